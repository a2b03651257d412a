"""Running a replication's steps, each through the workflow that its command line names."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path

from hybridrbc_cli.problems import UserError
from hybridrbc_cli.replication.verdicts import StepOutcome
from hybridrbc_cli.results.remarks import Remark, worded
from hybridrbc_cli.results.replicate import FinishedStep
from hybridrbc_cli.store.files import receive
from hybridrbc_cli.store.ledger import Ledger, kept_json, step_file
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


def run_steps(
    plan: ReplicationPlan, folder: Path, ledger: Ledger, workers: int | None, monitor: Monitor
) -> dict[str, StepOutcome]:
    """Run what has not finished. A failure stops only the steps that need its files."""
    recipe, outcomes = plan.recipe, dict[str, StepOutcome]()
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
                with contextlib.chdir(folder):
                    status = _run(name, [*words, *_manner(words, workers)], rough, monitor)
            except UserError as problem:
                outcomes[name] = StepOutcome(command, problem.exit_status, error=str(problem))
                continue
            ledger.end(name, status)
            outcomes[name] = StepOutcome(command, status, kept_json(kept))
    return outcomes


def _run(name: str, words: Sequence[str], rough: bool, monitor: Monitor) -> int:
    """Keep what the command would show, as text and as JSON, and return its exit status."""
    arguments, repeats = read_line(words)
    listener = _StepMonitor(monitor)
    result = run_workflow(words[0], arguments, listener).also_warning(repeats)
    repeated = worded(result.warnings)
    result = result.also_warning(x for x in listener.heard if str(x) not in repeated)
    plot = dict(itertools.pairwise(words)).get("--plot")
    text = Path(step_file(name, "txt"))
    monitor.publish(FinishedStep(result, text, Path(plot) if plot else None, rough))
    receive(Path(step_file(name)), f"{result.to_json()}\n".encode())
    return result.exit_status


def _manner(words: Sequence[str], workers: int | None) -> list[str]:
    """The ledger has vouched for any file in the way, so a chain goes on and the rest is redone."""
    known = parameters(words[0])
    flags = ["--workers", str(workers)] if workers and "workers" in known else []
    searches = {("--method", "ml"), ("--method", "mode")}
    if "resume" in known and searches.isdisjoint(itertools.pairwise(words)):
        return [*flags, "--resume"]
    return [*flags, "--force"] if "force" in known else flags
