"""`montecarlo`: the SVAR estimators, tried on data simulated from a model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from hybridrbc_cli.formats.text import is_hdf5
from hybridrbc_cli.kernels.program import available_cores
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.results.confrontation import Confrontation
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.montecarlo import MonteCarloResult, sampling_warnings
from hybridrbc_cli.spec.outputs import spare, will_write
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.confrontations import write_confrontation
from hybridrbc_cli.store.files import reserving
from hybridrbc_cli.store.fits import load_fit
from hybridrbc_cli.store.svar import write_experiment
from hybridrbc_cli.svar.experiment import run_experiment
from hybridrbc_cli.workflows.arguments import SVAR_SAMPLES, Natural, SvarSamples, Workers
from hybridrbc_cli.workflows.compilation import announce_regressions
from hybridrbc_cli.workflows.confrontation import confront
from hybridrbc_cli.workflows.counterparts import SvarRun
from hybridrbc_cli.workflows.loading import load_spec
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.pools import open_pool
from hybridrbc_cli.workflows.sources import open_source
from hybridrbc_cli.workflows.study_inputs import montecarlo_input


def montecarlo(
    source: str,
    *,
    svar: Path | None = None,
    match: Sequence[str] = (),
    shock: str | None = None,
    samples: SvarSamples | None = None,
    output: Path | None = None,
    settings: Sequence[str] = (),
    seed: Natural = 0,
    workers: Workers | None = None,
    scheduler: str | None = None,
    force: bool = False,
    monitor: Monitor,
) -> MonteCarloResult | Confrontation:
    will_write(output, "-o")
    if svar is None:
        _check_experiment(source, {"--match": match, "--shock": shock, "--samples": samples})
        return _experiment(
            load_spec(source, settings), output, seed, workers, scheduler, force, monitor
        )
    if scheduler:
        raise InputError(
            "with --svar, the samples run on this machine", None, "Leave out --scheduler."
        )
    for path in (Path(source), svar):
        spare(path)
    run, samples = SvarRun.open(svar), samples or SVAR_SAMPLES
    opened = open_source(
        source, settings, draws=samples, workers=workers, needs_data=False, no_store=True
    )
    with reserving(output, force):
        announce_regressions(monitor.progress)
        monitor.progress("Simulating and estimating")
        fit = load_fit(Path(source)) if opened.ensemble.method == "delta" else None
        result = confront(opened, fit, run, match, shock, samples, seed)
        if output:
            inputs = {
                "source": Path(source).name,
                "svar": svar.name,
                "match": match,
                "set": settings,
            }
            write_confrontation(output, opened.ensemble.model.spec, run.section, inputs, result)
    return result


def _check_experiment(source: str, flags: Mapping[str, object]) -> None:
    if is_hdf5(Path(source)):
        remedy = "Run `hybridrbc ivsvar SPEC -o svar.h5`, and add --svar svar.h5."
        raise InputError(
            "an estimated run needs an SVAR to be set against", Location(source), remedy
        )
    if used := [flag for flag, value in flags.items() if value]:
        remedy = "Without it, the spec's `montecarlo` section describes the experiment."
        raise InputError(f"{used[0]} is for --svar", None, remedy)


def _experiment(
    spec: Spec,
    output: Path | None,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    force: bool,
    monitor: Monitor,
) -> MonteCarloResult:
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
