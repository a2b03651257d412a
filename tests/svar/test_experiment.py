import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from hybridrbc_cli.problems import ModelError
from hybridrbc_cli.spec.expression import parse_expression
from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.svar.dgp import DataGeneratingProcess
from hybridrbc_cli.svar.experiment import plan_experiment, run_experiment, score_experiment
from hybridrbc_cli.svar.replications import Replications, run_job
from hybridrbc_cli.svar.scores import score
from tests.helpers import LINEAR


def planned(source, *settings):
    return plan_experiment(load_spec(source, settings))


def test_simulated_series_follow_the_models_equations(write):
    series = "{h: h, level: log(X) + cycle, early: 2 * log(X(-3)) - steady_state(h)}"
    settings = f"montecarlo.responses={series}", "r=0.6", "montecarlo.methods=level"
    dgp = planned(write("m.yaml", LINEAR), *settings).points[0].design.dgp
    z = np.random.default_rng(0).standard_normal((3, 50))
    other, permanent, own = z[0], 2 * z[1], 0.4 * (0.6 * z[1] + 0.8 * z[2])
    cycle = lfilter([1], [1, -0.5], other)
    h = 10 + lfilter([1], [1, -0.7], 0.25 * permanent + lfilter([0, 0, 0.3], 1, other) + own)
    trend = 0.4 * np.arange(50) + permanent.cumsum()
    found = dgp.simulate(z[None])[0]
    assert_allclose(found[0, 1:], np.diff(trend + cycle), atol=1e-9)
    assert_allclose(found[1:4], [cycle, h, trend + cycle], atol=1e-9)
    assert_allclose(found[4, 3:], 2 * trend[:-3] - 10, atol=1e-9)


def test_the_benchmark_economys_hours_respond_geometrically():
    """0.3213 and 0.9424 come from a separate solution at the paper's Table 1."""
    truth = planned("feve-guay-two-shocks").points[0].truth[0]
    assert_allclose([truth[0], *(truth[1:] / truth[:-1])], [0.3213, *[0.9424] * 12], atol=5e-5)


def test_under_sticky_prices_hours_fall_on_impact_and_under_flexible_ones_rise():
    assert planned("feve-guay-sticky-prices").points[0].truth[0, 0] < 0
    flexible = planned("feve-guay-sticky-prices", "phi=0", "markup=1.000001").points[0].truth
    assert_allclose(flexible, planned("feve-guay-two-shocks").points[0].truth, atol=1e-5)


@pytest.mark.parametrize(("alpha", "beta", "delta"), [(0.33, 0.9926, 0.025), (0.4, 0.95, 0.1)])
def test_with_non_stationary_hours_the_ratio_is_appendix_bs_autoregression(alpha, beta, delta):
    settings = f"alpha={alpha}", f"beta={beta}", f"delta={delta}", "sigma_b=0.02"
    dgp = planned("feve-guay-unit-root", *settings).points[0].design.dgp
    phi = alpha / (1 - beta * (1 - alpha) * (1 - delta))
    nu1, nu2 = 1 / (beta * phi), (1 - beta * (1 - delta * (1 - alpha**2))) / (alpha**2 * beta)
    loading = (nu1 - phi) / (alpha * nu2) - 1  # from equations 8, 9 and 13
    z = np.random.default_rng(0).standard_normal((2, 200))
    _, ratio, hours = dgp.deviations(z[None])[0]
    assert_allclose(ratio, lfilter([-loading], [1, -phi], z[0] + 2 * z[1]), atol=1e-8)
    assert_allclose(hours, 2 * z[1].cumsum() - ratio, atol=1e-8)


def test_scores_and_their_errors_match_normal_theory():
    count, bias = 4000, np.array([1.0, -0.5])
    estimates = np.random.default_rng(0).normal(bias, 2, (count, 1, 1, 2))
    half = 2 * 1.645
    parts = estimates, estimates - half, estimates + half, estimates, np.zeros((count, 1, 1))
    found = score(Replications(*parts), (0, 0), np.zeros(2), 0.9, 0)
    assert_allclose(found.bias.se, 2 * np.sqrt([1 / count, 2 / count]), rtol=0.2)
    assert (np.abs(found.bias.value - [1, 1.5]) < 4 * found.bias.se).all()
    assert (np.abs(found.rmse.value - np.sqrt(4 + bias**2).cumsum()) < 4 * found.rmse.se).all()
    assert (np.abs(found.coverage.value - [0.858, 0.889]) < 4 * found.coverage.se).all()
    assert_allclose(found.band.upper, bias + half, atol=0.25)


def test_jobs_give_the_same_results_after_pickling_in_any_order_and_size(write):
    settings = ["grid={b: [0, 1]}", "bootstrap=30", "lags=aic", "samples=9"]
    experiment = planned(write("m.yaml", LINEAR), *(f"montecarlo.{x}" for x in settings))
    jobs = experiment.jobs()
    results = [run_job(pickle.loads(pickle.dumps(job))) for job in reversed(jobs)][::-1]
    ours, threaded = score_experiment(experiment, results), run_experiment(experiment, workers=3)
    for one, other in zip(ours, threaded, strict=True):
        assert_array_equal(one["h"]["ar"].rmse.value, other["h"]["ar"].rmse.value)
        assert_array_equal(one["h"]["ar"].coverage.value, other["h"]["ar"].coverage.value)
    alone = run_job(type(jobs[0])(jobs[0].design, range(2, 3)))
    assert_allclose(alone.upper[0], results[0].upper[2], atol=1e-12)


def process_of(write, equations, series):
    variables = [equation.split()[0] for equation in equations]
    model = {"variables": variables, "shocks": {"e": 1, "u": 1}, "equations": equations}
    spec = load_spec(write("walk.yaml", json.dumps(model)))
    return DataGeneratingProcess.of(spec, {x: parse_expression(x) for x in series}, {})


def test_a_unit_root_in_the_equations_gives_lasting_responses(write):
    equations = ["p = p(-1) + x", "x = 0.5 * x(-1) + e", "y = p(-1) + u"]
    limits, sums = process_of(write, equations, ["y", "y - y(-1)", "p - y"]).long_run()
    np.testing.assert_allclose(limits, [[2, 0], [0, 0], [0, 0]], atol=1e-12)
    np.testing.assert_allclose(sums[1:], [[2, 0], [2, -1]], atol=1e-12)


@pytest.mark.parametrize("law", ["p = -p(-1) + e", "p = 2 * p(-1) - p(-2) + e"])
def test_a_series_whose_responses_never_settle_is_refused(write, law):
    equations = [law, "x = 0.5 * x(-1) + u"]
    np.testing.assert_allclose(process_of(write, equations, ["x"]).long_run()[1], [[0, 2]])
    with pytest.raises(ModelError, match="no long-run response"):
        process_of(write, equations, ["p - p(-1)"]).long_run()
