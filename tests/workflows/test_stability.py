import csv

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.workflows.stability import idle_keys
from tests.helpers import AR1, ar1_spec, two_means

MEAN_ONLY = {"priors": {"mu": "normal(0, 2)"}, "parameters": {"rho": 0}}


def normal_ratios(series, cuts):
    """The likelihood ratios for a break in the mean and variance of independent normal data."""

    def deviance(part):
        return len(part) * np.log(part.var())

    return [deviance(series) - deviance(series[:cut]) - deviance(series[cut:]) for cut in cuts]


@pytest.mark.slow
def test_for_a_mean_every_test_is_the_two_sample_z_test(hybridrbc, tmp_path):
    series = np.random.default_rng(0).normal(size=100) + 0.4 * (np.arange(100) >= 40)
    arguments = (
        "--at",
        "1960Q1",
        "--starts",
        2,
        "--bayes",
        "--json",
        "--plot",
        "gaps.png",
        "-o",
        "run.h5",
    )
    result = hybridrbc("stability", ar1_spec(tmp_path, series, **MEAN_ONLY), *arguments).json
    square = (series[:40].mean() - series[40:].mean()) ** 2 / (1 / 40 + 1 / 60)
    assert set(result["tests"]) == {"wald_all", "lr_subsamples", "lr"}
    for test in result["tests"].values():
        assert test == pytest.approx(
            {"statistic": square, "df": 1, "p_value": stats.chi2(1).sf(square)}, rel=1e-4
        )

    def evidence(part):
        return stats.multivariate_normal(cov=np.eye(len(part)) + 4).logpdf(part)

    exact = evidence(series[:40]) + evidence(series[40:]) - evidence(series)
    assert result["log_bayes_factor"] == pytest.approx(exact, abs=0.02)
    assert (tmp_path / "gaps.png").exists() and (tmp_path / "run.h5").exists()


def test_the_subsamples_share_the_origin_of_their_trend(hybridrbc, tmp_path):
    series = 2 + 0.05 * np.arange(1, 101) + 0.01 * np.random.default_rng(0).normal(size=100)
    spec = ar1_spec(tmp_path, series, observables={"y": "Y = mu + log(X) + x"})
    flags = ("--set", "model.trends.X.growth=exp(0.05)", "--at", "1960Q1", "--starts", 3, "--json")
    result = hybridrbc("stability", spec, *flags).json
    assert result["after"]["parameters"]["mu"]["estimate"] == pytest.approx(2, abs=0.01)


def test_a_fall_in_a_random_walks_drift_is_found_whatever_its_level(hybridrbc, tmp_path):
    growth = np.random.default_rng(0).normal(scale=0.01, size=200) + 0.005 * (np.arange(200) < 100)
    model = {
        "variables": ["g"],
        "shocks": {"e": 0.01},
        "parameters": {"mu": 0.003, "start": 0},
        "definitions": {"X0": "exp(start)"},
        "equations": ["g = mu + e"],
        "trends": {"X": {"growth": "exp(g)", "initial": "X0"}},
    }
    for priors in ({"mu": "normal(0, 0.01)"}, {"mu": "normal(0, 0.01)", "start": "normal(0, 1)"}):
        spec = ar1_spec(
            tmp_path, growth.cumsum(), model=model, observables={"y": "Y = log(X)"}, priors=priors
        )
        result = hybridrbc("stability", spec, "--at", "1975Q1", "--starts", 2, "--json").json
        drift = result["after"]["parameters"]["mu"]
        assert (drift["estimate"], drift["se"]) == pytest.approx(
            (growth[101:].mean(), 0.01 / 99**0.5), abs=2e-6
        )
        assert {name: test["df"] for name, test in result["tests"].items()} == {
            "wald_all": 1,
            "lr": 1,
        }


@pytest.mark.slow
def test_a_scan_finds_a_planted_break_in_the_right_parameter(hybridrbc, tmp_path):
    shocks = np.random.default_rng(0).normal(size=160) * np.where(np.arange(160) < 100, 1, 0.3)
    spec = ar1_spec(tmp_path, shocks)
    result = hybridrbc(
        "stability", spec, "--step", 4, "--starts", 3, "--json", "--plot", "scan.png"
    ).json
    assert result["at"] == "1975Q1" and result["df"] == 3 and result["p_value"] < 0.001
    assert result["critical_values"]["0.05"] > stats.chi2(3).isf(0.05) + 3
    for name, broke in (("sigma", True), ("mu", False)):
        flags = ("--at", "1975Q1", "--changes", name, "--starts", 3, "--json")
        assert (
            hybridrbc("stability", spec, *flags).json["tests"]["wald_all"]["p_value"] < 0.01
        ) == broke


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        (["--at", "1950Q2"], "too few observations"),
        (["--at", "1990Q1"], "not inside the sample"),
        (["--at", "soon"], "not a date"),
        (["--bayes"], "needs a date"),
        (["--at", "1960Q1", "--trim", 0.2], "--trim is for a scan"),
        (["--at", "1960Q1", "--step", 2], "--step is for a scan"),
        (["--at", "1952Q4", "--set", "data.presample=10"], "too few observations past the"),
        (
            ["--trim", 0.01, "--changes", "mu", "--changes", "sigma", "--changes", "rho"],
            "too few observations",
        ),
        (["--changes", "roh"], "Did you mean 'rho'?"),
        (["--set", "breaks=[{at: 1960Q1, changes: all}]"], "already has a break"),
    ],
)
def test_a_test_that_cannot_be_made_is_refused(hybridrbc, tmp_path, flags, phrase):
    outcome = hybridrbc("stability", ar1_spec(tmp_path), *flags)
    assert outcome.status == 2 and phrase in outcome.err


