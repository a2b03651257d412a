"""Deterministic terms, sums, shares and the decomposition, against `plain`, on the US data."""

import functools
import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares as minimise
from scipy.signal import lfilter

from hybridrbc_cli import bundled
from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.svar.bootstrap import Resampling
from hybridrbc_cli.svar.data import read_svar_data
from hybridrbc_cli.svar.study import permanent_responses, run_study
from hybridrbc_cli.workflows.ivsvar import ivsvar
from hybridrbc_cli.workflows.monitor import Monitor
from tests.svar.plain import (
    PlainVar,
    contribution,
    distributed_lag,
    lagged,
    least_squares,
    undone,
)

close = functools.partial(np.testing.assert_allclose, rtol=0, atol=1e-8)

LAGS, HORIZONS, DRAWS = 4, np.array([1, 3, 17, 60]), 8
SHOCKS = ("technology", "other")
RHO = {"var": 0, "lsvar": 0, "dsvar": 1, "qdsvar": 0.99}
SETTINGS = [
    "svar.trend=true",
    "svar.shifts=[1973Q2, 1997]",
    "svar.dummies=1971Q1",
    "svar.sums={output: productivity + hours, mix: productivity - ratio / 2}",
    f"svar.share_horizons={HORIZONS.tolist()}",
    "svar.methods=[level, difference, ar, var, separate, arma, projection, lsvar, dsvar, qdsvar]",
    f"svar.bootstrap={DRAWS}",
]

_table = pd.read_csv(bundled.specs()["feve-guay-hours"].parents[1] / "data" / "us_quarterly.csv")
US = _table.set_index(_table.columns[0]).loc["1948Q1":"2003Q4"]
DATES = US.index[1:].to_numpy()
_ratio = 100 * np.log((US.PCND + US.PCESV + US.GCE) / US.GDP).to_numpy()[1:]
IDENTIFY = np.column_stack([100 * np.diff(np.log(US.OPHNFB)), _ratio])
HOURS = 100 * np.log(US.HOANBS / US.CNP16OV).to_numpy()  # from one period earlier
TERMS = np.column_stack(
    [np.ones(223), np.arange(1, 224), DATES >= "1973Q2", DATES >= "1997Q1", DATES == "1971Q1"]
)
FIRST = PlainVar(IDENTIFY, TERMS, LAGS)
ETA = FIRST.shocks[:, 0]
SIGNS = np.array([1, np.sign(FIRST.impact[0, 1])])  # the other shock raises productivity on impact


@pytest.fixture(scope="module")
def found():
    result = ivsvar("feve-guay-hours", settings=SETTINGS, workers=1, monitor=Monitor())
    return json.loads(result.to_json())


def shown_in_step_one(paths):
    """From time x (growth, ratio) x ..."""
    level = paths[:, 0].cumsum(axis=0)
    return {"productivity": level, "ratio": paths[:, 1], "mix": level - paths[:, 1] / 2}


def shown_by(method, paths):
    """From time x (growth, ratio, hours as fitted) x ..."""
    hours = undone(paths[:, 2], RHO[method])
    return {"hours": hours, "output": paths[:, 0].cumsum(axis=0) + hours}


def variance(responses):
    return (responses**2).cumsum(axis=0)[HORIZONS - 1]


def method_var(method):
    """A method's VAR, and its shock."""
    series = np.column_stack([IDENTIFY, HOURS[1:] - RHO[method] * HOURS[:-1]])
    var = PlainVar(series, TERMS, LAGS)
    return var, ETA if method == "var" else var.shocks[:, 0]


def impact(var, shock):
    return least_squares(var.residuals, shock, var.terms[LAGS:])[0][0]


def orders(block=1):
    """The package's random dates, which are all that the plain bootstrap takes from it."""
    return Resampling(DRAWS, 0).run(lambda order: order, len(ETA), block)


def inflation(residuals, coefficients):
    return np.sqrt(len(residuals) / (len(residuals) - coefficients - TERMS.shape[1]))


def resampled(var, order):
    factor = inflation(var.residuals, var.series.shape[1] * LAGS)
    return PlainVar(var.path(factor * var.residuals[order]), TERMS, LAGS)


def assert_band(ours, estimate, factor, draws, is_share=False):
    centre = factor * estimate
    reach = np.quantile(np.abs(draws - centre), 0.95, axis=0)
    ends = [*np.quantile(draws, [0.025, 0.975], axis=0), centre - reach, centre + reach, estimate]
    ends += [] if is_share else [end + 2 * (centre - np.median(draws, axis=0)) for end in ends[:2]]
    band = np.min(ends, axis=0), np.max(ends, axis=0)
    close([ours["lower"], ours["upper"]], np.clip(band, 0, 1) if is_share else band)


