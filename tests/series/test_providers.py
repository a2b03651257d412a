"""Files as their providers hand them out, against pandas and SciPy told each exact layout."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat


@pytest.mark.parametrize(
    ("name", "layout", "first", "last"),
    [
        ("BQ1989_Data.xlsx", {"header": 1}, "1948Q2", "1987Q4"),
        ("CNP16OV.csv", {}, "1948M01", "2025M07"),
        ("FEDFUNDS.csv", {}, "1970M01", "2023M01"),
        ("FRED-QD.csv", {"skiprows": [1, 2]}, "1959Q1", "2025Q2"),
        ("GDPC1.xls", {"header": 10}, "1947Q1", "2024Q3"),
        ("GPDIC1.csv", {}, "1947Q1", "2025Q2"),
        ("GPDIC1.xlsx", {"sheet_name": 1}, "1980Q1", "2025Q2"),
        ("HOANBS.csv", {}, "1947Q1", "2022Q4"),
        ("HOANBS.xlsx", {"sheet_name": 1}, "1980Q1", "2025Q2"),
        ("PCECC96.xlsx", {"sheet_name": 1}, "1980Q1", "2025Q2"),
        ("awm19up18.csv", {}, "1970Q1", "2017Q4"),
        ("fred_old_DATE_VALUE_hours.csv", {}, "1984Q1", "2015Q3"),
    ],
)
def test_a_providers_file_reads_with_no_keys(read, outside, name, layout, first, last):
    path = outside / "providers" / name
    if path.suffix == ".csv":
        expected = pd.read_csv(path, index_col=0, dtype=str, **layout)
    else:
        expected = pd.read_excel(path, index_col=0, engine="calamine", **layout)
    sample = read(path, ";".join(f"`{column}`" for column in expected))
    assert (str(sample.first), str(sample.last)) == (first, last)
    assert_array_equal(sample.values, expected.to_numpy(float))


def test_the_smets_wouters_data_need_only_a_start(read, outside):
    path = outside / "providers" / "usmodel_data.mat"
    sample = read(path, "dy;robs", start="1947Q3")
    assert str(sample.last) == "2004Q4"
    assert_array_equal(sample.column("robs"), loadmat(path)["robs"].ravel())


def test_monthly_population_averages_to_the_bundled_quarters(read, outside):
    sample = ["1948Q1", "2002Q4"]
    path = outside / "providers" / "CNP16OV.csv"
    averaged = read(path, "CNP16OV", frequency="quarterly", sample=sample)
    bundled = read(Path(__file__).parents[2] / "data/us_quarterly.csv", "CNP16OV", sample=sample)
    assert_allclose(averaged.values, bundled.values, rtol=0, atol=5e-5)  # bundled to 4 decimals


@pytest.mark.parametrize("merged", [False, True])
def test_years_over_their_quarters_run_across_the_page(read, merged):
    """As in the BEA's tables, whose lines are numbered."""
    quarters = range(1, 14)  # from 1970Q2
    rows = [
        ["Line", "", *("" if merged and t > 1 and t % 4 else 1970 + t // 4 for t in quarters)],
        ["Line", "", *(f"Q{t % 4 + 1}" for t in quarters)],
        [1, "    Gross domestic product", *(5000.5 + t for t in quarters)],
        [2, "Goods", *(900.5 + t for t in quarters)],
    ]
    table = "".join(",".join(map(str, row)) + "\n" for row in rows)
    sample = read(f'"Table 1.1.6. Real Gross Domestic Product"\n{table}', "goods")
    assert str(sample.first) == "1970Q2"
    assert sample.column("goods").tolist() == [900.5 + t for t in quarters]


def test_years_listed_above_their_quarters_are_refused_as_such(refusal):
    """As in the ONS's downloads."""
    years = [f"{1970 + t},4" for t in range(3)]
    quarters = [f"{1970 + t // 4} Q{t % 4 + 1},1" for t in range(12)]
    message = refusal("\n".join(["CDID,Y", *years, *quarters]))
    assert "data.csv:2: the table has annual and quarterly rows, such as '1970'" in message


def test_years_run_across_the_page_under_a_title(read):
    years = range(1990, 2002)
    rows = [
        ["Accounts"],
        ["Last updated", "2024-01-05"],
        ["Series", *years],
        ["Y", *(year / 8 for year in years)],
    ]
    sample = read("".join(",".join(map(str, row)) + "\n" for row in rows))
    assert (str(sample.first), sample.column("Y").tolist()) == ("1990", [y / 8 for y in years])


def test_a_title_in_the_margin_does_not_hide_unnamed_dates(read):
    rows = [f",{1990 + t // 4},{t % 4 + 1},7.5,{t + 0.5}" for t in reversed(range(12))]
    sample = read("\n".join(["Country,Canada,Base year,2012", ",,,X,Y", *rows]))
    assert (str(sample.first), sample.column("Y").tolist()) == (
        "1990Q1",
        [t + 0.5 for t in range(12)],
    )
