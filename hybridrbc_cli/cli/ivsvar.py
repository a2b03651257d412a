"""`hybridrbc ivsvar`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.choices import SvarFigure
from hybridrbc_cli.cli import options


def ivsvar(
    source: options.SpecArgument,
    output: options.OptionalRun = None,
    shocks: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the identified shocks, with dates, as .csv."),
    ] = None,
    horizons: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Horizons of the variance shares, where 1 is impact and 1-8 is a range.  "
            "[default: svar.share_horizons, or 1,4,8,12,20,40]",
        ),
    ] = None,
    show: Annotated[
        SvarFigure | None,
        typer.Option(help="What --plot draws and a .csv table holds.  [default: responses]"),
    ] = None,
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
    """Estimate responses by long-run SVARs, in one step or two.

    A VAR identifies the one shock that moves its first series' level for good. Other series are
    then regressed on that shock, as in Fève and Guay (2010). It also gives shares of the
    forecast error variance, and a historical decomposition.

    \b
    Examples:
      hybridrbc ivsvar feve-guay-hours --plot hours.png --shocks technology.csv
      hybridrbc ivsvar feve-guay-inflation --set svar.lags=hq
      hybridrbc ivsvar feve-guay-hours --show decomposition --plot history.png
    """
    options.carry_out("ivsvar", locals())
