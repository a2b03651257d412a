"""`hybridrbc smooth`."""

from __future__ import annotations

import sys
from enum import StrEnum
from typing import Annotated, get_args

import typer

from hybridrbc_cli.choices import HistoryFigure
from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments

# Typer takes a list of enums, but not one of literals.
FigureFlag = StrEnum("FigureFlag", [x.upper() for x in get_args(HistoryFigure)])  # type: ignore[misc]


def smooth(
    source: options.SourceArgument,
    show: Annotated[
        list[FigureFlag] | None,
        typer.Option(help="What --plot draws. Repeatable.  [default: split; solow with --solow]"),
    ] = None,
    solow: Annotated[
        bool,
        typer.Option(
            "--solow", help="Compare smoothed technology with a Solow residual made from the data."
        ),
    ] = False,
    solow_set: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=EXPR",
            help="For --solow, say which expression is output, hours, investment, share, "
            "depreciation or technology. Repeatable.",
        ),
    ] = None,
    subperiods: Annotated[
        str | None,
        typer.Option(
            metavar="DATES",
            help="For --solow, the dates at which a new trend line starts.  [default: the "
            "breaks, or 1973,1996]",
        ),
    ] = None,
    cumulate: options.Cumulate = None,
    level: options.Level = arguments.LEVEL,
    draws: Annotated[
        int, options.bounded(arguments.SmootherDraws, "Draws of the simulation smoother.", "N")
    ] = arguments.SMOOTHER_DRAWS,
    seed: options.Seed = None,
    json: options.Json = False,
    settings: options.Settings = None,
    data: options.DataFile = None,
    workers: options.Workers = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    no_store: options.NoStore = False,
    quiet: options.Quiet = False,
) -> None:
    """Estimate past states and shocks, and what each contributed.

    \b
    Examples:
      hybridrbc smooth run.h5 --show decomposition --plot history.png
      hybridrbc smooth run.h5 --solow --plot productivity.png --table paths.csv
    """
    options.carry_out("smooth", locals())
    if not plot and set(show or ()) - {"solow"}:
        print("--show only chooses what is drawn: add --plot FILE.", file=sys.stderr)
