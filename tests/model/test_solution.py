import numpy as np
import pytest
import yaml

from hybridrbc_cli import bundled
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.spec.document import read_document
from tests.helpers import compiled_likelihood, model_of, write_spec

NEW_KEYNESIAN = """
    variables: [x, pi, i, v]
    shocks: {policy: 0.25}
    parameters:
      {beta: 0.99, sigma: 2, kappa: 0.1, phi: 1.5, phi_x: 0.125, rho: 0.5, target: 2, r: 1}
    equations:
      demand: x = x(+1) - (i - pi(+1) - r) / sigma
      phillips: pi - target = beta * (pi(+1) - target) + kappa * x
      rule: i = r + target + phi * (pi - target) + phi_x * x + v
      disturbance: v = rho * v(-1) + policy
"""


@pytest.fixture
def solve(hybridrbc, write):
    return lambda text, *flags: hybridrbc("solve", write("model.yaml", text), "--json", *flags).json


def test_the_new_keynesian_model_in_levels_matches_its_closed_form(solve):
    result = solve(NEW_KEYNESIAN)
    beta, sigma, kappa, phi, phi_x, rho = 0.99, 2, 0.1, 1.5, 0.125, 0.5
    scale = 1 / ((1 - beta * rho) * (sigma * (1 - rho) + phi_x) + kappa * (phi - rho))
    v = 0.25 * rho ** np.arange(41)
    x, pi = -(1 - beta * rho) * scale * v, -kappa * scale * v
    assert result["steady_state"] == pytest.approx({"x": 0, "pi": 2, "i": 3, "v": 0}, abs=1e-12)
    for name, path in {"x": x, "pi": pi, "i": phi * pi + phi_x * x + v}.items():
        np.testing.assert_allclose(result["irf"]["policy"][name], path, rtol=1e-9)
    assert result["sd"]["pi"] == pytest.approx(kappa * scale * 0.25 / np.sqrt(1 - rho**2))
    assert result["autocorrelation"]["x"] == pytest.approx(rho)
    np.testing.assert_allclose(result["autocorrelations"]["pi"], rho ** np.arange(1, 41), rtol=1e-9)
    assert result["correlation"]["x"]["v"] == pytest.approx(-1)


def test_long_leads_and_lags_and_lagged_shocks_follow_their_recursions(solve):
    responses = solve("""
        variables: [x, ahead, p, news]
        shocks: {e: 2}
        equations:
        - x = 0.5 * x(-1) + 0.3 * x(-4) + e + 0.4 * e(-2) + 9 * e(+1)
        - ahead = x(+3)
        - p = 0.6 * p(+2) + x
        - news = e(-3)
    """, "--horizon", 300)["irf"]["e"]  # fmt: skip
    x = np.zeros(305)
    for t in range(301):
        x[t] = 0.5 * x[t - 1] + 0.3 * x[t - 4] + {0: 2.0, 2: 0.8}.get(t, 0)
    np.testing.assert_allclose(responses["x"], x[:301], atol=1e-12)
    np.testing.assert_allclose(responses["ahead"][:20], x[3:23], atol=1e-12)
    present_value = [x[t : t + 200 : 2] @ 0.6 ** np.arange(100) for t in range(20)]
    np.testing.assert_allclose(responses["p"][:20], present_value, atol=1e-12)
    np.testing.assert_allclose(responses["news"][:5], [0, 0, 0, 2, 0], atol=1e-12)


def test_growth_with_full_depreciation_has_its_exact_rule_in_logs_or_levels(solve):
    model = """
        variables: [c, k, z]
        logs: {logs}
        shocks: {{e: 0.01}}
        parameters: {{alpha: 0.3, beta: 0.95}}
        equations:
        - c + k = exp(z) * k(-1)^alpha
        - 1 / c = beta * alpha * exp(z(+1)) * k^(alpha - 1) / c(+1)
        - z = 0.9 * z(-1) + e
    """
    capital = (0.3 * 0.95) ** (1 / 0.7)
    for logs, unit in (("[c, k]", 1), ("[]", capital)):
        result = solve(model.format(logs=logs))
        assert result["steady_state"]["k"] == pytest.approx(capital, rel=1e-10)
        assert result["rules"]["k"] == pytest.approx({"k(-1)": 0.3, "z(-1)": 0.9 * unit, "e": unit})


def test_output_in_dollars_does_not_hide_an_interest_rate(hybridrbc, solve):
    result = solve("""
        variables: [Y, r]
        shocks: {e: 0.01, m: 0.001}
        equations: [log(Y / 2e13) = e, r = 0.05 * log(Y / 2e13) + m]
        steady_state: {Y: 2e13, r: 0}
    """)
    assert result["sd"]["r"] == pytest.approx(np.hypot(0.0005, 0.001))
    assert hybridrbc("fevd", "model.yaml", "--json").json["shares"]["r"]["e"][0] == pytest.approx(
        0.2
    )


def test_any_identifier_is_a_name(solve):
    result = solve("""
        variables: [lambda, no, E, exp]
        shocks: {I: gamma}
        parameters: {gamma: 2, pi: 0.5, n: 3, on: 1e-1}
        equations:
        - lambda = pi * lambda(-1) + I
        - no = n * lambda
        - E = on * no
        - exp = exp(-1) / 4 + exp(E) - 1
    """)
    assert result["irf"]["I"]["exp"][:2] == pytest.approx([0.6, 0.45])


