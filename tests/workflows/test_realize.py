import csv
import json

import numpy as np
import pytest
import xarray

from hybridrbc_cli.realization import gmm
from hybridrbc_cli.store.run import load_run
from hybridrbc_cli.store.studies import load_study
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.realize import realize

ONE = ("--set", "models=indivisible-1")


@pytest.fixture
def series(world, levels):
    return levels(world(True, sigma_z=0.02, sigma_g=0.03, rho_z=0.8, rho_g=0.8).shocks(60, 0))


def test_1955_to_1992_gives_the_independently_measured_results(hybridrbc):
    result = hybridrbc("realize", "smith-zin-quarterly", "--json").json
    assert (result["first"], result["last"], result["warnings"]) == ("1955Q1", "1992Q4", [])
    model = result["models"]["indivisible-1"]
    rules = [model["rules"][name][state] for name in ("consumption", "hours") for state in "zgk"]
    assert rules == pytest.approx([0.69, -0.08, 0.47, 0.95, 0.23, -0.42], abs=0.02)
    correlations = [model["correlation"][name] for name in ("output", "hours")]
    assert correlations == pytest.approx([0.85, 0.29], abs=0.02)
    variation = [
        result["models"][m]["variation"]["output"] for m in ("indivisible-1", "divisible-1")
    ]
    assert variation == pytest.approx([0.062, 0.052], abs=0.002)
    assert model["overidentification"] is None


@pytest.mark.parametrize("name", ["smith-zin-annual", "smith-zin-quarterly"])
def test_indivisible_labour_meets_the_static_restrictions(hybridrbc, name):
    models = hybridrbc("realize", name, "--json", "--set", "alpha=0.36").json["models"]
    for model in (models["indivisible-1"], models["indivisible-2"]):
        consumption, hours = model["rules"].values()
        for state in hours:
            total = {"z": 1, "k": 0.36}.get(state, 0)
            assert 0.36 * hours[state] + consumption[state] == pytest.approx(total, abs=1e-9)
            assert 0.36 * model["se"]["hours"][state] == pytest.approx(
                model["se"]["consumption"][state], rel=1e-6
            )


@pytest.mark.parametrize("name", ["smith-zin-annual", "smith-zin-quarterly"])
@pytest.mark.slow
def test_the_papers_instruments_are_reported_as_weak(hybridrbc, name):
    done = hybridrbc("realize", name, "--json", "--set", "instruments=errors")
    models = done.json["models"]
    assert [model["identification"]["weak"] for model in models.values()] == [True] * 4
    assert done.err.count("weak identification") == 4
    assert models["divisible-1"]["overidentification"]["df"] == 2
    assert models["divisible-2"]["overidentification"] is None


def test_rules_that_are_not_identified_get_no_standard_errors(hybridrbc):
    out = hybridrbc("realize", "smith-zin-annual", "--set", "instruments=errors", *ONE).out
    assert "7 of 8" in out
    assert out.count("(-)") == 8
    assert "Do not trust" in out


@pytest.mark.parametrize(("instruments", "trust"), [("states", "sound"), ("errors", "distrust")])
def test_weak_identification_is_distrusted_and_stays_so_when_stored(tmp_path, instruments, trust):
    settings, path = [ONE[1], f"instruments={instruments}"], tmp_path / "run.h5"
    result = realize("smith-zin-annual", settings=settings, output=path, monitor=Monitor())
    stored = load_study(load_run(path))
    assert result.verdict.trust == stored.verdict.trust == trust
    assert stored.to_json() == result.to_json()


def test_with_spending_in_utility_the_wage_moves_with_c_plus_mu_g(
    hybridrbc, world, levels, country
):
    # c + mu g is not log-linear, so this restriction is exact only as the shocks become small.
    data = levels(world(True, sigma_z=1e-3, sigma_g=1e-3).shocks(60, 0))
    result = hybridrbc("realize", country(data, mu=0.8), "--json", *ONE).json
    model, public = (
        result["models"]["indivisible-1"],
        0.8 * result["calibration"]["government_share"],
    )
    private, rules = model["steady_state"]["consumption"], model["rules"]
    services = (private * rules["consumption"]["g"] + public) / (private + public)
    assert -0.33 * rules["hours"]["g"] == pytest.approx(services, abs=2e-3)


