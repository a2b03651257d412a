"""Every number that a spec can set or estimate, and which of them applies in each regime.

A quantity is a parameter or an entry of the error block. One that takes a value of its own at a
break is named for the date, such as `sigma@1980Q1`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.graph import divide
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.series.periods import Period, parse_period
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.aggregation import Aggregation
from hybridrbc_cli.spec.errors import Entry, ErrorsSpec
from hybridrbc_cli.spec.schema import BreakSpec, Spec


@dataclass(frozen=True)
class Quantity:
    name: str
    base: str  # the name without a date
    regime: int
    value: float  # the spec's
    estimated: bool
    entry: Entry | None  # None for a parameter


@dataclass(frozen=True)
class Quantities:
    all: dict[str, Quantity]
    regimes: list[dict[str, str]]  # for each base name, the quantity in force
    starts: list[Period]  # each regime's first period
    held: dict[str, tuple[str, str]]  # correlations whose covariance is fixed, and their two sds

    @property
    def estimated(self) -> list[Quantity]:
        return [quantity for quantity in self.all.values() if quantity.estimated]

    def by_regime(
        self, values: Mapping[str, Any], divide: Callable[..., Any] = divide
    ) -> Iterator[dict[str, Any]]:
        """Each regime's values by base name. What `values` lacks has the spec's value."""
        for names in self.regimes:
            given = {base: self.all[name].value for base, name in names.items()}
            current = {base: values.get(name, given[base]) for base, name in names.items()}
            for base, (first, second) in self.held.items():
                covariance = given[base] * given[first] * given[second]
                current[base] = divide(covariance, current[first] * current[second])
            yield current


def list_quantities(spec: Spec, sample: Sample) -> Quantities:
    series, errors = list(spec.observables), spec.errors
    entries = {entry.name: entry for entry in errors.entries(series)}
    fixed, held = _fixed_entries(errors, series)
    values = {**spec.parameter_values, **starting_values(spec, sample)}
    values |= _entry_values(errors, series, errors.values, errors.where("values", "covariance"))
    estimated = {*spec.priors, *(entries.keys() - fixed)}
    found = {
        base: Quantity(base, base, 0, value, base in estimated, entries.get(base))
        for base, value in values.items()
    }
    regimes, starts = [{base: base for base in values}], [sample.first]
    for regime, change in enumerate(spec.breaks, 1):
        starts.append(_break_date(change, errors, sample, starts[-1]))
        given = dict(change.parameters)
        given |= _entry_values(errors, series, change.errors, change.where("errors"))
        freed = _changes(change, spec, estimated, given)
        names = dict(regimes[-1])
        for base in (base for base in values if base in freed or base in given):
            name, value = f"{base}@{starts[-1]}", given.get(base, found[names[base]].value)
            found[name] = Quantity(name, base, regime, value, base in freed, entries.get(base))
            names[base] = name
        regimes.append(names)
    moving = {
        base: sds
        for base, sds in held.items()
        if any(found[names[base]].value for names in regimes) and estimated & set(sds)
    }
    return Quantities(found, regimes, starts, moving)


@dataclass(frozen=True)
class SeriesScale:
    """An AR(1) fitted to a series' deviations from a straight line."""

    sd: float
    persistence: float
    innovation_sd: float


def series_scales(sample: Sample, spec: Spec | None = None) -> list[SeriesScale]:
    """Given the spec, a series of lower frequency gets the scale of its values by period."""
    aggregations = spec.aggregations if spec else {}
    scales = zip(sample.names, map(_scale, sample.values.T), strict=True)
    return [_by_period(x, aggregations[name]) if name in aggregations else x for name, x in scales]


def _by_period(scale: SeriesScale, aggregation: Aggregation) -> SeriesScale:
    """The AR(1) whose aggregate has this s.d., and comes nearest to this persistence."""
    weights, roots = np.array(aggregation.weights), np.linspace(0, 0.95, 20)
    gaps = np.subtract.outer(*[np.arange(len(weights))] * 2)
    variance, covariance = (
        roots[:, None, None] ** np.abs(gaps + lag) @ weights @ weights
        for lag in (0, aggregation.coverage.span)
    )
    best = np.abs(covariance / variance - scale.persistence).argmin()
    sd, root = scale.sd / math.sqrt(variance[best]), float(roots[best])
    return SeriesScale(sd, root, sd * math.sqrt(1 - root**2))


def _scale(column: Floats) -> SeriesScale:
    time = np.flatnonzero(~np.isnan(column))
    values = column[time] - column[time].mean()
    if len(time) > 3:
        values = values - np.polyval(np.polyfit(time, values, 1), time)
    sd = float(values.std())
    if sd <= 1e-12 * np.abs(column[time]).max() or len(time) <= 3:
        sd = sd or 0.01 * float(np.abs(column[time]).max()) or 1.0
        return SeriesScale(sd, 0.0, sd)
    persistence = float(np.clip(values[1:] @ values[:-1] / (values @ values), -0.95, 0.95))
    return SeriesScale(sd, persistence, float((values[1:] - persistence * values[:-1]).std()))


