"""The figures of `smooth`."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hybridrbc_cli.analysis.ensemble import Estimate
from hybridrbc_cli.analysis.history import Productivity
from hybridrbc_cli.analysis.systems import innovation_names, variable_names
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation import bands, plots, wording
from hybridrbc_cli.presentation.plots import Axes, Figure
from hybridrbc_cli.results.smooth import Smoothed

Panel = Callable[[Axes, Floats], None]

_TITLES = {
    "split": "the model's and the errors' parts of each series",
    "decomposition": "historical decomposition",
    "states": "smoothed variables and trends",
    "shocks": "smoothed innovations",
    "solow": "technology and the Solow residual",
}


def draw(result: Smoothed, figure: Figure) -> None:
    model, shown, level = result.model, result.figures, result.ensemble.level
    panels = [panel for name in shown for panel in _panels(name, result)]
    size = (6.5, 3.8) if len(panels) == 1 else (3.7, 2.3)
    columns = min(len(panels), 2 if len(panels) <= 8 else 3 if len(panels) <= 15 else 4)
    years = bands.years_of(model.sample.dates)
    axes = plots.panels(figure, len(panels), columns, size)
    for panel, axis in zip(panels, axes, strict=True):
        panel(axis, years)
        bands.date_axis(axis, model.sample.dates, model.quantities.starts[1:])

    title = "; ".join(_TITLES[name] for name in shown) if len(shown) < 3 else "smoothed history"
    caption = "" if list(shown) == ["decomposition"] else f"{100 * level:.4g}% bands"
    figure.suptitle(wording.captioned(title[0].upper() + title[1:], caption))
    plots.shared_legend(figure, *axes)


def _panels(name: str, result: Smoothed) -> Iterator[Panel]:
    spec, history, accounting = result.model.spec, result.history, result.accounting
    if name in ("split", "decomposition"):
        painter = _split if name == "split" else _decomposition
        for i in range(len(result.names)):
            yield functools.partial(painter, result, i)
    elif name == "states":
        for i, logged in enumerate(wording.in_logs(spec, variables=True)):
            own, unit = variable_names(spec)[i], "log" if logged else "level"
            title = wording.heading(own, own in result.cumulated)
            yield functools.partial(_path, history.variables[i], title, unit)
    elif name == "shocks":
        for i, title in enumerate(innovation_names(spec)):
            yield functools.partial(_path, history.innovations[i], title, "innovation")
    elif accounting and history.productivity:
        yield functools.partial(_productivity, history.productivity, accounting.edges)


def _deviations(result: Smoothed, i: int, axis: Axes) -> float:
    """Label a panel of one series' deviations, and return the factor to draw them at."""
    logged = wording.in_logs(result.model.spec)[i]
    axis.set_title(wording.heading(result.names[i], result.names[i] in result.cumulated))
    axis.set_ylabel("% from steady path" if logged else "from steady path")
    plots.zero_line(axis)
    return 100.0 if logged else 1.0


def _split(result: Smoothed, i: int, axis: Axes, years: Floats) -> None:
    model, history = result.model, result.history
    factor, steady = _deviations(result, i, axis), history.contributions[i, -1]
    theory = history.model[i].map(lambda x: factor * (x - steady))
    bands.banded_line(axis, years, theory, plots.COLOURS[0], label="model's part", linewidth=1.1)
    if model.layout.errors:
        errors = history.errors[i].map(lambda x: factor * x)
        bands.banded_line(
            axis, years, errors, plots.COLOURS[1], label="errors' part", linewidth=1.1
        )
    as_read = i < len(model.sample.names) and result.names[i] not in result.cumulated
    data = model.sample.values[:, i] if as_read else history.series.value[i]
    bands.data_line(axis, years, factor * (data - steady), linewidth=1.1)


def _decomposition(result: Smoothed, i: int, axis: Axes, years: Floats) -> None:
    """Positive contributions are stacked above zero, and negative ones below."""
    names, contributions = result.contributions(grouped=bool(result.model.spec.groups))
    parts, errors = _deviations(result, i, axis) * contributions[i, :-1], len(names) - 2
    tints = [*bands.source_colours(errors), "#DDCC99"]
    kept = [j for j in range(len(names)) if result.model.layout.errors or j != errors]
    for side in (np.maximum, np.minimum):
        edges = np.cumsum([0 * years, *side(parts[kept], 0)], axis=0)
        for j, (near, far) in zip(kept, itertools.pairwise(edges), strict=True):
            label = names[j] if side is np.maximum else None
            axis.fill_between(years, near, far, step="mid", color=tints[j], lw=0, label=label)
    axis.plot(years, parts.sum(axis=0), color="black", linewidth=1.1, label="data")


def _path(estimate: Estimate, title: str, unit: str, axis: Axes, years: Floats) -> None:
    bands.banded_line(axis, years, estimate, plots.COLOURS[0], linewidth=1.0)
    axis.set(title=title, ylabel=unit)


def _productivity(own: Productivity, edges: Sequence[int], axis: Axes, years: Floats) -> None:
    technology = own.technology.value
    base = next(iter(technology[~np.isnan(technology)]), 0.0)
    start = next(iter(own.movement.value[~np.isnan(technology)]), 0.0)
    path = own.movement.map(lambda x: 100 * (x - start))
    axis.plot(years, 100 * (own.residual - base), color="black", lw=1.0, label="Solow residual")
    bands.banded_line(axis, years, path, plots.COLOURS[0], label="smoothed technology")
    for k, (first, stop) in enumerate(itertools.pairwise(edges)):
        time = np.flatnonzero(~np.isnan(technology[first:stop])) + first
        if len(time):
            line = path.value[time].mean() + 100 * own.growth.value[0, k] * (time - time.mean())
            label = None if k else "its trend in each subperiod"
            axis.plot(years[time], line, "--", color=plots.COLOURS[1], label=label)
        if k % 2:
            axis.axvspan(years[first], years[stop - 1], color="#EEEEEE", zorder=0, linewidth=0)
    axis.set_ylabel("log productivity, times 100")