def test_the_rules_can_be_applied_to_actual_capital(hybridrbc):
    usual, applied = (
        hybridrbc(
            "realize", "smith-zin-annual", "--json", *ONE, "--set", f"actual_capital={x}"
        ).json
        for x in ("false", "true")
    )
    model, capital = applied["models"]["indivisible-1"], applied["history"]["paths"]["capital"]
    assert model["rules"] == usual["models"]["indivisible-1"]["rules"]
    states = np.column_stack([np.ones(len(capital)), *applied["shocks"].values(), capital])
    for name, rule in model["rules"].items():
        assert model["paths"][name] == pytest.approx(states @ list(rule.values()))
    assert usual["models"]["indivisible-1"]["paths"]["capital"][0] == capital[0]


def test_units_do_not_matter(hybridrbc, series, country):
    factors = {"output": 1e9, "government": 1e9, "hours": 1e-4, "capital": 7, "consumption": 3}
    first, second = (
        hybridrbc("realize", country(data), "--json", *ONE).json["models"]["indivisible-1"]
        for data in (series, {name: values * factors[name] for name, values in series.items()})
    )
    assert second["rules"]["hours"] == pytest.approx(first["rules"]["hours"], abs=1e-8)
    assert second["correlation"] == pytest.approx(first["correlation"])


def test_an_explosive_start_is_reported_and_the_default_ones_are_used(hybridrbc):
    arguments = ("realize", "smith-zin-quarterly", "--json", *ONE)
    done = hybridrbc(*arguments, "--set", "start.consumption.k=-1")
    assert "from `start`, capital is explosive" in done.err
    assert done.json["models"] == hybridrbc(*arguments).json["models"]


@pytest.mark.slow
def test_tables_plot_and_results_file_hold_the_same_results(hybridrbc, tmp_path):
    arguments = ("realize", "smith-zin-annual", "-o", "run.h5")
    done = hybridrbc(*arguments, "--table", "all.csv", "--plot", "paths.svg")
    assert (done.status, done.err) == (0, "")
    assert max(map(len, done.out.splitlines())) <= 100
    assert "Consumption: phase" in (tmp_path / "paths.svg").read_text()

    run = load_run(tmp_path / "run.h5")
    assert (run.kind, run.spec.realization.beta, str(run.sample.first)) == ("realize", 0.95, "1951")
    with xarray.open_datatree(tmp_path / "run.h5", engine="h5netcdf") as tree:
        stored = tree["results/realize"].to_dataset().load()
    model = json.loads(stored.attrs["json"])["models"]["indivisible-1"]
    chosen = stored.sel(model="indivisible-1", rule="hours", state="k", variable="hours")
    assert chosen["rules"].item() == model["rules"]["hours"]["k"]
    assert chosen["predicted"].values.tolist() == model["paths"]["hours"]
    with (tmp_path / "all.csv").open() as file:
        rows = {tuple(row[:4]): row[4:] for row in csv.reader(file)}
    assert float(rows["paths", "indivisible-1", "hours", "2017"][0]) == model["paths"]["hours"][-1]
    assert float(rows["rules", "indivisible-1", "hours", "k"][1]) == model["se"]["hours"]["k"]

    before = (tmp_path / "run.h5").read_bytes()
    assert "already exists" in hybridrbc(*arguments).err
    assert hybridrbc(*arguments, "--force", "--set", "theta=0.1").status == 3
    assert (tmp_path / "run.h5").read_bytes() == before
    assert hybridrbc(*arguments, "--force", *ONE).status == 0


@pytest.mark.parametrize("name", ["smith-zin-annual", "smith-zin-quarterly"])
def test_a_copied_example_runs(hybridrbc, name):
    assert hybridrbc("init", name, "mine").status == 0
    assert "Coefficients of variation" in hybridrbc("realize", f"mine/{name}.yaml", *ONE).out


