"""One file as a dated table: its grid, layout, names, dates and numbers, in that order."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from hybridrbc_cli.problems import InputError, Location, counted, listing
from hybridrbc_cli.series.columns import Table, fold
from hybridrbc_cli.series.contents import check_widths, read_contents
from hybridrbc_cli.series.datecolumns import DateColumns, check_one_calendar, dated_rows, find_dates
from hybridrbc_cli.series.dateforms import meanings
from hybridrbc_cli.series.grid import Grid, check_size, quoted, text_of
from hybridrbc_cli.series.header import Heading, read_headings, renamed
from hybridrbc_cli.series.layout import Layout, dates_run_across, find_layout, upright
from hybridrbc_cli.series.numerals import MissingMarks, is_number
from hybridrbc_cli.series.periods import FREQUENCY, Period, parse_start
from hybridrbc_cli.series.sheets import read_grid
from hybridrbc_cli.series.timeline import Timeline, looks_like_calendar, read_timeline
from hybridrbc_cli.spec.data import DataFile
from hybridrbc_cli.spec.lending import DATA_FRAME

_FIRST_CALENDAR_YEAR = 1000  # below it, a column such as 1, 2, 3... only counts the rows
_COUNTS = (["1", "2"], ["2", "3"])  # the second and third cells of a column of row numbers
_FRED_CODES = ("factors", "transform", "transform:")


def read_table(source: DataFile, per_year: int | None) -> Table:
    """Read a file at its own frequency. `per_year` serves only where the file does not tell."""
    grid, layout, warnings = _laid_out(source)
    headings = read_headings(grid, layout)
    names_all = source.columns is not None and len(source.columns) == len(headings)
    if names_all:
        pairs = zip(renamed(headings, source), headings, strict=True)
        headings = [replace(new, aliases=(old.name,)) for new, old in pairs]
    dates = find_dates(grid, layout, headings, source.start is not None)
    rows = layout.body
    if dates:
        rows = dated_rows(grid, rows, dates)
        check_one_calendar(grid, rows, headings, dates)
        headings = [heading for heading in headings if heading.column not in dates.columns]
    if source.columns is not None and not names_all:
        headings = renamed(headings, source)

    warnings += check_widths(grid, rows) + _unnamed_columns(grid, layout, rows, headings)
    headings = [heading for heading in headings if heading.name]
    if not headings:
        raise InputError("this table has dates but no series", Location(grid.file))
    timeline, dated = _timeline(grid, rows, dates, source, per_year)
    check_size(grid.file, max(timeline.offsets) + 1, len(headings))
    contents = read_contents(grid, rows, headings, timeline, source)
    warnings += _doubtful_rows(grid, layout, rows, dates, source) + contents.warnings
    if not dates:
        warnings += _unheeded_dates(grid, rows, headings, timeline, source)

    table = Table(timeline.first, tuple(contents.columns), dated=dated)
    details = [*_skipped(grid, layout, rows), *timeline.notes, *contents.notes]
    notes = (_summary(grid, table), *(f"{grid.file}: {detail}" for detail in details))
    return replace(table, notes=notes, warnings=tuple(warnings))


def _laid_out(source: DataFile) -> tuple[Grid, Layout, list[str]]:
    """The cells, where the table lies among them, and warnings."""
    if str(source.file) == DATA_FRAME:
        from hybridrbc_cli.series.frames import read_frame  # loads pandas

        return read_frame()
    grid = read_grid(source)
    if dates_run_across(grid):
        grid = upright(grid)
    return grid, find_layout(grid, MissingMarks.adding(source.missing)), []


def _timeline(
    grid: Grid, rows: list[int], dates: DateColumns | None, source: DataFile, per_year: int | None
) -> tuple[Timeline, bool]:
    """The rows' periods, and whether they come from a calendar rather than a count."""
    where = source.where("start")
    if dates:
        places = [grid.place(row, dates.columns[0]) for row in rows]
        timeline = read_timeline([dates.texts[row] for row in rows], places, source, per_year)
        first = timeline.first
        if first.per_year > 1 or first.year >= _FIRST_CALENDAR_YEAR:
            if source.start and parse_start(source.start, first.per_year, where) != first:
                cause = f"`start` is {source.start}, but the dates in {grid.file} begin in {first}"
                raise InputError(cause, where, "Remove `start`. To use fewer rows, set `sample`.")
            return timeline, True
    elif grid.across:
        cause = "the dates seem to run across the page, but cannot be read"
        raise InputError(cause, Location(grid.file), "Delete the rows above the dates.")
    elif any(grid.lines[above] > grid.lines[below] for above, below in pairwise(rows)):
        cause = "the rows have no dates, and are not in the order of their index"
        remedy = "Add dates, or choose an order with sort_index() or reset_index(drop=True)."
        raise InputError(cause, Location(grid.file), remedy)
    elif source.gaps == "missing":
        timeline = Timeline(Period(1, 1), [grid.lines[row] - grid.lines[rows[0]] for row in rows])
    else:
        timeline = Timeline(Period(1, 1), range(len(rows)))
    if source.start:
        return replace(timeline, first=parse_start(source.start, per_year, where)), True
    first = Period(per_year, per_year) if per_year and per_year > 1 else timeline.first
    note = (
        f"There are no dates, so the periods are numbered from {first}. Set `start` to date them."
    )
    return replace(timeline, first=first, notes=(*timeline.notes, note)), False