def test_step_ones_coefficients_and_shocks(found):
    terms = found["var"]["deterministic"]
    assert list(terms) == ["trend", "shift 1973Q2", "shift 1997Q1", "dummy 1971Q1"]
    close([found["var"]["constant"], *terms.values()], FIRST.effects)
    close(found["var"]["coefficients"], FIRST.slopes)
    close([found["shocks"][shock] for shock in SHOCKS], (FIRST.shocks * SIGNS).T)


def test_step_ones_responses_shares_and_their_bands(found):
    def responses(var):
        return shown_in_step_one(var.moving_average(60) @ var.impact * SIGNS)

    def shares(paths):
        return variance(paths) / variance(paths).sum(axis=1, keepdims=True)

    draws = [responses(resampled(FIRST, order)) for order in orders()]
    factor = inflation(ETA, 2 * LAGS)
    for name, paths in responses(FIRST).items():
        drawn = np.array([draw[name] for draw in draws])
        drawn_shares = np.array([shares(draw) for draw in drawn])
        for j, shock in enumerate(SHOCKS):
            ours, share = found["structural"][name][shock], shares(paths)[:, j]
            close(ours["estimate"], paths[:13, j])
            assert_band(ours, paths[:13, j], factor, factor * drawn[:, :13, j])
            close(found["shares"][name][shock], share)
            assert_band(found["share_bands"][name][shock], share, 1, drawn_shares[..., j], True)


def test_step_ones_decomposition_adds_up_to_the_data(found):
    assert found["dates"] == list(DATES[LAGS:])
    weights, unshocked = FIRST.moving_average(len(ETA)) @ FIRST.impact, FIRST.path(0 * FIRST.shocks)

    def in_own_units(paths):
        return shown_in_step_one(paths) | {"productivity": paths[:, 0]}

    for name, data in in_own_units(IDENTIFY).items():
        ours = found["decomposition"][name]
        assert list(ours) == [*SHOCKS, "initial"]
        for j, shock in enumerate(SHOCKS):
            close(ours[shock], contribution(in_own_units(weights)[name][:, j], FIRST.shocks[:, j]))
        close(ours["initial"], in_own_units(unshocked)[name][LAGS:])
        close(np.sum([*ours.values()], axis=0), data[LAGS:])


@pytest.mark.parametrize("method", RHO)
def test_a_var_methods_responses_shares_and_their_bands(found, method):
    def statistics(var, shock):
        matrices = var.moving_average(60)
        own, every = shown_by(method, matrices @ impact(var, shock)), shown_by(method, matrices)
        total = {x: np.einsum("ki,ij,kj->k", m, var.covariance, m) for x, m in every.items()}
        return {x: (own[x][:13], variance(own[x]) / total[x].cumsum()[HORIZONS - 1]) for x in own}

    var, shock = method_var(method)
    draws, own_factor = [], inflation(shock, 3 * LAGS)
    for order in orders(found["responses"]["hours"][method]["block_length"]):
        again = resampled(var, order)
        identifying = resampled(FIRST, order) if method == "var" else again
        draws.append(statistics(again, identifying.shocks[:, 0]))
    factor = own_factor**2 / inflation(shock, 2 * LAGS) if method == "var" else own_factor
    for name, (response, share) in statistics(var, shock).items():
        ours = found["responses"][name][method]
        responses, shares = (np.array([draw[name][k] for draw in draws]) for k in (0, 1))
        close(ours["estimate"], response)
        assert_band(ours, response, factor, factor * (responses + response) - own_factor * response)
        close(ours["shares"]["estimate"], share)
        assert_band(ours["shares"], share, 1, shares, True)


@pytest.mark.parametrize("method", RHO)
def test_a_var_methods_decomposition_adds_up_to_the_data(found, method):
    var, shock = method_var(method)
    own = np.outer(shock, impact(var, shock))
    unshocked = var.path(0 * own)
    paths = {"shock": var.path(own) - unshocked, "other": var.path(var.residuals - own) - unshocked}
    unshocked[0, 2] += RHO[method] * HOURS[0]
    for name, data in (("hours", HOURS[1:]), ("output", HOURS[1:] + IDENTIFY[:, 0].cumsum())):
        ours = found["responses"][name][method]["decomposition"]
        for part, path in (paths | {"initial": unshocked}).items():
            close(ours[part], shown_by(method, path)[name][LAGS:])
        close(np.sum([*ours.values()], axis=0), data[LAGS:])


def one_regression(method, var, series):
    """The responses of hours and output by level, difference or ar, and the shares by ar."""
    ar, loadings, _, rest = distributed_lag(series, var.shocks[:, 0], TERMS, method == "ar", 12)
    impulse = np.eye(60)[0]
    hours = undone(lfilter(loadings, [1, *-ar], impulse), method == "difference")
    productivity = (var.moving_average(60) @ var.impact)[:, 0, 0].cumsum()
    noise = PlainVar(rest[:, None], np.ones((len(rest), 1)), LAGS)
    other = lfilter([1], [1, *-ar], noise.moving_average(60).ravel() * noise.residuals.std())
    share = variance(hours) / (variance(hours) + variance(other))
    return {"hours": hours[:13], "output": (hours + productivity)[:13], "share": share}


