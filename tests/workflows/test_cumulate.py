"""--cumulate, against the same model written in levels, and against dense Gaussian formulas."""

import numpy as np
import pytest
from scipy import linalg

import hybridrbc_cli as rbc
from hybridrbc_cli.store.fits import load_fit
from hybridrbc_cli.store.run import stored_result
from tests.helpers import write_spec

HORIZONS = "--horizons=1,2,7,40,inf"
NOISE = 0.3  # the s.d. of the errors


def twins(write, equations, levels, trends=""):
    """A spec whose series are each of `levels`, and its growth as `d` and that name."""
    variables = ", ".join(equation.split()[0] for equation in equations)
    series = [f"{name}: A = {text}, d{name}: B = diff({text})" for name, text in levels.items()]
    return write(
        "twins.yaml",
        f"model:\n  variables: [{variables}]\n  shocks: {{e: 1, f: 0.6, g: 2}}\n"
        f"  equations: {equations}\n  trends: {{{trends}}}\n"
        f"observables: {{{', '.join(series)}}}\ngroups: {{both: [e, f]}}\n",
    )


CYCLE = "c = 1.2 * c(-1) - 0.4 * c(-2) + g + 0.5 * e"
MODELS = {
    "stationary": ([CYCLE, "x = 0.999 * x(-1) + f"], {"a": "c + x"}, ""),
    "trend": (
        [CYCLE, "z = 0.5 * z(-1) + e + f"],
        {"a": "c + log(X)", "b": "c"},
        "X: {growth: exp(0.1 + z)}",
    ),
    "unit root": ([CYCLE, "x = x(-1) + e - 0.3 * f(-1)"], {"a": "c + x", "b": "c"}, ""),
    "two unit roots": ([CYCLE, "v = v(-1) + e + f", "x = x(-1) + v + g"], {"a": "c + x"}, ""),
    "seasonal": ([CYCLE, "x = x(-4) + f", "w = -w(-1) + g + e"], {"a": "c + x + w", "b": "w"}, ""),
}


@pytest.mark.parametrize("name", MODELS)
def test_cumulated_growth_has_the_shares_and_responses_of_the_level(hybridrbc, write, name):
    spec, levels = twins(write, *MODELS[name]), MODELS[name][1]
    flags = [f"--cumulate=d{level}" for level in levels]
    found = hybridrbc("fevd", spec, HORIZONS, *flags, "--json").json
    paths = hybridrbc("irf", spec, *flags, "--json").json["irf"]
    assert found["cumulated"] == [f"d{level}" for level in levels]
    for level in levels:
        for table in (found["shares"], found["group_shares"]):
            for source, shares in table[level].items():
                assert table[f"d{level}"][source] == pytest.approx(shares, abs=1e-9)
        variances = (np.array(found["variance"][x], float) for x in (level, f"d{level}"))
        np.testing.assert_allclose(*variances, rtol=1e-9)
        assert (level in found["stochastic_trend"]) == (f"d{level}" in found["stochastic_trend"])
        for own in paths.values():
            assert own[f"d{level}"] == pytest.approx(own[level], abs=1e-9)


@pytest.mark.slow
def test_smets_and_wouters_growth_rates_sum_to_their_stationary_levels(hybridrbc):
    flags = "--variables", "--cumulate=dy,dc", HORIZONS, "--json"
    found = hybridrbc("fevd", "smets-wouters", *flags).json
    assert found["stochastic_trend"] == []
    for growth, level in (("dy", "y"), ("dc", "c")):
        for source, shares in found["shares"][level].items():
            assert found["shares"][growth][source] == pytest.approx(shares, abs=1e-8)


def noisy(folder, **overrides):
    """y = 0.4 + AR(1) + noise, with gaps, and w = the AR(1) + noise."""
    values = np.random.default_rng(3).normal(size=(2, 12))
    values[0, [4, 5, 11]] = values[1, 5] = np.nan
    spec = {
        "model": {"variables": ["x"], "shocks": {"e": 1}, "equations": ["x = 0.8 * x(-1) + e"]},
        "observables": {"y": "Y = 0.4 + x", "w": "W = x"},
        "errors": {"kind": "white", "values": {"covariance": (NOISE**2 * np.eye(2)).tolist()}},
        "data": {"gaps": "missing"},
    }
    return write_spec(folder, dict(zip("YW", values, strict=True)), **spec | overrides), values


