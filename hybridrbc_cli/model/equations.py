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
_SMALL = 1e-6  # a level below this may be the rounding error of a zero

Term = tuple[str, int]  # a name and its lead (+) or lag (-)


@dataclass(frozen=True, kw_only=True)
class Residual(Dual):
    """Left minus right, with its slope in each (name, shift), per log unit for `logs`.

    `size` is the magnitude of what the equation adds up, against which its residual is judged.
    `reach` stands in for that where the variables in levels are all zero.
    """

    size: Scalar
    reach: Scalar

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
        result[label] = Residual(dual.value, dual.slopes, size=size, reach=reach)
    return result


def at_zero(
    model: ModelSpec, levels: Mapping[str, Scalar], equations: Mapping[str, Residual]
) -> dict[str, Scalar]:
    """For each variable in levels, 1 if its steady state is zero but for rounding.

    Being small is not enough: marginal utility is 1e-13 when consumption is in dollars. Such a
    variable shows itself in an equation where zero would not balance the other variables.
    """
    in_logs = set(model.in_logs)
    small = {name: less(abs(x), _SMALL) for name, x in levels.items() if name not in in_logs}
    zero = dict(small)
    for residual in equations.values():
        names = dict.fromkeys(name for name, _ in residual.slopes if name in small)
        others: Scalar = 0.0
        rest = residual.value
        for (name, _), slope in residual.slopes.items():
            if name in small:
                others = others + abs(slope * levels[name]) * (1.0 - small[name])
                rest = rest - slope * levels[name] * small[name]
            elif name in in_logs:
                others = others + abs(slope)
        needed = less(0.0, others) * less(TOLERANCE * residual.size, abs(rest))
        for name in names:
            zero[name] = zero[name] * (1.0 - needed)
    return zero


def largest_shares(
    model: ModelSpec, equations: Mapping[str, Residual], levels: Mapping[str, float]
) -> dict[str, float]:
    """For each variable, the most that its level makes up of an equation's terms. All are plain."""
    shares, in_logs = dict.fromkeys(model.variables, 0.0), set(model.in_logs)
    for residual in equations.values():
        for (name, _), slope in residual.slopes.items():
            if name in shares:
                part: Any = abs(slope if name in in_logs else slope * levels[name])
                shares[name] = max(shares[name], part / (residual.size + 1e-300))
    return shares


def holds(residual: Residual, zero: Mapping[str, Scalar], excused: float = 0.0) -> Scalar:
    """1 if the residual is rounding error or below `excused`, else 0. `zero` is `at_zero`'s."""
    reach = total(abs(slope) * zero.get(name, 0.0) for (name, _), slope in residual.slopes.items())
    # A slope that explodes near zero must not excuse a residual, so its part is capped.
    slack = _ABSOLUTE_TOLERANCE * apply("min", reach, 100.0)
    return less(abs(residual.value), TOLERANCE * residual.size + slack + (excused + 1e-300))
