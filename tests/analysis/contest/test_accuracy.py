import numpy as np
import pytest
from scipy import fft, stats
from statsmodels.stats.sandwich_covariance import S_hac_simple, weights_uniform

from hybridrbc_cli.analysis.contest.accuracy import cosine_test, diebold_mariano


@pytest.mark.parametrize("centred", [True, False])
@pytest.mark.parametrize("step", [1, 4])
def test_the_diebold_mariano_statistic_agrees_with_statsmodels(step, centred):
    losses = np.random.default_rng(0).normal(0.3, 1, 60)
    variance = S_hac_simple(losses - centred * losses.mean(), step - 1, weights_uniform).item()
    found = diebold_mariano(losses, step, centred)
    assert found.statistic == pytest.approx(losses.sum() / np.sqrt(variance))
    assert not found.bartlett


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_one_step_ahead_the_corrected_test_is_students(unit):
    losses = np.random.default_rng(0).normal(0.3, 1, 12)
    losses[[3, 11]] = np.nan
    expected = stats.ttest_1samp(losses, 0, nan_policy="omit").pvalue
    assert diebold_mariano(unit * losses, 1).p_value == pytest.approx(expected)


def test_a_negative_variance_falls_back_on_bartletts_weights():
    losses = np.array([1.2, -1] * 10)
    found = diebold_mariano(losses, 2)
    assert found.statistic == pytest.approx(2 / np.sqrt(S_hac_simple(losses - 0.1, 1).item()))
    assert found.bartlett


@pytest.mark.parametrize("losses", [np.zeros(9), np.full(9, 0.1), np.arange(3.0)])
def test_losses_that_are_too_few_or_do_not_vary_give_no_test(losses):
    assert np.isnan(diebold_mariano(losses, 3)[:2]).all()


@pytest.mark.parametrize(("step", "cosines"), [(1, 6), (8, 4)])
def test_the_cosine_test_is_students_on_the_lowest_cosine_transforms(step, cosines):
    losses = np.random.default_rng(0).normal(0.3, 1, 70)
    mean, *others = fft.dct(losses, norm="ortho")[: 1 + cosines]
    expected = 2 * stats.t.sf(abs(mean) / np.sqrt(np.mean(np.square(others))), cosines)
    assert cosine_test(np.r_[1e-20 * losses, np.nan], step) == pytest.approx(expected)


def test_annual_losses_of_quarterly_forecasts_overlap_less():
    losses = np.random.default_rng(0).normal(0.3, 1, 20)
    by_quarter = np.column_stack([losses, np.full((20, 3), np.nan)]).ravel()
    assert cosine_test(by_quarter, 8) == cosine_test(losses, 2)


@pytest.mark.parametrize(
    ("losses", "step"), [(np.arange(11.0), 1), (np.arange(31.0), 8), (np.ones(50), 1)]
)
def test_there_is_no_cosine_test_of_few_losses_or_of_constant_ones(losses, step):
    assert np.isnan(cosine_test(losses, step))


def test_the_cosine_test_keeps_its_size_where_diebold_and_marianos_does_not():
    """Two equally good forecasts of random walks, 8 periods ahead. The rates' s.e. is 0.007."""
    walks = np.random.default_rng(0).standard_normal((2, 1000, 48)).cumsum(axis=2)
    first, second = walks[..., 8:] - walks[..., :-8]
    tests = [(cosine_test(x, 8), diebold_mariano(x, 8).p_value) for x in first**2 - second**2]
    cosine, usual = np.mean(np.less(tests, 0.05), axis=0)
    assert 0.03 < cosine < 0.07 < usual
