"""Our figures beside the published ones, and what each difference is put down to."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from hybridrbc_cli.replication.recipe import REFERENCE, Cover, Exhibit, Recipe
from hybridrbc_cli.replication.rules import Printed, Published, Rule, tolerance
from hybridrbc_cli.spec.expression import constant_value, parse_expression

Status = Literal["done", "not converged", "failed"]
Verdict = Literal["same digits", "agrees", "differs", "unexplained", "missing"]
Standing = Literal[
    "agrees", "differs", "unexplained", "drawn", "setting", "omitted", "not converged", "failed"
]


@dataclass(frozen=True)
class Outcome:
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

    def within(self, cover: Cover) -> bool:
        pairs = ((self.panel, cover.panels), (self.row, cover.rows), (self.column, cover.columns))
        listed = all(label in labels or not labels for label, labels in pairs)
        return listed and (self.is_error or not cover.only_errors)


@dataclass(frozen=True)
class Comparison:
    """`reasons` are those that apply, and are empty unless the verdict is `differs`."""

    place: Place
    published: Printed
    ours: float
    rule: Rule
    tolerance: float
    verdict: Verdict
    reasons: tuple[str, ...] = ()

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
    comparisons: list[Comparison]
    curves: Mapping[str, list[float]] = field(default_factory=dict)

    def count(self, *verdicts: Verdict) -> int:
        return sum(comparison.verdict in verdicts for comparison in self.comparisons)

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
            return "drawn"
        if self.count("unexplained"):
            return "unexplained"
        return "differs" if self.reasons else "agrees"


@dataclass(frozen=True)
class Evidence:
    """What a replication's steps gave. `supplied` names the data sets that came from `--data`."""

    recipe: Recipe
    outcomes: Mapping[str, Outcome]
    supplied: Collection[str] = ()
    quick: bool = False

    def judged(self) -> list[Judged]:
        return [self._judge(name, exhibit) for name, exhibit in self.recipe.exhibits.items()]

    def _judge(self, name: str, exhibit: Exhibit) -> Judged:
        steps = self.recipe.lineage(self.recipe.steps_behind(exhibit))
        statuses = {self.outcomes[step].status for step in steps}
        order: tuple[Status, ...] = ("failed", "not converged", "done")
        status = next(status for status in order if status in statuses or status == "done")
        rough = self.quick and self.recipe.is_shortened(steps)
        lines = exhibit.curves.lines if exhibit.curves and status != "failed" else {}
        curves = {label: self._find(REFERENCE.fullmatch(text)) for label, text in lines.items()}
        return Judged(name, exhibit, status, rough, list(self._comparisons(exhibit)), curves)

    def _comparisons(self, exhibit: Exhibit) -> Iterator[Comparison]:
        for name, panel in exhibit.filled():
            assert panel.ours and panel.rule and panel.columns
            for row, cells in panel.rows.items():
                for column, cell in zip(panel.columns, cells, strict=True):
                    if cell is None:
                        continue
                    labels = name, row, column
                    ours = exhibit.spelt_out(panel.ours, *labels)
                    error = exhibit.spelt_out(panel.error or "", *labels)
                    yield self._compare(exhibit, Place(*labels), cell, panel.rule, ours, error)
                    if cell.error and error:
                        place = Place(*labels, is_error=True)
                        yield self._compare(exhibit, place, Published(cell.error), "spread", error)

    def _compare(
        self,
        exhibit: Exhibit,
        place: Place,
        cell: Published,
        rule: Rule,
        text: str,
        error: str = "",
    ) -> Comparison:
        steps = [step for step, _ in REFERENCE.findall(text)]
        ours = self._value(text)
        allowed = tolerance(rule, cell, self._value(error) if error else math.nan)
        gap, reasons = abs(ours - cell.figure.value), list[str]()
        verdict: Verdict
        if any(self.outcomes[step].result is None for step in steps):
            verdict = "missing"
        elif gap <= cell.figure.rounding:
            verdict = "same digits"
        elif gap <= allowed:
            verdict = "agrees"
        elif math.isnan(ours):  # a reason is for a different number, not for the lack of one
            verdict = "unexplained"
        else:
            covering = dict.fromkeys(c.reason for c in exhibit.differs if place.within(c))
            reasons = [reason for reason in covering if self._holds(reason, steps, gap)]
            verdict = "differs" if reasons else "unexplained"
        return Comparison(place, cell.figure, ours, rule, allowed, verdict, tuple(reasons))

    def _holds(self, reason: str, steps: list[str], gap: float) -> bool:
        if gap > self.recipe.reasons[reason].up_to:
            return False
        if not self.recipe.reasons[reason].bundled_only:
            return True
        read = {self.recipe.steps[step].data for step in self.recipe.lineage(steps)}
        return bool(read.difference([None], self.supplied))

    def _value(self, text: str) -> float:
        """NaN if a step failed, or has no finite number there."""
        found = {match[0]: self._find(match) for match in REFERENCE.finditer(text)}
        if not all(isinstance(number, int | float) for number in found.values()):
            return math.nan
        arithmetic = REFERENCE.sub(lambda match: f"({found[match[0]]!r})", text)
        return constant_value(parse_expression(arithmetic))

    def _find(self, reference: re.Match[str] | None) -> Any:
        assert reference is not None
        found: Any = self.outcomes[reference[1]].result
        for key in reference[2].split("/"):
            if found is not None:
                found = found[int(key)] if isinstance(found, list) else found[key]
        return found
