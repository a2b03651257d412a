"""One period of the Kalman filter of `kalman.py`, written on Scalars.

Recording it drops every product with a zero or a one, and the upper triangles.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.graph import Array, Scalar, divide, is_nonzero, total, zeros


@dataclass(frozen=True)
class Pattern:
    """Which entries of M and W are 0, 1 or anything (2), and which states have a variance.

    M may have a further column for each series, which loads on its value in the period before.
    """

    loading: tuple[tuple[int, ...], ...]
    noise: tuple[tuple[int, ...], ...]
    uncertain: tuple[bool, ...]
    has_gaps: bool

    @classmethod
    def of(cls, loading: Array, noise: Array, covariance: Array, has_gaps: bool) -> Pattern:
        def kinds(matrix: Array) -> tuple[tuple[int, ...], ...]:
            return tuple(tuple({0.0: 0, 1.0: 1}.get(x, 2) for x in row) for row in matrix)

        states = len(covariance)
        series = len(loading) - states
        uncertain = is_nonzero(covariance.diagonal()) | is_nonzero(noise.diagonal()[series:])
        for _ in uncertain:
            uncertain = uncertain | (is_nonzero(loading[series:, :states]) @ uncertain)
        return cls(kinds(loading), kinds(noise), tuple(map(bool, uncertain)), has_gaps)

    @property
    def states(self) -> int:
        return len(self.uncertain)

    @property
    def series(self) -> int:
        return len(self.loading) - self.states

    @property
    def lagged_series(self) -> int:
        return len(self.loading[0]) - self.states

    @property
    def products(self) -> float:
        """Roughly how many multiplications a period takes."""
        used, states = np.array(self.loading) > 0, sum(self.uncertain)
        rows, entries = self.series + states, used[:, np.flatnonzero(self.uncertain)].sum()
        return float(used.sum() + entries * (states + rows / 2) + self.series * rows**2 / 3)


@dataclass(frozen=True)
class Period:
    """The state after a period, with its forecast variances and sum of standardised squares."""

    mean: Array
    covariance: Array
    variances: list[Scalar]
    squares: Scalar


def filter_period(
    system: tuple[Array, Array, Array], mean: Array, covariance: Array, row: Array, seen: Array
) -> Period:
    """`seen` is 1 for each series that is observed, and 0 for one that is missing. `mean` may end
    with entries that are known exactly, and have no place in `covariance`."""
    intercept, loading, noise = system
    rows, series, random = len(loading), len(row), loading[:, : len(covariance)]
    expected = [sum(loading[i] * mean, intercept[i]) for i in range(rows)]
    joint = zeros(rows, rows)
    for j in range(rows):
        spread = np.array([total(random[j] * column) for column in covariance], dtype=object)
        for i in range(j, rows):
            joint[i, j] = sum(random[i] * spread, noise[i, j])
    variances, squares = [], 0.0
    for k in range(series):
        variances.append(joint[k, k] * seen[k] + (1.0 - seen[k]))
        precision, error = divide(seen[k], variances[k]), row[k] - expected[k]
        squares = squares + error * (error * precision)
        for j in range(k + 1, rows):
            gain = joint[j, k] * precision
            expected[j] = expected[j] + gain * error
            for i in range(j, rows):
                joint[i, j] = joint[i, j] - joint[i, k] * gain
    after = np.where(np.tri(rows, dtype=bool), joint, joint.T)[series:, series:]
    return Period(np.array(expected[series:], dtype=object), after, variances, squares)
