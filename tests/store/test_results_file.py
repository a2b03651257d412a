import json
import shutil

import arviz
import h5py
import numpy as np
import pytest
import xarray
from scipy import stats

from hybridrbc_cli.store.fits import load_fit
from hybridrbc_cli.store.run import load_run
from tests.helpers import AR1, ar1_spec, model_of, plain_likelihood

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
SHORT = ("--sampler", "rwmh", "--draws", 600, "--burn", 10, "--chains", 5, "--starts", 3, "--quiet")


def test_arviz_opens_the_file_and_agrees_with_the_summary(hybridrbc, tmp_path):
    spec = ar1_spec(tmp_path, errors={"kind": "white", "priors": {"sd": "halfnormal(1)"}})
    result = hybridrbc("estimate", spec, "-o", "run.h5", "--json", *SHORT, "--thin", 2).json
    hybridrbc("marglik", "run.h5")
    run = arviz.from_netcdf("run.h5")
    assert dict(run.posterior.sizes) == {"chain": 5, "draw": 300}
    table = arviz.summary(run, round_to="none")
    assert set(table.index) == set(result["parameters"]) == {"rho", "sigma", "mu", "sd[y]"}
    for name, ours in result["parameters"].items():
        theirs = table.loc[name, ["mean", "sd", "ess_bulk", "r_hat"]].astype(float)
        np.testing.assert_allclose(
            [ours[key] for key in ("mean", "sd", "ess", "rhat")], theirs, rtol=1e-6
        )

    tree = xarray.open_datatree("run.h5", engine="h5netcdf")
    assert str(tree["observed_data"]["time"].values[1]) == "1950Q2"
    assert json.loads(tree["results/marglik"].attrs["json"])["se"] > 0
    draw = {name: float(run.posterior[name][3, 7]) for name in result["parameters"]}
    log_prior = np.log(0.5) + stats.halfnorm(scale=2).logpdf(draw["sigma"])
    log_prior += stats.norm(0, 2).logpdf(draw["mu"]) + stats.halfnorm.logpdf(draw["sd[y]"])
    expected = plain_likelihood(model_of(spec), draw) + log_prior
    assert float(run.sample_stats["lp"][3, 7]) == pytest.approx(expected)


def test_the_file_stands_alone(hybridrbc, tmp_path):
    folder = tmp_path / "project"
    folder.mkdir()
    spec = ar1_spec(folder)
    original = model_of(spec)
    result = hybridrbc(
        "estimate", spec, "-o", "run.h5", "--method", "ml", "--starts", 3, "--seed", 7, "--json"
    ).json
    shutil.rmtree(folder)
    run, fit = load_run(tmp_path / "run.h5"), load_fit(tmp_path / "run.h5")
    np.testing.assert_array_equal(run.sample.values, original.sample.values)
    assert (run.kind, run.settings["seed"]) == ("ml", 7)
    assert fit.best.log_likelihood == result["log_likelihood"]
    assert hybridrbc("fevd", "run.h5").status == 0
    tree = xarray.open_datatree("run.h5", engine="h5netcdf")
    assert tree.attrs["format_version"] == 2 and "numba" in json.loads(tree.attrs["versions"])
    assert float(tree["estimate"]["se"].sel(parameter="rho")) == result["parameters"]["rho"]["se"]


def test_names_that_are_also_axes_or_paths_are_kept(hybridrbc, tmp_path):
    model = {**AR1, "parameters": {"rho": 0.5, "sigma": 1, "draw": 0}}
    spec = ar1_spec(
        tmp_path,
        model=model,
        observables={"y/n": "Y = draw + x"},
        priors={"draw": "normal(0, 2)"},
        errors="white",
    )
    result = hybridrbc("estimate", spec, "-o", "run.h5", "--json", *SHORT).json
    assert list(result["parameters"]) == ["draw", "sd[y/n]"]
    assert list(arviz.from_netcdf("run.h5").posterior) == ["%64raw", "sd[y%2Fn]"]
    assert load_run(tmp_path / "run.h5").sample.names == ("y/n",)


def test_nothing_is_overwritten_without_force_or_by_a_run_that_cannot_start(hybridrbc, tmp_path):
    spec, path = ar1_spec(tmp_path), tmp_path / "run.h5"
    path.write_text("precious")
    assert "already exists" in hybridrbc("estimate", spec, "-o", path, *SHORT).err
    assert "not a results file" in hybridrbc("estimate", spec, "-o", path, "--resume").err
    assert (
        hybridrbc(
            "estimate", spec, "-o", path, "--force", "--set", "priors.rho=uniform(2, 3)"
        ).status
        == 3
    )
    assert path.read_text() == "precious"
    assert sorted(p.name for p in tmp_path.iterdir()) == ["run.h5", "spec.csv", "spec.yaml"]


def test_a_newer_damaged_or_foreign_file_is_refused_with_the_reason(hybridrbc, tmp_path):
    hybridrbc("estimate", ar1_spec(tmp_path), "-o", "run.h5", "--method", "ml", "--starts", 1)
    assert "needs a Bayesian run" in hybridrbc("marglik", "run.h5").err
    (tmp_path / "cut.h5").write_bytes((tmp_path / "run.h5").read_bytes()[:3000])
    with h5py.File("run.h5", "r+") as file:
        file.attrs["format_version"] = 99
    h5py.File("other.h5", "w").close()
    reasons = {"run": "Upgrade", "cut": "damaged", "other": "not written by", "none": "no file"}
    for name, reason in reasons.items():
        outcome = hybridrbc("marglik", f"{name}.h5")
        assert outcome.status == 2 and reason in outcome.err


def test_a_run_that_this_process_already_has_open_can_be_read(hybridrbc, tmp_path):
    hybridrbc("estimate", ar1_spec(tmp_path), "-o", "run.h5", "--method", "ml", "--starts", 2)
    with h5py.File("run.h5", "r"):
        assert hybridrbc("fevd", "run.h5").status == 0
