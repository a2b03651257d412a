"""A solved model as a data-generating process: expressions in its variables and trends.

It is linear in standard normal shocks z, about the balanced growth path:

    state(t) = transition state(t-1) + state_impact z(t)
    x(t) = policy state(t-1) + impact z(t), the variables and then the shocks
    trend(t) = trend(t-1) + growth(L) x(t), in logs
    series(t) = level + drift t + on_variables(L) x(t) + on_trends(L) trend(t)

The transition may have unit roots, which give variables lasting responses as the trends have.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.layout import UNIT_CIRCLE
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.twins import solve_linear
from hybridrbc_cli.kernels.unit_roots import RootSplit, state_sizes
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.duals import Dual
from hybridrbc_cli.model.readout import linearise
from hybridrbc_cli.model.solution import solve
from hybridrbc_cli.problems import ModelError
from hybridrbc_cli.spec.expression import Expression
from hybridrbc_cli.spec.fields import Equality
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.svar.autoregression import recur


@dataclass(frozen=True)
class DataGeneratingProcess:
    """Shocks are sample x shock x time, and paths sample x series x time."""

    transition: Floats  # state x state
    state_impact: Floats  # state x shock
    policy: Floats  # variable x state
    impact: Floats  # variable x shock
    growth: Floats  # lag x trend x variable
    on_variables: Floats  # lag x series x variable
    on_trends: Floats  # lag x series x trend
    level: Floats  # series
    drift: Floats  # series

    @classmethod
    def of(
        cls, spec: Spec, series: Mapping[str, Expression], parameters: Mapping[str, float]
    ) -> DataGeneratingProcess:
        """The expressions are linearised as the model's side of an observable is."""
        model = spec.theory
        solution = solve(model, {**spec.parameter_values, **parameters})
        observables = {name: Equality(side, side) for name, side in series.items()}
        observing = spec.model_copy(update={"observables": observables})
        readout = linearise(observing, solution, Conditions())
        observed, growth = list(readout.observed.values()), list(readout.log_growth.values())
        states, count = solution.timing.states, len(model.variables)
        impact, names = solution.impact @ solution.shock_root, [*model.variables, *model.shocks]
        on_trends = _polynomial(observed, list(model.trends))
        return cls(
            solution.policy[states],
            impact[states],
            np.vstack([solution.policy[:count], np.zeros((len(model.shocks), len(states)))]),
            np.vstack([impact[:count], solution.shock_root]),
            _polynomial(growth, names),
            _polynomial(observed, names),
            on_trends,
            np.array([dual.value for dual in observed], dtype=float),
            on_trends.sum(axis=0) @ np.array([dual.value for dual in growth], dtype=float),
        )

    def deviations(self, shocks: Floats) -> Floats:
        """The series less their balanced growth path, on which the economy starts."""
        states = recur(self.transition[None, :, :, None], self.state_impact @ shocks)
        x = self.impact @ shocks
        x[:, :, 1:] += self.policy @ states[:, :, :-1]
        trends = _apply(self.growth, x).cumsum(axis=2)
        return _apply(self.on_variables, x) + _apply(self.on_trends, trends)

    def simulate(self, shocks: Floats) -> Floats:
        path = self.level[:, None] + np.outer(self.drift, np.arange(shocks.shape[2]))
        return path + self.deviations(shocks)

    def responses(self, horizon: int) -> Floats:
        """Shock x series x period, for one standard deviation. Period 0 is impact."""
        count = self.impact.shape[1]
        impulses = np.zeros((count, count, horizon + 1))
        impulses[:, :, 0] = np.eye(count)
        return self.deviations(impulses)

    def long_run(self) -> tuple[Floats, Floats]:
        """Series x shock: the limit of each response, and its sum over all periods less that."""
        split = RootSplit.of(self.transition, state_sizes(self.transition, self.state_impact))
        stable, pushed = split.stationary @ self.transition, split.stationary @ self.state_impact
        lasting = self.policy @ split.basis @ split.coordinates @ self.state_impact
        states = solve_linear(np.eye(len(stable)) - stable, pushed)
        x = lasting, self.policy @ states + self.impact - lasting
        self._require_limits(split)
        trends = _through(self.growth, *x)[1]
        limits, sums = np.add(_through(self.on_variables, *x), _through(self.on_trends, trends))
        return limits, sums

    def _require_limits(self, split: RootSplit) -> None:
        read = self.on_variables.any(axis=(0, 1)) | self.growth.any(axis=(0, 1))
        steps = self.policy[read] @ (self.transition - np.eye(len(self.transition)))
        # Beside the policy itself, lest the rounding error of a step that is zero should count.
        scale = np.linalg.norm(self.policy[read] * split.sizes, axis=1)
        restless = np.linalg.norm(steps @ split.basis, axis=1) > UNIT_CIRCLE * scale
        if restless.any() or split.loads(self.growth.sum(axis=0) @ self.policy).any():
            raise ModelError(
                "a series has no long-run response, since a unit root makes it cycle or grow for "
                "ever after a shock",
                remedy="A long-run SVAR needs series whose first differences are stationary. Give "
                "such a variable's difference an equation of its own in the model, and use that.",
            )


def _through(weights: Floats, limits: Floats, sums: Floats | None = None) -> tuple[Floats, Floats]:
    """The limits and sums of responses after a lag polynomial, which is lag x output x input."""
    whole, delays = weights.sum(axis=0), np.tensordot(np.arange(len(weights)), weights, 1)
    return whole @ limits, (0.0 if sums is None else whole @ sums) - delays @ limits


def _polynomial(duals: Sequence[Dual], names: Sequence[str]) -> Floats:
    """Lag x expression x name. A name inside `steady_state()` has no lag, and does not move."""
    terms = [
        (-shift, row, names.index(name), slope)
        for row, dual in enumerate(duals)
        for (name, shift), slope in dual.slopes.items()
        if name in names and shift is not None
    ]
    weights = np.zeros((max((term[0] for term in terms), default=0) + 1, len(duals), len(names)))
    for lag, row, column, slope in terms:
        weights[lag, row, column] = slope
    return weights


def _apply(weights: Floats, paths: Floats) -> Floats:
    result = weights[0] @ paths
    for lag in range(1, len(weights)):
        result[:, :, lag:] += weights[lag] @ paths[:, :, :-lag]
    return result
