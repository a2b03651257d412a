"""From a presenter's `draw` to a finished figure: the shared style, the wording and the layout."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hybridrbc_cli.presentation.glossary import NO_GLOSSARY, Glossary
from hybridrbc_cli.presentation.plots import COLOURS, Figure
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.styling import NO_STYLING, Styling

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
_GROWTH, _MOST_TRIES = 1.25, 10  # for a figure whose labels leave its panels no room


@dataclass
class Feedback:
    """What came of a styling: the `names` that it could rename, and any `warnings`."""

    names: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


@contextmanager
def drawn(
    draw: Callable[[Figure], None],
    glossary: Glossary = NO_GLOSSARY,
    styling: Styling = NO_STYLING,
    feedback: Feedback | None = None,
) -> Iterator[Figure]:
    """The figure in the shared style, which must still be in force when it is saved."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except OSError:  # it makes a temporary folder if its own is read-only, and that failed too
        remedy = "Set MPLCONFIGDIR to a folder that you can write."
        raise InputError("plots need a folder for Matplotlib's fonts", None, remedy) from None
    from hybridrbc_cli.presentation import figure_layout, figure_wording

    feedback = feedback or Feedback()
    cycle = {"axes.prop_cycle": matplotlib.cycler(color=COLOURS)}  # type: ignore[attr-defined]
    with matplotlib.rc_context(_STYLE | cycle):
        growth = np.ones(2)
        for _ in range(_MOST_TRIES):
            figure = Figure(layout="constrained")
            draw(figure)
            names = figure_wording.names(figure)
            warnings = figure_wording.reword(figure, glossary, styling)
            if styling.size:
                warnings += figure_layout.resize(figure, *styling.size, growth)
            short = figure_layout.arrange(figure, checked=bool(styling.size))
            if not any(short):
                break
            growth *= np.where(short, _GROWTH, 1)
        feedback.names |= names
        feedback.warnings += warnings
        yield figure
