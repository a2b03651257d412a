"""`hybridrbc identify`."""

from __future__ import annotations

from typing import Annotated

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def identify(
    source: options.SourceArgument,
    draws: Annotated[
        int,
        options.bounded(
            arguments.RankDraws, "Also check identification at N draws from the prior.", "N"
        ),
    ] = arguments.RANK_DRAWS,
    seed: options.Seed = None,
    json: options.Json = False,
    settings: options.Settings = None,
    data: options.DataFile = None,
    workers: options.Workers = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    quiet: options.Quiet = False,
) -> None:
    """Find the parameters that the data cannot tell apart.

    A spec is checked at its values, and a run at its estimates. The exit status is 0 whatever it
    finds.

    \b
    Examples:
      hybridrbc identify hansen-varma --plot strength.png
      hybridrbc identify smets-wouters --set "priors.kimball_p=normal(10, 2)"
    """
    options.carry_out("identify", locals())
