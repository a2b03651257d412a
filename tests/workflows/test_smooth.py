import numpy as np
import pytest
from scipy import linalg
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.store.fits import load_fit


def model_of(path):
    spec = load_spec(path)
    return HybridModel(spec, read_observations(spec).sample)


def statsmodels_smoother(model, extra=0):
    """A reader of smoothed means and s.d., for the state (1, x(t-1), innovations(t))."""
    space, layout = model.state_space({}, Conditions()), model.layout
    systems = [space.schedule.at(t) for t in range(model.sample.periods + extra + 1)]
    data = np.vstack([model.sample.values, np.full((extra, len(model.sample.names)), np.nan)])
    width, known = layout.width, 1 + layout.states
    transition, noise = np.zeros((2, width, width, len(data)))
    for t in range(len(data)):
        transition[0, 0, t], transition[1:known, :, t] = 1, systems[t].state
        noise[known:, known:, t] = systems[t + 1].covariance
    peer = KalmanSmoother(data.shape[1], width, tolerance=0)
    peer.bind(np.ascontiguousarray(data))
    peer["design"] = np.stack([system.observed for system in systems[:-1]], axis=2)
    peer["transition"], peer["selection"], peer["state_cov"] = transition, np.eye(width), noise
    peer.initialize_known(
        np.r_[1, space.mean, np.zeros(width - known)],
        linalg.block_diag(0, space.covariance, systems[0].covariance),
    )
    result = peer.smooth()

    def read(part):
        rows = np.array([getattr(system, part) for system in systems[:-1]])
        variance = np.einsum("tij,jkt,tik->it", rows, result.smoothed_state_cov, rows)
        return np.einsum("tij,jt->it", rows, result.smoothed_state), np.sqrt(np.abs(variance))

    return read


def rows(fields):
    return np.array(list(fields.values()), float)


@pytest.mark.parametrize(
    "name",
    [
        "gaps",
        "break",
        "human-capital",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("varma21", "unit-root")),
    ],
)
def test_the_smoother_agrees_with_statsmodels(hybridrbc, case, name):
    path = case(f"point-{name}").path
    model, found = model_of(path), hybridrbc("smooth", path, "--draws=500", "--json").json
    peer, count = statsmodels_smoother(model), len(model.spec.theory.variables)
    for part, field, which in (
        ("variables", "states", slice(count)),
        ("trends", "states", slice(count, None)),
        ("shocks", "shocks", slice(model.layout.shocks)),
        ("errors", "errors", slice(3)),
        ("observed", "data", slice(3)),
    ):
        mean, sd = peer(part)
        np.testing.assert_allclose(rows(found[field])[which], mean, 0, 1e-7)
        # An s.d. from 500 draws has a relative error of 3.2%, and this allows five times that.
        np.testing.assert_allclose(rows(found[f"{field}_sd"])[which], sd, rtol=0.16, atol=1e-5)


@pytest.mark.parametrize("name", ["gaps", "break", "human-capital"])
def test_the_decomposition_and_the_split_add_up_to_the_data(hybridrbc, case, name):
    path = case(f"point-{name}").path
    sample, found = model_of(path).sample, hybridrbc("smooth", path, "--draws=2", "--json").json
    for series, parts in found["decomposition"].items():
        data = np.array(found["data"][series])
        if series in sample.names:
            data = np.where(np.isnan(sample.column(series)), data, sample.column(series))
        np.testing.assert_allclose(rows(parts).sum(axis=0), data, 0, 1e-10)
        np.testing.assert_allclose(
            np.add(found["model"][series], found["errors"][series]), data, 0, 1e-10
        )


def test_a_shocks_contribution_is_its_responses_summed(hybridrbc, case):
    path = case("point-human-capital").path
    found = hybridrbc("smooth", path, "--draws=2", "--json").json
    responses = hybridrbc("irf", path, "--horizon=217", "--json").json["irf"]
    for shock, sd in (("tfp", 0.005), ("learning", 0.01)):
        expected = np.convolve(
            np.divide(found["shocks"][shock], sd), responses[shock]["investment"]
        )
        np.testing.assert_allclose(
            found["decomposition"]["investment"][shock], expected[:218], 0, 1e-10
        )
    expected = np.corrcoef(rows(found["shocks"]))
    np.testing.assert_allclose([rows(row) for row in found["correlations"].values()], expected)


def test_an_implied_series_with_lags_is_unknown_at_first_and_then_exact(hybridrbc, variant):
    spec = variant("point-break", "implied: {investment: output - output(-2)}")
    found = hybridrbc("smooth", spec, "--draws=2", "--json").json
    for field in ("data", "errors"):
        output, implied = (np.array(found[field][s], float) for s in ("output", "investment"))
        np.testing.assert_allclose(implied, [np.nan, np.nan, *(output[2:] - output[:-2])], 0, 1e-10)


