import csv
import json

import h5py
import numpy as np
import pytest
import xarray

from hybridrbc_cli.store.files import sole_writer
from tests.helpers import AR1, ar1_spec, simulate_ar1, write_spec

COMMANDS = ["moments", "fevd", "spectra", "irf", "smooth", "forecast", "simulate"]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.slow_but_first
def test_a_result_is_shown_tabulated_drawn_and_stored(hybridrbc, bayes_run, tmp_path, command):
    shown = hybridrbc(command, bayes_run, "--table=out.csv", "--plot=out.svg")
    assert shown.status == 0
    assert max(map(len, shown.out.splitlines())) <= 100
    assert "has not converged" in " ".join(shown.err.split())
    table = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert len(table) > 1 and len(set(map(len, table))) == 1
    assert "mathdefault" not in (tmp_path / "out.svg").read_text()
    found = hybridrbc(command, bayes_run, "--json").json
    with xarray.open_datatree(bayes_run, engine="h5netcdf") as tree:
        assert json.loads(tree[f"results/{command}"].attrs["json"]) == found
        assert len(tree[f"results/{command}"].data_vars)


def test_stored_arrays_are_labelled(hybridrbc, ml_run):
    found = hybridrbc("fevd", ml_run, "--json").json
    with xarray.open_datatree(ml_run, engine="h5netcdf") as tree:
        stored = tree["results/fevd"]["shares_se"].sel(series="y", source="e", horizon=np.inf)
        assert stored.item() == found["shares_se"]["y"]["e"][-1]


@pytest.mark.parametrize("command", ["fevd", "smooth"])
def test_results_do_not_depend_on_the_workers(hybridrbc, bayes_run, command):
    one, two = (hybridrbc(command, bayes_run, "--json", "--workers", n).out for n in (1, 2))
    assert one == two


@pytest.mark.parametrize(
    "figure",
    [
        "solow",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("decomposition", "states", "shocks")
        ),
    ],
)
def test_each_figure_of_smooth_is_drawn_across_a_break(hybridrbc, case, tmp_path, figure):
    flags = "--show", figure, "--draws=10", "--plot=out.svg", "--table=out.tex"
    assert hybridrbc("smooth", case("point-break").path, *flags).status == 0
    word = {"decomposition": "initial state", "states": "year", "shocks": "hours error"}
    assert word.get(figure, "Solow residual") in (tmp_path / "out.svg").read_text()
    assert "1980Q1 to 2002Q2" in (tmp_path / "out.tex").read_text()


def test_a_setting_holds_a_runs_parameter_and_leaves_its_file_alone(hybridrbc, ml_run):
    before = ml_run.read_bytes()
    found = hybridrbc("irf", ml_run, "--set=rho=0.5", "--horizon=1", "--json").json
    (impact, next_period), errors = found["irf"]["e"]["y"], found["irf_se"]["e"]["y"]
    assert (next_period, errors[1]) == pytest.approx((impact / 2, errors[0] / 2))
    assert ml_run.read_bytes() == before
    assert hybridrbc("irf", ml_run, "--set=rho=1.5").status == 3


def test_a_correlation_that_a_fixed_covariance_decides_cannot_be_set(hybridrbc, write, signal_spec):
    values = "values: {covariance: [[1, 0.2], [0.2, 1]]}"
    errors = f"{{kind: var, p: 0, {values}, fixed: ['covariance[y,z]']}}"
    text = f"extends: {signal_spec}\nobservables: {{z: Y(-1) = x}}\nerrors: {errors}"
    hybridrbc("estimate", write("held.yaml", text), "--method=ml", "--starts=2", "-o", "held.h5")
    refused = hybridrbc("fevd", "held.h5", "--set=correlation[y,z]=0")
    assert refused.status == 2 and "fixed covariance" in refused.err


def test_a_run_forecasts_from_other_data_with_its_trend_in_place(hybridrbc, write, signal_spec):
    trending = "model: {trends: {X: {growth: 1.05}}}\nobservables: {y: Y = x + log(X)}"
    spec = write("trend.yaml", f"extends: {signal_spec}\n{trending}")
    hybridrbc("estimate", spec, "--method=ml", "--starts=3", "--workers=1", "-o", "trend.h5")
    whole = hybridrbc("forecast", "trend.h5", "--json").json
    recent = hybridrbc("forecast", "trend.h5", "--set=data.sample=[1990,null]", "--json").json
    np.testing.assert_allclose(recent["forecast"]["y"], whole["forecast"]["y"], rtol=1e-6)


