"""From a file of any format to the one table that holds its data."""

from __future__ import annotations

import contextlib
import re
from dataclasses import replace

from hybridrbc_cli.formats.binary import binary_format, read_sheets, unzipped
from hybridrbc_cli.formats.grid import MAX_BYTES, Cell, Grid, quoted, text_of
from hybridrbc_cli.formats.text import decode, read_bytes
from hybridrbc_cli.formats.unpack import FIRST_DATE
from hybridrbc_cli.problems import InputError, Location, in_dynare, listing, suggest
from hybridrbc_cli.series.across import layout_across, row_of_dates, upright
from hybridrbc_cli.series.columns import fold
from hybridrbc_cli.series.dateforms import Convention, meanings
from hybridrbc_cli.series.delimited import split_text
from hybridrbc_cli.series.layout import TableLayout, find_layout, rows_of_values
from hybridrbc_cli.series.numerals import MissingMarks
from hybridrbc_cli.series.periods import containing
from hybridrbc_cli.series.yearrows import unfolded
from hybridrbc_cli.spec.data import DataFile
from hybridrbc_cli.spec.document import as_yaml
from hybridrbc_cli.spec.dynare.datafile import check_datafile
from hybridrbc_cli.spec.lending import DATA_FRAME
from hybridrbc_cli.spec.outputs import spare

_CODE = re.compile(r"^[^%#=\n]*+=|^[ \t]*+(?:load|run)\b", re.MULTILINE)  # a .m may be a table
_MARKUP = ("<!doctype", "<html", "<?xml", "<table", '{"', "[{")


def find_table(source: DataFile) -> tuple[Grid, TableLayout]:
    """The cells, with the dates running down, and where the table lies among them."""
    if str(source.file) == DATA_FRAME:
        from hybridrbc_cli.series.frames import read_frame  # loads pandas

        return read_frame()
    grid, layout = _laid_out(_read_grid(source), source)
    if grid.across or source.columns or _in_use(grid, layout, source):
        return grid, layout
    return unfolded(grid, layout) or (grid, layout)


def _laid_out(grid: Grid, source: DataFile) -> tuple[Grid, TableLayout]:
    if (top := row_of_dates(grid)) is None:
        return grid, find_layout(grid, MissingMarks.adding(source.missing))
    grid = upright(grid, top)
    return grid, layout_across(grid)


def _in_use(grid: Grid, layout: TableLayout, source: DataFile) -> set[str]:
    """The names in a table's header that the spec uses."""
    names = {fold(text_of(cell)) for row in layout.headers for cell in grid.rows[row]}
    return names.intersection(map(fold, source.wanted))


def _read_grid(source: DataFile) -> Grid:
    path = source.file.path
    if in_dynare(source.file.where):
        check_datafile(path, source.file.where)
    content = unzipped(read_bytes(path, MAX_BYTES, source.file.where), Location(str(path)))
    kind = binary_format(content, path)
    if kind == "Excel":
        return _worksheet(read_sheets(kind, content, str(path)), source)
    if source.range and not source.shares("range"):
        cause = f"`range` is for a spreadsheet, which {source.file} is not"
        raise InputError(cause, source.where("range"), "Remove it.")
    if kind:
        return _choose_sheet(read_sheets(kind, content, str(path)), source)
    text = decode(content, path)
    if path.suffix.lower() == ".m" and _CODE.search(text):
        from hybridrbc_cli.matlab.data_script import read_script  # loads the interpreter

        wanted = [*source.wanted, str(source.sheet or "")]
        return _choose_sheet(read_script(text, str(path), wanted, spare), source)
    if text[:200].lstrip().lower().startswith(_MARKUP):
        remedy = "Download the data again, or save them as CSV or xlsx."
        raise InputError("this is HTML, XML or JSON, not a table", Location(str(path)), remedy)
    return split_text(text, str(path), source.decimal == "comma")


