"""The matrix kernels, for code written on Scalars: a twin for floats, a recorded call for nodes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels import twins
from hybridrbc_cli.kernels.graph import (
    Array,
    Graph,
    Node,
    Routine,
    Scalar,
    array,
    divide,
    graph_of,
    is_nonzero,
    total,
)
from hybridrbc_cli.kernels.layout import ACCURACY, Stage
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.period import Pattern


def _flat(*parts: Array) -> list[Scalar]:
    return [value for part in parts for value in part.flat]


def lyapunov(transition: Array, noise: Array, accuracy: float = ACCURACY) -> tuple[Array, Scalar]:
    """P = A P A' + W, and 1 if A is stable or else 0. Plain numbers are held to `accuracy`."""
    inputs, size = _flat(transition, noise), len(noise)
    graph = graph_of(inputs)
    if graph is None:
        covariance, stable = twins.lyapunov(array(transition), array(noise), accuracy)
        return covariance, float(stable)
    results = Routine(Stage.LYAPUNOV, inputs, [size], 6 * size**2).record(graph, size**2 + 1)
    return results[:-1].reshape(size, size), results[-1]


def stability_margin(transition: Array) -> Scalar:
    """Positive if all roots are inside the unit circle, and falling smoothly to 0 at it."""
    covariance, stable = lyapunov(transition, np.eye(len(transition)), accuracy=np.inf)
    return divide(stable, 1.0 + abs(total(covariance.diagonal())))


def record_solution(
    graph: Graph, model: Array, states: Sequence[int], forward: Sequence[int], trial: Floats
) -> tuple[Array, Scalar]:
    """Record `doubling.stable_solution`: the rules [P | V | Q], and 1 if they solve the model."""
    (n, width), lags, leads = model.shape, len(states), len(forward)
    sizes = [n, lags, leads, width - n - lags - leads, *states, *forward]
    routine = Routine(
        Stage.DOUBLING, _flat(model, trial), sizes, n * width + 5 * (lags + leads) ** 2
    )
    results = routine.record(graph, n * (width - n) + 1)
    return results[:-1].reshape(n, width - n), results[-1]


def record_root(
    graph: Graph,
    table: Callable[[Sequence[Scalar]], Array],
    starts: Array,
    in_logs: Sequence[bool],
) -> tuple[Array, Scalar]:
    """Record `newton.find_root`: the root, and 1 if it was found."""
    size = len(in_logs)
    unknowns = graph.inputs(size)
    body = table(unknowns)
    sizes = [size, len(body), len(starts), 0, *map(int, in_logs)]
    scratch = (len(body) + size + 1) * (size + 2)
    routine = Routine(Stage.NEWTON, _flat(starts), sizes, scratch, None, unknowns, _flat(body))
    results = routine.record(graph, size + 1)
    return results[:-1], results[-1]


@dataclass(frozen=True)
class Filtered:
    """The state after some periods, each series' least forecast variance, and the deviance."""

    mean: Array
    covariance: Array
    least: Array
    deviance: Scalar


def run_filter(
    intercept: Array,
    loading: Array,
    noise: Array,
    mean: Array,
    covariance: Array,
    data: Floats,
    unroll: bool = True,
) -> Filtered:
    """Filter `data` (periods x series, NaN where missing) through the system of `kalman.py`."""
    parts = (intercept, loading, noise, mean, covariance)
    if graph_of(_flat(*parts)) is None:
        return Filtered(*twins.run_filter(*map(array, parts), data))  # type: ignore[call-arg]
    from hybridrbc_cli.kernels.unrolled import unrolled_filter

    pattern = Pattern.of(loading, noise, covariance, bool(np.isnan(data).any()))
    return _record_filter(parts, data, pattern, unrolled_filter(pattern) if unroll else 0)


def record_lagged_filter(
    intercept: Array,
    loading: Array,
    noise: Array,
    mean: Array,
    covariance: Array,
    data: Floats,
    most_products: float,
) -> Filtered | None:
    """Filter all but the first period of complete data, where `loading` has further columns for
    the series in the period before. None if that is too much work, or too large to unroll."""
    from hybridrbc_cli.kernels.unrolled import unrolled_filter

    parts = (intercept, loading, noise, mean, covariance)
    pattern = Pattern.of(loading, noise, covariance, has_gaps=False)
    if pattern.products > most_products or graph_of(_flat(*parts)) is None:
        return None
    address = unrolled_filter(pattern)
    return _record_filter(parts, data, pattern, address) if address else None


def _record_filter(
    parts: Sequence[Array], data: Floats, pattern: Pattern, address: int
) -> Filtered:
    inputs, series, states = _flat(*parts), pattern.series, pattern.states
    graph, used = graph_of(inputs), is_nonzero(parts[1])
    assert graph is not None
    sizes = [series, states, len(data) - bool(pattern.lagged_series), 0, address]
    for row in range(0, len(used), 2):
        columns = np.flatnonzero(used[row : row + 2].any(axis=0))
        sizes += [columns[0], columns[-1] + 1] if len(columns) else [0, 0]
    routine = Routine(Stage.FILTER, inputs, sizes, 4 * (series + states + 1) ** 2, data)
    results = routine.record(graph, states + states**2 + series + 3)
    mean, flat, least, rest = np.split(results, np.cumsum([states, states**2, series]))
    uncertain = np.array(pattern.uncertain, dtype=bool)
    covariance = np.where(np.outer(uncertain, uncertain), flat.reshape(states, states), 0.0)
    deviance: Node = rest[0]
    return Filtered(mean, covariance, least, deviance)
