"""`hybridrbc diagnose`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def diagnose(
    run: Annotated[
        Path,
        typer.Argument(metavar="RUN", help="A posterior, a mode or an ML run from `estimate`."),
    ],
    equation: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Try terms only in this equation, named by its number if it has no name. "
            "Repeatable.",
        ),
    ] = None,
    variable: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Try only this variable: at a lag, now and at a lead. Repeatable."
        ),
    ] = None,
    term: Annotated[
        list[str] | None,
        typer.Option(
            "--term",
            metavar="TERM",
            help="Try only this term, such as 'pi(-2)' or disturbance, beside any --variable. "
            "Repeatable.",
        ),
    ] = None,
    top: Annotated[
        int, options.bounded(arguments.TopTerms, "Estimate the best N terms properly.", "N")
    ] = arguments.TOP_TERMS,
    write: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Save a YAML spec with the first suggestion added. To choose another, name it "
            "with --equation and --term.",
        ),
    ] = None,
    level: options.Level = arguments.LEVEL,
    seed: options.Seed = None,
    json: options.Json = False,
    workers: options.Workers = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    force: options.Force = False,
    no_store: options.NoStore = False,
    quiet: options.Quiet = False,
) -> None:
    """Find which equation lacks a term, and test the residuals.

    It tries each variable in each equation, at a lag, now and at a lead, and a disturbance. The
    best are estimated and ranked by their Bayes factors. The exit status is 0 whatever it finds.

    \b
    Examples:
      hybridrbc diagnose run.h5 --plot terms.png
      hybridrbc diagnose run.h5 --equation euler --term "c(-1)" --write habit.yaml
    """
    options.carry_out("diagnose", locals())