@pytest.mark.slow
def test_irelands_subsamples_come_out(hybridrbc, case, outside):
    result = hybridrbc(
        "stability", *case("fit-ireland-var").arguments, "--at", "1980Q1", "--json"
    ).json
    with (outside / "ireland" / "table3_subsamples.csv").open() as file:
        printed = list(csv.DictReader(file))[:6]
    for side, column, height in (("before", "pre1980", 1317.958), ("after", "post1980", 1057.967)):
        assert result[side]["log_likelihood"] == pytest.approx(height, abs=0.01)
        for row in printed:
            found = result[side]["parameters"][row["parameter"]]
            assert abs(found["estimate"] - float(row[column])) < 5e-5 + 0.02 * found["se"]


def test_a_trends_start_is_no_degree_of_freedom_of_a_break(hybridrbc, tmp_path):
    model = {**AR1, "trends": {"X": {"growth": 1.01, "initial": "exp(mu)"}}}
    spec = ar1_spec(tmp_path, model=model, observables={"y": "Y = log(X) + x"})
    outcome = hybridrbc("stability", spec, "--changes", "mu", "--changes", "rho")
    assert outcome.status == 2 and "mu would have no effect" in outcome.err


def test_a_ratio_that_counts_an_undetermined_parameter_says_so(hybridrbc, tmp_path):
    priors = {"mu": "normal(0, 2)", "rho": "normal(0, 2)"}
    model = {**AR1, "equations": ["x = e"]}
    spec = ar1_spec(tmp_path, model=model, observables={"y": "Y = mu + rho + x"}, priors=priors)
    outcome = hybridrbc("stability", spec, "--step", 100, "--starts", 2, "--json")
    assert "does not determine" in outcome.json["warnings"][0]


def test_empty_periods_change_nothing_in_a_scan(hybridrbc, tmp_path):
    series = np.random.default_rng(0).normal(size=60)
    series[:20] = np.nan
    spec = ar1_spec(tmp_path, series, **MEAN_ONLY)
    padded, cut = (
        hybridrbc("stability", spec, "--step", 9, "--starts", 2, "--json", "--set", sample).json
        for sample in ("data.sample=[1950Q1, 1964Q4]", "data.sample=[1955Q1, 1964Q4]")
    )
    assert padded["dates"] == cut["dates"] == ["1956Q3", "1958Q4", "1961Q1", "1963Q2"]
    assert padded["p_value"] == pytest.approx(cut["p_value"], abs=1e-4)


@pytest.mark.slow
def test_a_series_that_starts_late_is_trimmed_on_its_own_span(hybridrbc, fault):
    command = fault("scan-late-series")["command"].split()[1:]
    found = hybridrbc(*command, "--step=2", "--starts=2", "--workers=1").json
    z = pd.read_csv("data.csv")["Z"].dropna().to_numpy()
    assert (found["dates"][0], found["dates"][-1]) == ("1977Q3", "1982Q3")
    np.testing.assert_allclose(found["statistics"], normal_ratios(z, range(10, 31, 2)), atol=2e-3)
    assert found["statistic"] == pytest.approx(1.64, abs=0.005)
    assert found["p_value"] == pytest.approx(0.93, abs=0.1)  # by 20,000 normal samples of 40
    assert found["warnings"] == []
    refused = hybridrbc(*command, "--at=1975Q2")
    assert "'z' has too few observations before 1975Q2" in refused.err
    assert "from 1975Q3 to 1984Q3" in refused.err


def test_series_that_hardly_overlap_are_refused_with_advice_that_works(hybridrbc, tmp_path):
    command = (
        "stability",
        two_means(tmp_path, slice(55, None), slice(45)),
        "--starts=1",
        "--step=30",
    )
    refused = hybridrbc(*command)
    assert refused.status == 2 and "lower --trim to 0.09" in " ".join(refused.err.split())
    assert hybridrbc(*command, "--trim=0.09", "--json").json["dates"] == ["1962Q3"]


def test_a_break_that_rests_on_few_observations_is_doubted(hybridrbc, tmp_path):
    series = np.random.default_rng(0).normal(size=30) + 4 * (np.arange(30) < 5)
    command = "stability", ar1_spec(tmp_path, series, **MEAN_ONLY), "--starts=1", "--json"
    for flag in ("--step=10", "--at=1951Q2"):
        assert "only 5 observations" in hybridrbc(*command, flag).json["warnings"][0]


def test_a_trend_with_small_shocks_keeps_its_standard_errors(hybridrbc, fault):
    expected = fault("stability-small-trend")
    found = hybridrbc(*expected["command"].split()[1:], "--starts=3", "--workers=1").json
    errors = {name: x["se"] for name, x in found["after"]["parameters"].items()}
    assert errors == pytest.approx(expected["second_subsample_se"], expected["relative_tolerance"])


def test_stability_warns_of_a_samplers_keys_only_if_it_samples(tmp_path):
    spec = load_spec(ar1_spec(tmp_path, estimation={"draws": 500, "seed": 2}))
    assert list(idle_keys(spec, bayes=False)) == []
    (warning,) = idle_keys(spec, bayes=True)
    assert "no use for `draws` under" in str(warning)
