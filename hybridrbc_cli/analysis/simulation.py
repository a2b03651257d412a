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
from hybridrbc_cli.analysis.smoother import Causes, Paths, draw_causes
from hybridrbc_cli.analysis.systems import known, timelines
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.series.columns import fold
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.expression import Expression
from hybridrbc_cli.spec.schema import Spec

_STARTS = 50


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

    A posterior gives it one draw of the parameters, which the seed picks.
    """
    model, row = ensemble.model, 0
    if ensemble.method == "draws":
        row = int(stream(seed, "simulated parameters").integers(len(ensemble.values)))
    if model.spec.data and model.spec.data.origin == "middle":  # where `estimate` will put it
        model = HybridModel(model.spec, model.sample, -(periods + 1) / 2)
    point = Ensemble(model, "point", ensemble.names, ensemble.values[[row]])
    timeline = timelines(point)(point.values)
    drawn = draw_causes(timeline, periods, 1, stream(seed, "simulation"))
    paths = Paths.of(timeline, Causes(timeline.mean + drawn.start, drawn.innovations, np.ones(1)))
    series = known(model.spec, paths.read(lambda systems: systems.series))[:, 0, :, 0]
    names = model.sample.names
    return Simulation(
        {q.name: q.value for q in model.quantities.estimated} | point.typical,
        Sample(model.sample.first, names, series[:, : len(names)]),
        series,
        paths.read(lambda systems: systems.variables)[:, 0, :, 0],
        paths.read(lambda systems: systems.innovations)[:, 0, :, 0],
    )


@dataclass(frozen=True)
class Columns:
    """A data file's contents. The `held` columns are constant, since the others are enough."""

    table: Sample
    held: list[str]


def data_columns(spec: Spec, observed: Sample) -> Columns | None:
    """Solve the left sides of the observables for the file's columns, or None if they cannot be.

    One column is solved for each observable, at its latest timing, period by period.
    """
    recipe = _Recipe(spec)
    names = list(recipe.columns.values())
    uses = [terms_of(side) for side in recipe.sides]
    shifts = {name: {s for use in uses for n, s in use if n == name} for name in names}
    # A column that many series share, such as population, is the last to be chosen.
    shared = {name: sum(any(n == name for n, _ in use) for use in uses) for name in names}
    terms = [
        (name, max(shifts[name])) for name in sorted(names, key=shared.__getitem__) if shifts[name]
    ]
    generator = np.random.default_rng(0)
    for attempt in range(_STARTS):
        guesses = np.exp(2 * generator.standard_normal(len(names)) * bool(attempt))
        start = dict(zip(names, guesses.round(3) + 0.0, strict=True))
        if unknowns := _independent(recipe, terms, start):
            break
    else:
        return None

    before = max(0, -min(min(own, default=0) for own in shifts.values()))
    after = max(0, *(shift for _, shift in terms))
    table = {name: np.full(before + observed.periods + after, start[name]) for name in names}
    recursive = any(len(shifts[name]) > 1 for name, _ in unknowns)
    guess = [start[name] for name, _ in unknowns]
    for rows in np.array_split(np.arange(observed.periods), observed.periods if recursive else 1):
        at = before + rows[0]
        function = recipe.function(unknowns, lambda name, shift, at=at: table[name][at + shift])  # type: ignore[misc]
        solved = invert(function, observed.values[rows], guess)
        if np.isnan(solved).any():
            return None
        for (name, shift), column in zip(unknowns, solved.T, strict=True):
            table[name][before + rows + shift] = column
        guess = list(solved[-1])
    for name, own in shifts.items():  # a value that nothing simulated would read as an observation
        table[name][: before + min(own, default=-before)] = np.nan
        table[name][before + observed.periods + max(own, default=after) :] = np.nan
    values = np.column_stack(list(table.values()))
    held = [name for name in names if name not in dict(unknowns)]
    return Columns(Sample(observed.first - before, tuple(names), values), held)


class _Recipe:
    """The observables as functions of the file's columns, by way of the spec's `series`."""

    def __init__(self, spec: Spec) -> None:
        listed = (spec.data.columns if spec.data else None) or []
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

    def function(self, unknowns: list[tuple[str, int]], rest: Lookup) -> Callable[[Floats], Floats]:
        """From rows of the unknowns' values to rows of observables."""

        def observables(points: Floats) -> Floats:
            given = dict(zip(unknowns, points.T, strict=True))

            def lookup(name: str, shift: int) -> Floats:
                return given[name, shift] if (name, shift) in given else rest(name, shift)

            return np.column_stack([side(lookup) + np.zeros(len(points)) for side in self.sides])

        return observables


def _independent(
    recipe: _Recipe, terms: list[tuple[str, int]], start: Mapping[str, float]
) -> list[tuple[str, int]]:
    """The first terms that between them move every observable freely, or none."""
    function = recipe.function(terms, lambda name, shift: np.array(start[name]))
    slopes = jacobian(function, np.array([[start[name] for name, _ in terms]]))[1][0]
    if not np.isfinite(slopes).all():
        return []
    slopes /= np.abs(slopes).max(axis=1, keepdims=True) + 1e-300
    chosen: list[int] = []
    for j in range(len(terms)):
        if np.linalg.matrix_rank(slopes[:, [*chosen, j]], tol=1e-5) > len(chosen):
            chosen.append(j)
    return [terms[j] for j in chosen] if len(chosen) == len(slopes) else []
