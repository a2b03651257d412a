"""Our figures beside the published ones, and what each difference is put down to."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from hybridrbc_cli.problems import InputError, suggest
from hybridrbc_cli.replication.exhibits import REFERENCE, Cover, Exhibit, Reason
from hybridrbc_cli.replication.recipe import Recipe
from hybridrbc_cli.replication.recorded import Basis, Expected, Key, Recorded
from hybridrbc_cli.replication.rules import Printed, Published, Rule, tolerance
from hybridrbc_cli.spec.expression import constant_value, parse_expression

Status = Literal["done", "not converged", "failed"]
Agreement = Literal["same digits", "agrees", "differs", "unexplained", "missing"]
Standing = Literal[
    "agrees",
    "differs",
    "unexplained",
    "drawn",
    "written",
    "setting",
    "omitted",
    "not converged",
    "failed",
]

CHANCE = "chance"
COMMON_REASONS = {
    CHANCE: Reason(
        text="These figures agreed in our recorded run, and have moved from it by no more than "
        "their numerical or Monte Carlo error."
    )
}


@dataclass(frozen=True)
class StepOutcome:
    """A step's command line and JSON. One that failed has no JSON, but an `error`."""

    command: str
    exit_status: int
    result: Mapping[str, Any] | None = None
    error: str | None = None
    skipped: bool = False

    @property
    def status(self) -> Status:
        if self.result is None:
            return "failed"
        return "not converged" if self.exit_status else "done"


@dataclass(frozen=True)
class Place:
    """Where a published figure stands. `is_error` marks the s.e. or s.d. printed beside one."""

    panel: str
    row: str
    column: str
    is_error: bool = False

    @property
    def statistic(self) -> str:
        return "se" if self.is_error else "value"

    def key(self, basis: Basis, exhibit: str) -> Key:
        return Key(basis, exhibit, self.panel, self.row, self.column, self.statistic)

    def within(self, cover: Cover) -> bool:
        pairs = ((self.panel, cover.panels), (self.row, cover.rows), (self.column, cover.columns))
        listed = all(label in labels or not labels for label, labels in pairs)
        return listed and (self.is_error or not cover.only_errors)


@dataclass(frozen=True)
class ComparedFigure:
    """`reasons` are those that apply, and are empty unless the verdict is `differs`.

    `formula` gave `ours`. `key` is None where no value can be recorded: on a user's own data, or
    from steps that were cut short.
    """

    place: Place
    published: Printed
    ours: float
    rule: Rule
    tolerance: float
    verdict: Agreement
    reasons: tuple[str, ...]
    formula: str
    key: Key | None
    expected: Expected | None

    @property
    def drifted(self) -> bool:
        """Whether it has left its recorded value."""
        return bool(
            self.expected and self.verdict != "missing" and not self.expected.admits(self.ours)
        )

    @property
    def agrees(self) -> bool:
        return self.verdict in ("same digits", "agrees")


@dataclass(frozen=True)
class Judged:
    """An exhibit as it came out. `status` is the worst of the steps that it rests on."""

    name: str
    exhibit: Exhibit
    status: Status
    rough: bool
    comparisons: list[ComparedFigure]
    curves: Mapping[str, list[float]] = field(default_factory=dict)

    def count(self, *verdicts: Agreement) -> int:
        return sum(comparison.verdict in verdicts for comparison in self.comparisons)

    @property
    def drifted(self) -> int:
        return sum(comparison.drifted for comparison in self.comparisons)

    @property
    def reasons(self) -> list[str]:
        return list(dict.fromkeys(r for comparison in self.comparisons for r in comparison.reasons))

    @property
    def standing(self) -> Standing:
        if self.status != "done":
            return self.status
        if self.exhibit.setting or self.exhibit.omitted:
            return "setting" if self.exhibit.setting else "omitted"
        if not self.comparisons:
            return "written" if self.exhibit.tables else "drawn"
        if self.count("unexplained"):
            return "unexplained"
        return "differs" if self.reasons else "agrees"


