"""Calibration targets, conditions and branches, against closed forms, plainly and in lanes."""

import numpy as np
import pytest
import scipy.special

from hybridrbc_cli.model.solution import solve
from hybridrbc_cli.problems import InputError, ModelError
from hybridrbc_cli.spec.loading import validate
from tests.helpers import compiled_likelihood, model_of, plain_likelihood, write_spec

DATA = {"Y": np.array([0.3, 1.1, -0.4, 0.9])}


def located_at(mean, **sections):
    """A model in which x is `mean` plus standard normal noise."""
    return {"variables": ["x"], "shocks": {"e": 1}, "equations": [f"x = {mean} + e"], **sections}


def assert_means(folder, model, points, means):
    """At each value of the parameter a. A mean of None has no likelihood."""
    hybrid = model_of(write_spec(folder, DATA, model=model, observables={"y": "Y = x"}))
    in_lanes = compiled_likelihood(hybrid, ["a"], [[a] for a in points])
    for a, mean, compiled in zip(points, means, in_lanes, strict=True):
        if mean is None:
            assert compiled == -np.inf
            with pytest.raises(ModelError):
                plain_likelihood(hybrid, {"a": a})
        else:
            expected = -0.5 * np.sum(np.log(2 * np.pi) + (DATA["Y"] - mean) ** 2)
            assert [compiled, plain_likelihood(hybrid, {"a": a})] == pytest.approx([expected] * 2)


def test_targets_are_met_in_turn_through_definitions_and_fail_where_they_have_no_root(tmp_path):
    model = located_at(
        "u - v",
        parameters={"a": 1, "u": 1, "v": 1, "w": 1},
        definitions={"sum": "u + v", "growth": "exp(w)"},
        targets={"u": "sum = 3 * w", "v": "u = 2 * v", "w": "w * growth = a"},
    )
    points = [1.0, 0.01, 30.0, 0.0]
    assert_means(tmp_path, model, [*points, -1.0], [*scipy.special.lambertw(points).real, None])


def test_a_target_in_variables_is_solved_with_the_steady_state(tmp_path):
    model = {
        "variables": ["x", "h"],
        "shocks": {"e": 1},
        "parameters": {"a": 2, "chi": 1},
        "definitions": {"twice": "2 * chi"},
        "equations": ["x = chi + e", "twice * h^a = 1 - h"],
        "targets": {"chi": "h = 1/3"},
    }
    assert_means(tmp_path, model, [2.0, 0.5], [3.0, 3**-0.5])
    assert solve(validate({"model": model}).theory, {"a": 1.0, "chi": 5.0}).constants == (
        pytest.approx({"a": 1, "chi": 1, "twice": 2})
    )


def test_a_branch_that_is_not_taken_needs_neither_a_number_nor_a_root(tmp_path):
    model = located_at(
        "m",
        parameters={"a": 4, "r": 1},
        definitions={"below": "log(-a)", "m": "select(a > 0, r, below)"},
        targets={"r": "r^2 = a"},
        conditions={"a is above -5": "(a > -5)"},
    )
    assert_means(tmp_path, model, [9.0, -2.0, 0.0, -6.0], [3.0, np.log(2), None, None])
    with pytest.raises(ModelError, match="the condition 'a is above -5' does not hold"):
        solve(validate({"model": model}).theory, {"a": -6.0, "r": 1.0})


def test_a_parameter_with_a_target_cannot_be_estimated():
    model = located_at("b", parameters={"b": 1}, targets={"b": "b = 2"})
    with pytest.raises(InputError, match="set by its target"):
        validate({"model": model, "priors": {"b": "normal(0, 1)"}})


def test_a_parameter_that_a_condition_fixes_cannot_be_estimated():
    model = located_at("b", parameters={"b": 1}, conditions={"a switch": "(b == 1)"})
    with pytest.raises(InputError, match="the condition 'a switch' fixes it"):
        validate({"model": model, "priors": {"b": "normal(0, 1)"}})


def test_solve_shows_what_the_targets_set(hybridrbc, tmp_path):
    model = located_at("b", parameters={"b": 1}, targets={"b": "x^2 = 4"}, guess={"x": 1})
    found = hybridrbc("solve", write_spec(tmp_path, DATA, model=model), "--json").json
    assert found["targets"] == pytest.approx({"b": 2})
