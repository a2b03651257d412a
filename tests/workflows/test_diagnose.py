"""`diagnose`, from the run that it reads to the spec that it writes."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import hybridrbc_cli as rbc
from hybridrbc_cli.store.run import stored_result
from tests.analysis.specification.economies import NEW_KEYNESIAN
from tests.analysis.specification.kinds import KINDS, spec_of
from tests.helpers import AR1_PRIORS, ar1_spec, simulate_ar1, write_spec

FIXTURES = Path(__file__).parents[1] / "store" / "fixtures" / "format-2"
QUICKLY = ("--set", "estimation.starts=4", "--workers", "1")
SECOND_LAG = ("--term", "x(-2)", "--workers", "1")

MOD = """
var y pi r g; varexo demand cost monetary; parameters kappa rho_r;
kappa = 0.15; rho_r = 0.7;
model(linear);
#beta = 0.7;
y = y(+1) - 0.5 * (r - pi(+1)) + g;
pi - beta * pi(+1) - kappa * y - cost;
[name='Taylor rule'] r = rho_r * r(-1) + (1 - rho_r) * (1.6 * pi + 0.25 * y) + monetary;
g = 0.8 * g(-1) + demand;
end;
shocks; var demand; stderr 0.3; var cost; stderr 0.3; var monetary; stderr 0.2; end;
estimated_params;
kappa, gamma_pdf, 0.2, 0.1;
stderr cost, inv_gamma_pdf, 0.3, 2;
end;
varobs y pi r;
estimation(datafile='spec.csv');
"""


def ar2(periods=150):
    x = simulate_ar1(np.random.default_rng(0), periods, rho=0.0)
    for t in range(2, periods):
        x[t] += 0.3 * x[t - 1] + 0.5 * x[t - 2]
    return x


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["hansen-var"], "needs a run"),
        (["ivsvar.h5"], "not estimates"),
        (["ml.h5", "--equation", "2"], "no equation '2'"),
        (["ml.h5", "--write", "model.mod"], "End it in .yaml"),
        (["ml.h5", "--write", "plain.yaml"], "already exists"),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_work(hybridrbc, tmp_path, words, message):
    for name in ("ivsvar.h5", "ml.h5", "plain.yaml"):
        shutil.copy(FIXTURES / name, tmp_path)
    outcome = hybridrbc("diagnose", *words)
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.slow
def test_a_missing_lag_is_found_stored_drawn_and_reported(hybridrbc, tmp_path):
    hybridrbc("estimate", ar1_spec(tmp_path, ar2()), "--method", "mode", *QUICKLY, "-o", "run.h5")
    flags = "--variable", "x", "--term", "disturbance", "--plot", "terms.svg", "--table", "t.csv"
    shown = " ".join(hybridrbc("diagnose", "run.h5", *SECOND_LAG, *flags).out.split())
    stored = stored_result(tmp_path / "run.h5", "diagnose")
    (best,) = stored["suggestions"]
    assert (best["equation"], best["term"], best["supported"]) == ("1", "x(-2)", True)
    assert best["lower"] < 0.5 < best["upper"]
    assert [x["term"] for x in stored["dropped"]] == ["x(+1)", "disturbance"]
    assert stored["innovations"]["y"]["autocorrelation"]["flagged"]
    assert "The data ask for x(-2) in equation '1'" in shown and "hypothesis" in shown
    assert f"a coefficient of +{best['estimate']:.3g} on the right side" in shown
    assert "x(-2)" in (tmp_path / "terms.svg").read_text()
    assert "x(-2)" in (tmp_path / "t.csv").read_text()
    hybridrbc("report", "run.h5", "--workers", "1")
    assert "The data ask for x(-2)" in (tmp_path / "report.html").read_text()
    assert "*&lt;0.001" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_a_spec_written_after_a_run_on_a_frame_asks_for_the_frame(tmp_path):
    spec = ar1_spec(tmp_path, ar2())
    frame = pd.read_csv(tmp_path / "spec.csv", index_col=0)
    run = rbc.estimate(spec, frame, method="mode", starts=4, workers=1)
    with pytest.warns(rbc.ResultWarning, match="Pass the frame again"):
        rbc.diagnose(run, term="x(-2)", write=tmp_path / "plus.yaml", workers=1)
    assert rbc.check(tmp_path / "plus.yaml", frame).json


@pytest.mark.slow
def test_a_mod_files_written_spec_gives_marglik_the_same_bayes_factor(hybridrbc, tmp_path):
    """Its equation has no name and no right side."""
    sample = NEW_KEYNESIAN.sample(0.2, seed=0)
    write_spec(tmp_path, dict(zip(("y", "pi", "r"), sample.values.T, strict=True)))
    (tmp_path / "nk.mod").write_text(MOD)
    (tmp_path / "new").mkdir()
    brief = (*QUICKLY, "--draws", "300")
    hybridrbc("estimate", "nk.mod", *brief, "-o", "without.h5")
    flags = "--top", "1", "--workers", "1", "--write", "new/with.yaml", "--json"
    found = hybridrbc("diagnose", "without.h5", *flags).json
    (best,) = found["suggestions"]
    assert (best["equation"], best["term"]) == ("2", "pi(-1)")
    assert best["estimate"] == pytest.approx(0.2, abs=3 * best["sd"])
    assert yaml.safe_load(Path(found["written"]).read_text())["data"]["file"] == "../spec.csv"

    posterior = hybridrbc("estimate", found["written"], *brief, "-o", "with.h5", "--json").json
    mean = posterior["parameters"]["b_2_pi_lag"]["mean"]
    assert mean == pytest.approx(best["estimate"], abs=0.25 * best["sd"])
    logs = [
        hybridrbc("marglik", run, "--workers", "1", "--json").json["runs"][0]
        for run in ("with.h5", "without.h5")
    ]
    factor = np.subtract(*(run["log_marginal_likelihood"] for run in logs))
    assert best["log_bayes_factor"] == pytest.approx(factor, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prior", "warning"),
    [("flat(-inf, inf)", "each improper one (mu)"), ("normal(9, 0.05)", "makes up for them")],
)
def test_priors_that_a_maximum_likelihood_run_ignored_get_a_warning(tmp_path, prior, warning):
    spec = ar1_spec(tmp_path, ar2(), priors=AR1_PRIORS | {"mu": prior, "rho": "uniform(0, 0.8)"})
    run = rbc.estimate(spec, method="ml", set={"estimation.starts": 4}, workers=1)
    with pytest.warns(rbc.ResultWarning) as heard:
        found = rbc.diagnose(run, equation=1, term="x(-2)", workers=1)
    assert [warning in str(x.message) for x in heard] == [True]
    assert found.json["suggestions"][0]["supported"]


@pytest.mark.slow
def test_an_unfinished_run_is_diagnosed_but_not_trusted(hybridrbc, tmp_path):
    shutil.copy(FIXTURES / "unfinished.h5", tmp_path)
    outcome = hybridrbc("diagnose", "unfinished.h5", *SECOND_LAG)
    assert outcome.status == 0 and "x(-2)" in outcome.out
    assert "Do not trust these figures" in outcome.out.splitlines()[-1]


def test_nothing_is_written_if_no_term_can_be_tested(hybridrbc, tmp_path):
    """In an AR(1), a lead or a disturbance only changes its two parameters."""
    shutil.copy(FIXTURES / "rwmh.h5", tmp_path)
    found = hybridrbc("diagnose", "rwmh.h5", "--write", "new.yaml", "--json").json
    assert found["suggestions"] == [] and found["written"] is None
    assert "was not written" in found["warnings"][-1] and not (tmp_path / "new.yaml").exists()
    assert found["prior_sensitivity"].keys() == {"rho", "sigma", "mu"}


@pytest.mark.exhaustive
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_spec_gives_marglik_the_same_bayes_factor(hybridrbc, tmp_path, kind):
    hybridrbc("estimate", spec_of(tmp_path, kind), "-o", "without.h5")
    found = hybridrbc("diagnose", "without.h5", "--top", "2", "--write", "with.yaml", "--json").json
    hybridrbc("estimate", "with.yaml", "-o", "with.h5")
    runs = [hybridrbc("marglik", x, "--json").json["runs"][0] for x in ("with.h5", "without.h5")]
    factor = np.subtract(*(run["log_marginal_likelihood"] for run in runs))
    assert found["suggestions"][0]["log_bayes_factor"] == pytest.approx(factor, abs=0.5)
