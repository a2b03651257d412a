"""MATLAB's values. None is ever changed in place.

Numbers, logicals and text are NumPy arrays of two or more dimensions: float or complex, bool, and
'U1'. An array with some symbolic or unknown elements has the dtype object.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from hybridrbc_cli.matlab.errors import (
    MatlabError,
    UnsupportedError,
    UntraceableError,
    of_wrong_form,
)
from hybridrbc_cli.matlab.limits import ELEMENTS_PER_STEP, hold, reserve, spend
from hybridrbc_cli.matlab.terms import Term, is_logical, paused
from hybridrbc_cli.matlab.terms import Unknown as Unknown

if TYPE_CHECKING:
    from hybridrbc_cli.matlab.tree import Lambda, Script

Array = np.ndarray


@dataclass(frozen=True, eq=False)
class CellArray:
    items: Array


@dataclass(frozen=True, eq=False)
class Struct:
    """An array of dictionaries with the same keys. With `rest`, any other field reads as that."""

    fields: tuple[str, ...]
    items: Array
    rest: Unknown | None = None

    @classmethod
    def of(cls, fields: Mapping[str, Any], rest: Unknown | None = None) -> Struct:
        record = {name: from_python(value) for name, value in fields.items()}
        return cls(tuple(record), boxed([record]), rest)

    def __contains__(self, name: str) -> bool:
        return name in self.fields

    def __getitem__(self, name: str) -> Value:
        return self.items.item(0)[name]

    def with_field(self, name: str, value: Any) -> Struct:
        spend(len(self.fields) // 10)
        record = self.items.item(0) | {name: from_python(value)}
        return Struct(tuple(record), boxed([record]), self.rest)


@dataclass(frozen=True, eq=False)
class FunctionHandle:
    """A named or anonymous function, with the variables and the file that it can see."""

    target: str | Lambda
    captured: Mapping[str, Value] = field(default_factory=dict)
    script: Script | None = None


Value = Array | CellArray | Struct | FunctionHandle | Unknown

EMPTY = np.zeros((0, 0))
COLON = np.array([[":"]])


def scalar(number: Any) -> Array:
    return np.array(float(number), ndmin=2)


def logical(flag: Any) -> Array:
    return np.array(bool(flag), ndmin=2)


def row(numbers: Any) -> Array:
    return np.array(numbers, float).reshape(1, -1)


def text(string: str) -> Array:
    reserve(len(string))
    array = np.array([string]).view("U1").reshape(1, -1) if string else np.empty((0, 0), "U1")
    hold(array)
    return array


def text_matrix(strings: Sequence[str]) -> Array:
    """One row each, padded with blanks."""
    width = max(map(len, strings), default=0)
    reserve(len(strings), width)
    return text("".join(s.ljust(width) for s in strings)).reshape(len(strings), width)


def boxed(items: Iterable[Any], shape: Sequence[int] = (1, -1)) -> Array:
    """An array of objects, filled in column order."""
    array = np.fromiter(items, object)
    spend(array.size // 2)
    return array.reshape(shape, order="F")


def cell_of(items: Iterable[Any], shape: Sequence[int] = (1, -1)) -> CellArray:
    return CellArray(boxed(map(from_python, items), shape))


def from_python(item: Any) -> Value:
    """A list or a vector becomes a column, of cells if it has anything but numbers."""
    if isinstance(item, np.ndarray):
        array = item.reshape(-1, 1) if item.ndim < 2 else item
        return settled(array.astype(float) if array.dtype.kind in "iu" else array)
    if isinstance(item, CellArray | Struct | FunctionHandle | Unknown):
        return item
    if isinstance(item, str):
        return text(item)
    if isinstance(item, Mapping):
        return Struct.of(item)
    if isinstance(item, list | tuple):
        if all(isinstance(x, int | float | Term | Unknown) for x in item):
            return settled(boxed((float(x) if type(x) is int else x for x in item), (-1, 1)))
        return cell_of(item, (-1, 1))
    if isinstance(item, Term):
        return settled(boxed([item]))
    if isinstance(item, bool | np.bool_):
        return logical(item)
    return settled(np.array(item, ndmin=2)) if isinstance(item, complex) else scalar(item)


def settled(array: Array) -> Array | Unknown:
    """An array in its plainest form: no trailing dimension of 1, and real if it can be."""
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    kind = array.dtype.kind
    if kind == "c" and not array.imag.any():
        array = array.real.copy()
    elif kind == "O":
        spend(array.size // 20)
        kinds = set(map(type, array.flat))
        if array.size == 1 and Unknown in kinds:
            return array.item(0)
        if not kinds & {Term, Unknown}:
            array = array.astype(bool if kinds == {bool} else float)
    hold(array)
    return array


def array_of(value: Value) -> Array:
    """The array that has the value's shape: its numbers, its cells or its records."""
    if isinstance(value, np.ndarray):
        return value
    return value.items if isinstance(value, CellArray | Struct) else boxed([value])


def like(value: Value, array: Array) -> Value:
    """A value of the same class, from a rearrangement of `array_of(value)`."""
    if isinstance(value, np.ndarray):
        return settled(array)
    if not isinstance(value, CellArray | Struct):
        if array.size != 1:
            raise MatlabError("function handles cannot form an array", remedy="Use a cell array.")
        return value
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    hold(array)
    return replace(value, items=array)


