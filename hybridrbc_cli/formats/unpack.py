"""Excel, Stata and MATLAB files as lists of cells.

`binary` runs this file as a program, so it imports nothing from the package. It takes the format
and the limit on cells as arguments and the file on standard input, and prints the sheets as JSON.
"""

from __future__ import annotations

import contextlib
import datetime
import io
import json
import math
import numbers
import runpy
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

MEMORY = 2 << 30
TOO_LARGE = 3  # an exit status
VARIABLES = "variables"  # in place of a format: a .mat file as MATLAB sees it, and not as sheets

# The variables in which Dynare's dseries describes its data.
FIRST_DATE = "INIT__"
DSERIES_NAMES = (FIRST_DATE, "FREQ__", "NAMES__", "TEX__", "OPS__", "TAGS__")

Sheets = dict[str, list[list[Any]]]


class _Coded(NamedTuple):
    """A number with one of Stata's value labels."""

    code: float
    label: str


class _Budget:
    """Stops before a small file unpacks into a huge table."""

    def __init__(self, cells: int) -> None:
        self.cells = cells

    def spend(self, cells: int) -> None:
        self.cells -= cells
        if self.cells < 0:
            raise MemoryError


def _excel(content: bytes, budget: _Budget) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets: Sheets = {}
    for entry in book.sheets_metadata:
        sheets[entry.name] = []
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(entry.name)
            if sheet.end:
                budget.spend((sheet.end[0] + 1) * (sheet.end[1] + 1))
                sheets[entry.name] = sheet.to_python(skip_empty_area=False)
    return sheets


def _stata(content: bytes, budget: _Budget) -> Sheets:
    import pandas as pd

    reader: Any
    with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        frame = reader.read(convert_categoricals=False)
        meanings = reader.value_labels()
        label_sets = getattr(reader, "_lbllist", frame.columns)  # by default, a variable's own name
    budget.spend(frame.size)
    columns = []
    for (name, column), label_set in zip(frame.items(), label_sets, strict=True):
        if column.dtype == "float32":  # Stata's default type: 1.1 is meant, not 1.10000002
            column = pd.Series([float(str(value)) for value in column.to_numpy()])
        words = meanings.get(label_set, {})
        values: list[Any] = ["." if pd.isna(value) else value for value in column]
        columns.append([name, *(_Coded(x, words[x]) if x in words else x for x in values)])
    return {"": [*map(list, zip(*columns, strict=True))]}


def _matlab(content: bytes, budget: _Budget) -> Sheets:
    """A matrix is a sheet by itself."""
    sheets: Sheets = {}
    vectors: dict[str, list[Any]] = {}
    arrays = _hdf5_arrays if content.startswith(b"MATLAB 7.3") else _level5_arrays
    found = arrays(content, budget)
    if "DATA__" in found and "NAMES__" in found:
        names = [str(name).strip() for name in found["NAMES__"].ravel()]
        found |= zip(names, found.pop("DATA__").reshape(-1, len(names)).T, strict=True)
    for name, array in found.items():
        if name == FIRST_DATE:
            sheets[name] = [["".join(array.ravel())]]
        elif name in DSERIES_NAMES:
            continue
        elif array.size > 1 and array.size == max(array.shape):
            vectors[name] = array.ravel().tolist()
        elif array.size > 1 and array.ndim == 2:
            sheets[name] = array.tolist()
    return sheets | vector_sheets(vectors)


def vector_sheets(vectors: dict[str, list[Any]]) -> Sheets:
    """Vectors of one length are the columns of a sheet, which has the name of the first."""
    by_length = defaultdict(list)
    for name, vector in vectors.items():
        by_length[len(vector)].append([name, *vector])
    return {own[0][0]: [*map(list, zip(*own, strict=True))] for own in by_length.values()}


def _level5_arrays(content: bytes, budget: _Budget) -> dict[str, Any]:
    import numpy as np
    from scipy.io import loadmat, whosmat

    budget.spend(sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))))
    found = {}
    pending = list(loadmat(io.BytesIO(content), simplify_cells=True).items())
    for name, value in pending:
        if name in (FIRST_DATE, "NAMES__") and isinstance(value, str):
            found[name] = np.array([value])
        elif isinstance(value, dict) and name not in DSERIES_NAMES:
            pending += [(f"{name}.{k}" if k in found else k, item) for k, item in value.items()]
        elif isinstance(value, np.ndarray) and not name.startswith("__"):
            found[name] = value
    return {name: array for name, array in found.items() if array.dtype.kind in "fiuUO"}


def _hdf5_arrays(content: bytes, budget: _Budget) -> dict[str, Any]:
    import h5py
    import numpy as np

    found = {}
    with h5py.File(io.BytesIO(content), "r") as file:
        for name in file:
            if not isinstance(file.get(name, getlink=True), h5py.HardLink):
                continue
            item = file[name]
            stored_here = isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual)
            if stored_here and item.attrs.get("MATLAB_class") in (b"double", b"single"):
                budget.spend(item.size)
                found[name] = item[()].T
            elif stored_here and name == FIRST_DATE and item.size < 100:
                found[name] = np.array([chr(code) for code in item[()].ravel()])
    return found


def _cell(value: Any) -> str | float | _Coded:
    if isinstance(value, _Coded):
        return _Coded(float(value.code), value.label.strip())
    if isinstance(value, datetime.date):
        timed = isinstance(value, datetime.datetime) and (value.hour or value.minute)
        clock = f" {value:%H:%M:%S}" if timed else ""
        return f"{value.year:04}-{value.month:02}-{value.day:02}{clock}"
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value) if math.isfinite(value) else str(value)
    return str(value).strip()


def unpack(kind: str, content: bytes, most_cells: int) -> Sheets:
    """Each sheet's rows, in which a cell is a finite number, text, or a number with its label."""
    read = {"Excel": _excel, "Stata": _stata, "MATLAB": _matlab}[kind]
    sheets = read(content, _Budget(most_cells))
    return {name: [list(map(_cell, row)) for row in rows] for name, rows in sheets.items()}


def main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has the limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    kind, content, most_cells = sys.argv[1], sys.stdin.buffer.read(), int(sys.argv[2])
    try:
        if kind == VARIABLES:
            describe = runpy.run_path(str(Path(__file__).with_name("variables.py")))["describe"]
            found = describe(content, most_cells)
        else:
            found = unpack(kind, content, most_cells)
    except MemoryError:
        sys.exit(TOO_LARGE)
    sys.stdout.write(json.dumps(found))


if __name__ == "__main__":
    main()
