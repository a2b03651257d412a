import numpy as np
import pytest
from scipy import optimize

from hybridrbc_cli.inference.optimize.bfgs import Differentiable, Iterates, maximise
from hybridrbc_cli.inference.optimize.curvature import measure_curvature

SIZE = 6
STARTS = np.random.default_rng(0).uniform(0, 2, (5, SIZE))


def valley(points):
    return -optimize.rosen(points.T)


def valley_gradient(points):
    return -optimize.rosen_der(points.T).T


def maximised(objective, starts=STARTS):
    return maximise(objective, Iterates.at(starts, np.ones(SIZE)), np.ones(SIZE), 1e-10, 500)


@pytest.mark.parametrize("lost", [0.0, 1.2, np.inf])
def test_rosenbrocks_valley_is_climbed_even_where_the_gradient_is_lost(lost):
    def gradient(points):
        return np.where(np.abs(points[:, :1]) < lost, np.nan, valley_gradient(points))

    found = maximised(Differentiable(valley, gradient))
    assert found.converged.all()
    np.testing.assert_allclose(found.points, 1.0, atol=1e-4)


def test_exact_gradients_spare_most_evaluations():
    sizes = []

    def counted(points):
        sizes.append(len(points))
        return valley(points)

    maximised(counted)
    by_differences = sum(sizes)
    sizes.clear()
    maximised(Differentiable(counted, valley_gradient))
    assert sum(sizes) < by_differences / 4


def test_a_start_slides_along_a_wall_that_the_gradient_does_not_show():
    def bowl(points):
        return np.where(points[:, 0] < 0.5, -((points - 1) ** 2).sum(axis=1), -np.inf)

    found = maximised(Differentiable(bowl, lambda points: 2 * (1 - points)), -STARTS)
    np.testing.assert_allclose(found.log_densities, -0.25, atol=0.01)


def test_the_curvature_from_gradients_is_the_hessians():
    objective, top = Differentiable(valley, valley_gradient), np.ones(SIZE)
    root = measure_curvature(objective, top, top, np.ones(SIZE, dtype=bool)).root
    np.testing.assert_allclose(root @ root.T, np.linalg.inv(optimize.rosen_hess(top)), rtol=1e-6)
