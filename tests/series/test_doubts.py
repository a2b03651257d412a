"""Files whose dates, scale or layout could mislead get a warning, and clean ones get none."""

import json

import pytest
from numpy.testing import assert_allclose

from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.series.dataset import load_dataset
from hybridrbc_cli.spec.expression import parse_expression
from hybridrbc_cli.spec.loading import load_spec
from tests.helpers import AR1
from tests.series.test_advice import advised

YEARS = range(2000, 2005)
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


def dated(endings, heading="date"):
    dates = [f"{year}{ending}" for year in YEARS for ending in endings]
    return f"{heading},G\n" + "".join(f"{date},{n + 0.5}\n" for n, date in enumerate(dates))


@pytest.fixture
def spec_of(write):
    def spec(text, left, **keys):
        data = {"file": write("data.csv", text).name} | keys
        document = {"model": AR1, "data": data, "observables": {"y": f"{left} = x"}}
        return load_spec(write("s.yaml", json.dumps(document)))

    return spec


@pytest.mark.parametrize(
    ("text", "own", "warns"),
    [
        (dated(["-06-30"]), "annual", True),
        (dated(["-04-01"]), "annual", True),
        (dated(["-01-31"]), "annual", True),
        (dated([""], "Fiscal year"), "annual", True),
        (dated(["-01-01"]), "annual", False),
        (dated(["-12-31"], "Fiscal year"), "annual", False),
        (dated([""]), "annual", False),
        (dated(["-01-31", "-04-30", "-07-31", "-10-31"]), "quarterly", True),
        (dated(["-02-01", "-05-01", "-08-01", "-11-01"]), "quarterly", True),
        (dated(["-02-15", "-05-15", "-08-15", "-11-15"]), "quarterly", False),
        (dated(["-03-01", "-06-01", "-09-01", "-12-01"]), "quarterly", False),
        (dated(["Q1", "Q2", "Q3", "Q4"]), "quarterly", False),
    ],
)
def test_lower_frequency_warns_of_periods_that_are_not_the_calendars(load, text, own, warns):
    warnings = load(text, frequency="monthly", lower_frequency={"G": f"{own} end"}).warnings
    assert ["not the calendar's" in warning for warning in warnings] == [True] * warns
    assert load(text).warnings == []


def test_fiscal_quarters_get_a_warning_until_the_column_is_renamed(load):
    text = dated([",1", ",2", ",3", ",4"], "Fiscal year,Quarter")
    (warning,) = load(text).warnings
    assert "'Fiscal year' are read as the calendar's" in warning
    for name in ("year", "date"):
        assert load(text.replace("Fiscal year", name)).warnings == []


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("UNIT_MULT", 6, 3), ("BASE_PER", 2010, 2015), ("SCALAR_FACTOR", "millions", "units")],
)
def test_a_change_of_scale_within_a_series_in_use_gets_a_warning(spec_of, name, old, new):
    def warnings(areas, left):
        text = f"REF_AREA,TIME_PERIOD,OBS_VALUE,{name}\n" + "".join(
            f"{area},{year},{year / 7:.2f},{new if (area, year) == ('DE', 2002) else old}\n"
            for area in areas
            for year in YEARS
        )
        return load_dataset(spec_of(text, left).data).warnings

    (warning,) = warnings(["DE"], "OBS_VALUE")
    assert f"data.csv:4: '{name}' changes from '{old}' to '{new}'" in warning
    assert warnings(["FR"], "OBS_VALUE") == []
    if name == "UNIT_MULT":
        assert len(warnings(["DE", "FR"], "DE")) == 1
        assert warnings(["DE", "FR"], "FR") == []
        assert warnings(["DE"], "OBS_VALUE * 10^UNIT_MULT") == []


def test_footnote_codes_that_mix_digits_and_letters_give_no_warning(load):
    text = "series_id\tyear\tperiod\tvalue\tfootnote_codes\n" + "".join(
        f"{code}\t2000\tM{month:02}\t{month}.5\t{ {1: 1, 2: 1, 12: 'P'}.get(month, '') }\n"
        for code in ("LNS1", "LNU2")
        for month in range(1, 13)
    )
    assert load(text).warnings == []


@pytest.mark.parametrize("note", ["1 : Data affected by new controls.", "2 : Revised, in part"])
def test_a_numbered_footnote_does_not_hide_a_table_of_years_by_months(read, note):
    rows = [[year, *range(12 * n, 12 * n + 12)] for n, year in enumerate(YEARS)]
    text = "\n".join([f"Year,{MONTHS}", *(",".join(map(str, row)) for row in rows), note])
    assert read(text, "Value").column("Value").tolist() == list(range(60))


ONS = "CDID,A,Q,M\n" + "".join(
    [f"{year},{year - 1990},{year - 1900},{year - 1800}\n" for year in YEARS]
    + [f"{year} Q{q},,{q},\n" for year in YEARS for q in range(1, 5)]
    + [f"{year} {m},,,{n}\n" for year in YEARS for n, m in enumerate(MONTHS.split(","))]
)


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("Q", {}, [1, 2, 3, 4]),
        ("M", {}, [1, 4, 7, 10]),
        ("M", {"aggregate": "last", "start": "2000Q1"}, [2, 5, 8, 11]),
        ("M", {"lower_frequency": {"M": "annual mean"}}, [*[float("nan")] * 3, 200]),
        ("Q", {"lower_frequency": {"Q": "annual sum"}}, [*[float("nan")] * 3, 100]),
    ],
)
def test_a_column_takes_the_rows_of_the_frequency_that_it_needs(spec_of, name, keys, expected):
    spec = spec_of(ONS, name, frequency="quarterly", **keys)
    dataset = load_dataset(spec.data, [left := parse_expression(name)])
    assert_allclose(dataset.evaluate({name: left}).column(name)[:4], expected)
    assert dataset.warnings == []


def test_a_column_with_only_annual_rows_gets_advice_that_works(spec_of):
    with pytest.raises(InputError, match="which is annual") as caught:
        read_observations(spec_of(ONS, "A", frequency="quarterly"))
    read_observations(spec_of(ONS, "A", frequency="quarterly", **advised(caught.value.remedy)))


def test_a_label_that_several_series_share_is_settled_by_rows(read, refusal):
    text = "unit,s_adj,geo\\time\t2000Q1\t2000Q2\t2000Q3\n" + "".join(
        f"{labels}\t{n}\t{n}\t{n}\n"
        for n, labels in enumerate(["CLV,SCA,DE", "CLV,NSA,DE", "CP,SCA,DE", "CLV,SCA,FR"], 1)
    )
    keys = advised(refusal(text, "DE"))
    assert keys == {"rows": {"unit": "CLV", "s_adj": "SCA"}}
    assert read(text, "DE", **keys).column("DE").tolist() == [1, 1, 1]


@pytest.mark.parametrize("rule", ["sum", {"G": "last"}])
def test_aggregate_with_nothing_to_aggregate_gets_a_warning(load, rule):
    text = dated(["Q1", "Q2", "Q3", "Q4"])
    (warning,) = load(text, aggregate=rule).warnings
    assert "`aggregate` has no effect" in warning
    assert load(text, aggregate=rule, frequency="annual").warnings == []
