"""Weighted sums of series, such as `productivity + hours`, read from an expression."""

from __future__ import annotations

import math
from collections.abc import Collection

from hybridrbc_cli.problems import suggest
from hybridrbc_cli.spec.expression import Expression
from hybridrbc_cli.spec.syntax import Chain, Name, Negation, Number, Tree

Weights = dict[str, float]

_FORM = "Add and subtract series, with numbers for weights, as in productivity + 0.7 * hours."


def weights_of(expression: Expression, series: Collection[str]) -> Weights:
    """The weight of each series in the sum. None is zero."""

    def read(tree: Tree) -> Weights | float:
        match tree:
            case Number(value=value):
                return value
            case Name(name=name) if name in series:
                return {name: 1.0}
            case Name(name=name):
                cause = f"uses '{name}', which is in neither `identify` nor `responses`"
                raise expression.error(cause, tree.span, suggest(name, series))
            case Negation(operand=operand):
                return _scaled(read(operand), -1.0)
            case Chain(first=first, rest=rest):
                total: Weights | float | None = read(first)
                for operation, part in rest:
                    total = _combined(total, operation, read(part))
                if total is not None:
                    return total
        raise expression.error("is not a weighted sum of series", tree.span, _FORM)

    found = read(expression.tree)
    if isinstance(found, float) or not any(found.values()):
        raise expression.error("has no series in it", None, _FORM)
    if not all(map(math.isfinite, found.values())):
        raise expression.error("has a weight that is not finite", None, _FORM)
    return {name: weight for name, weight in found.items() if weight}


def _scaled(value: Weights | float, factor: float) -> Weights | float:
    if isinstance(value, dict):
        return {name: factor * weight for name, weight in value.items()}
    return factor * value


def _combined(
    left: Weights | float | None, operation: str, right: Weights | float
) -> Weights | float | None:
    """None if the result is neither a number nor a weighted sum."""
    match left, operation, right:
        case _, "subtract", _:
            return _combined(left, "add", _scaled(right, -1.0))
        case float(x), "add", float(y):
            return x + y
        case dict(xs), "add", dict(ys):
            return {name: xs.get(name, 0.0) + ys.get(name, 0.0) for name in xs | ys}
        case float(factor), "multiply", _:
            return _scaled(right, factor)
        case dict(xs), "multiply", float(factor):
            return _scaled(xs, factor)
        case _, "divide", float(divisor) if left is not None and divisor:
            return _scaled(left, 1 / divisor)
    return None
