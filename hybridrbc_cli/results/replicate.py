"""What `replicate` returns: the list of papers, or one paper's figures beside ours."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hybridrbc_cli.problems import UserError
from hybridrbc_cli.replication.guard import Guarded
from hybridrbc_cli.replication.recipe import Recipe
from hybridrbc_cli.replication.recorded import Expected
from hybridrbc_cli.replication.verdicts import (
    COMMON_REASONS,
    ComparedFigure,
    Judged,
    Status,
    StepOutcome,
)
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.remarks import (
    ConvergenceKind,
    Remark,
    RemarkKind,
    Trust,
    Verdict,
    worded,
)
from hybridrbc_cli.spec.styling import Exports

_NOT_PASSED = ("unexplained", "missing")


class UnexplainedError(UserError):
    """`--strict` has found unexplained or missing figures, or results that have changed."""

    exit_status = 5


class ReplicationRemark(RemarkKind):
    NOT_THE_AUTHORS = (
        "The numbers in '{file}' are not those of the authors' file, so the published figures may "
        "not come out, and no reason is recorded for that."
    )
    UNRECORDED = (
        "No values are recorded for '{file}', so --strict fails on every figure from it that "
        "differs from the paper."
    )
    ROUGH = (
        "This is a --quick trial. Any long steps were cut short, so the figures marked rough are "
        "not results: do not quote them."
    )
    ROUGH_STEP = "These figures are rough: they come from a --quick trial."
    UNEXPLAINED = "No recorded reason explains some differences in {exhibits}."
    DRIFTED = "Some figures have left the values that we recorded, in {exhibits}."
    CHANGED = "Some results of {steps} are not those that were recorded."
    UNGUARDED = "No results of {steps} are recorded, so --strict checks only that they run."
    ONLY_PUBLISHED = (
        "Nothing is recorded for this recipe, so --strict checked only the published figures. "
        "--record saves the results."
    )
    NOT_RECORDED = "Nothing was recorded, since a step has failed or has not converged."
    IN_STEP = "In the step {step}: {text}"
    SOUND = "Every step finished and converged."
    WARNED = "Every step finished and converged, but read the warnings of {steps} in steps/."


class StepConvergence(ConvergenceKind):
    NOT_CONVERGED = "Not converged: {steps}."
    UNTRUSTED = "Do not trust what rests on {steps}: it has not converged."


@dataclass(frozen=True)
class Papers(CommandResult):
    recipes: Mapping[str, Recipe]

    def fields(self) -> dict[str, Any]:
        listed = {
            name: {
                "paper": recipe.paper,
                "minutes": recipe.minutes,
                "data": {key: data.authors for key, data in recipe.data.items()},
            }
            for name, recipe in self.recipes.items()
        }
        return {"replications": listed}


@dataclass(frozen=True)
class FinishedStep:
    """A step's result, to be published as `text` and `exports`. `--quick` may have left it `rough`.

    Publishing adds to `unheeded` the warnings of what the exports asked for and did not get.
    """

    result: CommandResult
    text: Path
    exports: Exports
    rough: bool
    unheeded: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class SavedValues:
    """`--record` has written so many `values`. So many of the earlier ones had `moved`."""

    file: Path
    values: int
    moved: int


@dataclass(frozen=True)
class Replicated(CommandResult):
    """`files` came from `--data`. Those that are `doubtful` are known not to be the authors'.

    It is `unrecordable` if `--record` was given and some step is not sound.
    """

    recipe: Recipe
    folder: Path
    seed: int
    quick: bool
    strict: bool
    files: Mapping[str, Path]
    doubtful: Sequence[Path]
    outcomes: Mapping[str, StepOutcome]
    exhibits: Sequence[Judged]
    guarded: Sequence[Guarded]
    has_recorded: bool
    recording: SavedValues | None
    unrecordable: bool

    @property
    def changed(self) -> list[Guarded]:
        """The steps' results that are not as recorded."""
        return [value for value in self.guarded if not value.holds]

    @property
    def fails_strictly(self) -> bool:
        return self.strict and bool(self.refused or self.changed)

    @property
    def reasons(self) -> dict[str, str]:
        """Those that explain something in this run."""
        used = {reason for exhibit in self.exhibits for reason in exhibit.reasons}
        offered = self.recipe.reasons | COMMON_REASONS
        return {key: reason.text for key, reason in offered.items() if key in used}

    @property
    def comparisons(self) -> list[ComparedFigure]:
        return [comparison for judged in self.exhibits for comparison in judged.comparisons]

    @property
    def refused(self) -> list[tuple[str, ComparedFigure]]:
        """The figures that `--strict` does not pass, each with its exhibit's name."""
        figures = ((judged.name, x) for judged in self.exhibits for x in judged.comparisons)
        return [(n, x) for n, x in figures if self.strict and x.verdict in _NOT_PASSED]

    def steps(self, status: Status) -> list[str]:
        return [name for name, outcome in self.outcomes.items() if outcome.status == status]

    @property
    def converged(self) -> bool:
        return not self.steps("not converged")

    @property
    def exit_status(self) -> int:
        statuses = [outcome.exit_status for outcome in self.outcomes.values()]
        statuses += [UnexplainedError.exit_status] if self.fails_strictly else []
        return min(filter(None, statuses), default=0)

    @property
    def verdict(self) -> Verdict | None:
        """None if all that is wrong is a failed step, which its error explains."""
        if self.quick:
            return Verdict(Trust.DISTRUST, ReplicationRemark.ROUGH())
        if stalled := self.steps("not converged"):
            return Verdict(Trust.DISTRUST, StepConvergence.UNTRUSTED(steps=stalled))
        if self.steps("failed"):
            return None
        if warned := [
            name for name, o in self.outcomes.items() if o.result and o.result["warnings"]
        ]:
            return Verdict(Trust.CARE, ReplicationRemark.WARNED(steps=warned))
        return Verdict(Trust.SOUND, ReplicationRemark.SOUND())

    def remarks(self) -> Iterator[Remark]:
        yield from (ReplicationRemark.NOT_THE_AUTHORS(file=file.name) for file in self.doubtful)
        if self.quick:
            yield ReplicationRemark.ROUGH()
        if stalled := self.steps("not converged"):
            yield StepConvergence.NOT_CONVERGED(steps=stalled)
        if unexplained := [j.name for j in self.exhibits if j.count("unexplained") > j.drifted]:
            yield ReplicationRemark.UNEXPLAINED(exhibits=unexplained)
        if drifted := [j.name for j in self.exhibits if j.drifted]:
            yield ReplicationRemark.DRIFTED(exhibits=drifted)
        if self.changed:
            yield ReplicationRemark.CHANGED(steps=[*dict.fromkeys(x.step for x in self.changed)])
        checked = {value.step for value in self.guarded}
        unchecked = [step for step in self.outcomes if step not in checked]
        if unchecked and (self.recording or (self.strict and (checked or not self.comparisons))):
            yield ReplicationRemark.UNGUARDED(steps=unchecked)
        if self.strict and not self.has_recorded:
            yield ReplicationRemark.ONLY_PUBLISHED()
        if self.unrecordable:
            yield ReplicationRemark.NOT_RECORDED()

    def fields(self) -> dict[str, Any]:
        steps = {
            name: {"command": o.command, "status": o.status, "skipped": o.skipped, "error": o.error}
            for name, o in self.outcomes.items()
        }
        exhibits = [
            {
                "name": judged.name,
                "title": judged.exhibit.title,
                "verdict": judged.standing,
                "rough": judged.rough,
                "note": judged.exhibit.setting or judged.exhibit.omitted or judged.exhibit.note,
                "figures": list(map(figure_fields, judged.comparisons)),
            }
            for judged in self.exhibits
        ]
        return {
            "replication": self.recipe.name,
            "seed": self.seed,
            "quick": self.quick,
            "data": {key: str(self.files.get(key, "bundled")) for key in self.recipe.data},
            "converged": all(outcome.status == "done" for outcome in self.outcomes.values()),
            "exhibits": exhibits,
            "reasons": self.reasons,
            "steps": steps,
            "checked": len(self.guarded),
            "changed": list(map(guarded_fields, self.changed)),
        }

    def summary(self) -> dict[str, Any]:
        """The JSON, less what depends on which steps had finished before."""
        payload = {**self.fields(), "warnings": worded(self.remarks())}
        for step in payload["steps"].values():
            del step["skipped"]
        return payload


def guarded_fields(value: Guarded) -> dict[str, Any]:
    return {"step": value.step, "path": value.path, "ours": value.ours, **_bounds(value.expected)}


def _bounds(expected: Expected | None) -> dict[str, float]:
    if expected is None:
        return {"expected": math.nan, "margin": math.nan}
    return {"expected": expected.value, "margin": expected.margin}


def figure_fields(comparison: ComparedFigure, **more: str) -> dict[str, Any]:
    place = comparison.place
    return {
        "panel": place.panel,
        "row": place.row,
        "column": place.column,
        "statistic": place.statistic,
        "published": comparison.published.value,
        "ours": comparison.ours,
        "rule": comparison.rule,
        "tolerance": comparison.tolerance,
        "verdict": comparison.verdict,
        "reasons": list(comparison.reasons),
        **more,
        **_bounds(comparison.expected),
    }
