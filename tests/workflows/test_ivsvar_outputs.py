"""Sums, shares and the decomposition as they are shown and stored, alone and in a batch."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from numpy.testing import assert_allclose

import hybridrbc_cli as rbc
from hybridrbc_cli.presentation.view import describe
from hybridrbc_cli.store.run import load_run
from hybridrbc_cli.store.studies import load_study
from tests.presentation import pages

reported = pages.reported

KEYS = {
    "shifts": "1980Q1",
    "sums": {"output": "growth + h", "mix": "growth - ratio"},
    "methods": ["level", "ar", "lsvar"],
    "bootstrap": 40,
    "confidence": 0.68,
    "labels": {"growth": "Productivity", "output": {"long": "Output per head", "latex": "y"}},
}


@pytest.fixture
def spec(spec_for, artificial):
    return spec_for(artificial(), **KEYS)


def test_a_run_holds_every_output_and_shows_it_again(hybridrbc, spec):
    shown = hybridrbc("ivsvar", spec, "--horizons", "8,1-2", "-o", "run.h5", "--table", "t.tex").out
    again = load_study(load_run(Path("run.h5")))
    found = again.payload
    assert found["horizons"] == [1, 2, 8]
    assert shown.startswith(describe(again).on_screen().partition("Step one has")[0])
    assert "no variance shares or decomposition by level" in shown
    assert "Output per head" in Path("t.tex").read_text()
    with xarray.open_datatree("run.h5", engine="h5netcdf") as tree:
        stored, own = tree["results/ivsvar"], {"series": "output", "estimator": "lsvar"}
        lsvar = found["responses"]["output"]["lsvar"]
        initial = stored["decomposition"].sel(variable="mix", source="initial")
        assert_allclose(initial, found["decomposition"]["mix"]["initial"])
        assert_allclose(stored["method_shares_upper"].sel(own), lsvar["shares"]["upper"])
        other = stored["method_decomposition"].sel(own).sel(part="other")
        assert_allclose(other, lsvar["decomposition"]["other"])
        assert stored["method_shares"].sel(estimator="level").isnull().all()


@pytest.mark.slow
def test_show_chooses_the_csv_table(hybridrbc, spec):
    found = hybridrbc("ivsvar", spec, "--json", "--show", "decomposition", "--table", "d.csv").json
    totals = pd.read_csv("d.csv").query("series == 'h'").groupby(["method", "date"])["contribution"]
    data = pd.read_csv(spec.with_name("data.csv"))["h"][4:]
    assert_allclose(totals.sum(), np.tile(data, 2))
    rbc.ivsvar(spec, show="shares", horizons=[4, 40]).save("s.csv")
    upper = pd.read_csv("s.csv").query("series == 'mix' and shock == 'permanent'")["upper"]
    assert_allclose(upper, np.array(found["share_bands"]["mix"]["permanent"]["upper"])[[1, 5]])


@pytest.mark.slow
def test_the_report_has_all_three_figures_with_the_labels(hybridrbc, spec, reported):
    for show in ("responses", "shares", "decomposition"):
        hybridrbc("ivsvar", spec, "--show", show, "--plot", "p.svg", "-o", "run.h5", "--force")
        assert "Output per head" in Path("p.svg").read_text()
    page = reported(Path("run.h5").resolve())
    assert "Historical decomposition" in page.text and "Output per head" in page.text


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"identify": {"growth": "growth", "d": "2 * diff(ratio)"}}, "list 'd' under `cumulate`"),
        ({"responses": {"d": "diff(h)"}}, "write 'd' as a level"),
    ],
)
def test_a_sum_of_a_level_and_a_difference_is_warned_of(
    hybridrbc, spec_for, artificial, keys, remedy
):
    spec = spec_for(artificial(), sums={"y": "growth + d"}, **keys)
    assert remedy in " ".join(hybridrbc("ivsvar", spec, "--json").json["warnings"])


def test_a_shock_may_be_called_initial(hybridrbc, spec_for, artificial):
    found = hybridrbc("ivsvar", spec_for(artificial(), shocks=["initial", "b"]), "--json").json
    assert list(found["decomposition"]["growth"]) == ["initial", "b", "initial_"]


@pytest.mark.slow
def test_a_batch_sets_subsamples_side_by_side(hybridrbc, spec):
    grid = "data.sample=[1960Q1,1989Q4],[1970Q1,1999Q4],[1985Q1,1999Q4]"
    command = ("batch", spec, "--grid", grid, "--seeds", 3, "-o", "runs")
    outcome = hybridrbc(*command, "--json")
    _, late, failed = jobs = json.loads(outcome.out)["jobs"]
    assert [job["status"] for job in jobs] == ["finished", "finished", "failed"]
    assert outcome.status == 2 and "outside the sample" in failed["error"]
    alone = hybridrbc("ivsvar", spec, "--set", "data.sample=[1970Q1,1999Q4]", "--seed", 3, "--json")
    assert late["result"] == alone.json
    table = pd.read_csv("runs/summary.csv").query("series == 'output' and method == 'ar'")
    own = table[table["run"] == late["run"]]
    assert_allclose(own["lower"], alone.json["responses"]["output"]["ar"]["lower"])

    again = hybridrbc(*command).out
    assert "2 had finished before" in again and "sample=[1970Q1,1999Q4], seed=3" in again
    assert "svar.lags: was 4, now 2" in hybridrbc(*command, "--set", "svar.lags=2").err
    assert "2 finished" in hybridrbc(*command, "--set", "svar.lags=2", "--force").out


def test_a_batch_sees_a_change_in_the_period_before_the_sample(hybridrbc, spec_for, artificial):
    frame, keys = artificial(), {"sample": ["1960Q2", "1999Q4"], "methods": "dsvar"}
    assert hybridrbc("batch", spec_for(frame, **keys), "-o", "runs").status == 0
    frame.loc[0, "h"] += 1
    assert "before the sample" in hybridrbc("batch", spec_for(frame, **keys), "-o", "runs").err


@pytest.mark.slow
def test_a_batchs_figure_has_a_line_for_each_variant(spec):
    grid = {"svar.horizon": [4, 8]}
    settings = {"svar.methods": "ar", "svar.shifts": []}
    figure = rbc.batch(spec, grid=grid, set=settings, output=spec.with_name("runs")).figure()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["horizon=4", "horizon=8"]
    assert [len(line.get_xdata()) for line in figure.axes[-1].lines[:2]] == [5, 9]
