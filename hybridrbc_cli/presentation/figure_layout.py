"""A drawn figure at its final size: text wrapped to its room, and no legend over a label.

Legends under a figure get a strip of their own, which the panels' layout may not use. A legend
inside a panel joins them if it would cover a label or another panel, or leave the figure.
"""

from __future__ import annotations

import functools
import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from hybridrbc_cli.presentation.figure_wording import headings, legends, titles

Pair = Any  # an array of a width and a height

# In inches
_LEAST_CELL = np.array([0.85, 0.8])  # of a panel with its labels
_LEAST_PANEL = 0.3
_MARGIN = 0.1
_DECORATIONS = np.array([0.35, 0.2])  # what is taken from a cell before a label may span it
_OVERHANG = np.array([0.15, 0.3])  # of a label beyond its panel

_SMALLEST_TYPE = 0.68  # of the usual 9 points
_ATOM = re.compile(r"\\\$|\$[^$]*\$|.")  # of mathtext, which a line must not break
_FEWEST_LETTERS = 4  # in a wrapped line


def resize(figure: Figure, width: float, height: float | None, growth: Pair) -> list[str]:
    """Type shrinks half as fast as the figure. It warns if the panels need more room than that."""
    natural = figure.get_size_inches()
    asked = np.array([width, height or width * natural[1] / natural[0]])
    cells = np.min([_cell(figure, axis) for axis in figure.axes], axis=0)
    size = np.maximum(asked, _LEAST_CELL * natural / cells) * growth
    figure.set_size_inches(*size)
    _scale_type(figure, float(np.clip(np.sqrt(min(size / natural)), _SMALLEST_TYPE, 1)))
    if any(size < natural):
        _drop_repeated_labels(figure)
    if size[0] == asked[0] and (height is None or size[1] == height):
        return []
    return [
        f"The plot's panels and labels do not fit that size, so it is {size[0]:.1f} by "
        f"{size[1]:.1f} inches."
    ]


def arrange(figure: Figure, checked: bool) -> tuple[bool, bool]:
    """Wrap the text and place the legends. If `checked`, say whether width and height are short."""
    for spine in (spine for axis in figure.axes for spine in axis.spines.values()):
        spine.set_in_layout(False)  # measuring one lists all its ticks, whose labels reach further
    _wrap_labels(figure, lambda axis: _cell(figure, axis) - _DECORATIONS)
    below = list(figure.legends)
    inner = [legend for legend in legends(figure) if legend not in below]
    below = _stack(figure, below)
    if not (inner or checked):
        return False, False
    while True:
        short = _lay_out(figure)
        if checked and not any(short) and _tighten(figure):
            short = _lay_out(figure)
        if checked and not any(short):
            short = _cut_off(figure)
        clashing = [legend for legend in inner if any(short) or _covers(figure, legend)]
        if not clashing:
            return short if checked else (False, False)
        inner = [legend for legend in inner if legend not in clashing]
        below = _stack(figure, [*map(_titled_by_its_panel, clashing), *below])


def labels(figure: Figure) -> Iterator[Text]:
    """Every title, axis label and tick label that is shown."""
    texts = headings(figure)
    for axis in (axis for axis in figure.axes if axis.axison):
        texts += titles(axis)
        for each in (x for own in (axis, *axis.child_axes) for x in (own.xaxis, own.yaxis)):
            texts += [each.label, *_shown_ticks(each)]
    return (text for text in texts if text.get_text() and text.get_visible())


def box(artist: Artist) -> Bbox:
    """In pixels."""
    return artist.get_window_extent(_measurer(_root(artist).dpi))


@functools.lru_cache(maxsize=4)
def _measurer(dpi: float) -> RendererAgg:
    """Matplotlib remembers the sizes of texts for as long as their renderer lives."""
    return RendererAgg(1, 1, dpi)


def _root(artist: Any) -> Figure:
    return artist.figure.figure


def _inches(artist: Artist) -> Pair:
    return np.array(box(artist).size) / _root(artist).dpi


def _cell(figure: Figure, axis: Axes) -> Pair:
    """The width and height of a panel's part of the grid, in inches."""
    place: Any = axis.get_subplotspec()
    grid = place.get_gridspec()
    spans = (grid.get_width_ratios(), place.colspan), (grid.get_height_ratios(), place.rowspan)
    shares = [sum(ratios[k] for k in span) / sum(ratios) for ratios, span in spans]
    return np.array(shares) * axis.figure.bbox.size / figure.dpi