@dataclass(frozen=True)
class StepResults:
    """What a replication's steps gave.

    `supplied` names the data sets that came from `--data`, and `authentic` those of them that are
    known to be the authors'. With `strict`, a reason excuses only a figure with a recorded value.
    """

    recipe: Recipe
    outcomes: Mapping[str, StepOutcome]
    supplied: Collection[str] = ()
    quick: bool = False
    authentic: Collection[str] = ()
    recorded: Recorded = field(default_factory=dict)
    strict: bool = False

    def judged(self) -> list[Judged]:
        return [self._judge(name, exhibit) for name, exhibit in self.recipe.exhibits.items()]

    def verify_references(self) -> None:
        """Refuse one that leads nowhere in its step's JSON, or to the wrong kind of thing."""
        for exhibit in self.recipe.exhibits.values():
            for step, path, where in exhibit.references():
                found: Any = self.outcomes[step].result
                for key in path.split("/"):
                    if isinstance(found, dict | list) and (remedy := _lacks(found, key)):
                        raise InputError(f"<{step}/{path}> finds no '{key}'", where, remedy)
                    found = _entry(found, key)
                if found is not None and (
                    isinstance(found, dict) or isinstance(found, list) != bool(exhibit.curves)
                ):
                    cause = f"<{step}/{path}> is not a {'list' if exhibit.curves else 'number'}"
                    raise InputError(cause, where, f"See steps/{step}.json in the output folder.")

    def _judge(self, name: str, exhibit: Exhibit) -> Judged:
        steps = self.recipe.lineage(self.recipe.steps_behind(exhibit))
        statuses = {self.outcomes[step].status for step in steps}
        order: tuple[Status, ...] = ("failed", "not converged", "done")
        status = next(status for status in order if status in statuses or status == "done")
        rough = self.quick and self.recipe.is_shortened(steps)
        lines = exhibit.curves.lines if exhibit.curves and status != "failed" else {}
        curves = {label: self.find(*REFERENCE.findall(text)[0]) for label, text in lines.items()}
        return Judged(name, exhibit, status, rough, list(self._comparisons(name)), curves)

    def _comparisons(self, title: str) -> Iterator[ComparedFigure]:
        exhibit = self.recipe.exhibits[title]
        for name, panel in exhibit.filled():
            assert panel.ours and panel.rule and panel.columns
            for row, cells in panel.rows.items():
                for column, cell in zip(panel.columns, cells, strict=True):
                    if cell is None:
                        continue
                    labels = name, row, column
                    ours = exhibit.spelt_out(panel.ours, *labels)
                    error = exhibit.spelt_out(panel.error or "", *labels)
                    yield self._compare(title, Place(*labels), cell, panel.rule, ours, error)
                    if cell.error and error:
                        place = Place(*labels, is_error=True)
                        yield self._compare(title, place, Published(cell.error), "spread", error)

    def _compare(
        self, exhibit: str, place: Place, cell: Published, rule: Rule, text: str, error: str = ""
    ) -> ComparedFigure:
        steps = [step for step, _ in REFERENCE.findall(text)]
        ours = evaluate(text, self.find)
        allowed = tolerance(rule, cell, evaluate(error, self.find) if error else math.nan)
        basis = self.basis(steps)
        key = place.key(basis, exhibit) if basis else None
        expected = self.recorded.get(key) if key else None
        gap, reasons = abs(ours - cell.figure.value), list[str]()
        verdict: Agreement
        if any(self.outcomes[step].result is None for step in steps):
            verdict = "missing"
        elif expected and not expected.admits(ours):  # even if it has moved toward the paper
            verdict = "unexplained"
        elif gap <= cell.figure.rounding:
            verdict = "same digits"
        elif gap <= allowed:
            verdict = "agrees"
        elif math.isnan(ours) or (self.strict and not expected):
            verdict = "unexplained"
        else:
            covers = self.recipe.exhibits[exhibit].differs
            covering = dict.fromkeys(cover.reason for cover in covers if place.within(cover))
            reasons = [reason for reason in covering if self._holds(reason, steps, gap)]
            if expected and expected.agreed and not reasons:
                reasons = [CHANCE]
            verdict = "differs" if reasons else "unexplained"
        return ComparedFigure(
            place, cell.figure, ours, rule, allowed, verdict, tuple(reasons), text, key, expected
        )

    @functools.cached_property
    def _lineages(self) -> dict[str, list[str]]:
        return {step: self.recipe.lineage([step]) for step in self.recipe.steps}

    def _data_behind(self, steps: list[str]) -> set[str]:
        read = (self.recipe.steps[early].data for step in steps for early in self._lineages[step])
        return {data for data in read if data}

    def basis(self, steps: list[str]) -> Basis | None:
        """Which recorded values these steps should give again, if any."""
        if self.quick and self.recipe.is_shortened(steps):
            return None
        if not (read := self._data_behind(steps)):
            return "none"
        if read.isdisjoint(self.supplied):
            return "bundled"
        return "authors" if read.issubset(self.authentic) else None

    def _holds(self, reason: str, steps: list[str], gap: float) -> bool:
        if gap > self.recipe.reasons[reason].up_to:
            return False
        if not self.recipe.reasons[reason].bundled_only:
            return True
        return not self._data_behind(steps).issubset(self.supplied)

    def find(self, step: str, path: str) -> Any:
        """What a step's JSON has at a path such as `shares/output/0`. None if the step failed."""
        return functools.reduce(_entry, path.split("/"), self.outcomes[step].result)


def _entry(found: Any, key: str) -> Any:
    """None if there is nothing to look in."""
    if not hasattr(found, "__getitem__") or isinstance(found, str):
        return None
    return found[int(key)] if isinstance(found, list) else found[key]


def _lacks(found: dict[str, Any] | list[Any], key: str) -> str:
    """What to do about a key that is not there."""
    if isinstance(found, dict):
        return "" if key in found else suggest(key, found) or "There is nothing there."
    is_there = re.fullmatch("-?[0-9]{1,9}", key) and -len(found) <= int(key) < len(found)
    return "" if is_there else f"It is a list of {len(found)}, numbered from 0."


def evaluate(formula: str, find: Callable[[str, str], Any]) -> float:
    """NaN if a reference does not lead to a finite number."""
    found = {match[0]: find(match[1], match[2]) for match in REFERENCE.finditer(formula)}
    if not all(isinstance(number, int | float) for number in found.values()):
        return math.nan
    arithmetic = REFERENCE.sub(lambda match: f"({found[match[0]]!r})", formula)
    return constant_value(parse_expression(arithmetic))
