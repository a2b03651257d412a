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
        bool, typer.Option("--evaluate", help="Test out-of-sample forecasts against rivals.")
    ] = False,
    against: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RIVAL",
            help="A rival for --evaluate: another spec or run, a random walk (rw, rw-drift), an "
            "autoregression or VAR about a linear trend (ar4, var4) or with only a constant "
            "(ar4-const, var4-const), or a Minnesota BVAR (bvar4), with any number of lags. "
            "Repeatable.  [default: var1 and var2]",
        ),
    ] = None,
    bayes: Annotated[
        bool,
        typer.Option(
            "--bayes",
            help="Evaluate forecasts from each window's posterior, with --draws particles, and not "
            "from its maximum-likelihood estimates.",
        ),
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

    --evaluate re-estimates the model and its rivals on an expanding window, and compares their
    RMSEs, log scores and bands. Its exit status is 4 if a window did not converge.

    \b
    Examples:
      hybridrbc forecast run.h5 --horizon 8 --plot fan.png
      hybridrbc forecast smets-wouters --given 'interest=0.6,0.7,0.8' --using monetary
      hybridrbc forecast hansen-var --evaluate --first 1985Q1
      hybridrbc forecast run.h5 --evaluate --bayes --against bvar4 --against other.yaml
    """
    options.carry_out("forecast", locals())