def test_over_a_posterior_the_parts_still_add_up(hybridrbc, bayes_run, signal_spec):
    found, data = hybridrbc("smooth", bayes_run, "--json").json, model_of(signal_spec).sample.values
    np.testing.assert_allclose(rows(found["decomposition"]["y"]).sum(axis=0), data[:, 0], 0, 1e-10)
    assert (np.less(found["states_lower"]["x"], found["states"]["x"])).all()


@pytest.mark.slow
def test_the_bands_of_a_maximum_add_the_parameters_uncertainty(hybridrbc, ml_run, signal_spec):
    """The variance is the smoother's own, plus that of its mean under the estimate's."""
    fit, found = load_fit(ml_run), hybridrbc("smooth", ml_run, "--draws=4000", "--json").json

    def smoothed(values):
        rho, sigma, sd = values
        settings = [f"rho={rho}", f"sigma={sigma}", f"errors.values.covariance=[[{sd**2}]]"]
        spec = load_spec(signal_spec, settings)
        return statsmodels_smoother(HybridModel(spec, read_observations(spec).sample))("variables")

    mean, sd = smoothed(fit.best.values)
    slopes = np.vstack([(smoothed(fit.best.values + h)[0] - mean) / 1e-6 for h in 1e-6 * np.eye(3)])
    added = np.einsum("it,ij,jt->t", slopes, fit.covariance, slopes)
    np.testing.assert_allclose(found["states"]["x"], mean[0], 0, 1e-8)
    np.testing.assert_allclose(found["states_sd"]["x"], np.sqrt(sd[0] ** 2 + added), rtol=0.05)
    assert (added / sd[0] ** 2).max() > 0.2


@pytest.mark.parametrize("name", ["varma21", "break", "human-capital"])
def test_forecasts_agree_with_statsmodels(hybridrbc, variant, name):
    path = variant(f"point-{name}", "implied: {investment: 2 * hours}")
    found = hybridrbc("forecast", path, "--horizon=6", "--level=0.95", "--json").json
    mean, sd = (x[:, -6:] for x in statsmodels_smoother(model_of(path), 6)("observed"))
    mean, sd = (np.vstack([x, 2 * x[2]]) for x in (mean, sd))
    assert found["dates"] == ["2002Q3", "2002Q4", "2003Q1", "2003Q2", "2003Q3", "2003Q4"]
    np.testing.assert_allclose(rows(found["forecast"]), mean, 0, 1e-7)
    np.testing.assert_allclose(rows(found["forecast_upper"]), mean + 1.959964 * sd, 0, 1e-7)
    np.testing.assert_allclose(
        found["levels_lower"]["C"], np.exp(mean - 1.959964 * sd)[1], rtol=1e-6
    )


@pytest.mark.parametrize(("last", "warned"), [(0.3, False), (4.0, True)])
def test_an_implied_forecast_is_linearised_at_the_estimate_alone(hybridrbc, write, last, warned):
    write("data.csv", "Y\n" + "\n".join(map(str, [0.1, 0.4, -0.2, 0.3, 0.2, last])))
    spec = write(
        "level.yaml",
        """
        model: {variables: [x], shocks: {e: .5}, parameters: {m: 0}, equations: [x = x(-1)/2 + e]}
        data: {file: data.csv}
        observables: {y: Y = m + x}
        implied: {level: exp(y), gap: y - m}
        priors: {m: "uniform(-9, 9)"}
        """,
    )
    fit = hybridrbc("estimate", spec, "--method=ml", "--starts=2", "-o", "ml.h5", "--json").json
    m, se = (fit["parameters"]["m"][key] for key in ("estimate", "se"))
    found = hybridrbc("forecast", "ml.h5", "--horizon=1", "--json").json
    # The forecast of y is (m + last) / 2, and that of y - m is (last - m) / 2.
    sd = np.hypot(0.5, se / 2)
    np.testing.assert_allclose(rows(found["forecast_sd"])[:, 0], [sd, np.exp(m) * sd, sd], 1e-5)
    assert found["forecast"]["level"] == pytest.approx([np.exp(m) * (1 + (last - m) / 2)])
    assert [f"is {np.exp(last):.5g}" in text for text in found["warnings"]] == [True] * warned


