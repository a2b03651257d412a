"""Making arrays, asking their sizes, and rearranging them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hybridrbc_cli.matlab import operators
from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.indexing import extents, index
from hybridrbc_cli.matlab.joining import concatenate
from hybridrbc_cli.matlab.library.registry import Invocation, Takes, builtin
from hybridrbc_cli.matlab.limits import reserve, spend
from hybridrbc_cli.matlab.values import (
    EMPTY,
    Array,
    CellArray,
    Value,
    array_of,
    as_integer,
    as_numbers,
    as_text,
    boxed,
    is_text,
    is_vector,
    like,
    numeric,
    row,
    scalar,
    size_text,
    unknown_in,
)


def integers(values: Sequence[Value], what: str = "a size") -> list[int]:
    spend(sum(array_of(value).size for value in values))
    numbers = [x for value in values for x in as_numbers(value, what).flat]
    return [as_integer(scalar(number), what) for number in numbers]


def shape_from(sizes: Sequence[Value]) -> tuple[int, ...]:
    """As `zeros` takes it. The array is paid for."""
    if len(sizes) == 1:
        given = integers(sizes) or [0]
    else:
        given = [as_integer(size, "a size") if array_of(size).size else 0 for size in sizes]
    numbers = [max(n, 0) for n in given] or [1]
    shape = tuple(numbers * 2 if len(numbers) == 1 else numbers)
    reserve(*shape)
    return shape


def along(array: Array, dimension: Value | None) -> tuple[Array, int]:
    """The axis that is meant, by default the first that is not 1, and the array with that axis."""
    if dimension is None:
        return array, next((at for at, n in enumerate(array.shape) if n != 1), 0)
    if (axis := as_integer(dimension, "a dimension") - 1) < 0:
        raise MatlabError("a dimension must be a whole number from 1")
    axis = min(axis, array.ndim)
    return array.reshape(array.shape + (1,) * (axis + 1 - array.ndim)), axis


_FILLS = {
    **{"zeros": 0.0, "ones": 1.0, "true": True, "false": False, "Inf": math.inf, "inf": math.inf},
    **dict.fromkeys(("NaN", "nan", "NA"), math.nan),
}


@builtin(" ".join(_FILLS))
def _filled(*sizes: Value, call: Invocation) -> Array:
    if sizes and is_text(sizes[-1]) and as_text(sizes[-1]) == "double":
        sizes = sizes[:-1]
    for size in filter(is_text, sizes):
        raise call.refusal(as_text(size))
    return np.full(shape_from(sizes), _FILLS[call.name])


@builtin("cell")
def _cell(*sizes: Value) -> Value:
    return _repmat(CellArray(boxed([EMPTY])), *(sizes or [scalar(0)]))


@builtin("eye speye")
def _eye(*sizes: Value) -> Array:
    rows, columns = shape_from(sizes)
    return np.eye(rows, columns)


@builtin("linspace", Takes.TERMS)
def _linspace(first: Value, last: Value, count: Value | None = None) -> Value:
    n = 100 if count is None else max(math.floor(as_numbers(count, "a count").item()), 0)
    reserve(n)
    span = operators.binary(".*", operators.binary("-", last, first), row(np.arange(n - 1)))
    inner = operators.binary("+", first, operators.binary("./", span, scalar(n - 1)))
    return concatenate([inner, last], 1) if n else np.zeros((1, 0))


@builtin("logspace")
def _logspace(first: Value, last: Value, count: Value | None = None) -> Array:
    return 10 ** as_numbers(_linspace(first, last, scalar(50) if count is None else count))


@builtin("colon", Takes.TERMS)
def _colon(start: Value, second: Value, third: Value | None = None) -> Value:
    return operators.colon(start, *((scalar(1), second) if third is None else (second, third)))


@builtin("meshgrid ndgrid")
def _grid(*vectors: Value, call: Invocation) -> tuple[Array, ...]:
    axes = [numeric(v).ravel() for v in (vectors * max(call.outputs, 2))[: max(len(vectors), 2)]]
    reserve(len(axes), *map(len, axes))
    return tuple(np.meshgrid(*axes, indexing="xy" if call.name == "meshgrid" else "ij"))


@builtin("size", Takes.TERMS)
def _size(x: Value, dimension: Value | None = None, *, call: Invocation) -> Any:
    shape = array_of(x).shape
    if dimension is None:
        return extents(shape, call.outputs) if call.outputs > 1 else row(shape)
    if min(wanted := integers([dimension], "a dimension")) < 1:
        raise MatlabError("a dimension must be a whole number from 1")
    return row([shape[n - 1] if n <= len(shape) else 1 for n in wanted])


_OF_SHAPE = {
    "numel": math.prod,
    "length": lambda shape: max(shape) if all(shape) else 0,
    "ndims": len,
    "rows": lambda shape: shape[0],
    "columns": lambda shape: shape[1],
    "isempty": lambda shape: 0 in shape,
    "isscalar": lambda shape: shape == (1, 1),
    "isvector": lambda shape: len(shape) == 2 and 1 in shape,
    "isrow": lambda shape: shape[:-1] == (1,),
    "iscolumn": lambda shape: shape[1:] == (1,),
    "ismatrix": lambda shape: len(shape) == 2,
}


@builtin(" ".join(_OF_SHAPE), Takes.TERMS)
def _of_shape(x: Value, *, call: Invocation) -> Any:
    return _OF_SHAPE[call.name](array_of(x).shape)  # type: ignore[operator]


@builtin("reshape", Takes.TERMS)
def _reshape(x: Value, *sizes: Value) -> Value:
    if unknown := unknown_in(*sizes):
        return unknown
    array, given = array_of(x), integers(sizes)
    free = array.size // max(math.prod(given), 1)
    shape = [n for size in sizes for n in integers([size]) or [free]]
    reserve(*shape)
    if len(shape) < 2 or min(shape) < 0 or math.prod(shape) != array.size:
        wanted = "x".join(map(str, shape))
        raise MatlabError(f"an array of size {size_text(array)} cannot be reshaped to {wanted}")
    return like(x, array.reshape(shape, order="F"))


@builtin("vec", Takes.TERMS)
def _vec(x: Value) -> Value:
    return like(x, array_of(x).reshape(-1, 1, order="F"))


@builtin("repmat", Takes.TERMS)
def _repmat(x: Value, *sizes: Value) -> Value:
    array, counts = array_of(x), shape_from(sizes)
    ndim = max(array.ndim, len(counts))
    shape, counts = extents(array.shape, ndim), extents(counts, ndim)
    reserve(*(n * count for n, count in zip(shape, counts, strict=True)))
    return like(x, np.tile(array.reshape(shape), counts))


@builtin("horzcat vertcat", Takes.TERMS)
def _join(*values: Value, call: Invocation) -> Value:
    return concatenate(values, int(call.name == "horzcat"))


@builtin("cat", Takes.TERMS)
def _cat(dimension: Value, *values: Value) -> Value:
    if not 1 <= (axis := as_integer(dimension, "a dimension")) <= 100:
        raise MatlabError("a dimension must be a small whole number from 1")
    return concatenate(values, axis - 1)


@builtin("permute", Takes.TERMS)
def _permute(x: Value, order: Value) -> Value:
    axes, array = [n - 1 for n in integers([order])], array_of(x)
    reserve(*[1] * len(axes))
    return like(x, array.reshape(array.shape + (1,) * (len(axes) - array.ndim)).transpose(axes))


@builtin("squeeze", Takes.TERMS)
def _squeeze(x: Value) -> Value:
    array = array_of(x)
    shape = extents(tuple(n for n in array.shape if n != 1), max(array.squeeze().ndim, 2))
    return like(x, array.reshape(shape)) if array.ndim > 2 else x


@builtin("flip fliplr flipud flipdim", Takes.TERMS)
def _flip(x: Value, dimension: Value | None = None, *, call: Invocation) -> Value:
    fixed = {"flipud": scalar(1), "fliplr": scalar(2)}.get(call.name, dimension)
    return like(x, np.flip(*along(array_of(x), fixed)))


@builtin("circshift", Takes.TERMS)
def _circshift(x: Value, shift: Value, dimension: Value | None = None) -> Value:
    shifts, (array, axis) = integers([shift], "a shift"), along(array_of(x), dimension)
    return like(x, np.roll(array, shifts, [axis] if len(shifts) == 1 else range(len(shifts))))


def _keeping_logicals(x: Value) -> Array:
    return x if isinstance(x, np.ndarray) and x.dtype == bool else numeric(x)


def _zeros_like(array: Array, *shape: int) -> Array:
    reserve(*shape)
    return np.full(shape, 0.0, array.dtype)


@builtin("diag", Takes.TERMS)
def _diag(x: Value, offset: Value | None = None) -> Array:
    array, k = _keeping_logicals(x), 0 if offset is None else as_integer(offset)
    if not is_vector(array):
        return np.diagonal(array, k).reshape(-1, 1) if array.size else EMPTY
    at, result = np.arange(array.size), _zeros_like(array, *[array.size + abs(k)] * 2)
    result[at + max(-k, 0), at + max(k, 0)] = array.ravel()
    return result


@builtin("triu tril", Takes.TERMS)
def _triangle(x: Value, offset: Value | None = None, *, call: Invocation) -> Array:
    array = _keeping_logicals(x)
    k = 0 if offset is None else as_integer(offset)
    kept = getattr(np, call.name)(np.ones(array.shape, bool), k)
    return np.where(kept, array, _zeros_like(array, 1, 1))


@builtin("blkdiag", Takes.TERMS)
def _blkdiag(*blocks: Value) -> Value:
    result: Value = EMPTY
    for block in map(numeric, blocks):
        (a, b), (c, d) = array_of(result).shape, block.shape
        top = concatenate([result, _zeros_like(EMPTY, a, d)], 1)
        result = concatenate([top, concatenate([_zeros_like(EMPTY, c, b), block], 1)], 0)
    return result


@builtin("kron", Takes.TERMS)
def _kron(a: Value, b: Value) -> Value:
    (p, q), (r, s) = numeric(a).shape, numeric(b).shape
    reserve(p * r, q * s)
    left = numeric(a).repeat(r, 0).repeat(s, 1)
    return operators.binary(".*", left, np.tile(numeric(b), (p, q)))


@builtin("toeplitz", Takes.TERMS)
def _toeplitz(column: Value, first_row: Value | None = None) -> Value:
    down, across = (array_of(_vec(x)) for x in (column, column if first_row is None else first_row))
    reserve(len(down), len(across))
    lags = np.subtract.outer(np.arange(len(down)), np.arange(len(across)))
    line = concatenate([across[:0:-1], down], 0)
    return like(line, array_of(index(line, [lags + float(len(across))])).reshape(lags.shape))


@builtin("full sparse", Takes.TERMS)
def _dense(*arguments: Value) -> Value:
    """A sparse matrix is kept as a full one."""
    if len(arguments) == 1:
        return arguments[0]
    if len(arguments) == 2:
        return np.zeros(shape_from(arguments))
    rows, columns, numbers = np.broadcast_arrays(*(as_numbers(x).T.ravel() for x in arguments[:3]))
    result = np.zeros(shape_from(arguments[3:5] or [row([rows.max(), columns.max()])]))
    at = np.ravel_multi_index((rows.astype(int) - 1, columns.astype(int) - 1), result.shape)
    np.add.at(result.reshape(-1), at, numbers)
    return result


@builtin("sub2ind")
def _sub2ind(size: Value, *subscripts: Value) -> Array:
    at = tuple(as_numbers(subscript).astype(int) - 1 for subscript in subscripts)
    operators.aligned(*at)
    return np.ravel_multi_index(at, extents(tuple(integers([size])), len(at)), order="F") + 1


@builtin("ind2sub")
def _ind2sub(size: Value, at: Value, *, call: Invocation) -> tuple[Array, ...]:
    shape = extents(tuple(integers([size])), max(call.outputs, 1))
    reserve(len(shape), array_of(at).size)
    return tuple(x + 1 for x in np.unravel_index(as_numbers(at).astype(int) - 1, shape, order="F"))
