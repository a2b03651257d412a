"""Roots, minima and integrals of the user's functions.

In a trace, a root is first found at the given values, and its equations are then recorded there.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.errors import LimitError, MatlabError, UnsupportedError, UntraceableError
from hybridrbc_cli.matlab.library.registry import Invocation, Reach, Takes, builtin
from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.matlab.root_search import scalar_root, system_root
from hybridrbc_cli.matlab.terms import RECORDING, Recording, Root, Term, ancestors, paused, value_of
from hybridrbc_cli.matlab.values import (
    EMPTY,
    Array,
    Struct,
    Unknown,
    Value,
    array_of,
    as_number,
    as_numbers,
    as_text,
    boxed,
    concrete,
    elements,
    is_text,
    numeric,
    settled,
    unknown_in,
)


class _MetUnknown(Exception):
    def __init__(self, unknown: Unknown) -> None:
        self.unknown = unknown


class _Objective:
    """The user's function, of an array with the shape of the start."""

    def __init__(
        self, call: Invocation, function: Value, shape: tuple[int, ...], extras: Sequence[Value]
    ) -> None:
        self.call, self.shape, self.extras = call, shape, extras
        self.size = 0  # of its value
        self.handle = call.matlab.handle(function)

    def at(self, x: Sequence[Any]) -> Value:
        spend(10)
        found = self.call.matlab.invoke(self.handle, [self.shaped(x), *self.extras], 1)
        if not found:
            raise MatlabError(f"the function that `{self.call.name}` calls gives no value")
        return found[0]

    def shaped(self, x: Sequence[Any]) -> Value:
        return settled(boxed(x, self.shape))

    def numbers(self, x: Any) -> Array:
        """NaN where it is complex. A search strays where MATLAB's might not, so once the function
        has had a value, it is NaN where it fails too."""
        try:
            found = self._numbers(x)
        except (_MetUnknown, MatlabError) as error:
            if not self.size or isinstance(error, LimitError | UntraceableError):
                raise
            return np.full(self.size, math.nan)
        self.size = found.size
        return found

    def _numbers(self, x: Any) -> Array:
        value = self.at(np.ravel(x).tolist())
        if unknown := unknown_in(value):
            raise _MetUnknown(unknown)
        what = f"the function that `{self.call.name}` calls"
        flat = numeric(concrete(value, what), what).ravel(order="F")
        return np.where(flat.imag == 0, flat.real, math.nan)

    def number(self, x: Any) -> float:
        return as_number(self.numbers(x), f"the function that `{self.call.name}` calls")

    def not_found(self, what: str) -> Unknown:
        """It may be that MATLAB's search succeeds, so what follows from a failure is unknown."""
        return Unknown(f"{what} that `{self.call.name}` did not find", self.call.matlab.where)

    def searched(self, search: Callable[[], Any], what: str) -> Any:
        try:
            found = search()
        except _MetUnknown as met:
            found = met.unknown
        if found is None or isinstance(found, Unknown):
            found = found or self.not_found(what)
            self.call.matlab.skip_calls([self.handle], found)
        return found


@contextmanager
def _at_given_values(recording: Recording) -> Iterator[None]:
    was_paused, recording.is_paused = recording.is_paused, True
    recording.met_terms &= was_paused
    try:
        yield
    finally:
        recording.is_paused = was_paused


def _solved(f: _Objective, start: Value, search: Callable[[Array], Any]) -> tuple[Value, Value]:
    """The root and the residuals there."""
    recording = RECORDING.get() or Recording(lambda: None)
    if unknown := unknown_in(start):
        f.call.matlab.skip_calls([f.handle], unknown)
        return unknown, unknown
    given = elements(numeric(start))
    numbers = np.array([x.value if isinstance(x, Term) else x for x in given])
    with _at_given_values(recording):
        found = f.searched(lambda: search(as_numbers(numbers, "the start")), "a root")
    if isinstance(found, Unknown):
        return found, found
    solution = np.ravel(found).tolist()
    if recording.met_terms and not paused():
        solution = _recorded(f, recording, given, solution)
    return f.shaped(solution), f.at(solution)


def _recorded(f: _Objective, recording: Recording, start: list[Any], at: list[float]) -> list[Any]:
    unknowns = tuple(Term("unknown", (), value, n) for n, value in enumerate(at))
    failures, guard = len(recording.failures), recording.guard
    value = f.at(unknowns)
    del recording.failures[failures:]  # they are met again, in terms of the root itself
    recording.guard = guard
    if unknown := unknown_in(value):
        raise UntraceableError(f"these equations depend on {unknown.cause}", unknown.where)
    residuals = tuple(elements(numeric(value)))
    if len(residuals) != len(unknowns):
        raise UntraceableError("the equations and their unknowns differ in number")
    bracket = (start[0], start[1]) if len(start) > len(at) else None
    first = tuple(at if bracket else start)
    root = Root(unknowns, residuals, first, bracket, tuple(at), f.call.matlab.where)
    inputs = _outer_terms(unknowns, residuals)
    return [Term("root", inputs, value_of(x), (root, n)) for n, x in enumerate(unknowns)]


