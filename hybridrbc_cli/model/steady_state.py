"""The steady state: closed forms where there are some, Gauss-Newton for the rest, then a check."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels import routines, twins
from hybridrbc_cli.kernels.graph import (
    Array,
    Scalar,
    array,
    divide,
    exp,
    graph_of,
    less,
    log,
    zeros,
)
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.duals import Dual, DualScope, value_of
from hybridrbc_cli.model.equations import Residual, residuals, written
from hybridrbc_cli.problems import ModelError, UserError, counted, listing
from hybridrbc_cli.spec.model_file import ModelSpec

TOLERANCE = 1e-8  # of a residual, relative to the size of its equation's terms
_ABSOLUTE_TOLERANCE = 1e-11  # in the units of the variables in levels
_RANDOM_STARTS = 24


@dataclass(frozen=True)
class SteadyState:
    levels: dict[str, Scalar]
    equations: dict[str, Residual]


def find_steady_state(
    model: ModelSpec,
    constants: Mapping[str, Scalar],
    conditions: Conditions,
    near: Mapping[str, float] | None = None,
) -> SteadyState:
    """Solve and check. A search starts from `near`, an earlier solution, and then from `guess`."""
    problem = _Problem(model, constants)
    root, found = problem.solve(near) if model.unknowns else ([], 1.0)
    forms = problem.closed_forms(root)
    for name, form in model.steady_state.items():
        conditions.finite(forms[name].value, form)
    levels = {name: forms[name].value for name in model.variables}
    for name in model.in_logs:
        explain = functools.partial(_not_positive, model, name, levels[name])
        conditions.require(less(0.0, levels[name]), explain)
    equations = residuals(model, constants, levels)
    failure = functools.partial(_not_steady, model, levels, equations)
    if graph_of(constants.values()) is None:
        _check_slopes(model, levels, equations, solved=bool(found))
    for residual in equations.values():
        conditions.require(_holds(residual), failure)
    conditions.require(found, failure)
    return SteadyState(levels, equations)


def _holds(residual: Residual) -> Scalar:
    allowed = TOLERANCE * residual.size + _ABSOLUTE_TOLERANCE * residual.reach + 1e-300
    return less(abs(residual.value), allowed)


class _Problem:
    """The equations as a function of the unknowns, which are in logs for the `logs` variables."""

    def __init__(self, model: ModelSpec, constants: Mapping[str, Scalar]) -> None:
        self.model, self.constants = model, constants
        self.in_logs = np.array([name in model.in_logs for name in model.unknowns], dtype=bool)

    def closed_forms(self, unknowns: Sequence[Scalar]) -> dict[str, Dual]:
        """Every variable's level, with its slope in each unknown."""
        known: dict[str, Dual] = {}
        for j, (name, unknown) in enumerate(zip(self.model.unknowns, unknowns, strict=True)):
            level = exp(unknown) if self.in_logs[j] else unknown
            known[name] = Dual(level, {j: level if self.in_logs[j] else 1.0})
        scope = DualScope(self.constants, self.model.series, lambda name, _: known[name])
        for name, form in self.model.steady_state.items():
            known[name] = form.evaluate(scope)
        return known

    def table(self, unknowns: Array) -> Array:
        """For each equation that the unknowns enter: its slopes in them, residual and scale."""
        forms = self.closed_forms([x if graph_of([x]) else float(x) for x in unknowns])
        levels = {name: forms[name].value for name in self.model.variables}
        rows = []
        for residual in residuals(self.model, self.constants, levels).values():
            row, involved = zeros(len(unknowns)), False
            for (name, _), slope in residual.slopes.items():
                for j, change in forms[name].slopes.items() if name in levels else ():
                    logged = name in self.model.in_logs
                    row[j] += slope * (divide(change, levels[name]) if logged else change)
                    involved = True
            if involved:
                rows.append([*row, residual.value, residual.size + residual.reach + 1e-300])
        return array(rows)

    def unknowns_at(self, levels: Mapping[str, Scalar]) -> list[Scalar]:
        pairs = zip(self.model.unknowns, self.in_logs, strict=True)
        return [log(levels[name]) if logged else levels[name] for name, logged in pairs]

    def solve(self, near: Mapping[str, float] | None) -> tuple[Sequence[Scalar], Scalar]:
        guesses = dict(self.constants)
        for name, guess in self.model.guess.items():
            guesses[name] = value_of(guess, guesses, self.model.series)
        defaults = {name: float(name in self.model.in_logs) for name in self.model.unknowns}
        starts = [self.unknowns_at(start) for start in (near, {**defaults, **guesses}) if start]
        if graph := graph_of(self.constants.values()):
            root, found = routines.record_root(graph, self.table, array(starts), list(self.in_logs))
            return list(root), found
        return self.search(np.array(starts, dtype=float))

    def search(self, starts: Floats) -> tuple[list[Scalar], float]:
        """The first root from the starts or from points around them, or else the best miss."""
        best, least = np.nan_to_num(starts[-1]), math.inf
        for start in self.restarts(starts):
            point, converged = twins.find_root(self.table, start, self.in_logs)
            rows = self.table(list(point))
            with np.errstate(all="ignore"):
                miss = np.abs(rows[:, -2] / rows[:, -1]).max()
            if converged and miss < TOLERANCE:
                return point.tolist(), 1.0
            if miss < least:
                best, least = point, miss
        return best.tolist(), 0.0

    def restarts(self, starts: Floats) -> Iterator[Floats]:
        yield from starts
        guess = np.nan_to_num(starts[-1], posinf=0.0, neginf=0.0)
        unguessed = ~self.in_logs & (guess == 0)
        if unguessed.any():
            yield from (np.where(unguessed, level, guess) for level in (1.0, 0.3))
        generator = np.random.default_rng(0)
        for attempt in range(_RANDOM_STARTS):
            shift = generator.normal(scale=1 + attempt // 8, size=len(guess))
            yield np.where(self.in_logs, guess + shift, (guess + unguessed) * np.exp(shift))


def _not_positive(model: ModelSpec, name: str, level: Scalar) -> UserError:
    return ModelError(
        f"'{name}' is approximated in logs, but its steady state is {level:.6g}",
        model.where("steady_state", name) if name in model.steady_state else model.where("logs"),
        f"Check the parameter values, or take '{name}' out of `logs`.",
    )


def _check_slopes(
    model: ModelSpec, levels: Mapping[str, Scalar], equations: dict[str, Residual], solved: bool
) -> None:
    """Explain an infinite derivative, unless the point is not a steady state in the first place."""
    for label, residual in equations.items():
        broken = [term for term, slope in residual.slopes.items() if not less(abs(slope), math.inf)]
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
    model: ModelSpec, levels: Mapping[str, Scalar], equations: dict[str, Residual]
) -> UserError:
    failing = [label for label, residual in equations.items() if not _holds(residual)]
    lines = [
        f"'{label}': left - right = {equations[label].value:.6g}   in   {model.equations[label]}"
        for label in failing[:12]
    ]
    if not model.unknowns:
        cause = f"the steady state does not satisfy {counted(len(failing), 'equation')}"
        remedy = "Correct the closed forms, or move them under `guess` to have them solved for."
        return ModelError(cause, model.where("steady_state"), remedy, "\n".join(lines))
    closest = listing(f"{name} = {levels[name]:.6g}" for name in model.unknowns)
    return ModelError(
        f"no steady state was found for {listing(model.unknowns)}",
        model.where("guess" if model.guess else "equations"),
        "Check these equations and the parameter values, or give starting values under `guess`. "
        "A variable that grows has no steady state: divide it by a trend.",
        "\n".join([f"the closest point was {closest}", *lines]),
    )
