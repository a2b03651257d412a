import datetime
import decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.lending import DATA_FRAME, lending

QUARTERS = pd.period_range("1959Q3", periods=12, freq="Q")
STARTS, ENDS = QUARTERS.to_timestamp(), QUARTERS.to_timestamp(how="end")
VALUES = np.random.default_rng(0).lognormal(size=12)
FRAME = pd.DataFrame({"Y": VALUES}, QUARTERS)


@pytest.fixture
def through():
    """Call `load`, `read` or `refusal` on a DataFrame."""

    def call(function, frame, *arguments, **keys):
        with lending({DATA_FRAME: frame}):
            return function(None, *arguments, file=DATA_FRAME, **keys)

    return call


DATES = {
    "periods": QUARTERS,
    "starts": STARTS,
    "ends": ENDS,
    "last days": ENDS.normalize(),
    "seconds": STARTS.as_unit("s"),
    "starts in Tokyo": STARTS.tz_localize("Asia/Tokyo"),
    "ends in Los Angeles": ENDS.tz_localize("America/Los_Angeles"),
    "starts in UTC, seen from Tokyo": STARTS.tz_localize("UTC").tz_convert("Asia/Tokyo"),
    "dates": pd.Index(STARTS.date),
    "text": QUARTERS.astype(str),
    "ISO text": STARTS.strftime("%Y-%m-%d"),
    "categories": pd.CategoricalIndex(QUARTERS.astype(str)),
    "decimal years": pd.Index(1959.5 + np.arange(12) / 4),
    "fiscal quarters": STARTS.to_period("Q-MAR"),
    "fiscal quarters that straddle": (STARTS + pd.DateOffset(months=1)).to_period("Q-NOV"),
    "every third month": STARTS.to_period("M"),
    "year and quarter": pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter]),
    "country and date": pd.MultiIndex.from_product([["US"], QUARTERS], names=["country", "t"]),
}


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("as_column", [False, True])
@pytest.mark.parametrize("form", DATES)
def test_dates_are_read_in_any_form_and_order(through, read, load, form, as_column, shuffled):
    frame = FRAME.set_axis(DATES[form])
    if as_column:
        frame = frame.reset_index()
    if shuffled and form not in ("decimal years", "year and quarter"):  # these have no name
        frame = frame.sample(frac=1, random_state=0)
    before = frame.copy()
    sample = through(read, frame)
    assert str(sample.first) == "1959Q3" and np.array_equal(sample.column("Y"), VALUES)
    assert not through(load, frame).warnings
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (pd.RangeIndex(1950, 1962), "1950"),
        (pd.Index(range(1961, 1949, -1), name="year"), "1950"),
        (pd.period_range("1950", periods=12, freq="Y"), "1950"),
        (pd.date_range("1950", periods=12, freq="YE"), "1950"),
        (pd.period_range("1950-02", periods=12, freq="M"), "1950M02"),
        (pd.date_range("1950-02", periods=12, freq="BME"), "1950M02"),
        (pd.period_range("2300Q1", periods=12, freq="Q"), "2300Q1"),
        (pd.RangeIndex(12), "1"),
    ],
)
def test_the_index_gives_the_frequency(through, read, index, first):
    assert str(through(read, FRAME.set_axis(index)).first) == first


def test_the_index_dates_the_rows_whatever_else_looks_like_a_date(through, read):
    frame = FRAME.rename_axis("t").assign(time=range(12), date=STARTS + pd.DateOffset(years=1))
    sample = through(read, frame, "Y;time")
    assert str(sample.first) == "1959Q3" and sample.column("time")[-1] == 11


@pytest.mark.parametrize(
    "dates",
    [
        STARTS.tz_localize("UTC").tz_convert("America/New_York"),
        STARTS.tz_localize("Europe/Berlin").tz_convert("UTC"),
        ENDS.tz_localize("UTC").tz_convert("Asia/Tokyo"),
        STARTS.tz_localize("UTC").tz_convert("America/New_York").astype(object),
    ],
)
def test_dates_that_a_time_zone_moved_into_another_period_are_moved_back(through, load, dates):
    dataset = through(load, FRAME.set_axis(dates))
    assert str(dataset.first) == "1959Q3"
    assert ["another time zone" in warning for warning in dataset.warnings] == [True]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.floats(-1e299, 1e299), min_size=12, max_size=12))
def test_no_digit_is_lost(values):
    from hybridrbc_cli.series.reader import read_table
    from hybridrbc_cli.spec.data import DataFile

    with lending({DATA_FRAME: pd.DataFrame({"Y": values}, QUARTERS)}):
        table = read_table(DataFile.model_validate({"file": DATA_FRAME}), None)
    assert table.columns[0].values.tolist() == values


