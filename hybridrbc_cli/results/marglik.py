"""What `marglik` finds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.inference.evidence.marginal import MarginalLikelihood
from hybridrbc_cli.inference.samplers.protocol import sampler_named
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.posterior import PosteriorRemark
from hybridrbc_cli.results.remarks import ConvergenceKind, Remark, RemarkKind, Trust, Verdict
from hybridrbc_cli.spec.initial_state import InitialState

_ESTIMATORS = {
    "bridge": "bridge sampling",
    "chib_jeliazkov": "Chib-Jeliazkov, one block",
    "chib_jeliazkov_blocks": "Chib-Jeliazkov, in blocks",
    "harmonic_mean": "modified harmonic mean",
    "laplace": "Laplace",
}
_ASSUME_NORMALITY = {"laplace", "harmonic_mean"}
# Jeffreys' grades, by the base-10 log of the Bayes factor.
_GRADES = ((0.5, "barely worth a mention"), (1, "substantial"), (1.5, "strong"), (2, "very strong"))
_PRECISE = 0.25  # standard error of a log marginal likelihood


class EvidenceRemark(RemarkKind):
    SPIKE = "{run}: {spike}"
    NOT_NORMAL = (
        "For {run}, estimators disagree with bridge sampling: {gaps}. That is usual where the "
        "posterior is far from normal."
    )
    DISAGREEMENT = (
        "For {run}, estimators disagree with bridge sampling: {gaps}. Check with another seed or a "
        "longer run."
    )
    DIFFUSE = (
        "{run} has a diffuse start, so its figure includes an arbitrary constant, which depends on "
        "the model's variables and their units. For figures that can be compared, estimate every "
        "run with `data.presample` of {periods} or more."
    )
    STARTS_DIFFER = (
        "The runs have different values of `initial_state`: {starts:/; }. So the Bayes factors "
        "judge the starts as well as the models. Give them all one start, or a longer presample."
    )
    ARBITRARY = "Read these figures with care: a diffuse start adds an arbitrary constant."
    STARTS = "Read these figures with care: the runs start their filters differently."
    INCOMPLETE = "Do not trust these figures: part of a posterior could not be computed."
    ROUGH = "Treat these figures as rough: a standard error is large. Lengthen that run."
    PRECISE = "Bridge sampling is the figure to use. The other estimators are noisier checks on it."


class EvidenceConvergence(ConvergenceKind):
    RUN = "{run} has not converged, so its figure may be wrong."
    PRIOR_MASS = (
        "For {run}, the chains that measure the prior's admissible mass did not converge. Estimate "
        "again with priors that put more of their mass where the model is stable and the "
        "constraints hold."
    )
    SOME_RUN = "Do not trust these figures yet: a run has not converged."
    SOME_PRIOR_MASS = "Do not trust these figures: a prior's admissible mass is not known."


@dataclass(frozen=True)
class Assessed:
    """A run's marginal likelihood. `converged` is about the run's own chains.

    `diffuse_periods` is the presample that would fix a diffuse start, if the run's own does not.
    """

    name: str
    marginal: MarginalLikelihood
    converged: bool
    start: InitialState = "stationary"
    diffuse_periods: int = 0

    def fields(self) -> dict[str, Any]:
        return {
            "run": self.name,
            "log_marginal_likelihood": self.marginal.headline.value,
            "se": self.marginal.headline.se,
            "converged": self.converged,
            "log_prior_mass": self.marginal.prior_mass.value,
            "prior_mass_converged": self.marginal.prior_mass_converged,
            "dynare_convention": self.marginal.as_in_dynare,
            "estimators": {
                name: {"log_marginal_likelihood": estimate.value, "se": estimate.se}
                for name, estimate in self.marginal.estimates.items()
            },
        }


@dataclass(frozen=True)
class Standing:
    """A run against the best one. Its probability assumes equal odds beforehand."""

    run: Assessed
    log_bayes_factor: float
    probability: float
    reading: str


@dataclass(frozen=True)
class ModelComparison(CommandResult):
    standings: Sequence[Standing]  # in the order in which the runs were given

    @classmethod
    def of(cls, runs: Sequence[Assessed]) -> ModelComparison:
        best = max(runs, key=lambda run: run.marginal.headline.value)
        factors = np.array([run.marginal.headline.value for run in runs])
        factors -= best.marginal.headline.value
        chances = np.exp(factors) / np.exp(factors).sum()
        standings = [
            Standing(run, factor, chance, "best" if run is best else jeffreys(factor))
            for run, factor, chance in zip(runs, factors, chances, strict=True)
        ]
        warnings = [warning for run in runs for warning in _warnings(run)]
        if _starts_differ(runs):
            starts = [f"{run.start} for {run.name}" for run in runs]
            warnings.append(EvidenceRemark.STARTS_DIFFER(starts=starts))
        return cls(standings, warnings=warnings)

    @property
    def runs(self) -> list[Assessed]:
        return [standing.run for standing in self.standings]

    @property
    def ranking(self) -> list[Standing]:
        """The best first."""
        return sorted(self.standings, key=lambda standing: -standing.log_bayes_factor)

    @property
    def converged(self) -> bool:
        return all(run.converged and run.marginal.prior_mass_converged for run in self.runs)

    @property
    def verdict(self) -> Verdict:
        if not all(run.converged for run in self.runs):
            return Verdict(Trust.DISTRUST, EvidenceConvergence.SOME_RUN())
        if not self.converged:
            return Verdict(Trust.DISTRUST, EvidenceConvergence.SOME_PRIOR_MASS())
        if any(run.marginal.spikes for run in self.runs):
            return Verdict(Trust.DISTRUST, EvidenceRemark.INCOMPLETE())
        if len(self.runs) > 1 and any(run.diffuse_periods for run in self.runs):
            return Verdict(Trust.CARE, EvidenceRemark.ARBITRARY())
        if _starts_differ(self.runs):
            return Verdict(Trust.CARE, EvidenceRemark.STARTS())
        if any(run.marginal.headline.se > _PRECISE for run in self.runs):
            return Verdict(Trust.CARE, EvidenceRemark.ROUGH())
        return Verdict(Trust.SOUND, EvidenceRemark.PRECISE())

    def fields(self) -> dict[str, Any]:
        keys = "log_bayes_factor", "probability", "reading"
        return {"runs": [x.run.fields() | {k: getattr(x, k) for k in keys} for x in self.standings]}


def jeffreys(log_factor: float) -> str:
    size = abs(log_factor) / math.log(10)
    return next((grade for limit, grade in _GRADES if size < limit), "decisive")


def _starts_differ(runs: Sequence[Assessed]) -> bool:
    return len({str(run.start) for run in runs}) > 1


def _warnings(run: Assessed) -> Iterator[Remark]:
    marginal = run.marginal
    if not run.converged:
        yield EvidenceConvergence.RUN(run=run.name)
    if not marginal.prior_mass_converged:
        yield EvidenceConvergence.PRIOR_MASS(run=run.name)
    if run.diffuse_periods:
        yield EvidenceRemark.DIFFUSE(run=run.name, periods=run.diffuse_periods)
    for spike in marginal.spikes:
        yield EvidenceRemark.SPIKE(run=run.name, spike=PosteriorRemark.SPIKE(**asdict(spike)))
    if dissenters := marginal.dissenters:
        misses = {name: marginal.estimates[name].over(marginal.headline) for name in dissenters}
        gaps = [f"{estimator_title(name)} by {miss.value:+.1f}" for name, miss in misses.items()]
        expected = _ASSUME_NORMALITY.issuperset(dissenters)
        kind = EvidenceRemark.NOT_NORMAL if expected else EvidenceRemark.DISAGREEMENT
        yield kind(run=run.name, gaps=gaps)


def estimator_title(name: str) -> str:
    """A sampler's own estimate has its name."""
    return _ESTIMATORS.get(name) or sampler_named(name).terms.title
