import numpy as np
import pytest

from tests.conftest import CASES
from tests.helpers import compiled_likelihood, model_of

POINTS = sorted(path.stem for path in CASES.glob("point-*.yaml"))


@pytest.mark.parametrize("name", POINTS)
def test_check_gives_the_reference_likelihood(hybridrbc, case, name):
    reference = case(name)
    result = hybridrbc("check", *reference.arguments, "--json").json
    assert (result["first"], result["last"], result["periods"]) == ("1948Q1", "2002Q2", 218)
    assert result["log_likelihood"] == pytest.approx(reference.expected["log_likelihood"], abs=1e-4)


@pytest.mark.parametrize("unroll", [True, False])
@pytest.mark.parametrize("name", POINTS)
def test_the_compiled_path_gives_the_reference_likelihood(case, name, unroll):
    reference = case(name)
    (value,) = compiled_likelihood(model_of(reference.path, data=reference.data), unroll=unroll)
    assert value == pytest.approx(reference.expected["log_likelihood"], abs=1e-4)


@pytest.mark.parametrize("name", [name for name in POINTS if name != "point-break"])
def test_solve_gives_the_reference_steady_state_and_responses(hybridrbc, case, name):
    reference = case(name)
    result = hybridrbc("solve", reference.path, "--json").json
    assert result["steady_state"] == pytest.approx(reference.expected["steady_state"], rel=1e-6)
    for shock, responses in reference.expected["irf"].items():
        for variable, path in responses.items():
            np.testing.assert_allclose(result["irf"][shock][variable][: len(path)], path, rtol=1e-6)


@pytest.mark.parametrize(
    ("bundled", "name"),
    [
        ("hansen", "point-var"),
        ("hansen-unit-root", "point-unit-root"),
        ("human-capital", "point-human-capital"),
    ],
)
def test_the_bundled_models_are_the_reference_ones(hybridrbc, case, bundled, name):
    reference = case(name)
    spec = hybridrbc("check", reference.path, "--json").json
    with open("spec.yaml", "w") as file:  # noqa: PTH123
        file.write(f"extends: {reference.path}\nmodel: {bundled}\n")
    assert (
        hybridrbc("check", "spec.yaml", "--json").json["log_likelihood"] == spec["log_likelihood"]
    )
