"""`hybridrbc irf`."""

from __future__ import annotations

from typing import Annotated

import typer

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def irf(
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help="Specs, bundled examples or runs.")
    ],
    horizon: Annotated[
        int | None,
        options.bounded(
            arguments.ResponseHorizon,
            f"The last period of the responses.  [default: {arguments.HORIZON}, or an SVAR's own]",
        ),
    ] = None,
    shock: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Show only this shock, or one error's innovation, as in 'hours error'. "
            "Repeatable.  [default: all]",
        ),
    ] = None,
    separation: options.Separate = "principal",
    variables: options.Variables = False,
    cumulate: options.Cumulate = None,
    match: options.Match = None,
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
    """Show responses to shocks and errors, with bands.

    Several sources share one plot, and so do several values of a --set. If one source is a run
    of `ivsvar`, the models' responses are set beside its own, in its units.

    \b
    Examples:
      hybridrbc irf var.h5 varma.h5 --shock technology --plot responses.png
      hybridrbc irf hansen --set rho=0.9,0.99 --plot persistence.png
      hybridrbc irf run.h5 svar.h5 --match 'productivity=100*diff(output - hours)'
    """
    options.carry_out("irf", locals())
