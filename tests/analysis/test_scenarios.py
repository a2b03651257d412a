"""Conditional forecasts against a dense Gaussian, and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.forecasts import forecast
from hybridrbc_cli.analysis.scenarios import Scenario, conditional_forecast
from hybridrbc_cli.problems import InputError
from tests.dense import HORIZON, PERIODS, Economy, Gaussian
from tests.helpers import AR1, ar1_spec, model_of, write_spec

NAN = np.nan
# The annual series is given for a year that is half past. A window of volatility ends in step 2.
PATHS = np.array([[6.0, NAN, 4.0], [-7.0, -8.5, NAN], [NAN, 21.0, NAN]])
STARTS = {
    "stationary": {"start": "stationary", "root": 0.6},
    "diffuse": {"start": "diffuse"},
    "wide": {"start": {"variance": 10}},
}


@pytest.fixture(
    scope="module",
    params=["diffuse", *(pytest.param(x, marks=pytest.mark.slow) for x in ("stationary", "wide"))],
)
def economy(request):
    """With a ragged edge, too."""
    economy = Economy(**STARTS[request.param], scaled=True)
    economy.data[-2:, 1] = NAN
    economy.gaussian = Gaussian(economy.series[:PERIODS], economy.data)
    return economy


def scenario_of(paths, using=()):
    """The economy's annual series also has a quarterly path, which is left free."""
    return Scenario(np.vstack([paths, np.full(paths.shape[1], NAN)]), using)


def assert_matches(found, mean, sd):
    assert_allclose(found.means[0, : mean.shape[1]].T, mean, atol=1e-7)
    assert_allclose(found.sds[0, : mean.shape[1]].T, sd, atol=1e-6)


def test_with_everything_free_the_conditions_are_further_data(economy, tmp_path):
    ensemble = Ensemble(economy.model(tmp_path))
    found = conditional_forecast(ensemble, scenario_of(PATHS), HORIZON)
    longer = Gaussian(economy.series[: PERIODS + 3], np.vstack([economy.data, PATHS.T]))
    assert_matches(found.series, *longer.given(economy.series[PERIODS:]))
    assert_matches(found.innovations, *longer.given(economy.innovations[PERIODS:]))
    assert_matches(found.unconditional, *economy.gaussian.given(economy.series[PERIODS:]))

    def squares(gaussian):
        return gaussian.residuals @ np.linalg.solve(gaussian.covariance, gaussian.residuals)

    assert found.distance**2 == pytest.approx(squares(longer) - squares(economy.gaussian))


@pytest.mark.parametrize("using", [[1, 4], [0, 2, 3], [0, 1, 2, 3, 4, 5]])
def test_the_chosen_innovations_are_conditioned_on_the_others_too(economy, tmp_path, using):
    """Shock 0 is correlated with shock 1, and the errors with each other."""
    paths = np.vstack([PATHS[:2], np.full(3, NAN)])
    ensemble = Ensemble(economy.model(tmp_path))
    found = conditional_forecast(ensemble, scenario_of(paths, using), HORIZON)

    ahead, is_given = economy.innovations[PERIODS : PERIODS + 3], ~np.isnan(paths.T)
    chosen, others = np.vstack(ahead[:, using]), np.vstack(np.delete(ahead, using, axis=1))
    free = linalg.orth((chosen - chosen @ np.linalg.pinv(others) @ others).T)
    gaps = -economy.series[PERIODS : PERIODS + 3][is_given]
    gaps[:, 0] += paths.T[is_given]
    move = -free @ np.linalg.pinv(gaps @ free)
    for ours, rows in ((found.series, economy.series), (found.innovations, economy.innovations)):
        rows = rows[PERIODS:]
        assert_matches(ours, *economy.gaussian.given(rows + rows @ move @ gaps))
    idle = np.delete(found.standardised.sds[0], using, axis=0)
    assert_allclose(idle, np.ones_like(idle))


def test_the_unconditional_path_needs_no_shocks_and_moves_no_mean(tmp_path):
    ensemble = Ensemble(Economy("diffuse").model(tmp_path))
    plain, generator = forecast(ensemble, 6).means[0], np.random.default_rng(1)
    for _ in range(3):
        paths = np.where(generator.random((3, 6)) < 0.4, plain[:3], NAN)
        found = conditional_forecast(ensemble, scenario_of(paths), 6)
        assert_allclose(found.series.means[0], plain, atol=1e-9)
        assert found.distance < 1e-9 and (found.series.sds <= found.unconditional.sds + 1e-9).all()


