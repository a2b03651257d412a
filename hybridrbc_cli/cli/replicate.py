"""`hybridrbc replicate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.cli import options


def replicate(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[RECIPE]",
            help="Your recipe's file, or a bundled paper. Leave it out for a list.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="The folder for the results."),
    ] = None,
    data_files: Annotated[
        list[Path] | None,
        typer.Option(
            "--data",
            metavar="FILE",
            help="The authors' data, in place of the bundled. One for each data set.",
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Cut the long steps short: a trial, not results.")
    ] = False,
    strict: Annotated[
        bool,
        typer.Option(
            "--strict",
            help="Exit with status 5 if a result has left its recorded value, or a "
            "published figure is unexplained: for CI.",
        ),
    ] = False,
    record: Annotated[
        bool,
        typer.Option("--record", help="Save the results beside the recipe, as those to expect."),
    ] = False,
    json: options.Json = False,
    seed: options.Seed = None,
    workers: options.Workers = None,
    table: options.TableFile = None,
    force: Annotated[bool, typer.Option("--force", help="Run every step again.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Rebuild a paper's tables and figures, and check them.

    A recipe lists the commands that make a paper, and `init recipe` writes one to start from. Open
    DIR/summary.md first. The same command goes on from where it was stopped. The exit status is 4
    if a step has not converged, as chains do not under --quick.

    \b
    Examples:
      hybridrbc replicate
      hybridrbc replicate ireland -o ireland-2004 --data ych.dat
      hybridrbc replicate recipe.yaml -o results --record
      hybridrbc replicate recipe.yaml -o results --strict
    """
    options.carry_out("replicate", locals())
