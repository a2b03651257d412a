"""The score tests, against closed forms and a dense Gaussian density."""

import numpy as np
import pytest

from hybridrbc_cli.analysis.specification.screen import DropReason, screen_terms
from hybridrbc_cli.analysis.specification.terms import Candidate, list_candidates
from tests.analysis.specification.economies import baseline_of
from tests.helpers import AR1, ar1_spec, model_of, simulate_ar1, write_spec


def screened(path, candidates=None):
    model = model_of(path)
    baseline = baseline_of(model)
    candidates = candidates or list_candidates(model.spec.theory)
    return *screen_terms(baseline.target, baseline.modes[0], candidates, 0), baseline


def test_a_second_lag_is_tested_as_by_the_partial_autocorrelation(tmp_path):
    """Its estimate has the variance 1 / T whatever the first lag's coefficient, once that adjusts.
    With that held, the variance would be only (1 - rho^2) / T."""
    x = simulate_ar1(np.random.default_rng(1), 600, rho=0.8)
    x[2:] += 0.1 * x[:-2]
    screen, _, _ = screened(ar1_spec(tmp_path, x), [Candidate("1", "x", -2)])
    lags = np.column_stack([np.ones(598), x[1:-1], x[:-2]])
    partial = np.linalg.lstsq(lags, x[2:])[0][2]
    assert screen.se * screen.probe.units == pytest.approx(600**-0.5, rel=0.08)
    assert screen.z == pytest.approx(partial * 600**0.5, abs=0.25)
    assert screen.prior_scales * screen.probe.units == pytest.approx(1.0, rel=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0.0, 1.0])
def test_a_disturbances_variance_is_tested_on_one_side_with_gaps_and_a_presample(tmp_path, noise):
    generator = np.random.default_rng(2)
    y = simulate_ar1(generator, 150) + noise * generator.normal(size=150)
    y[1:] += 0.5 * (not noise) * y[:-1]  # smoother than any variance could make it
    y[[3, 70, 71]] = np.nan
    model = {**AR1, "variables": ["x", "w"], "equations": [*AR1["equations"], "w = x"]}
    spec = {"observables": {"y": "Y = w"}, "priors": {"sigma": "uniform(0, 100)"}}
    path = write_spec(tmp_path, {"Y": y}, model=model, data={"presample": 40}, **spec)
    screen, _, baseline = screened(path, [Candidate("2")])

    (sigma,), seen = baseline.target.values(baseline.modes[0].point[None])[0][0], ~np.isnan(y)
    score, information = np.zeros(2), np.zeros((2, 2))
    for sign, dates in ((1, np.flatnonzero(seen)), (-1, np.flatnonzero(seen[:40]))):
        shape = 0.7 ** np.abs(np.subtract.outer(dates, dates)) / (1 - 0.7**2)
        precision = np.linalg.inv(sigma**2 * shape)
        changes = precision @ np.array([shape, np.eye(len(dates))])  # in each variance
        weighted = y[dates] @ changes @ precision @ y[dates]
        score += sign * (weighted - np.trace(changes, axis1=1, axis2=2)) / 2
        information += sign * np.einsum("iab,jba->ij", changes, changes) / 2
    covariance = np.linalg.inv(information)
    se = covariance[1, 1] ** 0.5
    assert screen.se * screen.probe.units**2 == pytest.approx(se, rel=0.08)
    assert screen.z == pytest.approx((covariance @ score)[1] / se, rel=0.1)
    assert abs(screen.z[0]) > 2
    assert screen.gains[0] == (screen.z[0] ** 2 / 2 if noise else 0)


@pytest.mark.slow
def test_terms_that_cannot_be_tested_are_dropped_with_their_reasons(tmp_path):
    model = {
        **AR1,
        "variables": ["x", "level", "still", "unseen"],
        "equations": {
            "x": AR1["equations"][0],
            "level": "level = level(-1) + x",
            "still": "still = 0.5 * still(-1)",
            "unseen": "unseen = 2 * x(-1)",
        },
        "steady_state": {"x": 0, "level": 0, "still": 0, "unseen": 0},
    }
    screen, dropped, _ = screened(ar1_spec(tmp_path, model=model))
    reasons = {(x.equation, x.term): (y.reason, [*y.parameters]) for x, y in dropped.items()}
    assert reasons["x", "disturbance"] == (DropReason.RESCALES, ["sigma"])
    assert reasons["x", "unseen"] == (DropReason.RESCALES, ["rho"])
    assert reasons["x", "x(+1)"] == (DropReason.RESCALES, ["rho", "sigma"])
    assert reasons["x", "level"] == (DropReason.UNIT_ROOT, [])
    assert reasons["x", "still(-1)"] == (DropReason.CONSTANT, [])
    assert reasons["unseen", "x(+1)"] == (DropReason.NO_EFFECT, [])
    assert screen.candidates == [Candidate("x", "unseen", -1)]
