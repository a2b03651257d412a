"""`hybridrbc montecarlo`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def montecarlo(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SPEC",
            help="A spec or a bundled example, or with --svar a run from `estimate`.",
        ),
    ],
    svar: Annotated[
        Path | None,
        typer.Option(metavar="RUN", help="Repeat this run of `ivsvar` on the model's data."),
    ] = None,
    match: options.Match = None,
    shock: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="With --svar: the model's counterpart of its first shock.  "
            "[default: the shock of the same name, or the only permanent one]",
        ),
    ] = None,
    samples: Annotated[
        int | None,
        options.bounded(
            arguments.SvarSamples,
            f"With --svar: samples to simulate.  [default: {arguments.SVAR_SAMPLES}]",
            "N",
        ),
    ] = None,
    output: options.OptionalRun = None,
    json: options.Json = False,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Try the SVAR estimators on data simulated from a model.

    With --svar it shows the model's true responses, what that SVAR finds on the model's simulated
    data, and what it finds on the real data. Without, it follows the spec's `montecarlo` section.

    \b
    Examples:
      hybridrbc montecarlo feve-guay-two-shocks --plot responses.png
      hybridrbc montecarlo feve-guay-coverage --set montecarlo.samples=100
      hybridrbc montecarlo run.h5 --svar svar.h5 --match 'productivity=100*diff(output - hours)'
    """
    options.carry_out("montecarlo", locals())
