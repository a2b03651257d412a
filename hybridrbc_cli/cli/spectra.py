"""`hybridrbc spectra`."""

from __future__ import annotations

from typing import Annotated

import typer

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def spectra(
    source: options.SourceArgument,
    bands: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Bands of cycle lengths in periods, as in 6-32,32-inf.  [default: "
            "2-12,12-20,20-28,28-40,40-inf for quarters, or the same spans of years]",
        ),
    ] = None,
    variables: options.Variables = False,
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
    """Split each series' variance by length of cycle and by shock.

    It also compares the model's spectrum with the data's.

    \b
    Examples:
      hybridrbc spectra run.h5 --plot spectra.png
      hybridrbc spectra run.h5 --bands 6-32
    """
    options.carry_out("spectra", locals())
