import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2
from statsmodels.api import OLS
from statsmodels.stats.diagnostic import acorr_breusch_godfrey
from statsmodels.tsa.api import VAR, acf, adfuller
from statsmodels.tsa.tsatools import lagmat

from hybridrbc_cli.svar import diagnostics, long_run
from hybridrbc_cli.svar.autoregression import choose_lags, fit_var, information_criteria, roots


@pytest.mark.parametrize(("width", "lags"), [(2, 4), (3, 1), (3, 6)])
def test_the_var_agrees_with_statsmodels(hours, width, lags):
    values = hours.sample.values[:, :width]
    ours, peer = fit_var(values.T[None], lags), VAR(values).fit(lags)
    assert_allclose(ours.slopes[0].transpose(2, 0, 1), peer.coefs, atol=1e-8)
    assert_allclose(ours.constants[0], peer.intercept, rtol=1e-7)
    assert_allclose(ours.covariance[0], peer.sigma_u_mle, rtol=1e-9)
    assert_allclose(np.abs(roots(ours.slopes)[0]), np.sort(1 / np.abs(peer.roots))[::-1], rtol=1e-7)


@pytest.mark.parametrize("width", [2, 3])
def test_the_lag_choice_agrees_with_statsmodels(hours, width):
    values = hours.sample.values[:, :width]
    peer, ours = VAR(values).select_order(8), information_criteria(values.T[None], 8)
    for name, theirs in {"aic": "aic", "bic": "bic", "hq": "hqic"}.items():
        assert_allclose(ours[name][0], peer.ics[theirs][1:], atol=1e-9)
        assert choose_lags(values.T[None], name, 8)[0] == peer.selected_orders[theirs]


@pytest.mark.parametrize("lags", [1, 4])
def test_adf_tests_and_autocorrelations_agree_with_statsmodels(hours, lags):
    generator = np.random.default_rng(lags)
    walks = [generator.normal(drift, 1, 90).cumsum() for drift in (0, 0.3, 1)]
    for series in (*hours.sample.values.T, *walks, 1.05 ** np.arange(90) + walks[0] / 10):
        ours = diagnostics.dickey_fuller(series, lags)
        statistic, p_value, _, _, critical = adfuller(
            series, lags, autolag=None, result_object=False
        )
        assert_allclose(ours.statistic, statistic, rtol=1e-8)
        assert_allclose([ours.p_value, ours.critical_value], [p_value, critical["5%"]], atol=1e-8)
        assert_allclose(diagnostics.autocorrelations(series, 15), acf(series, nlags=15)[1:])


@pytest.mark.parametrize("order", [1, 5])
def test_the_lm_test_of_one_series_is_statsmodels_breusch_godfrey(hours, order):
    series = hours.identify[1]
    design, target = lagmat(series, 2, "both", "sep")
    peer = acorr_breusch_godfrey(
        OLS(target, np.c_[np.ones(len(design)), design]).fit(), order, result_object=False
    )
    ours = diagnostics.breusch_godfrey(fit_var(series[None, None], 2), order)
    assert_allclose([ours.statistic, ours.p_value], peer[:2], rtol=1e-8)


def test_the_lm_statistic_of_a_correct_var_is_chi_squared():
    samples = np.random.default_rng(0).standard_normal((400, 1, 2, 400))  # a VAR of any order
    tests = [diagnostics.breusch_godfrey(fit_var(sample, 1), 3) for sample in samples]
    assert tests[0].df == 12
    mean = np.mean([test.statistic for test in tests])
    assert abs(mean - 12) < 4 * chi2.std(12) / np.sqrt(len(tests))


def test_the_shocks_are_the_textbook_ones_and_only_the_first_lasts(hours):
    values = hours.sample.values
    peer, var = VAR(values).fit(4), fit_var(values.T[None], 4)
    effects = peer.long_run_effects()
    factor = np.linalg.cholesky(effects @ peer.sigma_u_mle @ effects.T)
    shocks = np.linalg.solve(factor, effects @ peer.resid.T)
    assert_allclose(long_run.permanent_shock(var)[0], shocks[0], atol=1e-7)
    assert_allclose(long_run.impact_matrix(var)[0], np.linalg.solve(effects, factor), atol=1e-8)
    far = long_run.structural_responses(var, 1000)[0, 0].sum(axis=1)
    assert_allclose(far, [factor[0, 0], 0, 0], atol=1e-8)


def test_a_long_sample_recovers_the_true_shock(artificial):
    frame = artificial(20_000)
    shock = long_run.permanent_shock(fit_var(frame[["growth", "ratio"]].to_numpy().T[None], 1))
    assert np.corrcoef(shock[0], frame["true"][1:])[0, 1] > 0.999


def test_blanchard_and_quahs_variance_shares(hybridrbc, write, outside):
    spec = write(
        "bq.yaml",
        f"""
        data: {{file: "{outside / "providers" / "BQ1989_Data.xlsx"}"}}
        svar:
          identify: {{output: y, unemployment: u}}
          shocks: [supply, demand]
          lags: 8
        """,
    )
    result = hybridrbc("ivsvar", spec, "--json").json
    shares = dict(zip(result["horizons"], result["shares"]["output"]["demand"], strict=True))
    assert [round(shares[1], 3), round(shares[40], 3)] == [0.994, 0.433]
    demand = {name: paths["demand"] for name, paths in result["structural"].items()}
    assert demand["output"]["lower"][2] > 0 > demand["unemployment"]["upper"][2]
