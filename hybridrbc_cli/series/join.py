"""Tables brought to one frequency and joined on their dates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError, Location, listing, suggest
from hybridrbc_cli.series.columns import Column, ColumnIndex, Table
from hybridrbc_cli.series.grid import check_size
from hybridrbc_cli.series.periods import FREQUENCY, PER_YEAR, Period
from hybridrbc_cli.spec.data import DataSpec

# Each rule takes an array with a row for each longer period.
_RULES: dict[str, Callable[[Floats], Floats]] = {
    "mean": lambda parts: parts.mean(axis=1),
    "sum": lambda parts: parts.sum(axis=1),
    "first": lambda parts: parts[:, 0],
    "last": lambda parts: parts[:, -1],
}


def join(tables: list[Table], spec: DataSpec) -> Table:
    """One table over all the dates, at the spec's frequency or else the lowest among them."""
    undated = [table for table in tables if not table.dated]
    if undated and (len(undated) < len(tables) or len({t.periods for t in tables}) > 1):
        cause = "this file has no dates, so it cannot be joined to the others"
        remedy = "List it under `files` as `{file: ..., start: 1948Q1}`."
        raise InputError(cause, Location(undated[0].columns[0].file), remedy)
    lowest = min(table.first.per_year for table in tables)
    per_year = PER_YEAR[spec.frequency] if spec.frequency else lowest
    rules = _rules(tables, spec)
    tables = [_aggregate(table, per_year, rules, spec) for table in tables]
    first, last = min(table.first for table in tables), max(table.last for table in tables)
    count = sum(len(table.columns) for table in tables)
    check_size(tables[-1].columns[0].file, last - first + 1, count)
    return Table(
        first,
        tuple(
            replace(column, values=_padded(column.values, table.first - first, last - table.last))
            for table in tables
            for column in table.columns
        ),
        tuple(note for table in tables for note in table.notes),
        tuple(warning for table in tables for warning in table.warnings),
        dated=not undated,
    )


def _padded(values: Floats, before: int, after: int) -> Floats:
    return np.pad(values, (before, after), constant_values=np.nan)


def _rules(tables: list[Table], spec: DataSpec) -> dict[Column, str]:
    columns = [column for table in tables for column in table.columns]
    if isinstance(spec.aggregate, str):
        return dict.fromkeys(columns, spec.aggregate)
    rules, index = dict.fromkeys(columns, "mean"), ColumnIndex(columns)
    for name, rule in spec.aggregate.items():
        if not (found := index.find(name)):
            cause = f"`aggregate` names '{name}', which is not a column of the data"
            raise InputError(cause, spec.where("aggregate", name), suggest(name, index.exact))
        rules.update(dict.fromkeys(found, rule))
    return rules


def _aggregate(table: Table, per_year: int, rules: dict[Column, str], spec: DataSpec) -> Table:
    """The table at a frequency no higher than its own. An incomplete period is missing."""
    own, file = table.first.per_year, table.columns[0].file
    if own == per_year:
        return table
    if own < per_year:
        raise InputError(
            f"{file} is {FREQUENCY[own]}, and cannot be made {FREQUENCY[per_year]}",
            spec.where("frequency"),
            "Remove `frequency`, or give data of that frequency.",
        )
    ratio = own // per_year
    before, after = table.first.ordinal % ratio, -(table.last.ordinal + 1) % ratio
    columns, names = [], {rule: list[str]() for rule in _RULES}
    for column in table.columns:
        parts = _padded(column.values, before, after).reshape(-1, ratio)
        values = np.where(np.isnan(parts).any(axis=1), np.nan, _RULES[rules[column]](parts))
        columns.append(replace(column, values=values))
        names[rules[column]] += [] if column.problem else [column.name]
    how = "; ".join(f"the {rule} for {listing(some)}" for rule, some in names.items() if some)
    note = (
        f"{file}: Made {FREQUENCY[per_year]} by taking {how}. "
        f"A period that lacks any of its {ratio} values is missing."
    )
    first = Period(table.first.ordinal // ratio, per_year)
    return replace(table, first=first, columns=tuple(columns), notes=(*table.notes, note))
