"""The numbers of a MATLAB data script as a CSV file, so that a converted spec needs no MATLAB."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from pathlib import Path

from hybridrbc_cli.formats.grid import Cell
from hybridrbc_cli.results.safe_csv import to_csv
from hybridrbc_cli.series.sheets import find_table
from hybridrbc_cli.spec.schema import Spec


@dataclass(frozen=True)
class ScriptData:
    path: Path
    content: bytes


def data_script(spec: Spec) -> Path | None:
    path = spec.data.file.path if spec.data and spec.data.file else None
    return path if path and path.suffix.lower() == ".m" else None


def script_data(spec: Spec, output: Path) -> ScriptData:
    """The script's table, under a name beside `output` that no other content has."""
    assert spec.data is not None
    (source,) = spec.data.sources()
    grid, _ = find_table(source)
    content = to_csv(map(_marked, row) for row in grid.rows).encode()
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    paths = (output.with_name(f"{output.stem}-data{ending}.csv") for ending in endings)
    return ScriptData(next(path for path in paths if _is_free(path, content)), content)


def _marked(cell: Cell) -> Cell:
    """A row of blanks would be passed over, and the later rows would take the wrong dates."""
    return "NaN" if cell == "" or (isinstance(cell, float) and math.isnan(cell)) else cell


def _is_free(path: Path, content: bytes) -> bool:
    if path.is_file():
        return path.stat().st_size == len(content) and path.read_bytes() == content
    return not (path.exists() or path.is_symlink())
