"""Sums, extremes and sample statistics along a dimension."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hybridrbc_cli.matlab import terms
from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.library.elementary import add, multiply, sqrt
from hybridrbc_cli.matlab.library.registry import Invocation, Takes, builtin
from hybridrbc_cli.matlab.library.shapes import along
from hybridrbc_cli.matlab.limits import FLOPS_PER_STEP, reserve, spend
from hybridrbc_cli.matlab.operators import Kernel, binary, elementwise
from hybridrbc_cli.matlab.values import (
    EMPTY,
    Array,
    Value,
    array_of,
    as_integer,
    as_number,
    as_numbers,
    as_text,
    class_of,
    concrete,
    is_symbolic,
    is_text,
    is_vector,
    numeric,
    settled,
    unknown_in,
)

_OPTIONS = ("all", "omitnan", "includenan")


class _Reduced(NamedTuple):
    array: Array
    axis: int
    omits_nan: bool


def _reduced(x: Value, options: Sequence[Value], call: Invocation) -> _Reduced:
    """The options are a dimension and words. `nansum` and its kin imply 'omitnan'."""
    words = [as_text(option) for option in options if is_text(option)]
    dimensions = [option for option in options if not is_text(option)]
    for word in set(words).difference(_OPTIONS):
        raise call.refusal(word)
    array = numeric(x, f"the input of `{call.name}`")
    if "all" in words or (array.shape == (0, 0) and not dimensions):
        array = array.reshape(-1, 1, order="F")
    array, axis = along(array, dimensions[0] if dimensions else None)
    return _Reduced(array, axis, "omitnan" in words or call.name.startswith("nan"))


def _folded(step: Kernel, array: Array, axis: int) -> Array:
    return np.frompyfunc(step, 2, 1).reduce(array, axis, keepdims=True)


def _total(array: Array, axis: int) -> Array:
    return _folded(add, array, axis) if is_symbolic(array) else array.sum(axis, keepdims=True)


def _missing(given: _Reduced) -> Array:
    if not given.omits_nan:
        return np.zeros(given.array.shape, bool)
    return np.isnan(concrete(given.array, "which numbers are NaN"))


@builtin("sum nansum mean nanmean", Takes.TERMS)
def _sum(x: Value, *options: Value, call: Invocation) -> Value:
    given = _reduced(x, options, call)
    missing = _missing(given)
    total = settled(_total(np.where(missing, 0.0, given.array), given.axis))
    count = (~missing).sum(given.axis, keepdims=True).astype(float)
    return binary("./", total, count) if call.name.endswith("mean") else total


@builtin("prod", Takes.TERMS)
def _prod(x: Value, *options: Value, call: Invocation) -> Array:
    given = _reduced(x, options, call)
    array, axis = np.where(_missing(given), 1.0, given.array), given.axis
    return _folded(multiply, array, axis) if is_symbolic(array) else array.prod(axis, keepdims=True)


@builtin("cumsum cumprod", Takes.TERMS)
def _cumulative(x: Value, dimension: Value | None = None, *, call: Invocation) -> Array:
    if dimension is not None and is_text(dimension):
        raise call.refusal(as_text(dimension))
    array, axis = along(numeric(x), dimension)
    step = np.frompyfunc(add if call.name == "cumsum" else multiply, 2, 1)
    return step.accumulate(array, axis) if is_symbolic(array) else getattr(array, call.name)(axis)


@builtin("any all", Takes.TERMS)
def _logical(x: Value, *options: Value, call: Invocation) -> Array:
    array, axis, _ = _reduced(x, options, call)
    if is_symbolic(array):
        truths = np.frompyfunc(terms.truth, 1, 1)(array)
        return _folded(terms.either if call.name == "any" else terms.both, truths, axis)
    return getattr(array != 0, call.name)(axis, keepdims=True)


@builtin("diff", Takes.TERMS)
def _diff(x: Value, order: Value = EMPTY, dimension: Value | None = None) -> Value:
    for _ in range(as_integer(order) if array_of(order).size else 1):
        array, axis = along(numeric(x), dimension)
        if not array.size or (array.size == 1 and dimension is None):
            return EMPTY
        x = binary("-", np.delete(array, 0, axis), np.delete(array, -1, axis))
    return x


def _extreme_term(operation: str, a: Any, b: Any) -> Any:
    """As in MATLAB, a NaN loses."""
    for one, other in ((a, b), (b, a)):
        if isinstance(one, float) and math.isnan(one):
            return other
    return terms.apply(operation, a, b)


@builtin("max min nanmax nanmin", Takes.TERMS)
def _extreme(x: Value, other: Value | None = None, *options: Value, call: Invocation) -> Any:
    """Complex numbers are compared by their moduli."""
    operation = call.name[-3:]
    sign = 1 if operation == "max" else -1

    def keys(array: Array) -> Array:
        return np.where(np.isnan(array), -np.inf, sign * (abs(array) if is_complex else array))

    if any(is_text(option) and as_text(option) == "includenan" for option in options):
        raise call.refusal("includenan")
    is_complex = any(array_of(a).dtype.kind == "c" for a in (x, other) if a is not None)
    if other is not None and not options:
        return elementwise(
            lambda a, b: np.where((keys(b) > keys(a)) | np.isnan(a), b, a),
            partial(_extreme_term, operation),
            *(x, other),
        )
    if not array_of(x).size:
        return EMPTY, EMPTY
    array, axis, _ = _reduced(x, options, call)
    if is_symbolic(array) and call.outputs < 2:
        return _folded(partial(_extreme_term, operation), array, axis)
    if unknown := unknown_in(array):
        return unknown
    array = concrete(array, f"the position of the {operation}imum")
    best = keys(array).max(axis, keepdims=True)
    at = ((keys(array) == best) & ~np.isnan(array)).argmax(axis, keepdims=True)
    found = np.take_along_axis(array, at, axis)
    return found.astype(bool) if class_of(x) == "logical" else found, at + 1


@builtin("dot", Takes.TERMS)
def _dot(a: Value, b: Value, *, call: Invocation) -> Value:
    left, right = (x.reshape(-1, 1) if is_vector(x) else x for x in (numeric(a), numeric(b)))
    if left.shape != right.shape:
        raise MatlabError("the inputs of `dot` differ in size")
    return _sum(binary(".*", left if is_symbolic(left) else left.conj(), right), call=call)


@builtin("norm", Takes.TERMS)
def _norm(x: Value, kind: Value | None = None) -> Any:
    array = numeric(x)
    order: Any = 2 if kind is None else as_text(kind).lower() if is_text(kind) else as_number(kind)
    if order == "fro" or is_vector(array) or not array.size:
        array, order = array.reshape(-1), 2 if order == "fro" else order
    if is_symbolic(array) and array.ndim == 1 and order == 2:
        return sqrt(_total(np.frompyfunc(multiply, 2, 1)(array, array), 0).item())
    spend(10 * max(array.shape) * min(array.shape) ** 2 // FLOPS_PER_STEP if array.ndim > 1 else 0)
    order = math.inf if order == "inf" else order
    return unknown_in(x) or np.linalg.norm(concrete(array, "a norm"), order)


@builtin("var std nanvar nanstd")
def _variance(x: Value, weight: Value = EMPTY, *options: Value, call: Invocation) -> Array:
    if is_text(weight):
        weight, options = EMPTY, (weight, *options)
    if array_of(weight).size > 1:
        raise call.refusal("weights")
    given = _reduced(x, options, call)
    present, axis = ~_missing(given), given.axis
    count = present.sum(axis, keepdims=True)
    mean = np.where(present, given.array, 0).sum(axis, keepdims=True) / count
    squares = np.where(present, abs(given.array - mean) ** 2, 0).sum(axis, keepdims=True)
    is_biased = array_of(weight).size and as_number(weight) == 1
    variance = squares / np.where(is_biased or count <= 1, count, count - 1)
    return np.sqrt(variance) if call.name.endswith("std") else variance


@builtin("median nanmedian")
def _median(x: Value, *options: Value, call: Invocation) -> Array:
    array, axis, omits_nan = _reduced(as_numbers(x), options, call)
    spend(array.size // 20)
    return (np.nanmedian if omits_nan else np.median)(array, axis, keepdims=True)


@builtin("quantile prctile")
def _quantile(
    x: Value, levels: Value, dimension: Value | None = None, *, call: Invocation
) -> Array:
    """The k-th smallest of n numbers is the quantile (k - 0.5) / n."""
    array, axis = along(as_numbers(x), dimension)
    shares = as_numbers(levels).ravel() / (100 if call.name == "prctile" else 1)
    lanes = array.size // max(array.shape[axis], 1)
    reserve(len(shares), lanes)
    spend(array.size // 20 + 20 * lanes)
    return np.moveaxis(np.nanquantile(array, shares, axis, method="hazen"), 0, axis)


@builtin("skewness kurtosis")
def _standardised_moment(x: Value, *, call: Invocation) -> Array:
    array, axis = along(as_numbers(x), None)
    centred = array - np.nanmean(array, axis, keepdims=True)
    scaled = centred / np.nanstd(array, axis, keepdims=True)
    return np.nanmean(scaled ** (3 if call.name == "skewness" else 4), axis, keepdims=True)


@builtin("cov corrcoef corr")
def _covariance(x: Value, y: Value | None = None, *, call: Invocation) -> Array:
    """Of two series, `cov` and `corrcoef` give a 2 x 2 matrix, and `corr` its corner."""
    a, b = as_numbers(x), None if y is None else as_numbers(y)
    lost = 1
    if b is not None and b.size == 1 < a.size and call.name == "cov":
        lost, b = 1 - as_integer(b), None
    if b is None:
        data = a.reshape(-1, 1) if is_vector(a) else a
    else:
        data = np.c_[a, b] if call.name == "corr" else np.c_[a.T.ravel(), b.T.ravel()]
    reserve(data.shape[1], data.shape[1])
    spend(data.size * data.shape[1] // FLOPS_PER_STEP)
    centred = data - data.mean(0)
    matrix = centred.T @ centred / max(len(data) - lost, 1)
    if call.name != "cov":
        matrix /= np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    return matrix[: a.shape[1], a.shape[1] :] if call.name == "corr" and b is not None else matrix


@builtin("cummax cummin")
def _running_extreme(x: Value, dimension: Value | None = None, *, call: Invocation) -> Array:
    array, axis = along(as_numbers(x), dimension)
    return (np.fmax if call.name == "cummax" else np.fmin).accumulate(array, axis)


@builtin("nonzeros")
def _nonzeros(x: Value) -> Array:
    flat = numeric(x).ravel(order="F")
    return flat[flat != 0]


@builtin("nnz")
def _nnz(x: Value) -> int:
    return int(np.count_nonzero(numeric(x)))