def test_every_change_to_a_runs_data_counts_and_a_changed_file_is_noticed(hybridrbc, tmp_path):
    spec = ar1_spec(tmp_path)
    fit = hybridrbc("estimate", spec, "--method=ml", "--starts=3", "--json", "-o", "run.h5").json
    rho, mu = (fit["parameters"][name]["estimate"] for name in ("rho", "mu"))
    lines = (tmp_path / "spec.csv").read_text().split()
    last = float(lines[-1].split(",")[1])

    changes = "--set=data.series.Z=2 * Y", "--set=data.series.Y=Z + 1"
    found = hybridrbc("forecast", "run.h5", *changes, "--json").json
    assert found["forecast"]["y"][0] == pytest.approx(mu + rho * (2 * last + 1 - mu))
    assert "estimated on" not in " ".join(found["warnings"])
    (tmp_path / "spec.csv").write_text("\n".join(lines[:-1]))
    found = hybridrbc("forecast", "run.h5", "--set=data.sample=[1960,null]", "--json").json
    assert "not those that it was estimated on" in found["warnings"][0]


def test_a_locked_run_still_shows_its_result(hybridrbc, ml_run, monkeypatch):
    monkeypatch.setattr("hybridrbc_cli.store.run.sole_writer", lambda path, wait: sole_writer(path))
    with sole_writer(ml_run):
        found = hybridrbc("fevd", ml_run, "--json").json
    assert "not stored" in found["warnings"][0] and found["shares"]


def test_a_read_only_run_is_not_changed(hybridrbc, ml_run):
    before = ml_run.read_bytes()
    ml_run.chmod(0o444)
    assert "read-only" in hybridrbc("fevd", ml_run, "--json").json["warnings"][0]
    assert ml_run.read_bytes() == before


def test_an_unfinished_run_is_flagged(hybridrbc, bayes_run):
    with h5py.File(bayes_run, "r+") as file:
        del file["results/estimate"]
    assert hybridrbc("fevd", bayes_run).out.endswith("the run is unfinished.\n")


def test_a_spec_with_no_error_values_is_flagged(hybridrbc):
    assert "rough starting values" in hybridrbc("fevd", "hansen-var", "--json").json["warnings"][0]


def test_rough_errors_are_not_flagged_in_a_result_that_owes_them_nothing(hybridrbc):
    assert hybridrbc("irf", "hansen-var", "--shock=hours error", "--json").json["warnings"]
    assert not hybridrbc("irf", "hansen-var", "--shock=technology", "--json").json["warnings"]
    assert not hybridrbc("fevd", "hansen-var", "--variables", "--json").json["warnings"]


def test_the_errors_share_is_split_only_where_that_adds_something(hybridrbc, signal_spec):
    def split(*source):
        table = hybridrbc("fevd", *source).out.partition("by innovation")[2].partition("\n\n")[0]
        return [line.split()[: 2 - line.startswith(" ")] for line in table.splitlines()[3:]]

    assert split(signal_spec) == []
    assert split("hansen-ar") == [["investment", "output"], ["consumption"]]
    mixing = "errors.values.covariance=[[2e-4, 1e-4, 0], [1e-4, 2e-4, 1e-4], [0, 1e-4, 2e-4]]"
    assert len(split("hansen-var", "--set", mixing)) == 4 * 3


def test_responses_are_called_percentages_only_if_a_series_is_a_log(hybridrbc, signal_spec):
    assert "1%" in hybridrbc("irf", "hansen").out
    assert "1%" not in hybridrbc("irf", signal_spec).out


@pytest.mark.parametrize("command", ["fevd", "spectra"])
def test_a_runs_variables_are_drawn_without_errors(hybridrbc, ml_run, tmp_path, command):
    assert hybridrbc(command, ml_run, "--variables", "--plot=out.svg").status == 0
    assert "errors" not in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize("command", ["fevd", "spectra", "irf", "smooth"])
def test_the_order_of_correlated_shocks_is_stated(hybridrbc, signal_spec, write, command):
    model = "{shocks: {f: 1}, correlations: [[e, f, 0.5]], equations: [x = rho * x(-1) + e + f]}"
    spec = write("two.yaml", f"extends: {signal_spec}\nmodel: {model}")
    assert "by Cholesky" in hybridrbc(command, spec).out
    assert "by Cholesky" not in hybridrbc(command, signal_spec).out


def test_a_figure_that_is_chosen_but_not_drawn_is_pointed_out(hybridrbc, signal_spec):
    assert "add --plot" in hybridrbc("smooth", signal_spec, "--show=states").err


