"""Files as cells. tests/series reads every format through to dated series."""

import gzip
from pathlib import Path

import pytest

from hybridrbc_cli.formats.binary import unzipped
from hybridrbc_cli.formats.text import decode
from hybridrbc_cli.matlab.data_script import read_script
from hybridrbc_cli.problems import InputError, Location


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_text_is_the_same_in_any_encoding(encoding):
    assert decode("année,y\r\n1,2\r".encode(encoding), Path("a.csv")) == "année,y\n1,2\n"


def test_only_gzip_is_unpacked_and_a_cut_file_is_refused():
    content, where = b"date,y\n1948,2\n", Location("a.gz")
    assert unzipped(gzip.compress(content), where) == unzipped(content, where) == content
    with pytest.raises(InputError, match="damaged"):
        unzipped(gzip.compress(content)[:-12], where)


def test_vectors_of_one_length_share_a_sheet_and_a_matrix_has_its_own():
    sheets = read_script("a = [1; 2]; b = [3 4 5]; m = [1 2; 3 4]; c = [6 7];", "data.m")
    assert {name: sheet.rows for name, sheet in sheets.items()} == {
        "m": [[1, 2], [3, 4]],
        "a": [["a", "c"], [1, 6], [2, 7]],
        "b": [["b"], [3], [4], [5]],
    }
