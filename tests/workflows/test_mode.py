"""`estimate --method mode`, against closed forms, and as the other commands take its run."""

import math

import numpy as np
import pytest
from scipy import stats

import hybridrbc_cli as rbc
from hybridrbc_cli.inference.evidence.posterior_mode import find_mode
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.results.posterior_mode import ModeConvergence, ModeRemark, PosteriorMode
from hybridrbc_cli.results.remarks import Trust
from tests.helpers import ar1_spec, model_of
from tests.inference.symmetric import free_signs

NOISE = 0.7 + np.random.default_rng(0).normal(size=40)


def noise_spec(folder, constraints=(), **priors):
    """White noise about a mean mu, with an s.d. sigma of 1."""
    keys = {"parameters": {"rho": 0, "sigma": 1, "mu": 0.1}, "constraints": list(constraints)}
    return ar1_spec(folder, NOISE, priors=priors, **keys)


def mode_of(spec, starts=4):
    target = Target(model_of(spec))
    return PosteriorMode.of(find_mode(target, 0, starts), target)


def kinds(result):
    return [warning.kind for warning in result.warnings]


def test_laplace_is_exact_for_a_normal_mean(tmp_path):
    result = mode_of(noise_spec(tmp_path, mu="normal(0.2, 0.5)"))
    mode, precision = result.mode, len(NOISE) + 4
    mean = (NOISE.sum() + 4 * 0.2) / precision
    assert mode.fit.best.values == pytest.approx([mean], abs=1e-5)
    assert mode.fit.se == pytest.approx([precision**-0.5], rel=1e-5)
    assert mode.log_likelihood == pytest.approx(stats.norm.logpdf(NOISE, mean).sum(), abs=1e-4)
    log_prior = stats.norm.logpdf(mean, 0.2, 0.5)
    assert mode.log_posterior == pytest.approx(mode.log_likelihood + log_prior, abs=1e-4)
    marginal = stats.multivariate_normal(np.full(40, 0.2), np.eye(40) + 0.25)
    assert mode.laplace == pytest.approx(marginal.logpdf(NOISE), abs=1e-5)
    assert mode.log_prior_mass == 0 and result.verdict.trust is Trust.SOUND

    (cut,) = result.slices().values()
    np.testing.assert_allclose(
        cut.log_posterior, -precision / 2 * (cut.values - mean) ** 2, 0, 1e-3
    )
    likelihoods = stats.norm.logpdf(NOISE[:, None], cut.values).sum(axis=0)
    np.testing.assert_allclose(cut.log_likelihood, likelihoods - mode.log_likelihood, 0, 1e-3)
    assert cut.log_posterior[[0, -1]].max() < -4.5


def test_the_mode_is_that_of_the_values_density_with_no_jacobian(tmp_path):
    """q(s) = s^-(n - 2) exp(-S / (2 s^2) - s / 0.5), so its mode solves a cubic."""
    fit = mode_of(noise_spec(tmp_path, sigma="gamma(shape=3, scale=0.5)")).fit
    squares, power = ((NOISE - 0.1) ** 2).sum(), len(NOISE) - 2
    mode = np.roots([2, power, 0, -squares]).real.max()
    assert fit.best.values == pytest.approx([mode], rel=1e-5)
    assert fit.se == pytest.approx([(3 * squares / mode**4 - power / mode**2) ** -0.5], rel=1e-4)


@pytest.mark.parametrize(
    "cut", [{"mu": "normal(0, 1, lower=0)"}, {"mu": "normal(0, 1)", "constraints": ["mu > 0"]}]
)
def test_the_prior_is_not_renormalised_and_its_mass_says_by_how_much(tmp_path, cut):
    mode = mode_of(noise_spec(tmp_path, **cut)).mode
    uncut = stats.multivariate_normal(np.zeros(40), np.eye(40) + 1.0)
    assert mode.laplace == pytest.approx(uncut.logpdf(NOISE), abs=1e-4)
    assert mode.log_prior_mass == pytest.approx(math.log(0.5), abs=0.03)


