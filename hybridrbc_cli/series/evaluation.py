"""Data expressions computed over a whole table.

An impossible operation is not an error at once, since it may lie outside the sample. Each value
instead remembers the fault that spoilt it, through every later operation, lead and lag.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.kernels.operations import OPERATIONS, Floats, Integers
from hybridrbc_cli.problems import UserError, listing, suggest
from hybridrbc_cli.series.columns import Column, ColumnIndex, DataTable, fold
from hybridrbc_cli.spec.document import as_yaml
from hybridrbc_cli.spec.expression import Expression, Reference
from hybridrbc_cli.spec.functions import RESERVED
from hybridrbc_cli.spec.syntax import Span

_Item = TypeVar("_Item", bound=np.generic)

_MOST_INPUTS = 8  # kept for messages
_MOST_RENAMED = 12  # columns of a file, beyond which no one would list them all
SOUND = -1


@dataclass(frozen=True)
class Computed:
    """An expression's value in each period of the table.

    Where `faults` is not -1 the value is NaN, and the code is `fault * periods + row`: which
    operation failed, and in which row. `inputs` are the columns used, each with its shift.
    `means` are the values of a whole expression's own calls of `mean`, in order.
    """

    values: Floats
    faults: Integers
    inputs: tuple[tuple[Column, int], ...] = ()
    logged: bool = False
    means: tuple[float, ...] = ()

    @property
    def spoilt(self) -> NDArray[np.bool_]:
        return self.faults != SOUND

    @property
    def missing(self) -> NDArray[np.bool_]:
        return np.isnan(self.values) & ~self.spoilt

    def shifted(self, shift: int) -> Computed:
        if not shift or not self.inputs:
            return self
        inputs = tuple((column, own + shift) for column, own in self.inputs)
        values, faults = _shift(self.values, shift, np.nan), _shift(self.faults, shift, SOUND)
        return replace(self, values=values, faults=faults, inputs=inputs)


def _shift(array: NDArray[_Item], shift: int, fill: float) -> NDArray[_Item]:
    moved = np.full_like(array, fill)
    kept = max(0, len(array) - abs(shift))
    if shift > 0:
        moved[:kept] = array[shift:]
    else:
        moved[len(array) - kept :] = array[:kept]
    return moved


@dataclass(frozen=True)
class _Fault:
    expression: Expression
    span: Span
    operation: str
    arguments: list[Computed]


class Evaluator:
    """Computes expressions in a table's columns and the spec's `series`.

    `sample` has the rows that `mean` averages.
    """

    def __init__(self, table: DataTable, series: Mapping[str, Expression], sample: slice) -> None:
        self.table, self.sample = table, sample
        self.index = ColumnIndex(table.columns)
        self.faults: list[_Fault] = []
        self.series: dict[str, Computed] = {}
        self.later = set(series)
        self.warnings: list[str] = []
        for name, expression in series.items():
            self.later.remove(name)
            self.series[name] = self.compute(expression.called(f"series '{name}'"))

    def compute(self, expression: Expression) -> Computed:
        scope = _Scope(self, expression, [])
        computed = expression.evaluate(scope)
        return replace(computed, means=tuple(scope.means))

    def explain(self, computed: Computed, row: int) -> UserError:
        """The error for the spoilt value in a row."""
        number, row = divmod(int(computed.faults[row]), self.table.periods)
        fault = self.faults[number]
        operands = [float(argument.values[row]) for argument in fault.arguments]
        culprits = fault.arguments
        if fault.operation == "divide" and operands[1] == 0:
            culprits = culprits[1:]
        data = [
            f"column '{column.name}' is {column.values[row + shift]:.10g} "
            f"in {self.table.first + (row + shift)}"
            for column, shift in _inputs(culprits)
        ]
        cause = _describe(fault.operation, operands) + (f": {listing(data)}" if data else "")
        remedy = "Correct the data or the expression, or choose a `sample` that avoids this date."
        return fault.expression.error(cause, fault.span, remedy)


def _inputs(arguments: list[Computed]) -> tuple[tuple[Column, int], ...]:
    distinct = dict.fromkeys(entry for argument in arguments for entry in argument.inputs)
    return tuple(distinct)[:_MOST_INPUTS]


def _how_to_tell_apart(columns: list[Column], table: DataTable) -> str:
    """Labels that leave only the first of the columns, if they are rows of one table."""
    first, *rivals = columns
    picks = []
    for key, text in first.labels.items():
        left = [c for c in rivals if c.file != first.file or c.labels.get(key, text) == text]
        picks += [f"{as_yaml(key)}: {as_yaml(text)}"] if len(left) < len(rivals) else []
        rivals = left
    if rivals:
        return _how_to_rename(columns, table)
    return (
        f"To choose the first, add `rows: {{{', '.join(picks)}}}` beside `file`, keeping any other "
        "labels in `rows`. Or write a full name in backticks."
    )


def _how_to_rename(clashing: list[Column], table: DataTable) -> str:
    """In the file that has fewest columns, since `columns` must list them all."""
    numeric = [c for c in table.columns if c in clashing or not np.isnan(c.values).all()]
    files = {own.file: [c for c in numeric if c.file == own.file] for own in clashing}
    if len(files) < len(clashing):
        return "Give them distinct names, in the file or with `columns`."
    renamed = min(clashing, key=lambda column: len(files[column.file]))
    taken = {fold(column.name) for column in table.columns}
    new = next(x for k in itertools.count(2) if fold(x := f"{renamed.name}_{k}") not in taken)
    file = renamed.file
    if len(files[file]) > _MOST_RENAMED or renamed.labels:
        return f"Rename it in {file} itself, for example to '{new}'."
    names = ", ".join(as_yaml(new if c is renamed else c.name) for c in files[file])
    return (
        f"Rename it in {file}: under `files`, write that entry as "
        f"`{{file: {as_yaml(renamed.entry)}, columns: [{names}]}}`, keeping any other keys. "
        f"That column is then '{new}'."
    )


def _describe(operation: str, operands: list[float]) -> str:
    if operation == "log":
        return f"takes the log of {operands[0]:.10g}, which is not positive"
    if operation == "sqrt":
        return f"takes the square root of {operands[0]:.10g}, which is negative"
    if operation == "divide" and operands[1] == 0:
        return "divides by zero"
    if operation == "power" and operands[0] <= 0:
        return f"raises {operands[0]:.10g} to the power {operands[1]:.10g}"
    return "overflows"


@dataclass(frozen=True)
class _Scope:
    evaluator: Evaluator
    expression: Expression
    means: list[float]

    def is_series(self, name: str) -> bool:
        index = self.evaluator.index
        if name in self.evaluator.series or name in index.exact:
            return True
        return name not in RESERVED and bool(index.find(name))

    def number(self, value: float) -> Computed:
        periods = self.evaluator.table.periods
        return Computed(np.full(periods, value), np.full(periods, SOUND))

    def lookup(self, reference: Reference) -> Computed:
        if reference.shift is None:
            raise self.expression.error("asks for the steady state of data", reference.span)
        if reference.name in self.evaluator.series:
            return self.evaluator.series[reference.name].shifted(reference.shift)
        column = self.column(reference.name, reference.span)
        if column.problem:
            raise column.problem
        sound = np.full(len(column.values), SOUND)
        return Computed(column.values, sound, ((column, 0),)).shifted(reference.shift)

    def column(self, name: str, span: Span) -> Column:
        index = self.evaluator.index
        if name in self.evaluator.later:
            remedy = f"Move '{name}' higher up in `series`."
            if name not in index.exact:
                raise self.expression.error(f"uses '{name}' before it is defined", span, remedy)
            doubt = (
                f"The {self.expression.label} uses the column '{name}', not the series of that "
                "name, which comes after it. If that is not meant, give the series another name."
            )
            self.evaluator.warnings += [] if doubt in self.evaluator.warnings else [doubt]
        found = index.find(name)
        if not found:
            spelt = [n if n.isidentifier() else f"`{n}`" for n in index.exact]
            cause = f"uses '{name}', which is not a column of the data or one of `series`"
            raise self.expression.error(
                cause, span, suggest(name, [*self.evaluator.series, *spelt])
            )
        if any(not np.array_equal(c.values, found[0].values, equal_nan=True) for c in found[1:]):
            places = listing(f"'{column.name}' in {column.file}" for column in found)
            cause = f"uses '{name}', which could be any of the columns {places}"
            raise self.expression.error(
                cause, span, _how_to_tell_apart(found, self.evaluator.table)
            )
        return found[0]

    def mean(self, series: Computed) -> Computed:
        """Missing values are left out. One that is spoilt spoils the mean."""
        rows, periods = self.evaluator.sample, len(series.values)
        present = series.values[rows][~series.missing[rows]]
        average = present.mean() if present.size else np.nan
        self.means.append(float(average))
        faults = np.full(periods, series.faults[rows].max(initial=SOUND))
        return Computed(np.full(periods, average), faults, logged=series.logged)

    def apply(self, operation: str, arguments: list[Computed], span: Span) -> Computed:
        with np.errstate(all="ignore"):
            values = np.array(OPERATIONS[operation].function(*(a.values for a in arguments)), float)
        missing = np.any([argument.missing for argument in arguments], axis=0)
        faults = np.max([argument.faults for argument in arguments], axis=0)
        if operation == "gate":  # nothing in a branch that is not taken matters
            shut = arguments[0].values == 0
            missing[shut], faults[shut] = False, SOUND
        faults[missing] = SOUND
        fresh = np.flatnonzero(~np.isfinite(values) & ~missing & (faults == SOUND))
        if fresh.size:
            faults[fresh] = len(self.evaluator.faults) * len(values) + fresh
            self.evaluator.faults.append(_Fault(self.expression, span, operation, arguments))
        values[missing | (faults != SOUND)] = np.nan  # NumPy has NaN ** 0 == 1
        logged = operation == "log" or any(argument.logged for argument in arguments)
        return Computed(values, faults, _inputs(arguments), logged)
