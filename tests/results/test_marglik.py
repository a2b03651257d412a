from dataclasses import replace

import numpy as np
import pytest

from hybridrbc_cli.inference.evidence.marginal import MarginalLikelihood
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate
from hybridrbc_cli.inference.spikes import Spike
from hybridrbc_cli.results.marglik import (
    Assessed,
    EvidenceConvergence,
    EvidenceRemark,
    ModelComparison,
    jeffreys,
)
from hybridrbc_cli.results.remarks import Trust
from hybridrbc_cli.spec.initial_state import WideStart

SPIKE = Spike("rho", "beta(a=1, b=0.1)", 1.0, 0.2, 0.1)


def assessed(name="run", se=0.01, converged=True, mass_converged=True, spikes=(), **figures):
    estimates = {key: LogEstimate(x, se) for key, x in {"bridge": 0.0, **figures}.items()}
    marginal = MarginalLikelihood(estimates, LogEstimate(0.0, 0.0), mass_converged, spikes)
    return Assessed(name, marginal, converged)


def test_jeffreys_grades_change_at_half_powers_of_ten():
    grades = [jeffreys(np.log(factor)) for factor in (3, 3.2, 11, 32, 101)]
    assert grades == ["barely worth a mention", "substantial", "strong", "very strong", "decisive"]


def test_runs_keep_their_order_in_the_json_and_are_ranked_best_first():
    result = ModelComparison.of([assessed("a"), assessed("b", bridge=np.log(3))])
    assert [run["probability"] for run in result.fields()["runs"]] == pytest.approx([0.25, 0.75])
    assert [standing.run.name for standing in result.ranking] == ["b", "a"]


@pytest.mark.parametrize(
    ("flaw", "trust", "kind", "status"),
    [
        ({}, Trust.SOUND, EvidenceRemark.PRECISE, 0),
        ({"se": 0.3}, Trust.CARE, EvidenceRemark.ROUGH, 0),
        ({"spikes": [SPIKE]}, Trust.DISTRUST, EvidenceRemark.INCOMPLETE, 0),
        ({"mass_converged": False}, Trust.DISTRUST, EvidenceConvergence.SOME_PRIOR_MASS, 4),
        ({"converged": False}, Trust.DISTRUST, EvidenceConvergence.SOME_RUN, 4),
    ],
)
def test_one_runs_flaw_decides_the_verdict_on_all(flaw, trust, kind, status):
    result = ModelComparison.of([assessed(), assessed(**flaw)])
    assert (result.verdict.trust, result.verdict.reason.kind) == (trust, kind)
    assert result.exit_status == status


def test_only_estimators_that_assume_normality_are_excused_for_disagreeing():
    runs = assessed(laplace=-2), assessed(laplace=-2, chib_jeliazkov=1), assessed(laplace=-0.4)
    excused, other = ModelComparison.of(runs).warnings
    assert (excused.kind, other.kind) == (EvidenceRemark.NOT_NORMAL, EvidenceRemark.DISAGREEMENT)
    assert "Laplace by -2.0, Chib-Jeliazkov, one block by +1.0" in str(other)


@pytest.mark.parametrize(
    ("first", "second", "kinds"),
    [
        ({"start": "diffuse"}, {"start": "diffuse"}, []),
        ({"start": "diffuse", "diffuse_periods": 2}, {"start": "diffuse"}, ["DIFFUSE"]),
        ({"start": WideStart(variance=10)}, {"start": WideStart(variance=10)}, []),
        ({"start": WideStart(variance=10)}, {"start": WideStart(variance=9)}, ["STARTS_DIFFER"]),
        ({"start": "diffuse", "diffuse_periods": 1}, {}, ["DIFFUSE", "STARTS_DIFFER"]),
    ],
)
def test_starts_that_differ_or_stay_diffuse_after_the_presample_are_warned_of(first, second, kinds):
    result = ModelComparison.of([replace(assessed("a"), **first), replace(assessed("b"), **second)])
    assert [warning.kind.name for warning in result.warnings] == kinds
    assert result.verdict.trust is (Trust.CARE if kinds else Trust.SOUND)
