"""Steady states that are tiny, zero but for rounding, one of several, or one of a continuum."""

import numpy as np
import pytest

from tests.helpers import compiled_likelihood, model_of, plain_likelihood, write_spec

# `size` only changes the units. At 1e6, marginal utility is 2e-13.
GROWTH = {
    "variables": ["c", "k", "y", "lam", "R"],
    "shocks": {"e": 0.01},
    "parameters": {"size": 1.0, "sigma": 2.0, "slip": 0.0},
    "equations": {
        "utility": "lam = c^(-sigma)",
        "euler": "lam = 0.99 * lam(+1) * R(+1)",
        "return": "R = 0.3 * y / k(-1) + 0.9",
        "output": "y = exp(e) * size^0.7 * k(-1)^0.3",
        "resources": "c + k = y + 0.9 * k(-1)",
    },
}
CLOSED = {
    "steady_state": {
        "R": "1 / 0.99 + slip",
        "k": "size * (0.3 / (R - 0.9))^(1 / 0.7)",
        "y": "size^0.7 * k^0.3",
        "c": "y - 0.1 * k",
        "lam": "c^(-sigma)",
    }
}
GUESSED = {"guess": {"c": "size", "k": "3 * size", "y": "size", "lam": "c^(-sigma)", "R": 1}}
DATA = {"Y": np.random.default_rng(0).normal(size=12) / 100}


@pytest.fixture
def solve(hybridrbc, tmp_path):
    return lambda model, *flags: hybridrbc("solve", write_spec(tmp_path, DATA, model=model), *flags)


def small(*equations, variables="x", **sections):
    return {"variables": [*variables], "shocks": {"e": 1}, "equations": [*equations], **sections}


@pytest.mark.parametrize("size", [1e6, 1e12])
def test_a_search_in_dollars_finds_the_steady_state_of_the_euler_equation(solve, size):
    found = solve(GROWTH | GUESSED, "--json", "--set", f"size={size}").json
    levels = found["steady_state"]
    assert levels["k"] == pytest.approx(size * (0.3 / (1 / 0.99 - 0.9)) ** (1 / 0.7))
    assert levels["lam"] * levels["c"] ** 2 == pytest.approx(1)
    assert found["sd"]["lam"] / levels["lam"] == pytest.approx(2 * found["sd"]["c"] / levels["c"])


@pytest.mark.parametrize("size", [1e4, 1e6])
def test_a_tiny_marginal_utility_does_not_excuse_a_wrong_closed_form(solve, size):
    outcome = solve(GROWTH | CLOSED, "--set", f"size={size}", "--set", "slip=0.001")
    assert outcome.status == 3 and "'euler': left - right" in outcome.err


def test_rounding_error_in_a_closed_form_still_counts_as_zero(solve):
    forms = {"y": 0.3, "b": "0.1 + 0.2 - y", "s": 0, "x": "b"}
    equations = "y = 0.3 + e", "b = 0.1 + 0.2 - y", "s = b / y", "x = y * x(-1) + e"
    found = solve(small(*equations, variables="ybsx", steady_state=forms), "--json").json
    assert found["irf"]["e"]["s"][0] == pytest.approx(-1 / 0.3)


@pytest.mark.parametrize("steady", [CLOSED, GUESSED], ids=["closed", "guessed"])
def test_the_compiled_likelihood_does_not_depend_on_units(tmp_path, steady):
    spec = write_spec(tmp_path, DATA, model=GROWTH | steady, observables={"y": "Y = diff(log(y))"})
    sigmas, in_ones = [0.5, 2.0, 3.5, 5.0], model_of(spec)
    expected = [plain_likelihood(in_ones, {"sigma": sigma}) for sigma in sigmas]
    found = compiled_likelihood(model_of(spec, "size=1e4"), ["sigma"], np.c_[sigmas])
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_a_guess_that_follows_a_parameter_chooses_the_steady_state_at_every_value(tmp_path):
    """Of the steady states m and m + 1, the second is wanted."""
    model = small("(x - m) * (x - m - 1) = e", parameters={"m": 0}, guess={"x": "m + 1.2"})
    spec = write_spec(tmp_path, DATA, model=model, observables={"y": "Y = x"})
    expected = -0.5 * np.sum(np.log(2 * np.pi) + (DATA["Y"] - 2) ** 2)
    assert compiled_likelihood(model_of(spec), ["m"], [[1.0]]) == pytest.approx([expected])
    assert plain_likelihood(model_of(spec), {"m": 1.0}) == pytest.approx(expected)


def test_a_steady_state_that_the_equations_leave_open_needs_to_be_given(hybridrbc, solve, tmp_path):
    rule = "R = b * p(+1)", "R / steady_state(R) = (p / steady_state(p))^2 * exp(e)"
    model = small(*rule, variables="Rp", parameters={"b": 1.01})
    rough, exact = {"guess": {"R": 1.05, "p": 1}}, {"guess": {"R": 1.01, "p": 1}}
    assert "leave the steady state of R, p open" in solve(model | rough).err
    for given in (exact, {"steady_state": {"p": 1}}):
        assert solve(model | given, "--json").json["irf"]["e"]["p"][0] == pytest.approx(-0.5)
    estimated = {"observables": {"y": "Y = p"}, "priors": {"b": "uniform(1, 1.1)"}}
    for start in (rough, exact):
        spec = write_spec(tmp_path, DATA, model=model | start, **estimated)
        assert "R, p open" in hybridrbc("estimate", spec, "-o", "run.h5", "--workers", 1).err


@pytest.mark.parametrize("b", [0.11, 0.23, 0.47, 0.61])
def test_a_double_unit_root_is_refused_however_rounding_splits_it(solve, b):
    curve = f"p = 0.5 * p(+1) + 0.5 * p(-1) + {b} * x"
    outcome = solve(small(curve, f"x = {b} * x(-1) + e", f"w = p * {b} + x(+1)", variables="pxw"))
    assert outcome.status == 3 and "unit root" in outcome.err


def test_a_kink_is_refused_though_rounding_puts_the_steady_state_beside_it(solve):
    forms = {"x": "0.3 / (1 - 0.7)", "y": 1}
    model = small("x = 0.7 * x(-1) + 0.3 + e", "y = max(x, 1)", variables="xy", steady_state=forms)
    assert "no finite derivative in x" in solve(model).err


@pytest.mark.parametrize("rho", [0.5, 0.9, 0.95, 0.99, 0.999])
def test_a_gap_that_never_opens_has_no_autocorrelation(solve, rho):
    twins = f"a = {rho} * a(-1) + 0.3 * z", f"7 * b = 7 * {rho} * b(-1) + 2.1 * z"
    model = small(*twins, "z = 0.9 * z(-1) + e", "g = 100 * (a - b)", variables="abzg")
    found = solve(model, "--json").json
    assert (found["sd"]["g"], found["autocorrelation"]["g"]) == (0, None)
