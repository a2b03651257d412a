"""Data that a MATLAB script makes, the way Dynare's users keep them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from hybridrbc_cli.formats.grid import MAX_CELLS, Cell, Grid, check_count, check_size
from hybridrbc_cli.formats.unpack import DSERIES_NAMES, FIRST_DATE, vector_sheets
from hybridrbc_cli.matlab import tree
from hybridrbc_cli.matlab.errors import MatlabError, UnsupportedError
from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.limits import Allowance
from hybridrbc_cli.matlab.operators import is_float
from hybridrbc_cli.matlab.parser import parse
from hybridrbc_cli.matlab.values import (
    Array,
    Struct,
    Unknown,
    Value,
    as_number,
    as_numbers,
    as_text,
    is_text,
    is_vector,
)
from hybridrbc_cli.problems import Location


def read_script(
    text: str,
    file: str,
    wanted: Iterable[str] = (),
    on_read: Callable[[Path], None] = lambda _: None,
) -> dict[str, Grid]:
    """As in a .mat file, vectors of one length form a table, and a matrix is a table by itself.

    A variable that cannot be computed is an error if it is `wanted`, or might be what is wanted.
    `on_read` is told of each other file that the script has read.
    """
    script, m = parse(text, file), Interpreter(Path(file).parent)
    if script.main:
        cause = "this is a function, and data must come from a script"
        raise MatlabError(cause, script.main.where, "Delete the line with `function`.")
    m.define("dates", lambda first, *_: Struct.of({"first": first}))
    m.on_failure = lambda statement, error: _leave_out(m, statement, error)
    m.run(script)
    for path in m.sandbox.read:
        on_read(path)
    m.where = Location(file)
    with m.running(Allowance()):
        arrays = _arrays(m, {name.casefold() for name in wanted if name})
        first_date = m.get(FIRST_DATE)
        dated = {} if first_date is None else {FIRST_DATE: Grid(file, [[_date(first_date)]], [1])}
    check_count(file, sum(array.size for array in arrays.values()), MAX_CELLS, "cells")
    return _tables(arrays, _taken_apart(script), file) | dated


def _leave_out(m: Interpreter, statement: tree.Stmt, error: MatlabError) -> None:
    """Go on past what is not supported, if what it may change is known."""
    if not isinstance(error, UnsupportedError) or m.effects(statement).anything:
        raise error
    m.skip(statement, Unknown(f"a statement that cannot be run here: {error.cause}", error.where))


def _arrays(m: Interpreter, wanted: set[str]) -> dict[str, Array]:
    arrays, faults = {}, {}
    for name in m.names():
        value = m.get(name)
        is_data = isinstance(value, np.ndarray) and value.size > 1 and value.ndim == 2
        if name in (*DSERIES_NAMES, "ans") or is_text(value):
            continue
        if value is not None and (is_data or isinstance(value, Unknown)):
            try:
                arrays[name] = as_numbers(value, f"'{name}'")
            except MatlabError as error:
                faults[name] = error
    names = {name.casefold() for name, array in arrays.items() if wanted or is_vector(array)}
    has_series = names & wanted if wanted else names
    for name, fault in sorted(faults.items(), key=lambda item: item[0].casefold() not in wanted):
        if name.casefold() in wanted or not has_series:
            raise fault
    return arrays


def _date(value: Value) -> str:
    value = value["first"] if isinstance(value, Struct) and value.fields == ("first",) else value
    return as_text(value).strip() if is_text(value) else f"{as_number(value, FIRST_DATE):g}"


def _taken_apart(script: tree.Script) -> set[str]:
    """The matrices whose columns are given names of their own, as in `y = data(:, 1);`."""
    names = set()
    for statement in script.statements:
        if isinstance(statement, tree.Assignment):
            uses = (x for x in tree.walk(statement.value) if isinstance(x, tree.Access))
            names |= {_matrix_of(use) for use in uses} - {statement.targets[0].name}
    return names


def _matrix_of(use: tree.Access) -> str:
    """The name of the matrix, if this takes one of its columns."""
    match use.base, use.subscripts[0].arguments:
        case tree.Identifier(name), [_, tree.Constant(column)] if is_float(column):
            return name
    return ""


def _tables(arrays: dict[str, Array], taken_apart: set[str], file: str) -> dict[str, Grid]:
    tables, vectors = {}, {}
    for name, array in arrays.items():
        check_size(file, *((array.size, 1) if is_vector(array) else array.shape))
        if is_vector(array):
            vectors[name] = list(map(_cell, array.ravel().tolist()))
        elif name not in taken_apart:
            tables[name] = [list(map(_cell, row)) for row in array.tolist()]
    return {
        name: Grid(file, rows, list(range(len(rows))), is_sheet=True)
        for name, rows in (tables | vector_sheets(vectors)).items()
    }


def _cell(number: float) -> Cell:
    """A grid holds only finite numbers. The rest are text: a missing value, or a fault."""
    return number if math.isfinite(number) else "NaN" if math.isnan(number) else str(number)
