import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import hybridrbc_cli as rbc
from tests.helpers import AR1, simulate_ar1, write_spec

WHITE = {"variables": ["x"], "shocks": {"e": 2}, "equations": ["x = e"]}


def moments(hybridrbc, source, *flags):
    return hybridrbc("moments", source, "--json", "--workers=1", *flags).json


def test_an_ar1_in_noise_has_its_closed_form_with_and_without_the_errors(hybridrbc, signal_spec):
    found, theory = moments(hybridrbc, signal_spec), 1 / (1 - 0.8**2)
    decay = 0.8 ** np.arange(1, 6)
    assert found["theory"]["sd"]["y"] == pytest.approx(theory**0.5)
    assert found["model"]["sd"]["y"] == pytest.approx((theory + 0.49) ** 0.5)
    assert_allclose(found["theory"]["autocorrelations"]["y"], decay)
    assert_allclose(found["model"]["autocorrelations"]["y"], decay * theory / (theory + 0.49))
    changes = moments(hybridrbc, signal_spec, "--filter=diff")["model"]
    assert changes["sd"]["y"] == pytest.approx((2 / 1.8 + 0.98) ** 0.5)


@pytest.mark.parametrize("root", [0, 0.9999, 1, -0.999])
@pytest.mark.parametrize("smoothing", [6.25, 1600, 1e7])
def test_an_hp_cycle_has_the_variance_of_adaptive_quadrature(hybridrbc, linear, root, smoothing):
    def density(w):
        penalty = 4 * smoothing * (1 - np.cos(w)) ** 2
        return (penalty / (1 + penalty) / abs(np.exp(1j * w) - root)) ** 2 / np.pi

    expected = integrate.quad(density, 0, np.pi, points=[0.01, 0.1, 3.14], limit=200)[0]
    found = moments(hybridrbc, linear([f"x = {root} * x(-1) + e"]), f"--smoothing={smoothing}")
    assert found["model"]["sd"]["x"] ** 2 == pytest.approx(expected, rel=1e-7)


def test_a_band_of_white_noise_has_the_ideal_filters_weights_for_covariances(hybridrbc, linear):
    found = moments(hybridrbc, linear(["x = e"]), "--band=4-12", "--lags=60")["model"]
    lags = np.arange(1, 61)
    weights = (np.sin(lags * np.pi / 2) - np.sin(lags * np.pi / 6)) / (np.pi * lags)
    assert found["sd"]["x"] ** 2 == pytest.approx(1 / 3)
    assert_allclose(found["autocorrelations"]["x"], 3 * weights, atol=1e-9)


def test_a_series_that_follows_the_reference_peaks_at_a_positive_lead(hybridrbc, linear):
    model = linear(["late = 3 * x(-2)", "x = e", "still = 0 * x"])
    found = moments(hybridrbc, model, "--reference=x", "--lags=2")
    assert found["leads"] == [-2, -1, 0, 1, 2] and found["data"] is None
    assert_allclose(found["model"]["cross_correlations"]["late"], [0, 0, 0, 0, 1], atol=1e-9)
    assert found["model"]["relative_sd"] == pytest.approx({"late": 3, "x": 1, "still": 0})
    assert found["model"]["correlation"]["still"]["x"] is None and not found["nonstationary"]


@pytest.mark.parametrize(
    ("flag", "missing"),
    [
        ("--filter=none", ["walk", "twice", "flip"]),
        ("--filter=diff", ["twice", "flip"]),
        ("--filter=hp", ["flip"]),
        ("--band=2-32", ["flip"]),
        ("--band=6-32", []),
    ],
)
def test_a_moment_exists_where_the_filter_removes_the_unit_root(hybridrbc, linear, flag, missing):
    model = linear(["walk = walk(-1) + e", "twice = twice(-1) + walk", "flip = -flip(-1) + e"])
    found = moments(hybridrbc, model, flag)
    assert [name for name, sd in found["model"]["sd"].items() if sd is None] == missing
    assert found["nonstationary"] == missing
    assert ("because of a unit root" in hybridrbc("moments", model, flag).out) == bool(missing)


@pytest.mark.slow
def test_the_plot_says_which_series_has_no_moments(hybridrbc, linear, tmp_path):
    model = linear(["walk = walk(-1) + e", "still = 0 * walk"])
    assert hybridrbc("moments", model, "--plot=moments.svg").status == 0
    assert (tmp_path / "moments.svg").read_text().count("none: a unit root") == 1


def test_the_datas_moments_are_those_of_pandas_over_the_pairs_that_are_seen(hybridrbc, tmp_path):
    generator = np.random.default_rng(0)
    a = simulate_ar1(generator, 60)
    frame = pd.DataFrame({"a": a, "b": np.roll(a, 1) + generator.normal(size=60)})
    frame.loc[[5, 6, 40], "a"] = frame.loc[:9, "b"] = np.nan
    errors = {"kind": "white", "values": {"covariance": [1, 1]}}
    observables = {"a": "a = x", "b": "b = x(-1)"}
    spec = write_spec(tmp_path, dict(frame), model=AR1, observables=observables, errors=errors)
    found, changes = moments(hybridrbc, spec, "--filter=diff")["data"], frame.diff()
    assert found["sd"] == pytest.approx(dict(changes.std()))
    assert_allclose(pd.DataFrame(found["correlation"]), changes.corr())
    assert_allclose(found["autocorrelations"]["b"], [changes.b.autocorr(k) for k in range(1, 6)])
    expected = [changes.b.shift(-k).corr(changes.a) for k in range(-5, 6)]
    assert_allclose(found["cross_correlations"]["b"], expected)