def test_correlated_shocks_are_separated_in_their_declared_order(solve):
    responses = solve("""
        variables: [a, b]
        shocks: {u: 2, v: 3}
        correlations: [[v, u, 0.6]]
        equations: [a = u, b = v]
    """)["irf"]
    impacts = [[responses[shock][name][0] for shock in "uv"] for name in "ab"]
    np.testing.assert_allclose(impacts, [[2, 0], [1.8, 2.4]], atol=1e-12)


def test_a_shock_that_is_switched_off_does_not_move_those_correlated_with_it(solve):
    responses = solve("""
        variables: [a, b, c]
        shocks: {u: 0, v: 3, w: 2}
        correlations: [[u, v, 0.6], [u, w, 0.5], [v, w, 0.8]]
        equations: [a = u, b = v, c = w]
    """)["irf"]
    impacts = [[responses[shock][name][0] for shock in "uvw"] for name in "abc"]
    np.testing.assert_allclose(impacts, [[0, 0, 0], [0, 3, 0], [0, 1.6, 1.2]], atol=1e-12)


@pytest.mark.parametrize(
    ("formula", "slope"),
    [
        ("sqrt(x)", 0.5 / 0.7**0.5),
        ("x^x", 0.7**0.7 * (np.log(0.7) + 1)),
        ("tan(x) + atan(x)", 1 / np.cos(0.7) ** 2 + 1 / 1.49),
        ("tanh(x) - abs(-x)", -(np.tanh(0.7) ** 2)),
        ("normcdf(x)", np.exp(-0.245) / np.sqrt(2 * np.pi)),
        ("erf(x)", 2 * np.exp(-0.49) / np.sqrt(np.pi)),
        ("max(x, 2 * x) + min(x, 1) + log10(x)", 3 + 1 / (0.7 * np.log(10))),
        ("x / steady_state(x)", 1 / 0.7),
    ],
)
def test_derivatives_are_those_of_calculus(solve, formula, slope):
    result = solve(f"""
        variables: [x, y]
        shocks: {{e: 1}}
        guess: {{x: 0.5}}
        equations: ["x = 0.7 + e", "y = {formula}"]
    """)
    assert result["rules"]["y"]["e"] == pytest.approx(slope, rel=1e-12)


def without_closed_forms(name, folder, **changes):
    model = yaml.safe_load(bundled.models()[name].read_text())
    model = {k: v for k, v in {**model, **changes}.items() if k not in ("steady_state", "guess")}
    (folder / "numerical.yaml").write_text(yaml.safe_dump(model, sort_keys=False))
    assert "steady_state" not in read_document(folder / "numerical.yaml")
    return folder / "numerical.yaml"


@pytest.mark.parametrize("changes", [{}, {"logs": []}], ids=["logs", "levels"])
@pytest.mark.parametrize("name", ["hansen", "hansen-unit-root", "human-capital"])
@pytest.mark.slow_but_first
def test_a_steady_state_is_found_with_no_closed_form_and_no_guess(
    hybridrbc, tmp_path, name, changes
):
    found = hybridrbc("solve", without_closed_forms(name, tmp_path, **changes), "--json").json
    exact = hybridrbc("solve", name, "--json").json
    assert found["steady_state"] == pytest.approx(exact["steady_state"], rel=1e-9)


@pytest.mark.parametrize("settings", [(), ("rho=1",)], ids=["solvable", "unsolvable"])
@pytest.mark.parametrize("changes", [{}, {"logs": []}], ids=["logs", "levels"])
@pytest.mark.slow_but_first
def test_a_numerical_steady_state_gives_the_same_likelihood_all_over_the_prior(
    tmp_path, write, changes, settings
):
    """Also if the spec's own values have no solution for the search to start from."""
    spec = write(
        "spec.yaml",
        f"extends: hansen-ar\nmodel: {without_closed_forms('hansen', tmp_path, **changes)}\n",
    )
    numerical, exact = Target(model_of(spec, *settings)), Target(model_of("hansen-ar"))
    points = exact.prior.draw(np.random.default_rng(0), 1000)
    points = points[exact.values(points)[0][:, exact.names.index("theta")] < 0.8]
    np.testing.assert_allclose(
        numerical.log_posterior(points), exact.log_posterior(points), rtol=1e-6
    )


@pytest.mark.parametrize("phi", [1.5, 0.5])
def test_both_of_leepers_policy_regimes_are_solved_from_either(tmp_path, phi):
    """One policy must be active: either |phi| > 1, or debt's own root is above 1, but not both."""
    model = {
        "variables": ["p", "b"],
        "shocks": {"m": 1, "f": 1},
        "parameters": {"phi": phi, "root": 0.75 if phi > 1 else 1.2},
        "equations": ["p(+1) = phi * p + m", "b = root * b(-1) - p + f"],
    }
    columns = dict(zip("PB", np.random.default_rng(0).normal(size=(2, 20)), strict=True))
    spec = write_spec(tmp_path, columns, model=model, observables={"p": "P = p", "b": "B = b"})
    rows = np.random.default_rng(1).uniform(0.1, 2, (300, 2))
    found = np.isfinite(compiled_likelihood(model_of(spec), ["phi", "root"], rows))
    np.testing.assert_array_equal(found, (rows > 1).sum(axis=1) == 1)
