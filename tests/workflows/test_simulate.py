import numpy as np
import pytest
from scipy import stats

from hybridrbc_cli.analysis.simulation import simulate
from hybridrbc_cli.workflows.sources import open_source

SMALL = """
model:
  variables: [x, w]
  shocks: {{e: 0.01, f: 0.02}}
  equations: [x = 0.9 * x(-1) + e, w = 0.5 * w(-1) + f]
  trends: {{X: {{growth: 1.005}}}}
data: {{file: none-yet.csv, {data}}}
observables: {{one: "{one}", two: "{two}"}}
"""
DATES = "sample: [1990Q1, 1999Q4]"


def read_back(hybridrbc, spec, *flags):
    """What `simulate` says it drew, once `check` is shown to read just that from its file."""
    drawn = hybridrbc("simulate", spec, "-o", "sim.csv", *flags, "--json").json
    read = hybridrbc("check", spec, *drawn["read_with"], "--json").json
    assert read["periods"] == drawn["periods"]
    for name, values in read["data"].items():
        np.testing.assert_allclose(values, drawn["data"][name], 0, 1e-9)
    return drawn


@pytest.mark.parametrize("name", ["var", "break", "human-capital", "ireland"])
@pytest.mark.slow_but_first
def test_the_spec_reads_its_own_simulation_unchanged(hybridrbc, case, name):
    drawn = read_back(hybridrbc, case("point-var").path.with_stem(f"point-{name}"))
    assert drawn["read_with"] == ["--data", "sim.csv"]


@pytest.mark.parametrize(
    ("one", "two", "data"),
    [
        ("100 * diff(log(Y / N)) = 100 * (diff(x) + diff(log(X)))", "R / 4 = w", DATES),
        ("log(C / (C + I)) = x - 1", "log(C + I) = w + log(X)", DATES),
        ("log(Y - C) = x", "diff(log(C), 4) = w", DATES),
        ("Y(+1) - 0.5 * Y = x", "log(`S&P 500`(-1)) = w", DATES),
        ("log(Y) = x", "log(real_gdp / RealGDP * Z) = w", f"{DATES}, series: {{Y: 2 * Y, U: V}}"),
        ("log(Y) = x", "H = w", f"{DATES}, start: 1980Q1, columns: [H, spare, Y]"),
        ("log(Y) = x + log(X)", "H = w", "start: 1980Q1, first_obs: 5, nobs: 30"),
        ("diff(Y) = x", "H = w", "frequency: annual, start: 1950, sample: [1951, 1990]"),
    ],
)
@pytest.mark.slow_but_first
def test_data_expressions_are_solved_for_their_columns(hybridrbc, write, one, two, data):
    spec = write("small.yaml", SMALL.format(one=one, two=two, data=data))
    assert read_back(hybridrbc, spec)["read_with"] == ["--data", "sim.csv"]


@pytest.mark.parametrize(
    ("one", "two", "data", "needs"),
    [
        ("log(Y) = x", "diff(log(Y)) = w", DATES, "observables.one="),
        ("exp(Y) = x", "H = w", f"{DATES}, series: {{Z: Y}}", "data.series=null"),
        ("Y = x", "H = w", f"{DATES}, sheet: second, decimal: comma", "data.decimal=null"),
        ("diff(Y) = x", "H = w", "", "--data"),
    ],
)
def test_other_specs_are_told_what_to_set(hybridrbc, write, one, two, data, needs):
    spec = write("small.yaml", SMALL.format(one=one, two=two, data=data))
    assert needs in " ".join(read_back(hybridrbc, spec)["read_with"])


def test_a_longer_sample_comes_with_its_dates(hybridrbc, case):
    drawn = read_back(hybridrbc, case("point-var").path, "--periods=400")
    assert drawn["read_with"][2:] == ["--set", "data.sample=[1948Q1,2047Q4]"]


def test_the_seed_decides_the_data_and_a_file_is_not_replaced_unasked(
    hybridrbc, signal_spec, tmp_path
):
    files = []
    for flags in ([], ["--force"], ["--force", "--seed=1"]):
        assert hybridrbc("simulate", signal_spec, "-o", "sim.csv", *flags).status == 0
        files.append((tmp_path / "sim.csv").read_text())
    assert files[0] == files[1] != files[2]
    assert hybridrbc("simulate", signal_spec, "-o", "sim.csv").status == 2
    assert (tmp_path / "sim.csv").read_text() == files[2]


def test_the_first_period_is_drawn_from_the_stationary_distribution(signal_spec):
    ensemble = open_source(str(signal_spec), [], None).ensemble
    firsts = [simulate(ensemble, 1, seed).series[0, 0] for seed in range(150)]
    assert stats.kstest(firsts, stats.norm(0, np.sqrt(1 / 0.36 + 0.49)).cdf).pvalue > 0.001


