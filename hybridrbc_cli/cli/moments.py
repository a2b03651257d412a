"""`hybridrbc moments`."""

from __future__ import annotations

from typing import Annotated

import typer

from hybridrbc_cli.choices import FilterName
from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def moments(
    source: options.SourceArgument,
    filter: Annotated[
        FilterName | None,
        typer.Option(
            help="How to take each series' cycle: Hodrick-Prescott, band-pass or first "
            "differences.  [default: the spec's, or none]"
        ),
    ] = None,
    smoothing: Annotated[
        float | None,
        typer.Option(
            help="The HP filter's lambda. It implies --filter hp.  [default: 1600 for quarters; "
            "6.25 for years; 129,600 for months]"
        ),
    ] = None,
    band: Annotated[
        str | None,
        typer.Option(
            metavar="A-B",
            help="The shortest and longest cycle to keep, in periods. It implies --filter "
            "bandpass.  [default: 6-32 for quarters; 2-8 for years]",
        ),
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="SERIES",
            help="The series with which the others are compared.  [default: the first]",
        ),
    ] = None,
    lags: Annotated[
        int, options.bounded(arguments.Lags, "The longest lead and lag of the correlations.", "N")
    ] = arguments.LAGS,
    variables: options.Variables = False,
    level: options.Level = arguments.LEVEL,
    draws: options.Draws = arguments.DRAWS,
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
    """Compare the model's business-cycle moments with the data's.

    \b
    Examples:
      hybridrbc moments run.h5 --filter hp --plot moments.png
      hybridrbc moments rbc.mod --band 6-32 --reference y
    """
    options.carry_out("moments", locals())
