import numpy as np
import pytest
from scipy import stats

from hybridrbc_cli.store.draws import stored_draws
from hybridrbc_cli.store.fits import load_fit


def test_responses_are_the_references_with_the_trend_added(hybridrbc, case):
    point = case("point-unit-root")
    expected = point.expected["irf"]["technology"]
    series = hybridrbc("irf", point.path, "--horizon=4", "--json").json["irf"]["technology"]
    for name, variable, trend in (("output", "y", 1), ("investment", "i", 1), ("hours", "h", 0)):
        np.testing.assert_allclose(
            series[name], np.add(expected[variable], 0.0073 * trend), rtol=1e-6
        )
    own = hybridrbc("irf", point.path, "--horizon=4", "--variables", "--json").json["irf"]
    assert list(own) == ["technology"]
    np.testing.assert_allclose(own["technology"]["c"], expected["c"], rtol=1e-6)


def test_error_impulses_reproduce_the_covariance_whatever_the_order(hybridrbc, case):
    found = hybridrbc("irf", case("point-var").path, "--horizon=0", "--json").json["irf"]
    names = ["output", "consumption", "hours"]
    root = np.array([[found[f"{j} error"][i][0] for j in names] for i in names])
    np.testing.assert_allclose(root, root.T)
    np.testing.assert_allclose((root @ root)[0], [4.9e-5, 2.94e-5, 8.4e-6])


def test_the_delta_method_has_its_closed_form(hybridrbc, ml_run):
    fit, h = load_fit(ml_run), np.arange(9)
    (rho, sigma, sd), covariance = fit.best.values, fit.covariance
    found = hybridrbc("irf", ml_run, "--horizon=8", "--level=0.8", "--json").json
    slopes = np.array([h * sigma * rho ** (h - 1.0), rho**h, 0 * h])
    errors = np.sqrt(np.einsum("ih,ij,jh->h", slopes, covariance, slopes))
    np.testing.assert_allclose(found["irf_se"]["e"]["y"], errors, rtol=1e-5)
    expected = stats.norm.ppf(0.9, sigma * rho**h, errors)
    np.testing.assert_allclose(found["irf_upper"]["e"]["y"], expected, rtol=1e-5)

    shares = hybridrbc("fevd", ml_run, "--horizons=1", "--json").json
    slope = 2 * sigma * sd * np.array([0, sd, -sigma]) / (sigma**2 + sd**2) ** 2
    assert shares["shares_se"]["y"]["e"] == pytest.approx(
        [np.sqrt(slope @ covariance @ slope)], rel=1e-5
    )


def test_posterior_bands_are_quantiles_over_the_draws(hybridrbc, bayes_run):
    with stored_draws(bayes_run) as store:
        rho, sigma, sd = (store.series(name).ravel() for name in ("rho", "sigma", "sd[y]"))
    responses = hybridrbc("irf", bayes_run, "--horizon=3", "--json").json
    signal = sigma**2 / (1 - rho**2)
    for found, field, keys, draws in (
        (responses, "irf", ("e", "y"), sigma * rho**3),
        (
            hybridrbc("fevd", bayes_run, "--json").json,
            "shares",
            ("y", "e"),
            signal / (signal + sd**2),
        ),
        (
            hybridrbc("spectra", bayes_run, "--bands=2-inf", "--json").json,
            "shares",
            ("y", "e"),
            signal / (signal + sd**2),
        ),
    ):
        own = [
            found[field + suffix][keys[0]][keys[1]][-1]
            for suffix in ("_lower", "", "_upper", "_mean")
        ]
        np.testing.assert_allclose(
            own, [*np.quantile(draws, [0.05, 0.5, 0.95]), draws.mean()], rtol=1e-7
        )


def test_a_maximums_forecast_band_adds_the_estimates_error(hybridrbc, ml_run, signal_spec):
    rho, sigma, sd = load_fit(ml_run).best.values
    settings = [
        f"--set=rho={rho}",
        f"--set=sigma={sigma}",
        f"--set=errors.values.covariance=[[{sd**2}]]",
    ]
    known = hybridrbc("forecast", signal_spec, *settings, "--json").json
    estimated = hybridrbc("forecast", ml_run, "--json").json
    np.testing.assert_allclose(estimated["forecast"]["y"], known["forecast"]["y"], rtol=1e-8)
    assert np.greater(
        estimated["forecast_sd"]["y"], np.multiply(known["forecast_sd"]["y"], 1 + 1e-6)
    ).all()


@pytest.mark.parametrize("settings", [["--set=rho=0.5,0.9"], ["--set=rho=0.5", "--set=rho=0.9"]])
def test_several_values_of_a_setting_are_variants(hybridrbc, signal_spec, settings):
    found = hybridrbc("irf", signal_spec, *settings, "--set=sigma=2", "--horizon=1", "--json").json
    assert [(v["label"], v["irf"]["e"]["y"]) for v in found["variants"]] == [
        ("rho=0.5", pytest.approx([2, 1])),
        ("rho=0.9", pytest.approx([2, 1.8])),
    ]


@pytest.mark.slow
def test_sources_with_different_series_share_a_plot(hybridrbc, ml_run, case, tmp_path):
    sources = ml_run, case("point-break").path
    flags = "--shock=e", "--shock=technology", "--plot=both.svg", "--table=both.csv"
    found = hybridrbc("irf", *sources, *flags, "--json").json
    assert [list(variant["irf"]) for variant in found["variants"]] == [["e"], ["technology"]]
    assert "point-break, 1980Q1 to 2002Q2" in (tmp_path / "both.svg").read_text()


def test_an_error_in_small_units_survives_beside_one_in_large(hybridrbc, linear):
    sizes = np.array([1e-3, 1e-2, 1e9])
    root = np.array([[3, 1, -1], [1, 2, 1], [-1, 1, 4]]) * np.minimum.outer(sizes, sizes)
    extra = "observables: {a: A = x, b: B = x, c: C = x}\n"
    extra += f"errors: {{kind: var, p: 0, values: {{covariance: {(root @ root).tolist()}}}}}"
    found = hybridrbc("irf", linear(["x = e"], extra=extra), "--horizon=0", "--json").json["irf"]
    impacts = [[found[f"{error} error"][name][0] for error in "abc"] for name in "abc"]
    np.testing.assert_allclose(impacts / sizes[:, None], root / sizes[:, None], atol=1e-10)
