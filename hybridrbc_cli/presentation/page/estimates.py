"""What `estimate` shows, divided between the sections on estimates and on convergence."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.presentation import likelihood_fit, posterior, posterior_mode, prior_draws
from hybridrbc_cli.presentation.page.equations import values_table
from hybridrbc_cli.presentation.page.parts import Folded, Item, Plot, Sentence, Topic
from hybridrbc_cli.presentation.posterior_plot import draw_densities, draw_traces
from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.results.likelihood_fit import LikelihoodFit
from hybridrbc_cli.results.posterior import Posterior
from hybridrbc_cli.results.posterior_mode import PosteriorMode
from hybridrbc_cli.results.prior_draws import PriorDraws
from hybridrbc_cli.results.remarks import Trust, worded
from hybridrbc_cli.results.report import Estimates

_MOST_PANELS = 24  # in one figure, so that it fits a printed page


def _with_column(table: Table, title: str, cells: Sequence[str]) -> Table:
    rows = [[*row, cell] for row, cell in zip(table.rows, cells, strict=True)]
    return replace(table, columns=[*table.columns, title], rows=rows)


def _groups(count: int) -> list[slice]:
    size = 4 * math.ceil(count / math.ceil(count / _MOST_PANELS) / 4)
    return [slice(first, first + size) for first in range(0, count, size)]


def _alarm(result: Estimates) -> list[Item]:
    distrusted = result.verdict.trust is Trust.DISTRUST
    return [Sentence(str(result.verdict), "distrust")] if distrusted else []


def _warnings(result: Estimates) -> list[Item]:
    return [Sentence(warning, "warning") for warning in worded(result.warnings)]


def _judged(result: Estimates) -> list[Item]:
    return (_alarm(result) or [Sentence(str(result.verdict))]) + _warnings(result)


def _fixed(model: HybridModel) -> list[Item]:
    values = {q.name: q.value for q in model.quantities.all.values() if not q.estimated}
    return [values_table("Held fixed", values)] if values else []


def prior_items(target: Target) -> list[Item]:
    """For a run that has no estimates yet."""
    rows = [[name, str(prior)] for name, prior in target.prior.written.items()]
    return [Table("Priors", ["parameter", "prior"], rows), *_fixed(target.model)]


def posterior_sections(result: Posterior) -> Iterator[tuple[Topic, list[Item]]]:
    run, names, prior = result.run, result.target.names, result.target.prior
    summaries, *derived = posterior.summary_tables(result, posterior.ESTIMATES)
    diagnostics, *_ = posterior.summary_tables(result, posterior.DIAGNOSTICS)
    densities, traces = [], []
    for group in _groups(len(names)):
        draws = names[group], run.values[..., group]
        draw = functools.partial(draw_densities, *draws, prior, result.appraisal.prior[:, group])
        densities.append(Plot(draw, "Each parameter's posterior, over its prior"))
        draw = functools.partial(draw_traces, *draws, run)
        traces.append(Plot(draw, "Each parameter's path in the first few chains"))
    estimates: list[Item] = [
        *_alarm(result),
        _with_column(summaries, "prior", [str(prior.written[x]) for x in names]),
        Sentence(
            "The joint prior is cut to where the model has one stable solution, the errors are "
            "stationary and invertible, and any constraints hold."
        ),
        *densities,
        *map(Sentence, worded(result.remarks)),
        *(Folded(table.title, [table]) for table in derived),
        *posterior.further_tables(result),
        *_fixed(result.target.model),
    ]
    convergence: list[Item] = [
        *_judged(result),
        Sentence(posterior.sampler_note(run)),
        *traces,
        replace(diagnostics, title="Diagnostics"),
        Sentence(
            "NSE is the numerical standard error of the mean, and ESS the effective sample size. "
            "R-hat is near 1 if the chains agree."
        ),
    ]
    yield Topic.estimates, estimates
    yield Topic.convergence, convergence


def prior_sections(result: PriorDraws) -> Iterator[tuple[Topic, list[Item]]]:
    names, prior = result.target.names, result.target.prior
    summaries, *derived = prior_draws.summary_tables(result)
    draws = (functools.partial(prior_draws.draw_marginals, result, x) for x in _groups(len(names)))
    estimates: list[Item] = [
        *_judged(result),
        _with_column(summaries, "prior", [str(prior.written[x]) for x in names]),
        Sentence(prior_draws.mass_note(result)),
        *prior_draws.cut_tables(result),
        *map(Sentence, worded(result.remarks)),
        *(Plot(draw, "Each parameter's prior, before and after the cut") for draw in draws),
        *(Folded(table.title, [table]) for table in derived),
        *_fixed(result.target.model),
    ]
    yield Topic.estimates, estimates


def mode_sections(result: PosteriorMode) -> Iterator[tuple[Topic, list[Item]]]:
    table, *further = posterior_mode.estimate_tables(result)
    names, caption = result.fit.names, "The posterior and the likelihood along each parameter"
    draws = (functools.partial(posterior_mode.draw_slices, result, x) for x in _groups(len(names)))
    estimates: list[Item] = [
        *_alarm(result),
        *_warnings(result),
        _with_column(table, "prior", [str(result.target.prior.written[x]) for x in names]),
        *(Plot(draw, caption) for draw in draws),
        *further,
        *_fixed(result.model),
    ]
    yield Topic.estimates, estimates
    yield Topic.convergence, [*_judged(result), *posterior_mode.modes_tables(result)]


def fit_sections(result: LikelihoodFit) -> Iterator[tuple[Topic, list[Item]]]:
    table, *changes = likelihood_fit.estimate_tables(result)
    bounds = map(Prior(result.model).bounds, result.fit.names)
    estimates: list[Item] = [
        *_alarm(result),
        *_warnings(result),
        _with_column(table, "bounds", [f"{lower:g} to {upper:g}" for lower, upper in bounds]),
        Sentence("Maximum likelihood uses the priors only as bounds."),
        *changes,
        *_fixed(result.model),
    ]
    yield Topic.estimates, estimates
    yield Topic.convergence, [*_judged(result), *likelihood_fit.maxima_tables(result.fit)]
