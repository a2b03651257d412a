"""What `report` gathers about some runs, and how far to trust each."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path, PurePath
from typing import Any

from hybridrbc_cli.choices import METHODS
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.problems import UserError
from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.confrontation import Confrontation
from hybridrbc_cli.results.evaluation import Evaluated
from hybridrbc_cli.results.ivsvar import SvarResult
from hybridrbc_cli.results.likelihood_fit import LikelihoodFit
from hybridrbc_cli.results.marglik import ModelComparison
from hybridrbc_cli.results.montecarlo import MonteCarloResult
from hybridrbc_cli.results.posterior import Posterior
from hybridrbc_cli.results.posterior_mode import PosteriorMode
from hybridrbc_cli.results.prior_draws import PriorDraws
from hybridrbc_cli.results.realize import RealizeResult
from hybridrbc_cli.results.remarks import (
    ConvergenceKind,
    Remark,
    RemarkKind,
    Trust,
    Verdict,
    worded,
)
from hybridrbc_cli.results.stability import BreakScan, BreakTests
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import Spec

GENERATOR = '<meta name="generator" content="hybridrbc'  # how a page of ours is known
_NORMAL_95 = 1.645

Estimates = Posterior | PriorDraws | PosteriorMode | LikelihoodFit
StudyResult = SvarResult | MonteCarloResult | Confrontation | RealizeResult | BreakTests | BreakScan


class ReportRemark(RemarkKind):
    UNREADABLE = "Do not trust this run, whose results cannot be shown: {cause}."
    NO_ESTIMATES = "Do not trust it: {cause}. {remedy}"
    IMPROPER = (
        "The prior of {names} is improper, so the run has no marginal likelihood, and only the "
        "data can make its posterior proper."
    )
    NOT_ANALYSED = "{analysis} could not be computed: {cause}."
    DISTRUSTED = "{run}: {verdict}"

    # Comparisons
    UNRANKED = "These runs cannot be ranked."
    LEFT_OUT = "{run} is left out: {cause}. {remedy}"
    OTHER_OBSERVATIONS = "{cause} ({differences})."


class ReportConvergence(ConvergenceKind):
    DISTRUSTED = "{run}: {verdict}"


class Analysis(Enum):
    """What a report computes from each run's estimates, by its command's name."""

    identify = "Identification"
    diagnose = "Diagnosis"
    moments = "Moments"
    fevd = "Variance shares"
    fevd_cumulated = "Cumulated variance shares"
    spectra = "Spectra"
    irf = "Responses"
    irf_cumulated = "Cumulated responses"
    smooth = "History"
    forecast = "Forecasts"

    @property
    def plain(self) -> Analysis:
        """The analysis of the series themselves."""
        return Analysis[self.name.removesuffix("_cumulated")]


@dataclass(frozen=True)
class Account:
    """One run: how it was made, and its result or the error that kept that from being read.

    A run from `estimate` has a `target` if its model could be built, and `analyses` if it has
    estimates.
    """

    name: str
    kind: str
    spec: Spec
    sample: Sample | None
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    result: Estimates | StudyResult | UserError
    target: Target | None = None
    analyses: Mapping[Analysis, Analysed | UserError] = field(default_factory=dict)
    contest: Evaluated | None = None  # the last that `forecast --evaluate` stored in it

    @property
    def converged(self) -> bool:
        return not isinstance(self.result, UserError) and self.result.converged

    @property
    def verdict(self) -> Verdict:
        """That of its result. Any doubt turns a sound one into a call for care."""
        result = self.result
        if isinstance(result, UserError):
            kind = ReportRemark.NO_ESTIMATES if self.target else ReportRemark.UNREADABLE
            return Verdict(Trust.DISTRUST, kind(cause=result.cause, remedy=result.remedy))
        return _heeding(result.verdict, list(self.doubts()))

    def doubts(self) -> Iterator[Remark]:
        result = self.result
        if not isinstance(result, UserError):
            yield from result.warnings
        if isinstance(result, Posterior):
            yield from result.remarks
            if improper := result.target.prior.improper:
                yield ReportRemark.IMPROPER(names=improper)
        for analysis, outcome in self.analyses.items():
            if isinstance(outcome, UserError):
                yield ReportRemark.NOT_ANALYSED(analysis=analysis.value, cause=outcome.cause)


@dataclass(frozen=True)
class Rankings:
    """Each of the `groups` is of runs on the same observations. `refusals` say why a run is in
    none, or two are not in one. `maxima` are the fits that share the first fit's observations,
    and `modes` are likewise."""

    groups: Sequence[ModelComparison]
    refusals: Sequence[Remark]
    maxima: Mapping[str, LikelihoodFit]
    modes: Mapping[str, PosteriorMode]


@dataclass(frozen=True)
class Report(CommandResult):
    """`aliases` maps each path that a remark may mention to the name to show in its place."""

    output: Path
    accounts: Sequence[Account]
    rankings: Rankings
    aliases: Mapping[str, str]
    level: float
    draws: int
    seed: int | None
    given: Sequence[str] = ()
    using: Sequence[str] = ()

    @property
    def converged(self) -> bool:
        return all(account.converged for account in self.accounts)

    @property
    def exit_status(self) -> int:
        """The page is written even if a run has not converged, and says so."""
        return 0

    @property
    def compares(self) -> bool:
        return sum(account.kind in METHODS for account in self.accounts) > 1

    @property
    def ranks(self) -> bool:
        """A prior has nothing to be ranked by."""
        return sum(x.kind in METHODS and x.kind != "prior" for x in self.accounts) > 1

    def pathless(self, text: str) -> str:
        """The text without the folders of the user's machine, since a page is sent on."""
        paths = "|".join(map(re.escape, sorted(self.aliases, key=len, reverse=True)))
        return re.sub(paths, lambda found: self.aliases[found[0]], text)

    def distrusted(self) -> Iterator[Remark]:
        """A warning for each run that should not be used."""
        for account in self.accounts:
            if account.verdict.trust is Trust.DISTRUST:
                kinds = ReportRemark if account.converged else ReportConvergence
                yield kinds.DISTRUSTED(
                    run=account.name, verdict=self.pathless(str(account.verdict))
                )

    def fields(self) -> dict[str, Any]:
        runs = [
            {
                "run": account.name,
                "trust": account.verdict.trust.value,
                "verdict": self.pathless(str(account.verdict)),
                "doubts": list(map(self.pathless, worded(account.doubts()))),
            }
            for account in self.accounts
        ]
        return {"file": str(self.output), "runs": runs}


