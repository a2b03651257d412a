"""A page's runs beside each other: ranked where they can be, and with the reasons where not."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hybridrbc_cli.choices import METHODS
from hybridrbc_cli.presentation import marglik
from hybridrbc_cli.presentation.numbers import Shown, fixed
from hybridrbc_cli.presentation.page.findings import estimate_texts
from hybridrbc_cli.presentation.page.parts import Card, Item, Sentence, shown
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.problems import listing
from hybridrbc_cli.results.marglik import ModelComparison
from hybridrbc_cli.results.remarks import Trust, worded
from hybridrbc_cli.results.report import Estimates, Report, ReportRemark, trust_in

_NAME = "Model comparison"


def cards(report: Report, of_runs: Sequence[Card]) -> list[Card]:
    questioned = [card.name for card in of_runs if card.objections]
    groups = (group for group in report.rankings.groups if len(group.runs) > 1)
    ranked = [replace(ranking_card(x), objections=_objections(x, questioned)) for x in groups]
    if ranked or not report.ranks:
        return ranked
    judgement, refusals = str(ReportRemark.UNRANKED()), list(map(str, report.rankings.refusals))
    return [Card(_NAME, "By marginal likelihood.", Trust.MISSING, judgement, refusals)]


def _objections(comparison: ModelComparison, questioned: Sequence[str]) -> list[str]:
    names = listing(run.name for run in comparison.runs if run.name in questioned)
    text = f"The checks find faults in {names}, listed below. A model can lead and still be wrong."
    return [text] if names else []


def ranking_card(comparison: ModelComparison) -> Card:
    """Which run leads is the judgement, unless the figures are not to be trusted."""
    best, *others = comparison.ranking
    behind = (f"{x.run.name} by {-x.log_bayes_factor:.1f} ({x.reading})" for x in others)
    lead = (
        f"{best.run.name} has the highest log marginal likelihood, "
        f"{best.run.marginal.headline.value:.1f}. In log points, it leads {listing(behind)}."
    )
    subject = f"Marginal likelihoods of {listing(run.name for run in comparison.runs)}."
    verdict, doubts = comparison.verdict, worded(comparison.warnings)
    if verdict.trust is Trust.DISTRUST:
        return Card(_NAME, subject, verdict.trust, str(verdict), doubts, [lead])
    doubts += [str(verdict)] if verdict.trust is Trust.CARE else []
    return Card(_NAME, subject, trust_in(comparison), lead, doubts)


def comparison_items(report: Report) -> Iterator[Item]:
    for group in report.rankings.groups:
        if ranked := len(group.runs) > 1:
            yield marglik.ranking_table(group)
        checks = list(map(marglik.estimators_table, group.runs))
        yield from shown(
            replace(marglik.describe(group), tables=checks), group.warnings, "", ranked
        )
    if not report.compares:
        return
    yield from (Sentence(str(refusal), "missing") for refusal in report.rankings.refusals)
    yield from _side_by_side(report)
    if len(maxima := report.rankings.maxima) > 1:
        rows: list[list[Cell]] = [
            [name, fixed(x.fit.best.log_likelihood), len(x.fit.names)] for name, x in maxima.items()
        ]
        title = "Maxima on the same observations"
        yield Table(title, ["run", "log likelihood", "parameters"], rows)
        yield Sentence("These are no ranking: a maximum makes no allowance for more parameters.")
    if len(modes := report.rankings.modes) > 1:
        rows = [
            [name, fixed(x.mode.log_posterior), fixed(x.mode.laplace - x.mode.log_prior_mass, 2)]
            for name, x in modes.items()
        ]
        columns = ["run", "log posterior", "log marginal likelihood, by Laplace"]
        yield Table("Modes on the same observations", columns, rows)
        yield Sentence("These are a first look, and hold only if each posterior is near normal.")


def _side_by_side(report: Report) -> Iterator[Table]:
    """The structural parameters that several runs estimate."""
    accounts = report.accounts
    texts = {x.name: estimate_texts(x.result) for x in accounts if isinstance(x.result, Estimates)}
    structural = {name for x in accounts if x.kind in METHODS for name in x.spec.priors}
    names = [name for own in texts.values() for name in own]
    shared = [name for name in dict.fromkeys(names) if name in structural and names.count(name) > 1]
    texts = {run: own for run, own in texts.items() if own.keys() & shared}
    rows: list[list[Cell]] = [
        [name, *(Shown(math.nan, own[name]) if name in own else "" for own in texts.values())]
        for name in shared
    ]
    if rows:
        title = "Means (and s.d.), or estimates (and standard errors)"
        yield Table(title, ["parameter", *texts], rows)
