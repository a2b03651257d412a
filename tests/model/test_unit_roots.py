"""Models with roots on the unit circle: their rules, their moments, and what lanes admit."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from hybridrbc_cli.kernels.program import Program
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.moments import impulse_responses, moments
from hybridrbc_cli.model.solution import generic_solution, solve
from hybridrbc_cli.spec.loading import load_spec
from tests.kernels.hard_systems import ON_THE_CIRCLE

CASES = Path(__file__).parent / "cases"
AR = "x = a * x(-1) + e"
AR_SD = (1 - 0.5**2) ** -0.5

# Equations, each variable's s.d. at a = 0.5, and the first variable's responses to e.
MODELS = {
    "price level": (["p = p(-1) + x", AR], {"p": None, "x": AR_SD}, [1, 1.5, 1.75, 1.875]),
    "alternating": (["p = -p(-1) + x", AR], {"p": None, "x": AR_SD}, [1, -0.5, 0.75, -0.625]),
    "seasonal": (
        ["s = -s(-1) - s(-2) - s(-3) + e", "y = s + s(-1) + s(-2) + s(-3) + a * u"],
        {"s": None, "y": 1.25**0.5},
        [1, -1, 0, 0],
    ),
    "twice integrated": (
        [
            "p = (2 + a) * p(-1) - (1 + 2 * a) * p(-2) + a * p(-3) + e",
            "d = p - p(-1)",
            "g = d - d(-1)",
        ],
        {"p": None, "d": None, "g": AR_SD},
        [1, 2.5, 4.25, 6.125],
    ),
    "cointegrated": (
        ["p = p(-1) - a / 2 * g(-1) + e", "q = q(-1) + a / 2 * g(-1) + u", "g = p - q"],
        {"p": None, "q": None, "g": 2**0.5 * AR_SD},
        [1, 0.75, 0.625, 0.5625],
    ),
    "permanent income": (  # c = (1 - a) (b(-1) / a + e)
        ["c = c(+1)", "b = b(-1) / a + e - c", "d = c - c(-1)"],
        {"c": None, "b": None, "d": 0.5},
        [0.5] * 4,
    ),
    "priced walk": (
        ["v = a * v(+1) + z", "z = z(-1) + e", "g = (1 - a) * v - z + u"],
        {"v": None, "z": None, "g": 1},
        [2] * 4,
    ),
    "nearly one": (
        ["p = p(-1) + a * x", "x = 0.9999 * x(-1) + 2 * e", "d = p - p(-1)"],
        {"p": None, "x": 2 * (1 - 0.9999**2) ** -0.5, "d": (1 - 0.9999**2) ** -0.5},
        np.cumsum(0.9999 ** np.arange(4)),
    ),
}


@pytest.fixture
def theory(write):
    def load(equations, **parameters):
        model = {
            "variables": [equation.split()[0] for equation in equations],
            "shocks": {"e": 1, "u": 1},
            "parameters": {"a": 0.5} | parameters,
            "equations": equations,
            "steady_state": {equation.split()[0]: 0 for equation in equations},
        }
        return load_spec(write("model.yaml", json.dumps(model))).theory

    return load


def in_lanes(model, near, rows, **options):
    """For rows of the parameters' values: 1 if there is a solution, and its rules."""

    def outputs(inputs):
        conditions, values = Conditions(), dict(zip(model.parameters, inputs, strict=True))
        found = solve(model, values, conditions, near, **options)
        return [conditions.defined, *np.hstack([found.policy, found.impact]).flat]

    results = Program(len(model.parameters), outputs)(np.array(rows, dtype=float))
    return results[:, 0].tolist(), results[:, 1:]


def test_a_price_level_has_the_responses_of_dynare_and_no_moments(hybridrbc):
    expected = json.loads((CASES / "unitroot-a.json").read_text())
    found = hybridrbc("solve", CASES / "unitroot-a.mod", "--json").json
    assert found["sd"] == pytest.approx(expected["sd"])
    assert found["nonstationary"] == ["price"] and found["correlation"]["gap"]["price"] is None
    for shock, responses in expected["irf"].items():
        for name, values in responses.items():
            assert_allclose([found["irf"][shock][name][int(t)] for t in values], [*values.values()])
    assert "leaves price with no s.d." in hybridrbc("solve", CASES / "unitroot-a.mod").out


@pytest.mark.parametrize("name", MODELS)
def test_responses_and_the_moments_that_exist_have_their_closed_forms(theory, name):
    equations, sd, responses = MODELS[name]
    solution = solve(theory(equations), {"a": 0.5})
    assert_allclose(impulse_responses(solution, 3)[:, 0, 0], responses, atol=1e-12)
    assert_allclose(moments(solution).sd, np.array([*sd.values()], dtype=float), rtol=1e-9)


