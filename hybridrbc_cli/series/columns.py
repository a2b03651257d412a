"""Dated columns as read from files, and how a name finds its column."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.series.periods import FREQUENCY, Period

_FEWEST_SPACED = 4  # values, from which even spacing is taken to be no accident


@dataclass(frozen=True, eq=False)
class Column:
    """`aliases` are its names in the upper rows of a header.

    `problem` says why the column cannot be used. It is raised only on use, because files carry
    columns of labels and remarks.
    """

    name: str
    file: str
    values: Floats
    aliases: tuple[str, ...] = ()
    problem: InputError | None = None
    labels: Mapping[str, str] = field(default_factory=dict)  # by which `rows` can pick it
    entry: str = ""  # its file, as `files` lists it

    def own_per_year(self, per_year: int) -> int:
        """Its frequency in a table of `per_year`: lower if it fills one row a quarter or a year."""
        rows = np.flatnonzero(~np.isnan(self.values))
        if rows.size < _FEWEST_SPACED:
            return per_year
        step = int(np.gcd.reduce(np.diff(rows)))
        return next((own for own in FREQUENCY if own * step == per_year), per_year)


@dataclass(frozen=True)
class DataTable:
    """Columns of one length, from `first` on, with what was decided in reading them."""

    first: Period
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    dated: bool = True  # False if the periods only count the rows
    idle: frozenset[tuple[str, ...]] = frozenset()  # keys, shared with other files, of no use here
    off_calendar: str | None = None  # a date or heading that suggests fiscal years or quarters
    left_out: tuple[int, ...] = ()  # the other frequencies at which its file has rows

    @property
    def periods(self) -> int:
        return len(self.columns[0].values)

    @property
    def last(self) -> Period:
        return self.first + (self.periods - 1)


@dataclass
class ReadingLog:
    """What was decided in reading one file, and what looks wrong in it. Each stage adds to it."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def fold(name: str) -> str:
    """A name without its case, spaces and underscores."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def in_use(names: Iterable[str], wanted: Collection[str]) -> bool:
    """Whether a spec looks for a column by one of its names. If it names none, it may use any."""
    return not wanted or not set(map(fold, names)).isdisjoint(map(fold, wanted))


class ColumnIndex:
    """Finds columns by their exact name, or failing that by a folded name or alias."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.exact: dict[str, list[Column]] = defaultdict(list)
        self.folded: dict[str, list[Column]] = defaultdict(list)
        self.aliased: dict[str, list[Column]] = defaultdict(list)
        for column in columns:
            self.exact[column.name].append(column)
            self.folded[fold(column.name)].append(column)
            for alias in set(map(fold, column.aliases)):
                self.aliased[alias].append(column)

    def find(self, name: str) -> list[Column]:
        key = fold(name)
        return self.exact.get(name) or self.folded.get(key) or self.aliased.get(key, [])
