import numpy as np
import pytest
from scipy import stats

from hybridrbc_cli.workflows import marglik
from tests.helpers import AR1, AR1_PRIORS, ar1_spec, simulate_ar1

QUICK = ("--sampler", "rwmh", "--draws", 1500, "--burn", 0, "--starts", 3, "--quiet")


def test_runs_are_ranked_by_bayes_factors_that_match_quadrature(hybridrbc, tmp_path):
    series, exact = simulate_ar1(np.random.default_rng(0), 60, rho=0.5), []
    for name, (low, high) in {"wide": (-1, 1), "narrow": (0.3, 0.8)}.items():
        spec = ar1_spec(
            tmp_path, series, priors={"rho": f"uniform({low}, {high})"}, observables={name: "Y = x"}
        )
        hybridrbc("estimate", spec, "-o", f"{name}.h5", *QUICK)
        rho = low + (high - low) * (np.arange(4000) + 0.5) / 4000
        density = stats.norm(0, (1 - rho**2) ** -0.5).logpdf(series[0])
        density += stats.norm.logpdf(series[1:] - rho[:, None] * series[:-1]).sum(axis=1)
        exact.append(np.log(np.exp(density).mean()))
    wide, narrow = hybridrbc("marglik", "wide.h5", "narrow.h5", "--json").json["runs"]
    assert [wide["log_marginal_likelihood"], narrow["log_marginal_likelihood"]] == pytest.approx(
        exact, abs=0.01
    )
    assert wide["log_bayes_factor"] == pytest.approx(exact[0] - exact[1], abs=0.02)
    assert narrow["probability"] == pytest.approx(1 / (1 + np.exp(exact[0] - exact[1])), abs=0.01)
    assert (wide["reading"], narrow["reading"]) == ("substantial", "best")


def test_an_improper_prior_is_estimated_but_has_no_marginal_likelihood(hybridrbc, tmp_path):
    spec = ar1_spec(tmp_path, priors={**AR1_PRIORS, "sigma": "flat(0, inf)"})
    assert hybridrbc("estimate", spec, "-o", "run.h5", *QUICK).status in (0, 4)
    outcome = hybridrbc("marglik", "run.h5")
    assert outcome.status == 2 and "sigma is improper" in outcome.err
    outcome = hybridrbc("estimate", spec, "-o", "smc.h5", "--sampler", "smc")
    assert outcome.status == 2 and "improper" in outcome.err and not (tmp_path / "smc.h5").exists()


@pytest.mark.slow
def test_chains_adrift_under_an_improper_prior_are_put_down_to_it(hybridrbc, tmp_path):
    model = {**AR1, "parameters": {**AR1["parameters"], "unused": 1}}
    spec = ar1_spec(tmp_path, model=model, priors={**AR1_PRIORS, "unused": "flat()"})
    outcome = hybridrbc("estimate", spec, "-o", "run.h5", "--draws=50", "--starts=3", "--json")
    assert outcome.status == 4
    assert "far apart in unused, whose prior is improper" in " ".join(outcome.json["warnings"])


@pytest.mark.slow
def test_an_improper_posterior_is_refused_and_not_called_converged(hybridrbc, tmp_path):
    """As mu grows the likelihood tends to that of a zero mean, so it has no integral."""
    priors = {**AR1_PRIORS, "mu": "flat(0, inf)"}
    series = np.random.default_rng(0).normal(size=40)
    spec = ar1_spec(tmp_path, series, observables={"y": "Y = 1 / (1 + mu) + x"}, priors=priors)
    outcome = hybridrbc("estimate", spec, "-o", "run.h5", "--draws=50", "--workers=1")
    assert outcome.status == 2 and "the draws of mu ran off" in outcome.err
    assert "ran off" in " ".join(hybridrbc("report", "run.h5", "-o", "run.html").err.split())


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        (("--set", "data.sample=[1951Q1, 1979Q4]"), "the sample was 1950Q1 to 1979Q4, now 1951Q1"),
        (("--set", "observables.y=100 * Y = 100 * (mu + x)"), "'y' differs in 120 periods"),
        (("--set", "data.presample=4"), "presample: was 0, now 4"),
    ],
)
@pytest.mark.slow_but_first
def test_runs_on_different_observations_are_not_compared(hybridrbc, tmp_path, flags, phrase):
    spec = ar1_spec(tmp_path)
    hybridrbc("estimate", spec, "-o", "a.h5", *QUICK)
    hybridrbc("estimate", spec, "-o", "b.h5", *QUICK, *flags)
    outcome = hybridrbc("marglik", "a.h5", "b.h5")
    assert outcome.status == 2 and phrase in outcome.err


@pytest.mark.slow
def test_a_run_that_is_replaced_while_it_is_read_gives_no_figure(hybridrbc, tmp_path, monkeypatch):
    for seed, name in enumerate(("run.h5", "other.h5")):
        hybridrbc("estimate", ar1_spec(tmp_path), "-o", name, "--seed", seed, *QUICK)
    load = marglik.load_checkpoint
    monkeypatch.setattr(
        marglik,
        "load_checkpoint",
        lambda path: load((tmp_path / "other.h5").replace(path)),
    )
    outcome = hybridrbc("marglik", "run.h5")
    assert outcome.status == 2 and "changed while it was being read" in outcome.err


@pytest.mark.slow
def test_a_very_wide_prior_and_another_way_to_write_the_data_compare(hybridrbc, tmp_path):
    """The likelihood is nil far below either upper bound, so the factor is their ratio."""
    levels = 100 * np.exp(0.01 * np.random.default_rng(0).normal(size=60).cumsum())
    for name, left, upper in (("a", "diff(log(Y))", 1), ("b", "log(Y / Y(-1))", 1e15)):
        spec = ar1_spec(
            tmp_path,
            levels,
            observables={"y": f"{left} = x"},
            parameters={"sigma": 0.01},
            priors={"sigma": f"uniform(0, {upper})"},
        )
        hybridrbc("estimate", spec, "-o", f"{name}.h5", *QUICK)
    _, wide = hybridrbc("marglik", "a.h5", "b.h5", "--json").json["runs"]
    assert wide["log_bayes_factor"] == pytest.approx(-np.log(1e15), abs=0.02)
