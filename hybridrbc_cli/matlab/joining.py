"""Concatenation, and the class that values take when they meet in one array."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.limits import reserve, spend
from hybridrbc_cli.matlab.terms import as_double
from hybridrbc_cli.matlab.values import (
    EMPTY,
    Array,
    CellArray,
    Struct,
    Unknown,
    Value,
    array_of,
    boxed,
    characters,
    class_of,
    is_symbolic,
    is_text,
    like,
    numeric,
    size_text,
    unknown_in,
)


def in_common(arrays: Sequence[Array]) -> list[Array] | Unknown:
    """Arrays of numbers, in the one dtype that holds them all."""
    kinds = {array.dtype.kind for array in arrays}
    if len(kinds) == 1:
        return list(arrays)
    if "O" not in kinds:
        return [numeric(array).astype(complex if "c" in kinds else float) for array in arrays]
    if "c" in kinds:
        return unknown_in(*arrays) or Unknown("a complex function of the parameters")
    spend(sum(array.size for array in arrays) // 20)
    if all(class_of(array) == "logical" for array in arrays):
        return [array.astype(object) for array in arrays]
    doubles = np.frompyfunc(as_double, 1, 1)
    return [doubles(x) if is_symbolic(x) else numeric(x).astype(object) for x in arrays]


def concatenate(values: Sequence[Value], axis: int) -> Value:
    """Join along a dimension, counted from 0. Empty values that do not fit are left out."""
    spend(len(values) + 5 * (len(values) > 1))
    for value in values:
        if isinstance(value, Unknown):
            return value
    if len(values) < 2:
        return values[0] if values else EMPTY
    arrays = _of_one_class(values)
    if isinstance(arrays, Unknown):
        return arrays
    reserve(*[1] * (axis + 1))
    ndim = max(axis + 1, *(array.ndim for array in arrays))
    arrays = [array.reshape(array.shape + (1,) * (ndim - array.ndim)) for array in arrays]
    kept = [a for a in arrays if a.size] or [a for a in arrays if any(a.shape[:2])] or arrays[:1]
    across = [array.shape[:axis] + array.shape[axis + 1 :] for array in kept]
    for array, shape in zip(kept, across, strict=True):
        if shape != across[0]:
            if not array.size:
                kept = [array[:0, :0]]
                break
            what = "rows differ in length" if axis == 0 else "parts differ in size"
            raise MatlabError(f"the {what}: {size_text(kept[0])} and {size_text(array)}")
    reserve(sum(array.size for array in kept))
    model = max(values, key=lambda x: (isinstance(x, CellArray), isinstance(x, Struct)))
    return like(model, np.concatenate(kept, axis))


def _of_one_class(values: Sequence[Value]) -> list[Array] | Unknown:
    if any(isinstance(value, CellArray) for value in values):
        return [
            value.items if isinstance(value, CellArray) else boxed([value])
            for value in values
            if isinstance(value, CellArray) or array_of(value).size or is_text(value)
        ]
    arrays = [value for value in values if isinstance(value, np.ndarray)]
    if len(arrays) == len(values):
        if not any(map(is_text, arrays)):
            return in_common(arrays)
        return unknown_in(*filter(is_symbolic, arrays)) or list(map(characters, arrays))
    structs = [value for value in values if isinstance(value, Struct)]
    if len(structs) + sum(not array.size for array in arrays) < len(values):
        classes = " and ".join(dict.fromkeys(map(class_of, values)))
        raise MatlabError(f"values of class {classes} cannot be joined", remedy="Use a cell array.")
    for struct in structs:
        if struct.rest:
            return struct.rest
        if set(struct.fields) != set(structs[0].fields):
            raise MatlabError("structs with different fields cannot be joined")
    return [struct.items for struct in structs]
