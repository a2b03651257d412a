from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import hybridrbc_cli as rbc
from hybridrbc_cli.analysis.contest import posteriors
from hybridrbc_cli.presentation.view import describe
from hybridrbc_cli.store.contests import CONTEST, contest_from
from hybridrbc_cli.store.run import stored_result
from hybridrbc_cli.workflows.forecast import forecast
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import open_source

QUICK = "--evaluate", "--starts=0", "--workers=1", "-q"
VALUES = np.random.default_rng(0).standard_normal((40, 2)) + 1
PAIR = """
model:
  variables: [x, z]
  shocks: {e: s, u: 0.5}
  parameters: {rho: 0.5, s: 1}
  equations: [x = rho * x(-1) + e, z = x(-1) + u]
data: {file: data.csv}
observables: {y: Y = x, w: W = z}
"""
MEAN = """
model: {variables: [x], shocks: {e: 1}, parameters: {m: 0}, equations: [x = m + e]}
data: {file: data.csv}
observables: {y: Y = x}
priors: {m: "normal(0, 2)"}
"""


@pytest.fixture
def data(write):
    def written(values=VALUES):
        rows = (f"{1961 + t},{y},{w}".replace("nan", "") for t, (y, w) in enumerate(values))
        return write("data.csv", "\n".join(["date,Y,W", *rows]))

    written()
    write("pair.yaml", PAIR)
    write("mean.yaml", MEAN)
    return written


@pytest.mark.parametrize(
    "keys",
    [
        "errors: {kind: white, fixed: true, values: {covariance: [[1, 0], [0, 2]]}}",
        "parameters: {rho: 1}, initial_state: diffuse",
        "breaks: [{at: 1980, parameters: {rho: 0.9}}]",
        "volatility: [{from: 1990, scale: 3}]",
    ],
)
def test_one_step_joint_scores_add_up_to_the_likelihood_that_they_gain(
    hybridrbc, data, write, keys
):
    values = VALUES.copy()
    values[-3, 0] = np.nan
    data(values)
    write("spec.yaml", f"{{extends: pair.yaml, {keys}}}")
    found = hybridrbc("forecast", "spec.yaml", *QUICK, "--first=1996", "--json").json
    gains = np.diff([window["log_likelihood"] for window in found["windows"]])
    np.testing.assert_allclose(found["joint_log_scores"]["hybrid"]["1"][:-1], gains)


def test_scores_and_coverage_are_those_of_the_models_normal_forecasts(hybridrbc, data):
    flags = "--first=1981", "--level=0.5", "--horizon=2", "--against=rw", "--json"
    found = hybridrbc("forecast", "pair.yaml", *QUICK, *flags).json
    exact, actual = stats.norm(VALUES[19:-2, 0] / 4, 1.25**0.5), VALUES[21:, 0]
    assert found["log_score"]["y"]["hybrid"][1] == pytest.approx(exact.logpdf(actual).mean())
    lower, upper = exact.interval(0.5)
    inside = (lower < actual) & (actual < upper)
    assert found["coverage"]["y"]["hybrid"][1] == pytest.approx(inside.mean())
    assert list(found["rmse"]["y"]) == ["hybrid", "rw"]


def test_a_model_with_no_errors_is_not_shown_as_a_hybrid(hybridrbc, data):
    shown = hybridrbc("forecast", "pair.yaml", *QUICK, "--first=1996", "--against=rw").out
    assert "  this model  " in shown and "hybrid" not in shown


def before_the_end(found, years):
    """Everything by window that concerns only the dates before the last `years`."""
    kept = [found["windows"][: 1 - years or None]]
    kept += [rival["windows"][: 1 - years or None] for rival in found["rivals"].values()]
    for name in ("errors", "log_scores", "pit"):
        for method in (x for series in found[name].values() for x in series.values()):
            kept += [values[: 1 - years - int(step)] for step, values in method.items()]
    return kept


@pytest.mark.slow
@pytest.mark.parametrize("method", ["--starts=0", "--bayes"])
def test_later_data_reach_no_window(hybridrbc, data, write, method):
    write(
        "spec.yaml",
        """
        extends: pair.yaml
        data: {series: {V: W / mean(W)}}
        observables: {y: Y - mean(Y) = x, w: V - 1 = z}
        priors: {rho: "uniform(-1, 1)"}
        """,
    )
    write("rival.yaml", "{extends: spec.yaml, parameters: {s: 2}, priors: {rho: null}}")
    rivals = (f"--against={x}" for x in ("rw-drift", "ar1", "var1", "bvar2", "rival.yaml"))
    command = "forecast", "spec.yaml", "--evaluate", method, "--workers=1", "--first=1997", *rivals
    command += "--horizon=2", "--json"
    before = hybridrbc(*command).json
    data(VALUES + 3 * (np.arange(40) >= 38)[:, None])
    after = hybridrbc(*command).json
    for found in (before, after):
        found["windows"] = [window["parameters"] for window in found["windows"]]
    assert before_the_end(after, 2) == before_the_end(before, 2)
    assert before_the_end(after, 1) != before_the_end(before, 1)
    assert not before["warnings"]


