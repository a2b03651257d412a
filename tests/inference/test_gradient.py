"""A whole model's exact gradient, against central differences of the plain likelihood."""

import numpy as np
import pytest

from hybridrbc_cli.inference.optimize.multistart import search_space
from hybridrbc_cli.inference.target import Target
from tests.helpers import model_of

slow = pytest.mark.slow


def point_near_the_spec(target):
    point = target.prior.inverse(target.prior.spec_values[None])[0]
    return point + 1e-3 * np.random.default_rng(0).standard_normal(target.size)


@pytest.mark.parametrize(
    "spec",
    [
        ["hansen-varma"],
        ["hansen-varma", "model.steady_state={}", "model.guess={k: 1e4, y: 5e3, c: 4e3, i: 1e3}"],
        pytest.param(["hansen-varma-break"], marks=slow),
        pytest.param(["smets-wouters"], marks=slow),
        pytest.param(["smets-wouters", "initial_state={variance: 10}"], marks=slow),
        pytest.param(["hansen-var-pandemic", "errors.kind=varma"], marks=slow),
        pytest.param(["hansen-unit-root-varma", "initial_state=diffuse"], marks=slow),
    ],
    ids=" ".join,
)
def test_the_gradient_of_the_likelihood(spec):
    target = Target(model_of(*spec))
    point = point_near_the_spec(target)
    (slopes,) = target.gradient(point[None])
    for step in 1e-6 * np.random.default_rng(1).standard_normal((3, target.size)):
        rise = target.explain(point + step) - target.explain(point - step)
        assert 2 * slopes @ step == pytest.approx(rise, rel=1e-4, abs=1e-8)


def test_the_gradient_of_the_prior_and_the_barrier():
    target = Target(model_of("hansen-varma"))
    point, steps = point_near_the_spec(target), 1e-6 * np.eye(target.size)
    ahead, behind = (target.log_posterior_with_barrier(point + x, 0.3) for x in (steps, -steps))
    (slopes,) = target.gradient(point[None], barrier=0.3, prior=1.0, jacobian=1.0)
    np.testing.assert_allclose(slopes, (ahead - behind) / 2e-6, rtol=1e-4, atol=1e-3)


def test_a_search_takes_differences_unless_they_bear_the_gradient_out(monkeypatch):
    target = Target(model_of("hansen-varma"))
    assert search_space(target, np.random.default_rng(0)).exact
    right = target.gradient
    monkeypatch.setattr(target, "gradient", lambda *arguments: 1.05 * right(*arguments))
    assert not search_space(target, np.random.default_rng(0)).exact


def test_a_gradient_depends_on_neither_its_neighbours_nor_the_workers():
    target = Target(model_of("hansen-varma"))
    points = target.prior.draw(np.random.default_rng(0), 60)  # many of which have no likelihood
    points[::3] = 0.1 * points[::3] + 0.9 * point_near_the_spec(target)
    alone = np.vstack([target.gradient(point[None]) for point in points])
    target.workers = 3
    np.testing.assert_array_equal(target.gradient(points), alone)
    assert np.isfinite(alone).all(axis=1).sum() > 5
