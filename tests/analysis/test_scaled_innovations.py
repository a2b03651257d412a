"""`volatility`, which only the schedule knows of, reaches everything that reads it.

The expected values are those of one dense Gaussian, built here from the equations.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import linalg
from scipy.stats import multivariate_normal

from hybridrbc_cli.analysis import simulation
from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.forecasts import forecast
from hybridrbc_cli.analysis.history import smooth_history
from hybridrbc_cli.model import hybrid
from hybridrbc_cli.model.forecast_errors import one_step_errors
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.spec.loading import load_spec

SPEC = """
model:
  variables: [x, w]
  shocks: {a: 0.5, b: 2}
  parameters: {rho: 0.8}
  equations: [x = rho * x(-1) + a, w = 0.3 * w(-1) + 0.2 * x(-1) + b]
data: {file: data.csv}
observables: {p: P = x, q: Q = x + w}
errors: {kind: var, values: {ar1: [[0.5, 0.1], [0, -0.4]], covariance: [[1, 0.3], [0.3, 0.5]]}}
parameters: {s: 2}
volatility:
- {from: 2000Q1, to: 2000Q2, of: a, scale: 3}
- {from: 2000Q1, to: 2000Q2, of: q error, scale: 0.4}
- {from: 2001Q2, of: a, scale: 1 / s}
- {from: 2001Q2, to: 2002Q1, of: q error, scale: s}
- {from: 2002Q2, of: [a, q error], scale: 3}
- {from: 2002Q2, of: a, scale: 8 / 3}
"""
# The state is (x, w, the error of p, that of q), and each has one innovation.
TRANSITION = linalg.block_diag([[0.8, 0], [0.2, 0.3]], [[0.5, 0.1], [0, -0.4]])
COVARIANCE = linalg.block_diag(0.25, 4, [[1, 0.3], [0.3, 0.5]])
DESIGN = np.array([[1, 0, 1, 0], [1, 1, 0, 1]])
PERIODS, HORIZON = 8, 4
DATA = np.random.default_rng(0).normal(size=(PERIODS, 2))
SEEN = DATA.size
# From the first period, again within the sample, and for good from the second step of a forecast.
SCALES = {0: [3, 1, 1, 0.4], 2: [1, 1, 1, 1], 5: [0.5, 1, 1, 2], PERIODS + 1: [4, 1, 1, 3]}


@pytest.fixture
def model(write):
    rows = (f"{2000 + t // 4}Q{t % 4 + 1},{p},{q}" for t, (p, q) in enumerate(DATA))
    write("data.csv", "\n".join(["date,P,Q", *rows]))
    spec = load_spec(write("spec.yaml", SPEC))
    return hybrid.HybridModel(spec, read_observations(spec).sample)


@pytest.fixture(scope="module")
def dense():
    """The covariance of all periods' series, and that of the sample's innovations with them."""
    blocks, scale = [linalg.solve_discrete_lyapunov(TRANSITION, COVARIANCE)], None
    for t in range(PERIODS + HORIZON):
        scale = SCALES.get(t, scale)
        blocks.append(COVARIANCE * np.outer(scale, scale))
    sources = linalg.block_diag(*blocks)
    state, *innovations = np.split(np.eye(len(sources)), len(blocks))
    series = np.vstack([DESIGN @ (state := TRANSITION @ state + own) for own in innovations])
    return series @ sources @ series.T, np.vstack(innovations[:PERIODS]) @ sources @ series.T


@pytest.fixture(params=["plain", "compiled"])
def ensemble(request, model):
    if request.param == "plain":
        return Ensemble(model)
    return Ensemble(model, "draws", ["rho", "s"], np.array([[0.8, 2.0]]))


def test_the_likelihood_follows(ensemble, dense):
    def likelihood(values, conditions):
        return [ensemble.model.log_likelihood(values, conditions)]

    expected = multivariate_normal(cov=dense[0][:SEEN, :SEEN]).logpdf(DATA.ravel())
    assert ensemble.batched(likelihood)(ensemble.values)[0] == pytest.approx([expected], 1e-10)


def test_the_one_step_errors_follow(model, dense):
    errors, sds = one_step_errors(model, {})
    for t in range(1, PERIODS):
        past, now = slice(2 * t), slice(2 * t, 2 * t + 2)
        weights = np.linalg.solve(dense[0][past, past], dense[0][past, now]).T
        variance = dense[0][now, now] - weights @ dense[0][past, now]
        np.testing.assert_allclose(errors[t], DATA[t] - weights @ DATA[:t].ravel())
        np.testing.assert_allclose(sds[t] ** 2, variance.diagonal())


def test_the_smoother_follows(ensemble, dense):
    expected = dense[1][:, :SEEN] @ np.linalg.solve(dense[0][:SEEN, :SEEN], DATA.ravel())
    history = smooth_history(ensemble, paths=2)
    np.testing.assert_allclose(history.innovations.mean.T.ravel(), expected)
    scales = [SCALES[max(first for first in SCALES if first <= t)] for t in range(PERIODS)]
    unscaled = expected.reshape(PERIODS, -1) / scales
    np.testing.assert_allclose(history.correlations[0], np.corrcoef(unscaled.T))


def test_the_forecast_follows_beyond_the_sample(ensemble, dense):
    past, across, future = dense[0][:SEEN, :SEEN], dense[0][:SEEN, SEEN:], dense[0][SEEN:, SEEN:]
    weights, found = np.linalg.solve(past, across).T, forecast(ensemble, HORIZON)
    np.testing.assert_allclose(found.means[0].T.ravel(), weights @ DATA.ravel())
    np.testing.assert_allclose(found.sds[0].T.ravel() ** 2, (future - weights @ across).diagonal())


def test_the_simulation_follows_beyond_the_sample(model, dense, monkeypatch):
    """A sample is linear in its normal draws, so setting each to 1 in turn gives its covariance."""

    def sample(draws):
        def normal(shape):
            return np.fromiter(draws, float, np.prod(shape)).reshape(shape)

        monkeypatch.setattr(
            simulation, "stream", lambda *_: SimpleNamespace(standard_normal=normal)
        )
        return simulation.simulate(Ensemble(model), PERIODS + HORIZON).series.ravel()

    root = np.array([sample(iter(row)) for row in np.eye(4 * (1 + PERIODS + HORIZON))])
    np.testing.assert_allclose(root.T @ root, dense[0], atol=1e-12)