def elements(value: Value) -> list[Any]:
    """In column order."""
    array = array_of(value)
    spend(array.size // 20)
    return array.ravel(order="F").tolist()


def is_text(value: Value | None) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "U"


def is_symbolic(value: Value) -> bool:
    """Whether it is an array with symbolic or unknown elements."""
    return isinstance(value, np.ndarray) and value.dtype.kind == "O"


def is_vector(array: Array) -> bool:
    return array.ndim == 2 and 1 in array.shape


def class_of(value: Value) -> str:
    if not isinstance(value, np.ndarray):
        return {CellArray: "cell", Struct: "struct"}.get(type(value), "function_handle")
    if is_symbolic(value):
        return "logical" if all(map(is_logical, value.flat)) else "double"
    return {"U": "char", "b": "logical"}.get(value.dtype.kind, "double")


def size_text(array: Array) -> str:
    return "x".join(map(str, array.shape))


def parts(value: Value) -> Iterator[Any]:
    """The terms, unknowns and function handles inside a value, at any depth."""
    pending: list[Any] = [value]
    while pending:
        item = pending.pop()
        if isinstance(item, np.ndarray):
            if item.dtype.kind == "O":
                spend(1 + item.size // 4)
                pending += item.ravel().tolist()
        elif isinstance(item, CellArray | Struct):
            pending.append(item.items)
        elif isinstance(item, dict):
            spend(len(item) // 4)
            pending += item.values()
        elif isinstance(item, Term | Unknown | FunctionHandle):
            yield item


def unknown_in(*values: Value) -> Unknown | None:
    for value in values:
        if type(value) is not np.ndarray or value.dtype.kind == "O":
            for part in parts(value):
                if isinstance(part, Unknown):
                    return part
    return None


def needed(unknown: Unknown, what: str) -> UnsupportedError:
    remedy = "Compute it in MATLAB or Octave, and write the number here or `load` it from a file."
    return UnsupportedError(f"{what} depends on {unknown.cause}", unknown.where, remedy)


def concrete(value: Value, what: str) -> Any:
    """The value, which is needed as it is, so no element may be unknown or symbolic."""
    if not (isinstance(value, Unknown) or is_symbolic(value)):
        return value
    if unknown := unknown_in(value):
        raise needed(unknown, what)
    if not paused():
        raise UntraceableError(f"{what} depends on the parameters")
    array = array_of(value)
    numbers = [x.value if isinstance(x, Term) else x for x in array.flat]
    return np.array(numbers, bool if class_of(value) == "logical" else float).reshape(array.shape)


def numeric(value: Value, what: str = "this operand") -> Array:
    """What arithmetic sees: text and logicals become their numbers."""
    if not isinstance(value, np.ndarray):
        if isinstance(value, Unknown):
            raise needed(value, what)
        raise MatlabError(f"{what} must be a number, but is of class {class_of(value)}")
    if value.dtype.kind == "U":
        return value.view(np.uint32).astype(float)
    return value.astype(float) if value.dtype.kind == "b" else value


def characters(value: Value) -> Array:
    """Text, from its codes if need be."""
    if is_text(value):
        return array_of(value)
    codes = as_numbers(value, "a character's code")
    if not ((codes >= 0) & (codes < 0xD800)).all():
        raise MatlabError("this number is not the code of a character")
    return codes.astype(np.uint32).view("U1")


def as_numbers(value: Value, what: str = "this value") -> Array:
    array = numeric(concrete(value, what), what)
    if array.dtype.kind == "c":
        raise MatlabError(
            f"{what} is a complex number, {array.flat[np.argmax(array.imag != 0)]:.6g}",
            remedy="Look for a root, a power or a logarithm of a negative number.",
        )
    return array


def as_number(value: Value, what: str = "this value") -> float:
    array = as_numbers(value, what)
    if array.size != 1:
        raise of_wrong_form(f"{what} must be one number, but has the size {size_text(array)}")
    return array.item()


def as_integer(value: Value, what: str = "this value") -> int:
    number = as_number(value, what)
    if not number.is_integer():
        raise MatlabError(f"{what} must be a whole number, but is {number:g}")
    return int(number)


def as_text(value: Value, what: str = "this value") -> str:
    array = concrete(value, what)
    if not (isinstance(array, np.ndarray) and (is_text(array) or array.size == 0)):
        raise of_wrong_form(f"{what} must be text, but is of class {class_of(value)}")
    spend(array.size // ELEMENTS_PER_STEP)
    return array.tobytes(order="F").decode("utf-32-le", "replace")


def as_texts(value: Value, what: str = "this value") -> list[str]:
    """The cells of a cell array, or the rows of a matrix of text with their padding."""
    if isinstance(value, CellArray):
        spend(value.items.size)
        reserve(sum(item.size for item in value.items.flat if is_text(item)))
        return [as_text(item, what) for item in elements(value)]
    if not is_text(value) or len(array_of(value)) < 2:
        return [as_text(value, what)]
    spend(len(array_of(value)))
    return [as_text(line, what) for line in array_of(value)]
