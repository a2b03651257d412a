"""Dynare's initial values, its conventions for priors, and the warnings where ours differ."""

import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.io import savemat

from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.results.check import CheckRemark
from hybridrbc_cli.results.dynare_tails import tail_warnings
from hybridrbc_cli.spec.dynare.setup import Point
from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.store.resuming import run_differences
from hybridrbc_cli.store.run import Run
from hybridrbc_cli.workflows.check import check
from hybridrbc_cli.workflows.monitor import Monitor

Y = np.array([0.3, 0.5, 0.1, -0.4, -0.6, -0.2, 0.4, 0.9, 0.7, 0.2])
SHOCKS = "shocks; var e; stderr 0.4; end;"


@pytest.fixture
def file(write):
    write("d.csv", "\n".join(["y", *map(str, Y)]))

    def write_model(lines, then="", options="", shocks=SHOCKS):
        return write(
            "m.mod",
            f"""var y; varexo e; parameters rho; rho = 0.5;
            model(linear); y = rho*y(-1) + e; end; varobs y; {shocks}
            estimated_params; {lines} end;
            {then}
            estimation(datafile=d{options});""",
        )

    return write_model


def log_likelihood(rho, sd, noise=0.0):
    lags = np.abs(np.subtract.outer(*[np.arange(len(Y))] * 2))
    covariance = sd**2 * rho**lags / (1 - rho**2) + noise**2 * np.eye(len(Y))
    return stats.multivariate_normal.logpdf(Y, cov=covariance)


def checked(path, *settings, initial_values=True):
    return check(str(path), settings=settings, initial_values=initial_values, monitor=Monitor())


def model_of(path):
    spec = load_spec(path)
    return HybridModel(spec, read_observations(spec).sample)


def test_the_flag_gives_the_figures_that_dynare_prints(hybridrbc, file):
    path = file(
        """rho, 0.7, 0.6, 0.9, normal_pdf, 0.5, 0.2;
        stderr e, , 0.1, 0.7, uniform_pdf, , , 0, 1;
        stderr y, gamma_pdf, 0.2, 0.1;"""
    )
    found = hybridrbc("check", path, "--initial-values", "--json").json
    log_prior = stats.norm.logpdf(0.7, 0.5, 0.2) + stats.gamma.logpdf(0.2, 4, scale=0.05)
    expected = log_likelihood(0.7, 0.5, 0.2)
    assert found["log_likelihood"] == pytest.approx(expected)
    assert found["log_prior"] == pytest.approx(log_prior)
    assert found["log_posterior"] == pytest.approx(expected + log_prior)
    responses = hybridrbc("solve", path, "--initial-values", "--json").json["irf"]["e"]["y"]
    assert responses[:2] == pytest.approx([0.5, 0.35])


USE_CALIBRATION = "estimated_params_init(use_calibration); {} end;"


@pytest.mark.parametrize(
    ("then", "shocks", "settings", "rho", "sd"),
    [
        ("", SHOCKS, [], 0.6, 0.3),
        ("", SHOCKS, ["rho=0.1"], 0.1, 0.3),
        ("", SHOCKS, ["priors.rho=null"], 0.5, 0.3),
        ("estimated_params_init; stderr e, 0.9; end;", SHOCKS, [], 0.6, 0.9),
        (USE_CALIBRATION.format(""), SHOCKS, [], 0.5, 0.4),
        (USE_CALIBRATION.format("rho, 0.8;"), SHOCKS, [], 0.8, 0.4),
        (USE_CALIBRATION.format(""), "", [], 0.5, 0.3),
        ("estimated_params_remove; rho; end;", SHOCKS, [], 0.5, 0.3),
        ("estimated_params; rho, 0.2, beta_pdf, 0.6, 0.1; end;", SHOCKS, [], 0.2, 0.4),
    ],
)
def test_initial_values_have_dynares_precedence(file, then, shocks, settings, rho, sd):
    path = file("rho, beta_pdf, 0.6, 0.1; stderr e, inv_gamma_pdf, 0.3, 2;", then, shocks=shocks)
    found = checked(path, *settings).fields()["log_likelihood"]
    assert found == pytest.approx(log_likelihood(rho, sd))


def test_maximum_likelihood_has_no_prior_and_yaml_no_initial_values(hybridrbc, file):
    assert checked(file("rho, 0.7, 0, 0.9;")).fields()["log_prior"] is None
    outcome = hybridrbc("solve", "hansen", "--initial-values")
    assert outcome.status == 2 and "is for a model in a .mod file" in outcome.err


def test_a_size_that_is_calibrated_at_zero_is_zero_until_it_is_estimated(file):
    path = file("stderr e, inv_gamma_pdf, 0.3, 2;", shocks="shocks; var e; stderr 0; end;")
    assert load_spec(path).parameter_values["stderr_e"] == 0
    result = checked(path, initial_values=False)
    assert result.warnings[0].kind is CheckRemark.PASSED_OVER
    assert result.jobs[0].likelihood.point is Point.INITIAL
    assert result.fields()["log_likelihood"] == pytest.approx(log_likelihood(0.5, 0.3))