def clear_changes(result: Posterior | PosteriorMode | LikelihoodFit) -> dict[str, float]:
    """The changes at a break whose 90% interval excludes zero."""
    if isinstance(result, Posterior):
        return {name: x.mean for name, x in result.changes.items() if x.q05 * x.q95 > 0}
    changes = result.changes.items()
    return {name: x.estimate for name, x in changes if abs(x.estimate) > _NORMAL_95 * x.se}


def trust_in(comparison: ModelComparison) -> Trust:
    return _heeding(comparison.verdict, comparison.warnings).trust


def _heeding(verdict: Verdict, doubts: Sequence[Remark]) -> Verdict:
    doubted = doubts and verdict.trust is Trust.SOUND
    return Verdict(Trust.CARE, verdict.reason) if doubted else verdict


def data_files(spec: Spec) -> dict[str, str]:
    """The name that the page gives to the path of each data file."""
    paths = [entry.file.path for entry in spec.data.sources()] if spec.data else []
    return dict(zip(map(str, paths), short_names(paths), strict=True))


def short_names(paths: Sequence[PurePath]) -> list[str]:
    """As little of the end of each path as tells it from the others."""
    ends = [path.parts[bool(path.anchor) :] for path in paths]

    def name(own: tuple[str, ...]) -> str:
        rivals = [other for other in ends if other != own]
        lengths = (n for n in range(1, len(own)) if all(x[-n:] != own[-n:] for x in rivals))
        return "/".join(own[-next(lengths, len(own)) :])

    return [name(own) for own in ends]
