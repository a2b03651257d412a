"""A model's equations, evaluated and differentiated at a candidate steady state."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from hybridrbc_cli.kernels.graph import Scalar, apply, divide, less, total
from hybridrbc_cli.model.duals import Dual, DualScope, combine, value_of
from hybridrbc_cli.spec.model_file import ModelSpec

TOLERANCE = 1e-8  # of a residual, relative to the size of its equation's terms
_ABSOLUTE_TOLERANCE = 1e-11  # in the units of the variables in levels

Term = tuple[str, int]  # a name and its lead (+) or lag (-)


@dataclass(frozen=True)
class Residual:
    """Left minus right, with its slope in each (name, shift), per log unit for `logs`.

    `size` is the magnitude of what the equation adds up, against which its residual is judged.
    `reach` stands in for that where the variables in levels are all zero.
    """

    value: Scalar
    slopes: Mapping[Any, Scalar]
    size: Scalar
    reach: Scalar

    @property
    def holds(self) -> Scalar:
        """1 if the residual is rounding error, and otherwise 0."""
        # A slope that explodes near zero must not excuse a residual, so its part is capped.
        slack = _ABSOLUTE_TOLERANCE * apply("min", self.reach, 100.0)
        return less(abs(self.value), TOLERANCE * self.size + slack + 1e-300)

    @property
    def miss(self) -> float:
        """The residual relative to its terms, for plain numbers. Infinite if it is no number."""
        share = divide(abs(self.value), self.size + 1e-300)
        return share if isinstance(share, float) and share >= 0 else math.inf


def written(name: str, shift: int | None) -> str:
    """A term as a user writes it."""
    return f"{name}({shift:+d})" if shift else name


def seed(model: ModelSpec, levels: Mapping[str, Scalar], name: str, shift: int | None) -> Dual:
    """A variable or shock at the steady state, as something to differentiate by."""
    level = levels.get(name, 0.0)
    return Dual(level, {(name, shift): level if name in model.in_logs else 1.0})


def residuals(
    model: ModelSpec,
    constants: Mapping[str, Scalar],
    levels: Mapping[str, Scalar],
    skip: Collection[str] = (),
) -> dict[str, Residual]:
    series, in_logs = model.series, set(model.in_logs)
    scope = DualScope(constants, series, lambda name, shift: seed(model, levels, name, shift))
    everything = {**constants, **levels, **dict.fromkeys(model.shocks, 0.0)}
    result = {}
    for label, equation in model.equations.items():
        if label in skip:
            continue
        dual = combine("subtract", equation.left.evaluate(scope), equation.right.evaluate(scope))
        terms = (*equation.left.terms(), *equation.right.terms())
        size = total(abs(value_of(term, everything, series)) for _, term in terms)
        reach: Scalar = 0.0
        for (name, _), slope in dual.slopes.items():
            if name in in_logs:
                size = size + abs(slope)
            elif name in levels:
                size, reach = size + abs(slope * levels[name]), reach + abs(slope)
        result[label] = Residual(dual.value, dual.slopes, size, reach)
    return result
