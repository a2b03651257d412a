import numpy as np
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX

from hybridrbc_cli.inference.optimize.maximum_likelihood import maximise_likelihood
from hybridrbc_cli.inference.target import Target
from tests.helpers import AR1, AR1_PRIORS, ar1_spec, model_of, simulate_ar1


@pytest.fixture
def fit(hybridrbc):
    def run(*arguments):
        outcome = hybridrbc(
            "estimate", *arguments, "--method", "ml", "-o", "ml.h5", "--force", "--json"
        )
        assert outcome.status == 0, outcome.err
        return outcome.json

    return run


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e4])
def test_an_ar1_has_the_estimates_and_standard_errors_of_statsmodels_at_any_scale(
    fit, tmp_path, scale
):
    series = 1 + simulate_ar1(np.random.default_rng(0), 200)
    peer = SARIMAX(series, exog=np.ones(200), order=(1, 0, 0)).fit(
        disp=0, cov_type="approx", pgtol=1e-9, factr=10
    )
    mu, rho, variance = peer.params
    priors = {"rho": "uniform(-1, 1)", "sigma": "flat(0, inf)", "mu": f"normal(0, {2 * scale})"}
    result = fit(ar1_spec(tmp_path, series * scale, priors=priors), "--starts", 6)
    assert result["log_likelihood"] == pytest.approx(peer.llf - 200 * np.log(scale), abs=1e-5)
    expected = {
        "rho": (rho, peer.bse[1]),
        "mu": (mu * scale, peer.bse[0] * scale),
        "sigma": (variance**0.5 * scale, peer.bse[2] / (2 * variance**0.5) * scale),
    }
    for name, (estimate, se) in expected.items():
        found = result["parameters"][name]
        assert (found["estimate"], found["se"]) == pytest.approx((estimate, se), rel=2e-3)
        assert not found["boundary"] and not found["flat"]


@pytest.mark.parametrize(
    ("scale", "priors", "start"),
    [
        (1, {"mu": "flat()"}, 1e-9),
        (1e6, {"mu": "flat()", "sigma": "flat(0, inf)"}, 2),
        (1, {"rho": "normal(0.5, 0.0001)", "mu": "normal(2, 0.002)"}, 2),
    ],
)
def test_only_the_supports_of_the_priors_matter_and_the_start_does_not(
    fit, tmp_path, scale, priors, start
):
    series = 1 + simulate_ar1(np.random.default_rng(0), 120)
    expected = fit(ar1_spec(tmp_path, series), "--starts", 2)
    spec = ar1_spec(tmp_path, series * scale, priors=AR1_PRIORS | priors, parameters={"mu": start})
    result = fit(spec, "--starts", 2)
    assert result["log_likelihood"] == pytest.approx(
        expected["log_likelihood"] - 120 * np.log(scale), abs=1e-5
    )
    assert result["parameters"]["mu"]["se"] == pytest.approx(
        scale * expected["parameters"]["mu"]["se"], rel=1e-3
    )


def test_a_start_right_on_a_constraint_is_not_taken_for_a_maximum(fit, tmp_path):
    result = fit(ar1_spec(tmp_path, constraints=["rho + sigma <= 1.7"]), "--starts", 3)
    assert [maximum["starts"] for maximum in result["maxima"]] == [3]


def test_an_estimate_on_a_bound_is_flagged_and_has_no_standard_error(fit, tmp_path):
    result = fit(ar1_spec(tmp_path, priors={**AR1_PRIORS, "rho": "uniform(0, 0.4)"}), "--starts", 6)
    held = fit(
        ar1_spec(tmp_path, priors={"mu": "normal(0, 2)", "sigma": "halfnormal(2)"}),
        "--set",
        "rho=0.4",
        "--starts",
        3,
    )
    assert result["boundaries"] == ["rho is at its upper bound of 0.4"]
    assert result["parameters"]["rho"]["boundary"] and result["parameters"]["rho"]["se"] is None
    assert result["log_likelihood"] == pytest.approx(held["log_likelihood"], abs=1e-4)
    assert result["parameters"]["mu"]["se"] == pytest.approx(
        held["parameters"]["mu"]["se"], rel=1e-3
    )


def test_a_binding_constraint_is_met_and_named(fit, tmp_path):
    result = fit(ar1_spec(tmp_path, constraints=["rho + sigma < 1.3"]), "--starts", 6)
    found = result["parameters"]
    assert found["rho"]["estimate"] + found["sigma"]["estimate"] == pytest.approx(1.3, abs=1e-5)
    assert [found[name]["boundary"] for name in ("rho", "sigma", "mu")] == [True, True, False]
    assert "rho + sigma < 1.3 binds" in result["warnings"][0]


