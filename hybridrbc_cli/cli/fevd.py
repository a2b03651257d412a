"""`hybridrbc fevd`."""

from __future__ import annotations

from typing import Annotated

import typer

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def fevd(
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help="Specs, bundled examples or runs.")
    ],
    horizons: Annotated[
        str,
        typer.Option(
            metavar="LIST",
            help="Periods ahead, where 1 is impact and inf is the unconditional variance. 1-8 is "
            "a range.",
        ),
    ] = arguments.HORIZONS,
    separation: options.Separate = "principal",
    variables: options.Variables = False,
    cumulate: options.Cumulate = None,
    level: options.Level = arguments.LEVEL,
    draws: options.Draws = arguments.DRAWS,
    json: options.Json = False,
    settings: options.Settings = None,
    data: options.DataFile = None,
    workers: options.Workers = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    no_store: options.NoStore = False,
    quiet: options.Quiet = False,
) -> None:
    """Split forecast error variances among shocks and errors.

    Several sources share one plot, such as a prior and its posterior.

    \b
    Examples:
      hybridrbc fevd run.h5 --plot shares.png
      hybridrbc fevd run.h5 --horizons 1-4,inf --separation cholesky
      hybridrbc fevd smets-wouters --cumulate output --cumulate consumption
    """
    options.carry_out("fevd", locals())
