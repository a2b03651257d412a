"""Functions of text. Most also take a cell array of it, and work on each cell."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.lexer import KEYWORDS, unescaped
from hybridrbc_cli.matlab.library.registry import Invocation, builtin
from hybridrbc_cli.matlab.limits import reserve, spend
from hybridrbc_cli.matlab.operators import aligned
from hybridrbc_cli.matlab.values import (
    EMPTY,
    Array,
    CellArray,
    Value,
    array_of,
    as_integer,
    as_text,
    as_texts,
    boxed,
    cell_of,
    characters,
    elements,
    is_text,
    numeric,
    row,
    text,
    text_matrix,
)

BLANKS = " \t\n\v\f\r\0"


def each_text(value: Value, function: Callable[[str], Any]) -> Any:
    """The function's result, or for a cell array a cell array of them."""
    if isinstance(value, CellArray):
        return cell_of(map(function, as_texts(value)), value.items.shape)
    return function(as_text(value))


def is_name(string: str) -> bool:
    return (
        string.isascii() and string.isidentifier() and string[0] != "_" and string not in KEYWORDS
    )


def _lines(value: Value) -> list[str]:
    spend(5)
    if isinstance(value, CellArray):
        return [line for item in elements(value) for line in _lines(item)]
    return as_texts(characters(value))


@builtin("char strvcat str2mat setstr")
def _char(*values: Value, call: Invocation) -> Array:
    if len(values) == 1 and isinstance(values[0], np.ndarray):
        return characters(values[0])
    lines = [line for value in values for line in _lines(value)]
    return text_matrix([line for line in lines if line or call.name != "strvcat"])


@builtin("cellstr")
def _cellstr(value: Value) -> Value:
    if isinstance(value, CellArray):
        return value
    return cell_of((line.rstrip(BLANKS) for line in as_texts(value)), (-1, 1))


@builtin("deblank strtrim")
def _trimmed(value: Value, *, call: Invocation) -> Value:
    if isinstance(value, CellArray):
        spend(5 * value.items.size)
        return cell_of((_trimmed(item, call=call) for item in elements(value)), value.items.shape)
    lines = [line.rstrip(BLANKS) for line in as_texts(value)]
    margins = (len(line) - len(line.lstrip(BLANKS)) for line in lines if line)
    margin = min(margins, default=0) if call.name == "strtrim" else 0
    return text_matrix([line[margin:] for line in lines]) if any(lines) else text("")


@builtin("upper lower toupper tolower")
def _cased(value: Value, *, call: Invocation) -> Value:
    change = str.upper if call.name.endswith("upper") else str.lower
    if isinstance(value, CellArray):
        return each_text(value, change)
    return text_matrix(list(map(change, as_texts(value)))) if is_text(value) else value


@builtin("blanks")
def _blanks(count: Value) -> Array:
    reserve(length := as_integer(count))
    return np.full((1, length), " ")


@builtin("newline")
def _newline() -> str:
    return "\n"


def _cells(value: Value) -> Array:
    """The cells, or the rows of a matrix of text, as an array of strings. None is not text."""
    if isinstance(value, CellArray):
        spend(value.items.size)
        found = (as_text(x) if is_text(x) and len(x) < 2 else None for x in elements(value))
        return boxed(found, value.items.shape)
    return boxed(as_texts(value) if is_text(value) else [None], (-1, 1))


@builtin("strcat")
def _strcat(*values: Value) -> Value:
    """Text that is not in a cell loses the blanks at its end."""
    pieces = [
        boxed(as_texts(value), value.items.shape)
        if isinstance(value, CellArray)
        else boxed((line.rstrip(BLANKS) for line in _lines(value)), (-1, 1))
        for value in values
    ]
    columns = np.broadcast_arrays(*aligned(*pieces))
    spend(len(columns) * columns[0].size)
    reserve(sum(len(piece) for column in columns for piece in column.flat))
    joined = ["".join(parts) for parts in zip(*map(elements, columns), strict=True)]
    if any(isinstance(value, CellArray) for value in values):
        return cell_of(joined, columns[0].shape)
    return text_matrix(joined) if any(joined) else text("")


