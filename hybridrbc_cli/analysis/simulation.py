"""Artificial data, and the columns of a data file that give them under a spec's expressions."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.formulas import (
    Formula,
    Lookup,
    data_names,
    formula,
    invert,
    jacobian,
    terms_of,
)
from hybridrbc_cli.analysis.smoother import StatePaths, draw_disturbances
from hybridrbc_cli.analysis.systems import mask_presample, state_spaces
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError, counted
from hybridrbc_cli.series.columns import fold
from hybridrbc_cli.series.lower_frequency import in_last_periods, lowered
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.aggregation import Coverage
from hybridrbc_cli.spec.expression import Expression
from hybridrbc_cli.spec.schema import Spec

_STARTS = 50
_EVERY_PERIOD = Coverage("", 1, at_end=True)


@dataclass(frozen=True)
class Simulation:
    """Arrays are period x quantity. `values` are those of the estimated quantities."""

    values: dict[str, float]
    observed: Sample
    series: Floats
    variables: Floats
    innovations: Floats


def simulate(ensemble: Ensemble, periods: int, seed: int = 0) -> Simulation:
    """One sample from the distribution that the likelihood describes, starting where it does.

    Along a unit root that is the steady state, even under a diffuse start. Draws give it one
    of their rows, which the seed picks. A series of lower frequency has a value for each
    year or quarter that, with its lags, lies within the sample.
    """
    model, row = for_periods(ensemble.model, periods), 0
    if ensemble.method == "draws":
        row = int(stream(seed, "simulated parameters").integers(len(ensemble.values)))
    point = Ensemble(model, "point", ensemble.names, ensemble.values[[row]])
    spaces = state_spaces(point)(point.values)
    drawn = draw_disturbances(spaces, periods, 1, stream(seed, "simulation"))
    paths = StatePaths.of(spaces, drawn.in_levels(spaces))
    series, names = observed_paths(model, paths)[:, 0, :, 0], model.sample.names
    return Simulation(
        {q.name: q.value for q in model.quantities.estimated} | point.typical,
        Sample(model.sample.first, names, series[:, : len(names)]),
        series,
        paths.read(lambda systems: systems.variables)[:, 0, :, 0],
        paths.read(lambda systems: systems.innovations)[:, 0, :, 0],
    )


def for_periods(model: HybridModel, periods: int) -> HybridModel:
    """With the trends' origin where `estimate` will put it, in a sample of this length."""
    if model.spec.data and model.spec.data.origin == "middle":
        return HybridModel(model.spec, model.sample, -(periods + 1) / 2)
    return model


def observed_paths(model: HybridModel, paths: StatePaths) -> Floats:
    """Period x batch x series x path, with NaN where data would have no value."""
    series = mask_presample(model.spec, paths.read(lambda systems: systems.series))
    time = np.arange(len(series))
    for name, own in model.spec.aggregations.items():
        unseen = (model.sample.first.ordinal + time + 1) % own.coverage.span > 0
        unseen |= time + 1 < own.lags * own.coverage.span + own.coverage.periods
        if unseen.all():
            cause = f"{counted(len(series), 'period')} would hold no observation of '{name}'"
            raise InputError(cause, None, "Raise --periods.")
        series[unseen, :, model.sample.names.index(name)] = np.nan
    return series


@dataclass(frozen=True)
class Columns:
    """A data file's contents. The `held` columns are constant, since the others are enough."""

    table: Sample
    held: list[str]


def data_columns(spec: Spec, observed: Sample) -> Columns | None:
    """Solve the left sides of the observables for the file's columns, or None if they cannot be.

    The series of the model's frequency come first. Each group of a lower one is then solved by year
    or quarter, for the columns that are still free.
    """
    recipe, aggregations = _Recipe(spec), spec.aggregations
    listed = {fold(name) for name in spec.data.lower_frequency} if spec.data else set()
    groups: dict[tuple[int, Coverage], list[int]] = {}
    for i, name in enumerate(observed.names):
        own = aggregations.get(name)
        groups.setdefault((own.lags, own.coverage) if own else (-1, _EVERY_PERIOD), []).append(i)
    used = {name for side in recipe.sides for name, _ in terms_of(side)}
    found, held = dict[str, Sample](), list[str]()
    for (_, coverage), chosen in sorted(groups.items(), key=lambda group: group[0][0]):
        sides, span = [recipe.sides[i] for i in chosen], coverage.span
        needed = {name for side in sides for name, _ in terms_of(side)}
        names = [name for name in recipe.columns.values() if name in needed or name not in used]
        rows = np.flatnonzero(~np.isnan(observed.values[:, chosen[0]]))
        first = _longer_period(observed.first + rows[0], span)
        given = {
            name: Sample(
                _longer_period(own.first, span),
                own.names,
                lowered(own.column(name), own.first, coverage, fold(name) in listed)[:, None],
            )
            for name, own in found.items()
        }
        solved = _solve(sides, names, Sample(first, (), observed.values[rows][:, chosen]), given)
        if solved is None:
            return None
        held += solved.held
        start = Period(solved.table.first.ordinal * span, observed.first.per_year)
        for name, values in zip(solved.table.names, solved.table.values.T, strict=True):
            sparse = fold(name) in listed
            spread = in_last_periods(values, start, span) if sparse else values.repeat(span)
            found[name] = Sample(start, (name,), spread[:, None])
    spans = [observed, *found.values()]
    first, last = min(own.first for own in spans), max(own.last for own in spans)
    values = np.hstack([found[name].between(first, last) for name in recipe.columns.values()])
    return Columns(Sample(first, tuple(recipe.columns.values()), values), held)


