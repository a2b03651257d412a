"""A drawn figure's words, as the user wants them: titles, units, other names, and symbols."""

from __future__ import annotations

from collections.abc import Iterator

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

from hybridrbc_cli.presentation.glossary import Glossary, literal
from hybridrbc_cli.problems import near_miss, printable
from hybridrbc_cli.spec.labels import CUMULATED
from hybridrbc_cli.spec.styling import ALL, Styling, matched

_LETTERS_AN_INCH, _LEGEND_LETTERS = 15, 60


def titles(axis: Axes) -> list[Text]:
    """Matplotlib has no public way to a panel's left or right title."""
    shown = {axis.get_title(side) for side in ("left", "center", "right")} - {""}
    own = (x for x in axis.get_children() if isinstance(x, Text) and x not in axis.texts)
    return [text for text in own if text.get_text() in shown]


def headings(figure: Figure) -> list[Text]:
    """The titles and shared axis labels of the figure and of its parts."""
    return [text for part in (figure, *figure.subfigs) for text in part.texts]


def legends(figure: Figure) -> list[Legend]:
    inner = (legend for axis in figure.axes if (legend := axis.get_legend()))
    return [*(legend for part in (figure, *figure.subfigs) for legend in part.legends), *inner]


def names(figure: Figure) -> set[str]:
    """All that can be renamed: each line of each text, and each tick that has a name."""
    ticks = (tick for axis in _named_axes(figure) for tick in axis.get_ticklabels())
    return {line for text in (*_texts(figure), *ticks) for line in text.get_text().split("\n")}


def reword(figure: Figure, glossary: Glossary, styling: Styling) -> list[str]:
    """It returns any warnings."""
    renames = dict(matched(styling.renames, names(figure)).values())
    warnings = list(_set_units(figure, styling))
    if renames:
        _rename(figure, {old: _plain(new) for old, new in renames.items()})
    if ALL in styling.titles:
        _set_title(figure, _plain(styling.titles[ALL]))
    if glossary.labels:
        _label_panels(figure, glossary)
        _label_legends(figure, glossary)
    return warnings


def _plain(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _texts(figure: Figure) -> Iterator[Text]:
    yield from headings(figure)
    for axis in figure.axes:
        yield from titles(axis)
        for each in (axis, *axis.child_axes):
            yield from (each.xaxis.label, each.yaxis.label)
    for legend in legends(figure):
        yield from (legend.get_title(), *legend.get_texts())


def _named_axes(figure: Figure) -> list[Axis]:
    both = (each for axis in figure.axes for each in (axis.xaxis, axis.yaxis))
    return [axis for axis in both if isinstance(axis.get_major_locator(), FixedLocator)]


def _rename(figure: Figure, renames: dict[str, str]) -> None:
    def new(text: Text) -> str:
        return "\n".join(filter(None, (renames.get(x, x) for x in text.get_text().split("\n"))))

    for text in list(_texts(figure)):
        text.set_text(new(text))
    for axis in _named_axes(figure):
        if any(tick.get_text() in renames for tick in axis.get_ticklabels()):
            axis.set_ticks(axis.get_ticklocs(), list(map(new, axis.get_ticklabels())))


def _set_title(figure: Figure, title: str) -> None:
    """A lone panel or part has the title itself. An empty title takes no room."""
    own: list[Text] = []
    if not figure.get_suptitle() and len(figure.subfigs) == 1:
        own = [*figure.subfigs[0].texts]
    elif not figure.get_suptitle() and len(figure.axes) == 1:
        own = titles(figure.axes[0])
    text = own[0] if own else figure.suptitle("")
    text.set(text=title, in_layout=bool(title))


def _set_units(figure: Figure, styling: Styling) -> Iterator[str]:
    """The units are a label's last line. A panel is named by its title, or by the lines above."""
    panels = {axis: _panel_names(axis) for axis in figure.axes}

    def relabel(axis: Axes, units: str) -> None:
        *name, _ = axis.get_ylabel().split("\n")
        axis.yaxis.label.set_text("\n".join(filter(None, [*name, _plain(units)])))

    known = [name for own in panels.values() for name in own]
    named = matched(styling.units, known)
    for entry in (entry for entry in styling.units if entry not in named):
        if "=" in entry and (meant := near_miss(entry.partition("=")[0], known)):
            yield f"--units '{entry}' names no panel, so it labels them all. {meant}"
        labelled = [axis for axis in figure.axes if axis.get_ylabel()]
        for axis in labelled:
            relabel(axis, entry)
        if not labelled:
            figure.supylabel(_plain(entry), fontsize="medium")
    for name, units in named.values():
        for axis in (axis for axis, own in panels.items() if name in own):
            relabel(axis, units)


def _panel_names(axis: Axes) -> list[str]:
    """A cumulated series' panel answers to the series' own name too."""
    lines = [x.get_text().split("\n")[0] for x in titles(axis)] + axis.get_ylabel().split("\n")[:-1]
    return list(dict.fromkeys([*lines, *(line.removesuffix(CUMULATED) for line in lines)]))


def _label_panels(figure: Figure, glossary: Glossary) -> None:
    """A title whose first line is a declared name gets the long name and the symbol."""
    for axis in figure.axes:
        width = int(_LETTERS_AN_INCH * axis.get_position().width * figure.get_figwidth())
        for title in titles(axis):
            name, *rest = title.get_text().split("\n")
            if text := glossary.drawn(name, max(width, 16)):
                title.set(text="\n".join([text, *map(literal, rest)]), parse_math=True)


def _label_legends(figure: Figure, glossary: Glossary) -> None:
    """Two entries that would get the same words keep their declared names."""
    for legend in figure.legends:
        drawn = [glossary.drawn(text.get_text(), _LEGEND_LETTERS) for text in legend.get_texts()]
        for text, new in zip(legend.get_texts(), drawn, strict=True):
            if new and drawn.count(new) == 1:
                text.set(text=new, parse_math=True)
