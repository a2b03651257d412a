"""`hybridrbc forecast`."""

from __future__ import annotations

from typing import Annotated

import typer

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def forecast(
    source: options.SourceArgument,
    horizon: Annotated[
        int | None,
        options.bounded(
            arguments.ForecastHorizon, "Periods ahead.  [default: 12; 4 with --evaluate]"
        ),
    ] = None,
    given: options.Given = None,
    using: options.Using = None,
    evaluate: Annotated[
        bool, typer.Option("--evaluate", help="Test out-of-sample forecasts against VARs.")
    ] = False,
    first: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="The first period to evaluate.  [default: the last third's first]"
        ),
    ] = None,
    starts: Annotated[
        int | None,
        options.bounded(
            arguments.WindowStarts,
            "Starts of each search for maxima; 0 climbs from the spec's values.  "
            "[default: as estimate]",
            "N",
        ),
    ] = None,
    uncentred: Annotated[
        bool,
        typer.Option(
            "--uncentred", help="Ireland's Diebold-Mariano statistic, in place of the usual one."
        ),
    ] = False,
    cumulate: options.Cumulate = None,
    level: options.Level = arguments.LEVEL,
    draws: options.Draws = arguments.DRAWS,
    seed: options.Seed = None,
    json: options.Json = False,
    settings: options.Settings = None,
    data: options.DataFile = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    no_store: options.NoStore = False,
    quiet: options.Quiet = False,
) -> None:
    """Forecast, run a scenario, or test past forecasts.

    --evaluate re-estimates the model by maximum likelihood on an expanding window. Its exit status
    is 4 if a window did not converge.

    \b
    Examples:
      hybridrbc forecast run.h5 --horizon 8 --plot fan.png
      hybridrbc forecast smets-wouters --given 'interest=0.6,0.7,0.8' --using monetary
      hybridrbc forecast hansen-var --evaluate --first 1985Q1
    """
    options.carry_out("forecast", locals())
