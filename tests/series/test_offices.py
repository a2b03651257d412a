"""Made-up numbers in the layouts of statistical offices. None needs a key or gives a warning."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from hybridrbc_cli.spec.expression import parse_expression

QUARTERS = list(pd.period_range("2015Q1", periods=12, freq="Q"))
YEARS = (2015, 2016, 2017)
OURS = [100.25 + 3 * n for n in range(12)]
OTHERS = [7.5 + n for n in range(12)]
BOTH = [(p, *pair) for p, pair in zip(QUARTERS, zip(OURS, OTHERS, strict=True), strict=True)]


def text(rows, delimiter=","):
    written = io.StringIO()
    csv.writer(written, delimiter=delimiter).writerows(rows)
    return written.getvalue()


def dates(form):
    return [p.strftime(form) for p in QUARTERS]


def stacked(header, row, delimiter=","):
    """`row` takes a period, a value, and 0 for the other series or 1 for ours."""
    rows = [row(p, x, n) for p, *pair in BOTH for n, x in enumerate(reversed(pair))]
    return text([header.split(","), *rows], delimiter)


STATCAN_TABLE = text([
    *[[f"Title {n}"] for n in range(13)],
    ["Geography", "Canada"],
    ["Prices", "Chained (2017) dollars"],
    ["Estimates", *dates("Q%q %Y")],
    ["", "Dollars"],
    ["Imports 2", *OTHERS],
    ["Gross domestic product", *(f"{x}E" for x in OURS[:2]), *OURS[2:]],
    [], ["Symbol legend:"], ["E", "use with caution"], ["Footnotes:"], [1, "Chained."], [2, "Net."],
    ["How to cite: Table 36-10-0104-01"],
])  # fmt: skip
STATCAN_LONG = stacked(
    "REF_DATE,GEO,DGUID,Estimates,UOM,UOM_ID,SCALAR_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS",
    lambda p, x, n: [
        p.start_time.strftime("%Y-%m"), "Canada", "2016A000011124", ("Imports", "Output, 2017")[n],
        "Dollars", 81, 6, f"v6230575{n}", ("1.1", "1.10")[n], x, "E" * (p.year == 2017), 2,
    ],
)  # fmt: skip
FLAGS = ["b", "", "ep"] * 4
EUROSTAT = text([
    ["freq,unit,geo\\TIME_PERIOD", "2014-Q4 ", *dates("%Y-Q%q ")],
    ["Q,CLV,FR", "1.5 ", *(f"{x} " for x in OTHERS)],
    ["Q,CLV,DE", ": c", *(f"{x} {flag}" for x, flag in zip(OURS, FLAGS, strict=True))],
    ["Q,CP,DE", ": ", *(f"{x} " for x in OTHERS)],
], "\t")  # fmt: skip
EUROSTAT_SHEET = text([
    ["Dataset:", "GDP [namq_10_gdp]"], ["Last updated:", "05/02/2024 23:00"],
    ["TIME", *(cell for date in dates("%Y-Q%q") for cell in (date, ""))],
    ["GEO (Labels)"],
    ["Germany", *(cell for x in OURS for cell in (x, "p"))],
    ["France", *(cell for x in OTHERS for cell in (x, ""))],
    ["Special value"], [":", "not available"],
])  # fmt: skip
ABS = text([
    ["", *(f"Hours ; {part} ;" for part in "abc")], ["Unit", *["Index"] * 3],
    ["Series Type", *["Trend"] * 3], ["Data Type", *["DERIVED"] * 3],
    ["Frequency", *["Quarter"] * 3], ["Collection Month", 3, 3, 3],
    ["Series Start", "Mar-2015", "Jun-2015", "Sep-2015"], ["Series End", *["Dec-2017"] * 3],
    ["No. Obs", 12, 11, 10], ["Series ID", "A2304402X", "A2304403A", "A2304404C"],
    *([p.strftime("%b-%Y"), x, y, y] for p, x, y in BOTH),
])  # fmt: skip
ONS = text([
    ["Title", "Gross Domestic Product: chained volume measures"], ["CDID", "ABMI"],
    ["Source dataset ID", "QNA"], ["PreUnit", ""], ["Unit", "m"], ["Release date", "22-12-2023"],
    ["Next release", "15 February 2024"], ["Important notes", ""],
    *([year, 400] for year in YEARS),
    *([p.strftime("%Y Q%q"), x] for p, x, _ in BOTH),
    *([f"{year} {month}", 30] for year in YEARS for month in ("JAN", "FEB", "MAR")),
])  # fmt: skip
BLS_FLAT = text([
    ["series_id        ", "year", "period", "       value", "footnote_codes"],
    *(
        [f"PRS8500603{n}    ", year, f"Q0{q + 1}", [*series[4 * y :][:4], 55][q], "R" * (q == 3)]
        for n, series in enumerate((OTHERS, OURS)) for y, year in enumerate(YEARS) for q in range(5)
    ),
], "\t")  # fmt: skip
BLS_YEARS = text([
    ["Major Sector Productivity"], ["Series Id:", "PRS85006033"], ["Years:", "2015 to 2017"], [],
    ["Year", "Qtr1", "Qtr2", "Qtr3", "Qtr4", "Annual"],
    *([year, *OURS[4 * y :][:4], 55] for y, year in enumerate(YEARS)),
])  # fmt: skip
OECD = stacked(
    "STRUCTURE,STRUCTURE_ID,ACTION,REF_AREA,Reference area,TIME_PERIOD,Time period,OBS_VALUE,"
    "Observation value,OBS_STATUS,Observation status,UNIT_MULT,BASE_PER",
    lambda p, x, n: [
        "DATAFLOW", "OECD.SDD:DSD@DF_QNA(1.1)", "I", ("FRA", "USA")[n],
        ("France", "United States")[n], p.strftime("%Y-Q%q"), "", x, "", "AP"[p.year == 2017],
        ("Normal value", "Provisional value")[p.year == 2017], 6, 2015 + n,
    ],
)  # fmt: skip
SDMX_WITH_WORDS = stacked(
    "KEY,FREQ:Frequency,REF_AREA:Reference area,LAST UPDATE,TIME_PERIOD:Period,"
    "OBS_VALUE:Value,TITLE",
    lambda p, x, n: [
        f"MNA.Q.{('FR', 'DE')[n]}", "Q: Quarterly", ("FR: France", "DE: Germany")[n],
        (p + 1 + n).end_time.date(), p.strftime("%Y-Q%q"), x, "Volume 2015 = 100 in 19 states",
    ],
)  # fmt: skip
IMF = text([
    ["Country Name", "Country Code", "Indicator Code", *YEARS, *dates("%YQ%q"), "Base Year", ""],
    ["Japan", 158, "NGDP_R", 1, 2, 3, *OTHERS, 2015, ""],
    ["Canada", 156, "NGDP_R", 1, 2, 3, *OURS, 2012, ""],
])  # fmt: skip
WORLD_BANK = text([
    ["Country Name", "Country Code", "Series Name", "Series Code", *dates("%YQ%q [YR%YQ%q]")],
    ["Chile", "CHL", "Debt, total", "DT.DOD", *OTHERS],
    ["Korea, Rep.", "KOR", "Debt, total", "DT.DOD", *OURS],
    ["Korea, Rep.", "KOR", "Debt, short", "DT.DST", *[".."] * 12],
    [], ["Data from database: Quarterly External Debt"], ["Last Updated: 01/05/2024"],
])  # fmt: skip
R_PANEL = text([
    ["", "country", "year", "quarter", "gdp", "hours"],
    *(
        [12 * n + t + 1, code, p.year, p.quarter, (y, x)[n], y]
        for n, code in enumerate((134, 111)) for t, (p, x, y) in enumerate(BOTH)
    ),
])  # fmt: skip
R_PRINTED = "     Qtr1 Qtr2 Qtr3 Qtr4\n" + "".join(
    f"{year} {' '.join(map(str, OURS[4 * y :][:4]))}\n" for y, year in enumerate(YEARS)
)
QUARTERLY = {"frequency": "quarterly"}
LAYOUTS = {
    "Statistics Canada, as displayed": (STATCAN_TABLE, "gross_domestic_product", {}),
    "Statistics Canada, by vector": (STATCAN_LONG, "v62305751", {}),
    "Statistics Canada, by label": (STATCAN_LONG, "`Output, 2017`", {}),
    "Statistics Canada, by rows": (STATCAN_LONG, "VALUE", {"rows": {"COORDINATE": "1.10"}}),
    "Eurostat, by key": (EUROSTAT, "`Q,CLV,DE`", {}),
    "Eurostat, by rows": (EUROSTAT, "DE", {"rows": {"unit": "CLV"}}),
    "Eurostat, renamed": (EUROSTAT, "Y", {"rows": {"unit": "CLV", "geo": "DE"}, "columns": ["Y"]}),
    "Eurostat, compressed": (gzip.compress(EUROSTAT.encode()), "`Q,CLV,DE`", {}),
    "Eurostat, with columns of flags": (EUROSTAT_SHEET, "Germany", {}),
    "ABS": (ABS, "A2304402X", {}),
    "ONS": (ONS, "ABMI", QUARTERLY),
    "BLS, flat": (BLS_FLAT, "PRS85006031", {}),
    "BLS, by rows": (BLS_FLAT, "value", {"rows": {"series_id": "PRS85006031"}}),
    "BLS, a row a year": (BLS_YEARS, "PRS85006033", {}),
    "OECD, by code": (OECD, "USA", {}),
    "OECD, by label": (OECD, "united_states", {}),
    "OECD, renamed": (OECD, "Y", {"rows": {"Reference area": "United States"}, "columns": ["Y"]}),
    "SDMX, by code": (SDMX_WITH_WORDS, "DE", {}),
    "SDMX, by rows": (SDMX_WITH_WORDS, "OBS_VALUE", {"rows": {"REF_AREA": "DE"}}),
    "IMF": (IMF, "Canada", QUARTERLY),
    "IMF, by rows": (IMF, "NGDP_R", {"rows": {"Country Code": 156}, **QUARTERLY}),
    "World Bank": (WORLD_BANK, "`KOR_DT.DOD`", {}),
    "World Bank, by rows": (WORLD_BANK, "KOR", {"rows": {"Series Code": "DT.DOD"}}),
    "R, a panel": (R_PANEL, "`111_gdp`", {}),
    "R, by rows": (R_PANEL, "gdp", {"rows": {"country": 111}}),
    "R, printed": (R_PRINTED, "Value", {}),
}


def assert_ours(dataset, name):
    sample = dataset.evaluate({"Y": parse_expression(name)})
    assert (str(sample.first), sample.column("Y").tolist()) == ("2015Q1", OURS)
    assert dataset.warnings == []


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_office_s_layout_gives_the_series_and_no_warning(load, layout):
    content, name, keys = LAYOUTS[layout]
    assert_ours(load(content, **keys), name)


@pytest.mark.parametrize(("frequency", "first"), [("annual", 400), ("monthly", 30)])
def test_frequency_chooses_among_rows_for_years_quarters_and_months(
    read, refusal, frequency, first
):
    assert f"`frequency: {frequency}`" in refusal(ONS, "ABMI")
    assert read(ONS, "ABMI", frequency=frequency, gaps="missing").values[0] == first


def test_the_thirteenth_month_is_the_year_s_average_and_no_month(read):
    rows = [[2015, f"M{month:02}", month] for month in range(13, 0, -1)]
    sample = read(text([["Year", "Period", "Value"], *rows]), "Value")
    assert sample.column("Value").tolist() == list(range(1, 13))


@pytest.mark.parametrize("cell", ["5 bn", "5k", "5 m", "1.5x", "(5)"])
def test_a_number_with_a_unit_is_neither_read_nor_offered_as_missing(refusal, cell):
    message = refusal(f"date,Y\n2000,1\n2001,{cell}\n2002,3\n")
    assert f"has '{cell}'" in message and "missing" not in message


def test_a_header_of_maturities_is_not_a_row_of_dates(load):
    rows = ([p.year + (p.quarter - 1) / 4, x, y, y] for p, x, y in BOTH)
    assert_ours(load(text([["date", "1Y", "2Y", "3Y"], *rows])), "`1Y`")


@pytest.mark.parametrize("as_matrix", [False, True])
def test_dseries_dates_a_mat_file(load, tmp_path, as_matrix):
    about = {"INIT__": "2015Q1", "FREQ__": 4, "NAMES__": np.array(["c", "y"], object)}
    data = {"DATA__": np.c_[OTHERS, OURS]} if as_matrix else {"c": OTHERS, "y": OURS}
    savemat(tmp_path / "a.mat", about | data | {"TEX__": about["NAMES__"]})
    assert_ours(load(tmp_path / "a.mat"), "y")


def test_dseries_dates_a_script_with_tags(load):
    script = f"""% File created on 14-Nov-2020.
        FREQ__ = 4;
        INIT__ = ' 2015Q1';
        NAMES__ = {{'y'; 'c'}};
        TEX__ = {{'y_{{t}}'; 'c'}};
        OPS__ = {{[];'log(c)'}};
        TAGS__ = struct();
        TAGS__.type = cell(2, 1);
        TAGS__.type(1) = {{'flow'}};
        y = {OURS};
        c = {OTHERS};"""
    assert_ours(load(script, name="data.m"), "y")
