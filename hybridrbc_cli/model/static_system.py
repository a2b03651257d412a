"""The static equations f(y, y, y) = 0 of a steady state, with their Jacobian, in two forms.

Newton's method on left - right is easily led astray in these models: with y = k^theta h^(1-theta),
shrinking everything toward zero shrinks the residual too. So there is a second, *balanced*, form.
Variables that must be positive are in logs, and an equation's residual is

    log(sum of its positive terms / sum of its negative terms).

That is nearly linear in the logs, and converges from far away. The plain form remains for what it
cannot pose.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hybridrbc_cli.kernels.graph import (
    Array,
    Node,
    Scalar,
    array,
    divide,
    exp,
    less,
    log,
    total,
    zeros,
)
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.duals import Dual, DualScope, combine, value_of
from hybridrbc_cli.model.equations import residuals, seed
from hybridrbc_cli.model.structure import Structure
from hybridrbc_cli.spec.expression import Expression
from hybridrbc_cli.spec.model_file import ModelSpec

ZERO = 1e-12  # a level closer to zero than this is zero, so that a singularity there shows

Levels = dict[str, Scalar]


@dataclass(frozen=True)
class Anchor:
    """The equations directions @ (levels - point) = 0, for levels that the model leaves open.

    `directions` is direction x unknown, and `point` has a level for each unknown.
    """

    directions: Floats
    point: Array


@dataclass(frozen=True)
class StaticSystem:
    """The equations as a function of the unknowns, which are in logs for `positive` variables.

    The equations in `sums` are balanced, and it has their terms with the sign that each enters by.
    """

    model: ModelSpec
    constants: Mapping[str, Scalar]
    positive: Collection[str]
    sums: Mapping[str, Sequence[tuple[int, Expression]]] = field(default_factory=dict)
    anchor: Anchor | None = None

    @property
    def in_logs(self) -> Array:
        return np.array([name in self.positive for name in self.model.unknowns], dtype=bool)

    def start(self, levels: Mapping[str, Scalar]) -> Array:
        pairs = zip(self.model.unknowns, self.in_logs, strict=True)
        return array(
            [log(levels.get(n, 1.0)) if logged else levels.get(n, 0.0) for n, logged in pairs]
        )

    def levels(self, root: Array, nonzero: Collection[str] = ()) -> Levels:
        """Those in logs or in `nonzero` are kept however small they are."""
        found = dict(self.constants)
        for name, level in self._unknown_levels(root):
            kept = name in self.model.in_logs or name in nonzero
            found[name] = level if kept else level * less(ZERO, abs(level)) + 0.0
        for name, form in self.model.steady_state.items():
            found[name] = value_of(form, found, self.model.series) + 0.0  # never -0
        return found

    def closed_forms(self, unknowns: Array) -> dict[str, Dual]:
        """Every variable's level, with its slope in each unknown."""
        known: dict[str, Dual] = {}
        for j, (name, level) in enumerate(self._unknown_levels(unknowns)):
            known[name] = Dual(level, {j: level if name in self.positive else 1.0})
        scope = DualScope(self.constants, self.model.series, lambda name, _: known[name])
        for name, form in self.model.steady_state.items():
            known[name] = form.evaluate(scope)
        return known

    def table(self, unknowns: Array) -> Array:
        """Equation x (slope in each unknown, residual, scale), for those that unknowns enter."""
        model, forms, rows = self.model, self.closed_forms(unknowns), []
        levels = {name: forms[name].value for name in model.variables}
        scope = DualScope(
            self.constants, model.series, lambda n, shift: seed(model, levels, n, shift)
        )
        plain = residuals(model, self.constants, levels, skip=self.sums)
        for label in model.equations:
            if label in plain:
                residual: Dual = plain[label]
                scale = plain[label].size + plain[label].reach + 1e-300
            else:
                residual, scale = _log_balance(self.sums[label], scope), 1.0
            row, involved = zeros(len(unknowns)), False
            for j, effect in chain_rule(model, residual, forms, levels):
                row[j], involved = row[j] + effect, True
            if involved:
                rows.append([*row, residual.value, scale])
        rows += _anchor_rows(self.anchor, [forms[name] for name in model.unknowns])
        return array(rows).reshape(-1, len(unknowns) + 2)

    def _unknown_levels(self, unknowns: Array) -> Iterator[tuple[str, Scalar]]:
        for name, x in zip(self.model.unknowns, unknowns, strict=True):
            yield name, exp(x) if name in self.positive else x if isinstance(x, Node) else float(x)


def _anchor_rows(anchor: Anchor | None, unknowns: Sequence[Dual]) -> Iterator[list[Scalar]]:
    if anchor is None:
        return
    for weights in anchor.directions.tolist():
        parts = list(zip(weights, unknowns, anchor.point, strict=True))
        slopes = [weight * level.slopes[j] for j, (weight, level, _) in enumerate(parts)]
        gap = total(weight * (level.value - aim) for weight, level, aim in parts)
        yield [*slopes, gap, total(abs(weight) * (1.0 + abs(aim)) for weight, _, aim in parts)]


def chain_rule(
    model: ModelSpec, residual: Dual, forms: Mapping[str, Dual], levels: Mapping[str, Scalar]
) -> Iterator[tuple[int, Scalar]]:
    """The terms of a residual's slope in each unknown, by way of each variable at each date."""
    for (name, _), slope in residual.slopes.items():
        for j, change in forms[name].slopes.items() if name in levels else ():
            yield j, slope * (divide(change, levels[name]) if name in model.in_logs else change)


def _log_balance(terms: Sequence[tuple[int, Expression]], scope: DualScope) -> Dual:
    above = below = Dual(0.0)
    for sign, term in terms:
        value = term.evaluate(scope)
        rising = less(0.0, sign * value.value)
        above = combine("add", above, combine("multiply", value, Dual(sign * rising)))
        below = combine("add", below, combine("multiply", value, Dual(sign * (rising - 1.0))))
    return combine("log", combine("divide", above, below))


def balanced_system(
    model: ModelSpec, constants: Mapping[str, Scalar], signs: Collection[str] | None = None
) -> StaticSystem:
    """An equation is balanced if it takes no log, and has a term that can never be zero.

    `signs` lists the positive variables, if they are known.
    """
    uses = {label: Structure.of(model, e.left, e.right) for label, e in model.equations.items()}
    positive = set(model.in_logs).union(*(use.positive for use in uses.values()))
    positive = positive if signs is None else set(signs)
    sums = {}
    for label, equation in model.equations.items():
        terms = [*equation.left.terms(), *((-sign, term) for sign, term in equation.right.terms())]
        forms = [term.evaluate(Structure(model)) for _, term in terms]
        never_zero = any(f.factors and f.factors <= positive and f.product for f in forms)
        if never_zero and not uses[label].takes_log and sum(f.number != 0 for f in forms) > 1:
            sums[label] = terms
    return StaticSystem(model, constants, positive, sums)
