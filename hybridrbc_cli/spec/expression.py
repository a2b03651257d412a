"""Parsed expressions, and their evaluation in any kind of number.

A `Scope` supplies the names and the primitive operations, so that one walk serves data columns,
plain numbers and derivatives. Nothing a user writes is ever run as Python.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Protocol, TypeVar, runtime_checkable

from hybridrbc_cli.kernels.operations import compute
from hybridrbc_cli.problems import InputError, Location, UserError, listing, near_miss
from hybridrbc_cli.spec.document import place_of
from hybridrbc_cli.spec.functions import FUNCTIONS, RULES, arity
from hybridrbc_cli.spec.syntax import (
    BRACKET_COMPARISONS,
    Call,
    Chain,
    GrammarError,
    Name,
    Negation,
    Number,
    Span,
    Tree,
    needs_brackets,
    parse_relation,
    whole_number,
)

T = TypeVar("T")

MAX_SHIFT = 400
MAX_OPERATIONS = 300_000  # in one expression, counting each period that `diff` reaches
_EXCERPT = 90
_EXPECTATIONS = ("e", "et", "e_t", "expect", "expectation")
_TYPESET = str.maketrans("\u2212\u2013\u00d7", "--*")  # minus, en dash and times


@dataclass(frozen=True)
class Reference:
    """One use of a name. `shift` is -1 for a lag, and None inside `steady_state()`."""

    name: str
    shift: int | None
    span: Span


class Scope(Protocol[T]):
    """What the names and operations of an expression mean."""

    def is_series(self, name: str) -> bool:
        """Whether `name(-1)` is a lag rather than a function call."""

    def number(self, value: float) -> T: ...

    def lookup(self, reference: Reference) -> T:
        """The value of a name. Under `diff` and `lag`, constants arrive with a shift too."""

    def apply(self, operation: str, arguments: list[T], span: Span) -> T:
        """One of `kernels.operations.OPERATIONS`, written at `span`."""


@runtime_checkable
class DataScope(Protocol):
    """A scope whose values are series of data."""

    def mean(self, series: Any) -> Any:
        """The average over the sample."""


@dataclass(frozen=True)
class Expression:
    """A tree with the text and place it came from. `label` names it in messages."""

    text: str
    tree: Tree = field(compare=False)
    where: Location | None = field(default=None, compare=False)
    label: str = field(default="the expression", compare=False)

    def __str__(self) -> str:
        """Text that parses to the same tree, which is how a results file keeps it."""
        if "=" not in self.text:
            return self.text
        part = self.text[slice(*self.tree.span)]
        return f"({part})" if needs_brackets(self.tree) else part

    def called(self, label: str) -> Expression:
        """The same expression, under a name for messages such as "equation 'euler'"."""
        return replace(self, label=label)

    def evaluate(self, scope: Scope[T]) -> T:
        return _Walk(self, scope).value(self.tree, 0)

    def references(self, series: Collection[str] = ()) -> list[Reference]:
        """Every use of a name, given the names that take leads and lags."""
        collector = _Collector(series)
        self.evaluate(collector)
        return collector.found

    def terms(self) -> Iterator[tuple[int, Expression]]:
        """The terms of a sum, each with its sign."""
        tree = self.tree
        if isinstance(tree, Chain) and tree.rest[0][0] in ("add", "subtract"):
            for operation, part in (("add", tree.first), *tree.rest):
                for sign, term in replace(self, tree=part).terms():
                    yield (sign if operation == "add" else -sign), term
        else:
            yield 1, self

    def error(
        self,
        cause: str,
        span: Span | None = None,
        remedy: str = "",
        kind: type[UserError] = InputError,
    ) -> UserError:
        """An error that shows the text with `span` underlined. `cause` follows the label."""
        return kind(f"{self.label} {cause}", self.where, remedy, underline(self.text, span))


def underline(text: str, span: Span | None) -> str:
    """The part of the text around a span, with carets beneath it."""
    start, end = span or (0, 0)
    left = max(0, min(start - _EXCERPT // 2, len(text) - _EXCERPT))
    shown = text[left : left + _EXCERPT]
    carets = " " * (start - left) + "^" * min(end - start, _EXCERPT + 1 - (start - left))
    return f"{shown}\n{carets}" if span else shown


def parse_sides(source: str, label: str = "the expression") -> tuple[list[Expression], list[str]]:
    """The sides of a relation such as `a < b <= c`, and the signs between them."""
    text, where = " ".join(source.translate(_TYPESET).split()), place_of(source)
    try:
        sides, signs = parse_relation(text)
    except GrammarError as error:
        detail = underline(text, error.span)
        raise InputError(f"{label} {error.cause}", where, error.remedy, detail) from None
    return [Expression(text, side, where, label) for side in sides], signs


def parse_expression(source: str, label: str = "the expression") -> Expression:
    sides, signs = parse_sides(source, label)
    if signs:
        remedy = "Give only the value." if "=" in signs else BRACKET_COMPARISONS
        raise sides[0].error(f"cannot have '{signs[0]}'", remedy=remedy)
    return sides[0]


def constant_value(expression: Expression) -> float:
    """The value of an expression with no names but `inf`, such as `1/3`."""

    def infinity(reference: Reference) -> float:
        if reference.name.lower() == "inf":
            return math.inf
        remedy = "A value that depends on parameters belongs under the model's `definitions`."
        raise expression.error("must be a number", reference.span, remedy)

    return expression.evaluate(Arithmetic(infinity))


@dataclass(frozen=True)
class Arithmetic:
    """The scope of plain numbers, in which no name takes a lag."""

    value_of: Callable[[Reference], float]

    def is_series(self, name: str) -> bool:
        return False

    def number(self, value: float) -> float:
        return value

    def lookup(self, reference: Reference) -> float:
        return self.value_of(reference)

    def apply(self, operation: str, arguments: list[float], span: Span) -> float:
        return compute(operation, *arguments)


class _Walk(Generic[T]):
    def __init__(self, expression: Expression, scope: Scope[T]) -> None:
        self.expression, self.scope = expression, scope
        self.known: dict[tuple[Tree, int | None], T] = {}  # keeps nested `diff` from exploding

    def value(self, tree: Tree, shift: int | None) -> T:
        if (tree, shift) not in self.known:
            if len(self.known) > MAX_OPERATIONS:
                raise self.expression.error(f"passes the limit of {MAX_OPERATIONS:,} operations")
            self.known[tree, shift] = self.compute(tree, shift)
        return self.known[tree, shift]

    def compute(self, tree: Tree, shift: int | None) -> T:
        match tree:
            case Number():
                return self.scope.number(tree.value)
            case Name():
                return self.scope.lookup(Reference(tree.name, shift, tree.span))
            case Negation():
                return self.scope.apply("negate", [self.value(tree.operand, shift)], tree.span)
            case Chain():
                result = self.value(tree.first, shift)
                for operation, operand in tree.rest:
                    operands = [result, self.value(operand, shift)]
                    result = self.operate(operation, operands, tree.span)
                return result
            case Call():
                return self.call(tree, shift)

    def call(self, call: Call, shift: int | None) -> T:
        name, arguments = call.callee.name, call.arguments
        if call.keywords:
            raise self.expression.error("cannot have a named argument", call.keywords[0][0].span)
        periods = whole_number(arguments[0]) if len(arguments) == 1 else None
        if periods is not None and self.scope.is_series(name):
            return self.scope.lookup(Reference(name, self.moved(shift, periods, call), call.span))
        if name not in FUNCTIONS:
            raise self.not_a_function(call, looks_like_lag=periods is not None)
        if name in ("diff", "lag"):
            return self.lagged(call, shift)
        if name in ("normcdf", "normpdf", "norminv") and len(arguments) == 3:
            return self.value(_standardised(call), shift)
        wanted = arity(name)
        if len(arguments) != wanted:
            cause = f"gives {name}() {len(arguments)} arguments, but it takes {wanted}"
            raise self.expression.error(cause, call.span)
        if name == "steady_state":
            return self.value(arguments[0], None)
        if name == "mean" and shift:  # one number, which no lag moves
            return self.value(call, 0)
        values = [self.value(argument, shift) for argument in arguments]
        if name == "mean":
            if not isinstance(self.scope, DataScope):
                remedy = "On the model's side, write steady_state(...)."
                raise self.expression.error(
                    "takes mean(), which is only for data", call.span, remedy
                )
            average: T = self.scope.mean(values[0])
            return average
        return self.operate(name, values, call.span)

    def operate(self, name: str, values: list[T], span: Span) -> T:
        """A function or an operator, by way of the scope's primitives."""
        if name not in RULES:
            return self.scope.apply(name, values, span)

        def apply(operation: str, *operands: Any) -> T:
            lifted = [self.scope.number(x) if type(x) is float else x for x in operands]
            return self.scope.apply(operation, lifted, span)

        result: T = RULES[name](apply, *values)
        return result

    def lagged(self, call: Call, shift: int | None) -> T:
        name, arguments = call.callee.name, call.arguments
        periods = whole_number(arguments[1]) if len(arguments) == 2 else 1
        if len(arguments) not in (1, 2) or periods is None or periods < 1:
            remedy = f"Write {name}(x), or {name}(x, 4) for four periods."
            raise self.expression.error(f"has the wrong arguments for {name}()", call.span, remedy)
        earlier = self.value(arguments[0], self.moved(shift, -periods, call))
        if name == "lag":
            return earlier
        return self.scope.apply("subtract", [self.value(arguments[0], shift), earlier], call.span)

    def moved(self, shift: int | None, periods: int, call: Call) -> int | None:
        if shift is not None and abs(shift + periods) > MAX_SHIFT:
            cause = f"has a lead or lag longer than the limit of {MAX_SHIFT} periods"
            raise self.expression.error(cause, call.span)
        return None if shift is None else shift + periods

    def not_a_function(self, call: Call, looks_like_lag: bool) -> UserError:
        name, span = call.callee.name, call.callee.span
        if self.scope.is_series(name):
            remedy = f"Write {name}(-1) for a lag, or {name} * (...) for a product."
            return self.expression.error(f"gives '{name}' a timing that is not whole", span, remedy)
        if looks_like_lag:
            self.scope.lookup(Reference(name, 0, span))  # the scope explains an unknown name best
            remedy = f"Write {name} * (...) for a product."
            return self.expression.error(f"gives a lead or lag to '{name}'", span, remedy)
        remedy = f"Write {name} * (...) for a product. The functions are {listing(FUNCTIONS, 40)}."
        remedy = near_miss(name, FUNCTIONS) or remedy
        if name.lower() in _EXPECTATIONS:
            remedy = f"Leave out {name}(): a lead such as x(+1) is already an expectation."
        return self.expression.error(f"calls '{name}', which is not a function", span, remedy)


@functools.lru_cache(maxsize=4096)  # the same tree each time, so that a walk computes it once
def _standardised(call: Call) -> Tree:
    """normcdf, normpdf or norminv of (x, mean, sd), in terms of the standard normal's."""
    x, mean, sd = call.arguments
    if call.callee.name == "norminv":
        return Chain(call.span, replace(call, arguments=(x,)), (("multiply", sd), ("add", mean)))
    standard = replace(call, arguments=(Chain(call.span, x, (("subtract", mean), ("divide", sd))),))
    is_density = call.callee.name == "normpdf"
    return Chain(call.span, standard, (("divide", sd),)) if is_density else standard


class _Collector:
    def __init__(self, series: Collection[str]) -> None:
        self.series = series
        self.found: list[Reference] = []

    def is_series(self, name: str) -> bool:
        return name in self.series

    def number(self, value: float) -> None:
        return None

    def lookup(self, reference: Reference) -> None:
        self.found.append(reference)

    def apply(self, operation: str, arguments: list[None], span: Span) -> None:
        return None
