"""Long tables, and `rows`."""

import random

import numpy as np
import pandas as pd
import pytest
import yaml

import hybridrbc_cli
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.document import parse_yaml

QUARTERS = pd.period_range("2000Q1", periods=8, freq="Q")
SERIES = {
    (country, subject): np.round(50 + np.random.default_rng([n, m]).normal(size=8), 2).tolist()
    for n, country in enumerate(("NO", "true", "Côte d'Ivoire, Rep."))
    for m, subject in enumerate(("GDP", "1.10"))
}
LONG = pd.DataFrame(
    [
        (*key, str(date), x)
        for key, xs in SERIES.items()
        for date, x in zip(QUARTERS, xs, strict=True)
    ],
    columns=["LOCATION", "SUBJECT", "TIME", "Value"],
)
TEXT = LONG.to_csv(index=False)
NORWAY = {"LOCATION": "NO", "SUBJECT": "GDP"}
SPEC = {
    "model": {
        "variables": ["x"],
        "shocks": {"e": 1},
        "parameters": {"rho": 0.5},
        "equations": ["x = rho * x(-1) + e"],
    },
    "observables": {"obs": "Value = 50 + x"},
    "priors": {"rho": "uniform(-0.9, 0.9)"},
}


def choices(message):
    lines = [line.strip() for line in message.splitlines() if line.strip().startswith("rows:")]
    return [(parse_yaml(line, "spec")["rows"], line.rpartition("  # ")[2]) for line in lines]


@pytest.mark.parametrize("across", [False, True])
def test_each_choice_that_is_listed_picks_its_series_and_so_does_its_name(read, refusal, across):
    text = TEXT
    if across:
        wide = LONG.pivot_table("Value", ["LOCATION", "SUBJECT"], "TIME", sort=False)
        text = wide.assign(UNIT="Value").set_index("UNIT", append=True).to_csv()
    listed = choices(refusal(text, "Value"))
    for (rows, name), values in zip(listed, SERIES.values(), strict=True):
        assert read(text, "Value", rows=rows).values[:, 0].tolist() == values
        assert read(text, name).values[:, 0].tolist() == values


def test_the_choices_keep_the_rows_that_are_already_chosen(read, refusal):
    listed = choices(refusal(TEXT, "Value", rows={"SUBJECT": "GDP"}))
    assert listed[0] == (NORWAY, "NO")
    assert read(TEXT, "NO", rows={"SUBJECT": "GDP"}).column("NO").tolist() == SERIES["NO", "GDP"]


