"""The look that all figures share, and how they are laid out and saved."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which is safe for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
GREY = "#666666"

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "savefig.dpi": 150,
    "text.parse_math": False,  # a $ in a user's name is only a $
    "svg.hashsalt": "hybridrbc",
    "pdf.fonttype": 42,
}
_UNDATED: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def save_plot(draw: Callable[[Figure], None], path: Path) -> None:
    """Draw a figure into a .png, .pdf or .svg file. The same results give the same bytes."""
    with drawn(draw) as figure:
        figure.savefig(path, metadata=_UNDATED.get(path.suffix.lower()))


@contextmanager
def drawn(draw: Callable[[Figure], None]) -> Iterator[Figure]:
    """The figure in the shared style, which must still be in force when it is saved."""
    import matplotlib
    from matplotlib.figure import Figure

    cycle = {"axes.prop_cycle": matplotlib.cycler(color=COLOURS)}  # type: ignore[attr-defined]
    with matplotlib.rc_context(_STYLE | cycle):
        figure = Figure(layout="constrained")
        draw(figure)
        yield figure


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


def zero_line(axis: Axes) -> None:
    axis.axhline(0, color=GREY, linewidth=0.6, zorder=0)


def shared_legend(figure: Figure, axis: Axes) -> None:
    """One legend under the figure, from the labelled lines of one panel."""
    handles, labels = axis.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=max(1, min(len(labels), 5)))
