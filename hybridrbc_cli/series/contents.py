"""The numbers in a table's columns, with what is doubtful about them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from hybridrbc_cli.formats.grid import Cell, Grid, quoted
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError, Location, counted, listing
from hybridrbc_cli.series.columns import Column, ReadingLog
from hybridrbc_cli.series.header import usual_width
from hybridrbc_cli.series.numerals import Mark, MissingMarks, decimal_mark, flag_of, is_number
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.stacked import Series
from hybridrbc_cli.spec.data import DataFile
from hybridrbc_cli.spec.document import as_yaml

_CODES_FOR_MISSING = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0)
_MOST_WARNINGS = 3  # of one kind, in a file
_OF_REMARKS = re.compile(r"footnote|(status|flag|comment|remark|note|symbol)s?$", re.IGNORECASE)


def check_widths(grid: Grid, rows: list[int]) -> list[str]:
    """Warn of ragged rows. Between spaces nothing shows which cell is absent, so refuse them."""
    width = usual_width(grid, rows)
    odd = [row for row in rows if len(grid.rows[row]) != width]
    if not odd or grid.delimiter is None:
        return []
    cause = f"this row has {len(grid.rows[odd[0]])} cells, but most have {width}"
    if grid.delimiter == " ":
        raise InputError(cause, grid.place(odd[0]), "Write NA for a missing value.")
    return [f"{grid.place(odd[0])}: {cause}. Cells absent from the end of a row count as missing."]


def read_columns(
    grid: Grid,
    series: list[Series],
    offsets: Mapping[int, int],
    first: Period,
    source: DataFile,
    log: ReadingLog,
) -> tuple[Column, ...]:
    """The series in the order of their dates. A row's period is `first + offsets[row]`."""
    columns, periods = [], max(offsets.values()) + 1
    mark = source.decimal or decimal_mark(_cells(grid, series), grid.delimiter != ";")
    if mark == "comma":
        log.notes.append("Numbers have decimal commas.")
    missing, flags = MissingMarks.adding(source.missing), Counter[str]()
    labels, spoilt, percentages, coded = [], [], [], list[str]()
    entry = source.file.from_spec
    for one in series:
        heading, problem = one.heading, one.problem
        cells = [grid.cell(row, heading.column) for row in one.rows]
        numbers = [missing.value(cell, mark) for cell in cells]
        values, own = np.full(periods, np.nan), [offsets[row] for row in one.rows]
        values[own] = np.array(numbers, float)
        if None in numbers:
            faults = [cell for cell, number in zip(cells, numbers, strict=True) if number is None]
            where = grid.place(one.rows[numbers.index(None)], heading.column)
            problem = _not_a_number(heading.name, faults, where, mark, source)
            if np.isnan(values).all() or _OF_REMARKS.search(heading.name):
                labels.append(heading.name)
            else:
                spoilt.append(f"{problem.where}: {problem.cause}. It cannot be used.")
        elif source.gaps == "error":
            problem = problem or _lacks_a_row(grid.file, heading.name, own, first)
        texts = [cell for cell in cells if isinstance(cell, str) and not cell[-1:].isdecimal()]
        flags.update(filter(None, map(flag_of, texts)))
        if any(text.endswith("%") and is_number(text) for text in texts):
            percentages.append(f"'{heading.name}'")
        coded += _codes_for_missing(f"{grid.file}: column '{heading.name}'", values, source)
        column = Column(
            heading.name, grid.file, values, heading.aliases, problem, one.labels, entry
        )
        columns.append(column)
    log.warnings += [*spoilt[:_MOST_WARNINGS], *coded[:_MOST_WARNINGS]]
    if percentages:
        log.warnings.append(
            f"{grid.file}: there are percent signs in {listing(percentages)}. "
            "5% is read as 5, not 0.05."
        )
    if labels:
        log.notes.append(f"Columns of text are left out: {listing(labels)}.")
    if flags:
        log.notes.append(
            f"The status flags of {counted(flags.total(), 'value')} are dropped, and the values "
            f"kept: {listing(sorted(flags))}."
        )
    return tuple(columns)


def written_with_marks(grid: Grid, series: list[Series]) -> bool:
    """Whether any number is text with a point or a comma."""
    texts = (cell for cell, _ in _cells(grid, series) if isinstance(cell, str))
    return any(("." in text or "," in text) and is_number(text) for text in texts)


def _cells(grid: Grid, series: list[Series]) -> Iterator[tuple[Cell, Location]]:
    places = [Location(grid.file, line) for line in grid.lines]
    for one in series:
        column = one.heading.column
        for row in one.rows:
            yield grid.cell(row, column), places[column if grid.across else row]


def _not_a_number(
    name: str, faults: list[Cell], where: Location, mark: Mark, source: DataFile
) -> InputError:
    """A cell with digits may be an observation, so it is never offered as a mark for a gap."""
    cell = faults[0]
    cause = f"column '{name}' has {quoted(cell)}, which is not a number"
    if is_number(cell):
        remedy = f"Write it with a decimal {mark}, as the other numbers are."
        if source.decimal:
            remedy = f"Correct it, or `decimal: {mark}` if that is not how the file is written."
        return InputError(f"{cause} with a decimal {mark}", where, remedy)
    if _has_digits(cell):
        remedy = "Write it as a plain number in the column's units, with any minus sign in front."
        return InputError(cause, where, remedy)
    marks = [*dict.fromkeys(cell for cell in faults if not _has_digits(cell))]
    if len(marks) > _MOST_WARNINGS:
        return InputError(cause, where, "Use a column of numbers.")
    remedy = f"Correct it, or if it marks a gap set {_missing(marks, source)} under `data`."
    return InputError(cause, where, remedy)


def _has_digits(cell: Cell) -> bool:
    return bool(re.search(r"[1-9]|^\W*0", str(cell)))  # #DIV/0! has none


def _missing(marks: Iterable[Cell], source: DataFile) -> str:
    """The key with more marks. It keeps those that it has, since a list is replaced whole."""
    return f"`missing: [{', '.join(map(as_yaml, [*source.missing, *marks]))}]`"


def _lacks_a_row(file: str, name: str, offsets: list[int], first: Period) -> InputError | None:
    """One series of a long table may skip a period that the others have."""
    ordered = np.sort(offsets)
    steps = np.diff(ordered)
    if not steps.size or (steps == steps.min()).all():
        return None
    absent = first + int(ordered[np.argmax(steps > steps.min())] + steps.min())
    remedy = "If such periods have no data, set `gaps: missing` under `data`."
    return InputError(f"the dates of '{name}' skip {absent}", Location(file), remedy)


def _codes_for_missing(label: str, values: Floats, source: DataFile) -> Iterator[str]:
    coded = np.isin(values, _CODES_FOR_MISSING)
    if coded.any() and not np.any(values[~coded] < values[coded].max() / 2):
        code = float(values[coded][0])
        key = _missing([code], source)
        yield f"{label} has the value {code:g}. If that marks a gap, set {key}."
