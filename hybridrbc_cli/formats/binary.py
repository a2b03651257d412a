"""Excel, Stata and MATLAB files, read in a child process.

Their parsers are native code. On a damaged file, or a sheet with one stray cell far away, they
can crash or ask for all the memory. In a child with limits that becomes an ordinary message.
"""

from __future__ import annotations

import gzip
import io
import json
import os
import subprocess
import sys
import zlib
from pathlib import Path
from typing import Any

from hybridrbc_cli.formats import unpack
from hybridrbc_cli.formats.grid import MAX_BYTES, MAX_CELLS, Coded, Grid, check_size
from hybridrbc_cli.problems import InputError, Location

MAX_SECONDS = 60

_SIGNATURES = {
    b"PK\x03\x04": "Excel",
    b"\xd0\xcf\x11\xe0": "Excel",
    b"<stata_dta>": "Stata",
    b"MATLAB 5.0": "MATLAB",
    b"MATLAB 7.3": "MATLAB",
}
_OUT_OF_ROOM = ("memory allocation of", "cells requested")  # as calamine's versions word it
_UNSIGNED = {".dta": "Stata", ".mat": "MATLAB"}  # their old versions begin with no signature


def unzipped(content: bytes, where: Location) -> bytes:
    """The content, unpacked if it is gzip's."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("this gzip file is damaged", where, "Download it again.") from None
    if len(content) > MAX_BYTES:
        cause = f"this file unpacks to more than the limit of {MAX_BYTES >> 20} MB"
        raise InputError(cause, where, "Download only the series and dates in use.")
    return content


def binary_format(content: bytes, path: Path) -> str | None:
    """The format's name, or None for text. The content decides, since extensions often lie."""
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            return kind
    return _UNSIGNED.get(path.suffix.lower()) if b"\0" in content[:200] else None


def read_sheets(kind: str, content: bytes, file: str) -> dict[str, Grid]:
    """The file's sheets by name, in order."""
    grids = {}
    for name, rows in _run_unpack(kind, content, Location(file)).items():
        # A row is numbered as its own program shows it: Stata and MATLAB have no header row.
        top = 0 if kind == "Stata" or (kind == "MATLAB" and rows[0][0] == name) else 1
        if kind == "Stata":
            rows = [[Coded.of(*x) if isinstance(x, list) else x for x in row] for row in rows]
        kept = {n: row for n, row in enumerate(rows, top) if any(cell != "" for cell in row)}
        label = f"{file}[{name}]" if kind == "Excel" else file
        check_size(label, len(kept), max(map(len, rows), default=0))
        grids[name] = Grid(label, list(kept.values()), list(kept), is_sheet=kind != "Stata")
    return grids


def read_workbook(content: bytes, file: str) -> unpack.Sheets:
    """Each sheet's rows from its cell A1, blank ones included."""
    return _run_unpack("Excel", content, Location(file))


def read_variables(content: bytes, file: str) -> dict[str, list[Any]]:
    """A .mat file's variables, as `formats/variables.py` describes them."""
    return _run_unpack("MATLAB", content, Location(file), unpack.VARIABLES)


def _run_unpack(kind: str, content: bytes, where: Location, task: str = "") -> unpack.Sheets:
    remedy = "Check that it opens and has no password, or save the table as CSV."
    try:
        child = subprocess.run(
            [sys.executable, "-P", unpack.__file__, task or kind, str(MAX_CELLS)],
            input=content,
            capture_output=True,
            timeout=MAX_SECONDS,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves memory
            check=False,
        )
    except subprocess.TimeoutExpired:
        cause = f"reading this {kind} file takes longer than the limit of {MAX_SECONDS} seconds"
        raise InputError(cause, where, remedy) from None
    if child.returncode == 0:
        sheets: unpack.Sheets = json.loads(child.stdout)
        return sheets
    complaint = child.stderr.decode(errors="replace").strip()
    if child.returncode == unpack.TOO_LARGE or any(sign in complaint for sign in _OUT_OF_ROOM):
        cause = f"this file unpacks to more than the limit of {MAX_CELLS:,} cells"
        raise InputError(cause, where, "Keep only the table in use, and delete stray cells.")
    if where.file.lower().endswith(".zip"):
        raise InputError("this is a zip archive", where, "Unpack it, and name the files inside.")
    detail = complaint.rpartition("\n")[2][:200]
    raise InputError(f"cannot read this as a file of {kind} data", where, remedy, detail)
