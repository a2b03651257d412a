"""Dates in other languages, from other origins and in other time zones."""

import datetime

import numpy as np
import pandas as pd
import pytest

from hybridrbc_cli.problems import InputError

QUARTERS = pd.period_range("1998Q3", periods=18, freq="Q")
VALUES = [n + 0.5 for n in range(18)]
ROMAN = ("", "I", "II", "III", "IV")


def table(labels, heading="label", step=1):
    rows = [f"{label};{value}\n" for label, value in zip(labels, VALUES, strict=True)]
    return f"{heading};Y\n" + "".join(rows[::step])


def labelled(form):
    return [
        form.format(y=p.year, s=f"{p.year % 100:02}", q=p.quarter, r=ROMAN[p.quarter])
        for p in QUARTERS
    ]


def assert_right(sample):
    assert (str(sample.first), sample.column("Y").tolist()) == ("1998Q3", VALUES)


@pytest.mark.parametrize(
    "form",
    [
        "{y}T{q}", "T{q} {y}", "{q}T{y}", "{y}K{q}", "{y}KW0{q}", "{q}. Quartal {y}", "{y}T{r}",
        "{y} {q}e kwartaal", "{q}º trimestre {y}", "{r} trim. {y}", "{r}-{y}", "{y} Q0{q}",
        "X{y}.Q{q}", "{y}Q{q} [YR{y}Q{q}]", "{y}Q{q} (p)", "{y} Qtr{q}",
    ],
)  # fmt: skip
def test_a_quarter_is_read_in_any_office_s_spelling(read, form):
    assert_right(read(table(labelled(form), step=-1)))


@pytest.mark.parametrize(
    ("labels", "first"),
    [
        ("Dez 1999|Jan 2000|Feb 2000|Mär 2000", "1999M12"),
        ("juin 2000|juil. 2000|août 2000", "2000M06"),
        ("dic-1999|ene-2000|feb-2000", "1999M12"),
        ("Oct-Dec 1999|Jan-Mar 2000|Apr-Jun 2000", "1999Q4"),
        ("December quarter 1999|March quarter 2000|June quarter 2000", "1999Q4"),
        ("1999 [YR1999]|2000 [YR2000]|2001 [YR2001]", "1999"),
        ("1999Y|2000Y|2001Y", "1999"),
        ("1999|2000*|2001 p", "1999"),
        ("1999.9166666|1999.9999999|2000.0833333", "1999M12"),
    ],
)
def test_months_and_years_are_read_in_any_office_s_spelling(read, labels, first):
    sample = read("date;Y\n" + "".join(f"{label};1\n" for label in labels.split("|")))
    assert (str(sample.first), sample.periods) == (first, labels.count("|") + 1)


@pytest.mark.parametrize("form", ["{s}Q{q}", "{s}:{q}", "{q}Q{s}", "T{q}-{s}"])
def test_two_digits_need_the_start_that_the_message_gives(read, refusal, form):
    text = table(labelled(form))
    assert "`start: 1998Q3`" in refusal(text)
    assert "`start: 1998Q3`" in refusal(text, start="2000Q1")
    assert_right(read(text, start="1998Q3"))


@pytest.mark.parametrize("form", ["{y}年第{q}季度", "FY{y} quarter no. {q}", "Vj{q}/GJ{s}"])
def test_labels_that_cannot_be_read_are_never_taken_backwards(read, refusal, load, form):
    labels = [label.replace("GJ9", "GJ1").replace("GJ0", "GJ2") for label in labelled(form)]
    for keys in ({}, {"start": "1998Q3"}):
        message = refusal(table(labels, step=-1), **keys)
        assert "newest first" in message and "`start`" not in message
    assert "set `start`" in refusal(table(labels))
    assert_right(read(table(labels), start="1998Q3"))
    assert not load(table(labels, "periodo"), start="1998Q3").warnings


def test_labels_that_cannot_be_read_show_a_wrong_start(load):
    (warning,) = load(table(labelled("{y}年第{q}季度")), start="1990Q1").warnings
    assert "'1998年第3季度' the period 1990Q1" in warning


def test_numbers_that_run_backwards_are_never_taken_backwards(read, refusal):
    text = table(1998.5 + np.arange(18) / 4, heading="obs", step=-1)
    assert_right(read(text, start="1998Q3"))
    assert "newest first" in refusal(text, start="2002Q4")


ORIGINS = {"Excel": (1899, 12, 30), "R": (1970, 1, 1), "Stata": (1960, 1, 1), "Mac": (1904, 1, 1)}


def days(origin, quarters=QUARTERS, how="start"):
    return [
        (day - datetime.date(*ORIGINS[origin])).days for day in quarters.to_timestamp(how=how).date
    ]


@pytest.mark.parametrize("how", ["start", "end"])
@pytest.mark.parametrize("origin", ["Excel", "R", "Stata"])
@pytest.mark.parametrize("year", range(1947, 2022, 7))
def test_day_numbers_are_read_from_their_own_origin_or_refused(load, refusal, origin, how, year):
    quarters = pd.period_range(f"{year}Q1", periods=18, freq="Q")
    text = table(days(origin, quarters, how), "date")
    assert str(load(text, start=f"{year}Q1").first) == f"{year}Q1"
    try:
        assert str(load(text).first) == f"{year}Q1"
    except InputError as error:
        assert f"`start: {year}Q1`" in error.remedy and origin in error.cause


def test_the_days_of_excel_for_the_mac_need_a_start(read):
    assert_right(read(table(days("Mac"), "date"), start="1998Q3"))


@pytest.mark.parametrize("ticks", [1, 1000])
def test_seconds_since_1970_are_dates(read, ticks):
    assert_right(read(table([day * 86400 * ticks for day in days("R")], "date")))


@pytest.mark.parametrize(
    "form", ["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S%z", "%m/%d/%Y %I:%M %p UTC"]
)
@pytest.mark.parametrize(
    "zone", ["Europe/Paris", "Europe/London", "Asia/Kolkata", "Pacific/Auckland", "America/Denver"]
)
def test_local_midnight_written_in_utc_begins_its_own_quarter(read, zone, form):
    stamps = QUARTERS.to_timestamp().tz_localize(zone).tz_convert("UTC")
    assert_right(read(table(stamps.strftime(form))))


@pytest.mark.parametrize(("clock", "first"), [("23:00:00Z", "1998Q4"), ("16:00:00", "1998Q3")])
def test_a_time_near_the_turn_of_a_period_is_in_doubt_until_start_settles_it(load, clock, first):
    text = table(QUARTERS.to_timestamp(how="end").strftime(f"%Y-%m-%d {clock}"))
    assert str(load(text).first) == first
    (warning,) = load(text).warnings
    for start in ("1998Q3", "1998Q4"):
        settled = load(text, start=start)
        assert f"`start: {start}`" in warning
        assert (str(settled.first), settled.warnings) == (start, [])


@pytest.mark.parametrize("clock", ["00:00:00Z", "12:00:00", "23:59:59"])
def test_an_ordinary_time_on_a_period_s_last_day_is_in_no_doubt(load, clock):
    dataset = load(table(QUARTERS.to_timestamp(how="end").strftime(f"%Y-%m-%d {clock}")))
    assert (str(dataset.first), dataset.warnings) == ("1998Q3", [])
