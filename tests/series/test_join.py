import re
from math import nan

import pytest
import yaml
from numpy.testing import assert_array_equal

from hybridrbc_cli.spec.expression import parse_expression

# February to October: the first and last quarters are incomplete.
MONTHLY = "date,M,N\n" + "".join(f"2000-{m:02}-01,{m},{m}\n" for m in range(2, 11))
QUARTERLY = "date,Y\n2000Q3,1\n2000Q4,2\n2001Q1,3\n"


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("mean", [5, 8]), ("sum", [15, 24]), ("first", [4, 7]), ("last", [6, 9])],
)
def test_months_become_quarters_and_an_incomplete_quarter_is_missing(read, rule, expected):
    sample = read(MONTHLY, "M", cut=False, frequency="quarterly", aggregate=rule)
    assert str(sample.first) == "2000Q1"
    assert_array_equal(sample.column("M"), [nan, *expected, nan])


def test_a_missing_month_makes_its_quarter_missing_under_any_rule(read):
    sample = read(MONTHLY.replace(",5,", ",,"), "M", frequency="quarterly", aggregate="last")
    assert (str(sample.first), sample.values.tolist()) == ("2000Q3", [[9]])


def test_each_column_may_have_its_own_rule_and_the_notes_state_it(read, load):
    keys = {"frequency": "quarterly", "aggregate": {"n": "sum"}}
    assert read(MONTHLY, "M;N", **keys).values.tolist() == [[5, 15], [8, 24]]
    assert "the mean for M; the sum for N" in load(MONTHLY, **keys).notes[-1]


def test_quarters_become_years(read):
    sample = read("1\n2\n3\n4\n5\n6\n", columns=["Y"], start="1999Q4", frequency="annual")
    assert (str(sample.first), sample.values.tolist()) == ("2000", [[3.5]])


def test_files_join_on_their_dates_at_the_lowest_frequency(read, write):
    files = [str(write("m.csv", MONTHLY)), str(write("q.csv", QUARTERLY))]
    sample = read(None, "M;Y", files=files)
    assert str(sample.first) == "2000Q2"
    assert_array_equal(sample.values.T, [[5, 8, nan, nan], [nan, 1, 2, 3]])


def test_a_name_in_two_files_is_refused_until_one_is_renamed(read, refusal, write):
    one, two = str(write("a.csv", QUARTERLY)), str(write("b.csv", QUARTERLY.replace(",2", ",7")))
    assert "could be any of the columns" in refusal(None, files=[one, two])
    sample = read(None, "Y;Z", files=[one, {"file": two, "columns": ["Z"]}])
    assert sample.values[1].tolist() == [2, 7]


def test_an_undated_file_joins_only_with_a_start(read, refusal, write):
    dated, bare = str(write("q.csv", QUARTERLY)), str(write("z.txt", "Z\n5\n6\n"))
    assert "cannot be joined" in refusal(None, files=[dated, bare])
    sample = read(None, "Y + Z", files=[dated, {"file": bare, "start": "2000Q4"}])
    assert sample.values.tolist() == [[7], [9]]


def test_data_are_never_interpolated(refusal):
    assert "cannot be made monthly" in refusal(QUARTERLY, frequency="monthly")


def test_a_rule_for_an_unknown_column_is_refused(refusal):
    assert "`aggregate` names 'Z'" in refusal(MONTHLY, "M", aggregate={"Z": "sum"})


def mixed(filled):
    """Two years of months, M = 1..24. Q and A fill that month of each quarter and year."""
    return "date,M,Q,A\n" + "".join(
        f"{2000 + t // 12}-{t % 12 + 1:02}-01,{t + 1},{10 + t // 3 if t % 3 == filled else ''},"
        f"{7 if t % 12 == filled else ''}\n"
        for t in range(24)
    )


@pytest.mark.parametrize("filled", [0, 1, 2])
def test_a_quarterly_column_among_monthly_rows_keeps_its_values(read, filled):
    sample = read(mixed(filled), "Q;M", frequency="quarterly", aggregate="sum")
    assert str(sample.first) == "2000Q1"
    assert sample.values.tolist() == [[10 + q, 6 + 9 * q] for q in range(8)]
    yearly = read(mixed(filled), "Q;M", frequency="annual")
    assert yearly.values.tolist() == [[11.5, 6.5], [15.5, 18.5]]


def test_a_few_scattered_months_are_not_taken_for_a_lower_frequency(refusal):
    assert "no observation" in refusal(mixed(0), "A", frequency="annual")


def test_a_quarterly_column_in_a_monthly_model_is_doubted_until_confirmed(load, refusal):
    def warnings(column, **keys):
        dataset = load(mixed(0), **keys)
        dataset.evaluate({"y": parse_expression(column)})
        return dataset.warnings

    assert "'Q' is quarterly" in warnings("Q")[0]
    assert "names the quarter 2000Q2" in warnings("M", sample=["2000Q2", None])[0]
    assert warnings("M") == warnings("Q", frequency="monthly", sample=["2000Q2", None]) == []
    assert "`frequency: quarterly`" in refusal(mixed(0), "diff(Q)")


def test_an_annual_file_that_lowers_a_quarterly_one_is_doubted_until_confirmed(load, write):
    files = [str(write("q.csv", QUARTERLY)), str(write("a.csv", "year,P\n2000,1\n2001,2\n"))]
    assert "a.csv is annual" in load(files=files).warnings[0]
    assert load(files=files, frequency="annual").warnings == []


def test_the_line_that_settles_a_clash_renames_the_narrower_file(read, refusal, write):
    wide = str(write("wide.csv", "date,Y,A,B\n2000Q1,1,0,0\n2000Q2,2,0,0\n"))
    narrow = str(write("narrow.csv", "date,C,remark,Y\n2000Q1,5,low,7\n2000Q2,6,high,8\n"))
    line = re.search(r"`(\{file: .*\})`", refusal(None, files=[wide, narrow]))[1]
    sample = read(None, "Y;Y_2;C", files=[wide, yaml.safe_load(line)])
    assert sample.values.T.tolist() == [[1, 2], [7, 8], [5, 6]]
