"""Searching, sorting and sets, of numbers or of names."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.joining import concatenate
from hybridrbc_cli.matlab.library.registry import Invocation, builtin
from hybridrbc_cli.matlab.library.shapes import along, integers
from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.matlab.values import (
    Array,
    CellArray,
    Value,
    array_of,
    as_integer,
    as_numbers,
    as_text,
    as_texts,
    cell_of,
    elements,
    is_text,
    like,
    numeric,
)


def _words(options: Sequence[Value], allowed: tuple[str, ...], call: Invocation) -> set[str]:
    words = {as_text(option) for option in options if is_text(option)}
    for word in words.difference(allowed):
        raise call.refusal(word)
    return words


@builtin("find")
def _find(x: Value, most: Value | None = None, *side: Value, call: Invocation) -> tuple[Array, ...]:
    array = numeric(x)
    flat = array.ravel(order="F")
    found = np.flatnonzero(flat)
    if most is not None:
        count = as_integer(most)
        found = found[-count:] if "last" in _words(side, ("first", "last"), call) else found[:count]
    shape = (1, -1) if array.shape[:-1] == (1,) else (-1, 1)
    found = found.reshape((0, 0) if array.shape in ((0, 0), (1, 1)) and not found.size else shape)
    if call.outputs < 2:
        return (found + 1,)
    return found % len(array) + 1, found // len(array) + 1, flat[found]


def _ranks(x: Value) -> Array:
    """Numbers that sort as the elements do, with NaN last."""
    spend(array_of(x).size // 20)
    if isinstance(x, CellArray):
        names = as_texts(x)
        order = {name: rank for rank, name in enumerate(sorted(set(names)))}
        return np.array([order[name] for name in names], float).reshape(x.items.shape, order="F")
    array = numeric(x)
    if array.dtype.kind != "c":
        return array
    ranks = np.unique(abs(array) + 1j * np.angle(array), return_inverse=True)[1]
    return ranks.reshape(array.shape).astype(float)


@builtin("sort")
def _sort(x: Value, *options: Value, call: Invocation) -> tuple[Value, Array]:
    dimension = next((option for option in options if not is_text(option)), None)
    ranks, axis = along(_ranks(x), dimension)
    if "descend" in _words(options, ("ascend", "descend"), call):
        order = np.lexsort((-ranks, ~np.isnan(ranks)), axis)
    else:
        order = np.argsort(ranks, axis, kind="stable")
    return like(x, np.take_along_axis(array_of(x).reshape(ranks.shape), order, axis)), order + 1


@builtin("sortrows")
def _sortrows(x: Value, columns: Value | None = None) -> tuple[Value, Array]:
    ranks = _ranks(x)
    wanted = range(1, ranks.shape[1] + 1) if columns is None else integers([as_numbers(columns)])
    spend(len(wanted) * (len(ranks) + 20) // 20)
    order = np.lexsort([np.sign(n) * ranks[:, abs(n) - 1] for n in reversed(wanted)])
    return like(x, array_of(x)[order]), order + 1


class _Members:
    """A value as a list of keys: its elements, its names, or with `by_rows` its rows."""

    def __init__(self, value: Value, as_names: bool, by_rows: bool) -> None:
        if as_names and not isinstance(value, CellArray):
            names = as_texts(value) if array_of(value).size or is_text(value) else []
            value = cell_of([name.rstrip() for name in names] if len(names) > 1 else names, (-1, 1))
        array = array_of(value)
        spend(array.size // 2)
        self.value, self.by_rows = value, by_rows and not as_names
        self.shape = (len(array), 1) if self.by_rows else array.shape
        self.is_row = self.shape[:-1] == (1,) and not self.by_rows
        self.keys: list[Any]
        if self.by_rows:
            self.keys = list(map(tuple, as_numbers(value).tolist()))
        else:
            self.keys = as_texts(value) if as_names else elements(as_numbers(value))
        self.first = {key: at for at, key in reversed(list(enumerate(self.keys)))}

    def distinct(self, is_stable: bool) -> list[int]:
        """Where each key first stands."""
        found = sorted(self.first.values())
        return found if is_stable else sorted(found, key=lambda at: _nan_last(self.keys[at]))

    def taken(self, positions: list[int], is_row: bool) -> Value:
        array = array_of(self.value)
        if self.by_rows:
            return like(self.value, array[positions])
        flat = array.ravel(order="F")[positions]
        return like(self.value, flat.reshape((1, -1) if is_row else (-1, 1)))


def _nan_last(key: Any) -> tuple[bool, Any]:
    return isinstance(key, float) and math.isnan(key), key


def _members(values: list[Value], options: Sequence[Value], call: Invocation) -> tuple[Any, ...]:
    words = _words(options, ("rows", "stable", "sorted", "first"), call)
    as_names = any(isinstance(value, CellArray) for value in values)
    return (*(_Members(value, as_names, "rows" in words) for value in values), "stable" in words)


def _from_one(positions: Sequence[int]) -> Array:
    return np.array(positions, float) + 1


@builtin("unique")
def _unique(x: Value, *options: Value, call: Invocation) -> tuple[Value, Array, Array]:
    a, is_stable = _members([x], options, call)
    kept = a.distinct(is_stable)
    rank = {a.keys[at]: n for n, at in enumerate(kept)}
    distinct = a.taken(kept, a.is_row) if any(a.shape) else x
    return distinct, _from_one(kept), _from_one([rank[key] for key in a.keys])


@builtin("ismember")
def _ismember(x: Value, y: Value, *options: Value, call: Invocation) -> tuple[Array, Array]:
    a, b, _ = _members([x, y], options, call)
    at = _from_one([b.first.get(key, -1) for key in a.keys]).reshape(a.shape, order="F")
    return at > 0, at


@builtin("intersect setdiff")
def _compare(x: Value, y: Value, *options: Value, call: Invocation) -> tuple[Value, ...]:
    a, b, is_stable = _members([x, y], options, call)
    is_common = call.name == "intersect"
    kept = [at for at in a.distinct(is_stable) if (a.keys[at] in b.first) == is_common]
    if not is_common:
        return a.taken(kept, a.is_row), _from_one(kept)
    others = [b.first[a.keys[at]] for at in kept]
    return a.taken(kept, a.is_row and b.is_row), _from_one(kept), _from_one(others)


@builtin("union")
def _union(x: Value, y: Value, *options: Value, call: Invocation) -> Value:
    *sides, _ = _members([x, y], options, call)
    columns = [side.taken(list(range(len(side.keys))), is_row=False) for side in sides]
    both, is_stable = _members([concatenate(columns, 0)], options, call)
    is_row = all(side.is_row or side.shape == (0, 0) for side in sides)
    return both.taken(both.distinct(is_stable), is_row)
