"""The units of a data expression, read from how it is written: 100 * diff(log(Y / N)) is a
hundred times the growth of a log."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from hybridrbc_cli.analysis.formulas import data_names
from hybridrbc_cli.kernels.operations import compute
from hybridrbc_cli.series.columns import fold
from hybridrbc_cli.spec.expression import Expression, Reference
from hybridrbc_cli.spec.syntax import Span

LOG = "log()"  # which no column is called


@dataclass(frozen=True)
class Units:
    """`scale` times a log or one column, as `base` says, or times its change from a period ago."""

    base: str
    scale: float
    is_change: bool


def units_of(expression: Expression, defined: Mapping[str, Expression]) -> Units | None:
    """None if it is of no such form. `defined` are the spec's `data.series`."""
    value = _UnitsScope(expression, defined).value()
    if not isinstance(value, _Measured) or value.base is None or not abs(value.scale) > 0:
        return None
    now, before = ({name for name, shift in value.uses if shift == at} for at in (0, -1))
    if len(value.uses) == len(now) or (now == before and len(value.uses) == 2 * len(now)):
        return Units(value.base, value.scale, is_change=bool(before))
    return None


@dataclass(frozen=True)
class _Measured:
    uses: frozenset[tuple[str, int]]  # columns, each with its shift
    base: str | None = None
    scale: float = 1.0


_Value = _Measured | float


@dataclass(frozen=True)
class _UnitsScope:
    expression: Expression
    defined: Mapping[str, Expression]
    known: dict[str, _Value] = field(default_factory=dict)

    def value(self) -> _Value:
        return self.expression.evaluate(self)

    def is_series(self, name: str) -> bool:
        return name in data_names(self.expression)

    def number(self, value: float) -> _Value:
        return value

    def mean(self, series: _Value) -> _Value:
        return math.nan  # a constant, which leaves a series that it multiplies with no known scale

    def lookup(self, reference: Reference) -> _Value:
        name, shift = reference.name, reference.shift or 0
        if name not in self.defined:
            return _Measured(frozenset({(fold(name), shift)}), fold(name))
        if name not in self.known:
            others = {other: x for other, x in self.defined.items() if other != name}
            self.known[name] = _UnitsScope(self.defined[name], others, self.known).value()
        if isinstance(own := self.known[name], _Measured):
            return replace(own, uses=frozenset((column, at + shift) for column, at in own.uses))
        return own

    def apply(self, operation: str, arguments: list[_Value], span: Span) -> _Value:
        terms = [x for x in arguments if isinstance(x, _Measured)]
        if not terms:
            return compute(operation, *arguments)  # type: ignore[arg-type]
        uses = frozenset(use for term in terms for use in term.uses)
        match operation, *arguments:
            case "log", _:
                return _Measured(uses, LOG)
            case "add" | "subtract", _Measured() as left, _Measured() as right:
                if (left.base, left.scale) == (right.base, right.scale):
                    return replace(left, uses=uses)
            case ("add" | "subtract", _Measured() as own, float()) | (
                "add",
                float(),
                _Measured() as own,
            ):
                return own
            case ("multiply", _Measured() as own, float(by)) | (
                "multiply",
                float(by),
                _Measured() as own,
            ):
                return replace(own, scale=own.scale * by)
            case "divide", _Measured() as own, float(by) if by:
                return replace(own, scale=own.scale / by)
        return _Measured(uses)
