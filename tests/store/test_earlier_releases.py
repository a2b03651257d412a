"""A run of a .mod file goes on, although the release that began it read other starts there."""

import pytest

from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.spec.loading import resolved, validate
from hybridrbc_cli.store import run as runs
from hybridrbc_cli.store.earlier_releases import as_begun
from hybridrbc_cli.store.resuming import run_differences
from hybridrbc_cli.workflows.batch_jobs import BatchJob, GridPoint, prepare
from hybridrbc_cli.workflows.loading import load_spec

# x has the steady states 1 and 3.
FILE = """var y x; varexo e; parameters rho mu; rho = 0.5; mu = 0.2;
model; y = rho*y(-1) + mu*x + e; x^2 + 3 = 4*x; end;
initval; x = 0.9; end; shocks; var e; stderr 0; end; varobs y;
estimated_params; rho, beta_pdf, 0.5, 0.2; stderr e, inv_gamma_pdf, 0.4, 2; end;
estimation(datafile=d, kalman_algo=3);"""


@pytest.fixture
def begin(write, tmp_path, monkeypatch):
    write("d.csv", "y\n0.3\n0.5\n0.1\n-0.4\n-0.6\n-0.2\n0.4\n0.9")
    source, path = write("m.mod", FILE), tmp_path / "run.h5"

    def write_run(release="0.1.1", guess=1.2, mu=0.2):
        """The file and a run of it, with the starts that the release is taken to have read."""
        document = resolved(load_spec(source)) | {"initial_state": "stationary"}
        document["model"]["guess"] = {"x": guess}
        document["model"]["parameters"] |= {"stderr_e": 0.4, "mu": mu}
        spec = validate(document)
        monkeypatch.setattr(runs, "__version__", release)
        with runs.new_run(runs.Run(path, "bayes", spec, read_observations(spec).sample, {})):
            return source, path

    return write_run


def changed_keys(source, path, *settings):
    run, spec = runs.load_run(path), as_begun(load_spec(source, settings), path)
    return {line.partition(":")[0] for line in run_differences(run, spec, run.sample)}


def test_other_starts_with_the_same_likelihood_are_no_change(begin):
    assert changed_keys(*begin()) == set()


def test_batch_goes_on_with_the_spec_that_the_run_holds(begin):
    source, path = begin()
    job = prepare(GridPoint("m", "m", str(source), ()), [], None, None, path, force=False)
    assert isinstance(job, BatchJob)
    assert job.document["model"] == resolved(runs.load_run(path).spec)["model"]


def test_a_guess_that_leads_to_another_steady_state_is_a_change(begin):
    assert "model.guess.x" in changed_keys(*begin(guess=2.9))


def test_a_calibrated_value_is_a_change(begin):
    assert "parameters.mu" in changed_keys(*begin(mu=0.3))


def test_a_start_that_the_user_sets_is_a_change(begin):
    assert "parameters.rho" in changed_keys(*begin(), "rho=0.6")


def test_within_one_release_other_starts_mean_that_the_file_has_changed(begin):
    found = changed_keys(*begin(release=runs.__version__))
    assert found == {"model.guess.x", "parameters.stderr_e", "initial_state"}