@pytest.mark.parametrize(
    "column",
    [
        pd.array([1, None, 3, 4], "Int64"),
        pd.array([1, None, 3, 4], "Float32"),
        pd.array(["1", None, " 3.0 ", "4e0"], "string"),
        pd.Categorical([1, None, 3, 4]),
        pd.arrays.SparseArray([1, np.nan, 3, 4]),
        np.array([1, np.nan, 3, 4], np.float32),
        np.array([True, pd.NA, decimal.Decimal(3), "4"], object),
        np.array([np.int8(1), pd.NaT, 3, 4.0], object),
        np.array([1, ".", 3, 4], object),
    ],
    ids=lambda column: str(column.dtype),
)
def test_any_type_of_column_gives_numbers_and_missing_values(through, read, column):
    sample = through(read, pd.DataFrame({"Y": column}, QUARTERS[:4]))
    np.testing.assert_array_equal(sample.column("Y"), [1, np.nan, 3, 4])


def with_cell(value):
    frame = FRAME.astype(object)
    frame.iloc[5, 0] = value
    return frame


@pytest.mark.parametrize(
    ("frame", "phrase"),
    [
        (
            FRAME.iloc[[0, 1, 2, 3, 2, 4]],
            "<DataFrame>:4: '1960Q1' repeats the period 1960Q1 of row 2",
        ),
        (FRAME.drop(QUARTERS[4]), "<DataFrame>:4: the quarterly dates skip 1960Q3"),
        (FRAME.reset_index().drop(4), "<DataFrame>:5: the quarterly dates skip 1960Q3"),
        (FRAME.set_axis(STARTS.where(STARTS[3] != STARTS)), ":3: this row has no date"),
        (FRAME.set_axis(STARTS.where(STARTS[11] != STARTS)), ":11: this row has no date"),
        (FRAME.set_axis(pd.date_range("2000", periods=12)), "fall in the same month"),
        (FRAME.set_axis(pd.period_range("2000", periods=12, freq="W")), "fall in the same month"),
        (pd.concat({"US": FRAME, "UK": FRAME}), "repeats the period"),
        (pd.concat([FRAME, 2 * FRAME], axis=1), "'Y'"),
        (with_cell("n/k"), ":5: column 'Y' has 'n/k', which is not a number"),
        (with_cell(np.inf), ":5: column 'Y' has 'inf', which is not a number"),
        (with_cell(1j), "not a number"),
        (with_cell(10**400), "not a number"),
        (with_cell(datetime.timedelta(1)), "not a number"),
        (FRAME.assign(Y=[[1, 2]] * 12), "not a number"),
        (FRAME.rename(columns={"Y": 0}), "have no names"),
        (FRAME.reset_index(drop=True)[::-1], "not in the order of their index"),
        (FRAME.iloc[:0], "no rows"),
        (FRAME[[]], "no columns"),
        (FRAME * np.nan, "no observation"),
        (pd.DataFrame({"Y": [np.nan] * 3}), "only missing values"),
    ],
)
def test_what_a_file_may_not_have_is_refused_with_its_row(through, refusal, frame, phrase):
    assert phrase in through(refusal, frame)


def test_the_keys_that_say_how_to_read_a_file_apply(through, read):
    gappy = through(read, with_cell(-999).drop(QUARTERS[4]), gaps="missing", missing=[-999])
    assert np.flatnonzero(np.isnan(gappy.column("Y"))).tolist() == [4, 5]
    bare = through(read, pd.DataFrame(VALUES), columns=["Y"], start="1959Q3")
    assert str(bare.last) == "1962Q2" and np.array_equal(bare.column("Y"), VALUES)
    annual = through(read, FRAME, frequency="annual")
    assert annual.column("Y") == pytest.approx([VALUES[2:6].mean(), VALUES[6:10].mean()])


def test_rows_dropped_from_undated_data_are_not_closed_up_in_silence(through, read, load):
    frame = FRAME.reset_index(drop=True).drop(4)
    assert "<DataFrame>:4: this row has no data" in through(load, frame).warnings[0]
    assert np.isnan(through(read, frame, gaps="missing").column("Y")[4])


def test_any_level_of_stacked_columns_names_them(through, read):
    names = pd.MultiIndex.from_tuples([("output", "Y"), ("hours", "H")])
    frame = pd.DataFrame(np.c_[VALUES, 2 * VALUES], QUARTERS, names)
    assert np.array_equal(through(read, frame, "Y;hours").values, frame.to_numpy())


def test_a_frame_is_gone_once_the_call_has_ended(through, read):
    through(read, FRAME)
    with pytest.raises(InputError, match="came from a DataFrame"):
        read(None, file=DATA_FRAME)


def test_a_mark_for_a_gap_is_found_in_single_precision(through, read):
    frame = pd.DataFrame({"Y": np.float32([1, -99.9, 3])}, QUARTERS[:3])
    sample = through(read, frame, missing=[-99.9])
    np.testing.assert_array_equal(sample.values[:, 0], [1, np.nan, 3])
