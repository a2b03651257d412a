"""Which columns of a table hold its dates, and which rows have one."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.series.columns import fold
from hybridrbc_cli.series.dateforms import meanings
from hybridrbc_cli.series.grid import Grid, quoted, text_of
from hybridrbc_cli.series.header import Heading
from hybridrbc_cli.series.layout import (
    DATE_NAMES,
    PART_NAMES,
    YEAR_NAMES,
    Layout,
    is_written_date,
    spread,
)
from hybridrbc_cli.series.numerals import MISSING, is_number
from hybridrbc_cli.series.periods import DATE_FORMS
from hybridrbc_cli.series.timeline import looks_like_calendar

_PART = re.compile(r"[qm]?0?([1-9]|1[0-2])", re.IGNORECASE)


@dataclass(frozen=True)
class DateColumns:
    """One column of dates, or a year and a part of it. `texts` has each row's date."""

    columns: tuple[int, ...]
    texts: dict[int, str]


def find_dates(
    grid: Grid, layout: Layout, headings: list[Heading], has_start: bool
) -> DateColumns | None:
    """The dates of the body's rows, or None if it has none."""
    body = layout.body

    def texts(heading: Heading, rows: list[int] = body) -> list[str]:
        return [text_of(grid.cell(row, heading.column)) for row in rows]

    def mostly(heading: Heading, test: Callable[[str], object]) -> bool:
        sample = texts(heading, list(spread(body)))
        return 2 * sum(bool(test(text)) for text in sample) >= len(sample)

    def single(heading: Heading) -> DateColumns:
        return DateColumns((heading.column,), dict(zip(body, texts(heading), strict=True)))

    def calendar(heading: Heading) -> bool:
        return looks_like_calendar([text for text in texts(heading, body[:40]) if meanings(text)])

    if layout.dates is not None:
        return single(Heading(layout.dates, ""))
    named = [h for h in headings if {fold(n) for n in (h.name, *h.aliases)} & DATE_NAMES]
    written = [heading for heading in headings if mostly(heading, is_written_date)]
    if written:  # a date of release or download is the same in many rows
        return single(max(written, key=lambda h: (len(set(texts(h))) > 1, h in named)))
    filled = [h for h in headings if any(texts(h))] or headings  # a title can name a margin
    if pair := _year_and_part(grid, body, filled):
        return pair
    dated = [h for h in named if calendar(h)]
    if dated or named:
        return single((dated or named)[0])
    first = filled[0]
    if not (has_start and first.name) and mostly(first, meanings) and calendar(first):
        return single(first)
    if not has_start and mostly(first, lambda t: re.search(r"\d\d", t) and not is_number(t)):
        remedy = f"{DATE_FORMS} Or set `start` under `data`, to date the rows in their order."
        cause = f"{quoted(texts(first)[0])} is not a date"
        raise InputError(cause, grid.place(body[0], first.column), remedy)
    return None


def _year_and_part(grid: Grid, body: list[int], headings: list[Heading]) -> DateColumns | None:
    """A column of years with one of quarters or months. A year may be written only once."""

    def top(heading: Heading) -> list[str]:
        return [text_of(grid.cell(row, heading.column)) for row in body[:24]]

    def is_part(text: str) -> bool:
        return bool(_PART.fullmatch(text) or (text.isalpha() and meanings(f"2000 {text}")))

    year = next((h for h in headings if fold(h.name) in YEAR_NAMES), headings[0])
    years = [text for text in top(year) if re.fullmatch(r"\d{4}(\.0)?", text)]
    parts = [heading for heading in headings if fold(heading.name) in PART_NAMES]
    if not parts and 2 * len(set(years)) <= len(top(year)):
        parts = [heading for heading in headings if abs(heading.column - year.column) == 1]
    parts = [h for h in parts if 3 * sum(map(is_part, top(h))) > 2 * len(top(h))]
    if not years or not parts:
        return None
    part = max(parts, key=lambda heading: len(set(top(heading))))  # months rather than quarters
    letter = (
        "Q" if fold(part.name).startswith(("q", "t")) else "M" * (fold(part.name) in PART_NAMES)
    )
    texts, current = {}, ""
    for row in body:
        own, within = (text_of(grid.cell(row, h.column)).removesuffix(".0") for h in (year, part))
        current = own or (current if within else "")
        texts[row] = f"{current} {letter * within.isdecimal()}{within}".strip()
        if own and not within and meanings(own):
            raise InputError(
                f"the year {own} has no quarter or month", grid.place(row, part.column)
            )
    return DateColumns((year.column, part.column), texts)


def check_one_calendar(
    grid: Grid, rows: list[int], headings: list[Heading], dates: DateColumns
) -> None:
    """Refuse tables pasted side by side, each with its dates, unless those dates agree."""
    numeric = [h.column for h in headings if any(is_number(grid.cell(r, h.column)) for r in rows)]
    names = {fold(heading.name) for heading in headings if heading.column in dates.columns}
    for heading in headings:
        column = heading.column
        if column in dates.columns or not (
            fold(heading.name) in names & DATE_NAMES
            or any(is_written_date(grid.cell(row, column)) for row in rows[:3])
        ):
            continue
        left, right = sorted((dates.columns[-1], column))
        if not (any(left < other < right for other in numeric) and numeric[-1] > right):
            continue
        for row in rows:
            cell = grid.cell(row, column)
            if cell != "" and all(cell != grid.cell(row, own) for own in dates.columns):
                raise InputError(
                    f"this row has two dates, {quoted(dates.texts[row])} and {quoted(cell)}, "
                    "as if two tables lay side by side",
                    grid.place(row, column),
                    "Save each table by itself and list them under `files`, or delete one column.",
                )


def dated_rows(grid: Grid, body: list[int], dates: DateColumns) -> list[int]:
    """The body without the undated rows at its ends: codes, totals and notes.

    A row with numbers whose label is blank or begins like a date is a damaged row of data.
    """

    def has_numbers(row: int) -> bool:
        cells = enumerate(grid.rows[row])
        return any(is_number(cell) for column, cell in cells if column not in dates.columns)

    def is_aside(row: int) -> bool:
        text = dates.texts[row]
        labelled = text.lower() not in MISSING and not re.match(r"\W*[a-zA-Z]{0,3}\W*\d", text)
        return not meanings(text) and (labelled or not has_numbers(row))

    first = next((at for at, row in enumerate(body) if not is_aside(row)), None)
    if first is None:
        where = grid.place(body[0], dates.columns[0])
        raise InputError(f"{quoted(dates.texts[body[0]])} is not a date", where, DATE_FORMS)
    last = next(at for at in reversed(range(len(body))) if not is_aside(body[at]))
    rows = body[first : last + 1]
    for row in rows:
        if not dates.texts[row]:
            where = grid.place(row, dates.columns[0])
            raise InputError("this row has no date", where, "Add its date, or delete it.")
    return rows
