"""The first-order solution of a model at given parameter values, by perturbation.

About the steady state the equations are  C y(t) + L s(t-1) + H E f(t+1) + B e(t) = 0,  where s and
f are the lagged and the forward-looking entries of y. The stable solution is

    y(t) = policy s(t-1) + impact e(t).

It is found by the QZ decomposition for plain numbers, and in `recorded_rules.py` for recorded ones.
It may have unit roots, as a price level does. They leave the rules as usual, but not the moments.
"""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.kernels import twins
from hybridrbc_cli.kernels.graph import (
    Array,
    Scalar,
    array,
    divide,
    graph_of,
    less,
    sqrt,
    total,
    zeros,
)
from hybridrbc_cli.kernels.layout import UNIT_ROOT
from hybridrbc_cli.kernels.linear_model import LinearModel
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.unit_roots import Complex, unit_roots
from hybridrbc_cli.model import determinacy
from hybridrbc_cli.model.conditions import Conditions, Margin
from hybridrbc_cli.model.duals import value_of
from hybridrbc_cli.model.moments import spreads
from hybridrbc_cli.model.recorded_rules import Needs, Sums, record_rules
from hybridrbc_cli.model.steady_state import SteadyState, find_steady_state
from hybridrbc_cli.model.timing import Timing
from hybridrbc_cli.problems import Inadmissible, ModelError
from hybridrbc_cli.spec.model_file import ModelSpec

SEMIDEFINITE = 1e-8  # how far below zero an eigenvalue of a correlation matrix may fall
_NO_PIVOT = 1e-7  # the root of a rounding error
_SPREAD = 1e3  # the ratio of steady-state levels beyond which the variables are rescaled
_SD_SPREAD = 1e8  # and that of standard deviations
_NUDGE = 1e-2  # the share by which parameters move, to see whether a unit root moves with them


@dataclass(frozen=True)
class Solution:
    """y(t) = policy s(t-1) + impact e(t), in deviations: of logs for `logs`, else of levels.

    Rows follow `timing.entries`, whose first are the variables. s(t-1) is `timing.lags`. The shocks
    are e = shock_root z for standard normal z, so they are separated in their declared order.
    One that was recorded for some `Needs` has a timing of its own, with only the entries needed.
    """

    timing: Timing
    steady: SteadyState
    policy: Array
    impact: Array
    shock_root: Array
    roots: Complex | None  # only where the values are plain numbers
    units: Array  # in which each entry was measured while solving
    system: Array  # [C | L | H | B], in deviations and for the model's own timing
    sums: Sums  # the entries that stand for several of the model's own

    @property
    def constants(self) -> dict[str, Scalar]:
        """The parameters and definitions."""
        return self.steady.constants

    @property
    def steady_state(self) -> dict[str, Scalar]:
        return self.steady.levels

    @property
    def unit_roots(self) -> Complex:
        """Those of the state, with their repeats. The values must be plain numbers."""
        assert self.roots is not None
        return unit_roots(self.roots[: len(self.timing.lags)])

    @property
    def is_stationary(self) -> bool:
        """Whether all its variances can be computed, as they can with roots just inside 1."""
        return bool((np.abs(self.unit_roots) < 1 - UNIT_ROOT).all())


def solve(
    model: ModelSpec,
    parameters: Mapping[str, Scalar],
    conditions: Conditions | None = None,
    near: Solution | None = None,
    needs: Needs | None = None,
    any_unit_root: bool = False,
) -> Solution:
    """Solve a model. `near` is a solution at other values, from which the searches start.

    At recorded values the model may have unit roots only where `near` has, unless `any_unit_root`.
    """
    conditions = conditions or Conditions()
    timing = near.timing if near else Timing.of(model)
    try:
        steady = find_steady_state(model, parameters, conditions, near.steady if near else None)
    except ModelError as error:
        error.because(Inadmissible.NO_STEADY_STATE)
        raise
    constants = steady.constants
    shock_root = _shock_root(model, constants, conditions)
    system = array(timing.system(steady.equations))
    graph, roots, sums = graph_of(system.flat), None, Sums()
    units = _units(timing, steady, near, recorded=graph is not None)
    balance = _balance(near) if graph and near else np.ones(len(units))
    units = array(units * balance)
    scaled = _in_units(timing, system, units)
    if graph is None:
        if not np.isfinite(scaled.matrix).all():
            cause = "an equation has no finite derivative at the steady state"
            raise ModelError(cause, model.where("equations"))
        pencil = twins.stable_solution(scaled.matrix, timing.states, timing.forward)
        if pencil.rules is None:
            raise determinacy.explain(model, timing, steady.equations, scaled.matrix, pencil)
        news = len(timing.lags) + np.arange(len(timing.leads))
        rules, roots = np.delete(pencil.rules, news, axis=1), pencil.roots
        if graph_of(constants.values()) is None:
            steady.check_determined(will_move=False)
    else:
        likely = None
        if near:
            near.steady.check_determined(will_move=True)
            sizes = near.units * balance
            known = near.policy / sizes[:, None] * sizes[timing.states]
            likely = _in_units(timing, near.system, sizes), known
        unit_of = dict(zip(timing.entries, units, strict=True))
        timing, rules, summed = record_rules(
            graph, timing, scaled, likely, needs, conditions, any_unit_root
        )
        for name, weights in summed.items():
            sums[name] = {term: divide(x, unit_of[term]) for term, x in weights.items()}
        units = array([unit_of.get(term, 1.0) for term in timing.entries])
    causes = [*units[timing.states], *[1.0] * len(model.shocks)]
    rules = rules * units[:, None] * array([divide(1.0, unit) for unit in causes])
    policy, impact = np.split(rules, [len(timing.lags)], axis=1)
    return Solution(timing, steady, policy, impact, shock_root, roots, units, system, sums)