def test_the_solow_residual_is_technology_if_the_model_made_the_data(hybridrbc, variant):
    errors = {"ar1": np.zeros((3, 3)).tolist(), "covariance": (1e-9 * np.eye(3)).tolist()}
    spec = variant("point-var", f"parameters: {{rho: 0.9}}\nerrors: {{values: {errors}}}")
    true = hybridrbc("simulate", spec, "-o", "sim.csv", "--json").json["states"]
    outcome = hybridrbc("smooth", spec, "--data=sim.csv", "--solow", "--draws=20", "--json")
    found, expected = outcome.json, np.divide(true["a"], 1 - 0.2292) + true["X"]
    assert not found["warnings"]
    np.testing.assert_allclose(found["technology"], expected, 0, 1e-3)
    # The guess at the first capital stock wears off at 3% a quarter.
    assert np.std((found["solow_residual"] - expected)[100:]) < 0.05 * np.std(true["a"])
    assert [(p["first"], p["last"]) for p in found["subperiods"]][1] == ("1973Q1", "1995Q4")
    for field in ("technology", "solow_residual"):
        slope = np.polyfit(np.arange(92) / 4, found[field][100:192], 1)[0]
        assert found["subperiods"][1][field] == pytest.approx(slope)


@pytest.mark.slow
def test_an_ambiguous_role_is_asked_for_and_a_wrong_one_is_caught(hybridrbc, case):
    command = "smooth", case("point-human-capital").path, "--draws=2", "--json"
    refused = hybridrbc(*command, "--solow")
    assert refused.status == 2
    assert "--solow-set 'share=NAME'" in refused.err
    assert not hybridrbc(*command, "--solow-set=share=alpha").json["warnings"]
    wrong = hybridrbc(*command, "--solow-set=share=alpha", "--solow-set=technology=log(a * X)")
    assert "not comparable" in wrong.json["warnings"][0]


def test_data_with_no_likelihood_are_refused(hybridrbc, variant):
    outcome = hybridrbc("smooth", variant("point-var", "errors: {kind: none, values: null}"))
    assert outcome.status == 3
    assert "only 1 shock" in outcome.err


@pytest.mark.slow
def test_the_band_of_a_drawn_correlation_about_a_maximum_is_that_of_exact_draws(
    hybridrbc, ml_run, signal_spec
):
    """Parameters come from the estimate's normal, and x from its normal given them and the data."""
    fit, y = load_fit(ml_run), model_of(signal_spec).sample.values[:, 0]
    generator, lags = np.random.default_rng(0), np.arange(len(y) + 1)
    drawn = []
    for rho, sigma, sd in generator.multivariate_normal(fit.best.values, fit.covariance, 1500):
        if rho >= 1:
            continue
        prior = linalg.toeplitz(rho**lags) * sigma**2 / (1 - rho**2)
        x = np.linalg.cholesky(prior) @ generator.standard_normal(len(lags))
        surprise = y - x[1:] - sd * generator.standard_normal(len(y))
        x += prior[:, 1:] @ np.linalg.solve(prior[1:, 1:] + sd**2 * np.eye(len(y)), surprise)
        drawn.append(np.corrcoef(x[1:] - rho * x[:-1], y - x[1:])[0, 1])
    found = hybridrbc("smooth", ml_run, "--draws=4000", "--json").json
    # The two Monte Carlo errors come to 2.1% of the standard deviation.
    assert found["drawn_correlations_sd"]["e"]["y error"] == pytest.approx(np.std(drawn), rel=0.063)


def test_an_innovation_of_which_the_data_say_nothing_has_no_smoothed_correlation(
    hybridrbc, linear, signal_folder
):
    equations = ["x = 0.5 * x(+1) + e + 0.3 * w - 0.1 * z", "z = 0.7 * z(-1) + f", "w = z / 3"]
    extra = f"data: {{file: {signal_folder / 'signal.csv'}}}\nobservables: {{y: Y = x}}"
    found = hybridrbc("smooth", linear(equations, "e f", extra), "--json").json
    assert found["correlations"]["e"] == {"e": pytest.approx(1), "f": None}
    assert abs(found["drawn_correlations"]["e"]["f"]) < 0.05


def test_a_smoothed_series_far_from_its_expression_is_flagged(hybridrbc, signal_spec):
    data = model_of(signal_spec).sample
    y = data.values[:, 0]
    worst = np.argmax(np.exp(y) - (1 + y))
    flags = "--set=implied.far=exp(y)", "--set=implied.near=exp(y / 100)", "--json"
    (warning,) = hybridrbc("smooth", signal_spec, *flags).json["warnings"]
    assert f"far as those of its expression: in {data.dates[worst]}" in warning
    assert f"is {np.exp(y[worst]):.5g}, but the linearised series is {1 + y[worst]:.5g}" in warning
