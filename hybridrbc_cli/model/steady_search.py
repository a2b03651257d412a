"""The search for the steady-state values that have no closed form.

Newton's method on left - right is easily led astray in these models: with y = k^theta h^(1-theta),
shrinking everything toward zero shrinks the residual too. So there is a second, *balanced*, way of
posing the problem. Variables that must be positive are in logs, and an equation's residual is the
log of the sum of its positive terms over the sum of its negative ones. That is nearly linear in the
logs, and converges from far away. The plain way remains for what it cannot pose.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels import routines, twins
from hybridrbc_cli.kernels.graph import (
    Array,
    Graph,
    Node,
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
from hybridrbc_cli.model.duals import Dual, DualScope, combine, value_of
from hybridrbc_cli.model.equations import at_zero, holds, residuals, seed
from hybridrbc_cli.spec.expression import Expression, Reference
from hybridrbc_cli.spec.model_file import ModelSpec
from hybridrbc_cli.spec.syntax import Span

_ZERO = 1e-12  # a level closer to zero than this is zero, so that a singularity there shows
_RANDOM_STARTS = 12
_TIE = 1e-6  # failures that miss by amounts this close are alike, and the first is reported
_SINGULAR = 1e-11  # of the static Jacobian, relative to the slopes that add up to it

Levels = dict[str, Scalar]


def guessed(model: ModelSpec, constants: Mapping[str, Scalar]) -> Levels:
    """The constants, and the starting values that the model gives."""
    guess = dict(constants)
    for name, expression in model.guess.items():
        guess[name] = value_of(expression, guess, model.series)
    return guess


def solve_unknowns(
    model: ModelSpec, constants: Mapping[str, Scalar], near: Mapping[str, float] | None
) -> tuple[Levels, Scalar]:
    """Every closed form and unknown, and 1 if the search converged.

    It starts from `near`, a steady state at other values, and then from the model's `guess`. A
    guess that follows the parameters comes first, as it may choose among several steady states.
    """
    plain = _Problem(model, constants, model.in_logs, {})
    if not model.unknowns:
        return plain.levels([]), 1.0
    guess = guessed(model, constants)
    points = [point for point in (near, guess) if point is not None]
    formulas = {n: guess[n] for n, form in model.guess.items() if form.references(model.series)}
    if near and formulas:
        points.insert(0, {**near, **formulas})
    if graph := graph_of(constants.values()):
        return _record(graph, plain, points, near)
    balanced = _balanced(model, constants)
    best, least, converged = plain.levels(np.nan_to_num(plain.start(guess))), math.inf, False
    for problem, start in _attempts(plain, balanced, points):
        root, found = twins.find_root(problem.table, start, problem.in_logs)
        levels = problem.levels(root, problem.positive)
        if any(less(levels[name], _ZERO) for name in problem.positive):
            zero = at_zero(model, levels, residuals(model, constants, levels))
            levels = problem.levels(root, [name for name in problem.positive if not zero.get(name)])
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


def undetermined(
    model: ModelSpec, constants: Mapping[str, float], levels: Mapping[str, float]
) -> list[str]:
    """The unknowns that can move together, from this steady state, with no equation noticing.

    Without steady_state(x) in the equations, they would show as a unit root.
    """
    series = model.series
    uses = (use for side in model.sides() for use in side.references(series))
    if not model.unknowns or not any(u.name in levels and u.shift is None for u in uses):
        return []
    equations = residuals(model, constants, levels)
    problem = _Problem(model, constants, model.in_logs, {})
    forms = problem.closed_forms(problem.start(levels))
    net, gross = np.zeros((2, len(equations), len(model.unknowns)))
    for i, residual in enumerate(equations.values()):
        for (name, _), slope in residual.slopes.items():
            for j, change in forms[name].slopes.items() if name in levels else ():
                effect = slope * divide(change, levels[name] if name in model.in_logs else 1.0)
                net[i, j] += effect
                gross[i, j] += abs(effect)
    for axis in (1, 0) * 20:
        scale = gross.sum(axis=axis, keepdims=True) + 1e-300
        net, gross = net / scale, gross / scale
    _, sizes, directions = np.linalg.svd(np.nan_to_num(net))
    free = np.abs(directions[sizes < _SINGULAR]).max(axis=0, initial=0.0)
    return [name for name, weight in zip(model.unknowns, free, strict=True) if weight > 1e-6]


def _record(
    graph: Graph,
    plain: _Problem,
    points: Sequence[Mapping[str, Scalar]],
    near: Mapping[str, float] | None,
) -> tuple[Levels, Scalar]:
    """The compiled search. Whatever is positive at `near` is first taken to stay so."""
    model = plain.model
    problems = [plain]
    if (balanced := _balanced(model, plain.constants)).sums:
        if near:
            balanced = _balanced(model, plain.constants, [n for n, x in near.items() if x > 0])
        problems = [balanced] if {*model.unknowns} <= {*model.in_logs} else [balanced, plain]
    nonzero = [name for name, level in (near or {}).items() if level]
    for problem in problems:
        starts = array([problem.start(point) for point in points])
        root, found = routines.record_root(graph, problem.table, starts, list(problem.in_logs))
        points = [levels := problem.levels(root, nonzero), *points]
    return levels, found


def _attempts(
    plain: _Problem, balanced: _Problem, points: Sequence[Mapping[str, Scalar]]
) -> Iterator[tuple[_Problem, Floats]]:
    problems = [balanced, plain] if balanced.sums else [plain]
    for point in points:
        yield from ((problem, problem.start(point)) for problem in problems)
    for point in points:  # A level far below 1 is found only in logs, so take its sign as given.
        signs = {name for name in plain.model.variables if less(0.0, point.get(name, 0.0))}
        if not signs <= {*balanced.positive}:
            signed = _balanced(plain.model, plain.constants, signs.union(balanced.positive))
            yield signed, signed.start(point)
    generator = np.random.default_rng(0)
    for attempt in range(_RANDOM_STARTS):
        problem = problems[attempt % len(problems)]
        guess = np.nan_to_num(problem.start(points[-1]), posinf=0.0, neginf=0.0)
        shift = generator.normal(scale=attempt // 2 / 2, size=len(guess)) - 0.5
        yield (
            problem,
            np.where(problem.in_logs, guess + shift, (guess + (guess == 0)) * np.exp(shift)),
        )


class _Problem:
    """The equations as a function of the unknowns, which are in logs for `positive` variables.

    The equations in `sums` are balanced, and it has their terms with the sign that each enters by.
    """

    def __init__(
        self,
        model: ModelSpec,
        constants: Mapping[str, Scalar],
        positive: Collection[str],
        sums: Mapping[str, Sequence[tuple[int, Expression]]],
    ) -> None:
        self.model, self.constants, self.positive, self.sums = model, constants, positive, sums
        self.in_logs = np.array([name in positive for name in model.unknowns], dtype=bool)

    def start(self, levels: Mapping[str, Scalar]) -> Array:
        pairs = zip(self.model.unknowns, self.in_logs, strict=True)
        return array(
            [log(levels.get(n, 1.0)) if logged else levels.get(n, 0.0) for n, logged in pairs]
        )

    def levels(self, root: Array, nonzero: Collection[str] = ()) -> Levels:
        """Those in logs or in `nonzero` are kept however small they are."""
        found = dict(self.constants)
        for name, x, logged in zip(self.model.unknowns, root, self.in_logs, strict=True):
            level = exp(x) if logged else x if isinstance(x, Node) else float(x)
            kept = name in self.model.in_logs or name in nonzero
            found[name] = level if kept else level * less(_ZERO, abs(level)) + 0.0
        for name, form in self.model.steady_state.items():
            found[name] = value_of(form, found, self.model.series) + 0.0  # never -0
        return found

    def closed_forms(self, unknowns: Array) -> dict[str, Dual]:
        """Every variable's level, with its slope in each unknown."""
        known: dict[str, Dual] = {}
        for j, (name, x) in enumerate(zip(self.model.unknowns, unknowns, strict=True)):
            level = exp(x) if self.in_logs[j] else x if isinstance(x, Node) else float(x)
            known[name] = Dual(level, {j: level if self.in_logs[j] else 1.0})
        scope = DualScope(self.constants, self.model.series, lambda name, _: known[name])
        for name, form in self.model.steady_state.items():
            known[name] = form.evaluate(scope)
        return known

    def table(self, unknowns: Array) -> Array:
        """For each equation that the unknowns enter: its slopes in them, residual and scale."""
        model, forms, rows = self.model, self.closed_forms(unknowns), []
        levels = {name: forms[name].value for name in model.variables}
        scope = DualScope(
            self.constants, model.series, lambda n, shift: seed(model, levels, n, shift)
        )
        plain = residuals(model, self.constants, levels, skip=self.sums)
        for label in model.equations:
            if label in plain:
                residual = Dual(plain[label].value, plain[label].slopes)
                scale = plain[label].size + plain[label].reach + 1e-300
            else:
                residual, scale = _log_balance(self.sums[label], scope), 1.0
            row, involved = zeros(len(unknowns)), False
            for (name, _), slope in residual.slopes.items():
                for j, change in forms[name].slopes.items() if name in levels else ():
                    row[j] += slope * (
                        divide(change, levels[name]) if name in model.in_logs else change
                    )
                    involved = True
            if involved:
                rows.append([*row, residual.value, scale])
        return array(rows).reshape(-1, len(unknowns) + 2)


