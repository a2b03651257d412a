"""The search for the steady-state values that have no closed form.

It is Newton's method, from several starts, on each of the ways in which `static_system` poses the
equations. Plain numbers try them until one holds. A recorded search has a fixed sequence.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hybridrbc_cli.kernels import routines, twins
from hybridrbc_cli.kernels.graph import Graph, Scalar, array, graph_of, less
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.duals import value_of
from hybridrbc_cli.model.equations import at_zero, holds, largest_shares, residuals
from hybridrbc_cli.model.static_system import ZERO, Anchor, Levels, StaticSystem, balanced_system
from hybridrbc_cli.spec.model_file import ModelSpec

_RANDOM_STARTS = 12
_ACCIDENT = 1e-4  # a level with no larger share of any equation's terms may well change sign
_LEAST_SPARSE = 10  # unknowns, below which dense least squares is as fast
_FAR = 1e-3  # a step, as a share of the level or of 1, that no rounding error explains
_TIE = 1e-6  # failures that miss by amounts this close are alike, and the first is reported


def guessed(model: ModelSpec, constants: Mapping[str, Scalar]) -> Levels:
    """The constants, and the starting values that the model gives."""
    guess = dict(constants)
    for name, expression in model.guess.items():
        guess[name] = value_of(expression, guess, model.series)
    return guess


def solve_unknowns(
    model: ModelSpec,
    constants: Mapping[str, Scalar],
    near: Mapping[str, float] | None,
    anchor: Anchor | None = None,
) -> tuple[Levels, Scalar]:
    """Every closed form and unknown, and 1 if the search converged.

    It starts from `near`, which has other values and their steady state, and then from the model's
    `guess`. One that follows the parameters comes first, as it may choose among steady states.
    """
    plain = StaticSystem(model, constants, model.in_logs, anchor=anchor)
    if not model.unknowns:
        return plain.levels([]), 1.0
    guess = guessed(model, constants)
    points = [point for point in (near, guess) if point is not None]
    formulas = {n: guess[n] for n, form in model.guess.items() if form.references(model.series)}
    if near and formulas:
        points.insert(0, {**near, **formulas})
    if graph := graph_of(constants.values()):
        return _record(graph, plain, points, near)
    balanced = balanced_system(model, constants)
    best, least, converged = plain.levels(np.nan_to_num(plain.start(guess))), math.inf, False
    for system, start in _attempts(plain, balanced, points):
        system = replace(system, anchor=anchor)
        root, found = twins.find_root(system.table, start, system.in_logs)
        levels = system.levels(root, system.positive)
        if any(less(levels[name], ZERO) for name in system.positive):
            zero = at_zero(model, levels, residuals(model, constants, levels))
            levels = system.levels(root, [name for name in system.positive if not zero.get(name)])
        labelled = residuals(model, constants, levels)
        equations, zero = labelled.values(), at_zero(model, levels, labelled)
        solved = all(holds(equation, zero) or equation.value == 0 for equation in equations)
        if solved and all(equation.size + equation.reach < math.inf for equation in equations):  # type: ignore[operator]
            if found:
                return levels, 1.0
            solved = False
        # An exact solution that cannot be linearised is the best failure, since it explains most.
        miss = -1.0 if solved else sum(min(e.miss, 1.0) for e in equations)
        if miss < least - _TIE:
            best, least, converged = levels, miss, solved
    return best, float(converged)


def still_moving(system: StaticSystem, levels: Mapping[str, Scalar]) -> list[str]:
    """The unknowns that one more Newton step would move far, though the equations nearly hold.

    So it is with exp(x) = 0, whose residual falls below any tolerance as x runs off.
    """
    point = system.start(levels)
    rows = system.table(point)
    scaled = rows[:, :-1] / rows[:, -1:]
    if not (scaled.size and np.isfinite(scaled).all()):
        return []
    norms = np.maximum(np.linalg.norm(scaled[:, :-1], axis=0), 1e-300)
    step = np.linalg.lstsq(scaled[:, :-1] / norms, scaled[:, -1], rcond=1e-12)[0] / norms
    return list(
        itertools.compress(system.model.unknowns, np.abs(step) > _FAR * (1 + np.abs(point)))
    )


def _record(
    graph: Graph,
    plain: StaticSystem,
    points: Sequence[Mapping[str, Scalar]],
    near: Mapping[str, float] | None,
) -> tuple[Levels, Scalar]:
    """The compiled search. Whatever is positive at `near` is first taken to stay so, unless it is
    only what is left of much larger terms, as a profit near zero is."""
    model, at_near = plain.model, {name: near[name] for name in plain.constants} if near else {}
    systems = [plain]
    if (balanced := balanced_system(model, plain.constants)).sums:
        if near:
            shares = largest_shares(model, residuals(model, at_near, near), near)
            signs = [
                name
                for name in model.variables
                if near[name] > 0 and (name in balanced.positive or shares[name] > _ACCIDENT)
            ]
            balanced = balanced_system(model, plain.constants, signs)
        systems = [balanced] if {*model.unknowns} <= {*model.in_logs} else [balanced, plain]
    nonzero = [name for name in model.variables if near and near[name]]
    for system in (replace(system, anchor=plain.anchor) for system in systems):
        starts = array([system.start(point) for point in points])
        reference = None
        if near and len(model.unknowns) >= _LEAST_SPARSE:
            anchor = plain.anchor and replace(plain.anchor, point=[near[n] for n in model.unknowns])
            reference = replace(system, constants=at_near, anchor=anchor).table(system.start(near))
        in_logs = list(system.in_logs)
        root, found = routines.record_root(graph, system.table, starts, in_logs, reference)
        points = [levels := system.levels(root, nonzero), *points]
    return levels, found


def _attempts(
    plain: StaticSystem, balanced: StaticSystem, points: Sequence[Mapping[str, Scalar]]
) -> Iterator[tuple[StaticSystem, Floats]]:
    systems = [balanced, plain] if balanced.sums else [plain]
    for point in points:
        yield from ((system, system.start(point)) for system in systems)
    for point in points:  # A level far below 1 is found only in logs, so take its sign as given.
        signs = {name for name in plain.model.variables if less(0.0, point.get(name, 0.0))}
        if not signs <= {*balanced.positive}:
            signed = balanced_system(plain.model, plain.constants, signs.union(balanced.positive))
            yield signed, signed.start(point)
    generator = np.random.default_rng(0)
    for attempt in range(_RANDOM_STARTS):
        system = systems[attempt % len(systems)]
        guess = np.nan_to_num(system.start(points[-1]), posinf=0.0, neginf=0.0)
        shift = generator.normal(scale=attempt // 2 / 2, size=len(guess)) - 0.5
        yield (
            system,
            np.where(system.in_logs, guess + shift, (guess + (guess == 0)) * np.exp(shift)),
        )
