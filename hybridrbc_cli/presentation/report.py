"""The page that `report` writes, and what the command then says."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from hybridrbc_cli.choices import SvarFigure
from hybridrbc_cli.presentation import diagnose, irf, ivsvar
from hybridrbc_cli.presentation.check import describe_sample
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.page import comparisons, equations, estimates, findings, provenance
from hybridrbc_cli.presentation.page.parts import Facts, Item, Part, Plot, Topic, missing, shown
from hybridrbc_cli.presentation.page.rendering import render
from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.presentation.view import describe as view_of
from hybridrbc_cli.problems import UserError, counted, listing
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.diagnose import Diagnosis
from hybridrbc_cli.results.identify import Identification
from hybridrbc_cli.results.irf import ImpulseResponses
from hybridrbc_cli.results.ivsvar import SvarResult
from hybridrbc_cli.results.likelihood_fit import LikelihoodFit
from hybridrbc_cli.results.moments import CycleMoments
from hybridrbc_cli.results.posterior import Posterior
from hybridrbc_cli.results.posterior_mode import PosteriorMode
from hybridrbc_cli.results.prior_draws import PriorDraws
from hybridrbc_cli.results.remarks import Trust
from hybridrbc_cli.results.report import Account, Analysis, Report
from hybridrbc_cli.results.scenario import ScenarioForecast
from hybridrbc_cli.store.files import receive
from hybridrbc_cli.store.run import FITTED, sample_digest

_MOST_RESPONSES = 64  # panels
_CONTEST = "Each contestant's RMSEs, its log score over time, and the coverage of its bands"
_FIGURES = {
    Analysis.identify: "Each parameter's standard error beside its prior, and the singular values",
    Analysis.diagnose: "The gain from adding each term to each equation",
    Analysis.moments: "Each series' standard deviation and correlations, in the model and the data",
    Analysis.fevd: "Shares of each series' forecast error variance, by horizon",
    Analysis.spectra: "Each series' spectrum, coherency, and shares by length of cycle",
    Analysis.irf: "Each series' response to each innovation",
    Analysis.smooth: "Each series' history by source, and the smoothed innovations",
    Analysis.forecast: "Each series' recent data and forecasts",
}
_SVAR_FIGURES: dict[SvarFigure, str] = {
    "shares": "Shares of each series' forecast error variance, by horizon",
    "decomposition": "Each series' history by shock",
}


def describe(report: Report) -> View:
    output, verdicts = report.output, [(x.name, x.verdict) for x in report.accounts]
    size = f"{output.stat().st_size / 1e6:.1f} MB"
    notes = [f"Wrote '{output}' ({size}), on {counted(len(verdicts), 'run')}."]
    if careful := [name for name, verdict in verdicts if verdict.trust is Trust.CARE]:
        notes.append(f"It opens with reasons to use {listing(careful)} with care.")
    rows = [[name, x.trust.value, report.pathless(str(x))] for name, x in verdicts]
    return View(notes=notes, flat=Table("Runs", ["run", "trust", "verdict"], rows))


def publish(report: Report, progress: Progress) -> None:
    parts = [part for account in report.accounts for part in _parts(account)]
    shared = Glossary(report.accounts[0].spec.labels)
    parts.append(Part(Topic.comparison, (), list(comparisons.comparison_items(report)), shared))
    parts.append(Part(Topic.reproduce, (), provenance.page_items(report)))
    of_runs = findings.cards(report.accounts)
    cards = [*comparisons.cards(report, of_runs), *of_runs]
    receive(report.output, render(report, cards, parts, progress).encode())


def _parts(account: Account) -> Iterator[Part]:
    sections = [*_inputs(account), *_results(account)]
    sections.append((Topic.reproduce, provenance.reproduction_items(account)))
    glossary = Glossary(account.spec.labels)
    return (Part(topic, (account.name,), items, glossary) for topic, items in sections)


def _inputs(account: Account) -> Iterator[tuple[Topic, list[Item]]]:
    """The model comes in pieces, so that each can be given once if several runs share it."""
    kind, spec, sample = account.kind, account.spec, account.sample
    if kind in (*FITTED, "montecarlo"):
        yield Topic.model, equations.theory_items(spec.theory)
    if kind in FITTED:
        yield Topic.model, equations.measurement_items(spec)
        yield Topic.model, list(equations.error_items(spec))
    else:
        yield Topic.model, equations.method_items(spec, kind)
    if kind == "montecarlo" and spec.montecarlo and spec.parameter_values:
        yield Topic.model, [equations.values_table("Values", spec.parameter_values)]
    if sample is not None:
        presample = spec.data.presample if spec.data and kind in FITTED else 0
        note = f"The first {counted(presample, 'period')} only start the filter."
        view = describe_sample(sample, [note] if presample else [])
        data = shown(view, (), "Each series over time", fold=False)
        digest = Facts([("Data digest", sample_digest(sample))])
        yield Topic.data, [*data, *equations.series_items(spec), digest]


def _results(account: Account) -> Iterator[tuple[Topic, list[Item]]]:
    match result := account.result:
        case Posterior():
            yield from estimates.posterior_sections(result)
        case PriorDraws():
            yield from estimates.prior_sections(result)
        case PosteriorMode():
            yield from estimates.mode_sections(result)
        case LikelihoodFit():
            yield from estimates.fit_sections(result)
        case UserError():
            if account.target:
                yield Topic.estimates, [missing(result), *estimates.prior_items(account.target)]
                for topic in (
                    Topic.convergence,
                    *(Topic(x.value) for x in Analysis if x is x.plain),
                ):
                    yield topic, [missing(result)]
        case SvarResult():
            figures, subject = ivsvar.figures(result), findings.STUDIES[account.kind]
            more = [Plot(figures[name], text) for name, text in _SVAR_FIGURES.items()]
            yield (
                Topic.ivsvar,
                [*shown(view_of(result), result.warnings, subject, fold=False), *more],
            )
        case _:
            subject = findings.STUDIES[account.kind]
            yield Topic[account.kind], shown(view_of(result), result.warnings, subject, fold=False)
    for analysis, outcome in account.analyses.items():
        yield Topic(analysis.plain.value), _analysis_items(analysis, outcome)
    if contest := account.contest:
        view = view_of(contest)
        view = replace(view, notes=["As `hybridrbc forecast --evaluate` stored it.", *view.notes])
        yield Topic.contest, shown(view, contest.warnings, _CONTEST, fold=False)


def _analysis_items(analysis: Analysis, outcome: Analysed | UserError) -> list[Item]:
    if isinstance(outcome, UserError):
        return [missing(outcome)]
    if isinstance(outcome, ImpulseResponses):
        view = irf.describe_within(outcome, _MOST_RESPONSES)
    elif isinstance(outcome, Diagnosis):
        view = diagnose.describe(outcome, full=True)
    else:
        view = view_of(outcome)
    flags = f" --filter {outcome.request.filter.name}" if isinstance(outcome, CycleMoments) else ""
    flags += " --given" * isinstance(outcome, ScenarioForecast)
    if analysis is not analysis.plain:
        flags = "".join(f" --cumulate {name}" for name in outcome.cumulated)
    if isinstance(outcome, Identification):
        flags = f" --draws {len(outcome.study.draws)}"
    view = replace(view, notes=[f"From `hybridrbc {analysis.plain.name}{flags}`.", *view.notes])
    return shown(view, outcome.warnings, _FIGURES[analysis.plain])
