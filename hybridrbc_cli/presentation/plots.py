"""The parts that all figures are made of: colours, panels, axes and legends."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

# For annotations here and in every module that draws: Matplotlib loads only when there is a plot.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:
    Axes = Figure = Any

# Okabe and Ito's palette, which is safe for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
GREY = "#666666"


def panels(
    figure: Figure,
    count: int,
    columns: int | None = None,
    size: tuple[float, float] = (3.0, 2.2),
    **sharing: Any,
) -> list[Axes]:
    """`count` axes of `size` inches each, row by row."""
    columns = columns or (count if count <= 3 else min(math.ceil(math.sqrt(count)), 5))
    rows = math.ceil(count / columns)
    figure.set_size_inches(max(columns * size[0], 5.0), max(rows * size[1], 2.8) + 0.4)
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def lone_dots(values: Any) -> dict[str, Any]:
    """A line's style that gives a dot to a value between two gaps, since no line reaches it."""
    gaps = np.pad(np.isnan(values), 1, constant_values=True)
    alone = gaps[:-2] & ~gaps[1:-1] & gaps[2:]
    return {"marker": ".", "markevery": alone.tolist()} if alone.any() else {}


def whole_years(axis: Axes) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def zero_line(axis: Axes) -> None:
    axis.axhline(0, color=GREY, linewidth=0.6, zorder=0)


def shared_legend(figure: Figure, *axes: Axes) -> None:
    """One legend under the figure, from the labelled lines of these panels."""
    pairs = (zip(*axis.get_legend_handles_labels(), strict=True) for axis in axes)
    legend_below(figure, {label: _detached(handle) for pair in pairs for handle, label in pair})


def _detached(handle: Any) -> Any:
    """A band as a plain patch: older Matplotlib fails on one that is in a subfigure."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    if isinstance(handle, PolyCollection):
        return Patch(facecolor=tuple(np.ravel(handle.get_facecolor())[:4]), linewidth=0)
    return handle


def legend_below(figure: Figure, handles: Mapping[str, Any]) -> None:
    """One legend under the figure. `figure_layout` gives it its columns and its place."""
    figure.legend([*handles.values()], [*handles])


def watermark(figure: Figure, words: str, height: float) -> None:
    """Faint and large, across the panels. `height` is a share of the figure's."""
    figure.text(0.5, height, words, size=4 * figure.get_figwidth(), alpha=0.25, ha="center")
