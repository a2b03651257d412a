"""Reading columns of a lower frequency, and the advice for those that the spec does not list."""

import re
from math import log, nan

import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.loading import load_spec
from tests.helpers import AR1

ANNUAL = "year,G\n" + "".join(f"{2000 + i},{10 * (i + 1)}\n" for i in range(5))
LISTED = {"frequency": "quarterly", "lower_frequency": {"G": "annual sum"}}


def table(per_year=4, rows=(), start=0):
    """Five years of Y = 1, 2, ..., with the values of ANNUAL in these rows of each year."""
    lines = ["date,Y,G" if rows else "date,Y"]
    for t in range(start, 5 * per_year):
        year, past = divmod(t, per_year)
        cell = f",{10 * (year + 1) if past in rows else ''}" if rows else ""
        lines.append(f"{2000 + year}-{1 + past * 12 // per_year:02}-01,{t + 1}{cell}")
    return "\n".join(lines) + "\n"


@pytest.fixture
def observe(write):
    """The observations of Y, and of a series with the given sides."""

    def observations(files, sides="G = x", **keys):
        names = [write(f"{i}.csv", text).name for i, text in enumerate(files)]
        observables = {"y": "-Y = x", "g": sides}
        spec = {"model": AR1, "data": {"files": names} | keys, "observables": observables}
        return read_observations(load_spec(write("s.yaml", yaml.dump(spec, sort_keys=False))))

    return observations


@pytest.mark.parametrize(
    "files",
    [
        [table(), ANNUAL],
        [table(), ANNUAL.replace(",", "-01-01,").replace("year-01-01", "date")],
        [table(rows=[0])],
        [table(rows=[3])],
        [table(rows=range(4))],
        [table(12, rows=[0])],
    ],
)
def test_a_years_value_stands_in_its_last_quarter_and_nothing_is_filled_in(observe, files):
    read = observe(files, **LISTED)
    expected = [x for year in range(5) for x in (nan, nan, nan, 10 * (year + 1))]
    assert_array_equal(read.sample.column("g"), expected)
    assert (str(read.sample.first), read.warnings) == ("2000Q1", [])


def test_a_year_that_is_partly_outside_the_sample_counts_only_by_its_end(observe):
    keys = {**LISTED, "sample": ["2000Q4", "2002Q3"]}
    summed = observe([table(), ANNUAL], "G - mean(G) = x", **keys).sample
    assert_array_equal(summed.column("g"), [nan] * 4 + [0] + [nan] * 3)
    keys["lower_frequency"] = {"G": "annual end"}
    ends = observe([table(), ANNUAL], "G - mean(G) = x", **keys).sample
    assert_array_equal(ends.column("g"), [-5] + [nan] * 3 + [5] + [nan] * 3)


def test_an_open_sample_starts_with_the_first_whole_year_that_has_a_value(observe):
    assert str(observe([table(start=6), ANNUAL], **LISTED).sample.first) == "2000Q1"
    assert str(observe([table(rows=[3], start=2)], first_obs=1, **LISTED).sample.first) == "2000Q3"


@pytest.mark.parametrize(("rule", "y"), [("sum", (2.5, 6.5)), ("end", (4, 8))])
def test_lags_count_years_and_quarterly_columns_go_along(observe, rule, y):
    keys = {"frequency": "quarterly", "lower_frequency": {"G": f"annual {rule}"}}
    read = observe([table(), ANNUAL], "diff(log(G / Y)) = diff(x)", **keys)
    assert_allclose(read.sample.column("g")[[3, 7]], [nan, log(20 / y[1]) - log(10 / y[0])])


def test_an_impossible_value_is_named_by_its_year(observe):
    with pytest.raises(InputError, match="'G' is -30 in 2002\n"):
        observe([table(), ANNUAL.replace("30", "-30")], "log(G) = x", **LISTED)


@pytest.mark.parametrize(
    ("files", "sides", "keys"),
    [
        ([table(), ANNUAL], "G = x", {}),
        ([table(), ANNUAL], "G = x", {"frequency": "quarterly"}),
        ([table(), ANNUAL], "G = x", {"sample": ["2000Q1", None]}),
        ([table(12), ANNUAL], "G = x", {"frequency": "monthly"}),
        ([table(12), ANNUAL], "G = x", {}),
        ([table(rows=[0])], "G = x", {}),
        ([table(rows=[3])], "G = x", {"frequency": "quarterly"}),
        ([table(rows=[0])], "diff(G) = diff(x)", {}),
        ([table(12, rows=[0])], "G = x", {"frequency": "quarterly"}),
        ([table(), ANNUAL.replace("G", "G: all #1")], "`G: all #1` = x", {}),
        ([table(), ANNUAL, ANNUAL.replace("G", "T")], "G + T = x", LISTED),
    ],
)
def test_the_lines_that_a_message_gives_work_when_added(observe, files, sides, keys):
    try:
        (message,) = observe(files, sides, **keys).warnings
    except InputError as error:
        message = str(error)
    lines = re.findall(r"`(.*?)`", re.search(r"write (`.*`) under `data`", message)[1])
    read = observe(files, sides, **keys | yaml.safe_load("\n".join(lines)))
    assert read.warnings == []
    assert read.sample.column("g")[-1] == {"diff(G) = diff(x)": 10, "G + T = x": 100}.get(sides, 50)
    assert read.sample.periods == 5 * read.sample.first.per_year > 5


def test_without_the_key_a_sparse_column_keeps_its_rows(observe):
    assert_array_equal(observe([table(rows=[1])]).sample.column("g")[:3], [nan, 10, nan])


@pytest.mark.parametrize(
    ("files", "sides", "keys", "message"),
    [
        ([table(), ANNUAL], "G = x", {"frequency": None}, "needs the model's own frequency"),
        ([table(), ANNUAL], "G = x", {"frequency": "annual"}, "no lower than the model's"),
        ([table(), ANNUAL], "g = x", {}, "which `lower_frequency` calls 'G'"),
        ([table(), ANNUAL.replace("G", "GG")], "Y = x", {}, "Did you mean 'GG'"),
        ([table().replace("Y", "G")], "G = x", {}, "several values in 2000"),
        ([table(), ANNUAL], "G = x", {"sample": ["2000Q2", "2001Q3"]}, "wholly in the sample"),
        (
            [table(12), ANNUAL],
            "G = x",
            {"frequency": "monthly", "lower_frequency": {"G": "quarterly end"}},
            "Write `annual end`",
        ),
    ],
)
def test_a_key_that_does_not_fit_the_data_is_refused(observe, files, sides, keys, message):
    with pytest.raises(InputError, match=message):
        observe(files, sides, **LISTED | keys)


@pytest.mark.parametrize("sides", ["G = x + x(-1) + x(-2) + x(-3)", "diff(G) = diff(x, 4)"])
def test_a_right_side_that_is_already_annual_is_doubted(observe, sides):
    assert "as if it were for a year" in observe([table(), ANNUAL], sides, **LISTED).warnings[0]


def test_values_in_the_middle_of_the_year_are_doubted(observe):
    assert "calendar year" in observe([table(rows=[1])], **LISTED).warnings[0]


def test_a_listed_column_that_is_not_used_is_noted(observe):
    assert "no observable uses" in observe([table(), ANNUAL], "2 * Y = x", **LISTED).notes[-1]
