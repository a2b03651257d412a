"""Every meaning that the text of one date can have.

`1948:1` may be a quarter or a month, and `3/1/1948` March or January. This module lists the
meanings by convention. The caller chooses, from the frequency or from the rest of the column.
"""

from __future__ import annotations

import calendar
import datetime
import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from hybridrbc_cli.series.datewords import MONTH_NUMBERS, QUARTER_WORDS


class Convention(Enum):
    """A way to read dates. The value describes it in messages."""

    PLAIN = "dates"
    QUARTER = "a year and a quarter"
    MONTH = "a year and a month"
    MONTH_AS_DECIMALS = "a year with the month as two decimals"
    DECIMAL = "years"
    MONTH_FIRST = "month first"
    DAY_FIRST = "day first"
    EXCEL = "Excel day numbers"
    MATLAB = "MATLAB day numbers"
    R = "R's days since 1970"
    STATA = "Stata's or SAS's days since 1960"
    EXCEL_1904 = "Excel's days since 1904"
    SECONDS = "seconds since 1970"
    MILLISECONDS = "milliseconds since 1970"


@dataclass(frozen=True)
class Spill:
    """A time of day that is a month's first or last instant on the clock of another time zone.

    `months` leads to that month. It is `likely` if the text suggests a conversion.
    """

    months: int
    likely: bool


@dataclass(frozen=True)
class Stamp:
    """A date, to the month. `month` counts from 0, and is the first that the date covers.

    `per_year` is 1, 4 or 12 if the text names a year, quarter or month, and None for an instant.
    With `short_year` the text has no century, and `year` is below 100. `round_day` marks
    the first, 15th or last day of a month, on which periods are dated.
    """

    year: int
    month: int
    per_year: int | None
    short_year: bool = False
    round_day: bool = False
    spill: Spill | None = None
    day: int | None = None


Meanings = Mapping[Convention, Stamp]

_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_DASHES = dict.fromkeys(range(0x2010, 0x2016), "-") | {0x2212: "-"}