@builtin("strcmp strcmpi strncmp strncmpi")
def _strcmp(a: Value, b: Value, count: Value | None = None, *, call: Invocation) -> Any:
    if (count is None) == call.name.startswith("strn"):
        raise call.refusal("these inputs")
    length = None if count is None else as_integer(count)
    fold = str.lower if call.name.endswith("i") else str

    def same(x: str | None, y: str | None) -> bool:
        if x is None or y is None:
            return False
        spend(len(x) // 1000)
        return fold(x[:length]) == fold(y[:length])

    if not (isinstance(a, CellArray) or isinstance(b, CellArray)):
        left, right = elements(_cells(a)), elements(_cells(b))
        return len(left) == len(right) and all(map(same, left, right))
    return np.frompyfunc(same, 2, 1)(*aligned(_cells(a), _cells(b))).astype(bool)


@builtin("strmatch")
def _strmatch(wanted: Value, among: Value, exact: Value | None = None) -> Array:
    """The rows or cells that begin with the text, or with 'exact' have nothing else but blanks."""
    (start,), lines = as_texts(wanted), as_texts(among)
    spend(len(lines) * len(start) // 1000)
    if exact is None:
        width = max(map(len, lines), default=0)
        hits = [len(start) <= width and x.ljust(len(start)).startswith(start) for x in lines]
    else:
        hits = [line.rstrip(" \0") == start.rstrip(" \0") for line in lines]
    return np.flatnonzero(hits) + 1


def _occurrences(string: str, pattern: str) -> list[int]:
    found, at = [], -1
    while pattern and (at := string.find(pattern, at + 1)) >= 0:
        spend(1 + len(pattern) // 1000)
        found.append(at)
    return found


@builtin("strfind findstr")
def _strfind(value: Value, pattern: Value, *, call: Invocation) -> Any:
    if call.name == "findstr" and array_of(value).size < array_of(pattern).size:
        value, pattern = pattern, value
    (wanted,) = as_texts(pattern)
    return each_text(value, lambda s: row(_occurrences(s, wanted)) + 1 if s else EMPTY)


@builtin("contains startsWith endsWith")
def _contains(value: Value, patterns: Value, *, call: Invocation) -> Array:
    tests = {"contains": str.__contains__, "startsWith": str.startswith, "endsWith": str.endswith}
    wanted, strings = as_texts(patterns), _cells(value)
    spend(len(wanted) * sum(1 + len(string) // 200 for string in strings.flat))
    found = (any(tests[call.name](s, w) for w in wanted) for s in elements(strings))  # type: ignore[operator]
    return boxed(found, strings.shape).astype(bool)


@builtin("strrep replace")
def _strrep(value: Value, old: Value, new: Value, *, call: Invocation) -> Any:
    (before,), (after,) = as_texts(old), as_texts(new)

    def replaced(string: str) -> str:
        count = len(_occurrences(string, before))
        if before and count != string.count(before) and call.name == "strrep":
            raise call.refusal("matches that overlap")
        reserve(len(string) + count * len(after))
        return string.replace(before, after) if before else string

    return each_text(value, replaced)


@builtin("strsplit")
def _strsplit(value: Value, delimiters: Value | None = None) -> Value:
    """Delimiters in a run count as one."""
    marks = list(BLANKS) if delimiters is None else list(map(unescaped, as_texts(delimiters)))
    string = as_text(value)
    spend(len(string) * sum(map(len, marks)) // 20)
    choices = "|".join(map(re.escape, sorted(filter(None, marks), key=len, reverse=True)))
    return cell_of(re.split(f"(?:{choices})++", string) if choices else [string])


@builtin("strjoin")
def _strjoin(cells: Value, delimiter: Value | None = None) -> str:
    if not isinstance(cells, CellArray):
        raise MatlabError("`strjoin` needs a cell array of text")
    strings, mark = as_texts(cells), " " if delimiter is None else unescaped(as_text(delimiter))
    reserve(sum(map(len, strings)) + len(strings) * len(mark))
    return mark.join(strings)


@builtin("strtok")
def _strtok(value: Value, delimiters: Value | None = None) -> tuple[Any, Any]:
    marks = set(BLANKS if delimiters is None else as_text(delimiters))
    tokens = each_text(value, lambda string: _first_token(string, marks)[0])
    return tokens, each_text(value, lambda string: _first_token(string, marks)[1])


def _first_token(string: str, marks: set[str]) -> tuple[str, str]:
    spend(len(string) // 20)
    start = next((at for at, c in enumerate(string) if c not in marks), len(string))
    end = next((at for at in range(start, len(string)) if string[at] in marks), len(string))
    return string[start:end], string[end:]


@builtin("isspace isletter")
def _character_class(value: Value, *, call: Invocation) -> Array:
    if not is_text(value):
        return np.zeros(numeric(value).shape, bool)
    return (np.char.isspace if call.name == "isspace" else np.char.isalpha)(array_of(value))


@builtin("isvarname")
def _isvarname(value: Value) -> bool:
    return is_text(value) and is_name(as_text(value))
