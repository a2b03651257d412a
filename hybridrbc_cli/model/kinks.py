"""Equations that are linearised exactly where a comparison in them changes its answer."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from hybridrbc_cli.kernels.operations import compute
from hybridrbc_cli.spec.expression import Reference
from hybridrbc_cli.spec.model_file import ModelSpec
from hybridrbc_cli.spec.syntax import Span

_MAY_JUMP = re.compile(r"[<>&|]|[=!]=|floor|select|not")
_ON_EDGE = 1e-9  # sides that are this close may be equal, but for the steady state's rounding


def kinked_equations(model: ModelSpec, values: Mapping[str, Any]) -> list[str]:
    """Their labels, given the constants and the steady state as plain numbers."""
    scope = _Edges(values, model.series)
    return [
        label
        for label, equation in model.equations.items()
        if _MAY_JUMP.search(equation.left.text)
        and any(side.evaluate(scope).on_edge for side in (equation.left, equation.right))
    ]


@dataclass(frozen=True)
class _Subexpression:
    value: float
    moves: bool = False
    on_edge: bool = False


@dataclass(frozen=True)
class _Edges:
    values: Mapping[str, float]
    series: Collection[str]

    def is_series(self, name: str) -> bool:
        return name in self.series

    def number(self, value: float) -> _Subexpression:
        return _Subexpression(value)

    def lookup(self, reference: Reference) -> _Subexpression:
        moves = reference.name in self.series and reference.shift is not None
        return _Subexpression(self.values.get(reference.name, 0.0), moves)

    def apply(self, operation: str, arguments: list[_Subexpression], span: Span) -> _Subexpression:
        a, b = arguments[0], arguments[-1]
        value = compute(operation, *(argument.value for argument in arguments))
        if operation == "gate" and not a.value:
            return _Subexpression(value, on_edge=a.on_edge or a.moves)
        moves, on_edge = a.moves or b.moves, a.on_edge or b.on_edge
        if operation in ("less", "equal", "floor"):
            edge = compute("floor", a.value + 0.5) if operation == "floor" else b.value
            is_close = abs(a.value - edge) <= _ON_EDGE * (1 + abs(edge))
            return _Subexpression(value, on_edge=on_edge or (moves and is_close))
        return _Subexpression(value, b.moves if operation == "gate" else moves, on_edge)
