"""What `check` shows: the data as read, and what would be estimated."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hybridrbc_cli.inference.prior import Prior
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.misfit import AT_STARTING_VALUES, misfit_warnings
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.report import plots
from hybridrbc_cli.report.findings import Findings
from hybridrbc_cli.report.numbers import significant
from hybridrbc_cli.report.tables import Cell, Table
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import Spec

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def describe_sample(
    sample: Sample, notes: Sequence[str], warnings: Sequence[str], spec: Spec | None = None
) -> Findings:
    """Given the spec of the observables, a series misses only values of its own frequency."""
    rows: list[list[Cell]] = []
    expected = dict.fromkeys(sample.names, sample.periods)
    for name, own in spec.aggregations.items() if spec else ():
        ends = sample.dates[own.coverage.periods - 1 :]
        expected[name] = sum((date.ordinal + 1) % own.coverage.span == 0 for date in ends)
    for name in sample.names:
        column = sample.column(name)
        seen = np.flatnonzero(~np.isnan(column))
        values = column[seen]
        dates = [str(sample.first + seen[0]), str(sample.first + seen[-1])]
        figures = (values[0], values[-1], values.mean(), values.std())
        rows.append(
            [name, *dates, expected[name] - len(seen), *(significant(x, 6) for x in figures)]
        )
    title = f"Data, {sample.first} to {sample.last} ({counted(sample.periods, 'period')})"
    columns = ["series", "from", "to", "missing", "first", "last", "mean", "s.d."]
    payload: dict[str, Any] = {
        "first": str(sample.first),
        "last": str(sample.last),
        "periods": sample.periods,
        "log_likelihood": None,
        "data": {name: sample.column(name) for name in sample.names},
    }
    draw = functools.partial(_draw, sample)
    return Findings([Table(title, columns, rows)], payload, notes, warnings, draw)


def describe_check(
    data: Findings, model: HybridModel, prior: Prior, log_likelihood: float, objections: list[str]
) -> Findings:
    warnings, rows = [*data.warnings, *objections], list[list[Cell]]()
    for name, value in zip(prior.names, prior.spec_values, strict=True):
        rows.append([name, significant(value), str(prior.written[name])])
        lower, upper = prior.bounds(name)
        if not lower <= value <= upper:
            warnings.append(f"{name} is {value:g}, outside its prior, {prior.written[name]}.")
    used = _names_used(model.spec)
    if unused := [name for name in model.spec.priors if name not in used]:
        warnings.append(
            f"No equation or observable uses {listing(unused)}, so the data say nothing of it."
        )
    warnings += misfit_warnings(model, {}, AT_STARTING_VALUES)
    tables = [*data.tables]
    if rows:
        tables.append(Table("To be estimated", ["parameter", "value", "prior"], rows))
    spec, notes = model.spec, [*data.notes]
    if not spec.errors.valued:
        notes.append(
            "Where `errors.values` is silent, the errors have starting values from the data."
        )
    notes.append(
        f"The spec is valid: {counted(len(spec.theory.variables), 'variable')}, "
        f"{counted(len(spec.theory.shocks), 'shock')}, errors of kind '{spec.errors.kind}', "
        f"{len(rows)} to estimate. The log likelihood at its values is {log_likelihood:.4f}."
    )
    payload = {
        **data.json,
        "log_likelihood": log_likelihood,
        "priors": {name: str(written) for name, written in prior.written.items()},
    }
    return Findings(tables, payload, notes, warnings, data.draw)


def _names_used(spec: Spec) -> set[str]:
    model = spec.theory
    expressions = [
        *model.sides(),
        *model.shocks.values(),
        *(expression for _, _, expression in model.correlations),
        *model.definitions.values(),
        *model.steady_state.values(),
        *(part for trend in model.trends.values() for part in (trend.growth, trend.initial)),
        *(observable.right for observable in spec.observables.values()),
    ]
    return {use.name for expression in expressions for use in expression.references(model.series)}


def combined(parts: Sequence[Findings]) -> Findings:
    """Several checks as one. The JSON and the plot are those of the last that read data."""
    empty = dict.fromkeys(("first", "last", "periods", "log_likelihood"))
    main = next((part for part in reversed(parts) if part.json), Findings([], empty))
    return Findings(
        [table for part in parts for table in part.tables],
        main.json,
        list(dict.fromkeys(note for part in parts for note in part.notes)),
        list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        main.draw,
    )


def _draw(sample: Sample, figure: Figure) -> None:
    years = [date.decimal_year for date in sample.dates]
    for name, axis in zip(sample.names, plots.panels(figure, len(sample.names)), strict=True):
        plots.whole_years(axis)
        axis.plot(years, sample.column(name), **plots.lone_dots(sample.column(name)))
        axis.set(title=name, xlabel="year", ylabel="as observed")
