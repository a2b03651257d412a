"""Small files of each kind that is met in practice, with the values of Dynare 5.3 in NAME.json."""

import json
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"
# Where Dynare's number comes from a quirk, these words must be said in its place.
WARNED = {
    "hpsetting-a": "its moments are unfiltered",
    "movesparams-a": "such as the prior means",
    "negstderr-a": "negative",
    "priortrunc-a": "prior_trunc",
    "twoblocks-a": "keeps only the last",
}
# With no `steady` command, Dynare's record of the steady state was still that of `initval`.
UNRECORDED_STEADY_STATE = ("helperfn-a", "ssfile_a")


def cases():
    for path in sorted(CASES.glob("*.json")):
        expected = json.loads(path.read_text())
        marks = [pytest.mark.slow] * ("estimate" in expected["command"].split())
        yield pytest.param(path.stem, expected, id=path.stem, marks=marks)


@pytest.mark.parametrize(("name", "expected"), list(cases()))
def test_a_case_gives_dynares_numbers_or_says_why_not(hybridrbc, name, expected):
    _, command, file, *flags = expected["command"].split()
    outcome = hybridrbc(command, CASES / file, *flags, *["--workers", 1] * (command == "estimate"))
    found = outcome.json
    if name in WARNED:
        assert "otherwise" in expected
        assert WARNED[name] in " ".join(outcome.err.split())
    elif command == "check":
        assert found["log_likelihood"] == pytest.approx(expected["log_likelihood"], abs=1e-4)
        assert list(found["priors"]) == expected.get("estimated", list(found["priors"]))
    else:
        compare_solution(found, expected, name not in UNRECORDED_STEADY_STATE)


def compare_solution(found, expected, has_steady_state):
    if has_steady_state:
        assert found["steady_state"] == pytest.approx(expected["steady_state"], abs=1e-6)
    for variable, sd in expected["sd"].items():
        assert found["sd"][variable] == (sd and pytest.approx(sd, rel=1e-4))
    for shock, responses in expected["irf"].items():
        for variable, path in responses.items():
            ours = [found["irf"][shock][variable][int(period)] for period in path]
            assert ours == pytest.approx(list(path.values()), rel=1e-4, abs=1e-9)