def test_a_break_changes_the_process_at_its_date(hybridrbc, signal_spec, write):
    spec = write(
        "break.yaml", f"extends: {signal_spec}\nbreaks: [{{at: 1990Q1, parameters: {{rho: 0.1}}}}]"
    )
    drawn = hybridrbc("simulate", spec, "--json").json
    x, shocks = np.array(drawn["states"]["x"]), np.array(drawn["shocks"]["e"])
    np.testing.assert_allclose((x - shocks)[1:] / x[:-1], [0.8] * 79 + [0.1] * 80)


def recovery(hybridrbc, spec, periods, starts):
    """Each estimate's distance from the truth, in standard errors."""
    drawn = hybridrbc("simulate", spec, "-o", "sim.csv", "--periods", periods, "--json").json
    flags = "--method=ml", f"--starts={starts}", "--workers=1", "-o", "fit.h5", "--json"
    found = hybridrbc("estimate", spec, *drawn["read_with"], *flags).json["parameters"]
    return np.array([(x["estimate"] - drawn["parameters"][k]) / x["se"] for k, x in found.items()])


@pytest.mark.slow
def test_estimation_recovers_a_small_models_parameters(hybridrbc, signal_spec):
    assert np.abs(recovery(hybridrbc, signal_spec, 3000, 3)).max() < 3.5


@pytest.mark.slow
def test_estimation_recovers_the_hybrid_models_parameters(hybridrbc, write):
    spec = write(
        "truth.yaml",
        """
        extends: hansen-var
        parameters: {rho: 0.97}
        errors:
          values:
            ar1: [[1.07, 0.05, -0.11], [0.08, 0.97, -0.065], [0.55, 0.045, 0.62]]
            covariance: [[5.1e-5, 3e-5, 1.4e-5], [3e-5, 4.9e-5, 1.5e-5], [1.4e-5, 1.5e-5, 1.4e-5]]
        """,
    )
    scores = recovery(hybridrbc, spec, 2000, 6)
    assert len(scores) == 21
    assert np.abs(scores).max() < 3.5


def test_a_spec_that_demeans_its_data_demeans_the_simulation(hybridrbc, write):
    one = "log(Y) - mean(log(Y)) = x"
    spec = write("small.yaml", SMALL.format(one=one, two="H = w", data=DATES))
    drawn = hybridrbc("simulate", spec, "-o", "sim.csv", "--json").json
    read = hybridrbc("check", spec, *drawn["read_with"], "--json").json["data"]["one"]
    np.testing.assert_allclose(read, drawn["data"]["one"] - np.mean(drawn["data"]["one"]), 0, 1e-12)


def test_the_flags_to_read_the_file_include_settings_that_change_the_reading(hybridrbc, tmp_path):
    spec = tmp_path / "small.yaml"
    spec.write_text(SMALL.format(data=DATES, one="A = x", two="B = w"))
    read_back(hybridrbc, spec, "--set", "observables.one=2 * A = x")


def test_a_table_may_not_replace_the_data_file(hybridrbc):
    outcome = hybridrbc("simulate", "hansen-var", "-o", "sim.csv", "--table", "sim.csv")
    assert outcome.status == 2 and "two flags would write" in outcome.err


def test_a_sample_that_ends_before_a_break_is_read_without_it(hybridrbc, signal_spec, write):
    breaks = "[{at: 1975Q1, parameters: {sigma: 2}}, {at: 2000Q1, changes: [rho]}]"
    spec = write("breaks.yaml", f"extends: {signal_spec}\nbreaks: {breaks}")
    flags = read_back(hybridrbc, spec, "--periods=40")["read_with"]
    assert "1975Q1" in flags[-1] and "2000Q1" not in flags[-1]


def test_a_run_simulated_from_a_later_date_is_read_with_its_trends_origin(
    hybridrbc, signal_spec, write
):
    trending = "model: {trends: {X: {growth: 1.05}}}\nobservables: {y: Y = x + log(X)}"
    spec = write("trend.yaml", f"extends: {signal_spec}\n{trending}")
    hybridrbc("estimate", spec, "--method=ml", "--starts=3", "--workers=1", "-o", "trend.h5")
    later = "--set=data.sample=[1990,null]"
    drawn = hybridrbc("simulate", "trend.h5", later, "-o", "sim.csv", "--json").json
    found = hybridrbc("smooth", spec, *drawn["read_with"], "--json").json
    for states in (drawn["states"], found["states"]):
        np.testing.assert_allclose(states["X"], np.log(1.05) * np.arange(81, 161))