@pytest.mark.parametrize(
    "cut", [{"mu": "normal(0, 1, upper=0.2)"}, {"mu": "normal(0, 1)", "constraints": ["mu < 0.2"]}]
)
def test_a_mode_on_a_boundary_has_a_warning_and_no_laplace(tmp_path, cut):
    result = mode_of(noise_spec(tmp_path, **cut))
    assert result.fit.best.values == pytest.approx([0.2], abs=1e-5)
    assert kinds(result) == [ModeRemark.ON_BOUNDARY] and math.isnan(result.mode.laplace)
    assert result.verdict.trust is Trust.CARE
    (along,) = result.slices().values()
    assert np.nanmax(along.values[np.isfinite(along.log_posterior)]) <= 0.2
    assert np.nanmin(along.log_posterior) < -4.5


def test_several_modes_have_a_warning_and_each_its_own_mass(tmp_path):
    result = mode_of(free_signs(tmp_path, [0.3])[0])
    assert kinds(result) == [ModeRemark.SEVERAL] and result.verdict.trust is Trust.CARE
    size = result.fit.best.values[0]
    assert -np.diff(result.mode.log_masses) == pytest.approx([2 * 0.3 * size], abs=0.02)


def test_an_improper_prior_has_a_mode_but_no_laplace(tmp_path):
    result = mode_of(noise_spec(tmp_path, mu="flat"))
    assert result.fit.best.values == pytest.approx([NOISE.mean()], abs=1e-5)
    assert kinds(result) == [ModeRemark.IMPROPER] and math.isnan(result.mode.laplace)


def test_an_infinite_prior_density_is_not_passed_off_as_a_mode(tmp_path):
    result = mode_of(noise_spec(tmp_path, rho="beta(a=0.3, b=2)"))
    assert not result.converged and result.verdict.reason.kind is ModeConvergence.SPIKE


def test_the_other_commands_take_the_run(hybridrbc, tmp_path):
    spec = ar1_spec(tmp_path, estimation={"method": "mode", "starts": 3})
    run = rbc.estimate(spec, output=tmp_path / "mode.h5", workers=1).json
    sigma = run["parameters"]["sigma"]
    assert run["method"] == "mode" and run["log_posterior"] == run["maxima"][0]["log_posterior"]
    found = hybridrbc("irf", "mode.h5", "--json").json
    assert found["uncertainty"] == "delta"
    assert found["irf"]["e"]["y"][0] == pytest.approx(sigma["estimate"])
    assert found["irf_se"]["e"]["y"][0] == pytest.approx(sigma["se"], rel=1e-3)
    for refused in (("marglik", "mode.h5"), ("estimate", spec, "-o", "other.h5", "--draws=9")):
        assert hybridrbc(*refused).status == 2


@pytest.mark.slow
def test_a_batch_of_modes_is_kept_and_reported(hybridrbc, tmp_path):
    spec = ar1_spec(tmp_path, estimation={"starts": 3})
    batch = "batch", spec, "--method=mode", "--grid", "data.presample=0", "--workers=1", "--json"
    for skipped in (False, True):
        (job,) = hybridrbc(*batch, "-o", "runs").json["jobs"]
        assert job["skipped"] is skipped and job["result"]["method"] == "mode"
    flags = "--method=mode", "-o", "mode.h5", "--plot", "slices.png", "--table", "mode.csv"
    assert hybridrbc("estimate", spec, *flags).status == 0
    assert (tmp_path / "slices.png").stat().st_size > 10_000
    outcome = hybridrbc("report", "mode.h5", *(tmp_path / "runs").glob("*.h5"), "--json")
    assert [run["trust"] for run in outcome.json["runs"]] == ["sound", "sound"]
    page = (tmp_path / "report.html").read_text()
    assert f"{job['result']['laplace']:.3f}"[1:] in page and "<span>mode</span>" in page
    assert "Modes on the same observations" in page
