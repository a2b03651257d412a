import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.api import VAR, AutoReg

from hybridrbc_cli.analysis.contest.benchmarks import Benchmark
from hybridrbc_cli.analysis.contest.windows import Split
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.sample import Sample

WHOLE = (np.random.default_rng(0).normal(0.2, 1, (84, 3)) @ np.tri(3)).cumsum(axis=0)
PAST, ACTUAL = WHOLE[:80], WHOLE[80:]
LINES = np.vander(np.arange(84), 2) @ np.polyfit(np.arange(80), PAST, 1)


def split_of(past, actual=ACTUAL, joint=(True, True, True)):
    return Split(Sample(Period(8000, 4), ("a", "b", "c"), past), actual, range(3), np.array(joint))


def marks_of(name, *arguments):
    return Benchmark.named(name).window(split_of(*arguments), 100, 0).marks


def assert_normal(marks, means, covariances, actual=ACTUAL):
    single = stats.norm(means, np.sqrt(np.einsum("hii->hi", covariances)))
    np.testing.assert_allclose(marks.forecasts, means, rtol=1e-9)
    np.testing.assert_allclose(marks.log_scores, single.logpdf(actual), rtol=1e-8)
    np.testing.assert_allclose(marks.pits, single.cdf(actual), rtol=1e-8)
    joint = list(map(stats.multivariate_normal.logpdf, actual, means, covariances))
    np.testing.assert_allclose(marks.joint, joint, rtol=1e-8)


@pytest.mark.parametrize(("name", "lags"), [("var1", 1), ("VAR(2)", 2), ("var4-const", 4)])
def test_a_var_agrees_with_statsmodels(name, lags):
    trend, lines = ("c", 0 * LINES) if "const" in name else ("n", LINES)
    cycles = PAST - lines[:80]
    fit = VAR(cycles).fit(lags, trend=trend)
    means = fit.forecast(cycles[-lags:], 4) + lines[80:]
    assert_normal(marks_of(name, PAST), means, fit.mse(4))
    # With the last period missing, the forecasts are those made one period earlier.
    ragged = marks_of(name, np.vstack([PAST, np.full(3, np.nan)]), ACTUAL[1:])
    assert_normal(ragged, means[1:], fit.mse(4)[1:], ACTUAL[1:])


@pytest.mark.parametrize("name", ["ar3", "ar3-const"])
def test_autoregressions_agree_with_statsmodels(name):
    trend, lines = ("c", 0 * LINES) if "const" in name else ("n", LINES)
    marks, fits = marks_of(name, PAST), [AutoReg(x, 3, trend).fit() for x in (PAST - lines[:80]).T]
    for k, fit in enumerate(fits):
        found = fit.get_prediction(80, 83)
        means, sds = found.predicted_mean + lines[80:, k], found.se_mean
        sds = sds * np.sqrt(fit.nobs / (fit.nobs - len(fit.params)))  # it divides by the periods
        np.testing.assert_allclose(marks.forecasts[:, k], means, rtol=1e-9)
        np.testing.assert_allclose(marks.pits[:, k], stats.norm.cdf(ACTUAL[:, k], means, sds))
    residuals = np.array([fit.resid for fit in fits])
    covariance = residuals @ residuals.T / (77 - len(fits[0].params))
    expected = stats.multivariate_normal.logpdf(ACTUAL[0], marks.forecasts[0], covariance)
    assert marks.joint[0] == pytest.approx(expected)


@pytest.mark.parametrize("name", ["rw-drift", "ar2-const", "var2", "var2-const", "bvar2"])
def test_the_series_units_do_not_matter(name):
    units = np.array([1e13, 1.0, 1e-3])  # such as dollars, beside a rate
    plain, scaled = marks_of(name, PAST), marks_of(name, PAST * units, ACTUAL * units)
    np.testing.assert_allclose(scaled.forecasts / units, plain.forecasts, rtol=1e-8)
    np.testing.assert_allclose(scaled.log_scores + np.log(units), plain.log_scores, rtol=1e-8)


def test_a_random_walks_variance_grows_with_the_horizon():
    changes, ahead = np.diff(PAST, axis=0), np.arange(1, 5)[:, None]
    squares = ahead[..., None] * (changes.T @ changes) / 79
    assert_normal(marks_of("rw", PAST), PAST[-1] + 0 * ahead, squares)
    drifting = PAST[-1] + ahead * changes.mean(axis=0)
    assert_normal(marks_of("rw-drift", PAST), drifting, ahead[..., None] * np.cov(changes.T))


def test_a_gap_at_the_end_of_one_series_widens_only_its_own_band():
    past = PAST.copy()
    past[-2:, 1] = np.nan
    marks, sd = marks_of("rw", past), np.sqrt(np.mean(np.diff(PAST[:-2, 1]) ** 2))
    expected = stats.norm.cdf(ACTUAL[:, 1], PAST[-3, 1], sd * np.sqrt([3, 4, 5, 6]))
    np.testing.assert_allclose(marks.pits[:, 1], expected)
    np.testing.assert_allclose(marks.pits[:, ::2], marks_of("rw", PAST).pits[:, ::2])


@pytest.mark.parametrize("name", ["rw", "ar2", "var2", "bvar2"])
def test_a_series_of_lower_frequency_is_left_out(name):
    marks, other = (marks_of(name, PAST * [1, x, 1], ACTUAL, (True, False, True)) for x in (1, 9))
    assert np.isnan(marks.forecasts[:, 1]).all() and np.isfinite(marks.joint).all()
    np.testing.assert_array_equal(marks.log_scores, other.log_scores)


@pytest.mark.parametrize("name", ["rw-drift", "ar2", "var2-const", "bvar2"])
def test_other_units_change_the_log_scores_by_their_jacobian_alone(name):
    scale, shift = np.array([100, 1e-3, 1]), np.array([0, 5, -700])
    marks, other = (
        marks_of(name, PAST),
        marks_of(name, PAST * scale + shift, ACTUAL * scale + shift),
    )
    np.testing.assert_allclose(other.pits, marks.pits, atol=1e-6)
    np.testing.assert_allclose(other.joint, marks.joint - np.log(scale).sum(), atol=1e-5)


def test_a_window_must_be_long_enough_for_the_coefficients_and_the_covariance():
    var, bvar = Benchmark.named("var4"), Benchmark.named("bvar4")
    assert var.suits(split_of(PAST[:19])) and not var.suits(split_of(PAST[:18]))
    assert np.isfinite(marks_of("var4", PAST[:19]).joint).all()
    assert bvar.suits(split_of(PAST[:9])) and np.isfinite(marks_of("bvar4", PAST[:9]).joint).all()
    assert np.isnan(marks_of("var4", PAST[:16]).forecasts).all()


@pytest.mark.parametrize("text", ["var", "var0", "rw2", "bvar4-const", "var4.yaml", "./var4"])
def test_other_names_are_not_benchmarks(text):
    assert Benchmark.named(text) is None
