import numpy as np
import pytest
from scipy import stats

from hybridrbc_cli.inference.priors.distributions import Distribution
from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.inference.priors.marginals import cut_density, uncut_marginal
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.presentation.drawing import drawn
from hybridrbc_cli.presentation.posterior_plot import draw_densities
from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.spec.priors import parse_prior

NORMAL = Distribution(parse_prior("normal(0, 1)"))


@pytest.mark.parametrize(
    ("written", "law"),
    [
        ("normal(0.4, 0.1)", stats.norm(0.4, 0.1)),
        ("beta(a=14, b=6)", stats.beta(14, 6)),
        ("gamma(shape=0.5, scale=2)", stats.gamma(0.5, scale=2)),
        ("inv_gamma(shape=2, scale=1)", stats.invgamma(2)),
    ],
)
def test_an_uncut_prior_has_its_own_density_far_into_the_tails(written, law):
    points, draws = law.ppf([1e-9, 0.01, 0.5, 0.99, 1 - 1e-9]), law.rvs(4000, random_state=0)
    found = cut_density(Distribution(parse_prior(written)), draws, points)
    np.testing.assert_allclose(found, law.pdf(points), rtol=1e-9)


@pytest.mark.parametrize("cut", [stats.truncnorm(-0.5, np.inf), stats.skewnorm(2)])
def test_a_cut_prior_is_reweighted(cut):
    """A normal x cut to x > -0.5, and to 2 x > y for another normal y."""
    points = cut.ppf(np.linspace(0.02, 0.98, 25))
    found = cut_density(NORMAL, cut.rvs(4000, random_state=0), points)
    np.testing.assert_allclose(found, cut.pdf(points), atol=0.04)


def test_the_plot_draws_the_density_of_a_correlation_under_lkj():
    spec = load_spec("hansen-var")
    prior = Prior(HybridModel(spec, read_observations(spec).sample))
    name = next(name for name in prior.names if name.startswith("correlation"))
    law = stats.beta(1.5, 1.5, loc=-1, scale=2)  # of a 3 x 3 matrix that is uniform
    assert uncut_marginal(prior, name).quantile(np.array(0.9)) == pytest.approx(law.ppf(0.9))
    cut, posterior = law.rvs((4000, 1), random_state=0), np.linspace(0.9, 0.99, 99)[None, :, None]
    with drawn(lambda figure: draw_densities([name], posterior, prior, cut, figure)) as figure:
        x, y = figure.axes[0].lines[0].get_data()
    assert (x[0], x[-1]) == pytest.approx((0.9, 0.99), abs=1e-3)
    np.testing.assert_allclose(y, law.pdf(x))