def _unnamed_columns(
    grid: Grid, layout: Layout, rows: list[int], headings: list[Heading]
) -> list[str]:
    """Refuse numbers under no name, since in text the whole row may have slipped sideways."""
    if headings and not any(heading.name for heading in headings):
        raise InputError(
            f"the {counted(len(headings), 'column')} of data here have no names",
            Location(grid.file),
            "Add a header, or list the names under `data`, such as `columns: [Y, C, H]`.",
        )
    for heading in headings:
        if heading.name and grid.delimiter == " " and grid.cell(rows[0], heading.column) == "":
            raise InputError(
                "the header has more names than the rows have cells",
                grid.place(layout.headers[0]),
                "Put quotes around names that have spaces, and write NA for a missing value.",
            )
    warnings = []
    for heading in headings:
        filled = (row for row in rows if is_number(grid.cell(row, heading.column)))
        row = None if heading.name else next(filled, None)
        if row is None or [text_of(grid.cell(r, heading.column)) for r in rows[1:3]] in _COUNTS:
            continue
        where = grid.place(row, heading.column)
        cause = f"{quoted(grid.cell(row, heading.column))} is in a column with no name"
        if grid.delimiter:
            remedy = "Name the column, or check for an extra delimiter, as in an unquoted 1,234."
            raise InputError(cause, where, remedy)
        warnings.append(f"{where}: {cause}, which is left out.")
    return warnings


def _doubtful_rows(
    grid: Grid, layout: Layout, rows: list[int], dates: DateColumns | None, source: DataFile
) -> list[str]:
    """Warn of skipped rows that might have been periods."""
    if dates:
        return [
            f"{grid.place(row)}: the row {quoted(dates.texts[row])} has no date, and is left out."
            for row in sorted(set(layout.body) - set(rows))
            if fold(dates.texts[row]) not in _FRED_CODES and any(map(is_number, grid.rows[row]))
        ][:5]
    if source.gaps == "missing":
        return []
    return [
        f"{Location(grid.file, grid.lines[above] + 1)}: this row has no data, and is skipped. "
        "If such rows stand for missing periods, set `gaps: missing`."
        for above, below in pairwise(rows)
        if grid.lines[below] - grid.lines[above] > 1
    ][:1]


def _unheeded_dates(
    grid: Grid, rows: list[int], headings: list[Heading], taken: Timeline, source: DataFile
) -> Iterator[str]:
    """Warn of a series that looks like dates, unless they are the ones that the rows were given."""
    for heading in headings:
        texts = [text_of(grid.cell(row, heading.column)) for row in rows]
        if not (all(map(meanings, texts[:40])) and looks_like_calendar(texts[:40])):
            continue
        with contextlib.suppress(InputError):
            own = read_timeline(texts, [grid.place(row) for row in rows], source, None)
            if (own.first, [*own.offsets]) == (taken.first, [*taken.offsets]):
                continue
        yield (
            f"{grid.file}: column '{heading.name}' looks like dates, but the rows are taken in "
            f"their order, from {taken.first}. If it has the dates, name it 'date'."
        )


def _skipped(grid: Grid, layout: Layout, rows: list[int]) -> list[str]:
    if grid.across:
        return ["The dates run across the page, so each row is a series."]
    used = {*rows, *layout.headers}
    skipped = [line for row, line in enumerate(grid.lines) if row not in used]
    return [f"Rows skipped as titles, codes or notes: {listing(skipped)}."] if skipped else []


def _summary(grid: Grid, table: Table) -> str:
    names = [column.name for column in table.columns if not column.problem]
    frequency = f"{FREQUENCY[table.first.per_year]} " if table.dated else ""
    return (
        f"{grid.file}: {counted(table.periods, frequency + 'period')}, "
        f"{table.first} to {table.last}, of {listing(names) or 'no series'}."
    )