@pytest.mark.parametrize("method", ["level", "difference", "ar"])
def test_a_distributed_lag_and_the_bands_of_its_summed_draws(found, method):
    own_lags, series = int(method == "ar"), np.diff(HOURS) if method == "difference" else HOURS[1:]
    ar, loadings, effects, fitted = distributed_lag(series, ETA, TERMS, own_lags, 12)
    rho, intercept, draws = ar.sum(), TERMS @ effects, []
    errors = (series - rho * np.roll(series, 1) - intercept)[LAGS:] - lfilter(loadings, 1, ETA)
    errors[12:] *= inflation(fitted, own_lags + 13)
    for order in orders(found["responses"]["hours"][method]["block_length"]):
        forcing = intercept[LAGS:] + lfilter(loadings, 1, ETA[order]) + errors[order]
        again = np.append(series[: LAGS - 1], undone([series[LAGS - 1], *forcing], rho))
        draws.append(one_regression(method, resampled(FIRST, order), again))
    estimates, factor = one_regression(method, FIRST, series), inflation(ETA, 2 * LAGS)
    drawn = {name: np.array([draw[name] for draw in draws]) for name in estimates}
    for name in ("hours", "output"):
        ours = found["responses"][name][method]
        close(ours["estimate"], estimates[name])
        centred = factor * drawn[name] + (factor - 1) * estimates["hours"]
        assert_band(ours, estimates[name], factor, centred)
        assert (ours["shares"] is not None) == ((name, method) == ("hours", "ar"))
    if ours := found["responses"]["hours"][method]["shares"]:
        close(ours["estimate"], estimates["share"])
        assert_band(ours, estimates["share"], 1, drawn["share"], True)


def test_the_decomposition_by_ar_adds_up_to_the_data(found):
    ours, hours = found["responses"]["hours"]["ar"]["decomposition"], HOURS[1:]
    (rho,), loadings, effects, _ = distributed_lag(hours, ETA, TERMS, 1, 12)
    close(ours["shock"], lfilter(loadings, [1, -rho], ETA))
    close(ours["initial"], undone([hours[LAGS - 1], *TERMS[LAGS:] @ effects], rho)[1:])
    close(np.sum([*ours.values()], axis=0), hours[LAGS:])


@pytest.mark.parametrize("method", ["separate", "projection"])
def test_a_regression_a_horizon_dates_its_terms_as_its_left_side(found, method):
    past = lagged(np.column_stack([IDENTIFY, HOURS[1:]]), range(1, LAGS + 1), LAGS)
    regressors = np.column_stack([ETA, past] if method == "projection" else [ETA])
    hours = [
        least_squares(HOURS[1 + LAGS + k :], regressors[: len(ETA) - k], TERMS[LAGS + k :])[0][0]
        for k in range(13)
    ]
    productivity = (FIRST.moving_average(13) @ FIRST.impact)[:, 0, 0].cumsum()
    close(found["responses"]["hours"][method]["estimate"], hours)
    close(found["responses"]["output"][method]["estimate"], hours + productivity)
    assert found["responses"]["hours"][method]["decomposition"] is None


def test_arma_with_deterministic_terms_against_a_general_optimiser(found):
    hours = HOURS[1:] - HOURS.mean()

    def residuals(x):
        return lfilter([1], [1, x[1]], hours[1:] - x[0] * hours[:-1] - TERMS[1:] @ x[2:])

    best = minimise(residuals, 0.9 * np.eye(7)[0], x_scale="jac", ftol=1e-14).x
    size = least_squares(residuals(best)[LAGS - 1 :], ETA, TERMS[LAGS:])[0][0]
    path = size * lfilter([1, best[1]], [1, -best[0]], np.eye(13)[0])
    close(found["responses"]["hours"]["arma"]["estimate"], path, atol=1e-4)  # both are searches


def test_the_same_svar_on_a_batch_of_samples_gives_each_its_own_estimates():
    more = ["svar.bootstrap=0", "svar.lags=hq", "svar.signs={technology: ratio}"]
    samples = [
        read_svar_data(load_spec("feve-guay-hours", [*SETTINGS, *more, f"svar.identify.ratio={x}"]))
        for x in ("100 * log((PCND + PCESV + GCE) / GDP)", "diff(log(GDP / GDPC1))")
    ]
    assert samples[0].lags != samples[1].lags
    identify = np.array([data.identify for data in samples])
    hours = {"hours": np.array([data.responses["hours"] for data in samples])}
    together = permanent_responses(samples[0], identify, hours)
    for number, data in enumerate(samples):
        alone = run_study(data, 0).permanent
        assert alone.keys() == together.keys()
        for key, response in alone.items():
            close(together[key][number], response.estimate)
