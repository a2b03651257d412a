"""What the benchmarks share: a timer, and the statsmodels filter pass that speeds are ratios to."""

import os

for library in ("OPENBLAS", "MKL", "OMP"):  # one core means one core, for us and for the peers
    os.environ[f"{library}_NUM_THREADS"] = "1"

import functools  # noqa: E402
import time  # noqa: E402

import numpy as np  # noqa: E402
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter  # noqa: E402

from hybridrbc_cli.model.conditions import Conditions  # noqa: E402
from hybridrbc_cli.model.hybrid import HybridModel  # noqa: E402
from hybridrbc_cli.model.observations import read_observations  # noqa: E402
from hybridrbc_cli.spec.loading import load_spec  # noqa: E402

# Near the maximum of the likelihood of `hansen-var`.
ERRORS = (
    "errors.values={ar1: [[1.3655, 0.3898, -0.493], [0.138, 0.969, -0.1046], "
    "[0.7153, 0.4605, 0.2219]], covariance: [[4.9e-5, 2.94e-5, 8.4e-6], "
    "[2.94e-5, 4.9e-5, 1.12e-5], [8.4e-6, 1.12e-5, 4e-6]]}"
)


def best_time(function, repeats=7, least=0.1):
    """Seconds a call: the best of several batches, each at least `least` seconds long."""
    function()
    best = np.inf
    for _ in range(repeats):
        calls, began = 0, time.perf_counter()
        while (elapsed := time.perf_counter() - began) < least or not calls:
            function()
            calls += 1
        best = min(best, elapsed / calls)
    return best


def model_of(source, *settings, data=None):
    spec = load_spec(source, settings, data)
    return HybridModel(spec, read_observations(spec).sample)


@functools.cache
def statsmodels_filter():
    """Hansen's model with VAR errors in its smallest form, with states k(-1), a and three errors.

    It is checked to give our likelihood before anything is timed against it.
    """
    model = model_of("hansen-var", ERRORS)
    regime = model.regimes({}, Conditions())[0]
    solution, names = regime.solution, model.spec.theory.variables
    rules = np.column_stack([solution.policy[:, 0], solution.impact[:, 0]])
    observed = [names.index(name) for name in ("y", "c", "h")]
    transition, noise = np.zeros((2, 5, 5))
    transition[0, :2], transition[1, 1] = rules[names.index("k")], solution.constants["rho"]
    transition[2:, 2:] = regime.errors.ar[0]
    noise[1, 1], noise[2:, 2:] = solution.constants["sigma"] ** 2, regime.errors.covariance
    trend = np.arange(1, model.sample.periods + 1) * np.log(solution.constants["eta"])
    means = np.log([solution.steady_state[name] for name in ("y", "c", "h")])
    peer = KalmanFilter(3, 5)
    peer.bind(np.ascontiguousarray(model.sample.values - means - np.outer(trend, [1, 1, 0])))
    peer["design"] = np.hstack([rules[observed], np.eye(3)])
    peer["transition"], peer["selection"], peer["state_cov"] = transition, np.eye(5), noise
    peer.initialize_stationary()
    np.testing.assert_allclose(
        peer.loglike(), model.log_likelihood({}, Conditions()), atol=1e-4, rtol=0
    )
    return peer


_passes = []


def statsmodels_pass():
    """Seconds for one `KalmanFilter.loglike`. That leaves out solving the model.

    It is the quickest so far in this run, since a slow spell of the peer's would flatter us. Such a
    spell can last seconds, so the first measurement, which has no other beside it, is a long one.
    """
    _passes.append(best_time(statsmodels_filter().loglike, repeats=7 if _passes else 100))
    return min(_passes)
