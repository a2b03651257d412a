"""One file as a dated table: its grid, layout, names, rows, dates and numbers, in that order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from hybridrbc_cli.formats.grid import Grid, check_size, text_of
from hybridrbc_cli.problems import InputError, Location, counted, in_dynare, listing, placed
from hybridrbc_cli.series.columns import DataTable, ReadingLog
from hybridrbc_cli.series.contents import check_widths, read_columns, written_with_marks
from hybridrbc_cli.series.datecolumns import (
    DateColumns,
    check_one_calendar,
    find_dates,
    fiscal_heading,
)
from hybridrbc_cli.series.daterows import dated_rows, of_one_frequency, without_averages
from hybridrbc_cli.series.header import Heading, check_names, read_headings, renamed
from hybridrbc_cli.series.layout import TableLayout
from hybridrbc_cli.series.numerals import MissingMarks
from hybridrbc_cli.series.periods import FREQUENCY, parse_start
from hybridrbc_cli.series.selection import Labels, Selection, select
from hybridrbc_cli.series.sheets import find_table
from hybridrbc_cli.series.stacked import (
    Series,
    changes_of_scale,
    column_labels,
    named_by_labels,
    numeric,
    unstack,
    value_column,
)
from hybridrbc_cli.series.timeline import RowDates, read_timeline
from hybridrbc_cli.series.undated import in_order, started
from hybridrbc_cli.spec.data import DataFile

_FIRST_CALENDAR_YEAR = 1000  # below it, a column such as 1, 2, 3... only counts the rows


def read_table(source: DataFile, per_year: int | None) -> DataTable:
    """Read a file at its own frequency. `per_year` serves only where the file does not tell."""
    grid, layout = find_table(source)
    log, headings = ReadingLog(), read_headings(grid, layout)
    if names_all := source.columns is not None and len(source.columns) == len(headings):
        pairs = zip(renamed(headings, source), headings, strict=True)
        headings = [replace(new, aliases=(old.name,)) for new, old in pairs]
    body, headings, selection = _selected(grid, layout, headings, source)
    body = without_averages(grid, body, headings, log)
    dates = find_dates(grid, replace(layout, body=body), headings, source.start is not None)
    rows = dated_rows(grid, body, dates, log) if dates else body
    skipped = _skipped(grid, {*layout.asides, *body}.difference(rows))
    fiscal, left_out = None, tuple[int, ...]()
    if dates:
        rows, left_out = of_one_frequency(grid, rows, dates, per_year, log)
        fiscal = fiscal_heading(rows, headings, dates)
        check_one_calendar(grid, rows, headings, dates)
        headings = [heading for heading in headings if heading.column not in dates.columns]
    if source.columns is not None and not names_all:
        headings = _renamed(grid, rows, headings, source)
    log.warnings += check_widths(grid, rows)
    timeline = None if dates else in_order(grid, rows, headings, source, per_year)
    log.warnings += check_names(grid, layout, rows, headings)
    headings = [heading for heading in headings if heading.name]
    if not headings:
        raise InputError("this table has dates but no series", Location(grid.file))

    if not dates:
        series = [Series(heading, rows) for heading in headings]
    elif grid.across:
        series = named_by_labels(grid, rows, headings, _row_labels(grid, headings), source)
    else:
        series = unstack(grid, rows, headings, dates.texts, source, log)
    if timeline is None:
        assert dates
        timeline, rows = _timeline(grid, series, dates, source, per_year)
    if fiscal and timeline.first.per_year > 1:
        log.warnings.append(
            f"{grid.file}: the dates under '{fiscal}' are read as the calendar's, so each year "
            "begins in January. If that is right, call the column `year` or `date`. "
            "If not, give calendar dates."
        )
    check_size(grid.file, max(timeline.offsets) + 1, len(series))

    series = _called(series, selection)
    log.notes += timeline.notes
    log.warnings += [*changes_of_scale(grid, series, headings, source), *timeline.warnings]
    offsets = dict(zip(rows, timeline.offsets, strict=True))
    columns = read_columns(grid, series, offsets, timeline.first, source, log)
    table = DataTable(timeline.first, columns, dated=timeline.dated)
    idle = dict(_idle_keys(grid, series, selection, source))
    log.warnings += [warning for key, warning in idle.items() if not source.shares(*key)]
    return replace(
        table,
        notes=(_summary(grid, table), *(f"{grid.file}: {x}" for x in (*skipped, *log.notes))),
        warnings=tuple(log.warnings),
        left_out=left_out,
        off_calendar=timeline.off_calendar or fiscal,
        idle=frozenset(key for key in idle if source.shares(*key)),
    )


def _row_labels(grid: Grid, headings: list[Heading]) -> list[Labels]:
    """In a table that ran across, what stood before the dates. Its headings are in the margin."""
    return [
        Labels(
            next((text_of(cell) for cell in grid.rows[row][: grid.margin] if cell != ""), ""),
            {heading.column: text_of(grid.cell(row, heading.column)) for heading in headings},
        )
        for row in range(grid.label_rows)
    ]


def _selected(
    grid: Grid, layout: TableLayout, headings: list[Heading], source: DataFile
) -> tuple[list[int], list[Heading], Selection]:
    """The grid's rows and columns that `rows` leaves. If the dates ran across, it picks columns."""
    if not source.rows:
        return layout.body, headings, Selection([])
    if not grid.across:
        labels = [column_labels(grid, layout.body, heading) for heading in headings]
        selection = select(layout.body, labels, source)
        return selection.records, headings, selection
    records = [heading.column for heading in headings if heading.column >= grid.margin]
    selection = select(records, _row_labels(grid, headings), source)
    kept = {*range(grid.margin), *selection.records}
    return layout.body, [heading for heading in headings if heading.column in kept], selection


