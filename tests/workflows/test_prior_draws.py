"""`estimate --method prior`: its draws, what it says was cut, and the commands that read it."""

import math

import arviz
import h5py
import numpy as np
import pytest
from scipy import stats

import hybridrbc_cli as rbc
from hybridrbc_cli.problems import InputError, ModelError
from tests.helpers import AR1, ar1_spec

FORWARD = {  # determinate if |phi| > 1, stable if |rho| < 1, and with a steady state if a > 0
    "variables": ["p", "x", "k"],
    "shocks": {"e": 1},
    "parameters": {"phi": 1.5, "rho": 0.5, "a": 1},
    "equations": ["phi * p = p(+1) + x", "x = rho * x(-1) + e", "k = sqrt(a) + x"],
    "steady_state": {"p": 0, "x": 0, "k": "sqrt(a)"},
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def prior_of(spec, **keywords):
    return rbc.estimate(spec, method="prior", workers=1, **keywords)


def shares(result):
    return {(cut["reason"], cut["subject"]): cut["share"] for cut in result.json["cuts"]}


def test_where_nothing_is_cut_the_draws_have_their_known_distributions():
    laws = {
        "rho": ("beta(a=2, b=5)", stats.beta(2, 5)),
        "sigma": ("gamma(shape=3, scale=0.5)", stats.gamma(3, scale=0.5)),
        "mu": ("normal(1, 2)", stats.norm(1, 2)),
    }
    run = prior_of({"model": AR1, "priors": {name: text for name, (text, _) in laws.items()}})
    found, draws = run.json, rbc.draws(run)
    assert (found["log_prior_mass"], found["cuts"], found["reshaped"]) == (0, [], [])
    assert len(draws) == 10_000
    for name, (_, law) in laws.items():
        assert stats.kstest(draws[name], law.cdf).pvalue > 0.001
        own, expected = found["parameters"][name], [law.mean(), law.std(), *law.ppf([0.05, 0.95])]
        assert [own[key] for key in ("mean", "sd", "q05", "q95")] == pytest.approx(
            expected, abs=0.12 * law.std()
        )


def test_what_the_errors_own_bounds_take_from_a_prior_is_told(tmp_path):
    errors = {"kind": "ar", "priors": {"ar": "normal(0, 1)", "sd": "halfnormal(1)"}}
    text = " ".join(repr(prior_of(ar1_spec(tmp_path, errors=errors), draws=100)).split())
    assert "The prior of ar1[y,y] is first truncated" in text
    assert f"up to {2 * stats.norm.sf(1):.0%} of each" in text


def test_each_cut_has_its_reason_and_share_and_the_draws_are_those_of_rejection_sampling():
    priors = {"phi": "uniform(0.5, 3)", "rho": "uniform(0, 1.1)", "a": "uniform(-1, 3)"}
    run = prior_of({"model": FORWARD, "priors": priors, "constraints": ["phi < 2 + rho"]})
    phi, rho, a = np.random.default_rng(0).uniform([0.5, 0, -1], [3, 1.1, 3], (400_000, 3)).T
    solved = (a > 0) & (phi > 1) & (rho < 1)
    kept = solved & (phi < 2 + rho)
    # With a root too few in one equation and one too many in another, no solution is stable.
    expected = {
        ("no_steady_state", ""): (a < 0).mean(),
        ("indeterminacy", ""): ((a > 0) & (phi < 1) & (rho < 1)).mean(),
        ("no_stable_solution", ""): ((a > 0) & (rho > 1)).mean(),
        ("constraint", "phi < 2 + rho"): (solved & ~kept).mean(),
    }
    assert shares(run) == pytest.approx(expected, abs=0.015)
    assert run.json["log_prior_mass"] == pytest.approx(math.log(kept.mean()), abs=0.025)
    assert sum(shares(run).values()) + math.exp(run.json["log_prior_mass"]) == pytest.approx(1)
    for name, values in {"phi": phi, "rho": rho, "a": a}.items():
        assert stats.ks_2samp(rbc.draws(run)[name], values[kept]).pvalue > 0.001
    assert run.json["reshaped"] == ["phi", "rho", "a"]


@pytest.mark.slow
def test_errors_are_cut_in_each_regime_of_a_break(tmp_path):
    """An AR(2) is stationary on a triangle, which is half of this box."""
    priors = {"ar1": "uniform(-2, 2)", "ar2": "uniform(-1, 1)"}
    errors, breaks = (
        {"kind": "ar", "p": 2, "priors": priors},
        [{"at": "1960Q1", "changes": "all"}],
    )
    found = prior_of(ar1_spec(tmp_path, errors=errors, breaks=breaks), draws=500)
    assert shares(found) == pytest.approx({("nonstationary_errors", ""): 0.75}, abs=0.01)


@pytest.mark.slow
def test_a_tiny_admissible_share_is_sampled_by_chains():
    priors = {"mu": "normal(0, 1)", "rho": "uniform(0, 1)"}
    run = prior_of(
        {"model": AR1, "parameters": {"mu": 6}, "priors": priors, "constraints": ["mu > 5"]}
    )
    found, law = run.json, stats.truncnorm(5, np.inf)
    assert found["converged"] and found["chains"] > 1
    assert found["log_prior_mass"] == pytest.approx(stats.norm.logsf(5), abs=0.05)
    own = found["parameters"]["mu"]
    assert (own["mean"], own["sd"]) == pytest.approx((law.mean(), law.std()), abs=0.01)


def test_a_prior_that_cannot_be_drawn_from_is_refused_with_the_reason():
    with pytest.raises(InputError, match="prior of mu, which is improper"):
        prior_of({"model": AR1, "priors": {"mu": "flat"}})
    with pytest.raises(InputError, match="of the prior of sigma lies beyond 1e"):
        prior_of({"model": AR1, "priors": {"sigma": "inv_gamma(shape=0.001, scale=0.001)"}})
    spec = {"model": AR1, "observables": {"y": "Y = x"}, "errors": {"kind": "white"}}
    with pytest.raises(InputError, match=r"prior of sd\[y\] is scaled to the data"):
        prior_of(spec)
    with pytest.raises(InputError, match="--chains is for --method bayes, not prior"):
        prior_of(spec, chains=4)


@pytest.mark.slow
def test_a_prior_with_no_admissible_mass_says_what_cuts_it():
    with pytest.raises(ModelError, match=r"100\.0%: indeterminacy"):
        prior_of(
            {"model": FORWARD, "parameters": {"phi": 0.5}, "priors": {"phi": "uniform(0, 0.9)"}}
        )


def test_a_tail_too_long_for_an_sd_is_named():
    priors = {"sigma": "inv_gamma(shape=1, scale=1)", "mu": "normal(0, 1)"}
    assert prior_of({"model": AR1, "priors": priors}).json["long_tailed"] == ["sigma"]


@pytest.fixture
def run(tmp_path):
    priors = {"rho": "uniform(0, 1.25)", "sigma": "uniform(1, 2)"}
    return prior_of(ar1_spec(tmp_path, priors=priors), draws=2000, output="prior.h5")


def test_responses_are_those_of_the_prior_and_say_so(run):
    found = rbc.irf(run, workers=1)
    assert found.json["under_prior"]
    impact = [found.json[key]["e"]["y"][0] for key in ("irf_lower", "irf", "irf_upper")]
    assert impact == pytest.approx([1.05, 1.5, 1.95], abs=0.04)
    assert repr(found).startswith("Under the prior.") and "not estimates" in repr(found)
    assert "posterior" not in found.figure().get_suptitle()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["fevd", "spectra", "moments", "smooth", "forecast", "simulate", "identify"]
)
def test_every_analysis_takes_it_and_says_so(run, name):
    found = getattr(rbc, name)(run)
    assert found.json["under_prior"] and repr(found).startswith("Under the prior.")
    assert "posterior" not in repr(found)


