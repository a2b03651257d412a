"""Steady states that are not unique, not exact, or on a kink."""

import numpy as np
import pytest

from hybridrbc_cli.model.solution import solve
from hybridrbc_cli.model.static_system import StaticSystem
from hybridrbc_cli.model.steady_search import still_moving
from hybridrbc_cli.problems import ModelError
from hybridrbc_cli.results.steady_state import SteadyRemark, steady_state_warnings
from hybridrbc_cli.spec.loading import validate
from tests.model.test_targets import assert_means


def solved(model):
    """The levels, and the kinds of warning."""
    spec = validate({"model": {"shocks": {"e": 1}, **model}})
    solution = solve(spec.theory, spec.parameter_values)
    return solution.steady_state, [x.kind for x in steady_state_warnings(spec.theory, solution)]


PRICES = {
    "variables": ["p", "pi", "w", "nominal"],
    "equations": ["p = p(-1) * pi", "log(pi) = e", "w^2 = 4 * pi", "nominal = w * p"],
}


def test_a_price_level_stays_where_it_is_guessed():
    levels, warnings = solved(PRICES | {"guess": {"p": 3, "pi": 1.1, "w": 1.5, "nominal": 6}})
    assert levels == pytest.approx({"p": 3, "pi": 1, "w": 2, "nominal": 6}) and not warnings


def test_guesses_that_disagree_are_projected_on_the_steady_states_with_a_warning():
    levels, warnings = solved(PRICES | {"guess": {"p": 1, "pi": 1, "w": 2, "nominal": 7}})
    assert [levels["p"], levels["nominal"]] == pytest.approx([3, 6])  # (1 + 2 * 7) / (1 + 2^2)
    assert warnings == [SteadyRemark.OPEN]


def test_a_target_chooses_among_them():
    levels, warnings = solved(PRICES | {"guess": {"w": 1, "p": 1}, "targets": {"p": "nominal = 5"}})
    assert levels["p"] == pytest.approx(2.5) and not warnings


def test_a_unit_root_beside_a_reference_to_the_steady_state_is_not_refused():
    equations = ["p = p(-1) + e", "gap = q - steady_state(q)", "q = p + 2"]
    levels, _ = solved({"variables": ["p", "gap", "q"], "equations": equations})
    assert levels == pytest.approx({"p": -1, "gap": 0, "q": 1})


@pytest.mark.parametrize("extra", [0, 9])  # enough unknowns for the sparse steps
def test_at_other_values_the_level_is_still_the_nearest_to_the_guess(tmp_path, extra):
    others = [f"z{i}" for i in range(extra)]
    model = {
        "variables": ["x", "p", "q", *others],
        "shocks": {"e": 1},
        "parameters": {"a": 1},
        "equations": ["x = q + e", "p = steady_state(p)", "q = p + a"]
        + [f"{name} = a" for name in others],
        "guess": {"p": "3 * a"},
        "tolerance": 1e-6,
    }
    # x = q = p + a, and (p - 3a)^2 + 2 q^2 is least at q = 4a / 3.
    assert_means(tmp_path, model, [1.0, -2.0, 6.0], [4 / 3, -8 / 3, 8.0])


def test_a_level_is_not_held_at_values_where_the_equations_set_it():
    model = {"variables": ["x"], "parameters": {"rho": 1}, "shocks": {"e": 1}, "guess": {"x": 5}}
    model["equations"] = ["x = rho * x(-1) + 2 * (1 - rho) + e"]
    theory = validate({"model": model}).theory
    near = solve(theory, {"rho": 1.0})
    moved = solve(theory, {"rho": 0.9}, near=near)
    assert [near.steady_state["x"], moved.steady_state["x"]] == pytest.approx([5, 2])
    assert moved.steady.anchor is None


@pytest.mark.parametrize("drift", [1e-6, 0.005, -3])
@pytest.mark.parametrize("guess", [0, 1])
def test_a_random_walk_with_drift_has_no_steady_state_however_large(drift, guess):
    with pytest.raises(ModelError, match="no steady state"):
        solved(
            {"variables": ["x"], "equations": [f"x = x(-1) + {drift} + e"], "guess": {"x": guess}}
        )


@pytest.mark.parametrize(("level", "moving"), [(0, ["x"]), (np.exp(-30), [])])
def test_the_log_of_a_level_that_is_zero_never_settles(level, moving):
    model = {"variables": ["b", "x"], "equations": [f"b = {level}", "b = exp(x)"]}
    system = StaticSystem(validate({"model": model}).theory, {}, ())
    assert still_moving(system, {"b": np.exp(-30), "x": -30.0}) == moving


def test_a_tolerance_lets_a_given_steady_state_miss_with_a_warning():
    model = {
        "variables": ["x"],
        "equations": ["x = 0.5 * x(-1) + 1 + e"],
        "steady_state": {"x": 2.001},
    }
    assert solved(model | {"tolerance": 1e-3}) == ({"x": 2.001}, [SteadyRemark.INEXACT])
    with pytest.raises(ModelError, match="does not satisfy"):
        solved(model | {"tolerance": 1e-4})


def test_a_guess_within_the_tolerance_stands_only_if_no_steady_state_is_exact():
    model = {"variables": ["x"], "guess": {"x": 2.000001}, "tolerance": 1e-5}
    levels, warnings = solved(model | {"equations": ["x = 0.5 * x(-1) + 1 + e"]})
    assert levels["x"] == pytest.approx(2, abs=1e-12) and not warnings
    drifting = solved(model | {"equations": ["x = x(-1) + 1e-6 + e"]})
    assert drifting == ({"x": 2.000001}, [SteadyRemark.INEXACT])


@pytest.mark.parametrize(
    ("term", "is_kink"),
    [
        ("(x > 1) * x", True),
        ("select(x >= 1, x, 1)", True),
        ("floor(x)", True),
        ("(x > 0.9) * x", False),
        ("(steady_state(x) > 1) * x", False),
        ("select(x < 0, (x > 1), x)", False),
    ],
)
def test_a_comparison_on_its_edge_gets_a_warning(term, is_kink):
    model = {"variables": ["x", "y"], "equations": ["x = 1 + e", f"y = {term}"]}
    _, warnings = solved(model | {"steady_state": {"x": 1}})
    assert warnings == [SteadyRemark.KINK] * is_kink