def _skipped(grid: Grid, asides: set[int]) -> list[str]:
    if grid.across:
        return ["The dates run across the page, so each row is a series."]
    lines = listing(grid.lines[row] for row in sorted(asides))
    return [f"Rows skipped as titles, codes or notes: {lines}."] if asides else []


def _renamed(
    grid: Grid, rows: list[int], headings: list[Heading], source: DataFile
) -> list[Heading]:
    """`columns` names every column, or those of numbers, or the values of a long table."""
    numbers = numeric(grid, rows, headings, MissingMarks.adding(source.missing))
    value = value_column(numbers)
    options = (headings, numbers, [value] if value else [])
    old = next((some for some in options if len(some) == len(source.columns or ())), headings)
    new = dict(zip(old, renamed(old, source), strict=True))
    if value in new and len(old) < len(headings):
        new[value] = replace(new[value], has_values=True)
    return [new.get(heading, heading) for heading in headings]


def _called(series: list[Series], selection: Selection) -> list[Series]:
    """What `rows` picks also answers to its labels: as `USA`, or among several as `USA_gdp`."""
    if not selection.names or any(one.problem for one in series):
        return series
    stems = [*dict.fromkeys([*selection.names, "_".join(selection.names)])]
    headings = [one.heading for one in series]
    bare = headings[0] if len(headings) == 1 else value_column(headings)

    def called(heading: Heading) -> Heading:
        aliases = [*(f"{stem}_{heading.name}" for stem in stems), *stems * (heading == bare)]
        return replace(heading, aliases=(*heading.aliases, *aliases))

    return [replace(one, heading=called(one.heading)) for one in series]


def _timeline(
    grid: Grid, series: list[Series], dates: DateColumns, source: DataFile, per_year: int | None
) -> tuple[RowDates, list[int]]:
    """The period of each row in use, and those rows. Only a long table's series share a date."""
    groups = list({id(one.rows): one.rows for one in series if one.rows}.values())
    rows = read = [row for group in groups for row in group]
    if len(groups) > 1:
        read = list({dates.texts[row]: row for row in rows}.values())
    places = [grid.place(row, dates.columns[0]) for row in read]
    timeline = read_timeline([dates.texts[row] for row in read], places, source, per_year)
    offsets = dict(zip((dates.texts[row] for row in read), timeline.offsets, strict=True))
    timeline = replace(timeline, offsets=[offsets[dates.texts[row]] for row in rows])
    first, where = timeline.first, source.where("start")
    if first.per_year == 1 and first.year < _FIRST_CALENDAR_YEAR:
        return started(timeline, source, per_year), rows
    stated = None if in_dynare(where) else source.start  # Dynare's `set_time` yields to dates
    if stated and parse_start(stated, first.per_year, where) != first:
        cause = f"`start` is {source.start}, but the dates in {grid.file} begin in {first}"
        remedy = f"It is the file's earliest date: `start: {first}`. To use fewer, set `sample`."
        raise InputError(cause, where, remedy)
    return timeline, rows


def _idle_keys(
    grid: Grid, series: list[Series], selection: Selection, source: DataFile
) -> Iterator[tuple[tuple[str, ...], str]]:
    """The keys that have no effect on this file, each with its warning."""
    reasons: dict[tuple[str, ...], str] = {
        ("rows", name): "has no such column" for name in selection.absent
    }
    if source.sheet is not None and not grid.is_sheet:
        reasons["sheet",] = "has no sheets"
    if source.decimal and not grid.is_text and not written_with_marks(grid, series):
        reasons["decimal",] = "stores its numbers as numbers, not as text"
    for key, reason in reasons.items():
        warning = f"`{'.'.join(key)}` has no effect, since {source.file} {reason}."
        yield key, placed(source.where(*key), warning)


def _summary(grid: Grid, table: DataTable) -> str:
    names = [column.name for column in table.columns if not column.problem]
    frequency = f"{FREQUENCY[table.first.per_year]} " if table.dated else ""
    return (
        f"{grid.file}: {counted(table.periods, frequency + 'period')}, "
        f"{table.first} to {table.last}, of {listing(names) or 'no series'}."
    )


def check_shared_keys(sources: list[DataFile], tables: list[DataTable]) -> list[str]:
    """A key under `data` is for each file that has a use for it. One of them must."""
    warnings = []
    for key in sorted({key for table in tables for key in table.idle}):
        sharing = [(s, t) for s, t in zip(sources, tables, strict=True) if s.shares(*key)]
        if all(key in table.idle for _, table in sharing):
            where = sharing[0][0].shared_at(*key)
            if key[0] == "rows":
                raise InputError(f"`rows` names '{key[1]}', which no file has as a column", where)
            warnings.append(placed(where, f"`{key[0]}` has no effect on any of the files."))
    return warnings
