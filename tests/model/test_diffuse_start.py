"""Which directions start diffuse, and which observations fix them."""

import numpy as np
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter
from statsmodels.tsa.statespace.structural import UnobservedComponents

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.history import smooth_history
from hybridrbc_cli.analysis.simulation import simulate
from hybridrbc_cli.model.forecast_errors import one_step_errors
from hybridrbc_cli.problems import ModelError
from tests.helpers import compiled_likelihood, model_of, plain_likelihood, write_spec

WALKS = np.random.default_rng(0).normal(size=(2, 30)).cumsum(axis=1)
CONSTANT = np.log(2 * np.pi)


@pytest.fixture
def observing(tmp_path):
    """A model of these equations, whose shocks e and u are `shocks`. It observes y, and any x."""

    def model(equations, data=WALKS[:1], shocks=(1, 1), rho=0.5, **keys):
        variables = [equation.split()[0] for equation in equations]
        theory = {
            "variables": variables,
            "shocks": dict(zip("eu", shocks, strict=True)),
            "parameters": {"rho": rho},
            "equations": equations,
            "steady_state": dict.fromkeys(variables, 0),
        }
        columns = dict(zip("YX", data, strict=False))
        spec = {
            "model": theory,
            "observables": {name.lower(): f"{name} = {name.lower()}" for name in columns},
            "priors": {"rho": "uniform(-1, 1)"},
            "initial_state": "diffuse",
        }
        return model_of(write_spec(tmp_path, columns, **spec | keys))

    return model


def of_differences(series, sd=1.0):
    """The diffuse log likelihood of a random walk."""
    steps = np.diff(series) / sd
    return -0.5 * (len(series) * CONSTANT + steps @ steps) - len(steps) * np.log(sd)


@pytest.mark.parametrize("sd", [1e-9, 1.0, 1e9])
def test_a_random_walk_has_the_density_of_its_differences_in_any_units(observing, sd):
    series = sd * (1e4 + WALKS[:1])
    model = observing(["y = y(-1) + e", "c = rho * c(-1) + u"], series, shocks=(sd, 1))
    assert plain_likelihood(model) == pytest.approx(of_differences(series[0], sd), 1e-10)
    assert model.diffuse_periods() == 1


@pytest.mark.parametrize("sd", [0.0, 1e-10])
def test_a_level_that_does_not_move_is_an_unknown_mean(observing, sd):
    model, y = observing(["m = m(-1) + u", "y = m + e"], shocks=(1, sd)), WALKS[0]
    expected = -0.5 * (len(y) * (CONSTANT + y.var()) + np.log(len(y)))
    assert plain_likelihood(model) == pytest.approx(expected, 1e-10)


def test_seasonal_and_repeated_roots_give_statsmodels_exact_diffuse_likelihood(observing):
    equations = [
        "level = level(-1) + drift(-1)",
        "drift = drift(-1) + rho * e",
        "s = -s(-1) - s(-2) - s(-3) + u",
        "y = level + s",
    ]
    model = observing(equations)
    theirs = UnobservedComponents(
        WALKS[0], level=True, trend=True, stochastic_trend=True, seasonal=4, use_exact_diffuse=True
    )
    expected = [theirs.loglike([rho**2, 1.0]) for rho in (0.5, 0.9)]
    assert plain_likelihood(model) == pytest.approx(expected[0], 1e-9)
    found = compiled_likelihood(model, ["rho"], [[0.5], [0.9]], unroll=False)
    assert found == pytest.approx(expected, 1e-9)
    assert model.diffuse_periods() == 5


def test_the_smoother_of_a_twice_integrated_trend_is_the_hodrick_prescott_filter(observing):
    model = observing(["g = 2 * g(-1) - g(-2) + e", "y = g + u"], 100 + WALKS[:1], shocks=(1, 40))
    trend = smooth_history(Ensemble(model), paths=2).variables.mean[0]
    np.testing.assert_allclose(trend, hpfilter(100 + WALKS[0], 1600)[1], rtol=1e-10)