def test_a_window_has_its_own_mean_unless_a_runs_data_have_gone(hybridrbc, data, write):
    write("spec.yaml", "{extends: mean.yaml, observables: {y: Y - mean(Y) = x}}")
    hybridrbc("estimate", "spec.yaml", "--method=ml", "--starts=1", "--workers=1", "-o", "run.h5")
    command = "forecast", "run.h5", *QUICK, "--first=2000", "--json"
    found = hybridrbc(*command).json
    assert found["windows"][0]["parameters"]["m"] == pytest.approx(0, abs=1e-5)
    assert not found["warnings"]
    Path("data.csv").unlink()
    assert "means of the whole sample" in hybridrbc(*command).json["warnings"][0]


def test_a_lead_in_the_data_is_flagged(hybridrbc, data, write):
    write(
        "spec.yaml",
        """
        extends: pair.yaml
        data: {sample: [1962, 1999], series: {V: W(+1)}}
        observables: {y: lag(V) = x, w: diff(V) = z}
        """,
    )
    (warning,) = hybridrbc("forecast", "spec.yaml", *QUICK, "--first=1999", "--json").json[
        "warnings"
    ]
    assert "The data of 'w' use a lead" in warning


def test_a_window_foresees_neither_the_start_of_volatility_nor_its_end(hybridrbc, data, write):
    write("spec.yaml", "{extends: pair.yaml, volatility: [{from: 1997, to: 1998, scale: 5}]}")
    found = hybridrbc("forecast", "spec.yaml", *QUICK, "--first=1997", "--json").json
    expected = stats.norm.logpdf(VALUES[36:, 0], VALUES[35:-1, 0] / 2, [1, 5, 5, 1])
    np.testing.assert_allclose(found["log_scores"]["y"]["hybrid"]["1"], expected)


@pytest.mark.slow
def test_a_rival_is_scored_as_it_would_be_alone_and_may_have_more_series(hybridrbc, data, write):
    write("swapped.yaml", PAIR.replace("y: Y = x, w: W = z", "w: W = z, y: Y = x"))
    flags = *QUICK, "--first=1998", "--set=data.sample=[1965,2000]", "--json"
    found = hybridrbc("forecast", "mean.yaml", "--against=swapped.yaml", *flags).json
    alone = hybridrbc("forecast", "pair.yaml", *flags).json
    for name in ("rmse", "log_score"):
        assert found[name]["y"]["swapped"] == pytest.approx(alone[name]["y"]["hybrid"])
    assert found["joint_log_score"]["swapped"] == found["log_score"]["y"]["swapped"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--against=mean.yaml", "--against mean.yaml: it does not observe 'w'"),
        ("--against=percent.yaml", "its 'y' is 112.57302 in 1961, but the model's is 1.1257302"),
        ("--against=short.yaml", "its sample is 1965 to 2000, but the model's is 1961 to 2000"),
        ("--against=var9", "give --first a date from 1990 on"),
        ("--against=var4 --against=VAR(4)", "--against has var4 twice"),
        ("--against=bvar", "rw, rw-drift"),
        ("--draws=500", "--draws is for --bayes or a BVAR"),
        ("--bayes --draws=50", "at least 200 particles"),
        ("--bayes --starts=0", "--starts cannot be 0"),
        ("--bayes --scheduler=cluster", "no jobs for --scheduler"),
    ],
)
def test_an_unfair_or_impossible_contest_is_refused(hybridrbc, data, write, flags, message):
    write("percent.yaml", "{extends: pair.yaml, observables: {y: 100 * Y = 100 * x}}")
    write("short.yaml", "{extends: pair.yaml, data: {sample: [1965, 2000]}}")
    done = hybridrbc("forecast", "pair.yaml", "--evaluate", *flags.split())
    assert done.status == 2 and message in " ".join(done.err.split())