def starting_values(spec: Spec, sample: Sample) -> dict[str, float]:
    """Independent AR(1) errors with the data's persistence and half of its variance."""
    errors, scales, values = spec.errors, series_scales(sample, spec), {}
    for entry in errors.entries(sample.names):
        scale, own = scales[entry.row], entry.row == entry.column
        values[entry.name] = scale.persistence if entry.matrix == "ar1" and own else 0.0
        if entry.matrix == "sd":
            values[entry.name] = (scale.innovation_sd if errors.ar else scale.sd) / math.sqrt(2)
    return values


def _entry_values(
    errors: ErrorsSpec,
    series: Sequence[str],
    matrices: Mapping[str, list[list[float]]],
    where: Location | None,
) -> dict[str, float]:
    values, covariance = {}, matrices.get("covariance")
    for entry in errors.entries(series):
        i, j = entry.row, entry.column
        if entry.matrix in matrices:
            values[entry.name] = matrices[entry.matrix][i][j]
        elif covariance and entry.matrix == "sd":
            if covariance[i][i] < 0:
                raise InputError(f"the variance of the error in '{series[i]}' is negative", where)
            values[entry.name] = math.sqrt(covariance[i][i])
        elif covariance and entry.matrix == "correlation":
            product = math.sqrt(covariance[i][i]) * math.sqrt(covariance[j][j])
            if covariance[i][j] and not product:
                cause = f"covariance[{series[i]},{series[j]}] must be 0, as one variance is"
                raise InputError(cause, where)
            values[entry.name] = covariance[i][j] / product if product else 0.0
    return values


def _fixed_entries(
    errors: ErrorsSpec, series: Sequence[str]
) -> tuple[set[str], dict[str, tuple[str, str]]]:
    """The entries that are not estimated, and the correlations fixed by way of a covariance."""
    where = errors.where("fixed")
    fixed, held = errors.entries(series) if errors.fixed is True else [], {}
    for text in errors.fixed if isinstance(errors.fixed, list) else []:
        selected = errors.select(text, series, where)
        fixed += selected
        if text.strip().startswith("covariance") and selected[0].matrix == "correlation":
            entry = selected[0]
            held[entry.name] = f"sd[{series[entry.row]}]", f"sd[{series[entry.column]}]"
    for entry in fixed:
        matrix = "covariance" if entry.matrix == "sd" else entry.matrix
        from_data = entry.row == entry.column and matrix in ("ar1", "covariance")
        if from_data and matrix not in errors.values:
            remedy = f"Give `{matrix}` under `errors.values`."
            raise InputError(f"{entry.name} is fixed, but has no value", where, remedy)
    return {entry.name for entry in fixed}, held


def _break_date(change: BreakSpec, errors: ErrorsSpec, sample: Sample, previous: Period) -> Period:
    where = change.where("at")
    date = parse_period(change.at, sample.first.per_year, where)
    earliest = sample.first + max(len(errors.ar), len(errors.ma), 1)
    if not earliest <= date <= sample.last:
        remedy = f"`at` is the first period of the new regime, from {earliest} to {sample.last}."
        raise InputError(f"the break at {date} is not inside the sample", where, remedy)
    if date <= previous:
        raise InputError(f"the break at {date} must come after the one at {previous}", where)
    return date


def _changes(
    change: BreakSpec, spec: Spec, estimated: set[str], given: Mapping[str, float]
) -> set[str]:
    """The estimated quantities that get a value of their own at a break."""
    if change.changes == "all":
        return estimated - (spec.parameter_values.keys() - _lasting(spec))
    for text in change.changes:
        names = spec.quantities_named(text, None)
        if names and {*estimated, *given}.isdisjoint(names):
            raise InputError(
                f"'{text}' is to change at the break, but is not estimated",
                change.where("changes"),
                "Estimate it, or give its new value under the break's `parameters` or `errors`.",
            )
    return estimated & {
        name for text in change.changes for name in spec.quantities_named(text, None)
    }


def _lasting(spec: Spec) -> set[str]:
    """The names that bear on a later regime. One that only sets a trend's start does not, and nor
    does a scale of `volatility`, which has dates of its own."""
    model = spec.theory
    expressions = [
        *model.sides(),
        *model.target_sides(),
        *model.shocks.values(),
        *model.steady_state.values(),
        *(correlation for _, _, correlation in model.correlations),
        *(trend.growth for trend in model.trends.values()),
        *(equality.right for equality in spec.observables.values()),
    ]
    names = {use.name for entry in expressions for use in entry.references(model.series)}
    for name, definition in reversed(model.definitions.items()):
        if name in names:
            names |= {use.name for use in definition.references()}
    return names
