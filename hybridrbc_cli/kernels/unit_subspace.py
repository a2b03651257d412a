"""The subspace that a transition's unit roots move, on Scalars.

The roots themselves are the same at every value, so they are taken from likely ones. Let q be the
polynomial of least degree that has them, with q(T) U = 0. Then U spans the null space of q(T). With
an orthonormal basis V of the subspace at the likely values, one linear system gives it:

    (q(T) + V V') U = V,        so that V' U = I.

Plain numbers take the ordered Schur form of `unit_roots.py` instead.
"""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.kernels.graph import (
    Array,
    Scalar,
    array,
    divide,
    dot,
    graph_of,
    is_nonzero,
    less,
    sqrt,
    total,
    zeros,
)
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.sparsity import closure
from hybridrbc_cli.kernels.sylvester import solve_shifted
from hybridrbc_cli.kernels.unit_roots import RootSplit

_ROUNDING = 1e-10  # of a root, or of q at the unit roots' own block
_MOST_MISS = 1e-4  # of V' U from I, past which T does not have these roots


def unit_subspace(transition: Array, likely: RootSplit) -> tuple[Array, Scalar]:
    """U, n x k, from T, n x n, and 1 if T has the unit roots that it has at the likely values."""
    graph = graph_of(transition.flat)
    if graph is None:
        return likely.basis, 1.0
    moved = np.asarray(likely.basis.any(axis=1))
    own = np.flatnonzero(closure(is_nonzero(transition))[:, moved].any(axis=1))
    sizes, identity = likely.sizes[own, None], np.eye(len(own))
    scaled, border = transition[np.ix_(own, own)] * (sizes.T / sizes), likely.basis[own] / sizes
    rest = identity - _polynomial_at(scaled, _least_polynomial(likely)) - border @ border.T
    found = np.column_stack([solve_shifted(graph, 1.0, rest, column) for column in border.T])
    miss = dot(border.T, found) - np.eye(found.shape[1])
    basis = zeros(*likely.basis.shape)
    basis[moved] = (found * sizes)[moved[own]]
    return array(basis), less(total(map(abs, miss.flat)), _MOST_MISS)


def _least_polynomial(split: RootSplit) -> Floats:
    """Its coefficients, from the highest. A root is repeated only for a variable that is
    integrated more than once, since each repeat also brings the stable roots nearer to zero."""
    roots = split.roots
    distinct = [x for i, x in enumerate(roots) if (np.abs(roots[:i] - x) > _ROUNDING).all()]
    for repeats in range(1, len(roots) + 1):
        coefficients = np.asarray(np.poly(distinct * repeats).real, float)
        if np.abs(_polynomial_at(split.motion, coefficients)).max() < _ROUNDING:
            break
    return coefficients


def _polynomial_at(matrix: Array, coefficients: Floats) -> Array:
    """By Horner's rule. The first coefficient is 1."""
    value = identity = np.eye(len(matrix))
    for coefficient in coefficients[1:]:
        value = dot(value, matrix) + coefficient * identity
    return value


def orthonormal(basis: Array, measured: Array) -> Array:
    """B C, such that the columns of M C are orthonormal, by Gram and Schmidt's method.

    B is n x k, and M is m x k: some rows of B, or a linear function of it.
    """
    columns, m = list(np.vstack([measured, basis]).T), len(measured)
    for j, column in enumerate(columns):
        for earlier in columns[:j]:
            column = column - earlier * total(earlier[:m] * column[:m])
        columns[j] = column * divide(1.0, sqrt(total(column[:m] * column[:m])))
    return array(columns).reshape(basis.shape[1], m + len(basis)).T[m:]
