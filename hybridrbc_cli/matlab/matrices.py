"""Products, powers and linear systems, of numbers or of terms.

A symbolic system is solved by Gaussian elimination with partial pivoting, in which each exchange of
rows is a select. So the graph is as stable at other values as at the given ones.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.errors import MatlabError, UnsupportedError, UntraceableError
from hybridrbc_cli.matlab.limits import FLOPS_PER_STEP, reserve, spend
from hybridrbc_cli.matlab.terms import apply, select
from hybridrbc_cli.matlab.values import (
    Array,
    Unknown,
    Value,
    as_number,
    as_numbers,
    boxed,
    from_python,
    is_symbolic,
    settled,
    size_text,
    unknown_in,
)

MAX_SYMBOLIC_ORDER = 25


def pay_for_factoring(a: Array, weight: int = 1) -> None:
    """`weight` is the cost in units of an LU factorisation."""
    if a.ndim > 2:
        raise MatlabError(f"this must be a matrix, but has the size {size_text(a)}")
    spend(5 + weight * max(a.shape) * min(a.shape) ** 2 // FLOPS_PER_STEP)


def square(a: Array) -> Array:
    if a.ndim > 2 or a.shape[0] != a.shape[1]:
        raise MatlabError(f"this matrix must be square, but has the size {size_text(a)}")
    return a


def _is_zero(element: Any) -> bool:
    return isinstance(element, float | bool) and element == 0


def _dot(left: Any, right: Any) -> Any:
    spend(1 + len(left) // 5)
    pairs = zip(left, right, strict=True)
    products = [apply("multiply", x, y) for x, y in pairs if not (_is_zero(x) or _is_zero(y))]
    return functools.reduce(functools.partial(apply, "add"), products) if products else 0.0


def _less(x: Any, y: Any) -> Any:
    return x if _is_zero(y) else apply("subtract", x, y)


def _lists(a: Array) -> list[list[Any]]:
    spend(a.size // 5)
    return (a if is_symbolic(a) else as_numbers(a, "a factor of a symbolic matrix")).tolist()


def product(a: Array, b: Array) -> Value:
    if a.ndim > 2 or b.ndim > 2 or a.shape[1] != b.shape[0]:
        raise MatlabError(f"the sizes {size_text(a)} and {size_text(b)} do not agree in a product")
    shape = a.shape[0], b.shape[1]
    reserve(*shape)
    spend(a.size * b.shape[1] // FLOPS_PER_STEP + (a.size + b.size) // 1000)
    if not (is_symbolic(a) or is_symbolic(b)):
        return settled(a @ b)
    if unknown := unknown_in(a, b):
        return unknown
    rows = _lists(a)
    return settled(boxed((_dot(row, column) for column in _lists(b.T) for row in rows), shape))


def solve(a: Array, b: Array) -> Value:
    r"""a \ b. Where it has no one answer, MATLAB's and Octave's differ, so it is unknown."""
    if b.ndim > 2 or len(a) != len(b):
        raise MatlabError(f"the sizes {size_text(a)} and {size_text(b)} do not agree in a division")
    pay_for_factoring(a, 1 if a.shape[0] == a.shape[1] else 10)
    reserve(a.shape[1], b.shape[1])
    spend(a.size * b.shape[1] // FLOPS_PER_STEP)
    if unknown := unknown_in(a, b):
        return unknown
    if is_symbolic(a) or is_symbolic(b):
        return _solve_symbolic(a, b)
    if not np.isfinite(a).all():
        return np.full((a.shape[1], b.shape[1]), np.nan)
    try:
        if a.shape[0] == a.shape[1]:
            return settled(np.linalg.solve(a, b))
        solution, _, rank, _ = np.linalg.lstsq(a, b)
        if rank == a.shape[1]:
            return settled(solution)
    except np.linalg.LinAlgError:
        pass
    return Unknown("a linear system that has no single solution")


def _triangular(a: Array, b: Array) -> tuple[list[list[Any]], Any]:
    """The rows of [a b] after elimination, and the sign that the exchanges give the determinant."""
    order = len(a)
    if a.shape[1] != order or order > MAX_SYMBOLIC_ORDER:
        raise UntraceableError(f"a linear system of size {size_text(a)} depends on the parameters")
    rows = [left + right for left, right in zip(_lists(a), _lists(b), strict=True)]
    sign: Any = 1.0
    for k in range(order):
        for i in range(k + 1, order):
            if _is_zero(rows[i][k]):
                continue
            sizes = apply("abs", rows[k][k]), apply("abs", rows[i][k])
            swap = _is_zero(rows[k][k]) or apply("less", *sizes)
            pairs = list(zip(rows[k], rows[i], strict=True))
            rows[k] = [select(swap, y, x) for x, y in pairs]
            rows[i] = [select(swap, x, y) for x, y in pairs]
            sign = select(swap, apply("negate", sign), sign)
        for i in range(k + 1, order):
            if not _is_zero(rows[i][k]):
                factor = [apply("divide", rows[i][k], rows[k][k])]
                pairs = list(zip(rows[i], rows[k], strict=True))[k + 1 :]
                rows[i] = [0.0] * (k + 1) + [_less(x, _dot(factor, [y])) for x, y in pairs]
    return rows, sign


def _solve_symbolic(a: Array, b: Array) -> Value:
    rows, order = _triangular(a, b)[0], len(a)
    solution: list[Any] = []
    for column in range(order, order + b.shape[1]):
        found: list[Any] = []
        for k in reversed(range(order)):
            rest = _less(rows[k][column], _dot(rows[k][k + 1 : order], found))
            found.insert(0, apply("divide", rest, rows[k][k]))
        solution += found
    return settled(boxed(solution, b.shape))


def determinant(a: Array) -> Value:
    pay_for_factoring(square(a))
    if not is_symbolic(a):
        return from_python(np.linalg.det(a))
    if unknown := unknown_in(a):
        return unknown
    rows, result = _triangular(a, np.zeros((len(a), 0)))
    for k, row in enumerate(rows):
        result = apply("multiply", result, row[k])
    return from_python(result)


def inverse(a: Array) -> Value:
    return solve(square(a), np.eye(len(a)))


def power(a: Array, b: Array) -> Value:
    if unknown := unknown_in(a, b):
        return unknown
    if b.size != 1 or not (exponent := as_number(b, "the power of a matrix")).is_integer():
        raise UnsupportedError("only whole powers of a matrix are computed", remedy="Is .^ meant?")
    base = inverse(a) if exponent < 0 else square(a)
    result: Any = np.eye(len(a))
    for bit in f"{abs(int(exponent)):b}":
        if isinstance(base, Unknown):
            return base
        result = product(result, result)
        result = product(result, base) if bit == "1" else result  # type: ignore[arg-type]
    return result
