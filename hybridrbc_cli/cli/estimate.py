"""`hybridrbc estimate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from hybridrbc_cli.choices import MethodName, SamplerName
from hybridrbc_cli.cli import options
from hybridrbc_cli.workflows import arguments


def _count(text: str, kind: Any = arguments.Positive) -> Any:
    return options.bounded(kind, text, "N")


def estimate(
    source: options.SpecArgument,
    output: Annotated[Path, options.results_file("The results file.")],
    method: Annotated[MethodName | None, typer.Option(help="[default: bayes]")] = None,
    sampler: Annotated[SamplerName | None, typer.Option(help="[default: auto]")] = None,
    chains: Annotated[
        int | None, _count("Chains, or SMC runs.  [default: 32; smc 4]", arguments.Chains)
    ] = None,
    draws: Annotated[
        int | None,
        _count("Draws a chain, after --burn and before --thin.  [default: until converged]"),
    ] = None,
    burn: Annotated[
        int | None, _count("Draws to discard after the warm-up.", arguments.Natural)
    ] = None,
    thin: Annotated[int | None, _count("Keep one draw in N.")] = None,
    starts: options.Starts = None,
    budget: Annotated[
        int | None, _count("Likelihood evaluations after which auto stops sampling.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the run in RUN, or lengthen it.")
    ] = False,
    json: options.Json = False,
    settings: options.Settings = None,
    data: options.DataFile = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    table: options.TableFile = None,
    plot: options.PlotFile = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Estimate a model by MCMC, by its posterior mode or by maximum likelihood.

    The exit status is 4 if the results were written but have not converged.

    \b
    Examples:
      hybridrbc estimate hansen-varma -o run.h5
      hybridrbc estimate smets-wouters --method mode -o mode.h5 --plot slices.png
      hybridrbc estimate hansen-var --method ml -o ml.h5
    """
    options.carry_out("estimate", locals())
