"""`replicate`: a paper's tables and figures, rebuilt by the steps of its recipe."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.replication.guard import guarded, to_record
from hybridrbc_cli.replication.recipe import Recipe, load_recipe, recipe_files
from hybridrbc_cli.replication.recorded import as_text, load_recorded, recorded_file
from hybridrbc_cli.replication.verdicts import StepResults
from hybridrbc_cli.results.replicate import Papers, Replicated, ReplicationRemark, SavedValues
from hybridrbc_cli.spec.outputs import spare
from hybridrbc_cli.store.files import make_folder, receive, sole_writer
from hybridrbc_cli.store.ledger import Ledger
from hybridrbc_cli.workflows.arguments import Natural, Workers
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.replication_plan import ReplicationPlan, recognise, verify_steps
from hybridrbc_cli.workflows.replication_steps import run_steps


def replicate(
    name: str | None = None,
    *,
    output: Path | None = None,
    data_files: Sequence[Path] = (),
    quick: bool = False,
    strict: bool = False,
    record: bool = False,
    seed: Natural = 0,
    workers: Workers | None = None,
    force: bool = False,
    monitor: Monitor,
) -> Papers | Replicated:
    _refuse_clashes(quick, strict, record)
    if name is None:
        if output or data_files or quick or strict or record:
            remedy = f"Choose from: {', '.join(recipe_files())}. Or give a recipe's file."
            raise InputError("name a paper", None, remedy)
        return Papers({paper: load_recipe(paper) for paper in recipe_files()})
    recipe = load_recipe(name)
    verify_steps(recipe)
    output, home = _folder(recipe, output), recipe.path.parent.resolve()
    supplied = recognise(recipe, data_files)
    plan = ReplicationPlan(recipe, seed, quick, supplied, output.resolve(), home)
    files = {key: file.path for key, file in supplied.items()}
    doubtful = [file.path for file in supplied.values() if file.authentic is False]
    unrecorded = [file.path for file in supplied.values() if not file.authentic]
    spare(recorded_file(recipe))
    recorded = load_recorded(recipe)
    if record:
        _refuse_to_record(recipe, unrecorded)
    if strict and not (recorded or recipe.has_published):
        cause = f"--strict has nothing to check: there are no values in '{recorded_file(recipe)}'"
        raise InputError(cause, None, "Run it once with --record, and keep that file.")
    make_folder(output, "steps", "runs", "tables", "figures")
    with sole_writer(output / "steps"):
        claims, is_own = plan.claims(), not recipe.is_bundled
        ledger = Ledger(output, recipe.name, plan.settings, claims, recipe.documents, force, is_own)
        monitor.warn(ReplicationRemark.NOT_THE_AUTHORS(file=file.name) for file in doubtful)
        monitor.warn(ReplicationRemark.UNRECORDED(file=file.name) for file in unrecorded if strict)
        try:
            outcomes = run_steps(plan, ledger, workers, monitor)
        except KeyboardInterrupt:
            monitor.advise("Interrupted. The same command, without --force, goes on.")
            raise
        results = StepResults(recipe, outcomes, files, quick, plan.authentic, recorded, strict)
        results.verify_references()
        recording = None
        if record and all(outcome.status == "done" for outcome in outcomes.values()):
            results, recording = _record(results, seed)
        done = Replicated(
            *(recipe, output, seed, quick, strict, files, doubtful, outcomes),
            exhibits=results.judged(),
            guarded=guarded(results),
            has_recorded=bool(results.recorded),
            recording=recording,
            unrecordable=record and recording is None,
        )
        monitor.publish(done)
    return done.also_warning(done.remarks())


def _refuse_clashes(quick: bool, strict: bool, record: bool) -> None:
    if strict and record:
        cause = "--strict checks the recorded values, and --record replaces them"
        raise InputError(cause, None, "Give one.")
    if quick and (strict or record):
        flag = "--strict" if strict else "--record"
        cause = f"{flag} cannot go with --quick, whose figures are not results"
        raise InputError(cause, None, f"Leave out --quick for a full run, or {flag} for a trial.")


def _folder(recipe: Recipe, output: Path | None) -> Path:
    example = recipe.name if recipe.is_bundled else "results"
    if output is None:
        raise InputError("the results need a folder", None, f"Add -o DIR, as in -o {example}.")
    if output.resolve() == recipe.path.parent.resolve():
        cause = "the results cannot go in the recipe's own folder, among its specs and data"
        raise InputError(cause, None, f"Give them one of their own, as in -o {example}.")
    return output


def _refuse_to_record(recipe: Recipe, unrecorded: Sequence[Path]) -> None:
    if recipe.is_bundled:
        remedy = f"Copy '{recipe.path}', and give the copy's path."
        raise InputError("--record does not change a bundled paper's values", None, remedy)
    for file in unrecorded:
        remedy = "Name it in a spec, or give its data set the `total` by which it is recognised."
        raise InputError(f"--record cannot tell that '{file}' is the authors' file", None, remedy)


def _record(results: StepResults, seed: int) -> tuple[StepResults, SavedValues]:
    """The values for the data that were used are replaced, and those for other data stay."""
    recipe, new = results.recipe, to_record(results, seed)
    figures = [figure for judged in results.judged() for figure in judged.comparisons]
    if not (new or figures):
        remedy = "Add a step that estimates or analyses something."
        raise InputError("these steps have no results that --record can keep", None, remedy)
    bases = {"none", *(results.basis([step]) for step in recipe.steps)}
    kept = {key: expected for key, expected in results.recorded.items() if key.data not in bases}
    path = recorded_file(recipe)
    make_folder(path.parent)
    receive(path, as_text(kept | new).encode())
    moved = sum(x.drifted for x in figures) + sum(
        not x.holds for x in guarded(results) if x.expected
    )
    return replace(results, recorded=kept | new), SavedValues(path, len(new), moved)
