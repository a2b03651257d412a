"""Gradients by reverse mode, against central differences of the plain twins."""

from dataclasses import replace

import numpy as np
import pytest

from hybridrbc_cli.kernels import routines
from hybridrbc_cli.kernels.adjoints import NoAdjointError
from hybridrbc_cli.kernels.filters.choice import run_filter
from hybridrbc_cli.kernels.filters.protocol import FilterRun, covariance_of
from hybridrbc_cli.kernels.graph import apply, array, dot, exp, graph_of, less, log, total
from hybridrbc_cli.kernels.operations import OPERATIONS
from hybridrbc_cli.kernels.program import Program
from hybridrbc_cli.kernels.reverse import gradient
from hybridrbc_cli.kernels.stationary import stationary_covariance


def exact(function, point):
    return Program(len(point), lambda x: gradient(function(array(x)), x))(np.array([point]))[0]


def assert_matches_differences(function, point):
    point = np.array(point, dtype=float)
    steps = 1e-5 * np.eye(len(point))
    measured = [(function(point + step) - function(point - step)) / 2e-5 for step in steps]
    np.testing.assert_allclose(exact(function, point), measured, rtol=1e-5, atol=1e-6)


def moving(generator, *shape, size=1.0):
    """A random matrix, as a linear function of three inputs."""
    parts = size * generator.normal(size=(4, *shape))
    return lambda x: array(parts[0] + parts[1] * x[0] + parts[2] * x[1] + parts[3] * x[2])


POINT = [0.3, -0.2, 0.1]


@pytest.mark.parametrize("name", OPERATIONS)
def test_each_operation_has_its_slope(name):
    arity = OPERATIONS[name].arity
    assert_matches_differences(lambda x: x[1] * apply(name, *x[:arity]), [0.4, 0.7])


def test_the_side_of_a_selection_that_is_not_taken_may_be_nan():
    def function(x):
        return apply("gate", less(0.0, x[0]), x[1] * apply("sqrt", x[0])) + x[0] * x[1]

    np.testing.assert_allclose(exact(function, [-4.0, 3.0]), [3.0, -4.0])
    np.testing.assert_allclose(exact(function, [4.0, 3.0]), [3.75, 6.0])


def test_large_products_and_a_stationary_covariance():
    generator = np.random.default_rng(0)
    left, right = moving(generator, 12, 12, size=0.1), moving(generator, 12, 12, size=0.3)
    used, weights = np.ones((12, 12)), generator.normal(size=(12, 12))
    used[9:] = np.eye(12)[9:]  # so that single states feed a block

    def function(x):
        noise = covariance_of(right(x), np.eye(12) * exp(x[0]))
        covariance, _ = stationary_covariance(array(left(x) * used), noise)
        return total((dot(covariance, right(x)) * weights).flat)

    assert_matches_differences(function, POINT)


@pytest.mark.parametrize("equations", [2, 3])
def test_a_root_moves_as_its_closed_form_does(equations):
    def function(x):
        def table(unknowns):
            a, b = unknowns
            rows = [
                [2 * a, 0.0, a * a - x[0], 1.0],
                [b, a, a * b - x[1], 3.0],
                [0.0, 2 * b * x[0], b * b * x[0] - x[1] * x[1], 0.5],
            ]
            return array(rows[:equations])

        (a, b), _ = routines.record_root(graph_of(x), table, np.ones((1, 2)), [False, False])
        return log(a) + x[0] * b  # which is log(x0) / 2 + sqrt(x0) x1

    np.testing.assert_allclose(exact(function, [4.0, 3.0]), [1 / 8 + 3 / 4, 2.0], rtol=1e-8)


@pytest.mark.parametrize("gaps", [False, True])
def test_a_likelihood_through_two_runs_with_a_presample(gaps):
    generator = np.random.default_rng(1)
    series, states, rows = 3, 14, 17
    data = generator.normal(size=(14, series))
    data[[1, 4, 4, 4, 9], [0, 0, 1, 2, 2]] = np.nan if gaps else 0.0
    used = np.tri(rows, states, 4) * (np.arange(rows) < 13)[:, None] + np.eye(rows, states, -3)
    parts = [moving(generator, *shape, size=0.2) for shape in ([rows], used.shape, [rows, 4])]
    mean, root = moving(generator, states), moving(generator, states, 2)

    def function(x):
        intercept, loading, impact = (part(x) for part in parts)
        system = intercept, array(loading * used), impact, np.eye(4)
        run = FilterRun(*system, mean(x), covariance_of(root(x), np.eye(2)), data[:7], presample=2)
        first = run_filter(run)
        later = replace(run, mean=first.mean, covariance=first.covariance, data=data[7:])
        return first.deviance + 2 * run_filter(replace(later, presample=0)).deviance

    assert_matches_differences(function, POINT)


def test_a_stage_with_no_rule_is_refused():
    def function(x):
        covariance, _ = routines.lyapunov(array([[x[0], x[1]], [x[1], x[0]]]), np.eye(2))
        covariance[0, 0].routine.name = "new"
        return covariance[0, 0]

    with pytest.raises(NoAdjointError):
        exact(function, [0.1, 0.2])
