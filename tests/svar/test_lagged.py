import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hybridrbc_cli.kernels import lagged, lagged_twins


@pytest.mark.parametrize("seed", range(20))
def test_regressions_on_any_leads_and_lags_agree_with_their_twin(seed):
    generator = np.random.default_rng(seed)
    series = generator.standard_normal((3, 3, 70)).cumsum(axis=2) + generator.normal(0, 50, (3, 1))
    every = [(row, lag) for row in range(3) for lag in range(-2, 5)]
    kept = generator.choice(len(every), generator.integers(3, 15), replace=False)
    terms = np.array(every)[np.sort(kept) if seed % 2 else kept]
    arguments = series, terms, len(terms) - 2, 4, 68
    for ours, plain in zip(
        lagged.regress(*arguments), lagged_twins.regress(*arguments), strict=True
    ):
        assert_allclose(ours, plain, atol=1e-8)


def test_a_collinear_sample_gives_nan_and_leaves_the_rest_of_its_batch_alone():
    series = np.random.default_rng(0).standard_normal((2, 3, 40))
    series[0, 1] = 3 * series[0, 0] + 1
    terms = np.array([(0, 0), (1, 0), (2, 0)])
    slopes = lagged.regress(series, terms, 2, 0, 40)[0]
    assert np.isnan(slopes[0]).all()
    assert_array_equal(slopes[1], lagged.regress(series[1:], terms, 2, 0, 40)[0][0])


@pytest.mark.parametrize(("samples", "own", "start"), [(1, 1, 0), (70, 1, 3), (130, 130, 1)])
def test_filters_agree_with_their_twins(samples, own, start):
    generator = np.random.default_rng(samples)
    slopes = generator.normal(0, 0.2, (own, 2, 2, 3))
    forcing = generator.standard_normal((samples, 2, 30))
    assert_allclose(
        lagged.recur(slopes, forcing, start), lagged_twins.recur(slopes, forcing, start), atol=1e-10
    )
    weights, series = generator.standard_normal((own, 35)), forcing[:, 0].copy()
    assert_allclose(
        lagged.convolve(weights, series), lagged_twins.convolve(weights, series), atol=1e-12
    )
