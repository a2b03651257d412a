"""A spec and its data as one statistical model, with its exact likelihood.

The Kalman filter gives the prediction error decomposition of the Gaussian density:

    log L = -1/2 sum over t of [n(t) log 2 pi + log det F(t) + v(t)' F(t)^-1 v(t)],

where v(t) holds the one-step forecast errors of the n(t) series observed at t, and F(t) is their
covariance. The presample's periods are filtered, but left out of the sum.
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.graph import Scalar
from hybridrbc_cli.kernels.unit_roots import are_alike
from hybridrbc_cli.model.conditions import Conditions, Margin, is_finite
from hybridrbc_cli.model.diffuse_start import DiffuseStart, UnitRoots, has_unit_roots
from hybridrbc_cli.model.duals import value_of
from hybridrbc_cli.model.error_block import ErrorBlock
from hybridrbc_cli.model.filtering import StateSpace, deviance_of
from hybridrbc_cli.model.initial_state import initial_covariance, initial_mean
from hybridrbc_cli.model.quantities import list_quantities
from hybridrbc_cli.model.readout import check_implied, linearise
from hybridrbc_cli.model.recorded_rules import Needs
from hybridrbc_cli.model.schedule import BEFORE, Schedule, build_schedule, regime_schedule
from hybridrbc_cli.model.solution import Solution, generic_solution, nearby_values, solve
from hybridrbc_cli.model.state_space import Layout, Regime, System, readout_terms
from hybridrbc_cli.model.state_split import StateSplit
from hybridrbc_cli.model.timing import lag_terms
from hybridrbc_cli.model.volatility import scaled_windows, scales_at
from hybridrbc_cli.problems import (
    Inadmissible,
    InputError,
    Location,
    ModelError,
    UserError,
    counted,
)
from hybridrbc_cli.series.periods import parse_period
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.initial_state import WideStart
from hybridrbc_cli.spec.schema import Inequality, Spec


class HybridModel:
    """Its methods take values by quantity name, as floats or as recorded nodes (`kernels.graph`).

    With floats, a point that has no likelihood raises a `ModelError` that says why.
    """

    def __init__(
        self,
        spec: Spec,
        sample: Sample,
        since_origin: float | None = None,
        trend_variances: Mapping[str, float] | None = None,
    ) -> None:
        """`since_origin` counts the periods from the trends' origin, if not as the spec says.
        `trend_variances` are those of the logs of the trends whose initial level is not known."""
        self.spec, self.sample, self.trend_variances = spec, sample, trend_variances or {}
        self.layout, self.is_wide = Layout.of(spec), isinstance(spec.initial_state, WideStart)
        self.state_split = StateSplit.of(self.layout)
        spans = {name: own.coverage.span for name, own in spec.aggregations.items()}
        self.spans = np.array([spans.get(name, 1) for name in sample.names])  # periods a value
        self.quantities = list_quantities(spec, sample)
        self.regime_schedule = regime_schedule(self.quantities.starts)
        self.windows = scaled_windows(spec, sample.first)
        self.near: Solution | None = None  # where the searches for a solution start
        with contextlib.suppress(ModelError):
            free = {quantity.base for quantity in self.quantities.estimated}
            self.near = generic_solution(spec.theory, spec.parameter_values, free)
            if spec.implied:
                check_implied(spec, self.near)
        self.presample = spec.data.presample if spec.data else 0
        self.periods_since_origin = (
            periods_from_origin(spec, sample) if since_origin is None else since_origin
        )

    def regimes(
        self, values: Mapping[str, Scalar], conditions: Conditions, needs: Needs | None = None
    ) -> list[Regime]:
        spec, model = self.spec, self.spec.theory

        @functools.cache
        def solved(*parameters: Scalar) -> Solution:
            named = dict(zip(model.parameters, parameters, strict=True))
            solution = solve(model, named, conditions, self.near, needs, any_unit_root=self.is_wide)
            for constraint in spec.constraints:
                self._constrain(constraint, solution, conditions)
            return solution

        regimes = []
        for index, current in enumerate(self.quantities.by_regime(values)):
            before, start = len(conditions.margins), self.quantities.starts[index]
            try:
                solution = solved(*(current[name] for name in model.parameters))
                errors = ErrorBlock.of(spec.errors, self.sample.names, current)
                errors.check(conditions, functools.partial(self._matrix_line, index))
                readout = linearise(spec, solution, conditions)
                scales = scales_at(spec, current | solution.constants, conditions)
                regimes.append(Regime(solution, readout, errors, scales))
            except UserError as error:
                if index:
                    error.cause = f"from {start} on, {error.cause}"
                raise
            since = f" from {start} on" if index else ""
            added = conditions.margins[before:]
            conditions.margins[before:] = [Margin(m.edge + since, m.value) for m in added]
        return regimes

    def state_space(self, values: Mapping[str, Scalar], conditions: Conditions) -> StateSpace:
        return self._state_space(self.layout, self.regimes(values, conditions), conditions)

    def observed_space(self, values: Mapping[str, Scalar], conditions: Conditions) -> StateSpace:
        """As short a state space as gives the observables, under the same conditions."""
        spec, terms = self.spec, readout_terms(self.spec)
        names = dict.fromkeys(name for name, _ in terms)
        # Unit roots are located among the model's own lags, which alone can cross a break.
        own_lags = spec.breaks or has_unit_roots(spec, self.near)
        needs = Needs(names, lag_terms(terms, names), any_state=not own_lags)
        regimes = self.regimes(values, conditions, needs)
        layout = self.layout.for_likelihood.for_solution(spec, regimes[0].solution)
        return self._state_space(layout, regimes, conditions)

    def _state_space(
        self, layout: Layout, regimes: list[Regime], conditions: Conditions
    ) -> StateSpace:
        spec, schedule = self.spec, self._schedule(layout, regimes)
        mean = initial_mean(
            spec, layout, regimes[0], schedule, self.periods_since_origin, conditions
        )
        subspace = np.zeros((len(mean), 0))
        diffuse = DiffuseStart(subspace)
        if roots := self._unit_roots(layout, regimes, schedule):
            subspace = roots.subspace(schedule.at(BEFORE), conditions)
            diffuse = roots.start(schedule.at(BEFORE), subspace)
        covariance = initial_covariance(spec, layout, schedule, subspace, conditions)
        for name, i in StateSplit.of(layout).trends.items():
            covariance[i, i] = self.trend_variances.get(name, 0.0)
        is_stationary = not subspace.size and schedule.is_constant_until(0)
        return StateSpace(layout, regimes, schedule, mean, covariance, diffuse, is_stationary)

    def _schedule(self, layout: Layout, regimes: list[Regime]) -> Schedule[System]:
        return build_schedule(self.spec, layout, regimes, self.quantities.starts)

    def _unit_roots(
        self, layout: Layout, regimes: list[Regime], schedule: Schedule[System]
    ) -> UnitRoots | None:
        """Those that the start must allow for. Recorded values take them from likely ones."""
        spec, first = self.spec, regimes[0].solution
        solution = self.near if first.roots is None else first
        if not has_unit_roots(spec, solution):
            return None
        if not any(system.is_recorded for system in schedule.entries.values()):
            return UnitRoots(spec, layout, schedule, self.sample.values)
        likely = self._likely_regimes()
        if solution and not are_alike(solution.unit_roots, likely[0].solution.unit_roots):
            raise ModelError(
                "the estimated parameters move the model's unit roots around the unit circle",
                spec.where("initial_state"),
                "Fix those parameters, or use the wide start: `initial_state: {variance: 10}`.",
            )
        return UnitRoots(spec, layout, self._schedule(layout, likely), self.sample.values)

    def diffuse_periods(self) -> int:
        """How many of the first periods it takes to fix a diffuse start."""
        if self.spec.initial_state != "diffuse":
            return 0
        space = self._state_space(self.layout, self._likely_regimes(), Conditions())
        return 1 + max(space.diffuse.pivots, default=-1)

    def _likely_regimes(self) -> list[Regime]:
        """Close to the spec's values, but clear of any zero or equality that is only theirs."""
        known: Mapping[str, Any] = self.near.constants if self.near else {}
        free = [q for q in self.quantities.estimated if not q.entry]
        values = {q.name: known.get(q.name, q.value) for q in free}
        for moved in nearby_values(values, values):
            with contextlib.suppress(ModelError):
                return self.regimes(moved, Conditions())
        return self.regimes(values, Conditions())

    def log_likelihood(self, values: Mapping[str, Scalar], conditions: Conditions) -> Scalar:
        space = self.observed_space(values, conditions)
        self._count_shocks()
        if space.diffuse.obstacle:
            raise space.diffuse.obstacle
        deviance: Scalar = math.log(2 * math.pi) * self._count_observations()
        deviance += deviance_of(self.spec, space, self.sample.values, self.presample, conditions)
        conditions.require(
            is_finite(deviance),
            lambda: ModelError("the likelihood overflows at these values", self.spec.where()),
        )
        return -0.5 * deviance

    def _constrain(
        self, constraint: Inequality, solution: Solution, conditions: Conditions
    ) -> None:
        names, series = {**solution.constants, **solution.steady_state}, self.spec.theory.series
        sides = [value_of(side, names, series) for side in constraint.sides]

        def explain() -> UserError:
            found = " < ".join(f"{side:.6g}" for side in sides)
            error = constraint.sides[0].error(
                f"does not hold: it asks for {found}", kind=ModelError
            )
            return error.because(Inadmissible.CONSTRAINT, str(constraint))

        for low, high, strict in zip(sides, sides[1:], constraint.strict, strict=False):
            margin = high - low + (0.0 if strict else 1e-300)
            edge = f"the constraint {constraint} binds"
            conditions.prefer_inside(Margin(edge, margin), explain)

    def _matrix_line(self, regime: int, matrix: str) -> Location | None:
        if regime:
            return self.spec.breaks[regime - 1].where("errors", matrix)
        return self.spec.errors.where("values", matrix)

    def _count_observations(self) -> int:
        """Those in the likelihood. The presample's only start the filter."""
        count = int((~np.isnan(self.sample.values[self.presample :])).sum())
        if self.presample and not count:
            cause = f"a presample of {counted(self.presample, 'period')} leaves no observations"
            raise InputError(cause, self.spec.where("data", "presample"))
        return count

    def _count_shocks(self) -> None:
        """A series of lower frequency takes up only a share of a shock's draws."""
        seen = ~np.isnan(self.sample.values)
        together, taken = int(seen.sum(axis=1).max()), (seen / self.spans).sum(axis=1).max()
        if self.spec.errors.kind == "none" and round(taken, 9) > self.layout.shocks:
            raise ModelError(
                f"there are {together} observed series but only "
                f"{counted(self.layout.shocks, 'shock')} and no error block, so the model makes "
                "some series an exact function of the others and has no likelihood",
                self.spec.where("observables"),
                "Add `errors: {kind: var}` (or white, ar, varma), add shocks, or drop series.",
            )


def periods_from_origin(spec: Spec, sample: Sample) -> float:
    data = spec.data
    if data is None or not data.origin:
        return ((data and data.first_obs) or 1) - 1
    if data.origin == "middle":
        return -(sample.periods + 1) / 2
    return sample.first - parse_period(data.origin, sample.first.per_year, data.where("origin"))
