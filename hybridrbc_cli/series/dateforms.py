"""Every meaning that the text of one date can have.

`1948:1` may be a quarter or a month, and `3/1/1948` March or January. This module lists the
meanings by convention. The caller chooses, from the frequency or from the rest of the column.
"""

from __future__ import annotations

import calendar
import datetime
import re
from dataclasses import dataclass
from enum import Enum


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


@dataclass(frozen=True)
class Stamp:
    """A date, to the month. `month` counts from 0, and is the first that the date covers.

    `per_year` is 1, 4 or 12 if the text names a year, quarter or month, and None for an instant.
    With `short_year` the text has no century, and `year` is below 100.
    """

    year: int
    month: int
    per_year: int | None
    short_year: bool = False


Meanings = dict[Convention, Stamp]

_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_MONTH_NUMBERS = {name[:n]: i + 1 for i, name in enumerate(_MONTHS) for n in (3, 4, 9)}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_DASHES = dict.fromkeys(range(0x2010, 0x2016), "-") | {0x2212: "-"}

_GAP = r"[-\s:/._,']{0,3}"
_QUARTERS = (
    re.compile(rf"(?P<year>-?\d{{1,6}}){_GAP}(?:q|qtr|quarter){_GAP}0?(?P<part>[1-4])"),
    re.compile(rf"(?:q|qtr|quarter) ?(?P<part>[1-4]){_GAP}(?P<year>\d{{4}})"),
    re.compile(rf"(?P<part>[1-4])(?:st|nd|rd|th)? ?(?:q|qtr|quarter){_GAP}(?P<year>\d{{4}})"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}(?P<part>[1-4])q"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}q?(?P<part>i{{1,3}}|iv)"),
    re.compile(rf"q(?P<part>[1-4]){_GAP}(?P<short>\d\d)"),
)
_NUMBERED_MONTH = re.compile(rf"(-?\d{{1,6}}){_GAP}m(\d\d?)")
_YEAR_AND_PART = re.compile(r"(\d{4,6}) ?[-:/_ ] ?(\d\d?)")
_PART_AND_YEAR = re.compile(r"(\d\d?)[-/](\d{4})")
_NUMBER = re.compile(r"(-?\d{1,8})(?:[.,](\d{1,20}))?")
_CLOCK = re.compile(
    r"(?<=\d)(?:t|,? )\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d:?\d\d)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<name>[a-z]{3,9})"
_NAMED_MONTHS = (
    re.compile(rf"(?:{_DAY}{_GAP})?{_NAME}{_GAP}(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?:[a-z]+day, )?{_NAME}{_GAP}{_DAY}[-\s,/]+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}{_NAME}(?:{_GAP}{_DAY})?"),
)

_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30).toordinal()
_MATLAB_DAY_ZERO = -366


def meanings(text: str) -> Meanings:
    """What the text can mean under each convention. It is empty if this is no date."""
    if len(text) > 60:
        return {}
    text = " ".join(text.translate(_DASHES).lower().split()).removeprefix("'")
    if number := _NUMBER.fullmatch(text):
        found = _from_number(number[1], number[2] or "")
    elif pair := _YEAR_AND_PART.fullmatch(text):
        found = _from_parts(int(pair[1]), int(pair[2]))
    elif pair := _PART_AND_YEAR.fullmatch(text):
        found = _from_parts(int(pair[2]), int(pair[1]))
    elif days := _YEAR_LAST.fullmatch(text := _CLOCK.sub("", text)):
        found = {
            Convention.MONTH_FIRST: _day(days[3], int(days[1]), int(days[2])),
            Convention.DAY_FIRST: _day(days[3], int(days[2]), int(days[1])),
        }
    else:
        found = {Convention.PLAIN: _plain(text)}
    return {convention: stamp for convention, stamp in found.items() if stamp}


def _plain(text: str) -> Stamp | None:
    """The forms that have one meaning."""
    for pattern in _QUARTERS:
        if match := pattern.fullmatch(text):
            short = match.groupdict().get("short")
            quarter = _ROMAN.get(match["part"]) or int(match["part"])
            return Stamp(int(short or match["year"]), 3 * (quarter - 1), 4, bool(short))
    if match := _NUMBERED_MONTH.fullmatch(text):
        return _part(int(match[1]), int(match[2]), 12)
    if match := _YEAR_FIRST.fullmatch(text):
        return _day(match[1], int(match[2]), int(match[3]))
    for pattern in _NAMED_MONTHS:
        if (match := pattern.fullmatch(text)) and (month := _MONTH_NUMBERS.get(match["name"])):
            if match["day"]:
                return _day(match["year"], month, int(match["day"]))
            return Stamp(int(match["year"]), month - 1, 12, len(match["year"]) == 2)
    return None


def _part(year: int, part: int, per_year: int) -> Stamp | None:
    return Stamp(year, (part - 1) * 12 // per_year, per_year) if 1 <= part <= per_year else None


def _day(year: str, month: int, day: int) -> Stamp | None:
    if 1 <= month <= 12 and 1 <= day <= calendar.monthrange(int(year), month)[1]:
        return Stamp(int(year), month - 1, None, len(year) == 2)
    return None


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
        if abs(fraction - months / 12) < 0.005 and months < 12:  # as rounded to two decimals
            found[Convention.DECIMAL] = Stamp(number, months, None)
        return found
    if len(whole) == 8:
        return {Convention.PLAIN: _day(whole[:4], int(whole[4:6]), int(whole[6:]))}
    found = {Convention.DECIMAL: Stamp(number, 0, None if decimals else 1)}
    if len(whole) in (5, 6) and 1500 <= int(whole[:4]) < 2500:
        found |= _from_parts(int(whole[:4]), int(whole[4:]))
    if 60 < number < 100_000:  # Excel counts a 29 February 1900 as day 60
        found[Convention.EXCEL] = _counted_day(_EXCEL_DAY_ZERO + number)
    if 600_000 < number < 800_000:
        found[Convention.MATLAB] = _counted_day(_MATLAB_DAY_ZERO + number)
    return found


def _counted_day(ordinal: int) -> Stamp:
    day = datetime.date.fromordinal(ordinal)
    return Stamp(day.year, day.month - 1, None)