def given(values, scales=1.0):
    """The means and covariance of `noisy`'s y, w and x, one after another, given those not NaN."""
    periods = values.shape[1]
    weights = np.tril(linalg.toeplitz(0.8 ** np.arange(periods))) * scales
    weights[:, 0] /= np.sqrt(1 - 0.8**2)
    covariance = np.kron(np.ones((3, 3)), weights @ weights.T)
    covariance += np.diag(np.repeat([NOISE**2, NOISE**2, 0], periods))
    mean, seen = np.repeat([0.4, 0, 0], periods), np.flatnonzero(~np.isnan(values))
    gain = covariance[:, seen] @ np.linalg.inv(covariance[np.ix_(seen, seen)])
    return mean + gain @ (values.ravel()[seen] - mean[seen]), covariance - gain @ covariance[seen]


def summed(mean, covariance, part):
    sums = np.tri(part.stop - part.start)
    variances = np.diag(sums @ covariance[part, part] @ sums.T)
    return sums @ mean[part], np.sqrt(np.maximum(variances, 0))


@pytest.mark.parametrize("conditions", [[], ["--given=y=1,2,,0.5", "--given=w=,,3"]])
def test_a_forecast_of_the_sum_covers_the_covariance_across_horizons(
    hybridrbc, tmp_path, conditions
):
    window = {"from": "1953Q2", "to": "1953Q3", "of": ["e"], "scale": 3}
    spec, values = noisy(tmp_path, volatility=[window])
    future, scales = np.full((2, 7), np.nan), np.ones(19)
    scales[13:15] = 3
    if conditions:
        future[0, [0, 1, 3]], future[1, 2] = (1, 2, 0.5), 3
    mean, covariance = given(np.hstack([values, future]), scales)
    found = hybridrbc("forecast", spec, "--horizon=7", "--cumulate=y", *conditions, "--json").json
    centre, sd = summed(mean, covariance, slice(12, 19))
    assert found["forecast"]["y"] == pytest.approx(centre, abs=1e-9)
    assert found["forecast_sd"]["y"] == pytest.approx(sd, abs=1e-6)
    assert found["forecast"]["w"] == pytest.approx(mean[31:38], abs=1e-9)


def test_chosen_shocks_meet_a_scenario_whatever_is_cumulated(hybridrbc, tmp_path):
    line = "forecast", noisy(tmp_path)[0], "--given=w=1,2", "--using=e", "--json"
    plain, found = hybridrbc(*line).json, hybridrbc(*line, "--cumulate=y").json
    assert found["forecast"]["y"] == pytest.approx(np.cumsum(plain["forecast"]["y"]))
    assert found["shocks"]["e"] == pytest.approx(plain["shocks"]["e"])
    # With w fixed, y differs from it only by the two independent errors.
    assert found["forecast_sd"]["y"][:2] == pytest.approx(NOISE * np.sqrt([2, 4]))


def test_a_smoothed_sum_covers_the_covariance_across_dates(hybridrbc, tmp_path):
    spec, values = noisy(tmp_path, implied={"growth": "diff(w)"})
    flags = "--cumulate=y", "--cumulate=x", "--cumulate=growth", "--draws=5000"
    found = hybridrbc("smooth", spec, *flags, "--json").json
    for field, name, part in (("data", "y", slice(0, 12)), ("states", "x", slice(24, 36))):
        centre, sd = summed(*given(values), part)
        assert found[field][name] == pytest.approx(centre, abs=1e-9)
        assert found[f"{field}_sd"][name] == pytest.approx(sd, rel=0.04, abs=1e-6)  # 4 s.e.
    parts = np.sum(list(found["decomposition"]["y"].values()), axis=0)
    assert parts == pytest.approx(found["data"]["y"])
    assert np.add(found["model"]["y"], found["errors"]["y"]) == pytest.approx(parts)
    first, *later = found["data"]["growth"]  # which needs a period before the sample
    assert first is None and later == pytest.approx(np.array(found["data"]["w"][1:]) - values[1, 0])


