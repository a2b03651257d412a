"""A result's plot as a figure that a notebook shows, with or without pyplot."""

from __future__ import annotations

import functools
import io
from collections.abc import Callable

from matplotlib.figure import Figure

from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.plots import drawn


def notebook_figure(draw: Callable[[Figure], None], glossary: Glossary) -> Figure:
    with drawn(draw, glossary) as figure:
        figure.draw_without_rendering()  # ticks are made late, and should have the style too
    figure._repr_png_ = functools.partial(_png, figure)  # type: ignore[attr-defined]
    return figure


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return image.getvalue()
