"""Reading, assigning and deleting parts of values. Arrays are in column order, and count from 1."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.joining import in_common
from hybridrbc_cli.matlab.limits import MAX_ELEMENTS, reserve, spend
from hybridrbc_cli.matlab.operators import is_float, unary
from hybridrbc_cli.matlab.values import (
    EMPTY,
    Array,
    CellArray,
    Struct,
    Unknown,
    Value,
    array_of,
    as_numbers,
    boxed,
    characters,
    class_of,
    concrete,
    elements,
    is_text,
    is_vector,
    like,
    scalar,
    settled,
    size_text,
    unknown_in,
)
from hybridrbc_cli.problems import near_miss

Selector = tuple[str, Any]  # '(' or '{' with a list of subscripts, or '.' with a name

_LARGEST_PARTLY_KNOWN = 10_000  # elements. A larger array with an unknown one is unknown whole.


def is_colon(subscript: Value) -> bool:
    return is_text(subscript) and array_of(subscript).tolist() == [[":"]]


def extents(shape: tuple[int, ...], count: int) -> tuple[int, ...]:
    """The shape as `count` subscripts see it: the last runs over all further dimensions."""
    padded = shape + (1,) * (count - len(shape))
    return (*padded[: count - 1], math.prod(padded[count - 1 :]))


def positions(subscript: Any, extent: int) -> Array:
    """Counted from 0, in the shape that they give to the result."""
    if is_float(subscript) and 1 <= (at := subscript.item()) <= MAX_ELEMENTS and at.is_integer():
        return np.array(int(at) - 1, ndmin=2)
    if is_colon(subscript):
        reserve(extent)
        return np.arange(extent).reshape(-1, 1)
    subscript = concrete(subscript, "a subscript")
    reserve(array_of(subscript).size)
    if class_of(subscript) == "logical":
        found = np.flatnonzero(subscript.ravel(order="F"))
        if subscript.shape in ((1, 1), (0, 0)):
            return found.reshape(found.size, found.size)
        return found.reshape((1, -1) if subscript.shape[:-1] == (1,) else (-1, 1))
    numbers = as_numbers(subscript, "a subscript")
    if (bad := ~((numbers >= 1) & (numbers % 1 == 0))).any():
        raise MatlabError(f"a subscript must be a whole number from 1, but is {numbers[bad][0]:g}")
    return np.minimum(numbers, 2.0**62).astype(np.int64) - 1


def one_by_one(subscripts: Sequence[Value], shape: tuple[int, ...]) -> list[list[Value]]:
    """Scalar subscripts for each element that these select, in column order."""
    lists = [positions(s, n).ravel(order="F") for s, n in zip(subscripts, shape, strict=False)]
    spend(math.prod(map(len, lists)))
    return [[scalar(at + 1) for at in one[::-1]] for one in itertools.product(*lists[::-1])]


def _within(subscript: Value, extent: int, array: Array) -> Array:
    found = positions(subscript, extent)
    if found.size and (last := found.item() if found.size == 1 else found.max()) >= extent:
        raise MatlabError(
            f"the subscript {last + 1} is outside an array of size {size_text(array)}"
        )
    return found


def _one_element(array: Array, subscripts: Sequence[Any]) -> tuple[slice, slice] | None:
    """The commonest case, at a tenth of the cost: numbers that name one element of a matrix."""
    if array.ndim > 2 or len(subscripts) > 2 or not all(map(is_float, subscripts)):
        return None
    at = [subscript.item() - 1 for subscript in subscripts]
    column, row = divmod(at[0], len(array) or 1) if len(at) == 1 else at[::-1]
    if not (0 <= row < len(array) and 0 <= column < array.shape[1]) or row % 1 or column % 1:
        return None
    return slice(int(row), int(row) + 1), slice(int(column), int(column) + 1)


def index(value: Value, subscripts: Sequence[Value]) -> Value:
    """value(subscripts)"""
    if isinstance(value, Unknown) or not subscripts:
        return value
    array = array_of(value)
    if element := _one_element(array, subscripts):
        return like(value, array[element].copy())
    spend(5)
    if unknown := unknown_in(*subscripts):
        return unknown
    if len(subscripts) == 1:
        found = _within(subscripts[0], array.size, array)
        if is_vector(array) and array.size != 1 and is_vector(found):
            is_row = len(array) == 1 and not is_colon(subscripts[0])
            found = found.reshape((1, -1) if is_row else (-1, 1))
        return like(value, array.T.flat[found.ravel()].reshape(found.shape))
    shape = extents(array.shape, len(subscripts))
    lists = [_within(s, n, array).ravel(order="F") for s, n in zip(subscripts, shape, strict=True)]
    reserve(*map(len, lists))
    if shape != array.shape:
        reserve(array.size)
    return like(value, array.reshape(shape, order="F")[np.ix_(*lists)])


def contents(value: Value, subscripts: Sequence[Value]) -> list[Value]:
    """value{subscripts}"""
    if not isinstance(value, CellArray | Unknown):
        raise MatlabError(f"only a cell array takes {{}}, and this is of class {class_of(value)}")
    return elements(index(value, subscripts))


def field_values(value: Value, name: str | Unknown) -> list[Value]:
    """value.name, from each element of a struct array."""
    if isinstance(value, Unknown):
        return [value]
    if isinstance(name, Unknown):
        return [name]
    if not isinstance(value, Struct):
        raise MatlabError(f"a value of class {class_of(value)} has no field '{name[:63]}'")
    if name in value:
        return [record[name] for record in elements(value)]
    if value.rest:
        return [value.rest]
    remedy = near_miss(name[:63], value.fields[:1000])
    raise MatlabError(f"this struct has no field '{name[:63]}'", remedy=remedy)


def stored(base: Value | None, path: Sequence[Selector], new: Value | None) -> Value:
    """The base with the selected part replaced by `new`, or deleted if that is None."""
    if not path:
        return EMPTY if new is None else new
    (kind, key), rest = path[0], path[1:]
    if isinstance(key, Unknown):
        return key
    if kind == ".":
        return _with_field(base, key, rest, new)
    if unknown := base if isinstance(base, Unknown) else unknown_in(*key):
        return replace(unknown)  # another object, as every changed value is
    base = EMPTY if base is None else base
    if kind == "{":
        if not isinstance(base, CellArray) and array_of(base).size:
            raise MatlabError(
                f"only a cell array takes {{}}, and this is of class {class_of(base)}"
            )
        old = part(base, path[0]) if rest else None
        return assigned(base, key, CellArray(boxed([stored(old, rest, new)])))
    if rest:
        return assigned(base, key, stored(part(base, path[0]), rest, new))
    return deleted(base, key) if new is None else assigned(base, key, new)


def part(base: Value | None, selector: Selector) -> Value | None:
    """The one value that is selected, or None if an assignment would create it."""
    kind, key = selector
    if base is None or isinstance(base, Unknown):
        return base
    if kind == ".":
        found = isinstance(base, Struct) and base.items.size == 1 and (key in base or base.rest)
        return field_values(base, key)[0] if found else None
    if unknown := unknown_in(*key):
        return unknown
    shape = extents(array_of(base).shape, max(len(key), 1))
    if any(positions(s, n).max(initial=0) >= n for s, n in zip(key, shape, strict=False)):
        return None
    return index(base, key) if kind == "(" else next(iter(contents(base, key)), None)


def _with_field(
    base: Value | None, name: str, rest: Sequence[Selector], new: Value | None
) -> Value:
    if isinstance(base, Unknown):
        base = Struct.of({}, rest=base)
    elif base is None or array_of(base).size == 0:
        base = Struct.of(dict.fromkeys(base.fields if isinstance(base, Struct) else (), EMPTY))
    if not isinstance(base, Struct) or base.items.size != 1:
        raise MatlabError(f"the field '{name[:63]}' can be set only in a single struct")
    return base.with_field(name, stored(part(base, (".", name)), rest, new))


def assigned(base: Value, subscripts: Sequence[Value], new: Value) -> Value:
    """The base after base(subscripts) = new. It grows as need be."""
    if not subscripts:
        raise MatlabError("an assignment to a part needs a subscript")
    is_plain = isinstance(base, np.ndarray) and base.dtype == float and is_float(new)
    if is_plain and (element := _one_element(array_of(base), subscripts)):
        reserve(array_of(base).size)
        result = array_of(base).copy()
        result[element] = new
        return settled(result)
    spend(15)
    if isinstance(new, Unknown):
        if not (isinstance(base, np.ndarray) and 0 < base.size <= _LARGEST_PARTLY_KNOWN):
            return new
        new = boxed([new])
    met = _meeting(base, new)
    if isinstance(met, Unknown):
        return met
    model, old, given, blank = met
    seen = extents(old.shape, len(subscripts))
    lists = _targets(subscripts, old, given)
    counts = tuple(map(len, lists))
    reserve(*counts)
    if given.size != 1:
        fits = len(lists) == 1 or [n for n in counts if n != 1] == [
            n for n in given.shape if n != 1
        ]
        if given.size != math.prod(counts) or not (fits or given.size == 0):
            wanted = "x".join(map(str, counts))
            raise MatlabError(f"a value of size {size_text(given)} does not fit in {wanted} places")
    reach = tuple(max(n, int(at.max(initial=-1)) + 1) for n, at in zip(seen, lists, strict=True))
    shape = old.shape if reach == seen else _grown(old, reach)
    reserve(*shape)
    result = np.full(reach, blank, old.dtype, order="F")
    result[tuple(map(slice, seen))] = old.reshape(seen, order="F")
    if given.size:
        block = given.reshape(counts if given.size > 1 else (1,) * len(counts), order="F")
        result[np.ix_(*lists)] = block
    return like(model, result.reshape(shape, order="F"))


def _meeting(base: Value, new: Value) -> tuple[Value, Array, Array, Any] | Unknown:
    """A value of the result's class, both arrays in that class, and what fills a gap in it."""
    if isinstance(base, np.ndarray) and not base.size and class_of(new) != "function_handle":
        base = like(new, np.empty(base.shape, array_of(new).dtype))  # [] takes any class
    if isinstance(base, CellArray):
        given = new.items if isinstance(new, CellArray) else boxed([new])
        return base, base.items, given, boxed([EMPTY]).reshape(())
    if isinstance(base, Struct) and isinstance(new, Struct):
        if unknown := base.rest or new.rest:
            return unknown
        blank = dict.fromkeys(base.fields + new.fields, EMPTY)
        spend((base.items.size + new.items.size) * (1 + len(blank)) // 20)
        old, given = (boxed((blank | x for x in elements(s)), s.items.shape) for s in (base, new))
        return Struct(tuple(blank), old), old, given, blank
    if not (isinstance(base, np.ndarray) and isinstance(new, np.ndarray)):
        raise MatlabError(f"a {class_of(new)} cannot be put in an array of class {class_of(base)}")
    if is_text(base):
        return unknown_in(new) or (base, base, characters(new), "")
    if class_of(base) == "logical" != class_of(new):
        new = boxed([x]) if isinstance(x := unary("~", unary("~", new)), Unknown) else array_of(x)
    pair = in_common([base, new])
    if isinstance(pair, Unknown):
        return pair
    return base, pair[0], pair[1], False if class_of(pair[0]) == "logical" else 0.0


def _targets(subscripts: Sequence[Value], old: Array, given: Array) -> list[Array]:
    """The positions along each dimension. In an empty array `:` takes its length from the value."""
    seen = extents(old.shape, len(subscripts))
    lists = [positions(s, n).ravel(order="F") for s, n in zip(subscripts, seen, strict=True)]
    if len(lists) == 1 or any(old.shape):
        return lists
    free = [at for at, s in enumerate(subscripts) if is_colon(s) or len(lists[at]) != 1]
    lengths = given.shape if len(free) >= given.ndim else [n for n in given.shape if n != 1]
    for at, length in zip(free, [*lengths, *[1] * len(free)], strict=False):
        if is_colon(subscripts[at]):
            lists[at] = np.arange(length)
    return lists


def _grown(old: Array, reach: tuple[int, ...]) -> tuple[int, ...]:
    if len(reach) >= old.ndim:
        return reach
    if len(reach) == 1 and old.ndim == 2 and (len(old) <= 1 or old.shape[1] == 1):
        return (1, reach[0]) if len(old) <= 1 else (reach[0], 1)
    raise MatlabError(f"an array of size {size_text(old)} cannot grow by these subscripts")


def deleted(base: Value, subscripts: Sequence[Value]) -> Value:
    """The base after base(subscripts) = []."""
    array = array_of(base)
    reserve(array.size)
    shape = extents(array.shape, max(len(subscripts), 1))
    lists = [np.unique(_within(s, n, array)) for s, n in zip(subscripts, shape, strict=False)]
    if not lists or not all(map(len, lists)):
        return base
    if len(lists) == 1:
        kept = np.delete(array.ravel(order="F"), lists[0])
        is_column = array.shape[1:] == (1,) and len(array) > 1
        left = (-1, 1) if is_column else (1, -1)
        return like(base, kept.reshape((0, 0) if is_colon(subscripts[0]) else left))
    partial = [at for at, found in enumerate(lists) if len(found) < shape[at]]
    if len(partial) > 1:
        raise MatlabError("only whole rows or columns can be deleted")
    axis = (partial or [at for at, s in enumerate(subscripts) if not is_colon(s)] or [0])[0]
    return like(base, np.delete(array.reshape(shape, order="F"), lists[axis], axis))
