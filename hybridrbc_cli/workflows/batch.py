"""`batch`: many estimations or SVARs, each into a results file of its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from hybridrbc_cli.choices import BatchMethod
from hybridrbc_cli.kernels.program import available_cores
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.results.batch import Batch, BatchRemark, JobOutcome, job_warnings
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.store.files import make_folder, receive, tell_if_no_locks
from hybridrbc_cli.workflows.arguments import Workers
from hybridrbc_cli.workflows.batch_jobs import (
    SEED,
    BatchJob,
    SvarJob,
    grid_points,
    prepare,
    run_job,
    tidying,
)
from hybridrbc_cli.workflows.compilation import announce_compilation, announce_regressions
from hybridrbc_cli.workflows.idle_settings import idle_settings
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.pools import open_pool
from hybridrbc_cli.workflows.pools.serial import WorkerFailure

_CHECKPOINTED = "Its checkpoint is kept. To go on from it, run the batch again without --force."


def batch(
    sources: Sequence[str],
    *,
    output: Path,
    grid: Sequence[str] = (),
    seeds: str | None = None,
    method: BatchMethod | None = None,
    scheduler: str | None = None,
    settings: Sequence[str] = (),
    data: Path | None = None,
    workers: Workers | None = None,
    force: bool = False,
    monitor: Monitor,
) -> Batch:
    points = grid_points(sources, grid, seeds, data)
    make_folder(output)
    monitor.progress("Checking the jobs")
    prepared = [prepare(x, settings, method, data, output / f"{x.name}.h5", force) for x in points]
    ended = {x.name: x for x in prepared if isinstance(x, JobOutcome)}
    cores = workers or available_cores()
    if svars := [x for x in prepared if isinstance(x, SvarJob)]:
        ended |= {x.name: x for x in _run_svars(svars, force, cores, monitor)}
    if jobs := [x for x in prepared if isinstance(x, BatchJob)]:
        ended |= {x.name: x for x in _run(jobs, output, scheduler, cores, monitor)}
    outcomes = [ended[point.name] for point in points]
    idle = _idle_for_svars(svars, settings, scheduler) if len(svars) == len(points) else []
    result = Batch(output, outcomes, warnings=[*idle, *job_warnings(outcomes)])
    monitor.publish(result)
    return result


def _run_svars(
    jobs: Sequence[SvarJob], force: bool, cores: int, monitor: Monitor
) -> Iterator[JobOutcome]:
    from hybridrbc_cli.workflows.batch_svars import run_svar_job  # estimations need none of it

    announce_regressions(monitor.progress)
    for done, job in enumerate(jobs):
        monitor.progress("Estimating", done, len(jobs))
        yield run_svar_job(job, force, cores)


def _idle_for_svars(
    jobs: Sequence[SvarJob], settings: Sequence[str], scheduler: str | None
) -> list[Remark]:
    grids = dict.fromkeys(x for job in jobs for x in job.point.settings if not x.startswith(SEED))
    local = [BatchRemark.LOCAL_SVARS()] if scheduler else []
    idle = idle_settings("ivsvar", {"settings": [*settings, *grids]})
    return [*(remark for remark in idle if remark.kind is Idle.UNREAD_SECTION), *local]


def _run(
    jobs: Sequence[BatchJob], folder: Path, scheduler: str | None, cores: int, monitor: Monitor
) -> list[JobOutcome]:
    """A cluster's workers see none of our files, so they send theirs back."""
    if scheduler:
        sent = [replace(job, path=None) for job in jobs]
    else:
        announce_compilation(monitor.progress)
        tell_if_no_locks(folder)
        sent = [replace(job, workers=max(1, cores // len(jobs))) for job in jobs]
    outcomes = []
    with tidying(sent), open_pool(scheduler, min(cores, len(jobs)), monitor) as pool:
        monitor.progress("Estimating", 0, len(jobs))
        for number, answer in pool.as_finished(run_job, sent):
            job = jobs[number]
            try:
                if isinstance(answer, WorkerFailure):
                    raise answer
                outcome, content = answer
                if content is not None and job.path:
                    receive(job.path, content)
            except InputError as error:
                text = f"{error}\n{_CHECKPOINTED}" if sent[number].has_checkpoint else str(error)
                outcome = JobOutcome(job.name, error=text, exit_status=error.exit_status)
            outcomes.append(outcome)
            monitor.progress("Estimating", len(outcomes), len(jobs))
    return outcomes