def _scale_type(figure: Figure, scale: float) -> None:
    both = [x for axis in figure.findobj(Axes) for x in (axis.xaxis, axis.yaxis)]
    both += [x for axis in figure.axes for own in axis.child_axes for x in (own.xaxis, own.yaxis)]
    ticks = {axis: float(axis.majorTicks[0].label1.get_fontsize()) for axis in both}
    for text in set(figure.findobj(Text)):
        text.set_fontsize(scale * float(text.get_fontsize()))
    for axis, size in ticks.items():
        axis.set_tick_params(labelsize=scale * size)


def _drop_repeated_labels(figure: Figure) -> None:
    """A panel needs no axis label that the one below it, or to its left, has too."""
    places: dict[Any, Axes] = {}
    for axis in figure.axes:
        place: Any = axis.get_subplotspec()
        places[place.get_gridspec(), place.rowspan.start, place.colspan.start] = axis
    repeated: list[Axis] = []
    for (grid, row, column), axis in places.items():
        under, left = places.get((grid, row + 1, column)), places.get((grid, row, column - 1))
        repeated += [axis.xaxis] * bool(under and under.get_xlabel() == axis.get_xlabel())
        repeated += [axis.yaxis] * bool(left and left.get_ylabel() == axis.get_ylabel())
    for each in repeated:
        each.label.set_text("")


def _tighten(figure: Figure) -> bool:
    """Fit the labels to the panels as they were laid out, and say whether any changed."""
    before = [(text.get_text(), text.get_rotation()) for text in labels(figure)]
    _wrap_labels(figure, lambda axis: _inches(axis) + _OVERHANG)
    for axis in figure.axes:
        _thin_ticks(axis.xaxis)
    return before != [(text.get_text(), text.get_rotation()) for text in labels(figure)]


def _wrap_labels(figure: Figure, room: Callable[[Axes], Pair]) -> None:
    width, height = figure.get_size_inches() - 2 * _MARGIN
    for text in headings(figure):
        _wrap(text, height if text.get_rotation() % 180 else width)
    for axis in figure.axes:
        across, up = room(axis)
        for text in (*titles(axis), axis.xaxis.label):
            _wrap(text, across)
        for each in (axis, *axis.child_axes):
            _wrap(each.yaxis.label, up)


def _wrap(text: Text, inches: float) -> None:
    def length() -> float:
        return float(_inches(text)[int(bool(text.get_rotation() % 180))])

    lines = text.get_text().split("\n")
    split = _ATOM.findall if text.get_parse_math() else list
    letters = max(len(split(line)) for line in lines)
    while letters > _FEWEST_LETTERS and length() > inches:
        letters = max(min(int(letters * inches / length()), letters - 1), _FEWEST_LETTERS)
        text.set_text("\n".join(part for line in lines for part in _broken(split(line), letters)))


def _broken(atoms: list[str], letters: int) -> Iterator[str]:
    """Lines that end at a space if they can, and else after punctuation or anywhere."""
    while len(atoms) > letters:
        spaces = [k for k in range(1, letters + 1) if atoms[k] == " "]
        marks = [k + 1 for k in range(1, letters) if atoms[k] in ",_/[=-"]
        cut = max(spaces or marks or [letters])
        yield "".join(atoms[:cut])
        atoms = atoms[cut + (atoms[cut] == " ") :]
    yield "".join(atoms)


def _stack(figure: Figure, old: list[Legend]) -> list[Legend]:
    """These legends afresh, each once, one above another at the foot of the figure."""
    distinct = {tuple(text.get_text() for text in legend.get_texts()): legend for legend in old}
    for legend in old:
        legend.remove()
    new, bottom = list[Legend](), 0.0
    for legend in reversed([legend for words, legend in distinct.items() if words]):
        new.insert(0, _in_columns(figure, legend, bottom))
        bottom = box(new[0]).y1 / figure.bbox.height
    bottom = min(bottom, 0.9)
    figure.get_layout_engine().set(rect=(0, bottom, 1, 1 - bottom))  # type: ignore[union-attr, call-arg]
    if label := figure.get_supxlabel():
        shared = next(text for text in figure.texts if text.get_text() == label)
        figure.supxlabel(label, y=bottom + 0.005, fontsize=shared.get_fontsize())
    return new


