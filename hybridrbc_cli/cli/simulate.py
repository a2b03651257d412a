"""`hybridrbc simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def simulate(
    source: options.SourceArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the sample as a CSV file, which --data can read.",
        ),
    ] = None,
    periods: Annotated[
        int | None,
        options.bounded(
            arguments.Periods,
            "The length of the sample.  [default: the source's, or 200 if it has no data]",
            "N",
        ),
    ] = None,
    samples: Annotated[
        int | None,
        options.bounded(
            arguments.Samples,
            "Draw N samples, and compare the data with them. From a posterior or a prior, each has "
            "its own parameter draw. -o NAME.csv then writes NAME-1.csv, NAME-2.csv and so on.  "
            "[default: one sample]",
            "N",
        ),
    ] = None,
    seed: options.Seed = None,
    json: options.Json = False,
    settings: options.Settings = None,
    data: options.DataFile = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    force: options.Force = False,
    no_store: options.NoStore = False,
    quiet: options.Quiet = False,
) -> None:
    """Draw artificial data from a model.

    \b
    Example:
      hybridrbc simulate run.h5 -o artificial.csv --seed 1
      hybridrbc estimate hansen-var --data artificial.csv -o again.h5
      hybridrbc simulate prior.h5 --samples 1000 --plot check.png
    """
    options.carry_out("simulate", locals())
