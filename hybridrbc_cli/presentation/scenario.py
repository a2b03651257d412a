"""What `forecast --given` shows."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hybridrbc_cli.presentation import bands, forecast, plots, wording
from hybridrbc_cli.presentation.blocks import as_long_table
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.numbers import fixed, significant, supported
from hybridrbc_cli.presentation.plots import Axes, Figure
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.results.scenario import ScenarioForecast

_KNOWN = 1e-6  # of a series' unconditional s.d. What is left below that is rounding
_MOST_BARS = 5  # innovations in the plot


def describe(result: ScenarioForecast) -> View:
    tables = [*(_table(result, i) for i in range(len(result.names))), _shock_table(result)]
    notes = [*_notes(result), *forecast.notes(result), *wording.closing_notes(result)]
    flat = as_long_table(result.titled(result.blocks))
    return View(tables, notes, functools.partial(_draw, result), flat)


def _table(result: ScenarioForecast, i: int) -> Table:
    """That of a plain forecast, with the unconditional one beside it."""
    table, own, before = forecast.table(result, i), result.estimate[i], result.unconditional[i]
    given, rows = result.fixed_steps(i), []
    for t, (date, *cells) in enumerate(table.rows):
        if own.sd[t] <= _KNOWN * before.sd[t]:
            value = significant(own.value[t])
            cells[:4] = value, "given" if t in given else fixed(0, 0), value, value
        rows.append([date, supported(before.value[t], before.sd[t]), *cells])
    return replace(
        table, columns=["date", "unconditional", "scenario", *table.columns[2:]], rows=rows
    )


def _adjusting(result: ScenarioForecast) -> list[int]:
    return list(result.scenario.using or range(len(result.innovations)))


def _shock_table(result: ScenarioForecast) -> Table:
    rows: list[list[Cell]] = [
        [str(date), *(fixed(x, 2) for x in result.standardised.value[_adjusting(result), t])]
        for t, date in enumerate(result.dates[: result.scenario.span])
    ]
    names = (result.innovations[j] for j in _adjusting(result))
    title = "Shocks that the scenario needs, in standard deviations"
    return Table(title, ["date", *names], rows, named_columns=True)


def _notes(result: ScenarioForecast) -> Iterator[str]:
    found, count = result.conditional, counted(len(result.scenario.places), "condition")
    if result.using:
        yield (
            f"The scenario's {count} must be met by {listing(result.using)} alone. Any other "
            "innovations keep their usual distribution, and are offset."
        )
    else:
        yield f"Every innovation adjusts to the scenario's {count}, and so does the last state."
    yield (
        f"The shocks have a joint size of {found.distance:.3g} standard deviations (p = "
        f"{found.p_value:.2g}). Each is a surprise to the agents, who do not foresee the paths."
    )
    if effective := result.effective_draws:
        yield f"The draws are weighted by the paths' density, and count as {effective:,.0f}."
    elif result.ensemble.method != "point":
        yield "The paths are not taken as evidence about the parameters."
    for name in dict.fromkeys(result.names[i] for _, i in result.scenario.places):
        if name in result.cumulated:
            yield f"The values given for {name} are each period's own, and not its sums."
        sample = result.model.sample
        is_ragged = name in sample.names and np.isnan(sample.column(name)[-1])
        if is_ragged and name not in result.model.spec.aggregations:
            yield f"{name} has no value for {sample.last}, which stays free: paths begin after it."


def _draw(result: ScenarioForecast, figure: Figure) -> None:
    *axes, last = plots.panels(figure, len(result.names) + 1, size=forecast.PANEL)
    forecast.draw_fans(result, axes, "median in the scenario")
    ahead = bands.years_of(result.dates)
    for i, (name, axis) in enumerate(zip(result.names, axes, strict=True)):
        own, given = result.unconditional[i], result.fixed_steps(i)
        paths = np.array([own.value, own.lower, own.upper, result.estimate.value[i]])
        if level := forecast.plotted_level(result, name):
            paths = level.of(paths)
        style: dict[str, Any] = {
            "color": "black",
            "zorder": 2.5,
            "marker": "_" if len(ahead) == 1 else "",
        }
        axis.plot(ahead, paths[0], "--", linewidth=1.1, label="unconditional", **style)
        label = f"its {100 * result.ensemble.level:.3g}% band"
        axis.plot(ahead, paths[1:3].T, ":", linewidth=0.8, label=[label, "_"], **style)
        axis.plot(
            ahead[given],
            paths[3, given],
            "o",
            label="given",
            color=plots.COLOURS[1],
            markersize=3.5,
            zorder=4,
        )
    _draw_shocks(result, last)
    using = f", using {listing(result.using, 4)}" if result.using else ""
    figure.suptitle(f"A scenario from {result.model.sample.last}{using}")
    plots.shared_legend(figure, axes[0])


def _draw_shocks(result: ScenarioForecast, axis: Axes) -> None:
    """Bars for the innovations that adjust, or for the largest of them."""
    span, adjusting = result.scenario.span, _adjusting(result)
    sizes = result.standardised.value[:, :span]
    shown = sorted(sorted(adjusting, key=lambda j: -np.abs(sizes[j]).max())[:_MOST_BARS])
    width, glossary = 0.8 / len(shown), Glossary(result.labels)
    for k, j in enumerate(shown):
        positions = np.arange(span) + (k - (len(shown) - 1) / 2) * width
        label = glossary.plain(result.innovations[j])
        axis.bar(positions, sizes[j], width, color=bands.colour(k), label=label)
    ticks = range(0, span, -(-span // 4))
    axis.set_xticks(ticks, [str(result.dates[t]) for t in ticks])
    title = "Shocks needed" if shown == adjusting else "Largest shocks needed"
    axis.set(title=title, ylabel="standard deviations")
    plots.zero_line(axis)
    axis.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2, fontsize=7.5)
