"""The directions in which the state has no distribution, and the observations that fix them.

The theory's unit roots move a subspace U of the state. Under `initial_state: diffuse`, it and the
logs of the stochastic trends are the directions B along which x(-1) has an infinite variance. The
first observations that load on each are its *pivots*, as in `kernels/filters/diffuse.py`. Under the
stationary start there must be none.

The scale of B sets a constant in the likelihood. As in Dynare, B is such that it is orthonormal a
period later, in the lagged variables that anything reads.

Which roots and which pivots there are depends on ranks, so it is settled once, at likely values.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from hybridrbc_cli.kernels.graph import Array, dot, zeros
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.kernels.unit_roots import RootSplit, state_sizes
from hybridrbc_cli.kernels.unit_subspace import orthonormal, unit_subspace
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.schedule import BEFORE, Schedule
from hybridrbc_cli.model.solution import Solution
from hybridrbc_cli.model.state_space import Layout, System
from hybridrbc_cli.model.state_split import StateSplit
from hybridrbc_cli.problems import ModelError, in_dynare, listing
from hybridrbc_cli.spec.schema import Spec

_NO_LOADING = 1e-8  # as a share of all that moves a series
_UNREAD = 1e-10  # Dynare's limit on the coefficients of a lag that nothing reads
_SMALLEST_SHOCK = 1e-4  # beside the largest, in judging the states' sizes

Pivots = dict[int, list[int]]  # by period, the series


@dataclass(frozen=True)
class DiffuseStart:
    """With an `obstacle`, the data have no likelihood from this start."""

    directions: Array  # B: state x direction
    pivots: Pivots = field(default_factory=dict)
    obstacle: ModelError | None = None


def has_unit_roots(spec: Spec, solution: Solution | None) -> bool:
    """Whether the start must allow for any. Only a diffuse one counts those just inside the
    circle, and those of the stochastic trends. A wide one needs to know of none."""
    if spec.initial_state == "stationary":
        return bool(solution and not solution.is_stationary)
    has_own = solution and solution.unit_roots.size
    return spec.initial_state == "diffuse" and bool(has_own or spec.theory.stochastic_trends)


class UnitRoots:
    """Those of the state before the sample, in a schedule of plain numbers."""

    def __init__(
        self, spec: Spec, layout: Layout, schedule: Schedule[System], data: Floats
    ) -> None:
        self.spec, self.layout, system = spec, layout, schedule.at(BEFORE)
        states, transition = np.arange(layout.states), layout.split(system.state)[1]
        self.sizes = _sizes(layout, system)
        self.theory = np.r_[states[layout.lag_part], states[layout.past_part]]
        self.split = RootSplit.of(self._of_theory(transition), self.sizes[self.theory])
        unknown = spec.theory.stochastic_trends if spec.initial_state == "diffuse" else []
        trends = [StateSplit.of(layout).trends[name] for name in unknown]
        self.trends = np.eye(layout.states)[:, trends]
        on_lags = layout.split(np.vstack([system.observed, system.state]))[1][:, layout.lag_part]
        is_read = np.abs(on_lags).max(axis=0) >= _UNREAD
        self.measured: Integers = np.r_[np.flatnonzero(is_read), states[trends]]

        self.pivots: Pivots = {}
        self.obstacle: ModelError | None = None
        for period, series in self._find_pivots(schedule, data):
            if spec.initial_state != "diffuse" or period >= len(data):
                self.obstacle = self._explain(list(spec.observables)[series])
                break
            self.pivots.setdefault(period, []).append(series)

    def subspace(self, system: System, conditions: Conditions) -> Array:
        """U in another system of the same model: state x root, orthonormal in the lags."""
        basis = zeros(self.layout.states, len(self.split.roots))
        if basis.size:
            transition = self._of_theory(self.layout.split(system.state)[1])
            basis[self.theory], found = unit_subspace(transition, self.split)
            conditions.require(found, lambda: ModelError("the model's unit roots have moved"))
        return orthonormal(basis, basis[self.layout.lag_part])

    def start(self, system: System, subspace: Array) -> DiffuseStart:
        directions = np.hstack([self.trends, subspace])
        if not self.pivots:
            return DiffuseStart(directions[:, :0], {}, self.obstacle)
        later = dot(self.layout.split(system.state)[1][self.measured], directions)
        return DiffuseStart(orthonormal(directions, later), self.pivots, self.obstacle)

    def _of_theory(self, transition: Array) -> Array:
        return transition[np.ix_(self.theory, self.theory)]

    def _find_pivots(self, schedule: Schedule[System], data: Floats) -> Iterator[tuple[int, int]]:
        """Each one's period and series, the best first in a period. The search goes on past the
        sample, as if all series were seen, to find any direction that the data leave unknown."""
        layout, sizes = self.layout, self.sizes[:, None]
        basis = np.zeros((layout.states, len(self.split.roots)))
        basis[self.theory] = self.split.basis
        directions = np.hstack([self.trends * sizes, basis])
        count = directions.shape[1]
        unknown = np.eye(count)  # an orthonormal basis of what no pivot has fixed
        seen = np.vstack([~np.isnan(data), np.ones((count, data.shape[1]))])
        for periods, system in schedule.spans(0, len(seen)):
            _, loading, impact = layout.split(system.observed)
            terms = np.hstack([loading * sizes.T, impact * np.sqrt(system.covariance.diagonal())])
            loading = loading / np.maximum(np.linalg.norm(terms, axis=1, keepdims=True), 1e-300)
            for t in range(periods.start, periods.stop):
                least = _NO_LOADING * np.linalg.norm(directions / sizes)
                rows = seen[t, :, None] * loading @ directions
                while (left := np.linalg.norm(rows @ unknown, axis=1)).max(initial=0.0) > least:
                    yield t, (series := int(left.argmax()))
                    unknown = unknown @ np.linalg.svd(rows[[series]] @ unknown).Vh[1:].T
                if not unknown.size:
                    return
                directions = layout.split(system.state)[1] @ directions

    def _explain(self, series: str) -> ModelError:
        spec, where = self.spec, self.spec.where("observables", series)
        if spec.initial_state == "diffuse":
            cause = f"there are too few observations of '{series}' to fix its diffuse start"
            return ModelError(cause, where, "Lengthen the sample, or leave the series out.")
        moved = np.linalg.norm(self.split.basis / self.split.sizes[:, None], axis=1) > _NO_LOADING
        names = (name for (name, _), x in zip(self.layout.lags, moved, strict=False) if x)
        remedy = "Add `initial_state: diffuse` to the spec"
        if in_dynare(spec.where("model", "equations")) and in_dynare(where):
            remedy = "Add `diffuse_filter` to `estimation`, or --set initial_state=diffuse"
        return ModelError(
            f"the observable '{series}' loads on a unit root, so it has no stationary distribution "
            "for the filter to start from",
            where,
            f"{remedy}. Or observe only what is stationary, such as growth rates.",
            f"the model's unit roots move: {listing(dict.fromkeys(names))}",
        )


def _sizes(layout: Layout, system: System) -> Floats:
    """The states' rough scales. A level can be unknown though its own shock is all but shut off."""
    (_, transition, impact), direct = layout.split(system.state), layout.split(system.observed)[2]
    sds = np.sqrt(system.covariance.diagonal())
    effects = np.linalg.norm(np.vstack([impact, direct]), axis=0)
    least = _SMALLEST_SHOCK * (effects * sds).max(initial=0.0) / np.where(effects, effects, 1.0)
    return state_sizes(transition, impact * np.maximum(sds, least))
