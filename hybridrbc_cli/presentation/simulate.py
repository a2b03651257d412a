"""What `simulate` shows."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np

from hybridrbc_cli.model.observations import SIMULATED_MARK, computed_from_namesakes
from hybridrbc_cli.presentation import bands, plots, wording
from hybridrbc_cli.presentation.blocks import dated_table
from hybridrbc_cli.presentation.check import sample_table
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.view import Note, View
from hybridrbc_cli.presentation.windows import window_notes
from hybridrbc_cli.results.simulate import Simulated
from hybridrbc_cli.series.sample import Sample

_VALUES = {
    "point": "the spec's values",
    "delta": "the run's estimates",
    "draws": "one {} draw, which the seed picks and --json lists",
}


def describe(result: Simulated) -> View:
    spec, sample = result.model.spec, result.sample
    filled = np.flatnonzero((~np.isnan(sample.values)).sum(axis=0))
    names = tuple(sample.names[j] for j in filled)
    shown = Sample(sample.first, names, sample.values[:, filled])
    summary = sample_table("Artificial data", shown, spec)
    values = _VALUES[result.ensemble.method].format(result.ensemble.distribution)
    notes: list[Note] = [f"Drawn with seed {result.seed}, at {values}."]
    notes += wording.path_notes(spec)
    scaled = (x for x in result.model.windows if x.meets(sample.first, sample.last))
    notes += window_notes(scaled)
    if spec.implied:
        notes.append("Implied series are linearised.")
    notes += result.file_notes or ["Add -o FILE.csv to keep the data."]
    flat = dated_table(sample.dates, sample.names, sample.values)
    if computed_from_namesakes(spec):  # as --data, this table would be read without an error
        flat = replace(
            flat, columns=[*flat.columns, SIMULATED_MARK], rows=[[*row, 1] for row in flat.rows]
        )
    return View([summary], notes, functools.partial(_draw, result), flat)


def _draw(result: Simulated, figure: Figure) -> None:
    spec, sample = result.model.spec, result.sample
    units = map(wording.unit_label, wording.written_series(spec), wording.in_logs(spec))
    axes, years = plots.panels(figure, len(sample.names)), bands.years_of(sample.dates)
    for name, unit, axis in zip(sample.names, units, axes, strict=True):
        axis.plot(years, sample.column(name), linewidth=1.0, **plots.lone_dots(sample.column(name)))
        axis.set(title=name, ylabel=unit)
        bands.date_axis(axis, sample.dates)
    figure.suptitle(f"Artificial data, seed {result.seed}")
