"""Expressions with their exact first derivatives, by forward differentiation on Scalars."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from hybridrbc_cli.kernels.chain_rules import CHAIN_RULES
from hybridrbc_cli.kernels.graph import Scalar, apply
from hybridrbc_cli.spec.expression import Expression, Reference
from hybridrbc_cli.spec.syntax import Span

_CANCELLED = 1e-15  # a sum this much smaller than one of its terms is their rounding error


@dataclass(frozen=True)
class Dual:
    """A value, and its derivative with respect to each thing that it depends on."""

    value: Scalar
    slopes: Mapping[Any, Scalar] = field(default_factory=dict)


def combine(operation: str, *arguments: Dual) -> Dual:
    """One primitive operation, with the chain rule."""
    values = [argument.value for argument in arguments]
    result = _value(operation, values)
    slopes: dict[Any, Scalar] = {}
    for rule, argument in zip(CHAIN_RULES[operation], arguments, strict=True):
        for key, slope in argument.slopes.items():
            part = rule(slope, values[0], values[-1], result)
            slopes[key] = _unless_cancelled(slopes.get(key, 0.0) + part, part)
    return Dual(result, slopes)


def _value(operation: str, arguments: list[Scalar]) -> Scalar:
    result = apply(operation, *arguments)
    return _unless_cancelled(result, arguments[0]) if operation in ("add", "subtract") else result


def _unless_cancelled(result: Scalar, term: Scalar) -> Scalar:
    """0.1 + 0.2 - 0.3 is zero, whether it is a level under a root or an equation's only slope."""
    plain = isinstance(result, float) and isinstance(term, float)
    return 0.0 if plain and abs(result) < _CANCELLED * abs(term) else result  # type: ignore[operator]


@dataclass(frozen=True)
class DualScope:
    """Constants by name, and a function for every other name, at any lead or lag."""

    constants: Mapping[str, Scalar]
    series: Collection[str] = ()
    dual: Callable[[str, int | None], Dual] | None = None

    def is_series(self, name: str) -> bool:
        return name in self.series

    def number(self, value: float) -> Dual:
        return Dual(value)

    def lookup(self, reference: Reference) -> Dual:
        if reference.name in self.constants or self.dual is None:
            return Dual(self.constants[reference.name])
        return self.dual(reference.name, reference.shift)

    def apply(self, operation: str, arguments: list[Dual], span: Span) -> Dual:
        return combine(operation, *arguments)


@dataclass(frozen=True)
class _ValueScope:
    names: Mapping[str, Scalar]
    series: Collection[str]

    def is_series(self, name: str) -> bool:
        return name in self.series

    def number(self, value: float) -> Scalar:
        return value

    def lookup(self, reference: Reference) -> Scalar:
        return self.names[reference.name]

    def apply(self, operation: str, arguments: list[Scalar], span: Span) -> Scalar:
        return _value(operation, arguments)


def value_of(
    expression: Expression, names: Mapping[str, Scalar], series: Collection[str] = ()
) -> Scalar:
    """An expression's value where every lead and lag of a name has the same value."""
    return expression.evaluate(_ValueScope(names, series))