@pytest.mark.parametrize("seed", range(3))
def test_rows_in_any_order_and_series_of_any_span_unstack_as_pandas_does(read, seed):
    rng = random.Random(seed)
    spans = [
        group[rng.randint(0, 2) : rng.randint(6, 8)] for _, group in LONG.groupby(LONG.index // 8)
    ]
    ragged = pd.concat(spans).sample(frac=1, random_state=seed)
    ragged["Flag"] = [rng.choice(["", "", "p", "e"]) for _ in ragged.index]
    wide = ragged.pivot_table("Value", "TIME", ["LOCATION", "SUBJECT"])
    sample = read(ragged.to_csv(index=False), ";".join(f"`{a}_{b}`" for a, b in wide))
    np.testing.assert_array_equal(sample.values, wide.to_numpy())


def test_a_series_that_lacks_a_row_needs_gaps_and_the_others_do_not(read, refusal):
    text = LONG.drop(3).to_csv(index=False)
    assert "'NO_GDP' skip 2000Q4" in refusal(text, "NO_GDP")
    assert np.isnan(read(text, "NO_GDP", gaps="missing").values[3, 0])
    assert read(text, "true_GDP").periods == 8


def test_a_row_that_is_there_twice_is_not_a_second_series(refusal):
    twice = pd.concat([LONG, LONG[9:10].assign(Value=1)]).to_csv(index=False)
    assert ":50: '2000Q2' repeats the period 2000Q2 of row 11" in refusal(twice, "NO_GDP")


def test_two_series_that_do_not_overlap_are_not_spliced_in_silence(load):
    (warning,) = load(LONG.loc[[0, 1, 2, 3, 20, 21, 22, 23]].to_csv(index=False)).warnings
    assert "'LOCATION' changes from 'NO' to 'true'" in warning


@pytest.mark.parametrize(
    ("rows", "phrase"),
    [
        ({"LOCATOIN": "NO"}, "Did you mean 'LOCATION'?"),
        ({"LOCATION": "NO", "SUBJECT": "GNP"}, "with LOCATION: NO has 'GNP' under 'SUBJECT'"),
        ({"LOCATION": ["NO", "SE"]}, "has 'SE' under 'LOCATION'"),
        ({"SUBJECT": 1.1}, "could be any of '1.10', '1.1'"),
    ],
)
def test_rows_that_the_table_lacks_are_refused(refusal, rows, phrase):
    assert phrase in refusal(TEXT.replace("true,GDP", "true,1.1"), "Value", rows=rows)


def test_a_file_listed_twice_gives_two_series_by_label_or_by_columns(read, write):
    path = str(write("long.csv", TEXT))
    files = [
        {"file": path, "rows": {"LOCATION": "NO"}},
        {"file": path, "rows": {"LOCATION": True}, "columns": ["Y"]},
        str(write("other.csv", "date,Z\n2000Q1,1\n2000Q2,2\n")),
    ]
    sample = read(None, "NO;Y;Z", files=files, rows={"SUBJECT": "GDP"})
    assert sample.values.T[:2].tolist() == [SERIES["NO", "GDP"], SERIES["true", "GDP"]]


@pytest.mark.parametrize("suffix", ["xlsx", "dta"])
def test_rows_pick_from_a_spreadsheet_and_by_stata_s_labels(read, tmp_path, suffix):
    path = tmp_path / f"long.{suffix}"
    if suffix == "xlsx":
        LONG.to_excel(path)
    else:
        LONG.astype({"LOCATION": "category"}).to_stata(path, version=118)
    assert read(path, "Value", rows=NORWAY).column("Value").tolist() == SERIES["NO", "GDP"]
    assert read(path, "NO_GDP").column("NO_GDP").tolist() == SERIES["NO", "GDP"]


@pytest.mark.parametrize("index", [[], ["LOCATION", "SUBJECT", "TIME"]])
def test_rows_pick_from_a_data_frame(index):
    frame = LONG.assign(TIME=pd.PeriodIndex(LONG.TIME, freq="Q"))
    frame = frame.set_index(index) if index else frame
    checked = hybridrbc_cli.check(SPEC | {"data": {"rows": NORWAY}}, frame).json
    assert checked["data"]["obs"] == SERIES["NO", "GDP"]
    with pytest.raises(InputError, match="holds 6 series"):
        hybridrbc_cli.check(SPEC, frame)


@pytest.mark.slow
def test_rows_can_be_set_and_stay_with_a_run(hybridrbc, write):
    write("long.csv", TEXT)
    write("spec.yaml", yaml.safe_dump(SPEC | {"data": {"file": "long.csv", "rows": NORWAY}}))
    other = ("--set", "data.rows.SUBJECT='1.10'")
    checked = hybridrbc("check", "spec.yaml", "--json", *other).json
    assert checked["data"]["obs"] == SERIES["NO", "1.10"]
    fit = ("--method", "ml", "--starts", 1, "--workers", 1, "-o", "run.h5")
    assert hybridrbc("estimate", "spec.yaml", *fit, *other).status in (0, 4)
    shorter = ("--horizon", 1, "--json", "--set", "data.sample=[null, 2001Q3]")
    again = hybridrbc("forecast", "run.h5", *shorter, "--data", "long.csv").json
    explicit = hybridrbc("forecast", "run.h5", *shorter, "--data", "long.csv", *other).json
    default = hybridrbc("forecast", "run.h5", *shorter, "--set", "data.rows.SUBJECT=GDP").json
    assert again == explicit != default
