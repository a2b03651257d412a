"""From a file of any format to the one grid that holds its data."""

from __future__ import annotations

from hybridrbc_cli.problems import InputError, Location, in_dynare, listing, suggest
from hybridrbc_cli.series.binary import binary_format, read_sheets
from hybridrbc_cli.series.columns import fold
from hybridrbc_cli.series.delimited import split_text
from hybridrbc_cli.series.grid import MAX_BYTES, Grid
from hybridrbc_cli.series.layout import rows_of_values
from hybridrbc_cli.series.script import is_script, read_script
from hybridrbc_cli.spec.data import DataFile
from hybridrbc_cli.spec.dynare.estimation import check_datafile
from hybridrbc_cli.textfile import decode, read_bytes


def read_grid(source: DataFile) -> Grid:
    path = source.file.path
    if in_dynare(source.file.where):
        check_datafile(path, source.file.where)
    content = read_bytes(path, MAX_BYTES, source.file.where)
    if kind := binary_format(content, path):
        return _choose_sheet(read_sheets(kind, content, str(path)), source)
    text = decode(content, path)
    if path.suffix.lower() == ".m" and is_script(text):
        return _choose_sheet(read_script(text, str(path)), source)
    if (
        text[:200]
        .lstrip()
        .lower()
        .startswith(("<!doctype", "<html", "<?xml", "<table", '{"', "[{"))
    ):
        remedy = "Download the data again, or save them as CSV or xlsx."
        raise InputError("this is HTML, XML or JSON, not a table", Location(str(path)), remedy)
    return split_text(text, str(path), source.decimal == "comma")


def _choose_sheet(sheets: dict[str, Grid], source: DataFile) -> Grid:
    """The sheet that the spec names, or else the only one with a table of numbers."""
    if source.sheet is not None and list(sheets) != [""]:
        wanted = str(source.sheet)
        for name in sorted(sheets, key=lambda name: name != wanted):
            if fold(name) == fold(wanted):
                return sheets[name]
        if isinstance(source.sheet, int) and 1 <= source.sheet <= len(sheets):
            return list(sheets.values())[source.sheet - 1]
        cause = f"{source.file} has no sheet '{wanted}'"
        raise InputError(cause, source.where("sheet"), suggest(wanted, sheets))
    counts = {name: rows_of_values(grid) for name, grid in sheets.items()}
    tables = [name for name in sheets if counts[name] >= 3] or [n for n in sheets if counts[n]]
    if not tables:
        raise InputError("there is no table of numbers here", Location(str(source.file)))
    if len(tables) > 1:
        raise InputError(
            f"this file has several tables of numbers: {listing(tables)}",
            Location(str(source.file)),
            f"Under `data`, choose one with `sheet`, such as `sheet: {tables[0]}`. To join them, "
            "list the file under `files` once for each, as `{file: ..., sheet: ...}`.",
        )
    return sheets[tables[0]]
