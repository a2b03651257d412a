"""The numbers in a table's columns, with what is doubtful about them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError, Location, listing
from hybridrbc_cli.series.columns import Column
from hybridrbc_cli.series.grid import Cell, Grid, quoted
from hybridrbc_cli.series.header import Heading, usual_width
from hybridrbc_cli.series.numerals import Mark, MissingMarks, decimal_mark, is_number
from hybridrbc_cli.series.timeline import Timeline
from hybridrbc_cli.spec.data import DataFile

_CODES_FOR_MISSING = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0)


@dataclass
class Contents:
    columns: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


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


def read_contents(
    grid: Grid, rows: list[int], headings: list[Heading], timeline: Timeline, source: DataFile
) -> Contents:
    """The named columns, in the order of their dates."""
    contents = Contents()
    mark = source.decimal or decimal_mark(_cells(grid, rows, headings), grid.delimiter != ";")
    if mark == "comma":
        contents.notes.append("Numbers have decimal commas.")
    missing, labels = MissingMarks.adding(source.missing), []
    for heading in headings:
        cells = [grid.cell(row, heading.column) for row in rows]
        numbers = [missing.value(cell, mark) for cell in cells]
        values = np.full(max(timeline.offsets) + 1, np.nan)
        values[list(timeline.offsets)] = np.array(numbers, float)
        problem = None
        if None in numbers:
            at = numbers.index(None)
            problem = _not_a_number(heading, cells[at], grid.place(rows[at], heading.column), mark)
            if np.isnan(values).all():
                labels.append(heading.name)
            else:
                contents.warnings.append(f"{problem.where}: {problem.cause}. It cannot be used.")
        contents.warnings += _doubts(f"{grid.file}: column '{heading.name}'", cells, values)
        contents.columns.append(Column(heading.name, grid.file, values, heading.aliases, problem))
    if labels:
        contents.notes.append(f"Columns of text are left out: {listing(labels)}.")
    return contents


def _cells(grid: Grid, rows: list[int], headings: list[Heading]) -> Iterator[tuple[Cell, Location]]:
    for row in rows:
        where = grid.place(row)
        for heading in headings:
            cell = grid.cell(row, heading.column)
            yield cell, grid.place(row, heading.column) if grid.across else where


def _not_a_number(heading: Heading, cell: Cell, where: Location, mark: Mark) -> InputError:
    cause = f"column '{heading.name}' has {quoted(cell)}, which is not a number"
    if is_number(cell):
        return InputError(f"{cause} with a decimal {mark}", where, "Correct it, or set `decimal`.")
    remedy = f"Correct it, or set `missing: [{quoted(cell)}]` under `data` if it marks a gap."
    return InputError(cause, where, remedy)


def _doubts(label: str, cells: list[Cell], values: Floats) -> Iterator[str]:
    if any(isinstance(cell, str) and cell.endswith("%") and is_number(cell) for cell in cells):
        yield f"{label} has percent signs. 5% is read as 5, not 0.05."
    coded = np.isin(values, _CODES_FOR_MISSING)
    if coded.any() and not np.any(values[~coded] < values[coded].max() / 2):
        code = values[coded][0]
        yield f"{label} has the value {code:g}. If that marks a gap, set `missing: [{code:g}]`."
