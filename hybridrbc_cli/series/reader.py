"""One file as a dated table."""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.series.columns import Column, Table
from hybridrbc_cli.series.periods import parse_start
from hybridrbc_cli.spec.data import DataFile
from hybridrbc_cli.textfile import decode, read_bytes


def read_table(source: DataFile, per_year: int | None) -> Table:
    """Read comma-separated values with dates in the first column, or bare numbers."""
    path = source.file.path
    lines = decode(read_bytes(path, 64 << 20, source.file.where), path).strip().splitlines()
    if source.columns:
        names, start, rows = source.columns, source.start or "1", [x.split() for x in lines]
    else:
        names, *rows = [line.split(",")[1:] for line in lines]
        start = lines[1].split(",")[0]
    values = np.array([[float(cell or "nan") for cell in row] for row in rows])
    columns = (Column(name, str(path), x) for name, x in zip(names, values.T, strict=True))
    return Table(parse_start(start, per_year), tuple(columns))
