"""The steady state: found, then checked against the equations, with the reason if it fails."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.graph import Scalar, divide, graph_of, less
from hybridrbc_cli.model import zero_levels
from hybridrbc_cli.model.conditions import Conditions, is_finite
from hybridrbc_cli.model.constants import check_constants, compute_constants, only_in_branches
from hybridrbc_cli.model.equations import Residual, at_zero, holds, residuals, written
from hybridrbc_cli.model.open_levels import (
    following_the_guess,
    is_as_guessed,
    left_open,
    nearest_to_guess,
    open_directions,
    refuse_if_arbitrary,
)
from hybridrbc_cli.model.static_system import Anchor, StaticSystem
from hybridrbc_cli.model.steady_search import guessed, solve_unknowns, still_moving
from hybridrbc_cli.model.targets import TargetOrder, with_targets_posed
from hybridrbc_cli.problems import ModelError, UserError, counted, in_dynare, listing
from hybridrbc_cli.spec.expression import parse_expression
from hybridrbc_cli.spec.model_file import ModelSpec


@dataclass(frozen=True)
class SteadyState:
    """`searched` is the model as posed: with its targets, or with its guess taken as given."""

    constants: dict[str, Scalar]
    levels: dict[str, Scalar]
    equations: dict[str, Residual]
    zero: dict[str, Scalar]  # for each variable in levels, 1 if it is zero but for rounding
    searched: ModelSpec
    anchor: Anchor | None = None  # where it is not unique

    @property
    def misses(self) -> dict[str, Any]:
        """The residuals that only the model's `tolerance` excuses. The values must be plain."""
        return {label: x.value for label, x in self.equations.items() if not holds(x, self.zero)}

    @property
    def unsettled(self) -> list[str]:
        """The unknowns at which the search only gave up. The values must be plain."""
        model = self.searched
        system = StaticSystem(model, self._given, model.in_logs, anchor=self.anchor)
        return still_moving(system, self.constants | self.levels) if model.unknowns else []

    @property
    def arbitrary(self) -> list[str]:
        """The levels that are open, unless the guess has chosen them. The values must be plain."""
        names = left_open(self.searched, self.anchor) if self.anchor else []
        values = self.constants | self.levels
        is_chosen = not names or is_as_guessed(self.searched, self.constants, values, names)
        return [] if is_chosen else names

    @property
    def _given(self) -> dict[str, Scalar]:
        return {
            name: x for name, x in self.constants.items() if name not in self.searched.variables
        }

    def check_determined(self, will_move: bool) -> None:
        """Refuse levels that are arbitrary. The values must be plain."""
        if self.anchor:
            values = self.constants | self.levels
            refuse_if_arbitrary(self.searched, self._given, values, self.anchor, will_move)


def find_steady_state(
    model: ModelSpec,
    parameters: Mapping[str, Scalar],
    conditions: Conditions,
    near: SteadyState | None = None,
) -> SteadyState:
    """Solve and check. Searches start from `near`, which is at other values, and then the guess."""
    order = TargetOrder.of(model)
    constants = compute_constants(model, order, parameters, near.constants if near else None)
    check_constants(model, constants, conditions)
    if not order.deferred:
        return _search(model, constants, conditions, near)
    steady = _search(
        with_targets_posed(model, order.deferred, parameters), constants, conditions, near
    )
    solved = constants | steady.levels
    constants = {name: solved[name] for name in model.constants}
    check_constants(model, constants, conditions)
    levels = {name: steady.levels[name] for name in model.variables}
    zero = {name: x for name, x in steady.zero.items() if name in levels}
    equations = residuals(model, constants, levels)
    return replace(steady, constants=constants, levels=levels, equations=equations, zero=zero)


def _search(
    model: ModelSpec, constants: dict[str, Scalar], conditions: Conditions, near: SteadyState | None
) -> SteadyState:
    if near and model.unknowns and not near.searched.unknowns:
        model = near.searched
    try:
        return _settle(model, constants, conditions, near)
    except ModelError as error:
        if graph_of(constants.values()):
            raise
        if model.tolerance and model.unknowns and not near and {*model.guess} <= {*model.unknowns}:
            with contextlib.suppress(ModelError):
                return _solve_and_check(_with_guess_as_given(model), constants, conditions)
        attempt = functools.partial(_levels_or_none, constants=constants, positive=model.in_logs)
        raise zero_levels.explain(model, constants, attempt) or error from None


def _settle(
    model: ModelSpec, constants: dict[str, Scalar], conditions: Conditions, near: SteadyState | None
) -> SteadyState:
    """Levels that are open at `near` are held as they are there, if they are still open."""
    start: Any = near and near.constants | near.levels
    is_recorded = graph_of(constants.values()) is not None
    if near and near.anchor:
        anchor = following_the_guess(model, near.anchor, near.constants, constants)
        if is_recorded:
            return _solve_and_check(model, constants, conditions, start, anchor)
        with contextlib.suppress(ModelError):
            steady = _solve_and_check(model, constants, conditions, start, anchor)
            directions = open_directions(model, constants, steady.levels, steady.equations)
            if len(directions) == len(anchor.directions):
                return steady
    steady = _solve_and_check(model, constants, conditions, start)
    if is_recorded or not model.unknowns or (near and not near.anchor):
        return steady
    nearest, held = nearest_to_guess(model, constants, steady.levels, steady.equations)
    return _check(model, constants, conditions, nearest, 1.0, held) if held else steady


