"""A result's plot as a figure that a notebook shows, and its tables and plot as files."""

from __future__ import annotations

import functools
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hybridrbc_cli.api.arguments import path_of
from hybridrbc_cli.api.calling import warn
from hybridrbc_cli.api.isolation import as_on_the_command_line
from hybridrbc_cli.presentation import files
from hybridrbc_cli.presentation.drawing import Feedback, drawn
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.outputs import writable
from hybridrbc_cli.spec.styling import PLOT_FORMATS, TABLE_FORMATS, read_exports, read_styling


def notebook_figure(view: View, keywords: Mapping[str, Any]) -> Figure:
    """It shows with or without pyplot."""
    if view.draw is None:
        raise InputError("this result has no plot")
    styling, feedback = read_styling(_flags(keywords)), Feedback()
    with as_on_the_command_line(), drawn(view.draw, view.glossary, styling, feedback) as figure:
        figure.draw_without_rendering()  # ticks are made late, and should have the style too
    for warning in (*feedback.warnings, *files.unused(styling, feedback, tables=0)):
        warn(warning)
    figure._repr_png_ = functools.partial(_png, figure)  # type: ignore[attr-defined]
    return figure


def save(view: View, file: object, keywords: Mapping[str, Any]) -> None:
    path = writable(Path(path_of("file", file)), "save", (*TABLE_FORMATS, *PLOT_FORMATS))
    tables, plots = ([], [path]) if path.suffix.lower() in PLOT_FORMATS else ([path], [])
    exports = read_exports(tables, plots, _flags(keywords))
    with as_on_the_command_line():
        warnings = files.export(view, exports)
    for warning in warnings:
        warn(warning)


def _flags(keywords: Mapping[str, Any]) -> dict[str, list[str]]:
    """Each keyword as the text of its flag."""

    def texts(name: str, value: Any) -> list[str]:
        if isinstance(value, Mapping):
            return [f"{key}={text}" for key, text in value.items()]
        is_pair = name == "size" and isinstance(value, tuple | list)
        return ["x".join(map(str, value)) if is_pair else str(value)]

    return {name: texts(name, value) for name, value in keywords.items() if value is not None}


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return image.getvalue()
