"""Classes, structs and cell arrays, and functions that are applied to each element."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybridrbc_cli.matlab import operators, terms
from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.indexing import field_values, index, stored
from hybridrbc_cli.matlab.joining import concatenate
from hybridrbc_cli.matlab.library.registry import Invocation, Reach, Takes, builtin
from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.matlab.values import (
    EMPTY,
    CellArray,
    Struct,
    Unknown,
    Value,
    array_of,
    as_integer,
    as_number,
    as_text,
    as_texts,
    boxed,
    cell_of,
    class_of,
    elements,
    is_text,
    like,
    scalar,
    unknown_in,
)

_CLASSES = {
    **{"isnumeric": "double", "isfloat": "double", "islogical": "logical", "iscell": "cell"},
    **{"ischar": "char", "isstr": "char", "isstruct": "struct", "isinteger": "int32"},
    **{"isstring": "string", "isobject": "object", "is_function_handle": "function_handle"},
}


@builtin("class", Takes.TERMS)
def _class(value: Value) -> str:
    return class_of(value)


@builtin(" ".join(_CLASSES), Takes.TERMS)
def _is_of_class(value: Value, *, call: Invocation) -> bool:
    return class_of(value) == _CLASSES[call.name]


@builtin("isa", Takes.TERMS)
def _isa(value: Value, name: Value) -> bool:
    wanted = as_text(name)
    return class_of(value) == ("double" if wanted in ("numeric", "float") else wanted)


@builtin("iscellstr")
def _iscellstr(value: Value) -> bool:
    return isinstance(value, CellArray) and all(map(is_text, elements(value)))


def _equal(a: Value, b: Value) -> Any:
    spend(5)
    for value in (a, b):
        if unknown := value if isinstance(value, Unknown) else getattr(value, "rest", None):
            return unknown
    if type(a) is not type(b) or array_of(a).shape != array_of(b).shape:
        return False
    if isinstance(a, np.ndarray):
        return not a.size or operators.truth(operators.binary("==", a, b))
    if not isinstance(a, CellArray | Struct):
        return a.target == b.target  # type: ignore[union-attr]
    pairs = list(zip(elements(a), elements(b), strict=True))
    if isinstance(a, Struct) and isinstance(b, Struct):
        if set(a.fields) != set(b.fields):
            return False
        pairs = [(x[name], y[name]) for x, y in pairs for name in a.fields]
    same: Any = True
    for x, y in pairs:
        same = terms.both(same, _equal(x, y))
    return same


@builtin("isequal", Takes.TERMS)
def _isequal(first: Value, second: Value, *others: Value) -> Any:
    return _equal(cell_of([first] * (1 + len(others))), cell_of([second, *others]))


def _struct(value: Value) -> Struct:
    if not isinstance(value, Struct):
        raise MatlabError(f"a struct is needed here, not a value of class {class_of(value)}")
    spend(value.items.size * len(value.fields) // 10)
    return value


@builtin("struct", Takes.ANYTHING)
def _new_struct(*pairs: Value) -> Value:
    """Cell arrays among the values make an array of structs."""
    if unknown := unknown_in(*pairs[::2]):
        return unknown
    if len(pairs) == 1 and not array_of(pairs[0]).size:
        return Struct((), boxed([], (0, 0)))
    fields = dict(zip(map(as_text, pairs[::2]), pairs[1::2], strict=True))
    cells = {name: elements(x) for name, x in fields.items() if isinstance(x, CellArray)}
    shapes = {array_of(fields[name]).shape for name in cells} - {(1, 1)} or {(1, 1)}
    if len(shapes) > 1:
        raise MatlabError("the cell arrays given to `struct` differ in size")
    count = int(np.prod(shape := shapes.pop()))
    spend(count * len(fields))
    records = (fields | {name: x[at % len(x)] for name, x in cells.items()} for at in range(count))
    return Struct(tuple(fields), boxed(records, shape))


@builtin("fieldnames fields", Takes.TERMS)
def _fieldnames(value: Value) -> Value:
    struct = _struct(value)
    return struct.rest or cell_of(struct.fields, (-1, 1))


@builtin("isfield", Takes.TERMS)
def _isfield(value: Value, names: Value) -> Any:
    def has(name: Value) -> Any:
        if isinstance(name, Unknown) or not (isinstance(value, Struct) and is_text(name)):
            return name if isinstance(name, Unknown) else False
        spend(len(value.fields) // 100)
        return as_text(name) in value or value.rest or False

    if isinstance(names, CellArray):
        return boxed(map(has, elements(names)), names.items.shape)
    return has(names)


@builtin("rmfield", Takes.TERMS)
def _rmfield(value: Value, names: Value) -> Value:
    struct, gone = _struct(value), set(as_texts(names))
    for name in gone:
        field_values(struct, name)
    kept = tuple(name for name in struct.fields if name not in gone)
    records = ({name: record[name] for name in kept} for record in elements(struct))
    return replace(struct, fields=kept, items=boxed(records, struct.items.shape))


@builtin("getfield", Takes.TERMS)
def _getfield(value: Value, *names: Value) -> Value:
    for name in names:
        is_index = isinstance(name, CellArray)
        value = index(value, elements(name)) if is_index else field_values(value, as_text(name))[0]
    return value


@builtin("setfield", Takes.ANYTHING)
def _setfield(value: Value, *rest: Value) -> Value:
    return stored(value, [(".", unknown_in(x) or as_text(x)) for x in rest[:-1]], rest[-1])


@builtin("struct2cell", Takes.TERMS)
def _struct2cell(value: Value) -> Value:
    struct = _struct(value)
    items = (record[name] for record in elements(struct) for name in struct.fields)
    shape = (len(struct.fields), *struct.items.shape)
    return struct.rest or like(cell_of([]), boxed(items, shape))


@builtin("cell2struct", Takes.TERMS)
def _cell2struct(cells: CellArray, names: Value, dimension: Value | None = None) -> Value:
    fields = tuple(name.rstrip() for name in as_texts(names))
    rows = cells.items if dimension is not None and as_integer(dimension) == 2 else cells.items.T
    spend(rows.size)
    return Struct(fields, boxed((dict(zip(fields, row, strict=True)) for row in rows), (-1, 1)))


def _singles(value: Value) -> list[Value]:
    spend(5 * (count := array_of(value).size))
    return [index(value, [scalar(at + 1)]) for at in range(count)]


@builtin("num2cell", Takes.TERMS)
def _num2cell(value: Value) -> Value:
    return CellArray(boxed(_singles(value), array_of(value).shape))


@builtin("cell2mat", Takes.TERMS)
def _cell2mat(cells: CellArray) -> Value:
    return concatenate([concatenate(list(row), 1) for row in cells.items], 0)


@builtin("deal", Takes.ANYTHING)
def _deal(*values: Value, call: Invocation) -> tuple[Value, ...]:
    if len(values) not in (1, max(call.outputs, 1)):
        raise MatlabError("`deal` needs one input, or as many as it has outputs")
    return values * max(call.outputs, 1) if len(values) == 1 else values


@builtin("cellfun arrayfun structfun", Takes.TERMS, Reach.CALLS)
def _map(function: Value, *inputs: Value, call: Invocation) -> Any:
    is_uniform = True
    while len(inputs) > 2 and is_text(inputs[-2]):
        if not "uniformoutput".startswith(option := as_text(inputs[-2]).lower()):
            raise call.refusal(option)
        is_uniform, inputs = bool(as_number(inputs[-1])), inputs[:-2]
    if call.name == "structfun":
        if not is_uniform or _struct(inputs[0]).rest:
            raise call.refusal("these inputs")
        inputs = (_struct2cell(inputs[0]),)
    shape, handle = array_of(inputs[0]).shape, call.matlab.handle(function)
    if any(array_of(x).shape != shape for x in inputs):
        raise MatlabError(f"the inputs of `{call.name}` differ in size")
    if call.name != "arrayfun" and not all(isinstance(x, CellArray) for x in inputs):
        raise MatlabError("`cellfun` needs cell arrays")
    lists = map(_singles if call.name == "arrayfun" else elements, inputs)
    results = [call.matlab.invoke(handle, list(x), call.outputs) for x in zip(*lists, strict=True)]
    count = min(map(len, results), default=max(call.outputs, 1))
    return tuple(_gathered([x[n] for x in results], shape, is_uniform) for n in range(count))


def _gathered(values: Sequence[Value], shape: tuple[int, ...], is_uniform: bool) -> Value:
    if not is_uniform:
        return CellArray(boxed(values, shape))
    if any(array_of(value).size != 1 or isinstance(value, CellArray) for value in values):
        raise MatlabError("each result must be a scalar", remedy="Add 'UniformOutput', false.")
    joined = concatenate(values, 0) if values else EMPTY
    is_unknown = isinstance(joined, Unknown)
    return joined if is_unknown else like(joined, array_of(joined).reshape(shape, order="F"))


@builtin("bsxfun", Takes.TERMS, Reach.CALLS)
def _bsxfun(function: Value, a: Value, b: Value, *, call: Invocation) -> Value:
    expanded = np.broadcast_arrays(*operators.aligned(array_of(a), array_of(b)))
    return call.matlab.invoke(call.matlab.handle(function), list(expanded), 1)[0]
