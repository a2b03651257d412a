"""A batch's jobs of `ivsvar`. They are brief, so each runs in turn here, on all the cores."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hybridrbc_cli.progress import silent
from hybridrbc_cli.results.batch import JobOutcome
from hybridrbc_cli.results.ivsvar import SvarResult
from hybridrbc_cli.results.strict_json import plain
from hybridrbc_cli.store.resuming import sample_differences, setting_differences
from hybridrbc_cli.store.run import load_run, stored_result
from hybridrbc_cli.store.studies import load_study
from hybridrbc_cli.svar.data import read_svar_data
from hybridrbc_cli.svar.study import SvarStudy, permanent_responses
from hybridrbc_cli.workflows.batch_jobs import SvarJob, failure, holds_another_run
from hybridrbc_cli.workflows.ivsvar import study_into


def run_svar_job(job: SvarJob, force: bool, workers: int) -> JobOutcome:
    """A failure of any kind is returned, not raised, so that the rest of the batch goes on."""
    name, label = job.point.name, job.point.label
    try:
        if skipped := job.path.exists() and not force:
            result = _finished(job)
            summary = stored_result(job.path, "ivsvar")
        else:
            result = study_into(job.path, force, job.spec, job.seed, workers, silent)
            summary = plain(result.payload)
    except Exception as error:  # noqa: BLE001 (it is shown, and sets the exit status)
        return failure(name, error)
    return JobOutcome(name, summary, skipped, svar=result, label=label)


def _finished(job: SvarJob) -> SvarResult:
    """The result in the job's file, which must be of the same study."""
    run = load_run(job.path, untouched=True)
    if run.kind != "ivsvar":
        raise holds_another_run(job.path, [f"it holds the results of `{run.kind}`"])
    result = load_study(run)
    assert isinstance(result, SvarResult)
    if changes := list(_changes(result.study, job)):
        raise holds_another_run(job.path, changes)
    return result


def _changes(old: SvarStudy, job: SvarJob) -> Iterator[str]:
    new = read_svar_data(job.spec)
    was, now = (
        {f"svar.{key}": str(value) for key, value in x.section.model_dump(mode="json").items()}
        for x in (old.data, new)
    )
    found = setting_differences(was | {"seed": old.seed}, now | {"seed": job.seed or 0})
    if found := [*found, *sample_differences(old.data.sample, new.sample)]:
        yield from found
        return
    # A difference also uses the period before the sample, which the file does not keep.
    batched = {name: series[None] for name, series in new.responses.items()}
    for key, (path,) in permanent_responses(new, new.identify[None], batched).items():
        before = old.permanent[key].estimate
        if np.abs(path - before).max() > 1e-6 * np.abs(before).max():
            yield f"data: '{key[0]}' differs in the period before the sample"
            return