def test_each_regime_has_its_own_lasting_shares(hybridrbc, tmp_path):
    model = {
        "variables": ["x"],
        "shocks": {"e": 1},
        "parameters": {"rho": 0.8},
        "equations": ["x = rho * x(-1) + e"],
    }
    spec, _ = noisy(tmp_path, model=model, breaks=[{"at": "1951Q3", "parameters": {"rho": 0.2}}])
    found = hybridrbc("fevd", spec, "--cumulate=y", "--horizons=inf", "--json").json
    for regime, rho in zip(found["regimes"], (0.8, 0.2), strict=True):
        lasting = (1 - rho) ** -2
        assert regime["shares"]["y"]["e"] == pytest.approx([lasting / (lasting + NOISE**2)])
        assert regime["stochastic_trend"] == ["y"]


@pytest.mark.slow
def test_bands_are_those_of_each_draw_s_sum(hybridrbc, bayes_run):
    with pytest.warns(rbc.ConvergenceWarning):
        rho, sigma = rbc.draws(bayes_run)[["rho", "sigma"]].to_numpy().T
    found = hybridrbc("irf", bayes_run, "--cumulate=y", "--json").json
    sums = sigma * (1 - rho**41) / (1 - rho)
    ends = [found[f"irf{end}"]["e"]["y"][40] for end in ("_lower", "", "_upper")]
    assert ends == pytest.approx(np.quantile(sums, [0.05, 0.5, 0.95]))
    assert stored_result(bayes_run, "irf") is None
    assert stored_result(bayes_run, "irf_cumulated") == found


@pytest.mark.slow
def test_the_delta_method_differentiates_the_sum(hybridrbc, ml_run):
    fit = load_fit(ml_run)
    order = [fit.names.index(name) for name in ("rho", "sigma")]
    rho, sigma = fit.best.values[order]
    slopes = np.array([sigma * (1 + 2 * rho), 1 + rho + rho**2])
    found = hybridrbc("irf", ml_run, "--cumulate=y", "--json").json["irf_se"]["e"]["y"][2]
    assert found == pytest.approx(np.sqrt(slopes @ fit.covariance[np.ix_(order, order)] @ slopes))


@pytest.mark.parametrize("command", ["irf", "fevd", "smooth", "forecast"])
def test_tables_say_which_series_is_cumulated(hybridrbc, tmp_path, command):
    outcome = hybridrbc(command, noisy(tmp_path)[0], "--cumulate=y", "--table=t.csv")
    for text in (outcome.out, (tmp_path / "t.csv").read_text()):
        assert "y, cumulated" in text and "w, cumulated" not in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("irf --cumulate=yy", "Did you mean 'y'"),
        ("fevd --cumulate=x", "Add --variables"),
        ("fevd --cumulate=y --variables", "Leave out --variables"),
        ("forecast --cumulate=x", "Name y, w"),
        ("forecast --cumulate=y --evaluate", "--cumulate"),
    ],
)
def test_what_cannot_be_cumulated_is_refused(hybridrbc, tmp_path, line, message):
    outcome = hybridrbc(*line.split(), noisy(tmp_path)[0])
    assert outcome.status == 2 and message in outcome.err


def test_a_series_of_lower_frequency_is_cumulated_by_its_path(hybridrbc, write):
    write("annual.csv", "date,A\n" + "".join(f"{1990 + t},{t % 3}\n" for t in range(12)))
    spec = write(
        "annual.yaml",
        """
        model: {variables: [x], shocks: {e: 1}, equations: [x = 0.5 * x(-1) + e]}
        data: {file: annual.csv, frequency: quarterly, lower_frequency: {A: annual sum}}
        observables: {a: A = x}
        """,
    )
    assert "Cumulate its path, 'a (quarterly)'" in hybridrbc("irf", spec, "--cumulate=a").err
    found = hybridrbc("irf", spec, "--cumulate=a (quarterly)", "--horizon=2", "--json").json
    assert found["irf"]["e"]["a (quarterly)"] == pytest.approx([1, 1.5, 1.75])
