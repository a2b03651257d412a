import numpy as np
import pytest

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.series.periods import Period, parse_period


@pytest.mark.parametrize(
    "text",
    [
        "1948Q2", "1948q2", "1948:2", "1948:02", "1948-Q2", "Q2 1948", "2Q1948", "1948 II",
        "1948.25", "1948,25", "1948.2", "1948-04-01", "1948-06-30", "6/30/1948",
        "30.06.1948", "01apr1948", "April 1, 1948", "1948M05", "1948-04-01T00:00:00",
    ],
)  # fmt: skip
def test_every_form_of_a_quarter_is_that_quarter(text):
    assert str(parse_period(text, 4)) == "1948Q2"


@pytest.mark.parametrize(
    "text", ["1948M03", "1948:3", "1948-03", "Mar 1948", "1948.1667", "194803"]
)
def test_every_form_of_a_month_is_that_month(text):
    assert str(parse_period(text, 12)) == "1948M03"


@pytest.mark.parametrize("per_year", [1, 4, 12])
@pytest.mark.parametrize("ordinal", [-5, 0, 1, 7, 1948, 7793, 19481, 50_000, 200_000])
def test_a_period_reads_back_from_its_text(ordinal, per_year):
    assert parse_period(str(Period(ordinal, per_year)), per_year) == Period(ordinal, per_year)


def test_periods_count_across_years():
    first, last = parse_period("1948Q1", 4), parse_period("2002Q2", 4)
    assert last - first == 217
    assert first + np.int64(217) == last
    assert str(first - 1) == "1947Q4"
    assert last.decimal_year == 2002.25


def test_a_year_that_ends_a_range_means_its_last_period():
    assert str(parse_period("2002", 4)) == "2002Q1"
    assert str(parse_period("2002", 4, end=True)) == "2002Q4"
    assert str(parse_period("2002Q1", 12, end=True)) == "2002M03"


@pytest.mark.parametrize(
    ("text", "per_year", "cause"),
    [
        ("4/1/1948", 4, "could be 1948Q1 or 1948Q2"),
        ("1948-04", 4, "could be 1948Q2 or 1948Q4"),
        ("1948.1", 12, "could be 1948M01 or 1948M10"),
        ("19482", 4, "1948Q2 or 1953Q2"),  # the latter as an Excel day number
        ("1948Q5", 4, "not a date"),
        ("1948:5", 4, "not a date"),
        ("1948Q2", 1, "not a date of annual data"),
        ("1948-02-30", 4, "not a date"),
        ("Mar-48", 12, "century"),
    ],
)
def test_a_doubtful_date_is_refused(text, per_year, cause):
    with pytest.raises(InputError, match=cause):
        parse_period(text, per_year)
