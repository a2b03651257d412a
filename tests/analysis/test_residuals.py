"""Standardised residuals, against statsmodels and against one dense Gaussian."""

import numpy as np
import pytest
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from hybridrbc_cli.analysis.residuals import Residuals
from tests.dense import PERIODS, Economy, Gaussian
from tests.helpers import ar1_spec, model_of, simulate_ar1


def test_an_ar1_with_noise_and_gaps_has_the_residuals_that_statsmodels_gives(tmp_path):
    series = simulate_ar1(np.random.default_rng(1), 60)
    series[[7, 30, 31]] = np.nan
    errors = {"kind": "white", "values": {"covariance": [[0.5]]}}
    model = model_of(ar1_spec(tmp_path, series, errors=errors))
    found = Residuals(model, {}).of(series[:, None, None])[..., 0]

    system = {"design": 1, "obs_cov": 0.5, "transition": 0.7, "selection": 1, "state_cov": 1}
    theirs = KalmanSmoother(1, 1, **{key: [[x]] for key, x in system.items()})
    theirs.bind(series)
    theirs.initialize_stationary()
    smoothed, seen = theirs.smooth(), ~np.isnan(series)
    np.testing.assert_allclose(found[seen, 0], smoothed.standardized_forecasts_error[0, seen])
    shock = smoothed.smoothed_state_disturbance[0, :-1]  # which they date a period earlier
    variance = 1 - smoothed.smoothed_state_disturbance_cov[0, 0, :-1]
    np.testing.assert_allclose(found[1:, 1], shock / np.sqrt(variance), rtol=1e-6)
    noise = smoothed.smoothed_measurement_disturbance[0, seen]
    variance = 0.5 - smoothed.smoothed_measurement_disturbance_cov[0, 0, seen]
    np.testing.assert_allclose(found[seen, 2], noise / np.sqrt(variance), rtol=1e-6)
    assert np.isnan(found[~seen][:, [0, 2]]).all()


@pytest.mark.slow_but_first
@pytest.mark.parametrize(
    "features",
    [
        {"start": "diffuse", "late": 6, "scaled": True},
        {"start": "stationary", "root": 0.8, "presample": 3},
        {"start": {"variance": 10}, "presample": 1, "scaled": True},
    ],
)
def test_with_breaks_gaps_and_an_annual_series_they_are_those_of_a_dense_gaussian(
    tmp_path, features
):
    economy = Economy(**features)
    found = Residuals(economy.model(tmp_path), {}).of(economy.data[..., None])[..., 0]
    assert np.isnan(found[: economy.presample]).all()
    assert np.isnan(found[:, :3][np.isnan(economy.data)]).all()
    assert (~np.isnan(found)).sum() > 130

    shocks = economy.innovations[:PERIODS]
    mean, doubt = economy.gaussian.given(shocks)
    spread = np.sqrt(np.maximum((shocks[..., 4:] ** 2).sum(axis=2) - doubt**2, 1e-300))
    exist = ~np.isnan(found[:, 3:])
    np.testing.assert_allclose(found[:, 3:][exist], (mean / spread)[exist], rtol=1e-5)
    assert (spread[economy.presample :][~exist[economy.presample :]] < 1e-2).all()
    for t in (11, 19, 23):
        mean, sd = Gaussian(economy.series[:t], economy.data[:t]).given(economy.series[t])
        np.testing.assert_allclose(found[t, :3], (economy.data[t] - mean) / sd, rtol=1e-6)
