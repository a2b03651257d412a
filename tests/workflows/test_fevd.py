import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.vector_ar.var_model import VARProcess

from hybridrbc_cli.spec.loading import load_spec

POINTS = ["ar", "gaps", "ireland", "var", "varma", "varma21"]
GROWTH = """
observables:
  output: diff(log(Y)) = diff(log(y * X))
  consumption: log(C / Y) = log(c / y)
implied: {investment: null}
"""


@pytest.mark.parametrize("name", POINTS)
def test_shares_match_the_reference(hybridrbc, case, name):
    point = case(f"point-{name}")
    found = hybridrbc("fevd", *point.arguments, "--json").json
    assert found["horizons"] == [1, 4, 8, 12, 20, 40, "inf"]
    for field, key in (("shares", "fevd"), ("error_shares", "error_shares")):
        for series, sources in point.expected[key].items():
            for source, expected in sources.items():
                np.testing.assert_allclose(found[field][series][source], expected, 0, 1e-6)


@pytest.mark.parametrize(
    ("name", "separation"),
    [("varma21", "cholesky"), ("break", "principal"), ("human-capital", "principal")],
)
def test_shares_sum_to_one_and_the_innovations_to_their_block(hybridrbc, case, name, separation):
    found = hybridrbc("fevd", case(f"point-{name}").path, "--separation", separation, "--json").json
    for regime in found.get("regimes", [found]):
        for series, shares in regime["shares"].items():
            np.testing.assert_allclose(np.sum(list(shares.values()), axis=0), 1, atol=1e-12)
            parts = np.sum(list(regime["error_shares"][series].values()), axis=0)
            np.testing.assert_allclose(parts, shares["errors"], atol=1e-10)


@pytest.mark.slow
def test_irelands_2004_table_2_follows_from_his_data(hybridrbc, case, outside):
    flags = "--method", "ml", "--starts", 24, "--workers", 1, "-o", "ml.h5"
    assert hybridrbc("estimate", *case("fit-ireland-var").arguments, *flags).status == 0
    found = hybridrbc("fevd", "ml.h5", "--json").json
    for series, rows in pd.read_csv(outside / "ireland" / "table2_fevd.csv").groupby("variable"):
        shares, errors = (
            100 * np.array(found[k][series]["technology"]) for k in ("shares", "shares_se")
        )
        np.testing.assert_allclose(shares, rows["pct_technology"], 0, 0.05)
        # At short horizons they rest on the singular covariance, which he treats as interior.
        np.testing.assert_allclose(errors[-3:], rows["se"][-3:], rtol=0.1)


@pytest.mark.parametrize("first", [0, 1, 2])
def test_the_separations_agree_with_statsmodels(hybridrbc, case, first):
    """A generalised impulse is the Cholesky one with its own series first."""
    path = case("point-var").path
    spec, order = load_spec(path), np.roll(np.arange(3), -first)
    ar, covariance = (
        np.array(spec.errors.values[k])[np.ix_(order, order)] for k in ("ar1", "covariance")
    )
    variances = np.cumsum(VARProcess(ar[None], None, covariance).orth_ma_rep(5) ** 2, axis=0)
    names = [list(spec.observables)[i] for i in order]
    for separation, columns in (("generalised", 1), ("cholesky", 3 * (first == 0))):
        found = hybridrbc("fevd", path, "--horizons=1-6", "--separation", separation, "--json").json
        for i, j in np.ndindex(3, columns):
            own = np.multiply(
                found["error_shares"][names[i]][names[j]], found["variance"][names[i]]
            )
            np.testing.assert_allclose(own, variances[:, i, j], rtol=1e-9, atol=1e-20)


def test_cholesky_takes_a_singular_covariance(hybridrbc, variant):
    spec = variant(
        "point-var",
        "errors: {values: {covariance: [[4e-5, 4e-5, 0], [4e-5, 4e-5, 0], [0, 0, 1e-5]]}}",
    )
    found = hybridrbc("fevd", spec, "--separation=cholesky", "--json").json
    assert found["error_shares"]["hours"]["consumption"] == [0] * 7
    assert found["error_shares"]["consumption"]["output"][0] == pytest.approx(
        found["shares"]["consumption"]["errors"][0]
    )


def test_under_a_stochastic_trend_inf_is_the_limit_and_says_so(hybridrbc, linear):
    """log X has permanent effects 1 / (1 - 0.5) and 1, so the limits are 4/5 and 1/5."""
    spec = linear(
        ["g = 0.5 * g(-1) + e", "z = f", "c = 0.9 * c(-1) + d"],
        "e f d",
        "  trends: {X: {growth: exp(g + z)}}\nobservables: {level: Y = log(X) + c, cycle: C = c}\n",
    )
    found = hybridrbc("fevd", spec, "--horizons=10000,inf", "--json").json
    assert found["stochastic_trend"] == ["level"]
    assert found["variance"]["level"][1] == "inf"
    assert found["variance"]["cycle"][1] == pytest.approx(1 / 0.19)
    for shock, limit in (("e", 0.8), ("f", 0.2), ("d", 0.0)):
        assert found["shares"]["level"][shock] == [
            pytest.approx(limit, abs=2e-4),
            pytest.approx(limit),
        ]
    assert "leaves 'level' with no unconditional variance" in hybridrbc("fevd", spec).out


