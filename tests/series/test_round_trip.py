"""Seeded properties: any form reads back the same, and damage is never a crash or a misreading."""

import calendar
import csv
import datetime
import io
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.expression import parse_expression

NAMES = ["gdp", "real_wage", "dépense"]


def month_end(day):
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def quarter(day):
    return (day.month + 2) // 3


ANY_FREQUENCY = [
    lambda d: [str(d)],
    lambda d: [f"{d} 00:00:00"],
    lambda d: [str(month_end(d))],
    lambda d: [f"{d.month}/{d.day}/{d.year}"],
    lambda d: [f"{d:%d/%m/%Y}"],
    lambda d: [f"{month_end(d):%d.%m.%Y}"],
    lambda d: [f"{d:%d-%b-%Y}"],
    lambda d: [str((d - datetime.date(1899, 12, 30)).days)],
]
DATE_FORMS = {
    1: [lambda d: [str(d.year)]],
    4: [
        lambda d: [f"{d.year}Q{quarter(d)}"],
        lambda d: [f"{d.year}:{quarter(d)}"],
        lambda d: [f"{d.year}-Q{quarter(d)}"],
        lambda d: [f"Q{quarter(d)} {d.year}"],
        lambda d: [f"{d.year + (d.month - 1) / 12:g}"],
        lambda d: [str(d.year), str(quarter(d))],
    ],
    12: [
        lambda d: [f"{d:%YM%m}"],
        lambda d: [f"{d:%Y-%m}"],
        lambda d: [f"{d:%b %Y}"],
        lambda d: [f"{d.year + (d.month - 1) / 12:.3f}"],
        lambda d: [str(d.year), str(d.month)],
    ],
}


def random_table(rng):
    """The frequency, the first day of each period, and values to two decimals with some gaps."""
    per_year, periods = rng.choice([1, 4, 4, 12]), rng.randint(14, 30)
    first = rng.randint(1920 * per_year, 2020 * per_year)
    days = [
        datetime.date(t // per_year, t % per_year * 12 // per_year + 1, 1)
        for t in range(first, first + periods)
    ]
    scales = [10 ** rng.randint(0, 7) for _ in range(rng.randint(1, 3))]
    values = [
        [np.nan if rng.random() < 0.1 else round(rng.uniform(-1, 2) * scale, 2) for scale in scales]
        for _ in days
    ]
    return per_year, days, np.array(values)


def random_text(rng, per_year, days, values):
    delimiter = rng.choice(",;\t| ")
    decimal = rng.choice(".,") if delimiter in ";\t" else "."
    grouping = rng.choice(["", "", "," if decimal == "." else ".", "\u00a0"])
    missing = rng.choice([".", "NA", "#N/A", "NaN"] + [""] * (delimiter != " "))
    marks = str.maketrans({".": decimal, ",": grouping})
    date = rng.choice(ANY_FREQUENCY + 2 * DATE_FORMS[per_year])
    case = rng.choice([str, str.upper, str.title, lambda name: name.replace("_", " ")])

    labels = ["year", "quarter" if per_year == 4 else "month"]
    if len(date(days[0])) == 1:
        labels = [rng.choice(["date", "observation_date", "when"] + [""] * (delimiter != " "))]
    rows = [
        [*date(day), *(missing if np.isnan(x) else f"{x:,.2f}".translate(marks) for x in row)]
        for day, row in zip(days, values, strict=True)
    ][:: rng.choice([1, 1, -1])]
    if rng.random() < 0.2:
        codes = [""] * (len(labels) - 1) + ["5"] * values.shape[1]
        rows = [["factors", *codes], ["transform", *codes], *rows]
    rows.insert(0, [case(name) for name in labels + NAMES[: values.shape[1]]])
    if rng.random() < 0.3:
        rows = [["Table 1.1: National accounts, 2024 edition"], [], *rows]
    if rng.random() < 0.3:
        rows += [[], ["Source: the statistical office, 2024"], ["1) Provisional"]]
    if rng.random() < 0.3:
        rows.insert(rng.randrange(len(rows)), [])
    if rng.random() < 0.3 and delimiter != " ":
        at = rng.randint(0, 3)
        rows = [[*row[:at], "", *row[at:]] for row in rows]

    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(rows)
    return text.getvalue()


def assert_reads_back(read, content, per_year, days, values):
    sample = read(content, ";".join(NAMES[: values.shape[1]]), cut=False)
    assert sample.first.per_year == per_year
    assert sample.first.decimal_year == pytest.approx(days[0].year + (days[0].month - 1) / 12)
    assert_array_equal(sample.values, values)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow_but_first
def test_a_table_in_any_text_form_reads_back_the_same(read, seed):
    rng = random.Random(seed)
    for _ in range(40):
        table = random_table(rng)
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
        assert_reads_back(read, random_text(rng, *table).encode(encoding), *table)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("suffix", ["xlsx", "dta", "mat"])
@pytest.mark.slow_but_first
def test_a_table_in_any_binary_form_reads_back_the_same(read, tmp_path, suffix, seed):
    per_year, days, values = random_table(random.Random(seed))
    path, columns = tmp_path / f"table.{suffix}", dict(zip(NAMES, values.T, strict=False))
    if suffix == "mat":
        savemat(path, {"date": [day.toordinal() + 366.0 for day in days], **columns})
    elif suffix == "dta":
        frame = pd.DataFrame({"date": pd.to_datetime(days), **columns})
        unit = {1: "ty", 4: "tq", 12: "tm"}[per_year]
        frame.to_stata(path, convert_dates={"date": unit}, version=118)
    else:
        book = openpyxl.Workbook()
        book.active.append(["date", *columns])
        for day, row in zip(days, values, strict=True):
            book.active.append([day, *(None if np.isnan(x) else x for x in row)])
        book.save(path)
    assert_reads_back(read, path, per_year, days, values)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow_but_first
def test_a_row_lost_or_doubled_is_always_noticed(read, seed):
    rng = random.Random(seed)
    for _ in range(40):
        lines = [x for x in random_text(rng, *random_table(rng)).splitlines() if x.strip('",;|\t')]
        at = len(lines) // 2
        lines[at : at + 1] = [lines[at]] * rng.choice([0, 2])
        with pytest.raises(InputError, match=r"skip|repeats"):
            read("\n".join(lines), "gdp")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow_but_first
def test_arbitrary_damage_gives_finite_numbers_or_a_clean_error(load, seed):
    rng = random.Random(seed)
    pieces = [*"\n\n\"',;|\t .-:/#%0159Qe\u00b2\u0663", "date", "year", "1948", "NA", ""]
    keys = [{}, {}, {"start": "1948Q1"}, {"gaps": "missing"}, {"columns": ["gdp"]}]
    for _ in range(100):
        text = random_text(rng, *random_table(rng))[: rng.choice([10, 40, 100, 2000])]
        for _ in range(rng.choice([1, 3, 20])):
            at = rng.randint(0, len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 9]) :]
        try:
            sample = load(text, **rng.choice(keys)).evaluate({"x": parse_expression("gdp")})
        except InputError:
            continue
        assert np.isfinite(sample.values[[0, -1]]).all()
