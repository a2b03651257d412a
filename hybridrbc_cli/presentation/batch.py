"""What `batch` shows: one row for each estimation, and its SVARs side by side."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from hybridrbc_cli.choices import SAMPLED
from hybridrbc_cli.presentation.files import write_table
from hybridrbc_cli.presentation.numbers import fixed, significant
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Hinted, View
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.results.batch import Batch, JobOutcome

_COLUMNS = ("run", "status", "log likelihood", "worst R-hat", "least ESS")


def describe(batch: Batch) -> View:
    """The CSV table is of the estimations, or if none has a result, of the SVARs."""
    jobs, svars = [x for x in batch.jobs if not x.svar], [x for x in batch.jobs if x.svar]
    names = list(dict.fromkeys(name for job in jobs for name in _parameters(job)))
    wide = [*_COLUMNS, *(label for name in names for label in (name, f"{name} sd"))]
    flat = Table("Batch", wide, [[*_row(job), *_estimates(job, names)] for job in jobs])
    table = Table("Batch", _COLUMNS, list(map(_row, jobs)))
    tally = _tally(batch.jobs)  # which a paper's table needs only if some job went wrong
    view = View(
        [table],
        [tally if batch.exit_status else Hinted("", tally)],
        flat=flat,
        errors=_errors(jobs),
    )
    if not svars:
        return view
    from hybridrbc_cli.presentation import svar_variants  # estimations need none of it

    if not any(job.result for job in jobs):
        view = replace(view, tables=[], flat=svar_variants.flat(svars))
    return replace(
        view,
        tables=[*view.tables, svar_variants.table(svars), svar_variants.samples(svars)],
        notes=[*view.notes, *svar_variants.notes(svars)],
        draw=functools.partial(svar_variants.draw, svars),
    )


def publish(batch: Batch, progress: Progress) -> None:
    write_table(describe(batch), batch.folder / "summary.csv")


def _row(job: JobOutcome) -> list[Cell]:
    found = _parameters(job).values()
    rhats, sizes = ([_number(own, key) for own in found] or [math.nan] for key in ("rhat", "ess"))
    fit = fixed(_number(job.result or {}, "log_likelihood"))
    return [job.name, job.status, fit, fixed(max(rhats)), fixed(min(sizes), 0)]


def _estimates(job: JobOutcome, names: Sequence[str]) -> list[Cell]:
    keys = ("mean", "sd") if job.result and job.result["method"] in SAMPLED else ("estimate", "se")
    found = _parameters(job)
    return [significant(_number(found.get(name, {}), key)) for name in names for key in keys]


def _tally(jobs: Sequence[JobOutcome]) -> str:
    counts = ", ".join(f"{n} {status}" for status, n in Counter(x.status for x in jobs).items())
    skipped = sum(job.skipped for job in jobs)
    before = f" {skipped} had finished before." if skipped else ""
    return f"Of {counted(len(jobs), 'job')}: {counts}.{before}"


def _errors(jobs: Sequence[JobOutcome]) -> list[str]:
    """Each once, with the jobs that had it."""
    failed: dict[str, list[str]] = {}
    for job in jobs:
        if job.error:
            failed.setdefault(job.error.rstrip(), []).append(job.name)
    return [f"error in {listing(names)}: {error}" for error, names in failed.items()]


def _parameters(job: JobOutcome) -> Mapping[str, Any]:
    return job.result["parameters"] if job.result else {}


def _number(fields: Mapping[str, Any], key: str) -> float:
    return math.nan if fields.get(key) is None else float(fields[key])