class TestOverDraws:
    """y is an AR(1) that was last seen at 2, and is given as 3 two periods on."""

    RHO, SIGMA = np.array([0.2, 0.9, 0.6]), np.array([1.0, 0.5, 2.0])
    VARIANCE = SIGMA**2 * (1 + RHO**2)
    FIRST = 2 * RHO + (3 - 2 * RHO**2) * RHO / (1 + RHO**2)  # the mean in between

    @pytest.fixture
    def ensemble(self, tmp_path):
        model = model_of(ar1_spec(tmp_path, np.array([0.3, -1.0, 0.5, 1.0, 2.0])))
        return Ensemble(model, "draws", ["rho", "sigma"], np.c_[self.RHO, self.SIGMA])

    def test_each_draw_is_weighted_by_the_density_of_the_conditions(self, ensemble):
        found = conditional_forecast(ensemble, Scenario(np.array([[NAN, 3.0]])), 3)
        weights = stats.norm.pdf(3, 2 * self.RHO**2, np.sqrt(self.VARIANCE))
        weights, estimate = weights / weights.sum(), found.series.estimate(0.8)[0]
        sds = self.SIGMA / np.sqrt(1 + self.RHO**2)
        assert estimate.mean[0] == pytest.approx(weights @ self.FIRST)
        assert weights @ stats.norm.cdf(estimate.upper[0], self.FIRST, sds) == pytest.approx(0.9)
        assert (estimate.lower[1], estimate.upper[1], estimate.sd[1]) == (3, 3, 0)
        tails = stats.norm.sf(abs(3 - 2 * self.RHO**2) / np.sqrt(self.VARIANCE))
        assert found.p_value == pytest.approx(2 * tails.mean())

    def test_chosen_shocks_leave_the_weights_equal(self, ensemble):
        found = conditional_forecast(ensemble, Scenario(np.array([[NAN, 3.0]]), [0]), 3)
        assert found.series.estimate(0.8).mean[0, 0] == pytest.approx(self.FIRST.mean())

    def test_a_refusal_says_if_only_some_draws_are_at_fault(self, tmp_path):
        theory = AR1 | {"shocks": {"e": 1, "f": 1}, "equations": ["x = rho * e + f"]}
        model = model_of(ar1_spec(tmp_path, model=theory))
        with pytest.raises(InputError, match="by e at some of the draws"):
            ensemble = Ensemble(model, "draws", ["rho"], np.array([[0.5], [0.0]]))
            conditional_forecast(ensemble, Scenario(np.array([[3.0]]), [0]), 2)

    def test_the_delta_method_adds_the_variance_of_the_conditional_mean(self, ensemble):
        """rho has a standard error of 0.1, and the mean after the condition is 3 rho."""
        values = np.c_[[0.5, 0.5001, 0.4999], np.ones(3)]
        about = replace(ensemble, method="delta", values=values, spans=np.array([0.002]))
        found = conditional_forecast(about, Scenario(np.array([[3.0]])), 2)
        assert_allclose(found.series.sds[0, 0], [0, np.sqrt(1 + 0.3**2)])


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
class TestRefusals:
    """x responds to b with a lag, and to c far more with a lag than at once."""

    @pytest.fixture
    def meet(self, tmp_path, unit):
        theory = AR1 | {
            "variables": ["x", "w"],
            "shocks": {"a": 1, "b": 1, "c": 1},
            "equations": ["x = 0.5 * x(-1) + w(-1) + a + 0.1 * c + c(-1)", "w = b + 0.5 * a"],
        }
        x, w = np.random.default_rng(0).normal(size=(2, 12))
        spec = write_spec(
            tmp_path,
            {"X": unit * x, "W": w},
            model=theory,
            observables={"p": f"X = {unit} * x", "q": "W = w"},
            implied={"old": "p(-1)"},
        )

        def meet(using, **given):
            paths = np.full((3, max(map(len, given.values()))), NAN)
            for row, name, scale in zip(paths, ("p", "q", "old"), (unit, 1, unit), strict=True):
                row[: len(given.get(name, ()))] = scale * np.array(given.get(name, ()))
            return conditional_forecast(Ensemble(model_of(spec)), Scenario(paths, using), 12)

        return meet

    def test_a_shock_that_acts_with_a_lag_can_set_only_later_periods(self, meet, unit):
        with pytest.raises(InputError, match=r"'p' in 1953Q1 cannot be set by b: it does not resp"):
            meet([1], p=[1, 1])
        found = meet([1], p=[NAN, 1])
        assert found.series.means[0, 2, 2] == pytest.approx(unit)  # its lag, which is not pinned

    def test_one_shock_cannot_set_two_series(self, meet):
        with pytest.raises(InputError, match=r"'q' in 1953Q1 .* apart from 'p' in 1953Q1"):
            meet([0], p=[1], q=[1])

    def test_what_is_already_known_cannot_be_set(self, meet):
        with pytest.raises(InputError, match=r"'old' in 1953Q1 .* does not respond"):
            meet([], old=[1])

    def test_shocks_that_would_explode_are_refused(self, meet):
        with pytest.raises(InputError, match="would explode"):
            meet([2], p=[1] * 12)