def test_a_file_that_only_simulates_gives_no_size_to_an_estimated_shock(file, write):
    text = file("stderr e, 0.3;", shocks="").read_text()
    assert load_spec(write("m.mod", text)).parameter_values["stderr_e"] == 0.3
    simulating = text.replace("estimation(datafile=d)", "stoch_simul")
    assert load_spec(write("m.mod", simulating)).parameter_values["stderr_e"] == 0


@pytest.mark.parametrize("names", [{}, {"parameter_names": np.array(["rho", "e"], dtype=object)}])
def test_a_mode_file_has_its_own_figures_by_name_or_in_dynares_order(file, tmp_path, names):
    path = file("rho, 0.6; stderr e, 0.3;", options=", mode_file=m_mode")
    assert checked(path).warnings[-1].kind is CheckRemark.MODE_FILE_UNUSED
    savemat(tmp_path / "m_mode.mat", {"xparam1": [0.7, 0.2] if names else [0.2, 0.7], **names})
    result = checked(path)
    assert result.fields()["log_likelihood"] == pytest.approx(log_likelihood(0.6, 0.3))
    assert result.warnings[-1].facts["log"] == pytest.approx(log_likelihood(0.7, 0.2))


@pytest.mark.parametrize(
    ("lines", "warning"),
    {
        "rho, normal_pdf, 0.5, 0.2, 0, 0.8;": "From Dynare 6.0 on they are its bounds",
        "rho, 0.5, 0, 0.8, normal_pdf, 0.5, 0.2, 0, 0.8;": None,
        "rho, normal_pdf, 0.5, 0.2, , , 0.3;": None,
        "stderr y, normal_pdf, 0.05, 0.1;": "would let the standard deviation sd[y] be negative",
        "stderr e, 0.4, uniform_pdf, , , -1, 1;": "stderr_e be negative",
        "stderr e, 0.4, 0, 1, normal_pdf, 0.05, 0.1;": None,
        "stderr e, normal_pdf, 0.4, 0.01;": None,
        "rho, 0.5; end; estimated_params; stderr e, 0.4;": "only the last, and would fix rho",
        "rho, 0.5; end; estimated_params(overwrite); stderr e, 0.4;": None,
    }.items(),
)
def test_a_warning_says_where_dynare_would_have_another_posterior(file, lines, warning):
    warnings = read_observations(load_spec(file(lines))).warnings
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_a_covariance_that_dynare_would_hold_gets_a_warning(write):
    text = """var y; varexo e u; model(linear); y = e + u; end;
        shocks; var e = 1; var u = 1; var e, u = 0.5; end;
        estimated_params; corr e, u, normal_pdf, 0, 0.3; end;"""
    (warning,) = load_spec(write("m.mod", text)).dynare.warnings
    assert "would keep the calibrated covariance" in warning


def test_a_specs_own_prior_takes_the_warning_away(file):
    spec = load_spec(file("rho, normal_pdf, 0.5, 0.2, 0, 0.8;"), ["priors.rho=uniform(0, 1)"])
    assert not read_observations(spec).warnings


@pytest.mark.parametrize(("options", "warned"), [("", True), (", prior_trunc=0", False)])
def test_draws_beyond_dynares_truncation_get_a_warning(file, options, warned):
    target = Target(model_of(file("stderr e, inv_gamma_pdf, 0.1, 2;", options=options)))
    draws = np.array([[[0.0117], [0.0118], [0.0119], [0.012]]])
    facts = [(x.facts["share"], x.facts["bound"]) for x in tail_warnings(target, draws)]
    assert facts == [(0.25, pytest.approx(0.011769758788))] * warned  # Dynare 5.3's bound


BITING = "rho, 0.5, 0.2, 1.3, normal_pdf, 0.7, 0.4; stderr e, 0.4, 0.3, 0.6, uniform_pdf, , , 0, 2;"


def test_the_mass_within_the_bounds_is_that_of_the_uncut_priors(file):
    normal = stats.norm(0.7, 0.4)
    expected = math.log((normal.cdf(1.3) - normal.cdf(0.2)) * 0.3 / 2)
    assert Prior(model_of(file(BITING))).log_mass_within_bounds == pytest.approx(expected)


def test_a_run_resumes_whether_or_not_it_knows_what_a_uniform_was_cut_from(file, tmp_path):
    model = model_of(path := file(BITING))
    older = load_spec(path, ["priors.stderr_e=uniform(0.3, 0.6)"])
    run = Run(tmp_path / "run.h5", "bayes", older, model.sample, {})
    assert not list(run_differences(run, model.spec, model.sample))


@pytest.mark.slow
def test_the_marginal_likelihood_in_dynares_convention_equals_the_quadrature(hybridrbc, file):
    def kernel(sd, rho):
        return math.exp(log_likelihood(rho, sd)) * stats.norm.pdf(rho, 0.7, 0.4) / 2

    expected = math.log(integrate.dblquad(kernel, 0.2, 0.99999, 0.3, 0.6, epsrel=1e-4)[0])
    assert hybridrbc("estimate", file(BITING), "-o", "run.h5", "--workers", 1).status == 0
    (run,) = hybridrbc("marglik", "run.h5", "--json", "--workers", 1).json["runs"]
    assert run["dynare_convention"] == pytest.approx(expected, abs=0.02)
    assert run["log_marginal_likelihood"] > expected + 2
