"""Steady states that are not unique, as with a unit root: any price level solves p = p(-1) pi.

The one taken is the nearest to the guess g. If the columns of N span the null space of the static
Jacobian, it solves

    f(y) = 0,        N' (y - g) = 0.

Dynare's steps of least norm end there too, if the equations are linear in what they leave open. At
other parameter values N is kept, so the second part is only more equations for Newton's method.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hybridrbc_cli.kernels import twins
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.equations import Residual, at_zero, holds, residuals
from hybridrbc_cli.model.static_system import (
    Anchor,
    Levels,
    StaticSystem,
    balanced_system,
    chain_rule,
)
from hybridrbc_cli.model.steady_search import guessed
from hybridrbc_cli.problems import InputError, ModelError, in_dynare, listing
from hybridrbc_cli.spec.model_file import ModelSpec

_SINGULAR = 1e-11  # of the static Jacobian, relative to the slopes that add up to it
_NO_PART = 1e-9  # of a direction: the rounding error on a variable that is not in it
_PROJECTIONS = 30
_RUNAWAY = 1e4  # times the guess: a level so large may only have made a drift look like rounding


def open_directions(
    model: ModelSpec,
    constants: Mapping[str, Any],
    levels: Mapping[str, Any],
    equations: Mapping[str, Residual],
) -> Floats:
    """Direction x unknown, orthonormal in levels: the moves that no equation notices."""
    system = StaticSystem(model, constants, model.in_logs)
    forms = system.closed_forms(system.start(levels))
    net, gross = np.zeros((2, len(equations), len(model.unknowns)))
    for i, residual in enumerate(equations.values()):
        for j, effect in chain_rule(model, residual, forms, levels):
            net[i, j] += effect
            gross[i, j] += abs(effect)
    if not np.isfinite(gross).all():
        return net[:0]
    units = np.where(system.in_logs, [levels[name] for name in model.unknowns], 1.0)[None]
    for axis in (1, 0) * 20:
        scale = gross.sum(axis=axis, keepdims=True)
        scale[scale == 0] = 1.0
        net, gross, units = net / scale, gross / scale, units if axis else units / scale
    _, sizes, directions = np.linalg.svd(net, full_matrices=False)
    directions = directions[sizes < _SINGULAR]
    moving = np.abs(directions).max(axis=0, initial=0.0) > _NO_PART
    if len(directions):
        directions[:, moving] = np.linalg.qr((directions * units)[:, moving].T)[0].T
    return np.asarray(directions * moving)


def nearest_to_guess(
    model: ModelSpec,
    constants: Mapping[str, Any],
    levels: Levels,
    equations: Mapping[str, Residual],
) -> tuple[Levels, Anchor | None]:
    """From any steady state at plain values to the nearest one, and what holds it there."""
    directions = open_directions(model, constants, levels, equations)
    if not len(directions):
        return levels, None
    positive, given = balanced_system(model, constants).positive, guessed(model, constants)
    guess = np.array([given.get(name, float(name in positive)) for name in model.unknowns])
    system = StaticSystem(model, constants, model.in_logs)
    for _ in range(_PROJECTIONS):
        point = np.array([levels[name] for name in model.unknowns])
        gaps = np.abs(directions @ (point - guess))
        if (gaps <= 1e-12 * np.abs(directions) @ (np.abs(point) + np.abs(guess))).all():
            break
        held = replace(system, anchor=Anchor(directions, guess))
        root, found = twins.find_root(held.table, held.start(levels), held.in_logs)
        nearer = held.levels(root)
        equations = residuals(model, constants, nearer)
        zero = at_zero(model, nearer, equations)
        if not (found and all(holds(residual, zero) for residual in equations.values())):
            if (gaps > _RUNAWAY * (1 + np.abs(guess).max())).any():
                raise _drifting(model, Anchor(directions, point))
            break
        turned = open_directions(model, constants, nearer, equations)
        if len(turned) != len(directions):
            break
        levels, directions = nearer, turned
    return levels, Anchor(directions, np.array([levels[name] for name in model.unknowns]))


def _drifting(model: ModelSpec, anchor: Anchor) -> ModelError:
    return ModelError(
        f"there is no steady state, because of a drift in {listing(left_open(model, anchor))}",
        model.where("equations"),
        "With a unit root, a constant makes a variable grow. Divide it by a trend, or write the "
        "model in its growth rate.",
    )


def following_the_guess(
    model: ModelSpec, anchor: Anchor, before: Mapping[str, Any], constants: Mapping[str, Any]
) -> Anchor:
    """The anchor at other constants, for a guess that is a formula in them."""
    old, new = guessed(model, before), guessed(model, constants)
    moves = [new.get(name, 0.0) - old.get(name, 0.0) for name in model.unknowns]
    return replace(anchor, point=[float(x) + dx for x, dx in zip(anchor.point, moves, strict=True)])


def left_open(model: ModelSpec, anchor: Anchor) -> list[str]:
    return [
        name for name, part in zip(model.unknowns, anchor.directions.T, strict=True) if part.any()
    ]


def is_as_guessed(
    model: ModelSpec, constants: Mapping[str, Any], levels: Mapping[str, Any], names: list[str]
) -> bool:
    guess: Any = dict.fromkeys(model.in_logs, 1.0) | guessed(model, constants)
    return all(math.isclose(levels[n], guess.get(n, 0), rel_tol=1e-8, abs_tol=1e-12) for n in names)


def refuse_if_arbitrary(
    model: ModelSpec,
    constants: Mapping[str, Any],
    levels: Mapping[str, Any],
    anchor: Anchor,
    will_move: bool,
) -> None:
    """Refuse levels that are open for no unit root, but because x = steady_state(x) at any level.

    An exact guess settles the matter, unless the parameters `will_move`.
    """
    names = left_open(model, anchor)
    if model.tolerance or (not will_move and is_as_guessed(model, constants, levels, names)):
        return
    dated = {
        label: replace(x, slopes={t: slope for t, slope in x.slopes.items() if t[1] is not None})
        for label, x in residuals(model, constants, levels).items()
    }
    if len(open_directions(model, constants, levels, dated)) < len(anchor.directions):
        dynare = in_dynare(model.where("variables"))
        block = "in a `steady_state_model` block" if dynare else "under `steady_state`"
        raise InputError(
            f"the equations leave the steady state of {listing(names)} open",
            model.where("equations"),
            "An equation in x / steady_state(x) holds at any level of x. Write a parameter in "
            f"place of steady_state(x), or give the level {block}.",
        )
