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
import sys
from collections import defaultdict
from typing import Any

MEMORY = 2 << 30
TOO_LARGE = 3  # an exit status

Sheets = dict[str, list[list[Any]]]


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

    frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    budget.spend(frame.size)
    columns = []
    for _, column in frame.items():
        if column.dtype == "float32":  # Stata's default type: 1.1 is meant, not 1.10000002
            column = pd.Series([float(str(value)) for value in column.to_numpy()])
        columns.append(["." if pd.isna(value) else value for value in column])
    return {"": [list(frame.columns), *map(list, zip(*columns, strict=True))]}


def _matlab(content: bytes, budget: _Budget) -> Sheets:
    """Vectors of one length are the columns of a sheet. A matrix is a sheet by itself."""
    sheets: Sheets = {}
    vectors: dict[int, dict[str, list[Any]]] = defaultdict(dict)
    arrays = _hdf5_arrays if content.startswith(b"MATLAB 7.3") else _level5_arrays
    for name, array in arrays(content, budget).items():
        if array.size > 1 and array.size == max(array.shape):
            vectors[array.size][name] = array.ravel().tolist()
        elif array.size > 1 and array.ndim == 2:
            sheets[name] = array.tolist()
    for columns in vectors.values():
        rows = map(list, zip(*columns.values(), strict=True))
        sheets[next(iter(columns))] = [list(columns), *rows]
    return sheets


def _level5_arrays(content: bytes, budget: _Budget) -> dict[str, Any]:
    import numpy as np
    from scipy.io import loadmat, whosmat

    budget.spend(sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))))
    found = {}
    pending = list(loadmat(io.BytesIO(content), simplify_cells=True).items())
    for name, value in pending:
        if isinstance(value, dict):
            pending += [(f"{name}.{k}" if k in found else k, item) for k, item in value.items()]
        elif isinstance(value, np.ndarray) and not name.startswith("__"):
            found[name] = value
    return {name: array for name, array in found.items() if array.dtype.kind in "fiuUO"}


def _hdf5_arrays(content: bytes, budget: _Budget) -> dict[str, Any]:
    import h5py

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
    return found


def _cell(value: Any) -> str | float:
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value) if math.isfinite(value) else str(value)
    return str(value).strip()


def unpack(kind: str, content: bytes, most_cells: int) -> Sheets:
    """Each sheet's rows, in which a cell is a finite number or text."""
    read = {"Excel": _excel, "Stata": _stata, "MATLAB": _matlab}[kind]
    sheets = read(content, _Budget(most_cells))
    return {name: [list(map(_cell, row)) for row in rows] for name, rows in sheets.items()}


def main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has the limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    try:
        sheets = unpack(sys.argv[1], sys.stdin.buffer.read(), int(sys.argv[2]))
    except MemoryError:
        sys.exit(TOO_LARGE)
    sys.stdout.write(json.dumps(sheets))


if __name__ == "__main__":
    main()