def generic_solution(
    model: ModelSpec, parameters: Mapping[str, float], free: Collection[str]
) -> Solution:
    """The solution at these values or close by, with only the model's own unit roots.

    Those stay when the `free` parameters move, unlike that of a coefficient which happens to be 1.
    """
    solution = solve(model, parameters)
    if not solution.unit_roots.size or not any(name in free for name in parameters):
        return solution
    for moved in nearby_values(parameters, free):
        with contextlib.suppress(ModelError):
            other = solve(model, moved, near=solution)
            return other if other.unit_roots.size < solution.unit_roots.size else solution
    return solution


def nearby_values(values: Mapping[str, float], free: Collection[str]) -> Iterator[dict[str, float]]:
    """A few points at which the `free` values have moved a little: at first, all toward zero."""
    generator = np.random.default_rng(0)
    for inward in (True, False, False):
        steps = _NUDGE * generator.uniform(0.5, 1, len(values))
        signs = -np.ones(len(steps)) if inward else generator.choice([-1, 1], len(steps))
        yield {
            name: value + (value or -1.0) * step * (name in free)
            for (name, value), step in zip(values.items(), signs * steps, strict=True)
        }


def _in_units(timing: Timing, system: Array, units: Array) -> LinearModel:
    states, forward = (np.array(x, dtype=np.int64) for x in (timing.states, timing.forward))
    factors = array([*units, *units[states], *units[forward], *[1.0] * len(timing.shocks)])
    scaled, (rows, columns) = system.astype(object), np.nonzero(system != 0)
    scaled[rows, columns] *= factors[columns]
    return LinearModel(array(scaled), states, forward)


def _units(timing: Timing, steady: SteadyState, near: Solution | None, recorded: bool) -> Array:
    """Each entry's steady-state level if the levels are far apart, and otherwise 1.

    The solvers judge convergence by the largest entry. With capital at 1e5 and marginal utility at
    1e-12, that would say nothing of the smallest.
    """
    sizes: dict[str, Any] = {}
    for name, zero in steady.zero.items():
        size = abs(steady.levels[name]) * (1.0 - zero)
        sizes[name] = size + (1.0 - less(0.0, size))
    if recorded or graph_of(sizes.values()):
        apart = recorded and near is not None and (near.units != 1).any()
    else:
        apart = max([1.0, *sizes.values()]) > _SPREAD * min([1.0, *sizes.values()])
    return array([sizes.get(name, 1.0) if apart else 1.0 for name, _ in timing.entries])


def _balance(near: Solution) -> Floats:
    """Further units for the compiled solver, in powers of two, if the entries' s.d.s are far apart.

    A steady state of zero says nothing of a variable's size, and that solver has no second pass.
    """
    sd = np.zeros(len(near.units))
    with contextlib.suppress(ModelError):
        sd = spreads(near) / near.units
    powers, logs = np.zeros(len(sd)), np.log2(sd[sd > 0])
    if logs.size and np.ptp(logs) > np.log2(_SD_SPREAD):
        # No further than is needed, since the sizes may be quite different at other values.
        logs -= np.median(logs)
        powers[sd > 0] = np.round(logs - np.clip(logs, -np.log2(_SPREAD), np.log2(_SPREAD)))
    return np.exp2(powers)


def cholesky(correlation: Array) -> tuple[Array, list[Scalar]]:
    """The lower factor of a matrix that may be singular, and its pivots: none below 0 if valid."""
    size = len(correlation)
    factor, pivots = zeros(size, size), []
    for j in range(size):
        pivots.append(correlation[j, j] - total(factor[j, :j] * factor[j, :j]))
        factor[j, j] = sqrt(abs(pivots[j]))
        for i in range(j + 1, size):
            rest = correlation[i, j] - total(factor[i, :j] * factor[j, :j])
            factor[i, j] = divide(rest, sqrt(abs(pivots[j]) + 1e-20))
    return factor, pivots


def _shock_root(model: ModelSpec, constants: Mapping[str, Scalar], conditions: Conditions) -> Array:
    names = list(model.shocks)
    correlation = zeros(len(names), len(names)) + np.eye(len(names))
    for first, second, expression in model.correlations:
        i, j = names.index(first), names.index(second)
        value = conditions.finite(value_of(expression, constants), expression)
        correlation[i, j] = correlation[j, i] = value
    for pivot in cholesky(correlation)[1]:
        conditions.require_inside(
            Margin("the shocks are perfectly correlated", pivot + SEMIDEFINITE),
            lambda: ModelError(
                "the shocks' correlations do not form a correlation matrix",
                model.where("correlations"),
                "Each must be between -1 and 1, and together they must be positive semi-definite.",
            ).because(Inadmissible.INVALID_COVARIANCE),
        )
    sizes = zeros(len(names))
    for i, expression in enumerate(model.shocks.values()):
        sizes[i] = conditions.finite(value_of(expression, constants), expression)
        conditions.require_of(expression, 1.0 - less(sizes[i], 0.0), "is negative")
    # A shock that is switched off is correlated with nothing, or it would go on moving the others.
    for first, second, _ in model.correlations:
        i, j = names.index(first), names.index(second)
        both_move = less(0.0, sizes[i]) * less(0.0, sizes[j])
        correlation[i, j] = correlation[j, i] = correlation[i, j] * both_move
    factor = array(cholesky(correlation)[0])
    if factor.dtype != object:  # a shock that the earlier ones explain whole has only noise left
        factor[(np.abs(factor) < _NO_PIVOT) & (factor.diagonal() < _NO_PIVOT)] = 0
    return array(factor * sizes[:, None])
