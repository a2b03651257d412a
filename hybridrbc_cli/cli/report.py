"""`hybridrbc report`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def report(
    runs: Annotated[
        list[Path],
        typer.Argument(metavar="RUN...", help="Results files, from any commands that write one."),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The page to write. An earlier report is replaced, and any other file needs "
            "--force.",
        ),
    ] = Path("report.html"),
    given: options.Given = None,
    using: options.Using = None,
    level: options.Level = arguments.LEVEL,
    draws: options.Draws = arguments.DRAWS,
    seed: options.Seed = None,
    json: options.Json = False,
    workers: options.Workers = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Write a report on some runs, as one web page.

    It opens with the findings and whether to trust them, and needs no network. The runs are left
    as they are.

    \b
    Examples:
      hybridrbc report run.h5 -o report.html
      hybridrbc report ar.h5 var.h5 varma.h5 -o comparison.html
    """
    options.carry_out("report", locals())
