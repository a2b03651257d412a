"""`hybridrbc replicate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.cli import options


def replicate(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A paper. Leave it out to list them.")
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
        typer.Option("--strict", help="Exit with status 5 if any figure is unexplained: for CI."),
    ] = False,
    json: options.Json = False,
    seed: options.Seed = None,
    workers: options.Workers = None,
    table: options.TableFile = None,
    force: Annotated[bool, typer.Option("--force", help="Run every step again.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Rebuild a paper's tables and figures, and compare them.

    Open DIR/summary.md first. The same command goes on from where it was stopped. The exit status
    is 4 if a step has not converged, as chains do not under --quick.

    \b
    Examples:
      hybridrbc replicate
      hybridrbc replicate ireland -o ireland
      hybridrbc replicate ireland -o ireland-2004 --data ych.dat
      hybridrbc replicate smith-zin -o smith-zin --strict
    """
    options.carry_out("replicate", locals())
