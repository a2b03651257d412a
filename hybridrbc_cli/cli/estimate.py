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
    output: Annotated[Path, options.results_file("The results file to write.")],
    method: Annotated[
        MethodName | None,
        typer.Option(
            help="What to compute: the whole posterior (bayes), its mode (mode), the maximum of "
            "the likelihood (ml), or draws from the admissible prior (prior).  [default: bayes]"
        ),
    ] = None,
    sampler: Annotated[
        SamplerName | None,
        typer.Option(
            help="auto tunes itself and runs until it has converged. rwmh is random-walk "
            "Metropolis, and smc is sequential Monte Carlo.  [default: auto]"
        ),
    ] = None,
    chains: Annotated[
        int | None,
        _count(
            "The number of chains, or of independent runs of smc.  [default: 32; smc 4]",
            arguments.Chains,
        ),
    ] = None,
    draws: Annotated[
        int | None,
        _count(
            "Draws in each chain, after --burn and before --thin. For smc, the particles in "
            "each run. For --method prior, the draws in all.  [default: until converged; "
            "rwmh 100,000; smc 2,048; prior 10,000]"
        ),
    ] = None,
    burn: Annotated[
        int | None,
        _count(
            "Draws that each chain discards after the warm-up.  [default: 50; rwmh 10,000]",
            arguments.Natural,
        ),
    ] = None,
    thin: Annotated[
        int | None,
        _count(
            "Store one draw in N. With --draws, the default stores at most a million in "
            "all.  [default: 1; rwmh 50]"
        ),
    ] = None,
    starts: options.Starts = None,
    budget: Annotated[
        int | None,
        _count(
            "Likelihood evaluations, after the warm-up, at which auto gives up. Not with "
            "--draws.  [default: 200,000,000]"
        ),
    ] = None,
    resume: Annotated[
        bool,
        typer.Option(
            "--resume",
            help="Go on with the run in RUN, if there is one. With --draws, lengthen it.",
        ),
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
    """Estimate a model, by Bayesian methods or maximum likelihood.

    A flag that the method or sampler has no use for is refused. The exit status is 4 if the results
    were written but have not converged.

    \b
    Examples:
      hybridrbc estimate hansen-varma -o run.h5
      hybridrbc estimate smets-wouters --method mode -o mode.h5 --plot slices.png
      hybridrbc estimate hansen-var --method ml -o ml.h5
      hybridrbc estimate smets-wouters --method prior -o prior.h5
    """
    options.carry_out("estimate", locals())
