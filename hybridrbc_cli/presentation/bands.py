"""Drawing uncertainty: lines with bands, box plots of shares, and axes of dates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.ensemble import Estimate
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation import plots
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.plots import Axes
from hybridrbc_cli.results.analysed import Apportioned
from hybridrbc_cli.series.periods import Period

_BLOCK_COLOUR = "#999999"


def colour(index: int) -> str:
    return plots.COLOURS[index % len(plots.COLOURS)]


def source_colours(shocks: int) -> list[Any]:
    """One for each shock, all different, then grey for the error block."""
    if shocks <= len(plots.COLOURS):
        return [*plots.COLOURS[:shocks], _BLOCK_COLOUR]
    from matplotlib import colormaps

    return [*map(tuple, colormaps["turbo"](np.linspace(0.05, 0.95, shocks))), _BLOCK_COLOUR]


def share_colours(result: Apportioned) -> list[Any]:
    """For the shocks or their groups, and then the error block."""
    return source_colours(len(result.broadest_sources) - result.has_errors)


def banded_line(axis: Axes, x: Any, estimate: Estimate, tint: Any, **style: Any) -> None:
    axis.plot(x, estimate.value, color=tint, **style)
    if (estimate.upper > estimate.lower).any():
        axis.fill_between(x, estimate.lower, estimate.upper, color=tint, alpha=0.2, linewidth=0)


def data_line(axis: Axes, x: Floats, values: Floats, **style: Any) -> None:
    axis.plot(x, values, color="black", label="data", **plots.lone_dots(values), **style)


def years_of(dates: Sequence[Period]) -> Floats:
    return np.array([date.decimal_year for date in dates])


def date_axis(axis: Axes, dates: Sequence[Period], breaks: Sequence[Period] = ()) -> None:
    plots.whole_years(axis)
    axis.set_xlabel("period" if dates[0].undated else "year")
    axis.margins(x=0)
    for date in breaks:
        if date >= dates[0]:
            axis.axvline(date.decimal_year, color=plots.GREY, linewidth=0.6, linestyle=":")


def share_boxes(axis: Axes, result: Apportioned, shares: Estimate) -> None:
    """Shares, source x tick: stacked bars at known values, and otherwise box plots.

    With one shock the error block has the rest, so it gets a reversed scale and no boxes.
    """
    sources, ticks = result.broadest_sources, [tick.replace("inf", "∞") for tick in result.ticks]
    percent, positions = shares.map(lambda x: 100 * x), np.arange(len(ticks))
    tints, paired = share_colours(result), is_paired(result)
    axis.set(ylim=(0, 100), xlim=(-0.6, len(ticks) - 0.4))
    first = Glossary(result.labels).plain(sources[0]) if paired else ""
    axis.set_ylabel(f"% due to {first}" if paired else "% of variance")
    axis.set_xticks(positions, ticks)
    if result.ensemble.method == "point":
        tops = np.nancumsum(percent.value, axis=0)
        for name, values, top, tint in zip(sources, percent.value, tops, tints, strict=False):
            axis.bar(positions, values, 0.7, bottom=top - values, color=tint, label=name)
        return
    shown = sources[:1] if paired else sources
    width = 0.55 if len(shown) == 1 else 0.8 / len(shown)
    for j, (name, tint) in enumerate(zip(shown, tints, strict=False)):
        x, own = positions + (j - (len(shown) - 1) / 2) * width, percent[j]
        axis.vlines(x, own.lower, own.upper, color=tint, linewidth=1)
        height = own.third_quartile - own.first_quartile
        axis.bar(x, height, 0.85 * width, bottom=own.first_quartile, color=tint, label=name)
        ends = x - 0.425 * width, x + 0.425 * width
        middle = np.where(height > 2, own.value, np.nan)  # a thin box must keep its colour
        axis.hlines(own.value, *ends, color=tint, linewidth=2, zorder=3)
        axis.hlines(middle, *ends, color="black", linewidth=1.1, zorder=4)
    axis.set_ylim(-2, 102)
    for position in positions[1::2] if len(shown) > 1 else ():
        axis.axvspan(position - 0.5, position + 0.5, color="#F2F2F2", linewidth=0, zorder=0)
    if paired:
        other = axis.secondary_yaxis("right", functions=(_rest, _rest))
        other.set_ylabel(f"% due to {sources[1]}", rotation=270, va="bottom")


def _rest(percent: Any) -> Any:
    return 100 - percent


def is_paired(result: Apportioned) -> bool:
    """Whether one box stands for both of only two sources, so that no legend is needed."""
    two = len(result.broadest_sources) == 2
    return result.ensemble.method != "point" and two and result.has_errors
