"""The tests of residuals keep their size, and find what was planted."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from hybridrbc_cli.analysis.residual_statistics import variance_changes
from hybridrbc_cli.analysis.residual_tests import SIZE, NullSamples, residual_tests
from hybridrbc_cli.analysis.residuals import Residuals
from hybridrbc_cli.inference.optimize.maximum_likelihood import maximise_likelihood
from hybridrbc_cli.inference.target import Target
from tests.dense import PERIODS, Economy
from tests.helpers import ar1_spec, model_of, simulate_ar1, write_spec

HYBRID = {
    "model": {
        "variables": ["x"],
        "shocks": {"e": "sigma"},
        "parameters": {"rho": 0.9, "sigma": 1.0},
        "equations": ["x = rho * x(-1) + e"],
    },
    "observables": {"a": "A = x", "b": "B = 0.5 * x"},
    "errors": {"kind": "ar", "values": {"ar1": [0.3, -0.4], "covariance": [[1, 0], [0, 1]]}},
    "priors": {"rho": "uniform(0, 1)", "sigma": "uniform(0, 10)"},
}


def hybrid_sample(generator, periods=120):
    x, u, v = (simulate_ar1(generator, periods, rho) for rho in (0.9, 0.3, -0.4))
    return np.column_stack([x + u, 0.5 * x + v])


def hybrid_model(folder, sample):
    return model_of(write_spec(folder, dict(zip("AB", sample.T, strict=True)), **HYBRID))


def judged(model, samples):
    residuals = Residuals(model, {})
    reference, found = NullSamples(model, residuals, 0), residuals.of(samples)
    return [reference.judge(found[..., [i]]) for i in range(samples.shape[2])]


def assert_right_size(results):
    """Within 3.5 standard errors, which count the reference's own samples too."""
    error = np.sqrt(SIZE * (1 - SIZE) * (1 / len(results) + 1 / 2000))
    any_flag = np.mean([any(test.flagged for test in x.tests) for x in results])
    each = np.mean([[test.p_value <= SIZE for test in x.tests] for x in results], axis=0)
    assert abs(any_flag - SIZE) < 3.5 * error
    assert np.abs(each - SIZE).max() < 4 * error


def test_the_autocorrelation_of_innovations_is_the_ljung_box_test_of_statsmodels(tmp_path):
    series = simulate_ar1(np.random.default_rng(2), 200, rho=0.78)
    own = residual_tests(model_of(ar1_spec(tmp_path, series)), {}).innovations["y"]
    errors = np.r_[series[0] * np.sqrt(1 - 0.49), series[1:] - 0.7 * series[:-1]]
    theirs = acorr_ljungbox(errors, lags=[8]).iloc[0]
    assert own.autocorrelation.statistic == pytest.approx(theirs.lb_stat)
    assert own.autocorrelation.p_value == pytest.approx(theirs.lb_pvalue, abs=0.04)
    each = 2 * stats.norm.sf(np.abs(errors).max())
    assert own.outliers.p_value == pytest.approx(1 - (1 - each) ** 200, abs=0.04)


def test_the_statistic_for_a_change_of_variance_is_a_likelihood_ratio():
    z = np.random.default_rng(0).normal(size=40)

    def fit(part):
        return stats.norm.logpdf(part, scale=np.sqrt(np.mean(part**2))).sum()

    expected = [2 * (fit(z[:t]) + fit(z[t:]) - fit(z)) if 6 <= t <= 34 else 0 for t in range(40)]
    np.testing.assert_allclose(variance_changes(z[:, None])[:, 0], expected)


def test_an_outlier_and_a_change_of_variance_are_found_with_their_dates(tmp_path):
    generator = np.random.default_rng(0)
    a, b = generator.normal(size=(2, 160))
    a[41], b[100:] = -7, 0.3 * b[100:]
    model = {"variables": ["x", "w"], "shocks": {"e": 1, "f": 1}, "equations": ["x = e", "w = f"]}
    path = write_spec(
        tmp_path, {"A": a, "B": b}, model=model, observables={"a": "A = x", "b": "B = w"}
    )
    found = residual_tests(model_of(path), {})
    for own in (found.innovations["a"], found.shocks["e"]):
        assert {str(t): z for t, z in own.outliers.outliers.items()} == {
            "1960Q2": pytest.approx(-7)
        }
    change = found.shocks["f"].variance
    assert change.flagged and change.ratio == pytest.approx(0.3, abs=0.1)
    assert abs(change.date - model_of(path).sample.first - 100) <= 4
    assert not found.shocks["f"].outliers.outliers