def _with_guess_as_given(model: ModelSpec) -> ModelSpec:
    defaults = {n: parse_expression("1" if n in model.in_logs else "0") for n in model.unknowns}
    forms = {n: form for n, form in defaults.items() if n not in model.guess}
    return model.model_copy(update={"steady_state": forms | model.guess | model.steady_state})


def _levels_or_none(
    model: ModelSpec, constants: Mapping[str, Any], positive: Collection[str]
) -> dict[str, Any] | None:
    """The steady state, with zeros for rounding errors. What is `positive` is first guessed so."""
    start: Any = dict.fromkeys(positive, 1.0) | guessed(model, constants)
    try:
        found = _solve_and_check(model, constants, Conditions(), start if positive else None)
    except ModelError:
        return None
    return {name: 0.0 if found.zero.get(name) else x for name, x in found.levels.items()}


def _solve_and_check(
    model: ModelSpec,
    constants: Mapping[str, Scalar],
    conditions: Conditions,
    start: Mapping[str, float] | None = None,
    anchor: Anchor | None = None,
) -> SteadyState:
    forms, found = solve_unknowns(model, constants, start, anchor)
    spared = only_in_branches(model)
    for name, form in model.steady_state.items():
        if name not in spared:
            conditions.finite(forms[name], form)
    return _check(model, constants, conditions, forms, found, anchor)


def _check(
    model: ModelSpec,
    constants: Mapping[str, Scalar],
    conditions: Conditions,
    forms: Mapping[str, Scalar],
    found: Scalar,
    anchor: Anchor | None,
) -> SteadyState:
    levels = {name: forms[name] for name in model.variables}
    for name in model.in_logs:
        explain = functools.partial(zero_levels.not_positive, model, [name], levels[name])
        conditions.require(less(0.0, levels[name]), explain)
    equations = residuals(model, constants, levels)
    zero = at_zero(model, levels, equations)
    excused = 0.0 if model.unknowns else model.tolerance
    met = {label: holds(residual, zero, excused) for label, residual in equations.items()}
    failure = functools.partial(_not_steady, model, levels, equations, met)
    if graph_of(constants.values()) is None:
        _check_slopes(model, levels, equations, solved=bool(found))
    for flag in (*met.values(), found):
        conditions.require(flag, failure)
    if graph_of(constants.values()) is None:
        _check_logs(model, levels, equations)
    return SteadyState(dict(constants), levels, equations, zero, model, anchor)


def _check_logs(
    model: ModelSpec, levels: Mapping[str, Scalar], equations: dict[str, Residual]
) -> None:
    """A level that is only rounding error in every equation is zero, and has no log."""
    weights: dict[str, Any] = dict.fromkeys(levels, 0.0)
    for residual in equations.values():
        for (name, _), slope in residual.slopes.items():
            if name in levels:
                weights[name] += divide(abs(slope), residual.size + 1e-300)
    for name in model.in_logs:
        if 0 < weights[name] < 1e-11:
            raise zero_levels.not_positive(model, [name], 0.0)


def _check_slopes(
    model: ModelSpec, levels: Mapping[str, Scalar], equations: dict[str, Residual], solved: bool
) -> None:
    """Explain an infinite derivative, unless the point is not a steady state in the first place."""
    for label, residual in equations.items():
        broken = [term for term, slope in residual.slopes.items() if not is_finite(slope)]
        if broken and np.isfinite(residual.value) and (solved or residual.value == 0):  # type: ignore[arg-type]
            (name, shift), equation = broken[0], model.equations[label]
            uses = equation.left.references(model.series) + equation.right.references(model.series)
            raise equation.left.error(
                f"has no finite derivative in {written(name, shift)} at the steady state, where "
                f"{name} = {levels.get(name, 0.0):.6g}",
                next(use.span for use in uses if (use.name, use.shift) == (name, shift)),
                "A power, root or kink at zero cannot be linearised. Check the steady state, or "
                "write the equation another way.",
                ModelError,
            )


def _not_steady(
    model: ModelSpec,
    levels: Mapping[str, Scalar],
    equations: dict[str, Residual],
    met: Mapping[str, Scalar],
) -> UserError:
    failing = [label for label, flag in met.items() if not flag]
    lines = [
        f"'{label}': left - right = {equations[label].value:.6g}   in   {model.equations[label]}"
        for label in failing[:12]
    ]
    dynare = in_dynare(model.where("variables"))
    starts = "in an `initval` block" if dynare else "under `guess`"
    if not model.unknowns:
        cause = f"the steady state does not satisfy {counted(len(failing), 'equation')}"
        remedy = f"Correct the closed forms, or put them {starts} instead, to have them solved for."
        return ModelError(cause, model.where("steady_state"), remedy, "\n".join(lines))
    closest = listing(f"{name} = {levels[name]:.6g}" for name in model.unknowns)
    return ModelError(
        f"no steady state was found for {listing(model.unknowns)}",
        model.where("guess" if model.guess else "equations"),
        f"Check these equations and the parameter values, or give starting values {starts}. "
        "A variable that grows has no steady state: divide it by a trend.",
        "\n".join([f"the closest point was {closest}", *lines]),
    )
