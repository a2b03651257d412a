"""The rank of a matrix whose error is known, and the smallest groups of dependent columns.

Each column is divided by the size of its own error, which takes out the parameter's units. By
Weyl's inequality, the error then moves a singular value by about 1. So one that is not far above 1
cannot be told from zero, and one that is far above is surely not zero. Between them is doubt.

A group is a circuit: it is dependent, and no smaller part of it is. Each column outside a basis
forms one with the columns of the basis that it needs. Finding the very smallest is a hard problem
in general, so this takes the smallest from several bases.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from hybridrbc_cli.kernels.operations import Floats

FLAT, CLEAR = 10.0, 1000.0  # singular values, in units of the error
_BASES = 30
_WEIGHT_DIGITS = 3  # the random weights that vary the bases span as many powers of ten, either way


@dataclass(frozen=True)
class Dependence:
    """Columns that one flat direction ties together. Holding `fix` removes that direction."""

    members: tuple[int, ...]
    fix: int

    def named(self, names: Sequence[str]) -> list[str]:
        return [names[column] for column in self.members]


def dependences(matrix: Floats, limit: float, columns: list[int]) -> list[Dependence]:
    """One for each singular value of these columns that is below `limit`, the shortest first.

    `matrix` is square, and in units of its error. Without every `fix`, the columns are independent.
    """
    found: list[Dependence] = []
    columns, circuits = list(columns), set[tuple[int, ...]]()
    while circuits := circuits or set(_circuits(matrix, limit, columns)):
        members = min(circuits, key=lambda circuit: (len(circuit), circuit))
        # The one that the fewest others need, so that those stay short, and then the last listed.
        needs = Counter(column for circuit in circuits for column in circuit)
        fix = min((x for x in reversed(columns) if x in members), key=needs.__getitem__)
        found.append(Dependence(members, fix))
        columns.remove(fix)
        circuits = {circuit for circuit in circuits if fix not in circuit}
    return found


def _circuits(matrix: Floats, limit: float, columns: list[int]) -> Iterator[tuple[int, ...]]:
    _, values, vectors = np.linalg.svd(matrix[:, columns])
    null, generator = vectors[values < limit], np.random.default_rng(0)
    for attempt in range(_BASES if len(null) > 1 else len(null)):
        digits = generator.uniform(-_WEIGHT_DIGITS, _WEIGHT_DIGITS, len(columns)) * (attempt > 0)
        order = np.array(columns)[linalg.qr(null * 10**digits, mode="r", pivoting=True)[1]]
        outside, basis = np.split(order, [len(null)])
        left, values, right = np.linalg.svd(matrix[:, basis], full_matrices=False)
        if attempt and (values < limit).any():
            continue
        inverse = (right.T / values) @ left.T
        for column in outside:
            weights = inverse @ matrix[:, column]
            # What would be left of this column if one of the basis were taken away.
            residuals = np.abs(weights) / np.linalg.norm(inverse, axis=1)
            needed = basis[residuals > limit * np.hypot(1, np.linalg.norm(weights))]
            yield tuple(sorted(map(int, (column, *needed))))
