import csv
import json
from dataclasses import asdict
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import hybridrbc_cli as rbc
from hybridrbc_cli.inference.samplers import loop
from hybridrbc_cli.inference.samplers.plan import Plan
from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.store.run import Run, new_run
from hybridrbc_cli.workflows import batch
from hybridrbc_cli.workflows.batch_jobs import grid_points
from tests.helpers import AR1, AR1_PRIORS, ar1_spec, model_of
from tests.workflows.pools import mortal_jobs

QUICK = ("--set", "estimation={sampler: rwmh, draws: 5000, burn: 0, starts: 2}")
ML = ("--method", "ml", "--set", "estimation.starts=2")


def posterior(path):
    with h5py.File(path) as file:
        return {name: values[()] for name, values in file["posterior"].items()}


@pytest.mark.slow
def test_each_job_is_the_estimate_that_one_command_would_give(hybridrbc, tmp_path):
    spec, grid = ar1_spec(tmp_path), "priors.mu=normal(0, 2),normal(5, 0.1)"
    outcome = hybridrbc(
        "batch",
        spec,
        "--grid",
        grid,
        "--seeds",
        "3,4",
        "-o",
        "runs",
        *QUICK,
        "--workers",
        2,
        "--json",
    )
    names = [job["run"] for job in outcome.json["jobs"]]
    assert outcome.status == 0 and len(names) == 4
    assert names[-1] == "spec_priors.mu=normal(5,0.1)_seed=4"
    single = hybridrbc(
        "estimate",
        spec,
        "--set",
        "priors.mu=normal(5, 0.1)",
        "--seed",
        4,
        "-o",
        "one.h5",
        *QUICK,
        "--json",
    )
    assert outcome.json["jobs"][-1]["result"] == single.json
    np.testing.assert_equal(posterior(f"runs/{names[-1]}.h5"), posterior("one.h5"))
    rows = list(csv.DictReader(Path("runs/summary.csv").read_text().splitlines()))
    assert float(rows[-1]["mu"]) == single.json["parameters"]["mu"]["mean"]


def test_a_failure_shows_in_the_exit_status_and_stops_nothing_else(hybridrbc, tmp_path):
    arguments = ("batch", ar1_spec(tmp_path), "-o", "runs", *ML, "--workers", 1, "--json")
    outcome = hybridrbc(*arguments, "--grid", "priors.rho=uniform(2, 3),uniform(0, 1)")
    assert outcome.status == 3 and "no stable solution" in outcome.err
    assert [job["status"] for job in json.loads(outcome.out)["jobs"]] == ["failed", "converged"]
    outcome = hybridrbc(*arguments, "missing.yaml")
    assert outcome.status == 2 and (tmp_path / "runs" / "spec.h5").exists()


def test_finished_jobs_are_skipped_and_a_changed_one_is_not_taken_for_done(hybridrbc, tmp_path):
    arguments = ("batch", ar1_spec(tmp_path), "-o", "runs", *ML, "--workers", 1, "--json")
    (first,) = hybridrbc(*arguments).json["jobs"]
    written = (tmp_path / "runs" / "spec.h5").stat().st_mtime_ns
    assert hybridrbc(*arguments).json["jobs"] == [{**first, "skipped": True}]
    for change in ("priors.rho=uniform(0, 0.5)", "estimation.seed=1", "implied.twice=2 * y"):
        outcome = hybridrbc(*arguments, "--set", change)
        assert outcome.status == 2 and "holds another run" in outcome.err
    assert (tmp_path / "runs" / "spec.h5").stat().st_mtime_ns == written
    assert hybridrbc(*arguments, "--set", "estimation.seed=1", "--force").status == 0


def test_a_run_that_flags_of_estimate_changed_is_not_taken_for_done(hybridrbc, tmp_path):
    spec, starts = ar1_spec(tmp_path), ML[2:]
    hybridrbc("estimate", spec, *ML, "--seed", 7, "-o", "spec.h5")
    assert "method: was ml, now bayes" in hybridrbc("batch", spec, "-o", ".", *starts).err
    assert "seed: was 7, now 0" in hybridrbc("batch", spec, "-o", ".", *ML).err
    outcome = hybridrbc("batch", spec, "-o", ".", *ML, "--set", "estimation.seed=7", "--json")
    assert outcome.json["jobs"][0]["skipped"]


@pytest.mark.parametrize(
    "change", ["sampler: auto", "chains: 3", "burn: 1", "thin: 2", "starts: 3", "blocks: [[rho]]"]
)
@pytest.mark.slow_but_first
def test_neither_batch_nor_resume_takes_up_a_run_with_another_setting(hybridrbc, tmp_path, change):
    spec = ar1_spec(tmp_path, estimation={"sampler": "rwmh", "draws": 50, "burn": 0})
    model = model_of(spec)
    settings = asdict(Plan.of(model.spec.estimation))
    with new_run(Run(tmp_path / "spec.h5", "bayes", model.spec, model.sample, settings)):
        pass
    for command in (("batch", spec, "-o", "."), ("estimate", spec, "-o", "spec.h5", "--resume")):
        outcome = hybridrbc(*command, "--set", f"estimation={{{change}}}")
        assert outcome.status == 2 and f"{change.partition(':')[0]}: was " in outcome.err


