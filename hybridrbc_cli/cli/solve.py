"""`hybridrbc solve`."""

from __future__ import annotations

from typing import Annotated

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def solve(
    source: options.SpecArgument,
    horizon: Annotated[
        int, options.bounded(arguments.SolveHorizon, "The last period of the responses.")
    ] = arguments.HORIZON,
    json: options.Json = False,
    settings: options.Settings = None,
    initial_values: options.InitialValues = False,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    quiet: options.Quiet = False,
) -> None:
    """Show a model's steady state, decision rules and responses.

    SPEC may be a model file. Variables under `logs` are in log deviations and the rest in levels,
    without trends or errors. With breaks, this is the first regime.

    \b
    Example:
      hybridrbc solve hansen --set rho=0.95 --plot responses.png
    """
    options.carry_out("solve", locals())
