"""`hybridrbc check`."""

from __future__ import annotations

from hybridrbc_cli.cli import options


def check(
    source: options.SpecArgument,
    json: options.Json = False,
    settings: options.Settings = None,
    data: options.DataFile = None,
    initial_values: options.InitialValues = False,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    quiet: options.Quiet = False,
) -> None:
    """Validate a spec, show its data and its likelihood.

    \b
    Example:
      hybridrbc check hansen-var --set rho=0.99
    """
    options.carry_out("check", locals())
