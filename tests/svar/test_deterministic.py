import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR
from statsmodels.tsa.stattools import adfuller

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.svar import diagnostics
from hybridrbc_cli.svar.autoregression import fit_var, information_criteria
from hybridrbc_cli.svar.data import read_svar_data
from hybridrbc_cli.svar.study import run_study
from tests.svar.plain import PlainVar, lagged, least_squares

TERMS = {"trend": True, "shifts": ["1975Q1"], "dummies": ["1980Q3"]}
COLUMNS = np.array([np.arange(1, 161), np.arange(160) >= 60, np.arange(160) == 82])


@pytest.fixture
def data_for(spec_for, artificial):
    def read(frame=None, **keys):
        return read_svar_data(load_spec(spec_for(artificial() if frame is None else frame, **keys)))

    return read


def test_terms_are_dated_and_a_year_of_dummies_has_each_quarter(data_for):
    assert_allclose(data_for(**TERMS).terms.columns(160), COLUMNS)
    assert data_for(shifts=1980, dummies=1990).terms.names == [
        "shift 1980Q1",
        *(f"dummy 1990Q{quarter}" for quarter in (1, 2, 3, 4)),
    ]


def test_a_method_that_starts_a_period_later_keeps_the_terms_dates(data_for):
    data = data_for(methods="dsvar", **TERMS)
    found = run_study(data, 0).responses["h"]["dsvar"]
    series = np.column_stack([*data.identify[:, 1:], np.diff(data.responses["h"][1:])])
    var = PlainVar(series, np.column_stack([np.ones(160), *COLUMNS])[1:], 4)
    path = (var.moving_average(155) @ var.impact)[:, 2, 0].cumsum()
    assert_allclose(found.estimate, path[:13], atol=1e-8)
    shock_part = [0, *np.convolve(path, var.shocks[:, 0])[:155]]
    assert_allclose(found.decomposition[0], shock_part, atol=1e-8)


def test_the_criteria_and_the_lm_test_allow_for_the_terms(data_for):
    data = data_for(**TERMS)
    theirs = VAR(data.identify.T, exog=COLUMNS.T).select_order(6).ics
    ours = information_criteria(data.identify[None], 6, data.terms)
    for name, their_name in (("aic", "aic"), ("bic", "bic"), ("hq", "hqic")):
        assert_allclose(ours[name][0], theirs[their_name][1:], atol=1e-9)
    var = PlainVar(data.identify.T, np.column_stack([np.ones(160), *COLUMNS]), 2)
    earlier = lagged(np.pad(var.residuals, ((3, 0), (0, 0))), (1, 2, 3), 3)
    left = least_squares(var.residuals, earlier, lagged(var.series, (1, 2), 2), var.terms[2:])[1]
    expected = 158 * 2 - np.trace(np.linalg.solve(var.covariance, left.T @ left))
    test = diagnostics.breusch_godfrey(fit_var(data.identify[None], 2, data.terms), 3)
    assert test.statistic == pytest.approx(expected, abs=1e-8)


def test_the_unit_root_test_with_a_trend_agrees_with_statsmodels(hours):
    for series in (*hours.sample.values.T, 1.03 ** np.arange(99) + np.sin(np.arange(99) ** 2)):
        statistic, p_value, _, _, critical = adfuller(series, 4, "ct", None, result_object=False)
        ours = diagnostics.dickey_fuller(series, 4, trend=True)
        assert_allclose([*vars(ours).values()], [statistic, p_value, critical["5%"]], atol=1e-8)


def test_with_terms_a_unit_root_is_still_found_about_19_times_in_20(data_for):
    terms = data_for(trend=True, shifts=["1975Q1", "1990Q1"]).terms
    walks = np.random.default_rng(0).standard_normal((400, 1, 1, 160)).cumsum(axis=3)
    found = [diagnostics.root_near_one(fit_var(walk, 1, terms)) is not None for walk in walks]
    assert 0.92 < np.mean(found) < 0.99


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shifts": "2000Q1"}, r"shift at 2000Q1 is outside the sample \(1960Q1 to 1999Q4\)"),
        ({"dummies": "1959Q4"}, "dummy at 1959Q4 is outside the sample"),
        ({"shifts": "soon"}, "'soon' is not a date of quarterly data"),
        ({"shifts": "1961Q1"}, "too early for step one's VAR, which is fitted from 1961Q1"),
        ({"dummies": "1961Q1", "lags": "aic"}, "(?s)too early for step one.*lower `max_lags`"),
        ({"dummies": "1963Q4"}, "(?s)too early for the method 'level'.*`shock_lags`"),
        ({"shifts": "1964Q1", "methods": "projection"}, "(?s)'projection'.*`horizon`"),
        ({"shifts": ["1980Q1", 1980]}, "shift at 1980Q1 is listed twice"),
        ({"shifts": ["1980Q1", "1980Q2"], "dummies": "1980Q1"}, "dummy at 1980Q1 is collinear"),
        ({"shifts": "1999Q4", "dummies": "1999Q4"}, "dummy at 1999Q4 is collinear"),
        ({"dummies": list(range(1961, 1998))}, "the sample is too short"),
    ],
)
def test_terms_that_cannot_be_fitted_are_refused(data_for, keys, message):
    with pytest.raises(InputError, match=message):
        data_for(**keys)


def test_the_earliest_terms_that_are_allowed_can_be_fitted(data_for):
    methods = ["level", "separate", "projection"]
    study = run_study(data_for(shifts="1964Q2", methods=methods, bootstrap=8), 0)
    assert all(np.isfinite(x.band.lower).all() for x in study.responses["h"].values())


def test_a_series_that_is_one_of_the_terms_is_refused(data_for, artificial):
    with pytest.raises(InputError, match=r"'ratio' is collinear with .* the deterministic terms"):
        data_for(artificial().assign(ratio=1.0 * COLUMNS[1]), **TERMS)
