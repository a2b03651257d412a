"""Our own values from an earlier full run: a guard against drift.

They say nothing about agreement with a paper. Each recipe has one generated CSV file.
"""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from hybridrbc_cli.formats.text import decode, read_bytes
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.replication.recipe import Recipe

Basis = Literal["none", "bundled", "authors"]
_MOST_BYTES = 64 << 20


class Key(NamedTuple):
    """A figure, and the data that it was computed from.

    A step's own result has no `exhibit`. Its `panel` is the step, and its `row` a path in the JSON.
    """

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


_COLUMNS = [*Key._fields, "expected", "margin", "agreed", "seed"]


def recorded_file(recipe: Recipe) -> Path:
    return recipe.path.parent / "recorded" / f"{recipe.name}.csv"


def load_recorded(recipe: Recipe) -> dict[Key, Expected]:
    path = recorded_file(recipe)
    if not path.exists():
        return {}
    rows = csv.reader(io.StringIO(decode(read_bytes(path, _MOST_BYTES), path), newline=""))
    try:
        if next(rows, None) != _COLUMNS:
            raise ValueError
        return dict(map(_entry, filter(None, rows)))
    except (TypeError, ValueError, csv.Error):
        again = "Restore the file, or delete it and use --record."
        remedy = "Install hybridrbc again." if recipe.is_bundled else again
        where = Location(str(path), max(rows.line_num, 1))
        raise InputError("cannot read the recorded values", where, remedy) from None


def _entry(row: list[str]) -> tuple[Key, Expected]:
    *key, value, margin, agreed, seed = row
    if not (math.isfinite(float(value)) and 0 <= float(margin) < math.inf):
        raise ValueError
    return Key(*key), Expected(float(value), float(margin), agreed == "yes", int(seed))


def as_text(recorded: Recorded) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for key, own in sorted(recorded.items(), key=lambda item: item[0].data):
        agreed = "yes" if own.agreed else "no"
        writer.writerow([*key, f"{own.value:.9g}", f"{own.margin:.3g}", agreed, own.seed])
    return text.getvalue()
