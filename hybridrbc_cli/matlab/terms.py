"""Symbolic scalars: a graph of real operations, each node with its value at the given inputs.

Where MATLAB's result would be complex, a term's is NaN.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.errors import UntraceableError
from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.problems import Location


@dataclass(frozen=True, eq=False)
class Unknown:
    """A value that cannot be had here. `cause` is a noun phrase: 'a random number'."""

    cause: str
    where: Location | None = None


@dataclass(eq=False, repr=False, slots=True)
class Term:
    """`label` is an input's name, an unknown's index, or a root with the index of its unknown."""

    operation: str
    operands: tuple[Term | float, ...]
    value: float
    label: Any = None
    is_logical: bool = False
    may_be_complex: bool = False

    def __repr__(self) -> str:
        return f"<{self.operation} = {self.value}>"


Element = Term | float | Unknown


@dataclass(frozen=True, eq=False)
class Root:
    """Equations that a solver was given. `solution` holds at the given inputs."""

    unknowns: tuple[Term, ...]
    residuals: tuple[Term | float, ...]
    start: tuple[Term | float, ...]
    bracket: tuple[Term | float, Term | float] | None
    solution: tuple[float, ...]
    where: Location | None


@dataclass(frozen=True)
class Failure:
    """The traced code stops with an error wherever `condition` is not zero."""

    condition: Term | float
    cause: str
    where: Location | None


@dataclass
class Recording:
    """The state of a trace. `guard` is the condition under which the present statement runs.

    While a solver searches, `is_paused` makes every term act as its value, and `met_terms` says
    whether any did.
    """

    place: Callable[[], Location | None]
    guard: Any = True
    failures: list[Failure] = field(default_factory=list)
    open_tries: int = 0
    is_paused: bool = False
    met_terms: bool = False

    def fail(self, condition: Any, cause: str, where: Location | None = None) -> None:
        if self.open_tries:
            raise UntraceableError("whether `try` meets an error depends on the parameters")
        self.failures.append(Failure(both(self.guard, condition), cause, where or self.place()))


RECORDING: ContextVar[Recording | None] = ContextVar("recording", default=None)


def _special(name: str) -> Callable[[float], float]:
    def compute(x: float) -> float:
        from scipy import special

        return getattr(special, name)(x)

    return compute


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": np.divide,
    "power": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "less": operator.lt,
    "less_equal": operator.le,
    "equal": operator.eq,
    "select": lambda condition, a, b: a if condition else b,
    "negate": operator.neg,
    "abs": abs,
    "sqrt": np.sqrt,
    "log": np.log,
    "exp": np.exp,
    "sin": np.sin,
    "cos": np.cos,
    "atan": np.arctan,
    "tanh": np.tanh,
    "erfc": math.erfc,
    "floor": np.floor,
    "gammaln": _special("gammaln"),
    "norminv": _special("ndtri"),
}
_COMPARISONS = ("less", "less_equal", "equal")


def symbol(name: str, value: float) -> Term:
    """An input of a trace."""
    return Term("input", (), float(value), name)


def value_of(element: Term | float) -> float:
    return element.value if isinstance(element, Term) else float(element)


def is_logical(element: Element) -> bool:
    return element.is_logical if isinstance(element, Term) else isinstance(element, bool)


def apply(operation: str, *operands: Any, logical: bool = False) -> Any:
    """One operation on elements. With `logical` its result is true or false, as a comparison's."""
    spend(2)
    for operand in operands:
        if isinstance(operand, Unknown):
            return operand
    logical = logical or operation in _COMPARISONS
    numbers = [value_of(operand) for operand in operands]
    value = float(_FUNCTIONS[operation](*numbers))
    terms = [operand for operand in operands if isinstance(operand, Term)]
    leaves_reals = operation in ("sqrt", "log") or (
        operation == "power" and (isinstance(operands[1], Term) or not numbers[1].is_integer())
    )
    if not terms and leaves_reals and numbers[0] < 0:
        return Unknown("a complex number in an array whose other elements are not known")
    if not terms or paused():
        return bool(value) if logical else value
    kept = tuple(x if isinstance(x, Term) else float(x) for x in operands)
    doubtful = not logical and (leaves_reals or any(term.may_be_complex for term in terms))
    return Term(operation, kept, value, None, logical, doubtful)


def paused() -> bool:
    """Whether a term that has just been met is to act as its value."""
    recording = RECORDING.get()
    if recording and recording.is_paused:
        recording.met_terms = True
        return True
    return False


def compare(operation: str, a: Element, b: Element) -> Any:
    """A comparison would hide that an operand is complex, so there the trace fails."""
    recording = RECORDING.get()
    for operand in (a, b):
        if recording and isinstance(operand, Term) and operand.may_be_complex and not paused():
            recording.fail(is_nan(operand), "a value that is not a real number is compared")
    return apply(operation, a, b)


def negation(a: Element) -> Any:
    return compare("equal", a, 0.0)


def truth(a: Element) -> Any:
    return a if is_logical(a) else negation(negation(a))


def as_double(a: Element) -> Any:
    return apply("add", a, 0.0) if is_logical(a) else a


def both(a: Element, b: Element) -> Any:
    if a is False or b is False:
        return False
    if a is True or b is True:
        return truth(b if a is True else a)
    return apply("min", truth(a), truth(b), logical=True)


def either(a: Element, b: Element) -> Any:
    if a is True or b is True:
        return True
    if a is False or b is False:
        return truth(b if a is False else a)
    return apply("max", truth(a), truth(b), logical=True)


def is_nan(a: Element) -> Any:
    return negation(apply("equal", a, a))


def select(condition: Element, a: Element, b: Element) -> Any:
    if isinstance(condition, float | bool):
        return a if condition else b
    if a is b or a == b:
        return a
    return apply("select", condition, a, b, logical=is_logical(a) and is_logical(b))


def ancestors(results: Iterable[Element]) -> list[Term]:
    """The terms that the results need, operands first. A root's residuals are not entered."""
    order: dict[Term, None] = {}
    pending = [(result, False) for result in results if isinstance(result, Term)][::-1]
    while pending:
        term, ready = pending.pop()
        if ready:
            order[term] = None
        elif term not in order:
            pending.append((term, True))
            pending += [(x, False) for x in term.operands if isinstance(x, Term)]
    return list(order)
