"""The flags that style a table or a plot. Every command with --table or --plot is given them."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from typing import Annotated, Any

import typer

from hybridrbc_cli.spec.styling import PLOT_FORMATS, STYLING_FLAGS, TABLE_FORMATS

# Each flag's values, in the line that is being carried out
STYLED: ContextVar[dict[str, list[str]]] = ContextVar("styled")


def _repeatable(metavar: str, text: str) -> Any:
    return Annotated[list[str] | None, typer.Option(metavar=metavar, help=f"{text} Repeatable.")]


_FLAGS = {
    "title": _repeatable(
        "[N=]TEXT", "The plot's title and the tables' caption, or with N= only table N's."
    ),
    "note": _repeatable(
        "[N=]TEXT", "The note under the tables, or table N, in place of the notes on screen."
    ),
    "rename": _repeatable("OLD=NEW", "Reword a name, heading or label in the tables and plot."),
    "units": _repeatable("[PANEL=]TEXT", "The label of the plot's vertical axes, or one panel's."),
    "size": Annotated[
        str | None,
        typer.Option(metavar="WxH", help="The plot's size, as 6.5x4 in inches, 16x10cm or 6.5."),
    ],
}


def with_styling(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with the flags that apply to the files that it can write."""
    signature = inspect.signature(command, eval_str=True)
    own = signature.parameters
    endings = {*(TABLE_FORMATS if "table" in own else ()), *(PLOT_FORMATS if "plot" in own else ())}
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _FLAGS.items()
        if endings.intersection(STYLING_FLAGS[name])
    ]

    @functools.wraps(command)
    def styled(**flags: Any) -> None:
        given = {flag.name: flags.pop(flag.name) for flag in added}
        STYLED.set({name: [x] if isinstance(x, str) else x or [] for name, x in given.items()})
        command(**flags)

    parameters = [*own.values(), *added]
    styled.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    styled.__annotations__ = {flag.name: flag.annotation for flag in parameters}
    return styled