def test_a_value_held_only_until_a_break_is_flagged(hybridrbc, signal_spec, write):
    spec = write("break.yaml", f"extends: {signal_spec}\nbreaks: [{{at: 1990Q1, changes: [rho]}}]")
    hybridrbc("estimate", spec, "--method=ml", "--starts=2", "--workers=1", "-o", "break.h5")

    def flagged(*names):
        settings = (f"--set={name}=0.5" for name in names)
        found = hybridrbc("forecast", "break.h5", *settings, "--json").json
        return "only before 1990Q1" in " ".join(found["warnings"])

    assert flagged("rho")
    assert not flagged("rho", "rho@1990Q1") and not flagged("sigma")


def test_undated_rows_are_not_called_years(hybridrbc, write):
    write("rows.csv", "\n".join(["Y", *map(str, np.random.default_rng(0).normal(size=160))]))
    model = "{variables: [x], shocks: {e: 1}, equations: [x = e]}"
    data = "{file: rows.csv, first_obs: 101}"
    spec = write("rows.yaml", f"model: {model}\ndata: {data}\nobservables: {{y: Y = x}}")
    assert "cycle in periods" in hybridrbc("spectra", spec).out
    roles = "output=y", "hours=0", "investment=y", "share=0", "depreciation=0.1", "technology=x"
    shown = hybridrbc("smooth", spec, *(f"--solow-set={role}" for role in roles)).out
    assert "percent a period" in shown


def test_a_model_alone_has_responses_but_no_history(hybridrbc):
    expected = hybridrbc("solve", "hansen", "--json").json["irf"]["technology"]
    found = hybridrbc("irf", "hansen", "--json").json["irf"]["technology"]
    np.testing.assert_allclose(list(found.values()), list(expected.values()), rtol=1e-9)
    assert "has no `data`" in hybridrbc("smooth", "hansen").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fevd --horizons=0", "cannot have '0'"),
        ("fevd --horizons=1,,4", "cannot have ''"),
        ("fevd --horizons=8-4", "cannot have '8-4'"),
        ("fevd --level=90", "Write 0.9"),
        ("fevd --set=rhoo=1", "Did you mean 'rho'"),
        ("fevd --set=rho=high", "not NAME=NUMBER"),
        ("fevd --set=errors.kind=ar", "with a run"),
        ("spectra --bands=1-4", "shorter than 2"),
        ("spectra --bands=12", "SHORTEST-LONGEST"),
        ("spectra --bands=nan-inf", "SHORTEST-LONGEST"),
        ("irf --shock=ee", "not an innovation"),
        ("smooth --solow", "needs the log of output"),
        ("smooth --solow-set=hour=y", "Did you mean 'hours'"),
        ("smooth --solow-set=output=z", "cannot use 'z'"),
        ("smooth --solow-set=output", "ROLE=EXPRESSION"),
        ("forecast --set=data.origin=1960Q1", "at the run's origin"),
        ("forecast --first=2000Q1", "is for --evaluate"),
        ("forecast --seed=1", "is for --evaluate"),
        ("fevd --variables --separation=cholesky", "for the errors' innovations"),
        ("irf --shock=e --separation=generalised", "for the errors' innovations"),
        ("forecast --against=rw", "is for --evaluate"),
        ("forecast --bayes", "is for --evaluate"),
        ("forecast --evaluate --first=1970Q2 -q", "from 1971Q4 to 2009Q4"),
        ("forecast --evaluate --set=rho=0.5", "cannot hold"),
        ("simulate -o sim.xlsx", "End it in .csv"),
        ("simulate -o nowhere/sim.csv", "cannot write"),
    ],
)
def test_a_mistake_is_explained(hybridrbc, ml_run, arguments, message):
    command, *flags = arguments.split()
    outcome = hybridrbc(command, ml_run, *flags)
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize("command", ["fevd", "irf", "spectra"])
def test_an_implied_series_that_is_log_linear_only_at_the_specs_values(
    hybridrbc, tmp_path, command
):
    model = {**AR1, "trends": {"X": {"growth": 0.01}}}
    model["parameters"] = {**AR1["parameters"], "phi": 1.0}
    noise = simulate_ar1(np.random.default_rng(0), 40, sigma=0.01)
    spec = write_spec(
        tmp_path,
        {"Y": 1 + 0.01 * np.arange(40) + noise, "C": np.exp(np.arange(40) / 200 + noise[::-1])},
        model=model,
        observables={"y": "Y = 1 + log(X) + x", "c": "log(C) = phi * log(X) + x"},
        implied={"rest": "log(exp(y) - exp(c))"},
        errors={"kind": "white", "values": {"covariance": [1e-4, 1e-4]}},
        priors={"phi": "uniform(0, 2)"},
    )
    hybridrbc("estimate", spec, "--method=ml", "--starts=2", "-o", "run.h5")
    assert hybridrbc(command, spec, "--json").json["warnings"] == []
    assert "'rest' is not linear in the log" in hybridrbc(command, "run.h5", "--json").err
