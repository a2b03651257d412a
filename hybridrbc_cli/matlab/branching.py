"""Branches on a symbolic value: both sides run, and their variables are merged by selects.

A side that stops with an error becomes a failure of the trace. One that returns from the function
is set aside as an exit, and is merged when the function ends.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from hybridrbc_cli.matlab import terms
from hybridrbc_cli.matlab.errors import MatlabError, UntraceableError
from hybridrbc_cli.matlab.frames import Snapshot, restore, snapshot
from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.matlab.terms import RECORDING, Recording, Term
from hybridrbc_cli.matlab.values import (
    CellArray,
    Struct,
    Unknown,
    Value,
    array_of,
    boxed,
    elements,
    settled,
)

if TYPE_CHECKING:
    from hybridrbc_cli.matlab.interpreter import Interpreter

Flow = str | None  # 'break', 'continue' or 'return', or None to go on
Side = Callable[[], Flow]


def decided(condition: Any) -> Any:
    """While a solver searches, a symbolic condition is what it is at the given values."""
    return bool(condition.value) if isinstance(condition, Term) and terms.paused() else condition


def recording() -> Recording:
    if not (current := RECORDING.get()):
        raise UntraceableError("a condition depends on the parameters outside a trace")
    return current


def both_ways(m: Interpreter, condition: Term, first: Side, second: Side) -> Flow:
    """Run the first side where the condition holds, and the second where it does not."""
    trace = recording()
    outer, before = trace.guard, snapshot(m.stack)
    guards = [terms.both(outer, holds) for holds in (condition, terms.negation(condition))]
    ends, errors = [], []
    for guard, side in zip(guards, (first, second), strict=True):
        restore(m.stack, before)
        trace.guard = guard
        try:
            ends.append((side(), trace.guard, snapshot(m.stack)))
        except MatlabError as error:
            if type(error) is not MatlabError:
                raise
            trace.fail(True, error.cause, error.where)
            errors.append(error)
    if not ends:
        trace.guard = outer
        raise errors[0 if condition.value else 1]
    if len(ends) == 2 and ends[0][0] == ends[1][0]:
        (flow, one, a), (_, other, b) = ends
        trace.guard = outer if [one, other] == guards else terms.either(one, other)
        restore(m.stack, _merged_variables(m, condition, a, b))
        return flow
    if len(ends) == 2:
        ends.sort(key=lambda end: end[0] is None)
        if [flow for flow, _, _ in ends] != ["return", None] or not m.frame.function:
            raise UntraceableError("whether a loop or a script goes on depends on the parameters")
        m.frame.exits.append(ends[0][1:])
    flow, trace.guard, variables = ends[-1]
    restore(m.stack, variables)
    return flow


def only_if(m: Interpreter, condition: Term, compute: Callable[[], Any]) -> Any:
    """The right side of `&&` or `||`, which runs only under the condition."""
    results = []
    both_ways(m, condition, lambda: results.append(compute()), lambda: None)
    return results[0] if results else False


def merge_exits(m: Interpreter, outputs: list[str], is_outermost: bool) -> None:
    """At a function's end, bring in the variables from wherever it returned early.

    An exit that leaves an output unset is an error in MATLAB. A caller outside MATLAB cannot use
    one of another size either, so there the size at the given values is taken to be the right one.
    """
    trace, frame = recording(), m.frame
    ways = [*frame.exits, (trace.guard, snapshot(m.stack))]
    taken = next((end for guard, end in ways if terms.value_of(guard)), ways[-1][1])[-1]

    def fits(name: str, variables: dict[str, Value]) -> bool:
        if name in frame.links or name not in taken:
            return True
        if name not in variables:
            return False
        return not is_outermost or array_of(variables[name]).size == array_of(taken[name]).size

    kept = []
    for guard, variables in ways:
        if unset := [name for name in outputs if not fits(name, variables[-1])]:
            trace.guard = guard
            trace.fail(True, f"the function returns early, without a value for '{unset[0]}'")
        else:
            kept.append((guard, variables))
    merged = kept[-1][1]
    for guard, variables in reversed(kept[:-1]):
        merged = _merged_variables(m, guard, variables, merged)
    restore(m.stack, merged)
    trace.guard = functools.reduce(terms.either, (guard for guard, _ in kept))


def _merged_variables(m: Interpreter, condition: Term, a: Snapshot, b: Snapshot) -> Snapshot:
    clash = Unknown(
        "a value whose size or class, or existence, varies with the parameters", m.where
    )
    return [
        {name: _merged(condition, x.get(name), y.get(name), clash) for name in x | y}
        for x, y in zip(a, b, strict=True)
    ]


def _merged(condition: Term, a: Value | None, b: Value | None, clash: Unknown) -> Value:
    if a is None or b is None:
        return clash
    if a is b or isinstance(a, Unknown):
        return a
    if isinstance(b, Unknown):
        return b
    if type(a) is not type(b) or (shape := array_of(a).shape) != array_of(b).shape:
        return clash
    spend(1 + array_of(a).size)
    pairs = zip(elements(a), elements(b), strict=True)
    if isinstance(a, CellArray):
        return CellArray(boxed((_merged(condition, x, y, clash) for x, y in pairs), shape))
    if isinstance(a, Struct) and isinstance(b, Struct) and set(a.fields) == set(b.fields):
        records = ({k: _merged(condition, x[k], y[k], clash) for k in x} for x, y in pairs)
        return replace(a, items=boxed(records, shape))
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        if {a.dtype.kind, b.dtype.kind} <= set("fbO"):
            return settled(boxed((terms.select(condition, x, y) for x, y in pairs), shape))
        if a.dtype == b.dtype and np.array_equal(a, b):
            return a
    return clash
