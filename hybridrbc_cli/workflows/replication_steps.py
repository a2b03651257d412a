"""Running a replication's steps, each through the workflow that its command line names."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from hybridrbc_cli.problems import InputError, UserError
from hybridrbc_cli.replication.verdicts import StepOutcome
from hybridrbc_cli.results.base import NOT_CONVERGED
from hybridrbc_cli.results.remarks import Remark, worded
from hybridrbc_cli.results.replicate import FinishedStep, ReplicationRemark
from hybridrbc_cli.spec.outputs import one_command
from hybridrbc_cli.store.files import make_folder, receive
from hybridrbc_cli.store.ledger import Ledger, kept_json, step_file
from hybridrbc_cli.store.run import load_run
from hybridrbc_cli.workflows.command_lines import parameters, read_line
from hybridrbc_cli.workflows.dispatch import run_workflow
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.replication_plan import ReplicationPlan


class _StepMonitor(Monitor):
    """It passes progress on. A step's warnings go into its own files, and its advice nowhere."""

    def __init__(self, outer: Monitor) -> None:
        self.outer, self.heard = outer, list[Remark]()

    def progress(self, stage: str, done: float = 0, total: float | None = None) -> None:
        self.outer.progress(stage, done, total)

    def warn(self, warnings: Iterable[Remark]) -> None:
        self.heard += warnings

    def publish(self, result: object) -> None:
        self.outer.publish(result)


class _JobsError(UserError):
    """A batch has gone on past jobs that failed."""

    def __init__(self, exit_status: int, cause: str) -> None:
        super().__init__(cause)
        self.exit_status = exit_status


def run_steps(
    plan: ReplicationPlan, ledger: Ledger, workers: int | None, monitor: Monitor
) -> dict[str, StepOutcome]:
    """Run what has not finished. A failure stops only the steps that need its files."""
    recipe, folder, outcomes = plan.recipe, plan.folder, dict[str, StepOutcome]()
    for number, name in enumerate(recipe.steps, 1):
        words, kept = plan.words(name), folder / step_file(name)
        command, status = plan.command(name), ledger.finished(name)
        failed = [need for need in recipe.needs(name) if outcomes[need].result is None]
        result = None if status is None else kept_json(kept)
        remark = ", which had finished" if result else ""
        monitor.begin(f"Step {number} of {len(recipe.steps)}: {name}{remark}")
        if result and status is not None:
            outcomes[name] = StepOutcome(command, status, result, skipped=True)
        elif failed:
            error = f"it needs the step {failed[0]}, which failed"
            outcomes[name] = StepOutcome(command, outcomes[failed[0]].exit_status, error=error)
        else:
            ledger.begin(later for later in recipe.steps if name in recipe.lineage([later]))
            rough = plan.quick and recipe.is_shortened([name])
            try:
                with contextlib.chdir(folder), one_command():
                    make_folder(Path(), *(str(Path(x).parent) for x in recipe.steps[name].outputs))
                    status = _run(name, words, workers, rough, monitor)
            except UserError as problem:
                outcomes[name] = StepOutcome(command, problem.exit_status, error=str(problem))
                continue
            ledger.end(name, status)
            outcomes[name] = StepOutcome(command, status, kept_json(kept))
    return outcomes


def _run(
    name: str, words: Sequence[str], workers: int | None, rough: bool, monitor: Monitor
) -> int:
    """Keep what the command would show, as text and as JSON, and return its exit status."""
    line, listener = read_line(words), _StepMonitor(monitor)
    arguments = line.arguments | _manner(words[0], line.arguments.get("output"), workers)
    result = run_workflow(words[0], arguments, listener).also_warning(line.repeats)
    repeated = worded(result.warnings)
    result = result.also_warning(x for x in listener.heard if str(x) not in repeated)
    finished = FinishedStep(result, Path(step_file(name, "txt")), line.exports, rough)
    monitor.publish(finished)
    monitor.warn(ReplicationRemark.IN_STEP(step=name, text=text) for text in finished.unheeded)
    if result.exit_status not in (0, NOT_CONVERGED):
        raise _JobsError(
            result.exit_status, f"some of its jobs failed: see {step_file(name, 'txt')}"
        )
    receive(Path(step_file(name)), f"{result.to_json()}\n".encode())
    return result.exit_status


def _manner(command: str, output: Path | None, workers: int | None) -> dict[str, Any]:
    """The ledger has vouched for any file in the way, so chains go on and the rest is redone."""
    known = parameters(command)
    goes_on = command == "batch" or ("resume" in known and _holds_chains(output))
    manner = {"workers": workers, "resume": goes_on, "force": not goes_on}
    return {name: value for name, value in manner.items() if name in known and value is not None}


def _holds_chains(path: Path | None) -> bool:
    try:
        return path is not None and load_run(path).kind == "bayes"
    except InputError:
        return False
