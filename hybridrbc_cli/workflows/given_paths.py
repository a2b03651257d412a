"""From `--given` and `--using` to a scenario."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.groups import shock_groups
from hybridrbc_cli.analysis.scenarios import Scenario
from hybridrbc_cli.analysis.systems import error_names, innovation_names, series_names
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError, Location, listing, suggest
from hybridrbc_cli.results.remarks import Remark, about_data
from hybridrbc_cli.results.scenario import ScenarioRemark
from hybridrbc_cli.series.periods import FREQUENCY, Period, parse_period
from hybridrbc_cli.series.reader import read_table
from hybridrbc_cli.spec.aggregation import columns_of
from hybridrbc_cli.spec.data import DataFile
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.workflows.arguments import LONGEST_FORECAST, items

_FORMS = "Write --given 'rate=3.6,4.5,5', or give a file with a column for each series."
_FREE = ("", "na", "nan")
_MOST_CONDITIONS = 2000


@dataclass(frozen=True)
class _Condition:
    series: str
    date: Period
    value: float
    where: Location


def check_using(given: Sequence[str], using: Sequence[str]) -> None:
    if using and not given:
        raise InputError("--using is for --given", None, "Add the paths that the shocks must meet.")


def is_file(text: str) -> bool:
    """Whether a --given names a file. One that is too long for a path does not."""
    return os.path.isfile(text)  # noqa: PTH113 (Path.is_file can raise)


def read_scenario(
    model: HybridModel, given: Sequence[str], using: Sequence[str]
) -> tuple[Scenario, list[Remark]]:
    """The scenario, and what looks wrong in its files."""
    conditions, warnings = list[_Condition](), list[Remark]()
    for text in given:
        if "=" in text and not is_file(text):
            conditions += _written(model, text)
        else:
            conditions += _from_file(model, text, warnings)
    names = [name for text in using for name in items(text)]
    return Scenario(_paths(model, conditions), _innovations(model.spec, names)), warnings


def _written(model: HybridModel, text: str) -> list[_Condition]:
    """SERIES=VALUES, or SERIES@DATE=VALUES to begin later. An empty value is left free."""
    where, first = Location(f"--given {text}"), model.sample.last + 1
    label, _, values = text.rpartition("=")
    name, is_dated, date = (part.strip() for part in label.partition("@"))
    _check_series(model.spec, name, where)
    if is_dated:
        first = parse_period(date, first.per_year, where)
        if first != (last := parse_period(date, first.per_year, where, end=True)):
            raise InputError(f"'{date}' is {first} to {last}", where, "Name one of those periods.")
    entries = enumerate(value.strip() for value in values.split(","))
    found = [
        _Condition(name, first + step, _number(value, where), where)
        for step, value in entries
        if value.lower() not in _FREE
    ]
    if not found:
        raise InputError(f"there is no value for '{name}'", where, _FORMS)
    return found


def _number(text: str, where: Location) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    remedy = "Put commas between the values, and leave a place empty for a period that is free."
    raise InputError(f"'{text}' is not a number", where, remedy)


def _from_file(model: HybridModel, path: str, warnings: list[Remark]) -> Iterator[_Condition]:
    """A table as for data. It must have dates, since empty rows at its top would be dropped."""
    where, last = Location(path), model.sample.last
    if not is_file(path):
        raise InputError(f"--given '{path}' is neither SERIES=VALUES nor a file", None, _FORMS)
    table = read_table(DataFile.model_validate({"file": path, "gaps": "missing"}), last.per_year)
    warnings += about_data(table.warnings)
    first, remedy = table.first, f"Give each row its period, such as {last + 1}, under 'date'."
    if not (table.dated or (last.undated and first.year > 1)):
        raise InputError("these paths have no dates", where, remedy)
    if first.per_year != last.per_year:
        theirs, ours = FREQUENCY[first.per_year], FREQUENCY[last.per_year]
        raise InputError(f"these paths are {theirs}, but the model is {ours}", where, remedy)
    for column in table.columns:
        _check_series(model.spec, column.name, where)
        if column.problem:
            fault = column.problem  # whose remedy is for the keys of a spec's `data`
            raise InputError(fault.cause, fault.where, "Write a number, or leave the cell empty.")
        rows = np.flatnonzero(~np.isnan(column.values))
        if rows.size and first + rows[0] <= last:
            warnings.append(ScenarioRemark.IN_SAMPLE(file=path, last=last))
        for row in rows[rows > last - first]:
            yield _Condition(column.name, first + row, float(column.values[row]), where)


def _check_series(spec: Spec, name: str, where: Location) -> None:
    if name in series_names(spec):
        return
    remedy = suggest(name, series_names(spec))
    if name in spec.theory.variables:
        remedy = f"It is a variable of the model. Give a path for {listing(series_names(spec))}."
    for series, sides in spec.observables.items():
        if spec.data and name in columns_of(sides.left, spec.data):
            remedy = f"Name '{series}', and give its values in the units of {sides.left}."
    raise InputError(f"'{name}' is not an observable or an implied series", where, remedy)


def _paths(model: HybridModel, conditions: Sequence[_Condition]) -> Floats:
    names, first = series_names(model.spec), model.sample.last + 1
    if not conditions:
        raise InputError(f"--given has no value for {first} or later, where the forecast begins")
    if len(conditions) > _MOST_CONDITIONS:
        raise InputError(
            f"--given has {len(conditions):,} values: the limit is {_MOST_CONDITIONS:,}"
        )
    paths = np.full((len(names), LONGEST_FORECAST), np.nan)
    for own in conditions:
        if not 0 <= own.date - first < LONGEST_FORECAST:
            remedy = f"It begins in {first}, and has at most {LONGEST_FORECAST:,} periods."
            raise InputError(f"{own.date} is not in the forecast", own.where, remedy)
        place = names.index(own.series), own.date - first
        if not np.isnan(paths[place]):
            raise InputError(
                f"'{own.series}' is given twice for {own.date}", own.where, "Keep one."
            )
        paths[place] = own.value
    return paths[:, : max(own.date for own in conditions) - first + 1]


def _innovations(spec: Spec, names: Sequence[str]) -> list[int]:
    """The positions of innovations that are named singly, by group, or as `errors`."""
    singly = innovation_names(spec)
    known = shock_groups(spec) | {name: [name] for name in singly}
    if error_names(spec):
        known.setdefault("errors", singly[len(spec.theory.shocks) :])
    for name in names:
        if name not in known:
            cause = f"--using '{name}' is not a shock, a group or an error"
            raise InputError(cause, None, suggest(name, known))
    return sorted({singly.index(member) for name in names for member in known[name]})
