"""`hybridrbc marglik`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def marglik(
    runs: Annotated[
        list[Path],
        typer.Argument(metavar="RUN...", help="Results files of Bayesian runs on the same data."),
    ],
    json: options.Json = False,
    seed: Annotated[
        int | None,
        options.bounded(arguments.Natural, "The random seed.  [default: each run's own]"),
    ] = None,
    workers: options.Workers = None,
    table: options.TableFile = None,
    no_store: options.NoStore = False,
    quiet: options.Quiet = False,
) -> None:
    """Compute marginal likelihoods, and compare models by them.

    Given several runs, it adds Bayes factors and posterior probabilities. The exit status is 4 if a
    run has not converged.

    \b
    Example:
      hybridrbc marglik ar.h5 var.h5 varma.h5
    """
    options.carry_out("marglik", locals())