def _worksheet(sheets: dict[str, Grid], source: DataFile) -> Grid:
    """With a `range` the sheet is the first by default. So it is in Dynare, if that one will do."""
    first = next(iter(sheets.values()), None)
    if first is None or not source.range:
        is_dynares_default = source.sheet is None and in_dynare(source.file.where)
        if first and is_dynares_default and _has_series(first, source):
            return first
        return _choose_sheet(sheets, source)
    sheet, cells = _named_sheet(sheets, source) or first, source.range
    inside = {
        line: row[cells.columns]
        for line, row in zip(sheet.lines, sheet.rows, strict=True)
        if line in cells.rows and any(cell != "" for cell in row[cells.columns])
    }
    grid = replace(sheet, rows=list(inside.values()), lines=list(inside))
    if not rows_of_values(grid):
        cause = f"the cells {cells} of {sheet.file} have no table of numbers"
        raise InputError(cause, source.where("range"), "Correct the range, or name its sheet.")
    return grid


def _has_series(grid: Grid, source: DataFile) -> bool:
    """Whether it is a table with any name that the spec uses."""
    with contextlib.suppress(InputError):
        return bool(rows_of_values(grid) and _in_use(*_laid_out(grid, source), source))
    return False


def _choose_sheet(sheets: dict[str, Grid], source: DataFile) -> Grid:
    first_date = sheets.pop(FIRST_DATE, None)
    grid = _named_sheet(sheets, source) or _only_table(sheets, source)
    return _dated(grid, first_date) if first_date and first_date.rows else grid


def _named_sheet(sheets: dict[str, Grid], source: DataFile) -> Grid | None:
    if source.sheet is None or list(sheets) == [""]:
        return None
    wanted = str(source.sheet)
    for name in sorted(sheets, key=lambda name: name != wanted):
        if fold(name) == fold(wanted):
            return sheets[name]
    if isinstance(source.sheet, int) and 1 <= source.sheet <= len(sheets):
        return list(sheets.values())[source.sheet - 1]
    for grid in sheets.values():  # MATLAB's vectors of one length answer to any of their names
        if grid.lines[:1] == [0] and wanted in grid.rows[0]:
            return grid
    cause = f"{source.file} has no sheet '{wanted}'"
    raise InputError(cause, source.where("sheet"), suggest(wanted, sheets))


def _only_table(sheets: dict[str, Grid], source: DataFile) -> Grid:
    """The only sheet with a table of numbers, or else the only one with series that are in use."""
    counts = {name: rows_of_values(grid) for name, grid in sheets.items()}
    tables = [name for name in sheets if counts[name] >= 3] or [n for n in sheets if counts[n]]
    if not tables:
        raise InputError("there is no table of numbers here", Location(str(source.file)))
    candidates = tables if len(tables) > 1 and not source.columns else []
    used = [name for name in candidates if _has_series(sheets[name], source)]
    if len(tables := used or tables) > 1:
        raise InputError(
            f"this file has several tables of numbers: {listing(tables)}",
            Location(str(source.file)),
            f"Under `data`, choose one with `sheet`, such as `sheet: {as_yaml(tables[0])}`. To "
            "join them, list the file under `files` once for each, as `{file: ..., sheet: ...}`, "
            "and give a `start` to each that has no dates.",
        )
    return sheets[tables[0]]


def _dated(grid: Grid, first_date: Grid) -> Grid:
    """A table that dseries saved, with the dates that follow from its first."""
    text = text_of(first_date.cell(0, 0))
    stamp = meanings(text).get(Convention.PLAIN)
    if not (stamp and stamp.per_year):
        cause = f"{FIRST_DATE} is {quoted(text)}, which is not a year, a quarter or a month"
        raise InputError(cause, Location(grid.file), "Give monthly, quarterly or annual data.")
    first = containing(stamp, stamp.per_year)
    if first.year == 1:  # what dseries writes for data that have no dates
        return grid
    corner = grid.cell(0, 0)
    has_names = isinstance(corner, str) and not MissingMarks().covers(corner)
    dates: list[Cell] = ["date"] if has_names else []
    ending = "Y" * (stamp.per_year == 1)
    dates += [f"{first + n}{ending}" for n in range(len(grid.rows) - len(dates))]
    return replace(grid, rows=[[date, *row] for date, row in zip(dates, grid.rows, strict=True)])