def test_in_python_mappings_are_named_by_their_place_and_a_failure_is_a_warning(tmp_path):
    frame = pd.read_csv(ar1_spec(tmp_path).with_suffix(".csv"), index_col=0)
    spec = {"model": AR1, "observables": {"y": "Y = mu + x"}, "priors": AR1_PRIORS}
    keywords = {"data": frame, "method": "ml", "set": {"estimation.starts": 2}, "workers": 1}
    with pytest.warns(rbc.ResultWarning, match="error in spec2: ") as heard:
        result = rbc.batch(spec, spec | {"colour": "red"}, output=tmp_path / "runs", **keywords)
    assert [warning.category for warning in heard] == [rbc.ResultWarning]
    assert result.table[["run", "status"]].to_numpy().tolist() == [
        ["spec1", "converged"],
        ["spec2", "failed"],
    ]
    assert {path.name for path in (tmp_path / "runs").iterdir()} == {"spec1.h5", "summary.csv"}


def test_a_grid_of_sections_keeps_a_grid_of_their_keys(tmp_path):
    (job,) = grid_points([str(ar1_spec(tmp_path))], ["errors.p=2", "errors=ar"], None)
    assert load_spec(job.source, job.settings).errors.p == 2


def test_the_warnings_of_a_job_are_shown_with_its_name(hybridrbc, tmp_path):
    bound = ("--set", "priors.rho=uniform(0, 0.3)", "--set", "rho=0.1")  # the data's is 0.7
    outcome = hybridrbc("batch", ar1_spec(tmp_path), "-o", "runs", *ML, *bound, "--workers", 1)
    assert outcome.status == 0 and "warning: spec: " in outcome.err and "rho" in outcome.err


@pytest.mark.slow
def test_an_interrupted_batch_goes_on_from_its_checkpoint(hybridrbc, tmp_path, monkeypatch):
    arguments = ("batch", ar1_spec(tmp_path), *QUICK, "--workers", 1)
    hybridrbc(*arguments, "-o", "whole")

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(loop._Loop, "sample", interrupt)
        assert hybridrbc(*arguments, "-o", "runs").status == 130
    monkeypatch.setattr(loop._Loop, "warm_up", interrupt)  # it must not be done again
    assert hybridrbc(*arguments, "-o", "runs").status == 0
    np.testing.assert_equal(posterior("runs/spec.h5"), posterior("whole/spec.h5"))


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        (["--grid", "rho"], "not NAME=VALUE"),
        (["--seeds", "1,1"], "would both write"),
        (["--seeds", ""], "not NAME=VALUE"),
        (["--grid", "mu=0,1", "--grid", "parameters.mu=2"], "--grid mu=0,1 sets this too"),
        (["--grid", "data.file=a.csv,b.csv", "--data", "spec.csv"], "--data sets this too"),
        (["--scheduler", "nonsense://"], "cannot reach"),
    ],
)
def test_a_batch_that_makes_no_sense_is_refused(hybridrbc, tmp_path, flags, phrase):
    outcome = hybridrbc("batch", ar1_spec(tmp_path), "-o", "runs", *flags)
    assert outcome.status == 2 and phrase in outcome.err


@pytest.mark.slow
def test_a_killed_job_goes_on_to_the_same_draws_and_a_doomed_one_fails_alone(
    hybridrbc, tmp_path, monkeypatch
):
    arguments = ("batch", ar1_spec(tmp_path), "--seeds", "0,1,2", *QUICK, "--json")
    whole = hybridrbc(*arguments, "-o", "whole", "--workers", 1).json["jobs"]
    Path("runs").mkdir()  # a run that --force must replace, though the first try dies before that
    Path("runs/spec_seed=1.h5").write_bytes(Path("whole/spec_seed=0.h5").read_bytes())
    with monkeypatch.context() as patch:
        patch.setattr(batch, "run_job", mortal_jobs.estimate)
        outcome = hybridrbc(*arguments, "-o", "runs", "--workers", 2, "--force")
    *survivors, doomed = json.loads(outcome.out)["jobs"]
    assert outcome.status == 2 and survivors == whole[:2]
    assert "lost its worker 3 times" in doomed["error"] and "without --force" in doomed["error"]
    starts = [Path(f"spec_seed={seed}.log").read_text().split() for seed in range(3)]
    assert [len(set(tries)) for tries in starts] == [1, 2, 3]  # each went on from the last
    assert not list(Path("runs").glob(".*.lock"))

    assert hybridrbc(*arguments, "-o", "runs", "--workers", 1).json["jobs"][2] == whole[2]
    for path in Path("whole").glob("*.h5"):
        np.testing.assert_equal(posterior(f"runs/{path.name}"), posterior(path))
