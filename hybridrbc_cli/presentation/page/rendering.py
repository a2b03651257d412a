"""A page's parts as one HTML file, with its figures and its style inside it."""

from __future__ import annotations

import base64
import functools
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import jinja2
from markupsafe import Markup, escape

from hybridrbc_cli import __version__
from hybridrbc_cli.presentation.drawing import drawn
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.page.parts import Card, Folded, Item, Part, Plot, Topic, merged
from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.problems import listing, printable
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.results.report import Report

_DPI = 144
_MOST_PIXELS = 16_000  # along a side, in WebP
_CSS_PIXELS = 104  # an inch of a figure takes, so that its type is near the page's size


@dataclass(frozen=True)
class _Picture:
    source: Markup
    width: int
    height: int


def render(report: Report, cards: Sequence[Card], parts: Sequence[Part], progress: Progress) -> str:
    runs = [account.name for account in report.accounts]
    models = {x.spec.model.name if x.spec.model else "model" for x in report.accounts}
    parts = merged(part for part in parts if part.items)
    plots = [(plot, part.glossary) for part in parts for plot in _plots(part.items)]
    pictures: dict[int, _Picture] = {}
    for plot, glossary in plots:
        progress("Drawing the figures", len(pictures), len(plots))
        pictures[id(plot)] = _picture(plot, glossary)
    sections = {topic: [part for part in parts if part.topic is topic] for topic in Topic}
    return _template().render(
        title=listing(runs, 3) if len(models) > 1 or "model" in models else models.pop(),
        runs=runs,
        cards=cards,
        sections={topic: own for topic, own in sections.items() if own},
        version=__version__,
        picture_of=lambda plot: pictures[id(plot)],
        prose=lambda text: _with_code(printable(report.pathless(text))),
    )


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda item: type(item).__name__,
        "cells": _cells,
        "saved": lambda text: _data_uri("text/plain;charset=utf-8", text.encode(errors="replace")),
    }
    return environment.get_template("page.html")


def _cells(table: Table, glossary: Glossary) -> list[list[Markup]]:
    rows = table.typeset(glossary, lambda text: str(escape(text)), lambda symbol: symbol.html)
    return [[Markup(text) for text in row] for row in rows]


def _with_code(sentence: str) -> Markup:
    """Our own sentences put keys and commands in backticks."""
    pieces = enumerate(re.split(r"`([a-z][a-z_.: -]*)`", sentence))
    return Markup().join(Markup("<code>{}</code>").format(x) if i % 2 else x for i, x in pieces)


def _visible(value: object) -> object:
    """Control characters, and bytes of a file's name that are not text, are spelt out."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return "\n".join(map(printable, value.split("\n")))
    return value


def _plots(items: Sequence[Item]) -> Iterator[Plot]:
    for item in items:
        if isinstance(item, Plot):
            yield item
        elif isinstance(item, Folded):
            yield from _plots(item.items)


def _picture(plot: Plot, glossary: Glossary) -> _Picture:
    """Pixels, not vectors: their size does not grow with the draws or the periods."""
    image = io.BytesIO()
    with warnings.catch_warnings(), drawn(plot.draw, glossary) as figure:
        from matplotlib.backends.backend_agg import FigureCanvasAgg  # `drawn` has loaded Matplotlib

        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables have the name in full
        inches = figure.get_size_inches()
        figure.set_dpi(min(_DPI, _MOST_PIXELS / inches.max()))
        # Unlike `savefig`, this does not draw the figure once more beforehand.
        FigureCanvasAgg(figure).print_webp(image, pil_kwargs={"quality": 85, "method": 2})
    width, height = (round(_CSS_PIXELS * side) for side in inches)
    return _Picture(_data_uri("image/webp", image.getvalue()), width, height)


def _data_uri(kind: str, content: bytes) -> Markup:
    return Markup(f"data:{kind};base64,{base64.b64encode(content).decode()}")
