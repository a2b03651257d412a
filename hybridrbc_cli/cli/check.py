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
    """Check a spec, and show its data, priors and likelihood.

    It warns of values that the prior forbids, of a prior on a parameter that nothing uses, and of
    data that seem to be in the wrong units. --plot draws the data. It also checks a model with no
    data, and the settings of ivsvar, montecarlo and realize.

    \b
    Example:
      hybridrbc check hansen-var --set rho=0.99
    """
    options.carry_out("check", locals())