def test_python_takes_names_and_specs_as_rivals(data, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    rival = {"extends": "pair.yaml", "parameters": {"rho": 0}}
    found = rbc.forecast("pair.yaml", evaluate=True, against=["rw", rival], first=2000, workers=1)
    _, walk, white = (own[0] for own in found.json["rmse"]["y"].values())
    assert (walk, white) == pytest.approx(abs(VALUES[-1, 0] - np.array([VALUES[-2, 0], 0])))


@pytest.mark.slow
def test_a_stored_contest_is_shown_as_it_was_even_from_an_earlier_release(ml_run):
    flags = {"first": "2009Q1", "starts": 0, "workers": 1, "against": ["rw", "bvar2"]}
    result = forecast(str(ml_run), evaluate=True, **flags, monitor=Monitor())
    stored, source = stored_result(ml_run, CONTEST), open_source(str(ml_run))
    screen = describe(result).on_screen()
    assert describe(contest_from(stored, source)).on_screen() == screen
    assert max(map(len, screen.splitlines())) <= 100
    earlier = {name: stored[name] for name in ("errors", "windows", "warnings")}
    (table,) = describe(contest_from(earlier, source)).tables
    assert table.texts(str) == describe(result).tables[0].texts(str)


@pytest.mark.slow
def test_a_report_shows_the_stored_contest(hybridrbc, ml_run):
    hybridrbc("forecast", ml_run, *QUICK, "--first=2009Q1", "--against=ar2")
    assert hybridrbc("report", ml_run, "--workers=1").status == 0
    page = Path("report.html").read_text()
    assert "Forecast contest" in page and "AR(2)" in page and "Mean log scores" in page


@pytest.mark.slow
def test_bayesian_forecasts_agree_with_the_closed_form_for_any_workers(hybridrbc, data):
    values = VALUES.copy()
    values[25, 0] = 20
    data(values)
    command = "forecast", "mean.yaml", "--evaluate", "--bayes", "--first=1971", "--json"
    found = hybridrbc(*command, "--workers=1").json
    y, periods = values[:, 0], np.arange(10, 40)
    variances = 1 / (periods + 1 / 4)
    means, windows = y.cumsum()[9:-1] * variances, found["windows"]
    errors = ([window["parameters"]["m"] for window in windows] - means) / np.sqrt(variances)
    assert np.abs(errors).max() < 4 / np.sqrt(1000)
    sds = [window["posterior"]["sd"]["m"] for window in windows]
    np.testing.assert_allclose(sds, np.sqrt(variances), rtol=0.1)
    expected = stats.norm.cdf(y[10:], means, np.sqrt(1 + variances))
    np.testing.assert_allclose(found["pit"]["y"]["hybrid"]["1"], expected, atol=0.01)
    assert [window["posterior"]["fresh"] for window in windows] == [True] + [False] * 29
    assert windows[16]["posterior"]["stages"] > 1 and found["converged"]
    assert "The data of 1986 are so far in the tail" in found["warnings"][0]
    assert hybridrbc(*command, "--workers=2").json == found


@pytest.mark.slow
def test_a_window_that_a_break_joins_is_sampled_anew(hybridrbc, data, write):
    write("spec.yaml", "{extends: mean.yaml, breaks: [{at: 1998, changes: [m]}]}")
    flags = "--evaluate", "--bayes", "--first=1997", "--workers=1", "--json"
    windows = hybridrbc("forecast", "spec.yaml", *flags).json["windows"]
    assert [window["posterior"]["fresh"] for window in windows] == [True, False, True, False]
    expected = VALUES[37:39, 0].sum() / 2.25
    assert windows[-1]["parameters"]["m@1998"] == pytest.approx(expected, abs=0.08)


@pytest.mark.slow
def test_particles_that_go_astray_are_caught_and_replaced(hybridrbc, data, monkeypatch):
    def left_behind(particles, target, seed):
        return replace(particles, target=target)

    monkeypatch.setattr(posteriors, "carried", left_behind)
    monkeypatch.setattr(posteriors, "_MOST_CARRIED", 3)
    data(VALUES + 9 * (np.arange(40) == 36)[:, None])
    flags = "--evaluate", "--bayes", "--first=1996", "--workers=1"
    done = hybridrbc("forecast", "mean.yaml", *flags, "--json")
    assert [x["converged"] for x in done.json["windows"]] == [True, False, False, True, True]
    assert done.status == 4 and "windows that end in 1996 to 1997" in done.json["warnings"][0]


@pytest.mark.exhaustive
def test_carried_posteriors_agree_with_full_runs_of_hansen_var(hybridrbc):
    """These windows are 20, 39 and 30 periods after a full run, and the runs have another seed."""
    found = hybridrbc("forecast", "hansen-var", "--evaluate", "--bayes", "--json").json
    data = hybridrbc("check", "hansen-var", "--json").json["data"]
    assert found["converged"] and not found["warnings"]
    for number in (20, 39, 70):
        window = found["windows"][number]
        flags = (
            f"--set=data.sample=[1948Q1,{window['last']}]",
            "--seed=1",
            "-o",
            "run.h5",
            "--force",
        )
        full = hybridrbc("estimate", "hansen-var", *flags, "--json").json["parameters"]
        for name, own in full.items():
            assert window["parameters"][name] == pytest.approx(own["mean"], abs=own["sd"] / 4)
            assert window["posterior"]["sd"][name] == pytest.approx(own["sd"], rel=0.3)
        ahead = hybridrbc("forecast", "run.h5", "--horizon=2", "--json").json
        for name in ("output", "consumption", "hours"):
            actual = data[name][number - 72 + 1]
            forecast = actual - found["errors"][name]["hybrid"]["2"][number]
            exact = stats.norm(ahead["forecast_mean"][name][1], ahead["forecast_sd"][name][1])
            assert forecast == pytest.approx(exact.mean(), abs=0.05 * exact.std())
            score = found["log_scores"][name]["hybrid"]["2"][number]
            assert score == pytest.approx(exact.logpdf(actual), abs=0.1)