def test_a_difference_keeps_its_autocorrelations_and_its_correlations(theory):
    found = moments(solve(theory(["p = p(-1) + x", AR, "d = p - p(-1) + u"]), {"a": 0.5}), 3)
    assert_allclose(found.autocorrelations[2], 4 / 7 * 0.5 ** np.arange(1, 4))
    assert_allclose(found.correlation[2], [np.nan, (4 / 7) ** 0.5, 1])


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_what_is_stationary_does_not_depend_on_the_units(theory, unit):
    equations = [f"p = p(-1) + {unit} * x", AR, f"w = x + 1e-4 * p / {unit}", "d = p - p(-1)"]
    found = moments(solve(theory(equations), {"a": 0.5}))
    assert_allclose(found.sd, [np.nan, AR_SD, np.nan, unit * AR_SD])


@pytest.mark.parametrize("name", MODELS)
def test_lanes_give_the_plain_rules(theory, name):
    model, values = theory(MODELS[name][0]), [0.1, 0.5, 0.9, 0.995]
    defined, rules = in_lanes(model, solve(model, {"a": 0.4}), np.c_[values])
    assert defined == [1] * len(values)
    for value, found in zip(values, rules, strict=True):
        plain = solve(model, {"a": value})
        assert_allclose(found, np.hstack([plain.policy, plain.impact]).ravel(), 1e-8, 1e-10)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(s, marks=pytest.mark.exhaustive) for s in range(1, 12))]
)
@pytest.mark.parametrize("kind", ON_THE_CIRCLE)
def test_both_paths_find_the_rule_that_a_dense_model_was_built_from(theory, kind, seed):
    """g = y - P y(-1) with g = a F g(+1) + e has the rule P, if the roots of a F are stable."""
    generator, modes = np.random.default_rng(seed), block_diag(ON_THE_CIRCLE[kind], 0.9, -0.5)
    size, names = len(modes), [f"y{i}" for i in range(len(modes))]
    turn, other = np.linalg.qr(generator.normal(size=(2, size, size)))[0]
    rule, ahead = turn @ modes @ turn.T, other * np.linspace(1, -0.5, size) @ other.T

    def terms(row, shift):
        return " + ".join(f"({x:.17g}) * {y}{shift}" for x, y in zip(row, names, strict=True))

    model = theory(
        [
            f"{y} = {terms(p, '(-1)')} + a * ({terms(f, '(+1)')} + {terms(-f @ rule, '')}) + e"
            for y, p, f in zip(names, rule, ahead, strict=True)
        ]
    )
    near, values = solve(model, {"a": 0.6}), [0.1, 0.9, 0.99 if seed else 0.95, 1.01]
    defined, found = in_lanes(model, near, np.c_[values])
    assert defined == [1, 1, 1, 0] and len(near.unit_roots) == size - 2
    for value, row in zip(values[:-1], found, strict=False):
        assert_allclose(row.reshape(size, -1)[:, :size], rule, atol=1e-7)
        assert_allclose(solve(model, {"a": value}).policy, rule, atol=1e-7)


def test_lanes_admit_only_the_models_own_unit_roots_unless_any_is_allowed(theory):
    model = theory(["c = c(+1) + x", "b = b(-1) / 0.99 - c + u", AR, "p = g * p(-1) + x"], g=1)
    rows = [[0.9999, 1], [1, 1], [-1, 1], [1.001, 1], [0.5, 1.001]]
    near = solve(model, {"a": 0.5, "g": 1})
    assert in_lanes(model, near, rows)[0] == [1, 0, 0, 0, 0]
    assert in_lanes(model, near, rows, any_unit_root=True)[0] == [1, 1, 1, 0, 0]


def test_a_unit_root_is_the_models_own_if_no_free_parameter_moves_it(theory):
    model, values = theory(["p = p(-1) + g * x", AR], g=0), {"a": 1.0, "g": 0.0}
    counts = [generic_solution(model, values, free).unit_roots.size for free in ("", "g", "ag")]
    assert counts == [2, 2, 1]


@pytest.mark.parametrize("root", [1 - 1e-7, -1 + 5e-7])
def test_a_root_just_inside_the_circle_leaves_the_variance_finite(hybridrbc, write, root):
    model = f"variables: [x], shocks: {{e: 1}}, parameters: {{a: {root}}}, equations: ['{AR}']"
    path = write("m.yaml", f"{{model: {{{model}}}, observables: {{x: x = x}}}}")
    expected = 1 / (1 - root**2)
    assert hybridrbc("solve", path, "--json").json["sd"]["x"] ** 2 == pytest.approx(expected)
    assert '"inf"' not in json.dumps(hybridrbc("fevd", path, "--json").json["variance"])