def _log_balance(terms: Sequence[tuple[int, Expression]], scope: DualScope) -> Dual:
    above = below = Dual(0.0)
    for sign, term in terms:
        value = term.evaluate(scope)
        rising = less(0.0, sign * value.value)
        above = combine("add", above, combine("multiply", value, Dual(sign * rising)))
        below = combine("add", below, combine("multiply", value, Dual(sign * (rising - 1.0))))
    return combine("log", combine("divide", above, below))


def _balanced(
    model: ModelSpec, constants: Mapping[str, Scalar], signs: Collection[str] | None = None
) -> _Problem:
    """An equation is balanced if it takes no log, and has a term that can never be zero.

    `signs` lists the positive variables, if they are known.
    """
    domains = {label: _Domain(model) for label in model.equations}
    for label, equation in model.equations.items():
        equation.left.evaluate(domains[label])
        equation.right.evaluate(domains[label])
    positive = set(model.in_logs).union(*(domain.positive for domain in domains.values()))
    positive = positive if signs is None else set(signs)
    sums = {}
    for label, equation in model.equations.items():
        terms = [*equation.left.terms(), *((-sign, term) for sign, term in equation.right.terms())]
        shapes = [term.evaluate(_Domain(model)) for _, term in terms]
        solid = any(
            shape.factors and shape.factors <= positive and shape.product for shape in shapes
        )
        if solid and not domains[label].takes_log and sum(s.number != 0 for s in shapes) > 1:
            sums[label] = terms
    return _Problem(model, constants, positive, sums)


