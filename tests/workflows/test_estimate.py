import numpy as np
import pytest
from scipy import special, stats

from hybridrbc_cli.inference import convergence
from hybridrbc_cli.inference.samplers import loop
from tests.helpers import AR1, AR1_PRIORS, ar1_spec, simulate_ar1
from tests.inference import conjugate

# The reference has 0.019, which misses half of a long tail. The last test here derives this value.
CORRECTED = {("fit-ireland-var", "theta"): 0.025}
SAMPLERS = {
    "auto": [],
    "rwmh": ["--sampler", "rwmh", "--draws", 6000, "--burn", 200],
    "blocks": [
        "--sampler",
        "rwmh",
        "--draws",
        6000,
        "--burn",
        200,
        "--set",
        "estimation.blocks=[[c], [a, s]]",
    ],
    "smc": ["--sampler", "smc"],
}


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.slow_but_first
def test_each_sampler_and_estimator_recovers_the_closed_form(hybridrbc, tmp_path, sampler):
    spec = conjugate.conjugate_spec(tmp_path)
    outcome = hybridrbc("estimate", spec, "-o", "run.h5", "--json", *SAMPLERS[sampler])
    assert outcome.status == 0, outcome.err
    for name, (mean, sd) in conjugate.posterior_moments().items():
        found = outcome.json["parameters"][name]
        assert abs(found["mean"] - mean) < 4 * sd / found["ess"] ** 0.5
        assert found["sd"] == pytest.approx(sd, rel=0.05)
    if sampler in ("rwmh", "blocks"):
        assert 0.2 < outcome.json["acceptance"] < 0.4

    (run,) = hybridrbc("marglik", "run.h5", "--json").json["runs"]
    assert run["log_prior_mass"] == pytest.approx(stats.norm.logsf(conjugate.CUT), abs=0.03)
    names = {"bridge", "chib_jeliazkov", "chib_jeliazkov_blocks", "harmonic_mean", "laplace"}
    assert set(run["estimators"]) == names | ({"smc"} if sampler == "smc" else set())
    for name, estimate in run["estimators"].items():
        miss = abs(estimate["log_marginal_likelihood"] - conjugate.log_marginal_likelihood())
        # Laplace has no Monte Carlo error, but does not see the 10% of mass that the cut removes.
        assert miss < (0.2 if name == "laplace" else min(0.2, 4 * estimate["se"])), name


def test_an_unused_parameter_leaves_the_marginal_likelihood_unchanged(hybridrbc, tmp_path):
    result = hybridrbc(
        "estimate", conjugate.conjugate_spec(tmp_path, unused=True), "-o", "run.h5", "--json"
    ).json
    assert result["uninformed"] == ["unused"] and not result["multimodal"]
    assert result["parameters"]["unused"]["mean"] == pytest.approx(0.4, abs=0.01)
    (run,) = hybridrbc("marglik", "run.h5", "--json").json["runs"]
    assert (
        abs(run["log_marginal_likelihood"] - conjugate.log_marginal_likelihood())
        < 4 * run["se"]
        < 0.1
    )


def two_modes(tmp_path):
    """The likelihood is even in mu, so the prior alone weighs the two modes: 1 to exp(-1)."""
    series = 4 + 0.1 * simulate_ar1(np.random.default_rng(0), 100)
    model = {**AR1, "parameters": {"rho": 0.7, "sigma": 0.1, "mu": 2}}
    return ar1_spec(
        tmp_path,
        series,
        model=model,
        observables={"y": "Y = mu^2 + x"},
        priors={"mu": "normal(1, 2)"},
    )


def test_the_default_sampler_weighs_separate_modes_and_reports_them(hybridrbc, tmp_path):
    result = hybridrbc("estimate", two_modes(tmp_path), "-o", "run.h5", "--json").json
    assert result["converged"] and result["multimodal"] == ["mu"]
    assert [mode["share"] for mode in result["modes"]] == pytest.approx([0.731, 0.269], abs=0.02)


def test_a_random_walk_that_stays_in_one_mode_is_not_called_converged(hybridrbc, tmp_path):
    outcome = hybridrbc(
        "estimate", two_modes(tmp_path), "-o", "run.h5", "--sampler", "rwmh", "--draws", 2000
    )
    assert outcome.status == 4 and "never reached a mode" in " ".join(outcome.err.split())


