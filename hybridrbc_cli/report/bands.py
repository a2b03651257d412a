"""Drawing uncertainty: lines with bands, box plots of shares, and axes of dates."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble, Estimate
from hybridrbc_cli.analysis.formulas import is_log
from hybridrbc_cli.analysis.systems import series_names, variable_names
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.report import plots
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.spec.schema import Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BLOCK_COLOUR = "#999999"


def colour(index: int) -> str:
    return plots.COLOURS[index % len(plots.COLOURS)]


def source_colours(shocks: int) -> list[Any]:
    """One for each shock, all different, then grey for the error block."""
    if shocks <= len(plots.COLOURS):
        return [*plots.COLOURS[:shocks], _BLOCK_COLOUR]
    from matplotlib import colormaps

    return [*map(tuple, colormaps["turbo"](np.linspace(0.05, 0.95, shocks))), _BLOCK_COLOUR]


def output_names(spec: Spec, variables: bool) -> list[str]:
    return variable_names(spec) if variables else series_names(spec)


def in_logs(spec: Spec, variables: bool) -> list[bool]:
    """For each of `output_names`: whether a hundred times a change in it is a percentage."""
    if variables:
        logged = {*spec.theory.in_logs, *spec.theory.trends}
        return [name in logged for name in variable_names(spec)]
    observed = [is_log(sides.left) or is_log(sides.right) for sides in spec.observables.values()]
    return [*observed, *map(is_log, spec.implied.values())]


def unit_label(expression: object, logged: bool) -> str:
    """What an axis of a series shows: its expression, unless that is too long."""
    return str(expression) if len(str(expression)) < 26 else "log" if logged else "own units"


def written_series(spec: Spec) -> list[str]:
    """The expression behind each of `series_names`."""
    return [
        *(str(sides.left) for sides in spec.observables.values()),
        *map(str, spec.implied.values()),
    ]


def period_name(first: Period) -> str:
    """What the periods are called, in the plural. Undated data are counted from the year 1."""
    if first.per_year == 1:
        return "periods" if first.year < 100 else "years"
    return "quarters" if first.per_year == 4 else "months"


def legend_below(figure: Figure, handles: Mapping[str, Any]) -> None:
    """One legend under the figure, in as many columns as fit."""
    inches = 0.068 * np.array([len(label) for label in handles]) + 0.6
    for rows in range(1, len(handles) + 1):
        columns = math.ceil(len(handles) / rows)
        if columns == 1 or sum(map(max, np.array_split(inches, columns))) < figure.get_figwidth():
            figure.legend(
                [*handles.values()], [*handles], loc="outside lower center", ncols=columns
            )
            return


def labelled_in(axes: Sequence[Axes]) -> dict[str, Any]:
    pairs = (zip(*axis.get_legend_handles_labels(), strict=True) for axis in axes)
    return {label: handle for pair in pairs for handle, label in pair}


def banded_line(axis: Axes, x: Any, estimate: Estimate, tint: Any, **style: Any) -> None:
    axis.plot(x, estimate.value, color=tint, **style)
    if (estimate.upper > estimate.lower).any():
        axis.fill_between(x, estimate.lower, estimate.upper, color=tint, alpha=0.2, linewidth=0)


def years_of(dates: Sequence[Period]) -> Floats:
    return np.array([date.decimal_year for date in dates])


def date_axis(axis: Axes, dates: Sequence[Period], breaks: Sequence[Period] = ()) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axis.set_xlabel("period" if period_name(dates[0]) == "periods" else "year")
    axis.margins(x=0)
    for date in breaks:
        if date >= dates[0]:
            axis.axvline(date.decimal_year, color=plots.GREY, linewidth=0.6, linestyle=":")


def band_caption(ensemble: Ensemble) -> str:
    return {
        "point": "",
        "delta": f"{100 * ensemble.level:.4g}% bands by the delta method",
        "draws": f"posterior medians and {100 * ensemble.level:.4g}% bands",
    }[ensemble.method]


def box_caption(ensemble: Ensemble) -> str:
    boxes = f"quartiles and {100 * ensemble.level:.4g}% intervals"
    return {
        "point": "",
        "delta": f"estimates, with {boxes} by the delta method",
        "draws": f"posterior medians, {boxes}",
    }[ensemble.method]


def captioned(title: str, caption: str) -> str:
    return f"{title}\n({caption})" if caption else title


def share_boxes(
    axis: Axes, ensemble: Ensemble, shares: Estimate, sources: Sequence[str], ticks: Sequence[str]
) -> None:
    """Shares, source x tick: stacked bars at known values, and otherwise box plots.

    With one shock the error block has the rest, so it gets a reversed scale and no boxes.
    """
    percent, positions = shares.map(lambda x: 100 * x), np.arange(len(ticks))
    tints = source_colours(ensemble.model.layout.shocks)
    paired = is_paired(ensemble)
    axis.set(ylim=(0, 100), xlim=(-0.6, len(ticks) - 0.4))
    axis.set_ylabel(f"% due to {sources[0]}" if paired else "% of variance")
    axis.set_xticks(positions, ticks)
    if ensemble.method == "point":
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


def is_paired(ensemble: Ensemble) -> bool:
    """Whether one box stands for both of only two sources, so that no legend is needed."""
    layout = ensemble.model.layout
    return ensemble.method != "point" and layout.shocks == 1 and layout.errors > 0
