"""y = m + s e has a posterior that a grid gives to many digits."""

import numpy as np
import pytest
from scipy import special, stats

from hybridrbc_cli.inference.samplers.approximation import fit_approximation
from hybridrbc_cli.inference.sequential import Particles, carried, largest_gap
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.loading import validate

PAST = np.random.default_rng(0).standard_normal(40)
GRID = np.stack(np.meshgrid(np.linspace(-3, 3, 301), np.linspace(0.4, 5, 461)), -1).reshape(-1, 2)


def target_of(data, prior_sd=1, workers=1):
    model = {"variables": ["x"], "shocks": {"e": "s"}, "equations": ["x = m + e"]}
    spec = validate(
        {
            "model": model | {"parameters": {"m": 0, "s": 1}},
            "observables": {"y": "Y = x"},
            "priors": {"m": f"normal(0, {prior_sd})", "s": "uniform(0, 1000)"},
        }
    )
    return Target(HybridModel(spec, Sample(Period(1, 1), ("y",), data[:, None])), workers)


def on_the_grid(data, prior_sd=1):
    m, s = GRID.T
    squares = len(data) * (data.var() + (data.mean() - m) ** 2)
    return special.softmax(
        stats.norm.logpdf(m, 0, prior_sd) - len(data) * np.log(s) - squares / s**2 / 2
    )


def exact_draws(data, count):
    return np.random.default_rng(0).choice(GRID, count, p=on_the_grid(data))


@pytest.fixture(scope="module")
def particles():
    target = target_of(PAST)
    points = target.prior.inverse(exact_draws(PAST, 2000))
    fitted = fit_approximation(None, points, [np.arange(2)], 1, 1)
    return Particles(target, points, np.zeros(2000), fitted, np.array([[0.6, 0.3]]))


@pytest.mark.parametrize(
    ("news", "prior_sd", "stages"), [(0.5, 1, [0]), (0.5, 0.05, [1, 2]), (7, 1, [3, 4, 5])]
)
def test_carried_particles_have_the_next_posterior(particles, news, prior_sd, stages):
    data = np.r_[PAST, news]
    found = carried(particles, target_of(data, prior_sd), 0)
    (values, weights), exact = found.draws, on_the_grid(data, prior_sd)
    mean = exact @ GRID
    sd = np.sqrt(exact @ (GRID - mean) ** 2)
    assert found.stages in stages and found.ess >= 1000
    assert np.abs((weights @ values - mean) / sd).max() < 4 / np.sqrt(1000)
    np.testing.assert_allclose(np.sqrt(weights @ (values - mean) ** 2), sd, rtol=0.1)


@pytest.mark.slow
def test_the_workers_change_no_particle(particles):
    one, three = (carried(particles, target_of(np.r_[PAST, 4], 1, x), 0) for x in (1, 3))
    assert one.stages
    np.testing.assert_array_equal(one.points, three.points)


@pytest.mark.slow
def test_particles_are_not_carried_to_a_posterior_that_is_far_away(particles):
    assert carried(particles, target_of(np.r_[PAST, 50]), 0) is None


def test_the_gap_is_kolmogorov_and_smirnovs(particles):
    others = np.random.default_rng(0).normal([0.1, 0.8], 0.1, (500, 2))
    expected = stats.ks_2samp(particles.draws[0], others).statistic.max()
    assert largest_gap(particles, others) == pytest.approx(expected)