@dataclass(frozen=True)
class _Form:
    """The variables that are factors of an expression, and whether it has no others."""

    factors: frozenset[str] = frozenset()
    product: bool = True
    number: float | None = None

    @property
    def varies(self) -> bool:
        return bool(self.factors) or not self.product


class _Domain:
    """A scope that notes the variables under a log, a root, a fractional power or a division."""

    def __init__(self, model: ModelSpec) -> None:
        self.model = model
        self.positive: set[str] = set()
        self.takes_log = False

    def is_series(self, name: str) -> bool:
        return name in self.model.series

    def number(self, value: float) -> _Form:
        return _Form(number=value)

    def lookup(self, reference: Reference) -> _Form:
        if reference.name in self.model.shocks:
            return _Form(number=0.0)
        return _Form(frozenset({reference.name}.intersection(self.model.variables)))

    def apply(self, operation: str, arguments: list[_Form], span: Span) -> _Form:
        first, last = arguments[0], arguments[-1]
        whole = last.number is not None and last.number.is_integer()
        if operation in ("log", "sqrt") or (operation == "power" and not whole):
            self.positive |= first.factors
        if operation == "divide":
            self.positive |= last.factors
        self.takes_log |= operation == "log" and first.varies
        if operation in ("multiply", "divide"):
            return _Form(first.factors | last.factors, first.product and last.product)
        if operation in ("power", "sqrt", "negate"):
            return _Form(first.factors, first.product)
        return _Form(product=operation == "exp" or not any(form.varies for form in arguments))
