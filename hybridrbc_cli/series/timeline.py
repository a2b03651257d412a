"""A column of dates turned into periods.

The column as a whole tells what one date cannot. `4/1/1948, 7/1/1948` are quarters if the month
comes first and fall in one month otherwise, so the reading with the most even steps is taken.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from hybridrbc_cli.problems import InputError, Location, counted
from hybridrbc_cli.series.dateforms import Convention, Meanings, Stamp, meanings
from hybridrbc_cli.series.grid import quoted
from hybridrbc_cli.series.periods import DATE_FORMS, FREQUENCY, Period, parse_period, parse_start
from hybridrbc_cli.spec.data import DataFile


@dataclass(frozen=True)
class Timeline:
    """The period of each row, as `first + offsets[row]`."""

    first: Period
    offsets: Sequence[int]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Reading:
    """`months` count from year 0. `step` is their commonest gap. `flaws` counts departures."""

    convention: Convention
    months: list[int | None]
    step: int
    flaws: int

    @property
    def per_year(self) -> int:
        return 12 // self.step if self.step in (1, 3, 12) else 0

    @property
    def ordinals(self) -> tuple[int, ...]:
        return tuple(month // self.step for month in self.months if month is not None)

    @property
    def first(self) -> Period:
        return Period(min(self.ordinals), self.per_year)

    def __str__(self) -> str:
        last = Period(max(self.ordinals), self.per_year)
        return f"{self.convention.value} ({self.first} to {last})"


def looks_like_calendar(texts: Sequence[str]) -> bool:
    """Whether numbers with no telling header are dates: historical, and nearly all in step."""
    if len(texts) < 3:
        return False
    return any(
        reading.per_year
        and 3 * reading.flaws <= len(texts)
        and 1500 <= median(reading.ordinals) / reading.per_year < 2200
        for reading in _readings([meanings(text) for text in texts], 0)
    )


def read_timeline(
    texts: Sequence[str], places: Sequence[Location], source: DataFile, per_year: int | None
) -> Timeline:
    """Date each row. `source.start`, and then `per_year`, choose among equally good readings."""
    found = [meanings(text) for text in texts]
    for text, where, options in zip(texts, places, found, strict=True):
        if not options:
            raise InputError(f"{quoted(text)} is not a date", where, DATE_FORMS)
        if source.start is None and any(stamp.short_year for stamp in options.values()):
            remedy = "Under `data`, set `start` to the earliest date, such as 1948Q1."
            raise InputError(f"{quoted(text)} does not say which century", where, remedy)
    _refuse_years_among_parts(texts, places, found)
    earliest = parse_start(source.start, 4, source.where("start")).year if source.start else 0
    reading = _choose(_readings(found, earliest), texts, places, source, per_year)
    if None in reading.months:
        row = reading.months.index(None)
        cause = f"{quoted(texts[row])} does not fit the other dates, which are written as "
        raise InputError(cause + reading.convention.value, places[row], "Correct it.")
    if not reading.per_year:
        raise _uneven(reading, texts, places)
    ordinals, first = reading.ordinals, reading.first
    notes = _check_steps(reading, texts, places, source.gaps == "missing")
    if reading.convention not in (Convention.PLAIN, Convention.DECIMAL):
        notes.append(f"Dates such as {quoted(texts[0])} are read as {reading.convention.value}.")
    if list(ordinals) != sorted(ordinals):
        notes.append("The rows are not oldest first, so they are sorted by date.")
    return Timeline(first, [ordinal - first.ordinal for ordinal in ordinals], tuple(notes))


def _refuse_years_among_parts(
    texts: Sequence[str], places: Sequence[Location], found: list[Meanings]
) -> None:
    """Some offices list a series by year, and then again by quarter, in one column."""
    stamps = (options.get(Convention.PLAIN) for options in found)
    divided = {str(s.year) for s in stamps if s and s.per_year in (4, 12) and s.month == 0}
    for text, where in zip(texts, places, strict=True):
        if text in divided:
            cause = f"the year {text} has this row, and also rows for its quarters or months"
            raise InputError(cause, where, "Keep only the rows of one frequency.")


def _readings(found: list[Meanings], earliest_year: int) -> list[_Reading]:
    used = {convention for options in found for convention in options}
    readings = []
    for convention in Convention:
        if convention in used:
            stamps = [options.get(convention) or options.get(Convention.PLAIN) for options in found]
            readings.append(_read_as(convention, stamps, earliest_year))
    return readings


def _read_as(convention: Convention, stamps: list[Stamp | None], earliest_year: int) -> _Reading:
    def month(stamp: Stamp) -> int:
        year = earliest_year + (stamp.year - earliest_year) % 100
        return 12 * (year if stamp.short_year else stamp.year) + stamp.month

    months = [month(stamp) if stamp else None for stamp in stamps]
    gaps = Counter(b - a for a, b in pairwise(sorted(m for m in months if m is not None)))
    named = Counter(stamp.per_year for stamp in stamps if stamp).most_common(1)[0][0]
    if named and (named == 4 or not gaps):
        step = 12 // named
    else:
        step = max(gaps, key=lambda gap: (gaps[gap], gap in (1, 3, 12), -gap), default=0)
        if named and step not in (1, 3, 12) and set(gaps) != {step}:
            step = 12 // named  # years or months with many gaps or repeats
    even = gaps[step] if step in (1, 3, 12) else 0
    return _Reading(convention, months, step, len(months) - 1 - even + months.count(None))


def _choose(
    readings: list[_Reading],
    texts: Sequence[str],
    places: Sequence[Location],
    source: DataFile,
    per_year: int | None,
) -> _Reading:
    fewest = min(reading.flaws for reading in readings)
    best = [reading for reading in readings if reading.flaws == fewest]
    usable = [reading for reading in best if reading.per_year and None not in reading.months]
    if not usable:
        return best[0]
    if start := source.start:
        usable = [r for r in usable if _starts_at(r, start, source)] or usable
    usable = [reading for reading in usable if reading.per_year == per_year] or usable
    one = usable[0]
    for other in usable[1:]:
        if (one.per_year, one.ordinals) != (other.per_year, other.ordinals):
            row = next((n for n, m in enumerate(one.months) if m != other.months[n]), 0)
            raise InputError(
                f"dates such as {quoted(texts[row])} could be read as {one} or as {other}",
                places[row],
                f"Under `data`, set `start` to the earliest date: {one.first} or {other.first}.",
            )
    return one


def _starts_at(reading: _Reading, start: str, source: DataFile) -> bool:
    where = source.where("start")
    per_year = parse_start(start, reading.per_year, where).per_year
    return per_year == reading.per_year and parse_period(start, per_year, where) == reading.first


def _uneven(reading: _Reading, texts: Sequence[str], places: Sequence[Location]) -> InputError:
    if len(texts) == 1:
        return InputError("the table has only one row of data", places[0])
    months = [month or 0 for month in reading.months]
    order = sorted(range(len(months)), key=months.__getitem__)
    before, row = next((a, b) for a, b in pairwise(order) if months[b] - months[a] == reading.step)
    apart = f"are {reading.step} months apart" if reading.step else "fall in the same month"
    return InputError(
        f"{quoted(texts[before])} and {quoted(texts[row])} {apart}",
        places[row],
        "Give monthly, quarterly or annual data, with one row a period and a column a series.",
    )


def _check_steps(
    reading: _Reading, texts: Sequence[str], places: Sequence[Location], allow_gaps: bool
) -> list[str]:
    """Refuse a repeated period, and a skipped one unless it is allowed. Returns notes."""
    ordinals = reading.ordinals
    steps = list(pairwise(sorted(range(len(ordinals)), key=ordinals.__getitem__)))
    for before, row in steps:
        if ordinals[row] == ordinals[before]:
            period = Period(ordinals[row], reading.per_year)
            raise InputError(
                f"{quoted(texts[row])} repeats the period {period} of row {places[before].line}",
                places[row],
                "Keep one row for each period.",
            )
    skipped = max(ordinals) - min(ordinals) + 1 - len(ordinals)
    if skipped and not allow_gaps:
        before, row = next((a, b) for a, b in steps if ordinals[b] - ordinals[a] > 1)
        absent = Period(ordinals[before] + 1, reading.per_year)
        raise InputError(
            f"the {FREQUENCY[reading.per_year]} dates skip {absent}: "
            f"{quoted(texts[row])} follows {quoted(texts[before])}",
            places[row],
            "Add the row, or set `gaps: missing` under `data` to treat such periods as missing.",
        )
    return [f"Missing for want of a row: {counted(skipped, 'period')}."] if skipped else []
