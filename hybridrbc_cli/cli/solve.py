"""`hybridrbc solve`."""

from __future__ import annotations

from typing import Annotated

import typer

from hybridrbc_cli.cli import options


def solve(
    source: options.SpecArgument,
    horizon: Annotated[
        int, typer.Option(min=0, max=10_000, help="The last period of the responses.")
    ] = 40,
    json: options.Json = False,
    settings: options.Settings = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    quiet: options.Quiet = False,
) -> None:
    """Show a model's steady state, rules and responses.

    SPEC may be a model file. With breaks, this is the first regime.

    \b
    Example:
      hybridrbc solve hansen --set rho=0.95 --plot responses.png
    """
    from hybridrbc_cli.cli.output import deliver
    from hybridrbc_cli.model import solution
    from hybridrbc_cli.report.solution import describe_solution
    from hybridrbc_cli.spec.loading import load_spec

    spec = load_spec(source, settings or ())
    solved = solution.solve(spec.theory, spec.parameter_values)
    findings = describe_solution(spec.theory, solved, horizon)
    if any(change.parameters for change in spec.breaks):
        doubt = "This is the first regime, without the values under `breaks`. `irf` shows them all."
        findings = findings.also_warning([doubt])
    deliver(findings, json, table, plot)
