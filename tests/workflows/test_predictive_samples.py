"""`simulate --samples`: the predictive distribution, the check against the data, and the files."""

import numpy as np
import pytest
from scipy import stats

import hybridrbc_cli as rbc
from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.predictive_samples import simulate_samples
from tests.dense import PERIODS, Economy
from tests.helpers import AR1, ar1_spec, write_spec


def test_the_samples_have_the_distribution_of_a_dense_gaussian(tmp_path):
    """With a break, windows of volatility, trends and an annual series."""
    economy = Economy("stationary", root=0.8, scaled=True)
    found = simulate_samples(Ensemble(economy.model(tmp_path)), PERIODS, 4000, 0).series[..., :3]
    rows, seen = economy.series[:PERIODS], ~np.isnan(found[0])
    assert seen.sum(axis=0).tolist() == [PERIODS, PERIODS, PERIODS // 4]
    root = np.linalg.cholesky(rows[seen][:, 4:] @ rows[seen][:, 4:].T)
    white = np.linalg.solve(root, (found[:, seen] - rows[seen][:, 0]).T)
    assert np.abs(white @ white.T / 4000 - np.eye(len(white))).max() < 0.1


@pytest.mark.slow
def test_each_sample_of_a_prior_has_its_own_draw_and_the_check_is_the_closed_form(tmp_path):
    """The mean of 25 observations of mu + e, with mu ~ N(0, 1), is N(0, 1.04)."""
    series = 1 + np.random.default_rng(0).normal(size=30)
    series[:5] = np.nan
    changes = {"priors": {"mu": "normal(0, 1)"}, "parameters": {"rho": 0}}
    spec = ar1_spec(tmp_path, series, data={"sample": ["1950Q1", "1957Q2"]}, **changes)
    found = rbc.simulate(rbc.estimate(spec, method="prior", workers=1), samples=3000).json
    means = [sample["parameters"]["mu"] for sample in found["samples"]]
    assert len(set(means)) == 3000
    noise = np.array([sample["data"]["y"] for sample in found["samples"]]) - np.c_[means]
    assert noise.std() == pytest.approx(1, abs=0.02)
    mean, sd = (found["checks"]["y"][key] for key in ("mean", "sd"))
    assert mean["data"] == pytest.approx(np.nanmean(series))
    assert mean["percentile"] == pytest.approx(stats.norm.cdf(mean["data"] / 1.04**0.5), abs=0.03)
    assert sd["percentile"] == pytest.approx(stats.chi2.cdf(24 * sd["data"] ** 2, 24), abs=0.03)
    assert sd["upper"] == pytest.approx(np.sqrt(stats.chi2.ppf(0.95, 24) / 24), abs=0.02)


@pytest.fixture
def logged(tmp_path):
    """Its observable has the name of the column whose log it is."""
    observables, column = {"y": "log(y) = mu + x"}, {"y": np.exp(9 + np.sin(np.arange(30)))}
    return write_spec(tmp_path, column, model=AR1, parameters={"mu": 9}, observables=observables)


def test_each_sample_has_a_file_that_the_spec_reads_and_rows_in_the_table(hybridrbc, logged):
    found = hybridrbc(
        "simulate", logged, "--samples", 3, "-o", "s.csv", "--table", "t.csv", "--json"
    )
    for number, sample in enumerate(found.json["samples"], 1):
        assert sample["read_with"] == ["--data", f"s-{number}.csv"]
        read = hybridrbc("check", logged, *sample["read_with"], "--json").json["data"]["y"]
        assert read == pytest.approx(sample["data"]["y"])
    header, *lines = (logged.parent / "t.csv").read_text().splitlines()
    assert (header, len(lines)) == ("sample,date,y", 90)
    assert lines[-1] == f"3,1957Q2,{sample['data']['y'][-1]!r}"
    assert hybridrbc("simulate", logged, "--samples", 2, "-o", "s.csv").status == 2


def test_the_table_as_data_does_not_have_its_logs_taken_twice_in_silence(hybridrbc, logged):
    assert hybridrbc("simulate", logged, "-o", "data.csv", "--table", "table.csv").status == 0
    assert "already log(y)" in " ".join(
        hybridrbc("check", logged, "--data", "table.csv").err.split()
    )
    assert "already" not in hybridrbc("check", logged, "--data", "data.csv").err
