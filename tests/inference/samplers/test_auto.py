import numpy as np
import pytest
from scipy import stats

from hybridrbc_cli.inference.samplers import auto
from hybridrbc_cli.inference.samplers.chains import advance_chains
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.samplers.protocol import WarmUp
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.spec.estimation import EstimationSpec
from tests.helpers import ar1_spec, model_of, simulate_ar1


@pytest.mark.parametrize(
    "replications",
    [pytest.param(80, marks=pytest.mark.slow), pytest.param(500, marks=pytest.mark.exhaustive)],
)
def test_simulation_based_calibration_gives_uniform_ranks(tmp_path, replications):
    """Parameters from the prior, data from them, and the truth's rank among posterior draws."""
    priors = {"rho": "beta(a=4, b=2)", "sigma": "gamma(shape=4, rate=4)", "mu": "normal(0, 1)"}
    errors = {"kind": "ar", "priors": {"ar": "uniform(-0.9, 0.9)", "sd": "halfnormal(1)"}}
    ranks = []
    for seed in range(replications):
        g = np.random.default_rng(seed)
        truth = [g.beta(4, 2), g.gamma(4, 0.25), g.normal(), g.uniform(-0.9, 0.9), abs(g.normal())]
        series = truth[2] + simulate_ar1(g, 40, *truth[:2]) + simulate_ar1(g, 40, *truth[3:])
        target = Target(model_of(ar1_spec(tmp_path, series, priors=priors, errors=errors)))
        plan = Plan.of(EstimationSpec(seed=seed, chains=199))
        tuned = auto.init(WarmUp(target, plan))
        _, draws = advance_chains(tuned.target, plan, tuned.state, [20 * tuned.state.cycles])
        ranks.append((tuned.target.values(draws.pooled)[0] < truth).sum(axis=0))
    for column in np.transpose(ranks):
        p_value = stats.chisquare(np.bincount(column // 25, minlength=8)).pvalue
        print(f"p = {p_value:.3f}")
        assert p_value > 0.01 / 5
