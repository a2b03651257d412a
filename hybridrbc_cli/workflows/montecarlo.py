"""`montecarlo`: the SVAR estimators, tried on data simulated from a model."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from hybridrbc_cli.kernels.program import available_cores
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.montecarlo import MonteCarloResult, sampling_warnings
from hybridrbc_cli.spec.outputs import will_write
from hybridrbc_cli.store.files import reserving
from hybridrbc_cli.store.svar import write_experiment
from hybridrbc_cli.svar.experiment import run_experiment
from hybridrbc_cli.workflows.arguments import Natural, Workers
from hybridrbc_cli.workflows.compilation import announce_regressions
from hybridrbc_cli.workflows.loading import load_spec
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.pools import open_pool
from hybridrbc_cli.workflows.study_inputs import montecarlo_input


def montecarlo(
    source: str,
    *,
    output: Path | None = None,
    settings: Sequence[str] = (),
    seed: Natural = 0,
    workers: Workers | None = None,
    scheduler: str | None = None,
    force: bool = False,
    monitor: Monitor,
) -> MonteCarloResult:
    will_write(output, "-o")
    spec = load_spec(source, settings)
    with reserving(output, force):
        announce_regressions(monitor.progress)
        experiment, doubts = montecarlo_input(spec, seed)
        with open_pool(scheduler, 1, monitor) as pool:  # on one machine, threads beat processes
            mapper, threads = pool.map if scheduler else None, workers or available_cores()
            scores = run_experiment(experiment, threads, monitor.progress, mapper)
        doubts += sampling_warnings(experiment, scores)
        idle = [Idle.WORKERS()] if scheduler and workers else []
        result = MonteCarloResult(experiment, scores, bool(doubts), warnings=[*idle, *doubts])
        if output:
            write_experiment(output, spec, result)
    return result
