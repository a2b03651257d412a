"""Files that other libraries wrote, as MATLAB's values."""

import math

import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

from hybridrbc_cli.formats.variables import describe
from hybridrbc_cli.matlab import data_files
from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.values import Unknown, as_number, as_texts


def test_a_mat_file_keeps_its_classes_and_shapes(run, tmp_path):
    cube, names = np.arange(12.0).reshape(2, 3, 2), np.array(["y", "pi"], object)
    inner = {"names": names, "z": 1 + 2j, "flags": np.array([True, False])}
    savemat(tmp_path / "a.mat", {"cube": cube, "s": inner, "n": 3, "eye2": csc_array(np.eye(2))})
    m = run("load a; k = load('a.mat', 'c*'); last = k.cube(2, 3, 1);")
    np.testing.assert_array_equal(m["cube"], cube)
    np.testing.assert_array_equal(m["eye2"], np.eye(2))
    assert as_texts(m["s"]["names"]) == ["y", "pi"] and m["s"]["z"] == 1 + 2j
    assert m["s"]["flags"].dtype == bool and m["k"].fields == ("cube",)
    assert as_number(m["last"]) == cube[1, 2, 0]
    assert isinstance(m["n"], Unknown)  # arithmetic on an int64 would round


def test_a_mat_file_of_version_7_3_is_read(run, tmp_path, monkeypatch):
    monkeypatch.setattr(data_files, "read_variables", lambda content, _: describe(content, 100))
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["s/x"], file["s/word"] = [[1.0, 2], [3, 4], [5, 6]], np.array([[104], [105]], "u2")
        for name, kind in {"s": b"struct", "s/x": b"double", "s/word": b"char"}.items():
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    struct = run("load a")["s"]
    assert struct["x"].tolist() == [[1, 3, 5], [2, 4, 6]] and as_texts(struct["word"]) == ["hi"]


def test_xlsread_gives_the_numbers_without_their_margins(run, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Data")
    for row in [["when", "y", "c"], ["q1", 1, 2], ["q2", "n/a", 4], ["q3", 5, 6]]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    m = run("[x, t] = xlsread('a', 'Data'); h = t(1, :); part = xlsread('a.xlsx', 2, 'C3:D9');")
    np.testing.assert_array_equal(m["x"], [[1, 2], [math.nan, 4], [5, 6]])
    assert as_texts(m["h"]) == ["when", "y", "c"] and m["part"].tolist() == [[4], [6]]


def test_importdata_and_readmatrix_pass_over_a_header(run, write):
    write("a.csv", "y,c\n1,2\n3,4\n")
    m = run("a = importdata('a.csv'); b = readmatrix('a.csv');")
    assert m["a"]["data"].tolist() == m["b"].tolist() == [[1, 2], [3, 4]]
    assert as_texts(m["a"]["colheaders"]) == ["y", "c"]


@pytest.mark.parametrize(
    ("code", "message"),
    {
        "load a.csv": "a.csv:1: 'y' is not a number",
        "csvread('a.csv')": "m.m:1: 'y' in 'a.csv' is not a number",
        "load b": "m.m:1: there is no file 'b'",
    }.items(),
)
def test_a_file_that_is_not_numbers_is_refused(run, write, code, message):
    write("a.csv", "y,c\n1,2\n")
    with pytest.raises(MatlabError, match=message):
        run(code)
