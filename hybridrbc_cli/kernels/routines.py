"""The matrix kernels, for code written on Scalars: a twin for floats, a recorded call for nodes."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from hybridrbc_cli.kernels import twins
from hybridrbc_cli.kernels.elimination import newton_step
from hybridrbc_cli.kernels.graph import (
    Array,
    Graph,
    Routine,
    Scalar,
    array,
    flatten,
    graph_of,
)
from hybridrbc_cli.kernels.layout import ACCURACY, Stage
from hybridrbc_cli.kernels.operations import Floats


def lyapunov(transition: Array, noise: Array, accuracy: float = ACCURACY) -> tuple[Array, Scalar]:
    """P = A P A' + W, all n x n, and 1 if A is stable. Plain numbers are held to `accuracy`."""
    inputs, size = flatten(transition, noise), len(noise)
    graph = graph_of(inputs)
    if graph is None:
        covariance, stable = twins.lyapunov(array(transition), array(noise), accuracy)
        return covariance, float(stable)
    routine = Routine(Stage.LYAPUNOV, inputs, [size], 6 * size**2, name="lyapunov")
    results = routine.record(graph, size**2 + 1)
    return results[:-1].reshape(size, size), results[-1]


def record_solution(
    graph: Graph, model: Array, states: Sequence[int], forward: Sequence[int], trial: Floats
) -> tuple[Array, Scalar]:
    """Record `doubling.stable_solution`: the rules [P | V | Q], and 1 if they solve the model.

    `model` is n x (n + lags + leads + shocks), and the rules lack its first n columns. `states` and
    `forward` index the variables with a lag and with a lead. `trial` is leads x lags.
    """
    (n, width), lags, leads = model.shape, len(states), len(forward)
    sizes = [n, lags, leads, width - n - lags - leads, *states, *forward]
    scratch = n * width + 5 * (lags + leads) ** 2
    routine = Routine(Stage.DOUBLING, flatten(model, trial), sizes, scratch, name="solution")
    results = routine.record(graph, n * (width - n) + 1)
    return results[:-1].reshape(n, width - n), results[-1]


def record_root(
    graph: Graph,
    table: Callable[[Sequence[Scalar]], Array],
    starts: Array,
    in_logs: Sequence[bool],
    reference: Floats | None = None,
) -> tuple[Array, Scalar]:
    """Record `newton.find_root`: the root, and 1 if it was found.

    `table` gives equation x (derivatives, residual, scale), and `starts` is start x unknown.
    With a `reference`, the table at likely values, a sparse elimination proposes each step.
    """
    size = len(in_logs)
    unknowns = graph.inputs(size)
    body = table(unknowns)
    sizes = [size, len(body), len(starts), 0, *map(int, in_logs)]
    scratch = (len(body) + size + 1) * (size + 2)
    step, trusted = (np.zeros(size), 0.0) if reference is None else newton_step(body, reference)
    cells = [*body.flat, *step, trusted]
    routine = Routine(
        Stage.NEWTON, flatten(starts), sizes, scratch, unknowns, cells, name="root", origin=table
    )
    results = routine.record(graph, size + 1)
    return results[:-1], results[-1]