_GAP = r"[-\s:/._,']{0,3}"
_QUARTER = rf"(?:{'|'.join(sorted(QUARTER_WORDS))})\.?"
_ORDINAL = r"(?:st|nd|rd|th|er|e|ème|[.º°]{1,2})?"
_QUARTERS = tuple(
    re.compile(pattern)
    for pattern in (
        rf"(?P<part>[1-4]){_QUARTER}{_GAP}(?P<short>\d\d)",
        rf"(?P<year>-?\d{{1,6}}){_GAP}{_QUARTER}{_GAP}0?(?P<part>[1-4])",
        rf"{_QUARTER} ?(?P<part>[1-4]){_GAP}(?:(?P<year>\d{{4}})|(?P<short>\d\d))",
        rf"(?P<part>[1-4]|i{{1,3}}|iv){_ORDINAL} ?{_QUARTER}(?: de)?{_GAP}(?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}}){_GAP}(?P<part>[1-4]){_ORDINAL} ?{_QUARTER}",
        rf"(?P<year>\d{{4}}){_GAP}(?:{_QUARTER})?(?P<part>i{{1,3}}|iv)",
        rf"(?P<part>i{{1,3}}|iv){_GAP}(?P<year>\d{{4}})",
        r"(?P<short>\d\d):(?P<part>[1-4])",
    )
)
_YEAR = re.compile(r"(-?\d{1,6})y|(\d{4}) ?(?:a|-?a0?1)|yr(\d{4})")
_NUMBERED_MONTH = re.compile(rf"(-?\d{{1,6}}){_GAP}mm?(\d\d?)")
# R's X before a column's name, the World Bank's code, and the mark of a provisional period.
_DECORATED = re.compile(
    r"(?:x(?=19\d\d|20\d\d))?(.*?\d{4}.*?)(?: \[yr\w+\]| ?\*+| ?[(\[][pre][)\]]| [pre])?"
)
_YEAR_AND_PART = re.compile(r"(\d{4,6}) ?[-:/_ ] ?(\d\d?)")
_PART_AND_YEAR = re.compile(r"(\d\d?)[-/](\d{4})")
_NUMBER = re.compile(r"(-?\d{1,13})(?:[.,](\d{1,20}))?")
_CLOCK = re.compile(
    r"(?<=\d)(?:t|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_WORD = r"[^\W\d_]{3,10}"
_NAME = rf"(?P<name>{_WORD})"
_NAMED_MONTHS = (
    re.compile(rf"(?:{_DAY}{_GAP})?{_NAME}{_GAP}(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?:[a-z]+day, )?{_NAME}{_GAP}{_DAY}[-\s,/]+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}{_NAME}(?:{_GAP}{_DAY})?"),
)

_MONTHS_OF_A_QUARTER = (
    re.compile(rf"(?P<first>{_WORD})\.? ?- ?{_NAME}{_GAP}(?P<year>\d{{4}})"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}(?P<first>{_WORD})\.? ?- ?{_NAME}\.?"),
    re.compile(rf"(?P<first>){_NAME} (?:quarter|qtr){_GAP}(?P<year>\d{{4}})"),
)

_UNIX_DAY_ZERO = datetime.date(1970, 1, 1).toordinal()
# Each count's day 0, and its range. Excel counts a 29 February 1900 as day 60.
_DAY_COUNTS = {
    Convention.EXCEL: (datetime.date(1899, 12, 30).toordinal(), range(61, 100_000)),
    Convention.MATLAB: (-366, range(600_000, 800_000)),
    Convention.R: (_UNIX_DAY_ZERO, range(-60_000, 50_000)),
    Convention.STATA: (datetime.date(1960, 1, 1).toordinal(), range(-60_000, 50_000)),
    Convention.EXCEL_1904: (datetime.date(1904, 1, 1).toordinal(), range(100_000)),
}
_TICKS_A_SECOND = {Convention.SECONDS: 1, Convention.MILLISECONDS: 1000}
COUNTS = frozenset({*_DAY_COUNTS, *_TICKS_A_SECOND})
RARE_COUNTS = COUNTS - {Convention.EXCEL, Convention.MATLAB}


@functools.lru_cache(maxsize=1 << 16)  # each stage asks again, and a long table repeats its dates
def meanings(text: str) -> Meanings:
    """What the text can mean under each convention. It is empty if this is no date."""
    if len(text) > 60:
        return {}
    text = " ".join(text.translate(_DASHES).lower().split()).removeprefix("'")
    if decorated := _DECORATED.fullmatch(text):
        text = decorated[1]
    if clock := _CLOCK.search(text):
        text = text[: clock.start()]
    if number := _NUMBER.fullmatch(text):
        found = _from_number(number[1], number[2] or "")
    elif pair := _YEAR_AND_PART.fullmatch(text):
        found = _from_parts(int(pair[1]), int(pair[2]))
    elif pair := _PART_AND_YEAR.fullmatch(text):
        found = _from_parts(int(pair[2]), int(pair[1]))
    elif days := _YEAR_LAST.fullmatch(text):
        found = {
            Convention.MONTH_FIRST: _day(days[3], int(days[1]), int(days[2]), clock),
            Convention.DAY_FIRST: _day(days[3], int(days[2]), int(days[1]), clock),
        }
    else:
        found = {Convention.PLAIN: _named_period(text) or _named_day(text, clock)}
    return {convention: stamp for convention, stamp in found.items() if stamp}


def _named_period(text: str) -> Stamp | None:
    """A year, quarter or numbered month, in a form that has one meaning."""
    if match := _YEAR.fullmatch(text):
        return Stamp(int(match[1] or match[2] or match[3]), 0, 1)
    for pattern in _QUARTERS:
        if match := pattern.fullmatch(text):
            short = match.groupdict().get("short")
            quarter = _ROMAN.get(match["part"]) or int(match["part"])
            return Stamp(int(short or match["year"]), 3 * (quarter - 1), 4, bool(short))
    if match := _NUMBERED_MONTH.fullmatch(text):
        return _part(int(match[1]), int(match[2]), 12)
    for pattern in _MONTHS_OF_A_QUARTER:
        if (match := pattern.fullmatch(text)) and (last := MONTH_NUMBERS.get(match["name"])):
            first = MONTH_NUMBERS.get(match["first"]) if match["first"] else last - 2
            if first == last - 2 and last % 3 == 0:
                return Stamp(int(match["year"]), last - 3, 4)
    return None


def _named_day(text: str, clock: re.Match[str] | None) -> Stamp | None:
    """A day with its year first, or a date with the name of its month."""
    if match := _YEAR_FIRST.fullmatch(text):
        return _day(match[1], int(match[2]), int(match[3]), clock)
    for pattern in _NAMED_MONTHS:
        if (match := pattern.fullmatch(text)) and (month := MONTH_NUMBERS.get(match["name"])):
            if match["day"]:
                return _day(match["year"], month, int(match["day"]), clock)
            return Stamp(int(match["year"]), month - 1, 12, len(match["year"]) == 2)
    return None


def _part(year: int, part: int, per_year: int) -> Stamp | None:
    return Stamp(year, (part - 1) * 12 // per_year, per_year) if 1 <= part <= per_year else None


def _day(year: str, month: int, day: int, clock: re.Match[str] | None = None) -> Stamp | None:
    if not (1 <= month <= 12 and 1 <= day <= (last := calendar.monthrange(int(year), month)[1])):
        return None
    spill = _spill(clock, day == 1, day == last) if clock else None
    return Stamp(int(year), month - 1, None, len(year) == 2, day in (1, 15, last), spill, day)


def _spill(clock: re.Match[str], first_day: bool, last_day: bool) -> Spill | None:
    """Zones run from 12 hours behind UTC to 14 ahead, in steps of a quarter of an hour."""
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "pm")
    if first_day and hour < 14 and minute % 15 == 14 and second == 59:
        return Spill(-1, likely=True)
    if not last_day or hour < 10 or minute % 15 or second:
        return None
    if not clock["zone"]:
        return None if hour <= 12 else Spill(1, likely=hour >= 22)
    offset = re.sub(r"\D", "", clock["zone"]).ljust(4, "0")
    behind = (60 * int(offset[:2]) + int(offset[2:])) * (1 if "-" in clock["zone"] else -1)
    return Spill(1, likely=not behind or 60 * hour + minute + behind == 24 * 60)


def _from_parts(year: int, part: int) -> dict[Convention, Stamp | None]:
    return {Convention.QUARTER: _part(year, part, 4), Convention.MONTH: _part(year, part, 12)}


def _from_number(whole: str, decimals: str) -> dict[Convention, Stamp | None]:
    number, fraction = int(whole), float(f"0.{decimals}")
    if fraction:
        found = _from_parts(number, int(decimals)) if len(decimals) <= 2 else {}
        if len(decimals) <= 2:
            found[Convention.MONTH_AS_DECIMALS] = _part(number, round(100 * fraction), 12)
            found[Convention.QUARTER] = _part(number, int(decimals.rstrip("0")), 4)
        months = round(12 * fraction)
        # A fraction may be rounded to two decimals. A new year can only be a sum's rounding error.
        if abs(fraction - months / 12) < (0.005 if months < 12 else 0.0005):
            found[Convention.DECIMAL] = Stamp(number + months // 12, months % 12, None)
        return found if len(whole) <= 8 else {}
    found = {
        convention: _instant(number // ticks)
        for convention, ticks in _TICKS_A_SECOND.items()
        if number % (900 * ticks) == 0 and abs(number) < 5e9 * ticks
    }
    if len(whole) == 8:
        found[Convention.PLAIN] = _day(whole[:4], int(whole[4:6]), int(whole[6:]))
    if len(whole) < 8:
        found[Convention.DECIMAL] = Stamp(number, 0, None if decimals else 1)
    if len(whole) in (5, 6) and 1500 <= int(whole[:4]) < 2500:
        found |= _from_parts(int(whole[:4]), int(whole[4:]))
    for convention, (zero, usual) in _DAY_COUNTS.items():
        if number in usual:
            day = datetime.date.fromordinal(zero + number)
            found[convention] = _day(str(day.year), day.month, day.day)
    return found


def _instant(seconds: int) -> Stamp | None:
    moment = datetime.datetime.fromordinal(_UNIX_DAY_ZERO) + datetime.timedelta(seconds=seconds)
    return _day(str(moment.year), moment.month, moment.day, _CLOCK.search(f"{moment}z"))
