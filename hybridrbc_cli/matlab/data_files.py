"""The content of data files as MATLAB's values: .mat files, tables of text, and spreadsheets."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hybridrbc_cli.formats.binary import binary_format, read_variables, read_workbook
from hybridrbc_cli.formats.text import decode
from hybridrbc_cli.matlab.errors import MatlabError, UnsupportedError
from hybridrbc_cli.matlab.library.formatting import parsed_number
from hybridrbc_cli.matlab.limits import reserve, spend
from hybridrbc_cli.matlab.values import (
    EMPTY,
    Array,
    CellArray,
    Struct,
    Unknown,
    Value,
    boxed,
    cell_of,
    like,
    settled,
    text,
)
from hybridrbc_cli.problems import InputError, Location, printable, suggest

Area = tuple[slice, slice]  # rows and columns
Cells = list[list[Any]]  # rows of numbers and text, where a blank is ""

_UNPACKING = 50_000  # steps, for the process that reads a binary file
_CORNER = r"\$?([A-Za-z]{1,3})?\$?([0-9]{1,7})?"


@functools.lru_cache(maxsize=4)
def _unpacked(reader: Callable[[bytes, str], Any], content: bytes, file: str) -> Any:
    """A steady-state file may read its data at each of many calls."""
    try:
        return reader(content, file)
    except InputError as error:
        raise UnsupportedError(error.cause, error.where, error.remedy, error.detail) from None


def _lines(content: bytes, path: Path) -> list[str]:
    spend(len(content) // 100)
    try:
        return decode(content, path).split("\n")
    except InputError as error:
        raise UnsupportedError(error.cause, error.where, error.remedy) from None


def loaded(content: bytes, path: Path) -> Value:
    """A struct of the file's variables, or the matrix that a table of text holds."""
    if binary_format(content, path) == "MATLAB":
        spend(_UNPACKING)
        variables = _unpacked(read_variables, content, str(path))
        return Struct.of({name: _value(x, path) for name, x in variables.items()})
    if re.search(rb"(?m)^# name: ", content[:1000]):
        return _octave_variables(_lines(content, path), path)
    rows: Cells = []
    for number, line in enumerate(_lines(content, path), 1):
        words = re.sub(r"[%#].*|[,;]", " ", line).split()
        spend(len(words) // 2)
        row = [parsed_number(word) for word in words]
        if None in row:
            cause = f"'{printable(words[row.index(None)][:40])}' is not a number"
            raise MatlabError(cause, Location(str(path), number))
        if row and rows and len(row) != len(rows[0]):
            raise MatlabError("the rows differ in length", Location(str(path), number))
        rows += [row] if row else []
    return np.array(rows) if rows else EMPTY


def _octave_variables(lines: list[str], path: Path) -> Struct:
    """Octave's own format, which is text. Only real numbers and matrices are read."""
    variables = {}
    for entry in "\n".join(["", *lines]).split("\n# name: ")[1:]:
        name, *rest = entry.split("\n")
        facts = dict(line[2:].partition(": ")[::2] for line in rest if line.startswith("# "))
        kind = facts.get("type", "").removeprefix("global ")
        if kind not in ("scalar", "matrix") or "ndims" in facts:
            cause = f"'{path.name}' is in Octave's text format, with more than numbers and matrices"
            raise UnsupportedError(cause, remedy="Save it with `save -v7`.")
        words = [word for line in rest if line[:1] != "#" for word in line.split()]
        spend(len(words) // 2)
        numbers = np.array([word.replace("NA", "nan") for word in words], float)
        variables[name] = numbers.reshape(int(facts.get("rows", 1)), int(facts.get("columns", 1)))
    return Struct.of(variables)


def _value(described: list[Any], path: Path) -> Value:
    kind, shape, content = described
    reserve(*shape)
    spend(2)
    shape = [*shape, 1, 1][: max(len(shape), 2)]
    match kind:
        case "double" | "logical":
            flat = np.array(content, float if kind == "double" else bool)
        case "complex":
            flat = np.array(content[0]) + 1j * np.array(content[1])
        case "char":
            flat = text(content)
        case "cell":
            return like(CellArray(EMPTY), boxed((_value(x, path) for x in content), shape))
        case "struct":
            names, records = content
            values = ([_value(x, path) for x in record] for record in records)
            return Struct(
                tuple(names), boxed((dict(zip(names, x, strict=True)) for x in values), shape)
            )
        case _:
            return Unknown(f"{content} in '{path.name}', which is not read")
    return settled(flat.reshape(shape, order="F"))


def area(ends: str) -> Area:
    """The rows and columns of a range such as 'B2:D40' or 'B:D'. No text means all."""
    match = re.fullmatch(rf"{_CORNER}(?:(?::|\.\.){_CORNER})?", ends.strip())
    if not match:
        raise MatlabError(f"'{printable(ends[:40])}' is not a range of cells, such as 'B2:D40'")
    left, top, right, bottom = match.groups() if any(match.groups()[2:]) else match.groups()[:2] * 2

    def column(letters: str) -> int:
        return functools.reduce(lambda n, c: 26 * n + ord(c) - ord("A") + 1, letters.upper(), 0)

    rows = slice(max(int(top or 1) - 1, 0), int(bottom) if bottom else None)
    return rows, slice(column(left or "A") - 1, column(right) if right else None)


def _split(lines: list[str], delimiter: str) -> Cells:
    """With no delimiter, the one in the last line is taken, or else blanks."""
    while lines and not lines[-1].strip():
        lines.pop()
    delimiter = delimiter or next((x for x in ",;\t" if lines and x in lines[-1]), " ")
    rows = []
    for line in lines:
        words = line.split(None if delimiter == " " else delimiter)
        spend(1 + len(words) // 2)
        rows.append([x.strip(' "') if (n := parsed_number(x)) is None else n for x in words])
    return rows


def _cut(rows: Cells, part: Area) -> Array:
    """The cells in the area, as a rectangle."""
    rows = [row[part[1]] for row in rows[part[0]]]
    width = max(map(len, rows), default=0)
    reserve(len(rows), width)
    return boxed((x for row in rows for x in row + [""] * (width - len(row))), (width, len(rows))).T


def delimited(content: bytes, path: Path, delimiter: str, part: Area) -> Array:
    """As `dlmread` reads it: a blank is zero, and text is an error."""
    rows = _split(_lines(content, path), delimiter)
    rows = [row[:-1] if row[-1:] == [""] else row for row in rows[part[0]] if row not in ([], [""])]
    cells = _cut(rows, (slice(None), part[1]))
    for cell in cells.flat:
        if cell and isinstance(cell, str):
            cause = f"'{printable(cell[:40])}' in '{path.name}' is not a number"
            raise MatlabError(
                cause, remedy="Give the row and the column at which the numbers begin."
            )
    return np.where(cells == "", 0.0, cells).astype(float)


def _sheet(content: bytes, path: Path, sheet: str | int) -> Cells:
    if binary_format(content, path) != "Excel":
        return _split(_lines(content, path), "")
    spend(_UNPACKING)
    sheets = _unpacked(read_workbook, content, str(path))
    for position, (name, rows) in enumerate(sheets.items(), 1):
        if str(sheet).lower() == name.lower() if isinstance(sheet, str) else sheet == position:
            return rows
    raise MatlabError(f"'{path.name}' has no sheet '{sheet}'", remedy=suggest(str(sheet), sheets))


def _bounding(marked: Array) -> Area:
    rows, columns = (np.flatnonzero(marked.any(axis)) for axis in (1, 0))
    if not rows.size:
        return slice(0), slice(0)
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def spreadsheet(
    content: bytes, path: Path, sheet: str | int, part: Area
) -> tuple[Value, Value, Value]:
    """The numbers, without the rows and columns around them that have none, the text, and all."""
    cells = _cut(_sheet(content, path, sheet), part)
    cells = cells[_bounding(cells != "")]
    spend(2 * cells.size)
    flat, shape = cells.ravel(order="F"), cells.shape
    is_number = boxed((isinstance(x, float) for x in flat), shape).astype(bool)
    if any(isinstance(x, str) and re.fullmatch(r"\d{4}-\d\d-\d\d( [\d:]+)?", x) for x in flat):
        # As text or as day numbers, by the system, which would move every other column.
        unknown = Unknown(
            f"how MATLAB reads the dates in '{path.name}' (give a range without them)"
        )
        return unknown, unknown, unknown
    numbers = np.where(is_number, cells, math.nan).astype(float)[_bounding(is_number)]
    words = np.where(is_number, "", cells)
    rows, columns = _bounding(words != "")
    words = words[: rows.stop, : columns.stop]
    everything = cell_of((math.nan if x == "" else x for x in flat), shape)
    return numbers, cell_of(words.ravel(order="F"), words.shape), everything


def imported(content: bytes, path: Path, as_struct: bool) -> Value:
    """`importdata` and `readmatrix`, for the files whose layout leaves nothing to guess."""
    if binary_format(content, path) == "MATLAB":
        found: Any = loaded(content, path)
        return found[found.fields[0]] if len(found.fields) == 1 else found
    numbers, words, everything = spreadsheet(content, path, 1, area(""))
    if not (isinstance(numbers, np.ndarray) and isinstance(everything, CellArray)):
        return numbers
    if numbers.shape[1] != everything.items.shape[1]:
        return Unknown(f"how MATLAB reads the columns of text in '{path.name}'")
    if not as_struct or len(numbers) == len(everything.items):
        return numbers
    rest = Unknown(f"the text that `importdata` finds in '{path.name}'")
    headers = {"colheaders": words} if len(everything.items) == len(numbers) + 1 else {}
    return Struct.of({"data": numbers, **headers}, rest)
