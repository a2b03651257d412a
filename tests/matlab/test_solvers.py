"""Roots and filters, against closed forms."""

import math

import numpy as np
import pytest

from hybridrbc_cli.matlab.values import Unknown, as_number


@pytest.mark.parametrize(
    ("call", "root"),
    {
        "fzero(@(k) 0.3 * k^-0.7 - 0.035, 1)": (0.3 / 0.035) ** (1 / 0.7),
        "fsolve(@(k) 0.3 * k^-0.7 - 0.035, 200)": (0.3 / 0.035) ** (1 / 0.7),
        "csolve(@(k) log(k) + 5, 3, [], 1e-4, 10)": math.exp(-5),
        "csolve(@(x, c) x^2 - c, -1, [], 1e-4, 10, 2)": -math.sqrt(2),
        "fzero('x^2 - 2', [0 2])": math.sqrt(2),
        "csolve(@(k) normcdf(log(k)) - 0.5, 9, [], 1e-4, 10)": 1,
        "fsolve(@(x) x - 1e7, 0)": 1e7,
        "fsolve(@(x) 1e8 * (x^2 - 2), 1)": math.sqrt(2),
        "sum(fsolve(@(x) [10 * (x(2) - x(1)^2); 1 - x(1)], [-1.2; 1]))": 2,
    }.items(),
)
def test_a_root_is_exact_though_trial_points_are_complex(run, call, root):
    assert as_number(run(f"r = {call};")["r"]) == pytest.approx(root, rel=1e-13)


@pytest.mark.parametrize(
    "call",
    [
        "fzero(@(x) x^2 + 1, 1)",
        "fzero(@(x) 1 / x, [-1 2])",
        "fsolve(@(x) x^2 + 1, 1)",
        "fsolve(@(x) [x - 1; x - 2], 0)",
        "fsolve(@(x) 1e-12 * (x^2 + 1), 1)",
    ],
)
def test_no_number_comes_from_a_search_that_finds_no_root(run, call):
    assert isinstance(run(f"r = {call};")["r"], Unknown)


def test_the_hodrick_prescott_trend_solves_its_normal_equations(run):
    series = np.random.default_rng(0).standard_normal((9, 2))
    matlab, second = run("[t, c] = hpfilter(x, 1600);", x=series), np.diff(np.eye(9), 2, axis=0)
    np.testing.assert_allclose(matlab["c"], 1600 * second.T @ second @ matlab["t"], atol=1e-9)