def _outer_terms(unknowns: tuple[Term, ...], residuals: tuple[Any, ...]) -> tuple[Term, ...]:
    """The terms that the residuals read directly, and that do not depend on the unknowns."""
    inner, outer = set(unknowns), dict[Term, None]()
    order = ancestors(residuals)
    spend(len(order))
    for term in order:
        operands = [x for x in term.operands if isinstance(x, Term)]
        if inner.intersection(operands):
            inner.add(term)
            outer.update((x, None) for x in operands if x not in inner)
    outer.update((x, None) for x in residuals if isinstance(x, Term) and x not in inner)
    return tuple(outer)


def _report(x: Value, residuals: Value, call: Invocation) -> Any:
    details = Unknown(f"the details of the search of `{call.name}`", call.matlab.where)
    return x if isinstance(x, Unknown) else (x, residuals, 1, details, details)


@builtin("fzero", Takes.ANYTHING, Reach.CALLS)
def _fzero(
    function: Value, start: Value, _: Value = EMPTY, *extras: Value, call: Invocation
) -> Any:
    f = _Objective(call, function, (1, 1), extras)

    def search(ends: Array) -> float | None:
        values = [f.number(end) for end in ends[:3]]
        if len(ends) not in (1, 2) or not np.isfinite(values).all():
            raise MatlabError("`fzero` needs a point or an interval at which the function is real")
        if len(ends) == 2 and values[0] * values[1] > 0:
            raise MatlabError("the function has the same sign at both ends of `fzero`'s interval")
        return scalar_root(f.number, ends.tolist())

    return _report(*_solved(f, start, search), call)


def _system(f: _Objective, start: Value, newton_first: bool) -> tuple[Value, Value]:
    def search(x: Array) -> Array | None:
        if len(f.numbers(x)) < len(x):
            raise UnsupportedError("there are fewer equations than unknowns, so no single root")
        return system_root(f.numbers, x, newton_first)

    return _solved(f, start, search)


@builtin("fsolve", Takes.ANYTHING, Reach.CALLS)
def _fsolve(
    function: Value, start: Value, _: Value = EMPTY, *extras: Value, call: Invocation
) -> Any:
    f = _Objective(call, function, array_of(start).shape, extras)
    return _report(*_system(f, start, newton_first=False), call)


@builtin("csolve", Takes.ANYTHING, Reach.CALLS)
def _csolve(function: Value, start: Value, *rest: Value, call: Invocation) -> Any:
    """csolve(f, x, gradient, tolerance, iterations, extras...), whose second output is then 0."""
    f = _Objective(call, function, array_of(start).shape, rest[3:])
    x, _ = _system(f, start, newton_first=True)
    return x if isinstance(x, Unknown) else (x, 0)


@builtin("fminbnd", Takes.TERMS, Reach.CALLS)
def _fminbnd(
    function: Value, low: Value, high: Value, _: Value = EMPTY, *extras: Value, call: Invocation
) -> Any:
    from scipy.optimize import minimize_scalar

    f, bounds = _Objective(call, function, (1, 1), extras), (as_number(low), as_number(high))
    return _minimum(f, lambda: minimize_scalar(f.number, bounds=bounds, options={"xatol": 1e-12}))


@builtin("fminsearch", Takes.TERMS, Reach.CALLS)
def _fminsearch(
    function: Value, start: Value, _: Value = EMPTY, *extras: Value, call: Invocation
) -> Any:
    from scipy.optimize import minimize

    f, x = _Objective(call, function, array_of(start).shape, extras), as_numbers(start).T.ravel()
    spend(x.size**2)
    options = {"xatol": 1e-10, "fatol": 1e-12, "maxfev": 2000 * x.size}
    return _minimum(f, lambda: minimize(f.number, x, method="Nelder-Mead", options=options))


def _minimum(f: _Objective, minimise: Callable[[], Any]) -> Any:
    found = f.searched(lambda: result if (result := minimise()).success else None, "a minimum")
    if isinstance(found, Unknown):
        return found
    x = np.ravel(found.x).tolist()
    return _report(f.shaped(x), f.at(x), f.call)


@builtin("integral quad quadl quadgk", Takes.TERMS, Reach.CALLS)
def _integral(function: Value, low: Value, high: Value, *rest: Value, call: Invocation) -> Any:
    """quad(f, a, b, tolerance, trace, extras...). The others take options by name."""
    from scipy.integrate import quad

    f = _Objective(call, function, (1, 1), rest[2:] if call.name in ("quad", "quadl") else ())

    def integrate() -> float | None:
        ends = as_number(low, "a limit of the integral"), as_number(high, "a limit of the integral")
        area, error = quad(f.number, *ends, epsabs=1e-13, epsrel=1e-11, limit=200)
        return area if error <= 1e-7 * max(abs(area), 1e-2) else None

    return f.searched(integrate, "an integral")


@builtin("optimset optimoptions", Takes.ANYTHING)
def _options(*arguments: Value, call: Invocation) -> Value:
    """The solvers here need no options, but code may read them back."""
    rest = Unknown(f"a default of `{call.name}`", call.matlab.where)
    first = arguments[0] if arguments else None
    options = replace(first, rest=rest) if isinstance(first, Struct) else Struct.of({}, rest)
    pairs = arguments[len(arguments) % 2 :]
    for name, value in zip(pairs[::2], pairs[1::2], strict=True):
        options = options.with_field(as_text(name), value) if is_text(name) else options
    return options
