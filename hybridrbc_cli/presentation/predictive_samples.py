"""What `simulate --samples` shows."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.ensemble import Estimate
from hybridrbc_cli.analysis.predictive_samples import STATISTICS
from hybridrbc_cli.presentation import bands, plots, wording
from hybridrbc_cli.presentation.numbers import Shown, fixed, significant
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Hinted, Note, View
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.results.predictive_samples import SimulatedSamples

_WORDS = dict(zip(STATISTICS, ("mean", "s.d.", "autocorrelation", "s.d. of changes"), strict=True))


def describe(result: SimulatedSamples) -> View:
    flat = Table("", ["sample", "date", *result.names], _LongRows(result), labels=2)
    return View(
        [_checks_table(result)], list(_notes(result)), functools.partial(_draw, result), flat
    )


@dataclass(frozen=True)
class _LongRows(Sequence[list[Cell]]):
    """A row for each sample and date. There may be millions, so each is made when it is read."""

    result: SimulatedSamples

    def __len__(self) -> int:
        return int(np.prod(self.result.samples.series.shape[:2]))

    def __getitem__(self, index: Any) -> Any:
        series, first = self.result.samples.series, self.result.model.sample.first
        i, t = divmod(index, series.shape[1])
        return [i + 1, str(first + t), *(Shown(x, "") for x in series[i, t].tolist())]


def _checks_table(result: SimulatedSamples) -> Table:
    checks, band = result.checks, result.checks.simulated
    low, high = wording.band_labels(result.ensemble.level)
    columns = [
        "series",
        "statistic",
        low,
        "median",
        high,
        *["data", "percentile"] * result.compares,
    ]
    rows: list[list[Cell]] = []
    for j, k in np.argwhere(~np.isnan(band.value)):
        figures = (
            significant(x[j, k], 4) for x in (band.lower, band.value, band.upper, checks.data)
        )
        row = [result.names[j], _WORDS[STATISTICS[k]], *figures]
        rows.append([*row, fixed(100 * checks.percentiles[j, k], 0)][: len(columns)])
    count, periods, _ = result.samples.series.shape
    title = f"{counted(count, 'artificial sample')} of {counted(periods, 'period')}"
    return Table(title, columns, rows, labels=2)


def _notes(result: SimulatedSamples) -> Iterator[Note]:
    ensemble = result.ensemble
    values = {
        "point": "all at the spec's values",
        "delta": "all at the run's estimates",
        "draws": f"each at a {ensemble.distribution} draw of its own",
    }
    yield f"Drawn with seed {result.seed}, {values[ensemble.method]}."
    yield from wording.path_notes(result.model.spec)
    if result.outside:
        where = listing(f"the {_WORDS[statistic]} of {name}" for name, statistic in result.outside)
        yield (
            f"The data lie outside the samples' band in {where}. By chance, "
            f"{1 - ensemble.level:.0%} of the rows would."
        )
    elif result.compares:
        yield "The data lie within the samples' band in every row."
    elif result.source.has_data:
        yield "The data are compared only with samples of their own length."
    yield from result.file_notes
    if not result.file_notes:
        yield Hinted("", "Add -o FILE.csv to keep each sample in a file.")
    if not result.converged:
        yield result.verdict


def _draw(result: SimulatedSamples, figure: Figure) -> None:
    spec, sample, level = result.model.spec, result.model.sample, result.ensemble.level
    units = map(wording.unit_label, wording.written_series(spec), wording.in_logs(spec))
    axes, years = plots.panels(figure, len(sample.names)), bands.years_of(result.dates)
    for j, (name, unit, axis) in enumerate(zip(sample.names, units, axes, strict=False)):
        paths = result.samples.series[:, :, j]
        seen = ~np.isnan(paths[0])
        band = Estimate.of_draws(paths[:, seen], level)
        bands.banded_line(axis, years[seen], band, bands.colour(0), label="median")
        axis.plot(
            years[seen], paths[0, seen], color=bands.colour(1), linewidth=0.7, label="sample 1"
        )
        if result.compares:
            bands.data_line(axis, years, sample.column(name))
        axis.set(title=name, ylabel=unit)
        bands.date_axis(axis, result.dates)
    title = counted(len(result.samples.series), "artificial sample")
    figure.suptitle(f"{title}, with {100 * level:.4g}% bands")
    plots.shared_legend(figure, axes[0])
