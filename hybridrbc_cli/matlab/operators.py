"""MATLAB's operators, on arrays of numbers, of terms, and with unknown elements."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from hybridrbc_cli.matlab import matrices, terms
from hybridrbc_cli.matlab.errors import MatlabError, UnsupportedError
from hybridrbc_cli.matlab.limits import reserve, spend
from hybridrbc_cli.matlab.terms import apply, compare
from hybridrbc_cli.matlab.values import (
    Array,
    Unknown,
    Value,
    array_of,
    as_numbers,
    elements,
    is_symbolic,
    like,
    numeric,
    settled,
    size_text,
    unknown_in,
)

Kernel = Callable[..., Any]


def aligned(*arrays: Array) -> list[Array]:
    """With dimensions of 1 added at the end, so that NumPy expands them as MATLAB does."""
    ndim = max(array.ndim for array in arrays)
    padded = [array.reshape(array.shape + (1,) * (ndim - array.ndim)) for array in arrays]
    shape = []
    for extents in zip(*(array.shape for array in padded), strict=True):
        if len(others := set(extents) - {1}) > 1:
            raise MatlabError(f"the sizes {' and '.join(map(size_text, arrays))} do not agree")
        shape.append(others.pop() if others else 1)
    reserve(*shape)
    spend(math.prod(shape) // 2 if any(map(is_symbolic, arrays)) else 5)
    return padded


def elementwise(on_numbers: Kernel, on_elements: Kernel, *operands: Value) -> Value:
    """Apply the first function to whole arrays, or else the second to each element."""
    for operand in operands:
        if isinstance(operand, Unknown):
            return operand
    arrays = aligned(*map(numeric, operands))
    if not any(map(is_symbolic, arrays)):
        return settled(on_numbers(*arrays))
    if any(array.dtype.kind == "c" for array in arrays):
        return unknown_in(*arrays) or Unknown("a complex function of the parameters")
    return settled(np.frompyfunc(on_elements, len(arrays), 1)(*arrays))


def _power(base: Array, exponent: Array) -> Array:
    if "c" not in (base.dtype.kind, exponent.dtype.kind):
        real, leaves = np.power(base, exponent), (base < 0) & (exponent % 1 > 0)
        return np.where(leaves, np.power(base + 0j, exponent), real) if leaves.any() else real
    return np.power(base, exponent)


def _ordering(holds: Kernel) -> Kernel:
    """MATLAB orders complex numbers by their real parts, and Octave by modulus and then angle."""

    def ordered(a: Array, b: Array) -> Array:
        result = holds(a.real, b.real)
        if "c" in (a.dtype.kind, b.dtype.kind):
            tied = abs(a) == abs(b)
            octave = np.where(tied, holds(np.angle(a), np.angle(b)), holds(abs(a), abs(b)))
            if (result != octave).any():
                cause = "a complex number is compared, on which MATLAB and Octave disagree"
                raise UnsupportedError(cause, remedy="Compare its real(), or its abs().")
        return result

    return ordered


def nonzero(array: Array) -> Array:
    if np.isnan(array).any():
        raise MatlabError("NaN is neither true nor false")
    return array != 0


def _on(operation: str) -> Kernel:
    return functools.partial(apply, operation)


_ELEMENTWISE: dict[str, tuple[Kernel, Kernel]] = {
    "+": (np.add, _on("add")),
    "-": (np.subtract, _on("subtract")),
    ".*": (np.multiply, _on("multiply")),
    "./": (np.divide, _on("divide")),
    ".\\": (lambda a, b: b / a, lambda a, b: apply("divide", b, a)),
    ".^": (_power, _on("power")),
    "<": (_ordering(np.less), lambda a, b: compare("less", a, b)),
    ">": (_ordering(np.greater), lambda a, b: compare("less", b, a)),
    "<=": (_ordering(np.less_equal), lambda a, b: compare("less_equal", a, b)),
    ">=": (_ordering(np.greater_equal), lambda a, b: compare("less_equal", b, a)),
    "==": (np.equal, lambda a, b: compare("equal", a, b)),
    "~=": (np.not_equal, lambda a, b: terms.negation(compare("equal", a, b))),
    "&": (lambda a, b: nonzero(a) & nonzero(b), terms.both),
    "|": (lambda a, b: nonzero(a) | nonzero(b), terms.either),
}
# Nearly all operands are real scalars, for which Python's floats are several times faster.
_ON_FLOATS: dict[str, Kernel] = {
    **{"+": operator.add, "-": operator.sub, "<": operator.lt, ">": operator.gt},
    **{"<=": operator.le, ">=": operator.ge, "==": operator.eq, "~=": operator.ne},
    **dict.fromkeys(("*", ".*"), operator.mul),
    **dict.fromkeys(("/", "./"), operator.truediv),
    **dict.fromkeys(("^", ".^"), math.pow),
}


def is_float(value: Value) -> bool:
    return type(value) is np.ndarray and value.size == 1 and value.dtype.kind == "f"


def binary(sign: str, a: Any, b: Any) -> Value:
    if is_float(a) and is_float(b) and sign in _ON_FLOATS:
        try:
            return np.array(_ON_FLOATS[sign](a.item(), b.item()), ndmin=2)
        except (ArithmeticError, ValueError):
            pass  # the result is infinite or complex
    if sign in _ELEMENTWISE:
        return elementwise(*_ELEMENTWISE[sign], a, b)
    if isinstance(a, Unknown) or isinstance(b, Unknown):
        return a if isinstance(a, Unknown) else b
    a, b = numeric(a), numeric(b)
    scalars = {"*": 1 in (a.size, b.size), "/": b.size == 1, "\\": a.size == 1}
    if scalars.get(sign, a.size == b.size == 1):
        return elementwise(*_ELEMENTWISE[f".{sign}"], a, b)
    if sign == "/":
        return unary(".'", matrices.solve(b.T, a.T))
    return {"*": matrices.product, "\\": matrices.solve, "^": matrices.power}[sign](a, b)


def unary(sign: str, a: Value) -> Value:
    if isinstance(a, Unknown):
        return a
    if sign == "-":
        return -a if is_float(a) else elementwise(np.negative, _on("negate"), a)  # type: ignore[operator]
    if sign == "~":
        return elementwise(lambda x: ~nonzero(x), terms.negation, a)
    if sign == "+":
        return elementwise(np.positive, terms.as_double, a)
    array = array_of(a)
    if array.ndim > 2:
        raise MatlabError(f"an array of size {size_text(array)} has no transpose")
    reserve(*array.shape)
    return like(a, array.T.conj() if sign == "'" and array.dtype.kind == "c" else array.T)


def truth(value: Value) -> Any:
    """Whether `if` takes the value as true: a bool, a term, or unknown."""
    if isinstance(value, Unknown):
        return value
    if is_symbolic(value):
        return functools.reduce(terms.both, elements(value), True)
    is_single = isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "bf"
    if is_single and not math.isnan(number := array_of(value).item()):
        return bool(number)
    array = numeric(value, "a condition")
    reserve(array.size)
    return bool(array.size and nonzero(array).all())


def progression(start: Value, step: Value, stop: Value) -> tuple[float, float, float, float]:
    """The first number of `start:step:stop`, its step, its last number and their count."""
    ends = [as_numbers(value, "the length of a range") for value in (start, step, stop)]
    if any(array.size == 0 for array in ends):
        return 0, 1, 0, 0
    first, stride, limit = (array.item(0) for array in ends)
    if stride == 0 or (limit - first) * stride < 0:
        return first, stride, first, 0
    slack = 2 * math.ulp(1.0) * max(abs(first), abs(limit)) / abs(stride)
    steps = float(np.floor((limit - first) / stride + min(slack, 0.25)))
    if math.isnan(steps):
        return math.nan, 0, math.nan, 1
    last = first + steps * stride if steps else first
    return first, stride, (min if stride > 0 else max)(last, limit), steps + 1


def colon(start: Value, step: Value, stop: Value) -> Value:
    if unknown := unknown_in(start, step, stop):
        return unknown
    first, stride, last, count = progression(start, step, stop)
    reserve(int(min(count, 1e18)))
    numbers = first + stride * np.arange(count, dtype=float)
    numbers[-1:] = last
    if array_of(start).dtype.kind == array_of(stop).dtype.kind == "U":
        return numbers.astype(np.uint32).view("U1").reshape(1, -1)
    return settled(numbers.reshape(1, -1))
