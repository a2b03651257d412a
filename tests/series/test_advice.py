"""What a message advises works when it is followed, and a key that does nothing says so."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.document import as_yaml, parse_yaml

NAN = np.nan


def advised(message):
    """The first `key: value` that a message offers."""
    return parse_yaml(re.search(r"`(\w+: [^`]+)`", message)[1], "advice")


@pytest.mark.parametrize(
    ("text", "keys", "values"),
    [
        ("date,Y\n1948:1,1\n1948:2,2\n", {}, [1, 2]),
        ("date,Y\nDec-99,1\nJan-00,2\n", {}, [1, 2]),
        ("date,Y\n1950,1\n1951,2\n", {"start": "1951"}, [1, 2]),
        ("date,Y\n1950Q1,1\n1950Q3,2\n", {}, [1, NAN, 2]),
        ("date;Y\n1950;1,234\n1951;987\n", {}, [1234, 987]),
        ("date,Y\n1950,1\n1951,don't know\n1952,#DIV/0!\n1953,4\n", {}, [1, NAN, NAN, 4]),
        ("date,Y\n1950,1\n1951,x\n1952,-1\n1953,4\n", {"missing": [-1]}, [1, NAN, NAN, 4]),
        ("date,Y\n1950,1\n1951,x\n1952,-999\n1953,4\n", {"missing": ["x"]}, [1, NAN, NAN, 4]),
        ("date,Y\n1950,9\n1950Q1,1\n1950Q2,2\n", {}, [1, 2]),
        ("date,Y\n1948,9\n1949,9\n1950Q1,1\n1950Q2,2\n", {}, [1, 2]),
        ("Y\n1\n\n3\n", {}, [1, NAN, 3]),
        ("1.5 2\n3.5 4\n", {}, [1.5, 3.5]),
    ],
)
def test_the_key_that_a_message_offers_settles_it_and_loses_nothing(read, load, text, keys, values):
    name = "Y" if "Y" in text else "Y1"
    try:
        read(text, name, **keys)
        (message,) = load(text, **keys).warnings
    except InputError as error:
        message = error.remedy
    keys = keys | advised(message)
    np.testing.assert_array_equal(read(text, name, **keys).column(name), values)
    assert load(text, **keys).warnings == []


@pytest.mark.parametrize(
    "value", ["NO", "null", "1.10", "a, b", "it's", "a: b", "\t", "", "#", 7, 0.5]
)
def test_a_value_in_a_message_is_read_back_as_itself(value):
    assert parse_yaml(f"[{as_yaml(value)}]", "advice") == [value]


def test_the_sheet_that_is_offered_is_found(read, refusal, tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for n, name in enumerate(("1.10", "1.1")):
            pd.DataFrame({"year": [1950, 1951, 1952], "Y": n}).to_excel(book, sheet_name=name)
    keys = advised(refusal(tmp_path / "a.xlsx"))
    assert read(tmp_path / "a.xlsx", **keys).column("Y").tolist() == [0, 0, 0]


@pytest.mark.slow
def test_vectors_of_two_lengths_are_not_aligned_by_guess(fault, hybridrbc, tmp_path):
    fault("matlab-extras")
    savemat(tmp_path / "obs.mat", {"y": np.ones(16), "z": np.ones(17), "level": np.arange(17.0)})
    both = ("check", "spec.yaml", "--json", "--set", "data.series.w=level")
    assert "give a `start` to each" in " ".join(hybridrbc(*both).err.split())
    files = (
        "[{file: obs.mat, sheet: y, start: 2000Q2}, {file: obs.mat, sheet: level, start: 2000Q1}]"
    )
    assert hybridrbc(*both, "--set", f"data.files={files}").json["last"] == "2004Q1"


def test_a_key_that_the_format_has_no_use_for_gives_a_warning(load, tmp_path):
    (warning,) = load("date,Y\n1950,1\n1951,2\n", sheet="Data").warnings
    assert "`sheet` has no effect" in warning
    pd.DataFrame({"year": [1950, 1951], "Y": 1.5}).to_excel(tmp_path / "a.xlsx", index=False)
    (warning,) = load(tmp_path / "a.xlsx", decimal="comma", sheet=1).warnings
    assert "`decimal` has no effect" in warning


def test_a_key_for_all_the_files_need_serve_only_one(load, write):
    files = [str(write(f"{name}.csv", f"date,{name}\n1950,1\n1951,2\n")) for name in "AB"]
    long = str(write("long.csv", "geo,date,C\nDE,1950,1\nDE,1951,2\n"))
    assert load(files=[*files, long], rows={"geo": "DE"}).warnings == []
    (warning,) = load(files=files, sheet="Data").warnings
    assert "`sheet` has no effect on any of the files" in warning
    with pytest.raises(InputError, match="'geo', which no file has"):
        load(files=files, rows={"geo": "DE"})
