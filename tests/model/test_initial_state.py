"""Each start, with and without `volatility`, against one dense Gaussian."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.forecasts import forecast
from hybridrbc_cli.analysis.history import smooth_history
from hybridrbc_cli.problems import InputError
from tests.dense import HORIZON, PERIODS, Economy
from tests.helpers import compiled_likelihood, plain_likelihood

WIDE = {"variance": 10}
CASES = {
    "stationary, scaled": {"start": "stationary", "root": 0.6, "scaled": True},
    "wide, scaled": {"start": WIDE, "root": 0.6, "presample": 3, "scaled": True},
    "wide, with unit roots": {"start": {"variance": 3}, "late": 2},
    "diffuse, into the presample": {"start": "diffuse", "presample": 2},
    "diffuse past a break, scaled": {"start": "diffuse", "late": 13, "scaled": True},
    "diffuse in the trend alone": {"start": "diffuse", "root": 0.6, "presample": 1},
}


@functools.cache
def economy_of(case):
    return Economy(**CASES[case])


@pytest.fixture(
    params=[x if "scaled" in x else pytest.param(x, marks=pytest.mark.slow) for x in CASES]
)
def economy(request):
    return economy_of(request.param)


def test_the_likelihood_is_the_dense_density(economy, tmp_path):
    assert plain_likelihood(economy.model(tmp_path)) == pytest.approx(economy.log_likelihood, 1e-10)


@pytest.mark.parametrize(
    "case", [x if "break" in x else pytest.param(x, marks=pytest.mark.slow) for x in CASES]
)
def test_the_compiled_likelihood_is_too_at_other_values(case, tmp_path):
    economy = economy_of(case)
    model = economy.model(tmp_path)
    other = replace(economy, values={"rho": 0.1, "k": -1.5, "s": 0.7})
    rows = [list(own.values.values()) for own in (economy, other)]
    found = compiled_likelihood(model, list(economy.values), rows, unroll=False)
    assert found == pytest.approx([economy.log_likelihood, other.log_likelihood], 1e-10)


def test_the_smoother_gives_the_dense_conditional_means(economy, tmp_path):
    history = smooth_history(Ensemble(economy.model(tmp_path)), paths=400)
    for found, rows in (
        (history.variables[:5], economy.variables),
        (history.innovations, economy.innovations),
    ):
        mean, sd = economy.gaussian.given(rows[:PERIODS])
        np.testing.assert_allclose(found.mean.T, mean, atol=1e-8)
        np.testing.assert_allclose(found.sd.T, sd, rtol=0.2)  # 5.6 standard errors
    np.testing.assert_allclose(history.contributions.sum(axis=1), history.series.mean, atol=1e-9)


@pytest.mark.slow
def test_posterior_draws_are_smoothed_and_forecast_alike(economy, tmp_path):
    other = replace(economy, values={"rho": 0.1, "k": -1.5, "s": 0.7})
    rows = np.array([list(own.values.values()) for own in (economy, other)])
    draws = Ensemble(economy.model(tmp_path), "draws", list(economy.values), rows)
    means = [own.gaussian.given(own.variables[:PERIODS])[0] for own in (economy, other)]
    found = smooth_history(draws, paths=2).variables.mean[:5]
    np.testing.assert_allclose(found.T, np.mean(means, axis=0), atol=1e-8)
    _, sd = other.gaussian.given(other.series[PERIODS:])
    np.testing.assert_allclose(forecast(draws, HORIZON).sds[1, :3].T, sd, rtol=1e-8)


def test_forecasts_are_the_dense_conditional_distribution(economy, tmp_path):
    found = forecast(Ensemble(economy.model(tmp_path)), HORIZON)
    mean, sd = economy.gaussian.given(economy.series[PERIODS:])
    np.testing.assert_allclose(found.means[0, :3].T, mean, rtol=1e-8)
    np.testing.assert_allclose(found.sds[0, :3].T, sd, rtol=1e-8)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("stationnary", "Did you mean 'stationary'"),
        ({"variance": 0}, "must be positive"),
        ({"varaince": 10}, "Did you mean 'variance'"),
        (10, "`initial_state` should be"),
    ],
)
def test_a_start_that_is_none_of_the_three_is_refused(tmp_path, start, message):
    with pytest.raises(InputError, match=message):
        economy_of("wide, scaled").model(tmp_path, initial_state=start)