def test_the_band_of_a_samples_sd_is_chi_squared_for_each_regimes_values(hybridrbc, tmp_path):
    """A fitted line takes two degrees of freedom. 1,000 samples give these quantiles to 1.3%."""
    values = np.random.default_rng(0).normal(size=100) * 2 + 0.5 * np.arange(100)
    values[70:90] = np.nan
    model = WHITE | {"shocks": {"e": "s"}, "parameters": {"s": 2}}
    spec = write_spec(
        tmp_path,
        {"Y": values},
        model=model | {"trends": {"X": {"growth": "exp(0.5)"}}},
        observables={"y": "Y = log(X) + x"},
        breaks=[{"at": "1965Q1", "parameters": {"s": 6}}],
    )
    regimes = moments(hybridrbc, spec, "--level=0.8")["regimes"]
    for found, sd, count in zip(regimes, (2, 6), (60, 20), strict=True):
        band = [found["samples"][f"sd_{end}"]["y"] for end in ("lower", "upper")]
        expected = sd * np.sqrt(stats.chi2.ppf([0.1, 0.9], count - 2) / (count - 1))
        assert_allclose(band, expected, rtol=0.04)
        assert found["model"]["sd"]["y"] == pytest.approx(sd)
    line = np.polyval(np.polyfit(np.arange(60), values[:60], 1), np.arange(60))
    assert regimes[0]["data"]["sd"]["y"] == pytest.approx((values[:60] - line).std(ddof=1))
    shown = hybridrbc("moments", spec).out
    starred = [row.split()[1][0] == "*" for row in shown.splitlines() if row.startswith("  data")]
    assert starred[::2] == [False, True] and "a straight line is taken out of y" in shown


def test_samples_follow_the_scales_of_volatility_and_the_population_does_not(hybridrbc, tmp_path):
    data, window = {"Y": np.random.default_rng(0).normal(size=200)}, {"from": "1975Q1", "scale": 3}
    spec = write_spec(tmp_path, data, model=WHITE, observables={"y": "Y = x"}, volatility=[window])
    found = moments(hybridrbc, spec)
    assert found["model"]["sd"]["y"] == pytest.approx(2)
    assert found["samples"]["sd"]["y"] == pytest.approx(((4 + 36) / 2) ** 0.5, rel=0.02)
    assert found["describes"] == [{"first": "1950Q1", "last": "1974Q4", "periods": 100}]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::hybridrbc_cli.ConvergenceWarning")
def test_a_run_has_the_quantiles_of_its_draws_whatever_the_workers(hybridrbc, bayes_run):
    found = moments(hybridrbc, bayes_run, "--filter=diff")
    draws = rbc.draws(bayes_run)
    expected = np.quantile(draws["sigma"] * np.sqrt(2 / (1 + draws["rho"])), [0.05, 0.5, 0.95])
    assert_allclose([found["theory"][f"sd{x}"]["y"] for x in ("_lower", "", "_upper")], expected)
    assert hybridrbc("moments", bayes_run, "--filter=diff", "--workers=2", "--json").json == found


def test_the_spec_sets_the_default_and_the_frequency_sets_the_rest(hybridrbc, linear):
    def chosen(extra, *flags):
        found = moments(hybridrbc, linear(["x = e"], extra=extra), *flags)
        return found["filter"], found["smoothing"], found["band"]

    annual, own = "data: {file: no.csv, frequency: annual, start: 1950}\n", "moments: {filter: hp}"
    assert chosen(own) == ("hp", 1600, None)
    assert chosen(own, "--filter=bandpass") == ("bandpass", None, [6, 32])
    assert chosen(annual + own) == ("hp", 6.25, None)
    assert chosen(annual, "--filter=bandpass") == ("bandpass", None, [2, 8])
    assert chosen("moments: {smoothing: 400}", "--filter=hp") == ("hp", 400, None)
    assert chosen("moments: {smoothing: 400}") == ("hp", 400, None)


def test_python_takes_a_band_as_a_pair(linear):
    result = rbc.moments(linear(["x = e"]), band=(4, 12))
    assert result.json["band"] == [4, 12] and "model_sd" in set(result.table["quantity"])


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--band=32-6", "a shortest and a longest cycle"),
        ("--band=6-inf", "a shortest and a longest cycle"),
        ("--smoothing=nan", "must be above 0"),
        ("--filter=diff --smoothing=100", "--smoothing is for --filter hp, not diff"),
        ("--reference=xx", "Did you mean 'x'?"),
        ("--set=moments.band=[1,8]", "from 2 to"),
    ],
)
def test_bad_flags_are_explained(hybridrbc, linear, flags, phrase):
    outcome = hybridrbc("moments", linear(["x = e"]), *flags.split())
    assert outcome.status == 2 and phrase in outcome.err


@pytest.mark.slow
def test_a_model_may_have_more_variables_than_a_spec_may_have_observables(hybridrbc, linear):
    found = moments(hybridrbc, linear([f"x{i} = {i} * e" for i in range(1, 111)]), "--lags=1")
    assert found["model"]["relative_sd"]["x110"] == pytest.approx(110)