@pytest.mark.parametrize("name", ["point-unit-root", "point-human-capital"])
def test_growth_rates_and_ratios_have_an_unconditional_variance(hybridrbc, variant, name):
    found = hybridrbc("fevd", variant(name, GROWTH), "--horizons=10000,inf", "--json").json
    assert found["stochastic_trend"] == []
    for far, limit in found["variance"].values():
        assert limit == pytest.approx(far, rel=1e-7)


def test_a_trend_whose_growth_is_a_difference_is_stationary(hybridrbc, linear):
    extra = "  trends: {X: {growth: exp(x - x(-1))}}\nobservables: {level: Y = log(X)}\n"
    found = hybridrbc("fevd", linear(["x = 0.7 * x(-1) + e"], "e", extra), "--json").json
    assert found["stochastic_trend"] == []
    assert found["variance"]["level"][-1] == pytest.approx(1 / 0.51)


def test_an_implied_growth_rate_is_the_observed_one(hybridrbc, variant):
    spec = variant(
        "point-human-capital",
        """
        errors: {kind: none, values: null}
        observables: {consumption: "diff(log(Y), 2) = diff(log(y * X), 2)"}
        implied: {investment: output - output(-2)}
        """,
    )
    found = hybridrbc("fevd", spec, "--json").json
    assert found["stochastic_trend"] == ["output"]
    for shock in ("tfp", "learning"):
        implied, observed = (found["shares"][s][shock] for s in ("investment", "consumption"))
        np.testing.assert_allclose(implied, observed, rtol=1e-7)


def test_each_regime_is_the_model_at_its_own_values(hybridrbc, case, variant):
    path = case("point-break").path
    change = load_spec(path).breaks[0]
    after = variant(
        "point-break",
        f"breaks: []\nparameters: {change.parameters}\nerrors: {{values: {change.errors}}}",
    )
    regimes = hybridrbc("fevd", path, "--json").json["regimes"]
    assert [(r["first"], r["last"]) for r in regimes] == [
        ("1948Q1", "1979Q4"),
        ("1980Q1", "2002Q2"),
    ]
    alone = hybridrbc("fevd", after, "--json").json["shares"]
    before = hybridrbc("fevd", variant("point-break", "breaks: []"), "--json").json["shares"]
    assert [regime["shares"] for regime in regimes] == [before, alone]


def test_a_series_known_in_advance_has_no_share_on_impact(hybridrbc, linear):
    spec = linear(["x = 0.5 * x(-1) + errors", "w = x(-1)"], "errors")
    shares = hybridrbc("fevd", spec, "--horizons=1,2", "--json").json["shares"]["w"]
    assert shares == {"errors": [None, 1.0], "error block": [None, 0.0]}


def test_variables_move_with_the_shocks_alone(hybridrbc, case):
    found = hybridrbc("fevd", case("point-unit-root").path, "--variables", "--json").json
    assert found["stochastic_trend"] == ["X"]
    assert found["shares"]["k"]["technology"] == [1] * 7
    np.testing.assert_allclose(found["variance"]["X"][:3], 0.0073**2 * np.array([1, 4, 8]))


def test_an_identity_has_no_variance_to_split(hybridrbc, variant):
    identity = "observables: {hours: log(H) = log(c * h / y)}\nerrors: {kind: none, values: null}"
    for command in ("fevd", "spectra"):
        shares = hybridrbc(command, variant("point-var", identity), "--json").json["shares"]
        assert set(shares["hours"]["technology"]) == {None}


def test_several_sources_are_shown_side_by_side(hybridrbc, signal_spec, write, tmp_path):
    other = write("quiet.yaml", f"extends: {signal_spec}\nparameters: {{sigma: 0.7}}\n")
    line = "fevd", signal_spec, other, "--horizons=1", "--table=t.csv"
    found = hybridrbc(*line, "--json").json
    shares = {own["label"]: own["shares"]["y"]["e"][0] for own in found["variants"]}
    assert shares == pytest.approx({"signal": 1 / 1.49, "quiet": 0.5})
    assert found["shares"] == found["variants"][0]["shares"]
    assert "ahead, quiet" in hybridrbc(*line).out
    assert "shares,quiet," in (tmp_path / "t.csv").read_text()
