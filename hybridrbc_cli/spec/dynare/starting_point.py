"""What `initval` and the closed forms mean for our search, and how exact they must be."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from hybridrbc_cli.kernels.operations import compute
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.negative_logs import with_real_logs
from hybridrbc_cli.spec.expression import (
    Expression,
    Reference,
    parse_expression,
    parse_sides,
)
from hybridrbc_cli.spec.syntax import Span

_TOLERANCE = sys.float_info.epsilon ** (1 / 3)  # Dynare's solve_tolf, on the residuals themselves
_EXACT = 1e-8  # ours, relative to an equation's terms
_ROUNDING = 1e-14
_LOG = re.compile(r"\b(log|ln)\(")


def sides_of(equation: str) -> list[Expression]:
    return [*parse_sides(equation)[0], parse_expression("0")][:2]


@dataclass(frozen=True)
class Levels:
    """The scope of plain numbers in which a series has one value at every date."""

    values: Mapping[str, float]
    series: Collection[str]

    def is_series(self, name: str) -> bool:
        return name in self.series

    def number(self, value: float) -> float:
        return value

    def lookup(self, reference: Reference) -> float:
        return self.values.get(reference.name, math.nan)

    def apply(self, operation: str, arguments: list[float], span: Span) -> float:
        return compute(operation, *arguments)


class StartingPoint:
    """A model at its closed forms, or else at `initval`."""

    def __init__(
        self,
        contents: ModFile,
        series: Collection[str],
        initial: Mapping[str, float],
        parameters: Mapping[Text, float],
    ) -> None:
        self.contents, self.series = contents, series
        self.equations: list[list[Expression]] = []
        self.values = dict.fromkeys(series, 0.0) | {str(n): x for n, x in parameters.items()}
        self.values |= {n: x for n, x in initial.items() if contents.kinds[n] != "shock"}
        self._scope = Levels(self.values, series)

    def assign(self, formulas: Mapping[Text, Text]) -> dict[Text, Text]:
        """Compute these in order. They come back with real logs, as do the equations below."""
        real = {}
        for name, text in formulas.items():
            real[name], (formula, _) = self._real(text)
            self.values[name] = formula.evaluate(self._scope)
        return real

    def pose(self, equations: Mapping[Text, Text]) -> dict[Text, Text]:
        real = {label: self._real(text) for label, text in equations.items()}
        self.equations = [sides for _, sides in real.values()]
        return {label: text for label, (text, _) in real.items()}

    def _real(self, text: Text) -> tuple[Text, list[Expression]]:
        sides = sides_of(text)
        if _LOG.search(text) and any(math.isnan(x.evaluate(self._scope)) for x in sides):
            text = with_real_logs(text, sides, self.values, self.series)
            sides = sides_of(text)
        return text, sides

    def tolerance(self, has_closed_forms: bool) -> float:
        """Dynare's, where it accepts a steady state that we would refuse, and otherwise 0."""
        worst = 0.0
        for left, right in self.equations:
            terms = [*left.terms(), *((-sign, term) for sign, term in right.terms())]
            values = [sign * term.evaluate(self._scope) for sign, term in terms]
            if not abs(sum(values)) <= _EXACT * sum(map(abs, values)) + _ROUNDING:
                worst = compute("max", worst, abs(sum(values)))
        if has_closed_forms and self._is_unchecked():
            return math.inf
        uses = (use for sides in self.equations for x in sides for use in x.references(self.series))
        may_be_open = not has_closed_forms and any(
            use.shift is None and use.name in self.series for use in uses
        )
        allowed = self._solve_tolf()
        return allowed if may_be_open or 0 < worst <= allowed else 0.0

    def _is_unchecked(self) -> bool:
        return bool(self.contents.settings.keys() & {"nocheck", "diffuse_filter"})

    def _solve_tolf(self) -> float:
        given = self.contents.settings.get("tolf")
        return self.contents.workspace.value(given[2:], given[0].where) if given else _TOLERANCE

    def zeros_to_keep(self) -> dict[Text, float]:
        """Dynare starts from 0 where there is no `initval`. Under a power we would start from 1,
        so these are named, unless the equations cannot be differentiated there."""
        scope = _Bases(self.values, self.series, set())
        if not all(
            math.isfinite(x.evaluate(scope).value) for sides in self.equations for x in sides
        ):
            return {}
        names = [name for name in self.contents.names("variable") if name in scope.zeros]
        return {located(name, self.contents.declared_at[name]): 0.0 for name in names}


@dataclass(frozen=True)
class _Base:
    value: float
    names: frozenset[str] = frozenset()


@dataclass(frozen=True)
class _Bases:
    """Notes the names at zero in a base of zero. A value is NaN if its slope is infinite."""

    values: Mapping[str, float]
    series: Collection[str]
    zeros: set[str]

    def is_series(self, name: str) -> bool:
        return name in self.series

    def number(self, value: float) -> _Base:
        return _Base(value)

    def lookup(self, reference: Reference) -> _Base:
        return _Base(self.values.get(reference.name, math.nan), frozenset([reference.name]))

    def apply(self, operation: str, arguments: list[_Base], span: Span) -> _Base:
        base, last = arguments[0], arguments[-1]
        value = compute(operation, *(argument.value for argument in arguments))
        if operation in ("power", "sqrt") and base.value == 0:
            if last.value < 1:
                value = math.nan
            elif last.names or last.value % 1:
                self.zeros.update(name for name in base.names if self.values[name] == 0)
        return _Base(value, base.names | last.names)


def rests_at_zero(equations: Iterable[Text], series: Collection[str]) -> bool:
    """Whether each side of each equation is zero with the series at zero, for any parameters."""
    scope = _Zeros(series)
    return all(side.evaluate(scope) for text in equations for side in parse_sides(text)[0])


@dataclass(frozen=True)
class _Zeros:
    series: Collection[str]

    def is_series(self, name: str) -> bool:
        return name in self.series

    def number(self, value: float) -> bool:
        return value == 0

    def lookup(self, reference: Reference) -> bool:
        return reference.name in self.series

    def apply(self, operation: str, arguments: list[bool], span: Span) -> bool:
        if operation == "multiply":
            return any(arguments)
        if operation == "divide":
            return arguments[0] and not arguments[1]
        return operation in ("add", "subtract", "negate") and all(arguments)


def guesses(contents: ModFile, initial: Mapping[str, float], in_logs: bool) -> dict[Text, float]:
    """The values of `initval` that can start a search."""
    least = 0 if in_logs else -math.inf
    return {
        located(name, contents.declared_at[name]): level
        for name, level in initial.items()
        if contents.kinds[name] == "variable" and level and least < level < math.inf
    }
