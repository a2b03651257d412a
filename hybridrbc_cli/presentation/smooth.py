"""What `smooth` shows."""

from __future__ import annotations

import functools
import itertools

from hybridrbc_cli.analysis.systems import innovation_names, variable_names
from hybridrbc_cli.presentation import smooth_plots, wording
from hybridrbc_cli.presentation.blocks import as_wide_table
from hybridrbc_cli.presentation.numbers import fixed, significant
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Hinted, Note, View
from hybridrbc_cli.results.smooth import Smoothed
from hybridrbc_cli.spec.labels import CUMULATED


def describe(result: Smoothed) -> View:
    spec, tables = result.model.spec, [_ends(result)]
    for regime in result.source.regimes:
        tables += [_sources(result, regime, grouped=True)] if spec.groups else []
        tables += [_sources(result, regime, grouped=False), *_correlations(result, regime)]
    notes: list[Note] = [
        Hinted(
            "Bands come from a simulation smoother. Each series is its steady path plus the "
            "contributions of the shocks, the errors and the initial state.",
            "--table FILE.csv and --json give every period.",
        )
    ]
    if len(innovation_names(spec)) > len(spec.observables):
        notes.append(
            "With more innovations than series, smoothed means can be correlated even if the "
            "innovations are not. Draws are free of that, so judge the model by those."
        )
    notes += wording.cumulation_notes(result, str(result.model.sample.first))
    notes += [*wording.group_notes(spec), *wording.ordering_notes(spec)]
    if spec.implied:
        notes.append("Implied series are linearised.")
    if result.accounting:
        tables.append(_growth(result))
        roles = (f"{role} = {text}" for role, text in result.accounting.roles.items())
        notes.append(f"The Solow residual uses {', '.join(roles)}.")
    notes += wording.closing_notes(result)
    draw = functools.partial(smooth_plots.draw, result)
    return View(tables, notes, draw, as_wide_table(result.titled(result.paths)))


def _ends(result: Smoothed) -> Table:
    model, rows = result.model, list[list[Cell]]()
    logged = wording.in_logs(model.spec, variables=True)
    for i, name in enumerate(variable_names(model.spec)):
        own = result.history.variables[i]
        figures = (x[t] for t in (0, -1) for x in (own.value, own.lower, own.upper))
        label = (f"log({name})" if logged[i] else name) + CUMULATED * (name in result.cumulated)
        rows.append([label, *map(significant, figures)])
    ends = wording.band_labels(result.ensemble.level)
    columns = ["variable", str(model.sample.first), *ends, str(model.sample.last), *ends]
    return Table("Smoothed variables and trends, at the ends of the sample", columns, rows)


def _sources(result: Smoothed, regime: int, grouped: bool) -> Table:
    part, rows = "group" if grouped else "source", list[list[Cell]]()
    for i, name in enumerate(result.titles):
        sizes, correlation = result.source_sizes(regime, i, grouped)
        rows.append([name, *(significant(x, 3) for x in sizes), fixed(correlation, 2)])
    title = f"Root mean square of deviations from the steady path, and of each {part}'s part"
    columns = ["series", "data", *result.contributions(grouped)[0], "corr(data, model)"]
    return Table(wording.titled(title, result, regime), columns, rows, named_columns=True)


def _correlations(result: Smoothed, regime: int) -> list[Table]:
    history, names, rows = result.history, innovation_names(result.model.spec), list[list[Cell]]()
    for i, j in itertools.combinations(range(len(names)), 2):
        drawn = history.drawn_correlations[regime, i, j]
        figures = history.correlations[regime, i, j], drawn.value, drawn.lower, drawn.upper
        rows.append([names[i], names[j], *(fixed(float(x), 2) for x in figures)])
    ends = wording.band_labels(result.ensemble.level)
    title = wording.titled("Correlations between the innovations", result, regime)
    columns = ["innovation", "with", "smoothed", "draws", *ends]
    return [Table(title, columns, rows, labels=2)] if rows else []


def _growth(result: Smoothed) -> Table:
    rows: list[list[Cell]] = [
        [f"{first} to {last}", *(fixed(100 * x, 2) for x in growth.values())]
        for first, last, growth in result.subperiods()
    ]
    ends = wording.band_labels(result.ensemble.level)
    unit = "period" if result.model.sample.first.undated else "year"
    title = f"Trend growth of productivity, percent a {unit}"
    return Table(title, ["subperiod", "technology", *ends, "Solow residual"], rows)
