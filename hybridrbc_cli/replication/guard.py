"""The steps' own results against their recorded values, and the values to record."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from hybridrbc_cli.replication.headlines import JsonPath, headlines
from hybridrbc_cli.replication.margins import headline_margin, margin
from hybridrbc_cli.replication.recorded import Expected, Key
from hybridrbc_cli.replication.verdicts import StepResults


@dataclass(frozen=True)
class Guarded:
    """`ours` is NaN if the step has no such result any more, and `expected` None if it is new."""

    step: str
    path: str
    ours: float
    expected: Expected | None

    @property
    def holds(self) -> bool:
        return self.expected is not None and self.expected.admits(self.ours)


def guarded(results: StepResults) -> list[Guarded]:
    """Nothing if no step's results were ever recorded, and nothing of a step that was cut short."""
    recorded = {key: expected for key, expected in results.recorded.items() if not key.exhibit}
    if not recorded:
        return []
    ours = {key: value for key, _, value in _headlines(results)}
    bases = {step: results.basis([step]) for step in results.recipe.steps}
    due = (key for key in recorded if key.panel not in bases or bases[key.panel] == key.data)
    return [
        Guarded(key.panel, key.row, ours.get(key, math.nan), recorded.get(key))
        for key in dict.fromkeys([*ours, *due])
    ]


def to_record(results: StepResults, seed: int) -> dict[Key, Expected]:
    """The steps' results, and each published figure that we miss or could in another right run."""
    found = {}
    for judged in replace(results, recorded={}).judged():
        for figure in judged.comparisons:
            if not (figure.key and math.isfinite(figure.ours)):
                continue
            allowed = margin(figure.formula, results)
            inside = abs(figure.ours - figure.published.value) + allowed <= figure.tolerance
            # That rule goes by the run's own standard errors, so a wrong run could widen it.
            if not inside or figure.rule == "simulation":
                found[figure.key] = Expected(figure.ours, allowed, figure.agrees, seed)
    for key, path, value in _headlines(results):
        found[key] = Expected(value, headline_margin(results, key.panel, path), seed=seed)
    return found


def _headlines(results: StepResults) -> Iterator[tuple[Key, JsonPath, float]]:
    for name, step in results.recipe.steps.items():
        if basis := results.basis([name]):
            for path, value in headlines(step.command, results.outcomes[name].result).items():
                yield Key(basis, "", name, "/".join(path), "", "value"), path, value
