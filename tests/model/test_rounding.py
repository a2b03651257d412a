"""Neither a model's units nor the last digit of a sum changes its results, or their diagnosis."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.stats

from hybridrbc_cli.problems import ModelError
from tests.helpers import compiled_likelihood, model_of, plain_likelihood, write_spec
from tests.kernels import hard_systems

CASES = Path(__file__).parent / "cases"


def model(*equations, variables, shocks="e", **sections):
    sizes = dict.fromkeys(shocks, 1)
    return {"variables": [*variables], "shocks": sizes, "equations": [*equations], **sections}


@pytest.fixture
def solve(hybridrbc, write):
    return lambda text, *flags: hybridrbc("solve", write("m.yaml", json.dumps(text)), *flags)


def test_a_lag_that_cancels_leaves_the_standard_deviations_of_dynare(hybridrbc):
    found = hybridrbc("solve", CASES / "moments-a.mod", "--json").json
    assert found["sd"] == pytest.approx(json.loads((CASES / "moments-a.json").read_text())["sd"])
    assert found["rules"]["infl"]["fx(-1)"] == found["rules"]["cost"]["ed"] == 0
    assert found["roots"][0] == 0


@pytest.mark.parametrize("large", [1e3, 1e6, 1e8])
def test_a_small_gap_between_large_variables_keeps_its_moments(solve, large):
    pair = f"a = 0.9 * a(-1) + {large} * e", f"b = 0.9 * b(-1) + {large} * e + u"
    found = solve(model(*pair, "g = b - a", variables="abg", shocks="eu"), "--json").json
    assert found["sd"]["g"] == pytest.approx(0.19**-0.5)
    assert found["autocorrelation"]["g"] == pytest.approx(0.9)


def test_the_lag_of_a_gap_that_never_opens_does_not_move(solve):
    pair = "a = 0.99 * a(-1) + 0.3 * e", "7 * b = 6.93 * b(-1) + 2.1 * e"
    found = solve(model(*pair, "g = 1e4 * (a - b)", "h = g(-2)", variables="abgh"), "--json").json
    assert (found["sd"]["h"], found["autocorrelation"]["h"]) == (0, None)


def test_variables_in_very_small_and_very_large_units_are_shown(solve):
    text = model("x = 0.6 * x(-1) + 1e18 * e", "y = 1e-36 * x(-1)", variables="xy")
    assert solve(text, "--json").json["sd"] == pytest.approx(
        {"x": 1.25e18, "y": 1.25e-18}, 1e-12, 0
    )
    assert " 1e-36 " in solve(text).out and " 6e-19 " in solve(text).out


@pytest.mark.parametrize("roots", [(0.9999, 0.9997), (0.99, 0.99, 0.98)])
def test_repeated_roots_near_one_have_their_exact_variance_and_likelihood(solve, tmp_path, roots):
    transition, periods = hard_systems.autoregression(roots), 8
    covariance = hard_systems.exact_covariance(transition, np.diag(np.eye(len(roots))[0]))
    lags = " + ".join(f"({a}) * x({-1 - j})" for j, a in enumerate(transition[0]))
    sd = covariance[0, 0] ** 0.5
    text = model(f"x = p * ({lags}) + e", variables="x", parameters={"p": 1})
    assert solve(text, "--json").json["sd"]["x"] == pytest.approx(sd)

    data = np.random.default_rng(0).normal(size=periods)
    errors = {"kind": "white", "values": {"covariance": 1}}
    spec = write_spec(
        tmp_path, {"Y": data}, model=text, observables={"y": f"Y = x / {sd}"}, errors=errors
    )
    lagged = [(np.linalg.matrix_power(transition, k) @ covariance)[0, 0] for k in range(periods)]
    joint = scipy.linalg.toeplitz(lagged) / sd**2 + np.eye(periods)
    expected = scipy.stats.multivariate_normal(cov=joint).logpdf(data)
    assert plain_likelihood(model_of(spec)) == pytest.approx(expected)
    assert compiled_likelihood(model_of(spec)) == pytest.approx([expected])


@pytest.mark.parametrize("seed", range(4))
def test_the_likelihood_on_either_path_does_not_depend_on_the_variables_units(tmp_path, seed):
    generator = np.random.default_rng(seed)
    data = dict(zip("XP", generator.normal(size=(2, 10)), strict=True))

    def in_units(units):
        x, p, r, v, w = (f"{unit} * {name}" for unit, name in zip(units, "xprvw", strict=True))
        equations = (
            f"{x} = 0.6 * {x}(+1) + 0.3 * {x}(-1) - 0.5 * ({r} - {p}(+1)) + {v}",
            f"{p} = 0.7 * {p}(+1) + 0.2 * {p}(-1) + kappa * {x} + {w}",
            f"{r} = 0.5 * {r}(-1) + 0.9 * {p}",
            f"{v} = 0.9 * {v}(-1) + e",
            f"{w} = 0.5 * {w}(-1) + u",
        )
        text = model(*equations, variables="xprvw", shocks="eu", parameters={"kappa": 0.1})
        observables = {"x": f"X = {x}", "p": f"P = {p}"}
        return model_of(write_spec(tmp_path, data, model=text, observables=observables))

    kappas, in_ones = [0.02, 0.1, 0.8], in_units(np.ones(5))
    expected = [plain_likelihood(in_ones, {"kappa": kappa}) for kappa in kappas]
    scaled = in_units(generator.permutation([1e-12, 1e-6, 1, 1e6, 1e12]))
    assert plain_likelihood(scaled, {"kappa": kappas[0]}) == pytest.approx(expected[0], rel=1e-9)
    np.testing.assert_allclose(
        compiled_likelihood(scaled, ["kappa"], np.c_[kappas]), expected, 1e-9
    )


@pytest.mark.parametrize("zero", ["0.1 + 0.2 - 0.3", "0.3 - 0.1 - 0.2", "0.5 - 0.25 - 0.25"])
def test_a_sum_that_is_zero_but_for_rounding_is_diagnosed_as_zero(solve, zero):
    root = model("x = e", "y = sqrt(x)", variables="xy", steady_state={"x": zero, "y": "sqrt(x)"})
    assert "no finite derivative in x" in solve(root).err
    assert (
        "left undetermined: y\n" in solve(model("x = e", f"({zero}) * y = x", variables="xy")).err
    )


@pytest.mark.parametrize("b", [0.11, 0.23, 0.47])
def test_a_triple_unit_root_is_named_however_rounding_splits_it(solve, b):
    equations = "x = 3 * x(-1) - 3 * x(-2) + x(-3) + y", f"y = {b} * y(-1) + e"
    found = solve(model(*equations, variables="xy"), "--json").json
    assert found["sd"] == {"x": None, "y": pytest.approx((1 - b**2) ** -0.5)}


@pytest.mark.parametrize(("root", "phrase"), [(1, "That leaves"), (1.3, "modulus 1.3 moves")])
def test_every_variable_that_shares_a_bad_root_is_named(solve, root, phrase):
    equations = f"x = {root} * x(-1) + e", f"y = -{root} * y(-1) + e", f"z = {root} * z(-1) + e"
    outcome = solve(model(*equations, "w = 1e9 * x", variables="xyzw"))
    assert f"{phrase} x, y, z, w" in outcome.out + outcome.err


@pytest.mark.parametrize("beta", [0.95, 0.97, 0.98, 0.99, 0.995, 0.996])
def test_consumption_in_an_euler_equation_is_never_taken_for_a_misdated_stock(solve, beta):
    euler = (
        f"1 / c = {beta} * R / c(+1) / 1.005",
        f"R = c^(-0.5) * 1.3^0.5 * 1.005 / {beta} * exp(e)",
    )
    forms = {"c": 1.3, "R": f"1.005 / {beta}"}
    message = solve(model(*euler, variables="cR", steady_state=forms)).err
    assert "many stable solutions" in message and "stock" not in message


def test_equations_that_are_nearly_the_same_are_refused_rather_than_solved_wrongly(solve):
    equations = "0.3 * x + 0.7 * y = e", "0.3 * x + 0.700000000001 * y = u"
    outcome = solve(model(*equations, variables="xy", shocks="eu"))
    assert outcome.status == 3 and "equation '1', equation '2'" in outcome.err


def test_a_shock_that_the_others_explain_whole_has_no_response_of_its_own(solve):
    correlations = [["e", "u", 0.3], ["e", "v", 0.7], ["u", "v", "0.21 + (0.91 * 0.51)^0.5"]]
    text = model("x = e + u + v", variables="x", shocks="euv", correlations=correlations)
    assert solve(text, "--json").json["irf"]["v"]["x"][0] == 0


def test_a_variance_that_overflows_is_refused(solve):
    outcome = solve(model("x = 0.5 * x(-1) + 1e200 * e", variables="x"))
    assert outcome.status == 3 and "overflows" in outcome.err


@pytest.mark.parametrize("rho", [0, 0.9])
def test_a_small_spread_between_two_observed_series_has_no_likelihood(tmp_path, rho):
    """Its variance given the two is their rounding error, which is as often above zero as below."""
    generator = np.random.default_rng(0)
    data = dict(zip("XYG", generator.normal(size=(3, 6)), strict=True))
    equations = f"x = {rho} * x(-1) + a * e", f"g = {rho} * g(-1) + b * u", "y = x + g + c * v"
    text = model(*equations, variables="xyg", shocks="euv", parameters={"a": 1, "b": 1, "c": 0})
    observables = {name: f"{name.upper()} = {name}" for name in "xyg"}
    hybrid = model_of(write_spec(tmp_path, data, model=text, observables=observables))
    for a, b in generator.uniform(0.5, 2, (10, 2)) * [1, 1e-3]:
        with pytest.raises(ModelError, match="predicts 'g' exactly"):
            plain_likelihood(hybrid, {"a": a, "b": b})
        assert np.isfinite(plain_likelihood(hybrid, {"a": a, "b": b, "c": 1e-5}))
