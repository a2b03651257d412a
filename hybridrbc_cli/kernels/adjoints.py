"""How each matrix stage passes the bars of its results back to its inputs, for `reverse.py`.

A stage that iterates is differentiated through the equation that its result solves, and not through
its iterations. Each rule is written on Scalars, and mostly calls the same stage on the transposes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from hybridrbc_cli.kernels import routines
from hybridrbc_cli.kernels.filters import score
from hybridrbc_cli.kernels.graph import (
    Array,
    Graph,
    Routine,
    Scalar,
    array,
    call,
    divide,
    dot,
    flatten,
    is_nonzero,
    total,
    zeros,
)
from hybridrbc_cli.kernels.layout import Stage
from hybridrbc_cli.kernels.sylvester import sylvester

Shares: TypeAlias = Iterable[tuple[Scalar, Scalar]]  # pairs of a node and what its bar gains


class NoAdjointError(Exception):
    """A stage has no rule, so differences must stand in for the gradient."""


def pull_back(routine: Routine, bars: Array) -> Shares:
    """`bars` has an entry for each of the routine's outputs."""
    if routine.stage != Stage.CALL:
        bars = bars[:-1]  # the machine's own stages end with a flag
    if not is_nonzero(bars).any():
        return ()
    if routine.name not in _RULES:
        raise NoAdjointError
    return _RULES[routine.name](routine, bars.astype(object))


def _product(routine: Routine, bars: Array) -> Shares:
    rows, depth, columns = routine.sizes
    left, right = _matrices(routine.inputs, (rows, depth), (depth, columns))
    bars = bars.reshape(rows, columns)
    return _to_inputs(routine, dot(bars, right.T), dot(left.T, bars))


def _sandwich(routine: Routine, bars: Array) -> Shares:
    """B S B', with S symmetric."""
    rows, depth = routine.sizes
    outer, middle = _matrices(routine.inputs, (rows, depth), (depth, depth))
    half = dot(_symmetric(bars, rows), outer)
    return _to_inputs(routine, dot(half, 2.0 * middle), dot(outer.T, half))


def _shifted(routine: Routine, bars: Array) -> Shares:
    """x = d + t A x, so d_bar = x_bar + t A' d_bar."""
    (size,), shift, x = routine.sizes, routine.inputs[0], array(routine.outputs)
    (matrix,) = _matrices(routine.inputs[1:], (size, size))
    inputs = [shift, *matrix.T.flat, *bars]
    given = call(_graph(routine), routine.name, [size], inputs, (size,), routine.scratch)
    on_shift = array([total(given * dot(matrix, x))])
    return _to_inputs(routine, on_shift, np.outer(given * shift, x), given)


def _elimination(routine: Routine, bars: Array) -> Shares:
    """A trusted lane kept its inputs. One that took other pivots has no gradient."""
    trusted, *kept = routine.inputs
    return zip(kept, bars * divide(1.0, trusted), strict=False)


def _lyapunov(routine: Routine, bars: Array) -> Shares:
    """P = A P A' + W, so W_bar = A' W_bar A + P_bar and A_bar = 2 W_bar A P."""
    (size,) = routine.sizes
    (transition,), (covariance,) = (
        _matrices(x, (size, size)) for x in (routine.inputs, routine.outputs)
    )
    noise, _ = routines.lyapunov(transition.T, _symmetric(bars, size))
    return _to_inputs(routine, dot(noise, dot(2.0 * transition, covariance)), noise)


def _solution(routine: Routine, bars: Array) -> Shares:
    """In the notation of `doubling.py`, the rules are R = [P | V | Q] = -G^-1 [L | H | B], where
    G = C + H X S and X = P_f. With E = d[L | H | B] + dC R + dH X R_s,

        dR = -G^-1 E + V dX R_s,        X_bar = V' R_bar R_s' + V_f' X_bar P_s'.
    """
    graph, (n, lags, leads, shocks) = _graph(routine), routine.sizes[:4]
    states, forward = routine.sizes[4 : 4 + lags], routine.sizes[4 + lags :]
    width, ahead = lags + leads + shocks, slice(lags, lags + leads)
    (model,), (rules,) = (
        _matrices(routine.inputs, (n, n + width)),
        _matrices(routine.outputs, (n, width)),
    )
    bars, news, expected = bars.reshape(n, width), rules[:, ahead], rules[forward, :lags]
    closed = model[:, :n].astype(object)
    if lags and leads:
        direct = dot(dot(news.T, bars), rules[states].T)
        through, solved = sylvester(graph, news[forward].T, direct, rules[states, :lags].T)
        bars[forward, :lags] += through * divide(1.0, solved)
        closed[:, states] += dot(model[:, n:][:, ahead], expected)
    given = -_solved(graph, closed.T, bars)
    current = dot(given, rules.T)
    if lags and leads:
        given[:, ahead] += dot(current[:, states], expected.T)
    return _to_inputs(routine, np.hstack([current, given]))


def _root(routine: Routine, bars: Array) -> Shares:
    """The residuals r stay 0, so J dx = -dr. Their bars are any solution of J' r_bar = -x_bar, of
    which the shortest is taken. The root itself is held fixed as they are passed on."""
    table = routine.origin(routine.outputs[:-1])
    (rows, size), weights = table[:, :-2].shape, array([divide(1.0, x) for x in table[:, -1]])
    jacobian = table[:, :-2] * weights[:, None]
    system, given = jacobian.T, -bars
    if rows > size:
        system = np.block([[np.eye(rows), jacobian], [system, zeros(size, size)]])
        given = np.concatenate([zeros(rows), given])
    found = _solved(_graph(routine), system, given[:, None])
    return zip(table[:, -2], found[:rows, 0] * weights, strict=True)


def _filter(routine: Routine, bars: Array) -> Shares:
    run, states = routine.origin, len(routine.origin.mean)
    if not score.takes(run):
        raise NoAdjointError
    last = _symmetric(bars[states : states + states**2], states)
    return _to_inputs(routine, score.record_score(run, bars[:states], last, bars[-1]))


_RULES: dict[str, Callable[[Routine, Array], Shares]] = {
    "multiply": _product,
    "sandwich": _sandwich,
    "solve_shifted": _shifted,
    "eliminate_again": _elimination,
    "lyapunov": _lyapunov,
    "solution": _solution,
    "root": _root,
    "filter": _filter,
}


def _graph(routine: Routine) -> Graph:
    return routine.outputs[0].graph


def _matrices(cells: Iterable[Scalar], *shapes: tuple[int, int]) -> list[Array]:
    """Those that the cells begin with."""
    flat, ends = np.array(cells, dtype=object), np.cumsum([a * b for a, b in shapes])
    return [part.reshape(shape) for part, shape in zip(np.split(flat, ends), shapes, strict=False)]


def _to_inputs(routine: Routine, *bars: Array) -> Shares:
    """The inputs after these do not move the results."""
    return zip(routine.inputs, flatten(*bars), strict=False)


def _symmetric(bars: Array, size: int) -> Array:
    square = bars.reshape(size, size)
    return (square + square.T) * 0.5


def _solved(graph: Graph, matrix: Array, right: Array) -> Array:
    """matrix^-1 right, which is the solution of a model with no lags or leads."""
    return routines.record_solution(graph, np.hstack([matrix, -right]), [], [], np.empty(0))[0]
