import numpy as np
import pytest
from scipy import stats

from hybridrbc_cli.analysis.contest.predictive import Predictive, marked


def test_a_mixtures_marks_agree_with_scipy():
    generator = np.random.default_rng(0)
    means, roots = generator.normal(size=(5, 4)), generator.normal(size=(5, 4, 4))
    scales, weights = roots @ roots.mT, generator.dirichlet(np.ones(5))
    actual, joint = np.array([0.3, np.nan, -1, 2]), np.array([True, True, True, False])
    marks = marked(means[:1], [Predictive(means, scales, weights)], actual[None], joint)
    single = stats.norm(means, np.sqrt(np.einsum("cii->ci", scales)))
    np.testing.assert_allclose(marks.log_scores[0], np.log(weights @ single.pdf(actual)))
    np.testing.assert_allclose(marks.pits[0], weights @ single.cdf(actual))
    pairs = zip(means[:, ::2], scales[:, ::2, ::2], strict=True)
    densities = [stats.multivariate_normal(*pair).pdf(actual[::2]) for pair in pairs]
    assert marks.joint[0] == pytest.approx(np.log(weights @ densities))


def test_series_that_are_tied_exactly_have_no_joint_score():
    loading = np.array([[1, 0], [0, 1], [0.1, 0.3]])
    predictive = Predictive(np.zeros((1, 3)), (loading @ loading.T)[None])
    assert np.isnan(predictive.log_score(np.ones(3), [0, 1, 2])[0])
    assert predictive.log_score(np.ones(3), [0, 1])[0] == pytest.approx(2 * stats.norm.logpdf(1))


def test_a_score_far_in_the_tail_rests_on_one_component():
    predictive = Predictive(np.zeros((100, 1)), np.linspace(1, 2, 100)[:, None, None])
    near, far = (predictive.log_score(np.array([y]), [0]) for y in (1.0, 100.0))
    assert near[1] > 99 and far[1] < 1.01
    assert far[0] == pytest.approx(stats.norm.logpdf(100, scale=2**0.5) - np.log(100), abs=1e-4)