def test_a_flat_direction_and_a_mode_on_a_wall_do_not_stop_the_random_walk(hybridrbc, tmp_path):
    model = {**AR1, "parameters": {**AR1["parameters"], "a": 1}, "shocks": {"e": "a * sigma"}}
    spec = ar1_spec(
        tmp_path,
        model=model,
        priors={**AR1_PRIORS, "a": "uniform(0.5, 2)"},
        constraints=["rho < 0.3"],
    )
    result = hybridrbc(
        "estimate", spec, "-o", "run.h5", "--json", "--sampler", "rwmh", "--draws", 2000
    ).json
    assert 0.2 < result["acceptance"] < 0.4
    assert 0.2 < result["parameters"]["rho"]["q50"] < result["parameters"]["rho"]["q95"] < 0.3


def test_a_spent_budget_exits_4_says_what_failed_and_can_be_raised(hybridrbc, tmp_path):
    spec = ar1_spec(tmp_path, priors={**AR1_PRIORS, "rho": "uniform(0, 0.4)"})
    outcome = hybridrbc("estimate", spec, "-o", "run.h5", "--budget", 3000, "--json")
    assert outcome.status == 4 and not outcome.json["converged"]
    assert "ESS is not above 1,000 for" in outcome.json["warnings"][0] and "--budget" in outcome.err
    outcome = hybridrbc("estimate", spec, "-o", "run.h5", "--budget", 10**7, "--resume", "--json")
    assert outcome.status == 0 and outcome.json["piled"] == {"rho": 0.4}


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(0, marks=pytest.mark.slow),
        *(pytest.param(s, marks=pytest.mark.exhaustive) for s in (1, 2)),
    ],
)
@pytest.mark.parametrize("name", ["fit-ireland-ar", "fit-ireland-var", "fit-ireland-varma"])
def test_the_reference_posteriors_come_out_with_default_settings(hybridrbc, case, name, seed):
    reference = case(name)
    result = hybridrbc(
        "estimate", *reference.arguments, "-o", "run.h5", "--seed", seed, "--json"
    ).json
    assert result["converged"]
    for parameter, mean in reference.expected["posterior_mean"].items():
        sd, found = reference.expected["posterior_sd"][parameter], result["parameters"][parameter]
        assert abs(found["mean"] - mean) < sd / 4
        assert found["sd"] == pytest.approx(CORRECTED.get((name, parameter), sd), rel=0.3)
    (run,) = hybridrbc("marglik", "run.h5", "--json").json["runs"]
    assert run["log_marginal_likelihood"] == pytest.approx(
        reference.expected["log_marginal_likelihood"], abs=0.2
    )
    assert run["se"] < 0.1


@pytest.mark.exhaustive
def test_thetas_tail_has_the_weight_that_splitting_its_prior_gives(hybridrbc, case):
    """No chain has to cross into the tail: each side is its own run, weighed by its evidence."""
    parts = []
    for low, high in ((0, 0.18), (0.18, 1)):
        flags = (
            "--set",
            f"priors.theta=uniform({low}, {high})",
            "-o",
            "run.h5",
            "--force",
            "--json",
        )
        theta = hybridrbc("estimate", *case("fit-ireland-var").arguments, *flags).json[
            "parameters"
        ]["theta"]
        (run,) = hybridrbc("marglik", "run.h5", "--json").json["runs"]
        parts.append(
            (run["log_marginal_likelihood"] + np.log(high - low), theta["mean"], theta["sd"])
        )
    evidence, means, sds = np.transpose(parts)
    weights = special.softmax(evidence)
    sd = np.sqrt(weights @ (sds**2 + (means - weights @ means) ** 2))
    assert sd == pytest.approx(CORRECTED["fit-ireland-var", "theta"], rel=0.05)


def test_a_budget_that_ends_with_an_outlier_chain_is_not_convergence(
    hybridrbc, tmp_path, monkeypatch
):
    monkeypatch.setattr(convergence, "_MOST_BETWEEN", 1e-6)
    monkeypatch.setattr(loop, "_HOPELESS", np.inf)
    outcome = hybridrbc("estimate", ar1_spec(tmp_path), "--budget=200000", "--json", "-o", "r.h5")
    assert outcome.status == 4
    assert "Not converged: a few chains have been where" in outcome.json["warnings"][0]