def test_what_needs_estimates_refuses_it(run):
    with pytest.raises(InputError, match="holds only draws from the prior"):
        rbc.marglik(run)
    with pytest.raises(InputError, match="needs estimates"):
        rbc.forecast(run, evaluate=True)


def test_arviz_finds_the_draws_as_a_prior_and_a_change_to_them_is_damage(run):
    np.testing.assert_array_equal(
        arviz.from_netcdf("prior.h5").prior["rho"][0], rbc.draws(run)["rho"]
    )
    with h5py.File("prior.h5", "r+") as file:
        file["prior/rho"][0, 0] = 0.5
    with pytest.raises(InputError, match="'prior/rho' does not match its checksum"):
        rbc.fevd("prior.h5")


@pytest.mark.exhaustive
def test_its_mass_is_that_of_marglik_and_a_report_shows_it_beside_the_posterior(run, tmp_path):
    posterior = rbc.estimate("spec.yaml", output="run.h5", workers=1)
    assert run.json["log_prior_mass"] == pytest.approx(math.log(0.8), abs=0.02)
    assert rbc.marglik(posterior).json["runs"][0]["log_prior_mass"] == run.json["log_prior_mass"]
    rbc.report(run, posterior, draws=50, workers=1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Prior means (and s.d.)" in page and "What is cut from the prior" in page
    assert "cannot be ranked" not in page and "could not be computed" not in page


def test_a_prior_without_data_serves_the_analyses_that_need_none():
    run = prior_of({"model": AR1, "priors": {"rho": "uniform(0, 0.5)"}}, draws=100)
    assert rbc.fevd(run, workers=1).json["draws"] == 100
    with pytest.raises(InputError, match="drawn without data"):
        rbc.smooth(run)


@pytest.mark.slow
def test_a_prior_without_data_has_a_report(tmp_path):
    run = prior_of({"model": AR1, "priors": {"rho": "uniform(0, 0.5)"}}, draws=100)
    assert rbc.report(run, workers=1).json["runs"][0]["trust"] == "sound"


@pytest.mark.slow
def test_a_batch_draws_each_prior_once(hybridrbc, tmp_path):
    line = "batch", ar1_spec(tmp_path), "--method", "prior", "-o", "out", "--workers", 1
    line += "--set", "estimation.draws=200", "--json"
    first, again = (hybridrbc(*line).json["jobs"][0] for _ in range(2))
    assert not first["skipped"] and again["skipped"]
    assert "rho sd" in (tmp_path / "out" / "summary.csv").read_text()
