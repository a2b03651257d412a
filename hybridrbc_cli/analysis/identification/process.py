"""The Gaussian process that a model gives its observables, as a function of the parameters.

The first state, and then each period's series y and states x, are

    x(-1) ~ N(m + B d, P),        (y(t), x(t)) ~ N(c + M x(t-1), W),

where d holds the levels that a diffuse start leaves unknown. Breaks and volatility change c, M and
W over time. Trends, errors and the past values of a series of lower frequency are all states.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.identification.differences import derivative, step_ladder
from hybridrbc_cli.kernels.graph import Node, Scalar, flatten
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.program import Program
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel


@dataclass(frozen=True)
class Transition:
    """[c | M] and W, or for the first state [m | B] and P. Derivatives add a first axis."""

    rows: Floats
    noise: Floats


@dataclass(frozen=True)
class Process:
    """`in_force` has the number of each period's system."""

    start: Transition
    systems: Sequence[Transition]
    in_force: Sequence[int]

    def __getitem__(self, period: int) -> Transition:
        return self.systems[self.in_force[period]]


class ProcessMap:
    """From the values of `names` to the process. The other quantities have `given` values.

    With `own_state`, x has the model's own lags, and not the fewest sums of them that will do.
    """

    def __init__(
        self,
        model: HybridModel,
        names: Sequence[str],
        given: Mapping[str, float],
        own_state: bool = False,
    ) -> None:
        self.model, self._names, self._given = model, names, given
        self._space = model.state_space if own_state else model.observed_space
        self._program = Program(len(names), self._record)

    def _record(self, inputs: list[Node]) -> list[Scalar]:
        values: dict[str, Scalar] = dict(self._given)
        values.update(zip(self._names, inputs, strict=True))
        space = self._space(values, conditions := Conditions())
        in_force = [space.schedule.at(period) for period in range(self.model.sample.periods)]
        systems = {id(system): system for system in in_force}
        self._in_force = [list(systems).index(id(system)) for system in in_force]
        self.pivots = space.diffuse.pivots
        arrays = [np.column_stack([space.mean, space.diffuse.directions]), space.covariance]
        for system in systems.values():
            *rows, impact = space.layout.split(np.vstack([system.observed, system.state]))
            arrays += [np.column_stack(rows), impact, system.covariance]
        self._recorded_shapes = [array.shape for array in arrays]
        self._shapes = [array.shape for array in arrays[:2]]
        for shape in self._recorded_shapes[2::3]:
            self._shapes += [shape, (shape[0], shape[0])]
        return [conditions.defined, *flatten(*arrays)]

    def entries(self, points: Floats) -> Floats:
        """Point x entry of the process. A row is NaN where the model has no solution."""
        outputs = self._program(points)
        start, covariance, *rest = _cut(outputs[:, 1:], self._recorded_shapes)
        arrays = [start, covariance]
        for rows, impact, innovations in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
            arrays += [rows, impact @ innovations @ impact.mT]
        entries = np.hstack([array.reshape(len(points), -1) for array in arrays])
        entries[(outputs[:, 0] != 1) | ~np.isfinite(entries).all(axis=1)] = np.nan
        return entries

    def process(self, entries: Floats) -> Process:
        """From a vector of entries, or from direction x entry for derivatives."""
        arrays = _cut(entries, self._shapes)
        start, *systems = map(Transition, arrays[::2], arrays[1::2])
        return Process(start, systems, self._in_force)

    def linearised(self, values: Floats, reach: Floats) -> tuple[Floats, Floats, Floats] | None:
        """The entries, and their derivatives and the errors of those, both parameter x entry.

        `reach` is roughly how far each parameter may range. None means that there is no solution.
        """
        (centre,) = self.entries(values[None])
        if np.isnan(centre).any():
            return None

        def along(axis: Floats, steps: Floats) -> tuple[Floats, Floats]:
            return derivative(lambda x: self.entries(values + np.outer(x, axis)), centre, steps)

        pairs = map(along, np.eye(len(values)), map(step_ladder, values, reach))
        slopes, errors = map(np.array, zip(*pairs, strict=True))
        return centre, slopes, errors


def _cut(entries: Floats, shapes: Sequence[tuple[int, ...]]) -> list[Floats]:
    """The last axis, as arrays of these shapes."""
    parts = np.split(entries, list(itertools.accumulate(map(math.prod, shapes[:-1]))), axis=-1)
    return [x.reshape(*entries.shape[:-1], *shape) for x, shape in zip(parts, shapes, strict=True)]
