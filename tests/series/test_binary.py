import datetime
import zipfile
from math import nan

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

ROWS = [["date", "Y"], ["1948Q1", 1.5], ["1948Q2", 2.5], ["1948Q3", 3.5]]


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_the_only_sheet_with_a_table_is_found_wherever_it_lies(read, workbook):
    days = [datetime.date(1948, month, 1) for month in (1, 4, 7)]
    table = [[None, *row] for row in zip(["date", *days], ["Y", 1.5, "#N/A", 3.5], strict=True)]
    sample = read(workbook(About=[["Base year", 2012]], Empty=[], Data=[["Title"], [], *table]))
    assert str(sample.first) == "1948Q1"
    assert_array_equal(sample.column("Y"), [1.5, nan, 3.5])


def test_two_tables_need_a_sheet_by_name_or_position(read, refusal, workbook):
    path = workbook(Old=ROWS, New=[*ROWS, ["1948Q4", 4.5]])
    assert "several tables of numbers: Old, New" in refusal(path)
    assert "Did you mean 'New'?" in refusal(path, sheet="News")
    assert [read(path, sheet=sheet).periods for sheet in ("new", 1)] == [4, 3]


def test_a_message_gives_the_sheet_and_its_own_row_number(refusal, workbook):
    path = workbook(Data=[[], [], *ROWS, ["1948Q4", "tbc"]])
    assert "book.xlsx[Data]:7: column 'Y' has 'tbc'" in refusal(path)


def test_a_stray_cell_far_away_is_refused_without_filling_memory(refusal, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    assert "limit of 3,000,000 cells" in refusal(tmp_path / "far.xlsx")


def test_a_truncated_workbook_is_refused(refusal, workbook):
    assert "cannot read this" in refusal(workbook(Data=ROWS).read_bytes()[:900], name="cut.xlsx")


def test_text_saved_under_an_excel_name_is_read_as_text(read):
    assert read("date\tY\n1950\t1\n1951\t2\n", name="data.xls").periods == 2


@pytest.mark.parametrize("version", [114, 118])
def test_stata_quarters_and_floats_read_as_stata_shows_them(read, tmp_path, version):
    dates = pd.to_datetime(["1959-10-01", "1960-01-01", "1960-04-01"])
    frame = pd.DataFrame({"Y": np.float32([1.1, nan, 3.3]), "t": dates})
    frame.to_stata(
        tmp_path / "a.dta", convert_dates={"t": "tq"}, write_index=False, version=version
    )
    sample = read(tmp_path / "a.dta")
    assert str(sample.first) == "1959Q4"
    assert_array_equal(sample.column("Y"), [1.1, nan, 3.3])


def test_matlab_vectors_are_columns_and_a_matrix_is_a_sheet(read, tmp_path):
    variables = {
        "data": {"Y": [1.0, nan, 3.0]},
        "time": np.array([[1948.0], [1948.25], [1948.5]]),
        "M": np.arange(8.0).reshape(4, 2),
        "n": 3,
    }
    savemat(tmp_path / "a.mat", variables, do_compression=True)
    sample = read(tmp_path / "a.mat", sheet="time")
    assert str(sample.first) == "1948Q1"
    assert_array_equal(sample.column("Y"), [1, nan, 3])
    matrix = read(tmp_path / "a.mat", sheet="M", columns=["X", "Y"], start="1950Q1")
    assert_array_equal(matrix.column("Y"), [1, 3, 5, 7])


def test_matlab_7_3_stores_its_matrices_transposed(read, tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["M"] = [[1.0, 2.0, 4.0], [5.0, 6.0, 7.0]]
        file["M"].attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert read(tmp_path / "a.mat", columns=["X", "Y"]).values.tolist() == [[5], [6], [7]]


def test_a_zip_of_downloads_is_named_as_one(refusal, tmp_path):
    with zipfile.ZipFile(tmp_path / "fredgraph.zip", "w") as archive:
        archive.writestr("quarterly.csv", "date,Y\n2000Q1,1\n")
    assert "Unpack it" in refusal(tmp_path / "fredgraph.zip")
