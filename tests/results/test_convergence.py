import math

import numpy as np
import pytest

from hybridrbc_cli.inference import convergence
from hybridrbc_cli.inference.diagnostics import Summary
from hybridrbc_cli.inference.samplers.modes import ModeSearch
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.inference.samplers.sampled import Sampled
from hybridrbc_cli.inference.samplers.smc import DisagreeingRuns, LaggingParticles
from hybridrbc_cli.results.convergence import Advice, not_converged
from hybridrbc_cli.spec.estimation import EstimationSpec

SCARCE = convergence.LowEss({"rho": 12.0})


def plan(sampler, **keys):
    return Plan.of(EstimationSpec(sampler=sampler, **keys))


def reasons(sampler, ess=5000, rhat=1.0, unfound=0.0, **facts):
    summaries = {"rho": Summary(0, 1, -2, 0, 2, ess, rhat, 0.01)}
    values = np.random.default_rng(0).normal(size=(4, 500, 1))
    run = Sampled(plan(sampler), summaries, values, 1, 500, 0, 0.3, ModeSearch([], unfound), facts)
    return convergence.diagnose(None, run)  # with no modes, the target is not asked


@pytest.mark.parametrize("sampler", ["auto", "rwmh", "smc"])
def test_every_sampler_is_held_to_the_same_limits(sampler):
    assert reasons(sampler, ess=1001, rhat=1.009) == []
    assert reasons(sampler, ess=1000) == [convergence.LowEss({"rho": 1000})]
    assert reasons(sampler, rhat=1.01) == [convergence.HighRhat({"rho": 1.01})]
    assert reasons(sampler, ess=12, unfound=0.3) == [convergence.UnfoundModes(0, 0.3)]


def test_a_samplers_own_checks_come_after_the_others():
    assert reasons("smc", lag=0.3) == [LaggingParticles(0.3)]
    assert reasons("smc", ess=12, lag=0.3, log_evidences=[0, 3]) == [SCARCE, DisagreeingRuns(3)]
    assert reasons("auto", lag=0.3, log_evidences=[0, 3]) == []


@pytest.mark.parametrize(
    ("reason", "asked", "advice"),
    [
        (SCARCE, plan("auto"), Advice.RAISE_BUDGET),
        (SCARCE, plan("auto", draws=50), Advice.LENGTHEN),
        (SCARCE, plan("rwmh"), Advice.LENGTHEN_OR_SWITCH),
        (SCARCE, plan("smc"), Advice.ENLARGE),
        (convergence.UnvisitedModes(1, 0.3), plan("rwmh"), Advice.CROSS_MODES),
        (convergence.UnfoundModes(4, 0.3), plan("auto"), Advice.RULE_OUT_OR_FIND_MODES),
        (convergence.UnfoundModes(128, 0.3), plan("auto"), Advice.RULE_OUT_MODES),
        (convergence.UnfoundModes(4, 0.3), plan("smc"), Advice.RULE_OUT_MODES),
    ],
)
def test_the_advice_is_something_that_the_sampler_can_do(reason, asked, advice):
    assert not_converged([reason], asked).facts["advice"].kind is advice


def test_the_warning_gives_every_reason_in_turn():
    found = [convergence.HighRhat({"mu": math.nan, "rho": 1.2}), SCARCE, DisagreeingRuns(3.0)]
    assert str(not_converged(found, plan("smc"))) == (
        "Not converged: R-hat is not below 1.01 for mu, rho (1.200); ESS is not above 1,000 for "
        "rho (12); the runs' log marginal likelihoods span 3.0 points. Use more --draws, or "
        "--sampler auto."
    )
