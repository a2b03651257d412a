import numpy as np
import pytest
from scipy import stats

from hybridrbc_cli.inference.evidence.prior_mass import prior_mass
from hybridrbc_cli.inference.target import Target
from tests.helpers import AR1_PRIORS, ar1_spec, model_of


@pytest.mark.slow
def test_a_prior_mass_too_small_to_count_is_found_by_bridge_sampling(tmp_path):
    target = Target(model_of(ar1_spec(tmp_path, constraints=["mu > 11", "rho > 0.5"])))
    values = np.random.default_rng(0).uniform([0.6, 1, 11], [0.9, 2, 12], (32, 3))
    mass = prior_mass(target, target.prior.inverse(values), seed=0).admissible
    assert abs(mass.value - stats.norm.logsf(5.5) - np.log(0.25)) < 4 * mass.se < 0.1


def test_draws_that_overflow_count_toward_the_priors_mass(tmp_path):
    priors = {**AR1_PRIORS, "sigma": "inv_gamma(shape=0.001, scale=0.001)"}
    target = Target(model_of(ar1_spec(tmp_path, priors=priors, constraints=["sigma > 1"])))
    mass = prior_mass(target, np.empty((0, 3)), seed=0).admissible
    assert mass.value == pytest.approx(stats.invgamma(0.001, scale=0.001).logsf(1), abs=0.003)