def _longer_period(period: Period, span: int) -> Period:
    return Period(period.ordinal // span, period.per_year // span)


def _solve(
    sides: list[Formula], names: list[str], observed: Sample, given: Mapping[str, Sample]
) -> Columns | None:
    """The columns other than the `given`. One is solved for each side, at its latest timing, period
    by period."""
    uses = [terms_of(side) for side in sides]
    shifts = {name: {s for use in uses for n, s in use if n == name} for name in names}
    free = [name for name in names if name not in given]
    # A column that many series share, such as population, is the last to be chosen.
    shared = {name: sum(any(n == name for n, _ in use) for use in uses) for name in names}
    terms = [
        (name, max(shifts[name])) for name in sorted(free, key=shared.__getitem__) if shifts[name]
    ]
    generator = np.random.default_rng(0)
    for attempt in range(_STARTS if terms else 0):
        guesses = np.exp(2 * generator.standard_normal(len(names)) * bool(attempt))
        start = dict(zip(names, guesses.round(3) + 0.0, strict=True))
        if unknowns := _independent(sides, terms, start):
            break
    else:
        return None

    before = max(0, -min(min(own, default=0) for own in shifts.values()))
    after = max(0, *(shift for _, shift in terms))
    first, last = observed.first - before, observed.last + after
    table = {name: np.full(last - first + 1, start[name]) for name in free}
    table |= {name: given[name].between(first, last)[:, 0] for name in given.keys() & names}
    recursive = len(free) < len(names) or any(len(shifts[name]) > 1 for name, _ in unknowns)
    guess = [start[name] for name, _ in unknowns]
    for rows in np.array_split(np.arange(observed.periods), observed.periods if recursive else 1):
        at = before + rows[0]
        function = _function(sides, unknowns, lambda name, shift, at=at: table[name][at + shift])  # type: ignore[misc]
        solved = invert(function, observed.values[rows], guess)
        if np.isnan(solved).any():
            return None
        for (name, shift), column in zip(unknowns, solved.T, strict=True):
            table[name][before + rows + shift] = column
        guess = list(solved[-1])
    for name in free:  # a value that nothing simulated would read as an observation
        table[name][: before + min(shifts[name], default=-before)] = np.nan
        table[name][before + observed.periods + max(shifts[name], default=after) :] = np.nan
    values = np.column_stack([table[name] for name in free])
    held = [name for name in free if name not in dict(unknowns)]
    return Columns(Sample(first, tuple(free), values), held)


class _Recipe:
    """The observables as functions of the file's columns, by way of the spec's `series`."""

    def __init__(self, spec: Spec) -> None:
        listed = [*(spec.data.columns or ()), *spec.data.lower_frequency] if spec.data else []
        self.columns = {fold(name): name for name in listed}
        series: dict[str, Formula] = {}
        for name, expression in spec.data.series.items() if spec.data else ():
            series[name] = self._expanded(expression, dict(series))
        self.sides = [self._expanded(sides.left, series) for sides in spec.observables.values()]

    def _expanded(self, expression: Expression, series: Mapping[str, Formula]) -> Formula:
        names = data_names(expression)
        for name in names:
            if name not in series:
                self.columns.setdefault(fold(name), name)
        own = formula(expression, names)

        def through(lookup: Lookup, name: str, shift: int) -> Floats:
            if name in series:
                return series[name](lambda column, more: lookup(column, shift + more))
            return lookup(self.columns[fold(name)], shift)

        return lambda lookup: own(functools.partial(through, lookup))


def _function(
    sides: list[Formula], unknowns: list[tuple[str, int]], rest: Lookup
) -> Callable[[Floats], Floats]:
    """From rows of the unknowns' values to rows of observables."""

    def observables(points: Floats) -> Floats:
        given = dict(zip(unknowns, points.T, strict=True))

        def lookup(name: str, shift: int) -> Floats:
            return given[name, shift] if (name, shift) in given else rest(name, shift)

        return np.column_stack([side(lookup) + np.zeros(len(points)) for side in sides])

    return observables


def _independent(
    sides: list[Formula], terms: list[tuple[str, int]], start: Mapping[str, float]
) -> list[tuple[str, int]]:
    """The first terms that between them move every observable freely, or none."""
    function = _function(sides, terms, lambda name, shift: np.array(start[name]))
    slopes = jacobian(function, np.array([[start[name] for name, _ in terms]]))[1][0]
    if not np.isfinite(slopes).all():
        return []
    slopes /= np.abs(slopes).max(axis=1, keepdims=True) + 1e-300
    chosen: list[int] = []
    for j in range(len(terms)):
        if np.linalg.matrix_rank(slopes[:, [*chosen, j]], tol=1e-5) > len(chosen):
            chosen.append(j)
    return [terms[j] for j in chosen] if len(chosen) == len(slopes) else []