def test_standard_errors_at_a_constraint_do_not_depend_on_bounds_that_do_not_bind(fit, tmp_path):
    found = [
        fit(
            ar1_spec(tmp_path, constraints=["mu < 0.9"], priors={**AR1_PRIORS, "mu": prior}),
            "--starts",
            3,
        )["parameters"]["mu"]
        for prior in ("normal(0, 2)", "uniform(-5, 1)", "uniform(0.8, 5)")
    ]
    assert all(mu["boundary"] for mu in found)
    assert [mu["se"] for mu in found] == pytest.approx([found[0]["se"]] * 3, rel=0.01)


def test_what_the_data_cannot_identify_has_no_standard_error(fit, tmp_path):
    model = {
        **AR1,
        "parameters": {**AR1["parameters"], "a": 1, "unused": 0.5},
        "shocks": {"e": "a * sigma"},
    }
    priors = {**AR1_PRIORS, "a": "uniform(0.1, 5)", "unused": "uniform(0, 1)"}
    result = fit(ar1_spec(tmp_path, model=model, priors=priors), "--starts", 6)
    identified = fit(ar1_spec(tmp_path), "--starts", 3)
    assert {name for name, found in result["parameters"].items() if found["flat"]} == {
        "a",
        "sigma",
        "unused",
    }
    assert result["parameters"]["a"]["se"] is None and len(result["maxima"]) == 1
    assert result["parameters"]["rho"]["se"] == pytest.approx(
        identified["parameters"]["rho"]["se"], rel=1e-2
    )


def test_distinct_maxima_are_listed_highest_first(fit, tmp_path):
    observables = {
        "y": "Y = 2 - (mu^2 - 1)^2 - 1.5 + 0.1 * mu + x"
    }  # two hills, both below the mean
    result = fit(ar1_spec(tmp_path, observables=observables), "--starts", 24)
    assert [round(maximum["parameters"]["mu"]) for maximum in result["maxima"]] == [1, -1]
    assert sum(maximum["starts"] for maximum in result["maxima"]) == 24


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fit-us-var", "fit-ireland-var"])
def test_the_var_hybrid_reaches_the_reference_maximum_where_the_covariance_is_singular(
    fit, case, name
):
    reference = case(name)
    result, expected = fit(*reference.arguments), reference.expected["ml"]
    assert result["log_likelihood"] == pytest.approx(expected["log_likelihood"], abs=0.01)
    for parameter, estimate in expected["estimate"].items():
        found = result["parameters"][parameter]
        assert abs(found["estimate"] - estimate) < 0.1 * found["se"]
    assert result["boundaries"] == ["the errors' covariance matrix is singular"]
    if "ireland" in name:
        for parameter, se in {"theta": 0.0067, "eta": 0.00047, "A": 0.61, "rho": 0.0018}.items():
            assert result["parameters"][parameter]["se"] == pytest.approx(se, rel=0.05)


@pytest.mark.slow
def test_the_diagonal_hybrid_beats_its_published_maximum(fit, case):
    reference = case("fit-ireland-ar")
    heights = [maximum["log_likelihood"] for maximum in fit(*reference.arguments)["maxima"]]
    assert heights[0] == pytest.approx(2205.010, abs=0.01)
    assert any(height == pytest.approx(2203.582, abs=0.01) for height in heights)


@pytest.mark.slow
def test_the_varma_hybrid_reaches_its_moving_average_unit_root(fit, case):
    result = fit(*case("fit-ireland-varma").arguments)
    assert result["log_likelihood"] > 2349.6
    assert result["boundaries"] == ["the errors have a moving-average unit root"]


@pytest.mark.parametrize("prior", ["uniform(-1e10, 1e10)", "normal(0, 1, lower=-1e10)"])
def test_distant_bounds_leave_the_standard_error_of_a_mean_alone(fit, tmp_path, prior):
    spec = ar1_spec(tmp_path, priors={"mu": prior}, parameters={"rho": 0})
    assert fit(spec, "--starts", 3)["parameters"]["mu"]["se"] == pytest.approx(120**-0.5, rel=0.01)


def test_a_bound_that_would_round_a_parameter_away_is_refused(hybridrbc, tmp_path):
    spec = ar1_spec(tmp_path, priors={"mu": "uniform(-1e14, 1e14)"})
    outcome = hybridrbc("estimate", spec, "--method", "ml", "-o", "ml.h5")
    assert outcome.status == 2 and "rounding would hide mu" in outcome.err


@pytest.mark.parametrize(("noise", "converged"), [(1e-7, True), (0.05, False)])
def test_a_search_that_only_rounding_has_stopped_has_not_converged(tmp_path, noise, converged):
    class Rough(Target):
        def likelihood_and_barrier(self, points):
            likelihood, *rest = super().likelihood_and_barrier(points)
            return likelihood + noise * np.sin(1e17 * points).sum(axis=1), *rest

    fit = maximise_likelihood(Rough(model_of(ar1_spec(tmp_path))), starts=1)
    assert fit.best.converged is converged
