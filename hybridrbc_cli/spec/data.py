"""The `data` section of a spec."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import PlainSerializer, PlainValidator, PrivateAttr

from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.fields import (
    Count,
    CountOrZero,
    DateText,
    File,
    Formula,
    Name,
    Section,
    locate,
    short_for,
)

Rule = Literal["mean", "sum", "first", "last"]
LowerFrequency = Literal[
    "annual sum", "annual mean", "annual end", "quarterly sum", "quarterly mean", "quarterly end"
]
Label = str | int | float | bool


def _labels(value: Any) -> Label | list[Label] | None:
    labels = value if isinstance(value, list) else [value]
    if value is not None and not (labels and all(isinstance(x, Label) for x in labels)):
        raise ValueError("should be a label, or a list of labels")
    return value  # type: ignore[no-any-return]


_Labels = Annotated[
    Label | list[Label] | None,
    PlainValidator(_labels, json_schema_input_type=Label | list[Label] | None),
]


@dataclass(frozen=True)
class CellRange:
    """A rectangle of a sheet. Its rows count from 1, as the sheet's do, and its columns from 0."""

    text: str
    rows: range
    columns: slice

    def __str__(self) -> str:
        return self.text


def _cell_range(value: Any) -> CellRange:
    corner = r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})"
    if not (match := re.fullmatch(f"{corner}:{corner}", str(value).upper())):
        raise ValueError("should be two corners, such as B1:D200")
    top, bottom = sorted(map(int, match.group(2, 4)))
    left, right = sorted(map(_column_number, match.group(1, 3)))
    return CellRange(match[0], range(top, bottom + 1), slice(left - 1, right))


def _column_number(letters: str) -> int:
    """A is 1, and AA is 27."""
    return sum((ord(x) - ord("A") + 1) * 26**place for place, x in enumerate(reversed(letters)))


def _length(value: Any) -> int | Literal["all"]:
    if value != "all" and not (type(value) is int and value >= 1):
        raise ValueError("should be a whole number, at least 1, or `all`")
    return "all" if value == "all" else int(value)


_Range = Annotated[
    CellRange, PlainValidator(_cell_range, json_schema_input_type=str), PlainSerializer(str, str)
]
_Length = Annotated[
    int | Literal["all"], PlainValidator(_length, json_schema_input_type=Count | Literal["all"])
]


class _FileKeys(Section):
    """How to read a file. Under `data` these keys are the defaults for each of `files`."""

    sheet: str | int | None = None
    """The spreadsheet's sheet, by name or by position from 1. In a MATLAB file, the variable.
    Default: the only one that has a table, or that has the series in use."""

    range: _Range | None = None
    """The cells that hold the table and its header, as in `B1:D200`. They are on the first sheet,
    unless `sheet` names another. Default: the whole sheet."""

    columns: list[str] | None = None
    """Names for all the columns, in order. Those of dates and of text may be left out. They replace
    the names in a header. Default: the header's."""

    rows: dict[str, _Labels] = {}
    """Column: a label, or a list of labels. It picks series from a long table, as in `{LOCATION:
    DEU}`. Default: all rows."""

    start: DateText | None = None
    """The file's earliest date, such as `1948Q1`. It dates a file that has no dates, and settles
    how to read dates that are ambiguous."""

    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Default: what the file's numbers show."""

    missing: list[str | float] = []
    """More marks that stand for a missing value, such as `[-999, x]`."""

    gaps: Literal["error", "missing"] = "error"
    """Whether a period that has no row is an error or a missing value. The same goes for a blank
    row in a file with no dates."""

    _wanted: frozenset[str] = PrivateAttr(frozenset())

    @property
    def wanted(self) -> frozenset[str]:
        """The names that the spec looks for in its data. They choose among a file's tables."""
        return self._wanted


class DataFile(_FileKeys):
    """One entry of `files`: a path, or `file` with the keys that say how to read it."""

    file: File
    """The file's path, relative to the spec."""

    _shared: dict[str, Any] = PrivateAttr(default_factory=dict)

    def shares(self, key: str, column: str | None = None) -> bool:
        """Whether a key, or one column of `rows`, is a default that other files have too."""
        return key in self._shared and (column is None or column in self._shared[key])

    def shared_at(self, *path: str) -> Location | None:
        return locate(self._shared, path)


class DataSpec(_FileKeys):
    """Where the data are, how to read them, and which periods to use.

    The keys from `sheet` to `gaps` apply to every file, unless an entry of `files` has its own.
    """

    file: File | None = None
    """The data file's path, relative to the spec. Give this or `files`."""

    files: list[Annotated[DataFile, short_for("file", str | DataFile)]] = []
    """Several files, which are joined on their dates."""

    sample: tuple[DateText | None, DateText | None] | None = None
    """`[first, last]`, within the files' span. An end that is `null` goes as far as any series in
    use has a value. A bare year covers all of that year. Default: all periods."""

    first_obs: Count | None = None
    """In place of the start of `sample`: the first period's position in the data, from 1."""

    nobs: _Length | None = None
    """In place of the end of `sample`: the number of periods. `all` runs to the last row, even if
    that is empty."""

    presample: CountOrZero = 0
    """This many periods at the start of the sample only train the filter, and are left out of the
    likelihood."""

    origin: DateText | None = None
    """The date at which the model's trends have t = 1. `middle` puts t = 0 at the sample's
    midpoint, which suits demeaned data. Default: the sample's first period, or with `first_obs` the
    data's."""

    frequency: Literal["annual", "quarterly", "monthly"] | None = None
    """The length of the model's period. Default: the lowest frequency among the files."""

    aggregate: Rule | dict[str, Rule] = "mean"
    """How months become quarters or years, and quarters become years: one rule for all columns, or
    column: rule, with `mean` for the rest."""

    lower_frequency: dict[str, LowerFrequency] = {}
    """Column: what its values are, such as `annual sum`. The model then observes that column at its
    own, lower frequency."""

    series: dict[Name, Formula] = {}
    """Name: an expression in columns and earlier series, as in `Y: GDPC1 / CNP16OV`. A series may
    take a column's name. An earlier series then still sees the column, with a warning."""

    def verify(self) -> None:
        if bool(self.file) == bool(self.files):
            raise InputError("`data` needs either `file` or `files`", self.where("files"))
        first, last = self.sample or (None, None)
        if (first and self.first_obs) or (last and self.nobs):
            cause = "`sample` and `first_obs` or `nobs` both choose the periods"
            raise InputError(cause, self.where("sample"), "Keep one of them.")

    @property
    def length(self) -> int | None:
        """The number of periods, if `nobs` gives one."""
        return self.nobs if isinstance(self.nobs, int) else None

    def look_for(self, names: Iterable[str]) -> None:
        self._wanted = frozenset(names)

    def sources(self) -> list[DataFile]:
        """Each file with all the settings that apply to it. `rows` merges column by column."""
        shared = {key: getattr(self, key) for key in _FileKeys.model_fields}
        sources = []
        for entry in self.files or [DataFile.model_construct(file=self.file)]:
            unset = {key: shared[key] for key in shared if key not in entry.model_fields_set}
            source = entry.model_copy(update=unset | {"rows": self.rows | entry.rows})
            source._source, source._wanted = self._source | entry._source, self._wanted
            if len(self.files) > 1:
                rows = {name: x for name, x in self.rows.items() if name not in entry.rows}
                source._shared = {k: x for k, x in self._source.items() if k in unset}
                source._shared["rows"] = rows
            sources.append(source)
        return sources