def _in_columns(figure: Figure, old: Legend, bottom: float) -> Legend:
    """As few rows as fit the figure's width."""
    room, texts = figure.get_figwidth() - _MARGIN, old.get_texts()
    points = float(texts[0].get_fontsize())
    handle = 4.2 * points / 72  # with the gaps on both its sides
    for text in (*texts, old.get_title()):
        _wrap(text, room - handle)
    widths = np.array([_inches(text)[0] + handle for text in texts])
    counts = (-(-len(texts) // rows) for rows in range(1, len(texts) + 1))
    columns = next((n for n in counts if sum(map(max, np.array_split(widths, n))) <= room), 1)
    new = figure.legend(
        [handle for handle in old.legend_handles if handle is not None],
        ["entry"] * len(texts),
        title=old.get_title().get_text() or None,
        ncols=columns,
        loc="lower center",
        bbox_to_anchor=(0.5, bottom),
        borderaxespad=0.2,
        columnspacing=1.4,
        fontsize=points,
        title_fontsize=points,
    )
    for text, own in zip(new.get_texts(), texts, strict=True):
        text.set(text=own.get_text(), parse_math=own.get_parse_math())
    return new


def _titled_by_its_panel(legend: Legend) -> Legend:
    if legend.axes and not legend.get_title().get_text():
        legend.set_title(" ".join(legend.axes.get_title().split()))  # type: ignore[union-attr]
    return legend


def _lay_out(figure: Figure) -> tuple[bool, bool]:
    """Place the panels, and say whether any is too narrow, and whether any is too low."""
    with warnings.catch_warnings(record=True, action="ignore") as collapsed:
        warnings.filterwarnings("always", "constrained_layout not applied")
        figure.draw_without_rendering()
    panels = [axis for axis in figure.axes if axis.axison]
    if collapsed:
        narrow = any(_cell(figure, x)[0] - _beside(x) < _LEAST_PANEL for x in panels)
        return narrow, not narrow
    width, height = np.min([_inches(axis) for axis in panels], axis=0)
    return bool(width < _LEAST_PANEL), bool(height < _LEAST_PANEL)


def _cut_off(figure: Figure) -> tuple[bool, bool]:
    """Whether any label passes the figure's sides, and whether any its top or bottom."""
    whole, page = Bbox.union([figure.bbox, *map(box, labels(figure))]), figure.bbox
    return bool(whole.width > page.width + 1), bool(whole.height > page.height + 1)


def _beside(axis: Axes) -> float:
    """The inches that a panel's labels take to its left and right."""
    whole: Any = axis.get_tightbbox(for_layout_only=True)
    return float((whole.width - axis.bbox.width) / _root(axis).dpi)


def _covers(figure: Figure, legend: Legend) -> bool:
    own = box(legend)
    panels = (axis for axis in figure.axes if axis.axison and axis is not legend.axes)
    others = [*labels(figure), *panels, *(x for x in legends(figure) if x is not legend)]
    inside = all(figure.bbox.contains(x, y) for x, y in own.get_points())
    return not inside or any(own.overlaps(box(other)) for other in others)


def _shown_ticks(axis: Axis) -> list[Text]:
    low, high = sorted(axis.get_view_interval())
    ticks = zip(axis.get_ticklocs(), axis.get_major_ticks(), strict=False)
    shown = (tick for place, tick in ticks if low <= place <= high)
    return [text for tick in shown for text in (tick.label1, tick.label2) if text.get_visible()]


def _thin_ticks(axis: Axis) -> None:
    """Fewer ticks where their labels would touch. Names cannot be left out, so they are turned."""
    locator = axis.get_major_locator()
    for bins in (4, 3, 2, 1):
        axis.get_ticklabels()  # which brings their text and places up to date
        boxes = [box(text).padded(1) for text in _shown_ticks(axis) if text.get_text()]
        if not any(left.overlaps(right) for left, right in itertools.pairwise(boxes)):
            return
        if not isinstance(locator, MaxNLocator):
            axis.set_tick_params(labelrotation=90)
            return
        locator.set_params(nbins=bins)
