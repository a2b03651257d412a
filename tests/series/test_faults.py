"""Files laid out as offices and programs save them, each with its spec as it stands."""

import pytest

CASES = (
    "backwards", "presample", "utc", "daycount", "across-notes", "dateforms", "dseries",
    "false-across", "flags", "footer", "long", "matlab-extras", "metadata-header", "mixed-rows",
    "shortyear", "wrong-datecolumn", "yearfraction",
)  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_a_file_gives_the_likelihood_of_its_clean_copy(fault, hybridrbc, name):
    expected = fault(name)
    found = hybridrbc(*expected["command"].split()[1:]).json
    assert found["log_likelihood"] == pytest.approx(expected["log_likelihood"], abs=1e-8)
    for key in ("first", "last", "periods"):
        assert found[key] == expected[key]
    assert ["time zone" in warning for warning in found["warnings"]] == [True] * (name == "utc")
