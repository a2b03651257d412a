"""A trace of MATLAB code, made ready to be written as formulas.

Equal terms become one, a branch that the code's own checks rule out is dropped, and a solver's
result becomes its unknown, with the residual beside it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hybridrbc_cli.matlab import terms
from hybridrbc_cli.matlab.errors import UntraceableError
from hybridrbc_cli.matlab.terms import Root, Term
from hybridrbc_cli.problems import Location

Traced = Term | float


class SolvedFor(NamedTuple):
    """What a solver set to zero for one unknown, and the value that it found."""

    residual: Traced
    value: float
    where: Location | None


class Tidier:
    """`aliases` has the terms that stand for some of the inputs."""

    def __init__(self, aliases: Mapping[Term, Traced] | None = None) -> None:
        self.aliases = aliases or {}
        self._tidy: dict[Term, Traced] = {}
        self._made: dict[tuple[Any, ...], Traced] = {}
        self._facts: dict[Term, float] = {}
        self._roots: dict[Root, None] = {}

    def __call__(self, traced: Traced) -> Traced:
        pending, entered = [traced], set[Term]()
        while pending:
            term = pending[-1]
            if not isinstance(term, Term) or term in self._tidy:
                pending.pop()
            elif term in entered:
                self._tidy[term] = self._rebuilt(term)
            else:
                entered.add(term)
                parts = [
                    x for x in self._parts(term) if isinstance(x, Term) and x not in self._tidy
                ]
                if not entered.isdisjoint(parts):
                    raise UntraceableError("it sets a parameter from that parameter's own value")
                pending += parts
        return self._known(traced)

    def assume(self, condition: Traced, holds: bool) -> None:
        """From here on, take a tidy condition to be true, or to be false."""
        pending = [(condition, holds)]
        while pending:
            term, holds = pending.pop()
            if not isinstance(term, Term) or not term.is_logical or term in self._facts:
                continue
            self._facts[term] = float(holds)
            if term.operation == ("min" if holds else "max"):
                pending += [(part, holds) for part in term.operands]
            elif (opposite := negated(term)) is not None:
                pending.append((opposite, not holds))

    def opposite(self, condition: Traced) -> Traced:
        return self._own(self._make("equal", condition, 0.0))

    def select(self, condition: Traced, yes: Traced, no: Traced) -> Traced:
        return self._make("select", condition, yes, no)

    def unknowns(self) -> dict[Term, SolvedFor]:
        """Those of the solvers that have been met, and of those inside them."""
        found: dict[Term, SolvedFor] = {}
        while waiting := [root for root in self._roots if root.unknowns[0] not in found]:
            for root in waiting:
                if len(root.residuals) != len(root.unknowns):
                    raise UntraceableError("a solver's equations and unknowns differ in number")
                for i, unknown in enumerate(root.unknowns):
                    values = root.solution[i], terms.value_of(root.start[i]), 1.0
                    value = next(x for x in values if math.isfinite(x))
                    found[unknown] = SolvedFor(self(root.residuals[i]), value, root.where)
        return found

    def _parts(self, term: Term) -> tuple[Traced, ...]:
        if term in self.aliases:
            return (self.aliases[term],)
        return (term.label[0].bracket or ()) if term.operation == "root" else term.operands

    def _known(self, traced: Traced) -> Traced:
        return self._own(self._tidy[traced] if isinstance(traced, Term) else float(traced))

    def _own(self, tidy: Traced) -> Traced:
        return self._facts.get(tidy, tidy) if isinstance(tidy, Term) else tidy

    def _rebuilt(self, term: Term) -> Traced:
        parts = [self._known(part) for part in self._parts(term)]
        if term in self.aliases:
            return parts[0]
        if term.operation == "root":
            root, index = term.label
            return self._solution(root, index, parts)
        return self._make(term.operation, *parts, logical=term.is_logical) if parts else term

    def _solution(self, root: Root, index: int, bracket: list[Traced]) -> Traced:
        self._roots[root], unknown = None, root.unknowns[index]
        if not bracket:
            return unknown
        product = self._make("multiply", *(self._make("subtract", unknown, x) for x in bracket))
        return self.select(self._make("less_equal", product, 0.0), unknown, math.nan)

    def _make(self, operation: str, *operands: Traced, logical: bool = False) -> Traced:
        first, last = operands[0], operands[-1]
        if operation == "select" and (not isinstance(first, Term) or operands[1] == last):
            return last if first == 0 else operands[1]
        if logical and operation in ("min", "max"):
            neutral = float(operation == "min")
            if 1 - neutral in operands:
                return 1 - neutral
            if neutral in operands or first is last:
                return last if first == neutral else first
        if operation == "equal" and last == 0 and (inner := negated(first)) and inner.is_logical:
            return inner
        key = (operation, *(x if isinstance(x, Term) else repr(x) for x in operands))
        if key not in self._made:
            with np.errstate(all="ignore"):
                made = terms.apply(operation, *operands, logical=logical)
            is_number = isinstance(made, float | bool)
            self._made[key] = (
                made if isinstance(made, Term) else float(made if is_number else "nan")
            )
        return self._made[key]


def negated(traced: Traced) -> Term | None:
    """The x of x == 0."""
    match traced:
        case Term(operation="equal", operands=(Term() as inner, 0.0)):
            return inner
    return None
