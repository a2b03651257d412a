"""Our own values of published figures, from earlier full runs: a guard against drift.

They say nothing about agreement with the paper. Each paper has one generated CSV file.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.replication import recipe

Basis = Literal["none", "bundled", "authors"]


class Key(NamedTuple):
    """A figure, and the data that it was computed from."""

    data: str
    exhibit: str
    panel: str
    row: str
    column: str
    statistic: str


@dataclass(frozen=True)
class Expected:
    """`margin` is how far another right run may fall from `value`. It is fixed here, since a wrong
    run's own standard errors may be wrong too. `agreed` is whether `value` met the paper's figure.
    """

    value: float
    margin: float
    agreed: bool = False
    seed: int = 0

    def admits(self, ours: float) -> bool:
        return abs(ours - self.value) <= self.margin


Recorded = Mapping[Key, Expected]


def recorded_file(paper: str) -> Path:
    return recipe.FOLDER / "recorded" / f"{paper}.csv"


def load_recorded(paper: str) -> dict[Key, Expected]:
    path = recorded_file(paper)
    if not path.exists():
        return {}
    try:
        _, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        return {
            Key(*key): Expected(float(value), float(margin), agreed == "yes", int(seed))
            for *key, value, margin, agreed, seed in rows
        }
    except (OSError, TypeError, ValueError):
        remedy = "Install hybridrbc again."
        raise InputError(f"cannot read the recorded values in '{path}'", None, remedy) from None


def as_text(recorded: Recorded) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*Key._fields, "expected", "margin", "agreed", "seed"])
    for key, own in sorted(recorded.items(), key=lambda item: item[0].data):
        agreed = "yes" if own.agreed else "no"
        writer.writerow([*key, f"{own.value:.9g}", f"{own.margin:.3g}", agreed, own.seed])
    return text.getvalue()
