"""Expressions with their exact first derivatives, by forward differentiation on Scalars."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from hybridrbc_cli.kernels.graph import Scalar, apply, divide, exp, less, log, power, total
from hybridrbc_cli.spec.expression import Expression, Reference
from hybridrbc_cli.spec.syntax import Span

_KINK = 1e-13  # a steady state this close to a kink is on it, but for rounding
_CANCELLED = 1e-15  # a sum this much smaller than one of its terms is their rounding error


@dataclass(frozen=True)
class Dual:
    """A value, and its derivative with respect to each thing that it depends on."""

    value: Scalar
    slopes: Mapping[Any, Scalar] = field(default_factory=dict)


def _sign(a: Scalar, b: Scalar = 0.0) -> Scalar:
    """Of a - b. NaN at zero, so that a kink at the steady state is reported, not smoothed over."""
    gap = (a - b) * less(_KINK * (1.0 + abs(b)), abs(a - b))
    return divide(gap, abs(gap))


def _digamma(x: Scalar) -> Scalar:
    """The derivative of gammaln: its asymptotic series at x + 12, carried back by recurrence."""
    far = x + 12.0
    u = divide(1.0, far * far)
    series = u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u * (1 / 240 - u * (1 / 132)))))
    return log(far) - divide(0.5, far) - series - total(divide(1.0, x + k) for k in range(12))


def _flat(d: Scalar, a: Scalar, b: Scalar, y: Scalar) -> Scalar:
    """A step has no slope, except at the jump, which `kinks.py` warns of."""
    return 0.0


# For each argument: its slope `d` times the partial derivative, given the arguments and result.
_Rule = Callable[[Scalar, Scalar, Scalar, Scalar], Scalar]
_CHAIN_RULES: dict[str, tuple[_Rule, ...]] = {
    "add": (lambda d, a, b, y: d, lambda d, a, b, y: d),
    "subtract": (lambda d, a, b, y: d, lambda d, a, b, y: -d),
    "multiply": (lambda d, a, b, y: d * b, lambda d, a, b, y: a * d),
    "divide": (lambda d, a, b, y: divide(d, b), lambda d, a, b, y: -y * divide(d, b)),
    "power": (
        lambda d, a, b, y: d * (b * power(a, b - 1.0)),
        lambda d, a, b, y: d * (y * apply("log", a)),
    ),
    "min": (
        lambda d, a, b, y: d * (0.5 - 0.5 * _sign(a, b)),
        lambda d, a, b, y: d * (0.5 + 0.5 * _sign(a, b)),
    ),
    "max": (
        lambda d, a, b, y: d * (0.5 + 0.5 * _sign(a, b)),
        lambda d, a, b, y: d * (0.5 - 0.5 * _sign(a, b)),
    ),
    "negate": (lambda d, a, b, y: -d,),
    "abs": (lambda d, a, b, y: d * _sign(a),),
    "sqrt": (lambda d, a, b, y: divide(0.5 * d, y),),
    "log": (lambda d, a, b, y: divide(d, a),),
    "exp": (lambda d, a, b, y: d * y,),
    "sin": (lambda d, a, b, y: d * apply("cos", a),),
    "cos": (lambda d, a, b, y: -d * apply("sin", a),),
    "atan": (lambda d, a, b, y: divide(d, 1.0 + a * a),),
    "tanh": (lambda d, a, b, y: d * (1.0 - y * y),),
    "erfc": (lambda d, a, b, y: d * (-2 / math.sqrt(math.pi) * exp(-a * a)),),
    "less": (_flat, _flat),
    "equal": (_flat, _flat),
    "floor": (_flat,),
    "gate": (_flat, lambda d, a, b, y: apply("gate", a, d)),
    "gammaln": (lambda d, a, b, y: d * _digamma(a),),
    "norminv": (lambda d, a, b, y: d * (math.sqrt(2 * math.pi) * exp(0.5 * y * y)),),
}


def combine(operation: str, *arguments: Dual) -> Dual:
    """One primitive operation, with the chain rule."""
    values = [argument.value for argument in arguments]
    result = _value(operation, values)
    slopes: dict[Any, Scalar] = {}
    for rule, argument in zip(_CHAIN_RULES[operation], arguments, strict=True):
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
