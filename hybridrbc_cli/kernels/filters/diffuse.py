"""One period of the exact diffuse Kalman filter, on Scalars.

The state before the period is x + B d, where x ~ N(m, P), and d ~ N(0, k I) as k grows without
bound. In the notation of `plain.py`, (y(t), x(t)) then has mean a and covariance S + k D D', with
D = M B. A *pivot* is a series j whose row D[j] is not zero, so that its value fixes one direction
of d and says nothing else. With f = |D[j]|^2 and g = D D[j]' / f, the limit of the update is

    a += g v,        S += g S[j, j] g' - g S[j, :] - S[:, j] g',        D -= g D[j],

and the deviance gains log(f), once log(k) is taken off. After the pivots, the other series have no
diffuse part left, and take the ordinary update. This is the univariate diffuse filter of Koopman
and Durbin, but the pivots are given, so nothing here depends on a tolerance.

M need not be square, so with no pivots this also serves for the first period of a wide start.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hybridrbc_cli.kernels.filters.protocol import Filtered, FilterRun, covariance_of
from hybridrbc_cli.kernels.graph import (
    Array,
    Scalar,
    array,
    divide,
    dot,
    is_nonzero,
    log,
    mirrored,
    total,
)


@np.errstate(all="ignore")
def diffuse_period(
    run: FilterRun, directions: Array, pivots: Sequence[int]
) -> tuple[Filtered, Array]:
    """Filter a run of one period. `directions` is B, state x direction, and is returned updated."""
    (row,), series = run.data, run.data.shape[1]
    expected = run.intercept + dot(run.loading, run.mean)
    joint = covariance_of(run.loading, run.covariance) + run.noise
    diffuse, least = dot(run.loading, directions), [math.inf] * series
    deviance: Scalar = 0.0
    for j in dict.fromkeys([*pivots, *np.flatnonzero(~np.isnan(row))]):
        error = float(row[j]) - expected[j]
        if j in pivots:
            size = total(diffuse[j] * diffuse[j])
            gain = dot(diffuse, diffuse[j]) * divide(1.0, size)
            change = _outer(gain, joint[j] - gain * (0.5 * joint[j, j]))
            joint, diffuse = joint - change - change.T, diffuse - _outer(gain, diffuse[j])
            deviance = deviance + log(size)
        else:
            least[j], precision = joint[j, j], divide(1.0, joint[j, j])
            gain = joint[j] * precision
            joint = joint - _outer(gain, joint[j])
            deviance = deviance + log(least[j]) + error * error * precision
        expected, joint = expected + gain * error, mirrored(joint)
    state = array(expected[series:]), array(joint[series:, series:])
    return Filtered(*state, array(least), 0.0 if run.presample else deviance), diffuse[series:]


def _outer(column: Array, row: Array) -> Array:
    """The outer product, skipping zeros."""
    product = np.full((len(column), len(row)), 0.0, dtype=np.result_type(column, row))
    i, j = is_nonzero(column), is_nonzero(row)
    product[np.ix_(i, j)] = np.outer(column[i], row[j])
    return product