def test_a_missing_lag_and_correlated_shocks_are_found(tmp_path):
    generator = np.random.default_rng(0)
    a, noise = simulate_ar1(generator, 160, rho=0.5), generator.normal(size=160)
    model = {"variables": ["x", "w"], "shocks": {"e": 1, "f": 1}, "equations": ["x = e", "w = f"]}
    columns, observables = {"A": a, "B": 0.5 * a + noise}, {"a": "A = x", "b": "B = w"}
    found = residual_tests(
        model_of(write_spec(tmp_path, columns, model=model, observables=observables)), {}
    )
    assert found.innovations["a"].autocorrelation.flagged
    assert found.shocks["e"].autocorrelation.flagged
    (pair,) = found.correlations
    assert pair.flagged and pair.found == pytest.approx(np.corrcoef(*columns.values())[0, 1])


def test_shocks_that_one_series_cannot_tell_apart_have_no_test_of_correlation(tmp_path):
    model = {
        "variables": ["x"],
        "shocks": {"e": 1, "f": 2, "idle": 0},
        "equations": ["x = e + f + idle"],
    }
    columns = {"Y": 5**0.5 * np.random.default_rng(0).normal(size=60)}
    found = residual_tests(
        model_of(write_spec(tmp_path, columns, model=model, observables={"y": "Y = x"})), {}
    )
    assert not found.correlations
    assert found.shocks["idle"].outliers is None


def test_a_short_sample_is_tested_for_outliers_alone(tmp_path):
    own = residual_tests(model_of(ar1_spec(tmp_path, np.r_[0.0, 1, 9, 6])), {}).innovations["y"]
    assert own.autocorrelation is own.variance is None
    assert [str(date) for date in own.outliers.outliers] == ["1950Q3"]


@pytest.mark.slow
def test_with_an_error_block_they_keep_their_size_where_textbook_tests_do_not(tmp_path):
    generator = np.random.default_rng(0)
    samples = np.stack([hybrid_sample(generator) for _ in range(600)], axis=2)
    results = judged(hybrid_model(tmp_path, samples[..., 0]), samples)
    assert_right_size(results)
    textbook = [
        acorr_ljungbox(x.shocks["e"].residuals, [8]).lb_pvalue.iloc[0] for x in results[:50]
    ]
    assert np.mean(np.array(textbook) < SIZE) > 0.5


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "features",
    [
        {"start": "diffuse", "scaled": True},
        {"start": {"variance": 10}, "presample": 2},
        {"start": "stationary", "root": 0.8, "late": 6},
    ],
)
def test_they_keep_their_size_with_breaks_gaps_volatility_and_an_annual_series(tmp_path, features):
    economy, generator = Economy(**features), np.random.default_rng(0)
    sources = generator.normal(size=(economy.series.shape[2], 600))
    sources[0], sources[1:4] = 1, 1000 * sources[1:4]  # the constant, and the diffuse values
    assert_right_size(judged(economy.model(tmp_path), economy.series[:PERIODS] @ sources))


@pytest.mark.exhaustive
def test_at_estimated_parameters_they_flag_no_more_often(tmp_path):
    generator, flags = np.random.default_rng(0), []
    for seed in range(200):
        target = Target(hybrid_model(tmp_path, hybrid_sample(generator)))
        values = maximise_likelihood(target, 0, 2).best.values.tolist()
        found = residual_tests(target.model, dict(zip(target.names, values, strict=True)), seed)
        flags.append(any(test.flagged for test in found.tests))
    assert np.mean(flags) <= SIZE + 2 * np.sqrt(SIZE * (1 - SIZE) / len(flags))
