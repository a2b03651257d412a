"""The discrete Sylvester equation X = D + A X B on Scalars, by the triangular blocks of B.

The columns of X that belong to a block J follow from those of the blocks K before it:

    X_J = (D_J + A sum over K of X_K B_KJ) + A X_J B_JJ.

If A or B_JJ is a single number, that is one linear system. An exogenous AR(1) is such a block.
"""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.kernels.graph import (
    Array,
    Graph,
    Node,
    Scalar,
    array,
    call,
    divide,
    dot,
    is_nonzero,
    zeros,
)
from hybridrbc_cli.kernels.routines import record_solution
from hybridrbc_cli.kernels.sparsity import triangular_blocks


def sylvester(graph: Graph, left: Array, constant: Array, right: Array) -> tuple[Array, Scalar]:
    """X, and 1 if it was found. A is m x m, D is m x n and B is n x n. A and B must be stable."""
    result, feeds = zeros(*constant.shape), is_nonzero(right).T
    solved: Scalar = 1.0
    for own in triangular_blocks(feeds) if is_nonzero(constant).any() else ():
        known = constant[:, own]
        if len(earlier := np.setdiff1d(np.flatnonzero(feeds[own].any(axis=0)), own)):
            known = known + dot(left, dot(result[:, earlier], right[np.ix_(earlier, own)]))
        if not is_nonzero(known).any():
            continue
        block = right[np.ix_(own, own)]
        if len(own) == 1:
            result[:, own[0]] = solve_shifted(graph, block[0, 0], left, known[:, 0])
        elif len(left) == 1:
            result[0, own] = solve_shifted(graph, left[0, 0], block.T, known[0])
        else:
            result[:, own], found = _as_a_model(graph, left, known, block)
            solved = solved * found
    return array(result), solved


def solve_shifted(graph: Graph, shift: Scalar, matrix: Array, given: Array) -> Array:
    """The x with x = d + t A x."""
    size = len(given)
    if not isinstance(shift, Node) and shift == 0:
        return given
    if size == 1:
        return [divide(given[0], 1.0 - shift * matrix[0, 0])]
    inputs = [shift, *matrix.flat, *given]
    return call(graph, "solve_shifted", [size], inputs, (size,), scratch=size * (size + 1))


def _as_a_model(graph: Graph, left: Array, constant: Array, right: Array) -> tuple[Array, Scalar]:
    """X is the rule for f in  s(t) = B s(t-1),  f(t) = D s(t-1) + A f(t+1)."""
    leads, lags = constant.shape
    model = np.hstack(
        [-np.eye(lags + leads), np.block([[right, zeros(lags, leads)], [constant, left]])]
    )
    trial, forward = np.zeros((leads, lags)), range(lags, lags + leads)
    rules, solved = record_solution(graph, model, range(lags), forward, trial)
    return rules[lags:, :lags], solved
