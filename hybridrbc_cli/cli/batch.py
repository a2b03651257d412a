"""`hybridrbc batch`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.choices import BatchMethod
from hybridrbc_cli.cli import options


def batch(
    sources: Annotated[
        list[str], typer.Argument(metavar="SPEC...", help="YAML files, or bundled names.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")
    ],
    grid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=A,B",
            help="Run at each of these values of anything that --set takes. Repeatable.",
        ),
    ] = None,
    seeds: Annotated[
        str | None,
        typer.Option(metavar="0,1,2", help="Run each job once with each of these seeds."),
    ] = None,
    method: Annotated[
        BatchMethod | None,
        typer.Option(
            help="What to compute: the whole posterior (bayes), its mode (mode), the maximum of "
            "the likelihood (ml), draws from the prior (prior), or the spec's SVARs (ivsvar).  "
            "[default: ivsvar for a spec with `svar` and no `observables`, and otherwise bayes]"
        ),
    ] = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
    settings: options.Settings = None,
    data: options.DataFile = None,
    workers: options.Workers = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Estimate many specs, or one over a grid.

    It writes a results file for each job and summary.csv, skips what is finished, and carries on
    past a failure, which shows in the exit status. SVARs are also set side by side, in one table
    and one figure.

    \b
    Examples:
      hybridrbc batch hansen-ar hansen-var --seeds 0,1,2 -o runs
      hybridrbc batch hansen-var --method ml --grid delta=0.02,0.025,0.03 -o runs
      hybridrbc batch feve-guay-hours --grid svar.lags=2,4 -o runs --plot lags.png
    """
    options.carry_out("batch", locals())
