"""The distribution of x(-1), the state in the period before the sample.

Under x(t) = c + T x(t-1) + R e(t), with e ~ N(0, Q), the stationary states start from their
unconditional distribution, whose covariance solves the discrete Lyapunov equation

    P = T P T' + R Q R'.

If the innovations are scaled for n periods before the sample, P moves toward the solution P* for
the scaled ones, and becomes P* + T^n (P - P*) T'^n.

Each declared trend starts from the level that the spec gives. If the theory's unit roots move an
orthonormal subspace U, then T and R are first multiplied by I - U U'. So the state starts at its
steady state along U, and is stationary elsewhere. `diffuse_start.py` adds any infinite variance.

A wide start gives the theory's states a set variance instead. Only the errors are stationary.
"""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.kernels.graph import Array, array, dot, less, log, sandwich, zeros
from hybridrbc_cli.kernels.stationary import advanced, stationary_covariance
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.duals import value_of
from hybridrbc_cli.model.schedule import BEFORE, Schedule
from hybridrbc_cli.model.state_space import Layout, Regime, System
from hybridrbc_cli.model.state_split import StateSplit
from hybridrbc_cli.problems import ModelError
from hybridrbc_cli.spec.initial_state import WideStart
from hybridrbc_cli.spec.schema import Spec


def initial_mean(
    spec: Spec,
    layout: Layout,
    regime: Regime,
    schedule: Schedule[System],
    since_origin: float,
    conditions: Conditions,
) -> Array:
    """The steady state, where each trend has grown for `since_origin` periods from `initial`."""
    mean = zeros(len(schedule.at(0).steady))
    mean[: layout.states] = schedule.at(BEFORE).steady
    for name, i in StateSplit.of(layout).trends.items():
        expression = spec.theory.trends[name].initial
        level = value_of(expression, regime.solution.constants)
        conditions.require_of(expression, less(0.0, level), "is not positive")
        mean[i] = log(level) + since_origin * regime.readout.log_growth[name].value
    return array(mean)


def initial_covariance(
    spec: Spec, layout: Layout, schedule: Schedule[System], subspace: Array, conditions: Conditions
) -> Array:
    """P, state x state, given U, state x root. The trends' levels are known."""
    start = spec.initial_state

    def settled(system: System) -> tuple[Array, Array]:
        """The stationary states' T, and their P once this system has always held."""
        rows, lags = system.state.astype(object), layout.lag_part
        if subspace.size:
            rows -= dot(subspace, dot(subspace[lags].T, rows[lags]))
        rows[layout.trend_part] = 0.0
        _, transition, impact = layout.split(rows)
        if isinstance(start, WideStart):
            transition[:, lags] = impact[:, : layout.shocks] = 0.0
        return transition, _stationary(layout, transition, impact, system.covariance, conditions)

    _, covariance = settled(schedule.at(BEFORE))
    for periods, system in schedule.spans(schedule.first_change, 0):
        transition, limit = settled(system)
        power = advanced(transition, periods.stop - periods.start, np.eye(layout.states))
        covariance = array(limit + sandwich(power, covariance - limit))
    if not isinstance(start, WideStart):
        return covariance
    wide = np.diag(start.variance * _is_wide(spec, layout, schedule.at(0))).astype(object)
    wide[: layout.states, : layout.states] += covariance
    return array(wide)


def _is_wide(spec: Spec, layout: Layout, first: System) -> Array:
    """By state: whether it is the theory's, and random. A fixed trend's past growth is not."""
    model, wide = spec.theory, np.arange(len(first.steady)) >= layout.states
    fixed = model.trends.keys() - set(model.stochastic_trends)
    wide[layout.lag_part] = [name not in fixed for name, _ in layout.lags]
    wide[layout.past_part] = True
    return wide


def _stationary(
    layout: Layout, transition: Array, impact: Array, innovations: Array, conditions: Conditions
) -> Array:
    """P from T, R and Q."""
    covariance = zeros(layout.states, layout.states)
    for part in StateSplit.of(layout).blocks:
        block, noise = np.ix_(part, part), sandwich(impact[part], innovations)
        covariance[block], stable = stationary_covariance(transition[block], noise)
        conditions.require(stable, lambda: ModelError("the state has no stationary distribution"))
    return array(covariance)
