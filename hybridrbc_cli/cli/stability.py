"""`hybridrbc stability`."""

from __future__ import annotations

from typing import Annotated

import typer

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def stability(
    source: options.SpecArgument,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="The first period after the break.  [default: scan the dates]"
        ),
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Let only this change: a parameter, `errors`, or one of their matrices or "
            "entries. Repeatable.  [default: all]",
        ),
    ] = None,
    bayes: Annotated[
        bool,
        typer.Option(
            "--bayes",
            help="Add the break's Bayes factor, from two runs of `estimate` at its defaults.",
        ),
    ] = False,
    trim: Annotated[
        float | None,
        options.bounded(
            arguments.Trim,
            "The share of the sample at each end that a scan skips.  [default: 0.15]",
        ),
    ] = None,
    step: Annotated[
        int | None,
        options.bounded(arguments.Positive, "Periods between the dates of a scan.  [default: 1]"),
    ] = None,
    starts: Annotated[
        int | None,
        options.bounded(
            arguments.Starts, "Starting points of each search for a maximum.  [default: 96]", "N"
        ),
    ] = None,
    output: options.OptionalRun = None,
    json: options.Json = False,
    settings: options.Settings = None,
    data: options.DataFile = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Test whether the parameters changed at some date.

    With --at it tests that date, and otherwise it scans the sample for the likeliest one. --trim
    and --step are only for a scan.

    \b
    Examples:
      hybridrbc stability hansen-var --at 1980Q1
      hybridrbc stability hansen-var --changes sigma --plot scan.png
    """
    options.carry_out("stability", locals())