def test_the_smoother_takes_a_first_value_that_has_no_variance_but_the_diffuse(observing):
    model = observing(["y = y(-1) + g(-1)", "g = g(-1) + e"])
    slope = smooth_history(Ensemble(model), paths=2).variables.mean[1]
    np.testing.assert_allclose(slope[:-1], np.diff(WALKS[0]), atol=1e-10)


def test_the_values_that_fix_the_start_have_no_forecast_error(observing):
    errors, sds = one_step_errors(observing(["y = y(-1) + e"], shocks=(2, 1)), {})
    np.testing.assert_allclose(errors[:, 0], [np.nan, *np.diff(WALKS[0])])
    np.testing.assert_allclose(sds[1:], 2.0)


def test_a_loading_that_is_zero_only_at_the_specs_values_is_allowed_for(observing):
    equations = ["m = m(-1) + e", "y = rho * m + u"]
    model = observing(equations, rho=0.0)
    expected = plain_likelihood(observing(equations, rho=0.4))
    assert compiled_likelihood(model, ["rho"], [[0.4]], unroll=False) == pytest.approx([expected])
    with pytest.raises(ModelError, match="Add `initial_state: diffuse`"):
        compiled_likelihood(observing(equations, rho=0.0, initial_state="stationary"), ["rho"])


def test_an_estimated_root_that_starts_at_one_is_stationary_at_other_values(observing):
    equations = ["y = rho * y(-1) + e"]
    model, expected = observing(equations, rho=1.0), plain_likelihood(observing(equations))
    assert compiled_likelihood(model, ["rho"], [[0.5]], unroll=False) == pytest.approx([expected])
    assert plain_likelihood(model) == pytest.approx(of_differences(WALKS[0]))


def test_a_root_just_inside_the_circle_is_diffuse_only_on_request(observing):
    equations, rho, y = ["y = rho * y(-1) + e"], 1 - 1e-7, WALKS[0]
    diffuse = plain_likelihood(observing(equations, rho=rho))
    assert diffuse == pytest.approx(of_differences(y), abs=1e-4)
    stationary = plain_likelihood(observing(equations, rho=rho, initial_state="stationary"))
    assert stationary - diffuse == pytest.approx(0.5 * np.log(1 - rho**2), abs=1e-4)


def test_errors_start_stationary_however_close_their_root_is_to_one(observing):
    def likelihood(start):
        errors = {"kind": "ar", "values": {"ar1": 1 - 1e-7, "covariance": 1}}
        equations = ["y = rho * y(-1) + e", "p = p(-1) + y"]
        return plain_likelihood(observing(equations, errors=errors, initial_state=start))

    assert likelihood("diffuse") == pytest.approx(likelihood("stationary"), 1e-12)


def test_roots_that_an_estimated_parameter_moves_around_the_circle_are_refused(observing):
    with pytest.raises(ModelError, match="around the unit circle"):
        compiled_likelihood(observing(["y = 2 * rho * y(-1) - y(-2) + e"]), ["rho"])


def test_a_series_too_short_to_fix_its_start_is_refused(observing):
    data = WALKS.copy()
    data[1, 1:] = np.nan
    with pytest.raises(ModelError, match="too few observations of 'x'"):
        plain_likelihood(observing(["y = e", "x = 2 * x(-1) - x(-2) + u"], data))


@pytest.mark.parametrize("start", ["stationary", "diffuse"])
def test_a_simulated_price_level_adds_up_inflation_from_its_steady_state(observing, start):
    model = observing(["i = rho * i(-1) + e", "y = y(-1) + i"], initial_state=start)
    inflation, prices = simulate(Ensemble(model), 12).variables.T
    np.testing.assert_allclose(prices, inflation.cumsum(), atol=1e-12)