def refused(done, status, message):
    return (done.status, done.out, message in " ".join(done.err.split())) == (status, "", True)


@pytest.mark.parametrize(
    ("setting", "status", "message"),
    [
        ("theta.indivisible=0.5", 3, "outside (0, 1)"),
        ("theta.indivisible=1.2", 3, "hours exceed all the time there is in 19"),
        ("government_share=0.9", 3, "none is consumed"),
        ("mu=-4", 3, "c + mu g is not positive"),
        ("growth=0.82", 3, "no steady state"),
        ("growth=0.02", 2, "gross rate"),
        ("beta=1", 2, "above 0 and below 1"),
        ("theta=-1", 2, "positive number"),
        ("betta=0.9", 2, "Did you mean 'beta'?"),
        ("models=[]", 2, "at least one model"),
        ("models=lottery", 2, "'divisible-1'"),
        ("start.hours.y=1", 2, "'z(-1)'"),
        ("window=40", 2, "at most 30"),
        ("investment=output", 2, "either `capital` or `investment`"),
        ("capital=null", 2, "either `capital` or `investment`"),
        ("hours=log(hours)", 2, "is a logarithm"),
        ("hours=hours - 1", 2, "must be positive"),
        ("hours=huors", 2, "Did you mean 'hours'?"),
        ("hours=0 * hours + 1", 2, "exactly on a trend"),
        ("output=capital^0.33 * hours^0.67", 2, "Solow residual does not move"),
        ("government=1000 * government", 2, "same units"),
        ("government_share=20", 2, "outside (0, 1)"),
        ("data.sample=[1900, 1910]", 2, "at least 20"),
    ],
)
@pytest.mark.slow_but_first
def test_bad_settings_get_a_message_and_no_table(
    hybridrbc, series, country, setting, status, message
):
    done = hybridrbc("realize", country(series), "--set", setting)
    assert refused(done, status, message), done.err


def test_a_gap_in_the_data_is_named(hybridrbc, series, country):
    series["consumption"][17] = np.nan
    assert refused(hybridrbc("realize", country(series)), 2, "`consumption` is missing in 1917")


def test_undated_data_need_their_own_calibration(hybridrbc, series, country):
    assert refused(hybridrbc("realize", country(series, None)), 2, "Add `beta`")
    done = hybridrbc("realize", country(series, None, beta=0.95, delta=0.1), *ONE)
    assert "cycle, periods" in done.out


def test_a_bare_name_is_a_key_of_the_section_even_if_the_spec_has_a_model(hybridrbc, tmp_path):
    (tmp_path / "both.yaml").write_text("extends: smith-zin-annual\nmodel: hansen\n")
    result = hybridrbc("realize", "both.yaml", "--set", "beta=0.96", *ONE, "--json").json
    assert result["calibration"]["beta"] == 0.96


def test_a_spec_without_the_section_says_so(hybridrbc):
    assert refused(hybridrbc("realize", "hansen-var"), 2, "no `realization` section")


def test_spending_that_eats_all_the_capital_gets_its_date(hybridrbc, series, country):
    series["government"][30] *= 200
    done = hybridrbc("realize", country(series, government_share=0.2))
    assert refused(done, 3, "capital turns negative in 1931"), done.err


def test_a_solver_that_stops_short_gives_no_table(hybridrbc, monkeypatch):
    monkeypatch.setattr(gmm, "_EVALUATIONS", 2)
    monkeypatch.setattr(gmm, "_ROUNDS", 1)
    arguments = ("realize", "smith-zin-annual", "--set")
    assert refused(hybridrbc(*arguments, "instruments=states"), 3, "cannot bring")
    assert refused(hybridrbc(*arguments, "instruments=errors"), 3, "has not converged")


def test_setting_one_weight_on_leisure_keeps_the_other(hybridrbc):
    flags = ("--set", "theta=3.5", "--set", "theta.divisible=2", *ONE, "--json")
    models = hybridrbc("realize", "smith-zin-annual", *flags).json["models"]
    assert models["indivisible-1"]["theta"] == 3.5
