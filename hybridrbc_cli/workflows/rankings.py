"""The runs of a report that `marglik` would compare, and why it would not compare the others."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeVar

from hybridrbc_cli.inference.evidence.marginal import MarginalLikelihood
from hybridrbc_cli.problems import InputError, UserError, listing
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.results.likelihood_fit import LikelihoodFit
from hybridrbc_cli.results.marglik import ModelComparison
from hybridrbc_cli.results.posterior_mode import PosteriorMode
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.results.report import Account, Rankings, ReportRemark
from hybridrbc_cli.store.estimates import stored_assessment
from hybridrbc_cli.store.run import Run, has_converged
from hybridrbc_cli.workflows.marglik import (
    assess_run,
    assessment,
    posterior_of,
    require_same_observations,
)

R = TypeVar("R")


def rank(
    runs: Mapping[str, Run],
    accounts: Sequence[Account],
    seed: int | None,
    workers: int,
    progress: Progress,
) -> Rankings:
    """A run that has nothing to be compared with shows only what `marglik` has stored in it."""

    def marginal(name: str, alone: bool) -> MarginalLikelihood | None:
        run = runs[name]
        stored = stored_assessment(run) if alone or seed is None else None
        if stored or alone:
            return stored
        progress(f"{name}: marginal likelihood")
        return assess_run(run, posterior_of(run, workers), seed, progress)

    groups, refusals = _comparable(runs)
    comparisons = []
    for group in groups:
        assessed = []
        for name in group:
            try:
                if found := marginal(name, len(group) == 1):
                    model, path = posterior_of(runs[name], 1).model, runs[name].path
                    assessed.append(assessment(name, model, found, bool(has_converged(path))))
            except UserError as error:
                left_out = ReportRemark.LEFT_OUT(run=name, cause=error.cause, remedy=error.remedy)
                refusals.append(left_out)
        comparisons += [ModelComparison.of(assessed)] if assessed else []

    def alike(kind: type[R]) -> dict[str, R]:
        fits = {x.name: x.result for x in accounts if isinstance(x.result, kind)}
        return {name: fits[name] for name in fits if not _clash(runs[next(iter(fits))], runs[name])}

    return Rankings(comparisons, refusals, alike(LikelihoodFit), alike(PosteriorMode))


def _comparable(runs: Mapping[str, Run]) -> tuple[list[list[str]], list[Remark]]:
    """Groups of runs that have marginal likelihoods of the same observations, and what is amiss."""
    groups, refusals = list[list[str]](), list[Remark]()
    for name, run in runs.items():
        try:
            posterior_of(run, 1)
        except InputError as error:
            refusals.append(ReportRemark.LEFT_OUT(run=name, cause=error.cause, remedy=""))
            continue
        clashes = [_clash(runs[group[0]], run) for group in groups]
        if None in clashes:
            groups[clashes.index(None)].append(name)
        else:
            groups.append([name])
            refusals += filter(None, clashes)
    return groups, refusals


def _clash(first: Run, second: Run) -> Remark | None:
    try:
        require_same_observations([first, second])
    except InputError as error:
        differences = listing(error.detail.splitlines(), 2)
        return ReportRemark.OTHER_OBSERVATIONS(cause=error.cause, differences=differences)
    return None
