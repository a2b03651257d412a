"""Tidy terms of a MATLAB trace as text in our own grammar, with the order of operations kept."""

from __future__ import annotations

import collections
import math
from collections.abc import Callable, Iterable, Mapping
from enum import IntEnum
from typing import NamedTuple

from hybridrbc_cli.matlab.errors import UntraceableError
from hybridrbc_cli.matlab.terms import Term, ancestors
from hybridrbc_cli.spec.dynare.term_tidying import Traced, negated

_SHORT = 24  # characters, up to which a term that is used twice is written twice
_LONG = 160  # and beyond which any part gets a name
_MOST_CHARACTERS = 5_000_000  # in the text of all the parts together


class _Binding(IntEnum):
    SUM = 0
    PRODUCT = 1
    POWER = 2
    ATOM = 3


class _Written(NamedTuple):
    text: str
    binding: _Binding = _Binding.ATOM

    def operand(self, least: int) -> str:
        return self.text if self.binding >= least else f"({self.text})"


_ARITHMETIC = {
    "add": ("+", _Binding.SUM),
    "subtract": ("-", _Binding.SUM),
    "multiply": ("*", _Binding.PRODUCT),
    "divide": ("/", _Binding.PRODUCT),
}
_LOGICAL = {"less": "<", "less_equal": "<=", "equal": "==", "min": "&", "max": "|"}


class TermFormulas:
    """`names` has the text of each input and unknown, and the name of any term that must have one.

    With `invent`, long or repeated terms get names too. `defined` has the formulas of the named
    terms, each after those that it uses.
    """

    def __init__(
        self,
        results: Iterable[Traced],
        names: Mapping[Term, str],
        invent: Callable[[], str] | None = None,
    ) -> None:
        results = list(results)
        order = ancestors(results)
        uses = collections.Counter([*results, *(x for term in order for x in term.operands)])
        self.defined: dict[Term, tuple[str, str]] = {}
        self._written: dict[Term, _Written] = {}
        room = _MOST_CHARACTERS
        for term in order:
            written = self._operation(term) if term.operands else _Written(names[term])
            if (room := room - len(written.text)) < 0:
                raise UntraceableError("its formulas are too long")
            name = names.get(term)
            if invent and not name and len(written.text) > (_SHORT if uses[term] > 1 else _LONG):
                name = invent()
            if name and term.operands:
                self.defined[term], written = (name, written.text), _Written(name)
            self._written[term] = written

    def __call__(self, traced: Traced) -> str:
        return self._of(traced).text

    def equation(self, residual: Traced) -> str:
        match residual:
            case Term(operation="subtract", operands=(left, right)):
                return f"{self(left)} = {self(right)}"
        return f"{self(residual)} = 0"

    def _of(self, traced: Traced) -> _Written:
        if isinstance(traced, Term):
            return self._written[traced]
        if not math.isfinite(traced):
            return _Written(
                f"{0 if math.isnan(traced) else math.copysign(1, traced):g} / 0", _Binding.SUM
            )
        text = repr(traced + 0.0).removesuffix(".0")
        return _Written(text, _Binding.SUM if traced < 0 else _Binding.ATOM)

    def _operation(self, term: Term) -> _Written:
        operation, parts = term.operation, [self._of(x) for x in term.operands]
        a, b = parts[0], parts[-1]
        if operation in _ARITHMETIC:
            sign, binding = _ARITHMETIC[operation]
            return _Written(f"{a.operand(binding)} {sign} {b.operand(binding + 1)}", binding)
        if operation == "power":
            text = f"{a.operand(_Binding.ATOM)}^{b.operand(_Binding.ATOM)}"
            return _Written(text, _Binding.POWER)
        if operation == "negate":
            return _Written(f"-{a.operand(_Binding.POWER)}", _Binding.SUM)
        if (inner := negated(term)) and inner.is_logical:
            return _Written(f"not({a.text})")
        if operation in _LOGICAL and term.is_logical:
            return _Written(f"({a.text} {_LOGICAL[operation]} {b.text})")
        return _Written(f"{operation}({', '.join(part.text for part in parts)})")
