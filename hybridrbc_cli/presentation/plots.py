"""The look that all figures share, and how they are laid out and saved."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from hybridrbc_cli.presentation.glossary import NO_GLOSSARY, Glossary, literal
from hybridrbc_cli.problems import InputError

# For annotations here and in every module that draws: Matplotlib loads only when there is a plot.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:
    Axes = Figure = Any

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
_SIDES: tuple[Literal["left", "center"], ...] = ("left", "center")
_LETTERS_AN_INCH, _LEGEND_LETTERS = 15, 60
_UNDATED: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def save_plot(draw: Callable[[Figure], None], path: Path, glossary: Glossary = NO_GLOSSARY) -> None:
    """Draw a figure into a .png, .pdf or .svg file. The same results give the same bytes."""
    with drawn(draw, glossary) as figure:
        figure.savefig(path, metadata=_UNDATED.get(path.suffix.lower()))


@contextmanager
def drawn(draw: Callable[[Figure], None], glossary: Glossary = NO_GLOSSARY) -> Iterator[Figure]:
    """The figure in the shared style, which must still be in force when it is saved."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except OSError:  # it makes a temporary folder if its own is read-only, and that failed too
        remedy = "Set MPLCONFIGDIR to a folder that you can write."
        raise InputError("plots need a folder for Matplotlib's fonts", None, remedy) from None

    cycle = {"axes.prop_cycle": matplotlib.cycler(color=COLOURS)}  # type: ignore[attr-defined]
    with matplotlib.rc_context(_STYLE | cycle):
        figure = Figure(layout="constrained")
        draw(figure)
        if glossary.labels:
            _rename_panels(figure, glossary)
            _rename_legends(figure, glossary)
        yield figure


def _rename_panels(figure: Figure, glossary: Glossary) -> None:
    """A title whose first line is a declared name gets the long name and the symbol."""
    for axis in figure.axes:
        width = int(_LETTERS_AN_INCH * axis.get_position().width * figure.get_figwidth())
        for side in _SIDES:
            name, *rest = axis.get_title(side).split("\n")
            if text := glossary.drawn(name, max(width, 16)):
                (title,) = (x for x in axis.get_children() if _is_title(x, axis.get_title(side)))
                title.set(text="\n".join([text, *map(literal, rest)]), parse_math=True)


def _is_title(artist: Any, text: str) -> bool:
    return hasattr(artist, "get_text") and artist.get_text() == text


def _rename_legends(figure: Figure, glossary: Glossary) -> None:
    """Longer entries need other columns, so a legend is laid out again."""
    for legend in list(figure.legends):
        names = [text.get_text() for text in legend.get_texts()]
        renamed = [glossary.drawn(name, _LEGEND_LETTERS) for name in names]
        renamed = [text if renamed.count(text) == 1 else None for text in renamed]
        if any(renamed):
            legend.remove()
            texts = (text or literal(name) for text, name in zip(renamed, names, strict=True))
            legend_below(figure, dict(zip(texts, legend.legend_handles, strict=True)))
            for text in figure.legends[-1].get_texts():
                text.set_parse_math(True)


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
    """One legend under the figure, in as many columns as fit."""
    inches = 0.068 * np.array([len(label) for label in handles]) + 0.6
    for rows in range(1, len(handles) + 1):
        columns = math.ceil(len(handles) / rows)
        if columns == 1 or sum(map(max, np.array_split(inches, columns))) < figure.get_figwidth():
            figure.legend(
                [*handles.values()], [*handles], loc="outside lower center", ncols=columns
            )
            return
