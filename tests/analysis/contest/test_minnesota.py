"""The closed forms here are the textbook's, by normal equations and in the data's own units."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.api import AutoReg

from hybridrbc_cli.analysis.contest.minnesota import minnesota_posterior

_NOISE = np.random.default_rng(0).standard_normal((42, 3)) @ np.tri(3)
WHOLE = np.column_stack([(_NOISE[:, :2] + 0.3).cumsum(axis=0) * [1, 20], 5 + _NOISE[:, 2] / 10])
DATA, ACTUAL = WHOLE[:40], WHOLE[40:]
CENTRE = DATA.mean(axis=0)
VARIANCES = np.array([AutoReg(x, 1).fit().sigma2 * 39 / 37 for x in DATA.T])
Y = DATA - CENTRE
X = np.column_stack([np.ones(39), Y[1:], Y[:-1]])  # for periods 2 to 40, counted from 0


@dataclass
class NormalInverseWishart:
    mean: np.ndarray
    precision: np.ndarray
    scatter: np.ndarray
    freedom: int

    @classmethod
    def minnesota(cls, tightness, sum_tightness):
        precision = np.diag(np.r_[1e-6, np.kron([1, 4], VARIANCES) / tightness**2])
        mean = np.zeros((7, 3))
        for k in (0, 1):
            mean[1 + k, k] = 1
            precision[np.ix_([1 + k, 4 + k], [1 + k, 4 + k])] += VARIANCES[k] / sum_tightness**2
        return cls(mean, precision, np.diag(VARIANCES), 5)

    def given(self, x, y):
        precision = self.precision + x.T @ x
        mean = np.linalg.solve(precision, self.precision @ self.mean + x.T @ y)
        residuals, moved = y - x @ mean, mean - self.mean
        scatter = self.scatter + residuals.T @ residuals + moved.T @ self.precision @ moved
        return NormalInverseWishart(mean, precision, scatter, self.freedom + len(y))

    def predictive(self, x):
        freedom, widening = self.freedom - 2, 1 + x @ np.linalg.solve(self.precision, x)
        return stats.multivariate_t(x @ self.mean, self.scatter * widening / freedom, freedom)


@pytest.fixture(scope="module")
def found():
    return minnesota_posterior(DATA, 2)


@pytest.fixture(scope="module")
def exact(found):
    return NormalInverseWishart.minnesota(found.tightness, found.sum_tightness).given(X[:-1], Y[2:])


def test_only_the_persistent_series_are_shrunk_toward_random_walks(found):
    assert found.own_lags.tolist() == [1, 1, 0]


def test_one_step_ahead_it_is_the_closed_forms_student_t(found, exact):
    (own,), expected = found.predictives(1, 2, np.random.default_rng(0)), exact.predictive(X[-1])
    assert own.log_score(ACTUAL[0], [0, 1, 2])[0] == pytest.approx(
        expected.logpdf(ACTUAL[0] - CENTRE), abs=1e-8
    )
    single = stats.t(expected.df, expected.loc + CENTRE, np.sqrt(expected.shape.diagonal()))
    np.testing.assert_allclose(own.pit(ACTUAL[0]), single.cdf(ACTUAL[0]), atol=1e-8)
    second = np.r_[1, expected.loc, Y[-1]] @ exact.mean
    np.testing.assert_allclose(found.point_forecasts(2) - CENTRE, [expected.loc, second], atol=1e-7)


def test_the_tightnesses_maximise_the_product_of_one_step_predictives(found):
    def evidence(*tightnesses):
        prior = NormalInverseWishart.minnesota(*tightnesses)
        steps = (prior.given(X[:t], Y[2 : 2 + t]).predictive(X[t]) for t in range(38))
        return sum(step.logpdf(y) for step, y in zip(steps, Y[2:], strict=True))

    own, sums = found.tightness, found.sum_tightness
    others = (own / 2, sums), (own * 2, sums), (own, sums * 10), (1, 1)
    assert evidence(own, sums) > max(evidence(*other) for other in others)


@pytest.mark.slow
def test_two_steps_ahead_it_is_the_closed_form_applied_twice(found, exact):
    """The exact density is the mean, over the period between, of the updated posterior's."""
    between = exact.predictive(X[-1]).rvs(1000, random_state=0)
    later = (exact.given(X[-1:], y[None]).predictive(np.r_[1, y, Y[-1]]) for y in between)
    densities = np.array([x.pdf(ACTUAL[1] - CENTRE) for x in later])
    own = found.predictives(2, 4000, np.random.default_rng(0))[1].log_score(ACTUAL[1], [0, 1, 2])[0]
    assert np.exp(own) == pytest.approx(densities.mean(), abs=4 * stats.sem(densities))


def test_its_draws_have_the_closed_forms_predictive_variance(found, exact):
    means, scales = found._draw(20_000, np.random.default_rng(0)).predict(found.data, 1)
    variance = (np.cov(means[0].T) + scales[0].mean(axis=0)) * np.outer(found.units, found.units)
    expected = exact.predictive(X[-1])
    np.testing.assert_allclose(
        variance, expected.shape * expected.df / (expected.df - 2), rtol=0.01
    )


def test_a_constant_series_gives_no_posterior():
    assert minnesota_posterior(DATA * [1, 0, 1] + 3, 2) is None
