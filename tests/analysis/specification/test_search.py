"""The whole search: its Bayes factors, its groups, and what it does not depend on."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.specification import refit
from hybridrbc_cli.analysis.specification.screen import screen_terms
from hybridrbc_cli.analysis.specification.terms import Candidate, list_candidates
from hybridrbc_cli.analysis.variance import variance_shares
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.spec.loading import validate
from tests.analysis.specification.economies import GROWTH, NEW_KEYNESIAN, baseline_of, searched
from tests.helpers import model_of, simulate_ar1, write_spec


def white_noises(folder, x, w, priors, mean="mu", start=0.0):
    model = {
        "variables": ["x", "w"],
        "shocks": {"e": 1, "f": 1},
        "parameters": {"mu": start},
        "equations": {"x": "x = e", "w": "w = f"},
    }
    observables = {"a": "A = x", "b": f"B = {mean} + w"}
    spec = write_spec(folder, {"A": x, "B": w}, model=model, observables=observables, priors=priors)
    return model_of(spec)


@pytest.mark.slow_but_first
@pytest.mark.parametrize("slope", [0.4, 6.0])
def test_a_regressions_bayes_factor_and_interval_are_the_conjugate_ones(tmp_path, slope):
    x, noise = np.random.default_rng(0).normal(size=(2, 80))
    w = 1 + slope * x + noise
    model = white_noises(tmp_path, x, w, {"mu": "normal(0, 2)"})
    (found,) = searched(model, 1, equations=["w"], terms=["x"]).findings.suggestions

    def log_bayes_factor(scale):
        without = np.eye(80) + 4.0
        both = (without + scale**2 * np.outer(x, x), without)
        return np.subtract(*(stats.multivariate_normal.logpdf(w, cov=own) for own in both))

    # The noise's s.d. over that of x, unless the coefficient is larger.
    assert found.prior_scale == pytest.approx(max(slope, 1.0), rel=0.08)
    for own, factor in (
        (found.log_bayes_factor, 1),
        (found.with_narrower_prior, 0.5),
        (found.with_wider_prior, 2),
    ):
        assert own == pytest.approx(log_bayes_factor(factor * found.prior_scale), abs=0.1)
    regressors = np.column_stack([np.ones(80), x])
    covariance = np.linalg.inv(regressors.T @ regressors + np.diag([1 / 4, found.prior_scale**-2]))
    mean, sd = (covariance @ regressors.T @ w)[1], covariance[1, 1] ** 0.5
    expected = stats.norm.ppf([0.05, 0.5, 0.95], mean, sd)
    assert [found.lower, found.estimate, found.upper] == pytest.approx(expected, abs=0.2 * sd)
    assert found.supported == (log_bayes_factor(found.prior_scale) > np.log(20))


@pytest.mark.slow
@pytest.mark.parametrize("term", ["x(-1)", "disturbance"])
def test_the_bayes_factor_is_that_by_quadrature_under_the_prior_cut_to_stable_values(
    tmp_path, term
):
    generator = np.random.default_rng(0)
    x = simulate_ar1(generator, 60, rho=0.5, sigma=1.3)
    model = white_noises(tmp_path, x, generator.normal(size=60), {"mu": "normal(0, 2)"})
    (found,) = searched(model, 1, equations=["x"], terms=[term]).findings.suggestions

    def log_likelihood(b):
        if term == "disturbance":
            return stats.norm.logpdf(x, 0, np.hypot(1, b)).sum()
        first = stats.norm.logpdf(x[0], 0, (1 - b**2) ** -0.5)
        return first + stats.norm.logpdf(x[1:] - b * x[:-1]).sum()

    grid = np.linspace(0, 8, 500) if term == "disturbance" else np.linspace(-0.998, 0.998, 500)
    logs = np.array([log_likelihood(b) for b in grid]) - log_likelihood(0.0)
    for own, factor in ((found.log_bayes_factor, 1), (found.with_wider_prior, 2)):
        prior = special.log_softmax(-((grid / (factor * found.prior_scale)) ** 2) / 2)
        assert own == pytest.approx(special.logsumexp(logs + prior), abs=0.15)


@pytest.mark.slow
def test_no_result_depends_on_units_on_an_equations_scale_or_on_workers():
    model = NEW_KEYNESIAN.model(0.3, seed=1)
    spec = copy.deepcopy(NEW_KEYNESIAN.spec)
    equations = spec["model"]["equations"]  # now pi is in thousandths, and one equation in millions
    equations["phillips"] = "1e3 * pi = 1e6 * (0.7 * pi(+1) / 1e3 + kappa * y + cost)"
    equations["euler"] = equations["euler"].replace("pi(+1)", "pi(+1) / 1e3")
    equations["policy"] = equations["policy"].replace("* pi", "* pi / 1e3")
    sample = replace(model.sample, values=model.sample.values * [1, 1e3, 1])
    plain, scaled = (searched(x, 1).findings for x in (model, HybridModel(validate(spec), sample)))

    assert searched(model, 1, workers=3).findings == plain
    first, second = ({(x.equation, x.term): x.z for x in own.screened} for own in (plain, scaled))
    assert second == pytest.approx(first, abs=0.01)
    (best,), (other,) = plain.suggestions, scaled.suggestions
    assert (best.equation, best.term) == (other.equation, other.term) == ("phillips", "pi(-1)")
    assert other.prior_scale == pytest.approx(1e3 * best.prior_scale, rel=0.011)
    assert other.estimate == pytest.approx(1e3 * best.estimate, abs=0.2 * other.sd)
    assert other.log_bayes_factor == pytest.approx(best.log_bayes_factor, abs=0.2)


@pytest.mark.slow
def test_terms_that_are_the_same_are_one_group_and_others_are_not():
    spec = copy.deepcopy(NEW_KEYNESIAN.spec)
    spec["model"]["variables"].append("annual")
    spec["model"]["equations"]["annual"] = "annual = 4 * pi"
    model = HybridModel(validate(spec), NEW_KEYNESIAN.sample(0.3, seed=1))
    found = searched(model, 3, equations=["phillips"]).findings.suggestions
    same = {x.term: x for x in found[:2]}
    assert [x.group for x in found] == [1, 1, 2]
    assert [x.term for x in same["pi(-1)"].equivalents] == ["annual(-1)"]
    assert same["annual(-1)"].estimate == pytest.approx(same["pi(-1)"].estimate / 4, rel=0.05)


@pytest.mark.slow
def test_a_short_list_still_finds_the_term_and_its_mode(monkeypatch):
    """As in a large model, where most terms get only a few steps, or none."""
    baseline = baseline_of(model := NEW_KEYNESIAN.model(0.3, seed=1))
    screen, _ = screen_terms(
        baseline.target, baseline.modes[0], list_candidates(model.spec.theory), 0
    )
    whole = refit.refit_best(screen, baseline.modes[0])
    monkeypatch.setattr(refit, "_LEADERS", 8)
    monkeypatch.setattr(refit, "_FINALISTS", 2)
    short = refit.refit_best(screen, baseline.modes[0])
    assert len(short) <= 12 < len(whole)
    assert screen.candidates[short[0].row] == Candidate("phillips", "pi", -1)
    assert short[0].gain == pytest.approx(whole[0].gain, abs=0.02)
    assert refit.corrected_gains(screen, short).max() == short[0].gain
    monkeypatch.undo()
    monkeypatch.setattr(refit, "_FOLLOWERS_A_LEADER", 0)
    tried = refit.refit_best(screen, baseline.modes[0])
    predicted = np.delete(refit.corrected_gains(screen, tried), [x.row for x in tried])
    assert (predicted <= 3).all()


@pytest.mark.slow
def test_a_term_takes_over_the_share_that_the_errors_had_for_lack_of_it():
    search = searched(GROWTH.model(-0.1, seed=0), 1, equations=["euler"], terms=["y(-1)"])
    shares = search.findings.suggestions[0].error_shares
    true = HybridModel(validate(GROWTH.true_spec(-0.1)), GROWTH.sample(-0.1, seed=0))
    expected = variance_shares(Ensemble(true), horizons=[8]).shares.value[:, -1, 0]
    assert list(shares.after.values()) == pytest.approx(expected, abs=0.03)
    assert shares.taken_over == pytest.approx(
        1 - expected.sum() / sum(shares.before.values()), abs=0.1
    )
    assert shares.taken_over > 0.3


@pytest.mark.slow
def test_a_term_gets_no_credit_for_a_mode_that_the_run_missed(tmp_path):
    """The mean is mu^2, so mu is about 2 or -2. The prior prefers 2, and the run is at -2."""
    x, noise = np.random.default_rng(0).normal(size=(2, 80))
    model = white_noises(tmp_path, x, 4 + noise, {"mu": "normal(2, 1)"}, "mu^2", start=-2.0)
    baseline = baseline_of(model)
    assert baseline.modes[0].point < 0
    assert baseline.with_mode_near(np.array([[-2.5]])) is None
    assert baseline.with_mode_near(np.array([[0.5]])).modes[0].point == pytest.approx(2, abs=0.1)
