"""What `forecast` shows."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from hybridrbc_cli.analysis.levels import Level, Obstacle
from hybridrbc_cli.analysis.systems import observed_series
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation import bands, plots, wording
from hybridrbc_cli.presentation.blocks import as_long_table
from hybridrbc_cli.presentation.numbers import significant, supported
from hybridrbc_cli.presentation.plots import Axes, Figure
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.presentation.windows import window_notes
from hybridrbc_cli.results.forecast import Predicted

PANEL = (3.5, 2.4)  # inches
_FAN = (1.0, 7 / 9, 5 / 9, 3 / 9)  # of the outer band's coverage: 90, 70, 50 and 30%
_OBSTACLES = {
    Obstacle.NOT_INVERTIBLE: "more than one value of the column gives the same left side",
    Obstacle.MEAN_UNKNOWN: "this run lacks the mean that was removed, unless --data is given again",
}


def describe(result: Predicted) -> View:
    tables = [table(result, i) for i in range(len(result.names))]
    said = [*notes(result), *wording.closing_notes(result)]
    flat = as_long_table(result.titled(result.blocks))
    return View(tables, said, functools.partial(_draw, result), flat)


def table(result: Predicted, i: int) -> Table:
    name, own = result.names[i], result.estimate[i]
    ends = wording.band_labels(result.ensemble.level)
    columns, parts = ["date", "forecast", "s.d.", *ends], (own.value, own.sd, own.lower, own.upper)
    rows: list[list[Cell]] = [
        [str(date), *(supported(x[t], own.sd[t]) for x in parts)]
        for t, date in enumerate(result.dates)
    ]
    if in_levels := result.levels.get(name):
        columns += [in_levels.level.name, *ends]
        for row, figures in zip(rows, in_levels.figures.T, strict=True):
            row += map(significant, figures)
    written = wording.written_series(result.model.spec)[i]
    return Table(f"Forecasts of {result.title(name)}: {written}", columns, rows, subjects=[name])


def notes(result: Predicted) -> Iterator[str]:
    covered = "the last state, and the uncertainty of the parameters"
    if result.ensemble.method == "point":
        covered = "and the last state. The parameters are taken as known"
    yield f"Forecasts are medians. The bands cover future shocks and errors, {covered}."
    yield from wording.cumulation_notes(result, str(result.dates[0]))
    for name, obstacle in result.obstacles.items():
        yield f"{name} is not also given in its column's units: {_OBSTACLES[obstacle]}."
    if result.model.spec.implied:
        yield "Implied series are linearised, in the past as in the future."
    if result.model.spec.breaks:
        yield f"The regime that began in {result.model.quantities.starts[-1]} is taken to last."
    ahead = result.dates[0], result.dates[-1]
    yield from window_notes(x for x in result.model.windows if x.meets(*ahead))


def _draw(result: Predicted, figure: Figure) -> None:
    axes = plots.panels(figure, len(result.names), size=PANEL)
    draw_fans(result, axes, "median forecast")
    figure.suptitle(f"Forecasts from {result.model.sample.last}")
    figure.legend(
        *axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=6,
        columnspacing=1.2,
        handlelength=1.4,
    )


def plotted_level(result: Predicted, name: str) -> Level | None:
    """The data column in whose units a series is drawn, if there is one."""
    own = result.levels.get(name)
    return own.level if own and own.whole else None


def draw_fans(result: Predicted, axes: Sequence[Axes], median: str) -> None:
    """Each series' recent data and fan chart. `median` is the label of the fan's central line."""
    from matplotlib.colors import to_rgb

    ensemble, model, names, dates = result.ensemble, result.model, result.names, result.dates
    recent = slice(-max(2 * len(dates), 8 * model.sample.first.per_year), None)
    past, history = model.sample.dates[recent], observed_series(ensemble)[recent]
    coverages = [ensemble.level * share for share in _FAN]
    probabilities = [0.5, *((1 + s * c) / 2 for c in coverages for s in (-1, 1))]
    fan = result.forecast.quantiles(probabilities, tolerance=1e-3)  # far less than a pixel
    ahead = bands.years_of([past[-1], *dates])
    for i, (name, axis) in enumerate(zip(names, axes, strict=True)):
        is_cumulated = name in result.cumulated
        data = _summed_to_zero(history[:, i]) if is_cumulated else history[:, i]
        paths = np.column_stack([np.full(len(fan), data[-1]), fan[:, i]])
        if level := plotted_level(result, name):
            data, paths = level.of(data), level.of(paths)
        bands.data_line(axis, bands.years_of(past), data)
        axis.plot(ahead, paths[0], color=plots.COLOURS[1], label=median, zorder=3)
        for k, coverage in enumerate(coverages):
            tint = 1 - 0.16 * (k + 1) * (1 - np.array(to_rgb(plots.COLOURS[0])))
            ends, label = paths[2 * k + 1 : 2 * k + 3], f"{100 * coverage:.3g}%"
            axis.fill_between(ahead, *ends, color=tuple(tint), linewidth=0, label=label)
        unit = level.name if level else wording.written_series(model.spec)[i]
        unit = wording.unit_label(unit, wording.in_logs(model.spec)[i])
        axis.set_title(wording.heading(name, is_cumulated))
        axis.set_ylabel(f"change from {past[-1]}" if is_cumulated else unit)
        bands.date_axis(axis, [*past, *dates], model.quantities.starts[1:])


def _summed_to_zero(data: Floats) -> Floats:
    """The running sum that ends at zero, where a forecast's begins. It is NaN before any gap."""
    return -np.append(np.cumsum(data[:0:-1])[::-1], 0.0)
