"""What `check` shows: the data as read, and what would be estimated."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from hybridrbc_cli.model.volatility import scaled_windows
from hybridrbc_cli.presentation import plots
from hybridrbc_cli.presentation.numbers import significant
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Hinted, Note, View
from hybridrbc_cli.presentation.windows import window_notes
from hybridrbc_cli.problems import counted
from hybridrbc_cli.results.check import Checked, CheckedJob
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import Spec

_LARGE_GAP = 0.1  # the share of a series' values whose absence gets a note


def describe(result: Checked) -> View:
    views = [_job(job) for job in result.jobs]
    notes = dict.fromkeys(note for view in views for note in view.notes)
    draw = next((view.draw for view in reversed(views) if view.draw), None)
    return View([table for view in views for table in view.tables], list(notes), draw)


def describe_sample(sample: Sample, notes: Sequence[Note]) -> View:
    return View([sample_table("Data", sample)], notes, functools.partial(_draw, sample))


def sample_table(subject: str, sample: Sample, spec: Spec | None = None) -> Table:
    """Given the spec of the observables, a series misses only values of its own frequency."""
    rows: list[list[Cell]] = []
    expected = _expected_counts(sample, spec)
    for name in sample.names:
        column = sample.column(name)
        seen = np.flatnonzero(~np.isnan(column))
        values = column[seen]
        dates = [str(sample.first + seen[0]), str(sample.first + seen[-1])]
        figures = (values[0], values[-1], values.mean(), values.std())
        rows.append(
            [name, *dates, expected[name] - len(seen), *(significant(x, 6) for x in figures)]
        )
    title = f"{subject}, {sample.first} to {sample.last} ({counted(sample.periods, 'period')})"
    columns = ["series", "from", "to", "missing", "first", "last", "mean", "s.d."]
    return Table(title, columns, rows)


def _expected_counts(sample: Sample, spec: Spec | None) -> dict[str, int]:
    expected = dict.fromkeys(sample.names, sample.periods)
    for name, own in spec.aggregations.items() if spec else ():
        ends = sample.dates[own.coverage.periods - 1 :]
        expected[name] = sum((date.ordinal + 1) % own.coverage.span == 0 for date in ends)
    return expected


def _gap_notes(sample: Sample, spec: Spec) -> Iterator[str]:
    lacking = []
    for name, count in _expected_counts(sample, spec).items():
        seen = np.flatnonzero(~np.isnan(sample.column(name)))
        if (missing := count - len(seen)) >= max(_LARGE_GAP * count, 1):
            lacking.append(
                f"'{name}' lacks {missing:,} of the sample's {count:,} values "
                f"({missing / count:.0%}): it runs from {sample.first + seen[0]} to "
                f"{sample.first + seen[-1]}."
            )
    yield from lacking
    if lacking:
        yield (
            "The likelihood uses the values that there are. If you expected more, check the dates "
            "in the data files, or shorten `sample`."
        )


def _job(job: CheckedJob) -> View:
    if job.section == "model":
        note = "The model is valid and has one stable solution. With no data, it has no likelihood."
        return View(notes=[note + " Name a data file with --data." * bool(job.spec.observables)])
    read: list[Note] = [Hinted("", note) for note in job.notes]  # of the user's files
    if job.likelihood is None:
        notes = [*read, f"`{job.section}` is valid."]
        return View(notes=notes) if job.sample is None else describe_sample(job.sample, notes)
    assert job.sample is not None
    spec, notes, found, prior = job.spec, read, job.likelihood, job.likelihood.prior
    rows: list[list[Cell]] = [
        [name, significant(value), str(prior.written[name])] for name, value in found.values.items()
    ]
    notes += _gap_notes(job.sample, spec)
    notes += window_notes(scaled_windows(spec, job.sample.first))
    if not spec.errors.valued:
        notes.append(
            "Where `errors.values` is silent, the errors have starting values from the data."
        )
    notes.append(
        f"The spec is valid: {counted(len(spec.theory.variables), 'variable')}, "
        f"{counted(len(spec.theory.shocks), 'shock')}, errors of kind '{spec.errors.kind}', "
        f"{len(rows)} to estimate. The log likelihood at {found.point} is {found.log:.4f}."
    )
    if spec.dynare and found.log_prior is not None and np.isfinite(found.log_prior):
        notes.append(
            f"As Dynare counts them, the log prior is {found.log_prior:.4f}, and the log posterior "
            f"{found.log_posterior:.4f}."
        )
    data = sample_table("Data", job.sample, spec)
    estimated = [Table("To be estimated", ["parameter", "value", "prior"], rows)] if rows else []
    return View([data, *estimated], notes, functools.partial(_draw, job.sample))


def _draw(sample: Sample, figure: Figure) -> None:
    years = [date.decimal_year for date in sample.dates]
    for name, axis in zip(sample.names, plots.panels(figure, len(sample.names)), strict=True):
        plots.whole_years(axis)
        axis.plot(years, sample.column(name), **plots.lone_dots(sample.column(name)))
        axis.set(title=name, xlabel="year", ylabel="as observed")
