"""Power-scaling, against the closed form for normal means with normal priors."""

import arviz
import numpy as np
import pytest
from scipy import stats

from hybridrbc_cli.analysis.prior_sensitivity import PriorFinding, pareto_shape, prior_sensitivity
from hybridrbc_cli.inference.priors.joint import Prior
from tests.helpers import model_of, two_means

SHAPE = 8, 5000


def of_normal_means(folder, prior_sds, estimates, shape=SHAPE):
    """Two means with priors about zero, whose `estimates` from the data have an s.e. of 1."""
    priors = {name: f"normal(0, {sd})" for name, sd in zip(("ma", "mb"), prior_sds, strict=True)}
    precision = 1 + np.array(prior_sds) ** -2.0
    noise = np.random.default_rng(0).normal(size=(*shape, 2))
    draws = estimates / precision + noise / np.sqrt(precision)
    logs = (stats.norm.logpdf(draws, *x).sum(axis=2) for x in ((0, prior_sds), (estimates, 1)))
    return prior_sensitivity(Prior(model_of(two_means(folder, priors=priors))), draws, *logs)


def test_shares_pulls_and_reweighted_means_match_the_closed_form(tmp_path):
    sds, estimates = np.array([0.5, 2.0]), np.array([1.0, -3.0])
    found = of_normal_means(tmp_path, sds, estimates)
    assert found.reweighting.reliable and found.reweighting.power == 2
    for own, sd, estimate in zip(found.parameters.values(), sds, estimates, strict=True):
        share, z = 1 / (1 + sd**2), estimate / np.hypot(1, sd)
        pull = np.sqrt(share * (1 - share)) * z
        assert (own.prior_share, own.data_share) == pytest.approx((share, 1 - share), abs=0.05)
        assert (own.prior_pull, own.data_pull) == pytest.approx((-pull, pull), abs=0.03)
        means = own.weaker_prior_mean, own.mean, own.stronger_prior_mean
        assert means == pytest.approx(estimate / (1 + np.array([0.5, 1, 2]) / sd**2), abs=0.03)
    assert [x.finding for x in found.parameters.values()] == [PriorFinding.PRIOR, None]
    assert [x.pulled_by for x in found.parameters.values()] == ["ma", "mb"]


def test_a_conflict_needs_data_far_from_the_prior(tmp_path):
    found = of_normal_means(tmp_path, [0.9, 0.9], np.array([4.0, 2.0]))  # z is 3 and 1.5
    assert [x.finding is PriorFinding.CONFLICT for x in found.parameters.values()] == [True, False]


def test_a_flat_or_a_skewed_prior_that_the_data_do_not_move_is_the_source_and_no_conflict(tmp_path):
    priors = {"ma": "uniform(0, 1)", "mb": "inv_gamma(shape=1.2, scale=1)"}
    generator, skewed = np.random.default_rng(0), stats.invgamma(1.2)
    draws = np.stack([generator.random(SHAPE), skewed.rvs(SHAPE, generator)], axis=2)
    prior = Prior(model_of(two_means(tmp_path, priors=priors), "ma=0.5", "mb=0.5"))
    found = prior_sensitivity(prior, draws, skewed.logpdf(draws[..., 1]), np.zeros(SHAPE))
    assert [x.finding for x in found.parameters.values()] == [PriorFinding.PRIOR] * 2
    assert found.parameters["mb"].prior_pull < -1


def test_a_prior_too_tight_to_give_way_is_in_conflict_if_the_data_are_far_off(tmp_path):
    found = of_normal_means(tmp_path, [0.1, 0.1], np.array([8.0, 1.0]))  # pulls of 0.8 and 0.1
    assert [x.finding for x in found.parameters.values()] == ["conflict", "prior"]


def test_a_mean_that_the_data_pin_down_is_theirs_whatever_moves_its_spread(tmp_path):
    """The conjugate posterior of 10 observations' mean and variance. The variance's prior is far
    too high, so more data would shrink the mean's spread by much more than their number does."""
    priors = {"ma": "normal(0, 1000)", "mb": "inv_gamma(shape=3, scale=40)"}
    generator = np.random.default_rng(0)
    variance = stats.invgamma(3 + 4.5, scale=40 + 5).rvs(SHAPE, generator)
    mean = generator.normal(0, np.sqrt(variance / 10))
    log_likelihood = -5 * np.log(variance) - (5 + 5 * mean**2) / variance
    prior = Prior(model_of(two_means(tmp_path, priors=priors), "mb=1"))
    logs = stats.invgamma(3, scale=40).logpdf(variance), log_likelihood
    found = prior_sensitivity(prior, np.stack([mean, variance], axis=2), *logs).parameters["ma"]
    assert found.data_share == pytest.approx(1, abs=0.01) and found.finding is None


def test_neither_the_admissible_region_nor_another_prior_counts_as_data(tmp_path):
    prior = Prior(model_of(two_means(tmp_path, priors=dict.fromkeys(("ma", "mb"), "normal(0, 1)"))))
    noise, silent = np.random.default_rng(0).normal(size=(2, *SHAPE, 2)), np.zeros(SHAPE)
    cut, ridge = np.abs(noise), noise[0] - 0.99 * noise[0].mean(axis=2, keepdims=True)
    for draws, admissible in (cut[0], cut[1, 0]), (ridge, None):
        found = prior_sensitivity(prior, draws, -(draws**2).sum(axis=2) / 2, silent, admissible)
        assert all(x.joint_data_share < 0.1 for x in found.parameters.values())
        assert all(x.finding is PriorFinding.PRIOR for x in found.parameters.values())


def test_a_parameter_is_pinned_down_even_if_its_last_doubt_is_that_of_another(tmp_path):
    """The data give a - b / 20, to 0.01, and nothing else."""
    prior = Prior(model_of(two_means(tmp_path, priors=dict.fromkeys(("ma", "mb"), "normal(0, 1)"))))
    seen = np.array([100.0, -5.0])
    covariance = np.linalg.inv(np.eye(2) + np.outer(seen, seen))
    draws = np.random.default_rng(0).multivariate_normal([0, 0], covariance, SHAPE)
    found = prior_sensitivity(prior, draws, -(draws**2).sum(axis=2) / 2, -((draws @ seen) ** 2) / 2)
    pinned, free = found.parameters.values()
    assert pinned.data_share == pytest.approx(1 - covariance[0, 0], abs=1e-3)
    assert pinned.joint_data_share < 0.1
    assert (pinned.finding, free.finding) == (None, PriorFinding.PRIOR)


def test_the_power_falls_until_the_weights_can_be_trusted(tmp_path):
    far = np.array([12.0, 12.0])
    assert 1 < of_normal_means(tmp_path, [1, 1], far).reweighting.power < 2
    few = of_normal_means(tmp_path, [1, 1], far, shape=(2, 100))
    assert not few.reweighting.reliable
    assert np.isnan(few.parameters["ma"].weaker_prior_mean)


@pytest.mark.parametrize("spread", [0.3, 1.5, 3.5])
def test_the_pareto_shape_is_that_of_arviz(spread):
    logs = spread * np.random.default_rng(0).normal(size=20_000)
    assert pareto_shape(np.exp(logs)) == pytest.approx(float(arviz.psislw(logs)[1]), abs=0.03)
