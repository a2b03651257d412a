"""Variance shares and spectra where the equations have unit roots."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.variance import variance_shares
from hybridrbc_cli.workflows.sources import open_source

WALKS = ["p = p(-1) + x + u", "x = 0.5 * x(-1) + e", "d = p - p(-1)"]


def shares(found, name, tick):
    return [own[tick] for own in found["shares"][name].values()][:-1]


def test_a_level_has_limits_of_shares_and_its_difference_has_a_variance(hybridrbc, linear):
    found = hybridrbc("fevd", linear(WALKS, "e u"), "--horizons=2,inf", "--json").json
    assert found["stochastic_trend"] == ["p"]
    assert found["variance"]["p"] == [pytest.approx(1 + 1.5**2 + 2), "inf"]
    assert_allclose(shares(found, "p", 1), [4 / 5, 1 / 5])
    assert_allclose(found["variance"]["d"], [2.25, 7 / 3])
    assert_allclose(shares(found, "d", 1), [4 / 7, 3 / 7])


@pytest.mark.parametrize(
    "equations",
    [
        ["a = -a(-1) + e", "b = b(-1) + 2 * u", "y = a + b"],
        ["a = a(-1) - a(-2) + e", "b = b(-1) + u + e", "y = a + b"],
        ["a = a(-1) + e + 2 * u", "b = b(-1) + a(-1) + 5 * u", "y = b - a"],
        ["a = -2 * a(-1) - a(-2) + e", "b = 2 * b(-1) - b(-2) + u", "y = a + 0.5 * b"],
        ["a = a(-1) + e", "b = b(-1) + e", "y = a - b + u + e(-1)"],
    ],
    ids=["alternating", "cycle", "twice integrated", "both repeated", "never apart"],
)
def test_shares_at_an_infinite_horizon_are_the_limit_of_those_at_long_ones(linear, equations):
    ensemble = open_source(str(linear(equations, "e u")), needs_data=False).ensemble
    found = variance_shares(ensemble, horizons=[3000, np.inf]).shares.value
    assert_allclose(found[..., 1], found[..., 0], atol=2e-3)


def test_bands_away_from_a_root_have_their_closed_form_and_its_own_has_none(hybridrbc, linear):
    """1 / |1 -+ z|^2 integrates to -cot(w / 2) / 2 or to tan(w / 2) / 2."""
    model = linear(["a = a(-1) + e", "b = -b(-1) + u", "y = a + b"], "e u")
    found = hybridrbc("spectra", model, "--bands=2-3,3-2000,2000-inf", "--json").json
    halves = np.pi / np.array([2, 3, 2000, 1e99])
    walk, flip = np.diff(1 / np.tan(halves)) / 2 / np.pi, -np.diff(np.tan(halves)) / 2 / np.pi
    assert found["variance"]["a"] == [*map(pytest.approx, walk[:2]), "inf"]
    assert found["variance"]["b"] == ["inf", *map(pytest.approx, flip[1:])]
    assert_allclose(found["shares"]["y"]["e"], [0, walk[1] / (walk[1] + flip[1]), 1])
    assert found["density"]["y"][0] is None
    assert found["density"]["a"][0] == pytest.approx(1 / 8 / np.pi)


@pytest.mark.slow
def test_a_walk_in_the_equations_gives_what_a_declared_trend_gives(hybridrbc, write):
    text = """
    model:
      variables: [x, p]
      shocks: {{e: 1, u: 0.5}}
      equations: [x = 0.8 * x(-1) + e, {}]
      trends: {{X: {{growth: {}}}}}
    observables: {{y: Y = p + log(X) + x, c: C = p + log(X) + 2 * x(-1)}}
    implied: {{growth: y - y(-1), gap: y - c}}
    errors: {{kind: ar, values: {{ar1: [0.3, 0.6], covariance: [1, 2]}}}}
    """
    ways = ("p = 0", "exp(0.1 + x + u)"), ("p = p(-1) + x + u", "exp(0.1)")
    for command in ("fevd", "spectra"):
        trend, root = (
            hybridrbc(command, write("m.yaml", text.format(*way)), "--json").json for way in ways
        )
        assert root["stochastic_trend"] == trend["stochastic_trend"] == ["y", "c"]
        for name, own in trend["shares"].items():
            assert_allclose([*root["shares"][name].values()], [*own.values()], atol=1e-8)
            assert_allclose(*(np.array(x["variance"][name], float) for x in (root, trend)), 1e-8)


def test_each_draw_has_its_own_split(write):
    text = """
    variables: [p, x]
    shocks: {e: 1, u: 1}
    parameters: {a: 0.5}
    equations: [p = p(-1) + x + u, x = a * x(-1) + e]
    """
    model = open_source(str(write("m.yaml", text)), needs_data=False).ensemble.model
    draws = Ensemble(model, "draws", ["a"], np.array([[0.0], [0.5], [0.9999]]))
    found = variance_shares(draws, horizons=[np.inf])
    assert found.integrated.tolist() == [True, False]
    assert_allclose(found.shares.mean[0, 1], np.mean([1 / 2, 1 / 5, 1 / (1 + 1e8)]))
