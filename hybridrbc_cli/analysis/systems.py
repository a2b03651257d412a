"""The state space as NumPy arrays for a batch of parameter vectors, with the implied series.

Every quantity is a row of coefficients on (1, x(t-1), e(t)), as in `model.state_space`. Two
things differ. The innovations e are all standard normal and independent. And where an implied
series uses lags, x ends with those lags of the observables and of their errors.

An observable of lower frequency is the aggregate of the periods up to each date, as in the data.
Implied series, its own path among them, are made from its value in single periods.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.formulas import shifted
from hybridrbc_cli.choices import Separation
from hybridrbc_cli.kernels.graph import Array, Scalar
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.diffuse_start import Pivots
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.readout import implied_weights
from hybridrbc_cli.model.schedule import BEFORE, Schedule
from hybridrbc_cli.model.state_space import Layout, Regime, System, build_system
from hybridrbc_cli.spec.schema import Spec


@dataclass(frozen=True)
class Rows:
    """intercept + loading x(t-1) + impact e(t). Each array is batch x quantity x coefficient."""

    intercept: Floats
    loading: Floats
    impact: Floats

    def __getitem__(self, quantities: slice) -> Rows:
        return Rows(*(part[:, quantities] for part in vars(self).values()))

    def followed_by(self, others: Rows) -> Rows:
        return Rows(*map(np.hstack, zip(vars(self).values(), vars(others).values(), strict=True)))


@dataclass(frozen=True)
class Systems:
    observed: Rows
    series: Rows  # the observables, then the implied series
    errors: Rows  # the error block's part of each series
    state: Rows
    variables: Rows  # the model's variables, then the logs of its trends
    innovations: Rows  # the shocks and the errors' innovations, in their own units
    lags: int  # the longest that an implied series uses

    def outputs(self, variables: bool) -> Rows:
        return self.variables if variables else self.series


@dataclass(frozen=True)
class StateSpaces:
    """A `StateSpace` for each row of a batch."""

    schedule: Schedule[Systems]
    mean: Floats  # batch x state x 1, in the period before the sample
    root: Floats  # batch x state x column, of that state's covariance
    constants: list[dict[str, Floats]]  # each regime's parameters and definitions
    diffuse: Floats  # batch x state x direction, along which that state has an infinite variance
    pivots: Pivots  # the observations that fix it


def series_names(spec: Spec) -> list[str]:
    return [*spec.observables, *spec.all_implied]


def variable_names(spec: Spec) -> list[str]:
    return [*spec.theory.variables, *spec.theory.trends]


def output_names(spec: Spec, variables: bool) -> list[str]:
    """Those of `Systems.outputs`."""
    return variable_names(spec) if variables else series_names(spec)


def error_names(spec: Spec) -> list[str]:
    """The observables that have an error."""
    return [] if spec.errors.kind == "none" else list(spec.observables)


def innovation_names(spec: Spec) -> list[str]:
    return [*spec.theory.shocks, *(f"{name} error" for name in error_names(spec))]


def source_names(spec: Spec) -> list[str]:
    """The shocks, then the error block as a whole."""
    shocks = spec.theory.shocks
    return [*shocks, "error block" if "errors" in shocks else "errors"]


def by_source(parts: Floats, shocks: int) -> Floats:
    """Sum the error innovations' entries, which follow the shocks' on the last axis."""
    errors = parts[..., shocks:].sum(axis=-1, keepdims=True)
    return np.concatenate([parts[..., :shocks], errors], axis=-1)


def mask_presample(spec: Spec, series: Floats) -> Floats:
    """Period x batch x series, with NaN where an implied one reaches back before the sample."""
    names = list(spec.observables)
    for i, expression in enumerate(spec.implied.values(), len(names)):
        shifts = [use.shift or 0 for use in expression.references(names) if use.name in names]
        series[: -min(shifts, default=0), :, i] = np.nan
    return series


def observed_series(ensemble: Ensemble) -> Floats:
    """Period x series: the data, and the implied series linearised at typical parameter values."""
    model, conditions = ensemble.model, Conditions()
    data, single = model.sample.values, model.sample.values.copy()
    single[:, list(model.layout.aggregated)] = np.nan
    implied = np.empty((len(data), len(model.spec.all_implied)))
    regimes = model.regimes(ensemble.typical, conditions)
    for periods, number in model.regime_schedule.spans(0, len(data)):
        regime = regimes[number]
        offsets, weights = implied_weights(model.spec, regime.solution, regime.readout, conditions)
        lagged = np.array([shifted(single, -lag) for lag in range(len(weights))])
        terms = np.where(weights[:, None] == 0, 0.0, weights[:, None] * lagged[:, :, None])
        implied[periods] = (offsets + terms.sum(axis=(0, 3)))[periods]
    return np.hstack([data, implied])


def regime_systems(
    ensemble: Ensemble, regime: int, separation: Separation = "principal"
) -> Callable[[Floats], Systems]:
    """From rows of values to the system of one regime, as if it lasted for ever."""
    model = ensemble.model

    def build(values: Mapping[str, Scalar], conditions: Conditions) -> list[Array]:
        own = model.regimes(values, conditions)[regime]
        system = build_system(model.spec, model.layout, [own] * (model.layout.ahead + 1))
        return _parts(model, own, system, conditions)

    evaluate = ensemble.batched(build)
    return lambda values: _assemble(model.layout, iter(evaluate(values)), separation)


def state_spaces(
    ensemble: Ensemble, own_linearisation: bool = False
) -> Callable[[Floats], StateSpaces]:
    """From rows of values to the model's state space at each.

    Every row's implied series are linearised at one point, where `observed_series` does it.
    Otherwise a band would also cover doubt about that point, and be wide where the data are known.
    With `own_linearisation`, each row has its own point.
    """
    model, firsts, names, pivots = ensemble.model, list[int](), list[str](), Pivots()
    shared = model.spec.implied and not own_linearisation
    typical = model.regimes(ensemble.typical, Conditions()) if shared else None

    def build(values: Mapping[str, Scalar], conditions: Conditions) -> list[Array]:
        space = model.state_space(values, conditions)
        names.extend(space.regimes[0].solution.constants)
        constants = [list(regime.solution.constants.values()) for regime in space.regimes]
        pivots.update(space.diffuse.pivots)
        start = space.mean, space.covariance, space.diffuse.directions
        arrays = [*start, np.array(constants, dtype=object)]
        for first, system in space.schedule.entries.items():
            firsts.append(first)
            number = model.regime_schedule.at(first)
            regime = space.regimes[number]
            if typical:
                regime = replace(regime, readout=typical[number].readout)
            arrays += _parts(model, regime, system, conditions)
        return arrays

    evaluate = ensemble.batched(build)

    def assemble(values: Floats) -> StateSpaces:
        mean, covariance, diffuse, constants, *rest = evaluate(values)
        parts = iter(rest)
        systems = {first: _assemble(model.layout, parts, "principal") for first in firsts}
        added = (0, systems[BEFORE].state.loading.shape[1] - model.layout.states)
        return StateSpaces(
            Schedule(systems),
            np.pad(mean, [(0, 0), added])[..., None],
            np.pad(_scaled_root(covariance), [(0, 0), added, (0, 0)]),
            [dict(zip(names, rows, strict=True)) for rows in constants.transpose(1, 2, 0)],
            np.pad(diffuse, [(0, 0), added, (0, 0)]),
            pivots,
        )

    return assemble


def covariance_root(covariance: Floats, separation: Separation) -> Floats:
    """R with R R' = covariance, both batch x n x n, for covariances that may be singular.

    Generalised impulses (Pesaran and Shin, 1998) each come first in a Cholesky order of their own,
    so they overlap, and are not a root.
    """
    if separation == "principal":
        return _principal_root(covariance)
    rest, root = covariance.copy(), np.zeros_like(covariance)
    for j in range(covariance.shape[1]):
        pivot = rest[:, j, j, None]
        moving = pivot > 1e-14 * covariance[:, j, j, None]
        root[:, :, j] = moving * rest[:, :, j] / np.sqrt(np.where(moving, pivot, 1))
        if separation == "cholesky":
            root[:, :j, j] = 0
            rest -= root[:, :, j, None] * root[:, None, :, j]
    return root


def _principal_root(covariance: Floats) -> Floats:
    """The symmetric root, as a rotation of `_scaled_root`.

    The covariance's own eigenvalues would lose a series in small units to the rounding of one in
    large. A rotation keeps every variance, and is itself accurate if the largest rows come first.
    """
    root = _scaled_root(covariance)
    order = np.argsort(-np.einsum("nii->ni", covariance), axis=1)[..., None]
    left, _, right = np.linalg.svd(np.take_along_axis(root, order, axis=1).mT)
    return np.take_along_axis(root @ left @ right, np.argsort(order, axis=1).mT, axis=2)


def _scaled_root(covariance: Floats) -> Floats:
    """A root that is as accurate for a state in small units as for one in large."""
    sd = np.sqrt(np.maximum(np.einsum("nii->ni", covariance), 0))[:, :, None]
    unit = np.where(sd > 0, sd, 1)
    values, vectors = np.linalg.eigh(covariance / unit / unit.mT)
    return sd * ((vectors * np.sqrt(np.maximum(values, 0))[:, None]) @ vectors.mT)


def _parts(
    model: HybridModel, regime: Regime, system: System, conditions: Conditions
) -> list[Array]:
    offsets, weights = implied_weights(model.spec, regime.solution, regime.readout, conditions)
    variables = np.vstack([system.variables, system.trends])
    rows = [system.observed, system.errors, system.state, variables, system.shocks]
    rows += [system.single, system.single_errors]
    return [*rows, system.covariance, offsets, weights]


def _assemble(layout: Layout, parts: Iterator[Floats], separation: Separation) -> Systems:
    """The next arrays of `parts`, which `_parts` listed, as one system."""
    *rows, covariance, offsets, weights = (next(parts) for _ in range(10))
    batch, lags, size = len(weights), weights.shape[1] - 1, weights.shape[3]
    added, first = 2 * lags * size, rows[0].shape[2] - layout.shocks - layout.errors
    observed, errors, state, variables, shocks, single, single_errors = (
        np.insert(block, [first] * added, 0.0, axis=2) for block in rows
    )
    width = observed.shape[2]
    errors = errors if layout.errors else np.zeros_like(observed)

    def units(start: int, count: int) -> Floats:
        return np.broadcast_to(np.eye(count, width, k=start), (batch, count, width))

    def with_implied(whole: Floats, own: Floats, start: int) -> tuple[Floats, list[Floats]]:
        now = whole.copy() if own.size else whole
        if own.size:
            now[:, list(layout.aggregated)] = own
        timings = [now, *(units(start + lag * size, size) for lag in range(lags))]
        implied = sum(weights[:, lag] @ block for lag, block in enumerate(timings))
        return np.concatenate([whole, implied], axis=1), timings[:-1]

    series, lagged_series = with_implied(observed, single, first)
    errors, lagged_errors = with_implied(errors, single_errors, first + lags * size)
    series[:, size:, 0] += offsets
    count, last = layout.shocks, width - layout.errors
    shock_root = covariance_root(covariance[:, :count, :count], "cholesky")
    error_root = covariance_root(covariance[:, count:, count:], separation)

    def split(blocks: Sequence[Floats]) -> Rows:
        whole = np.concatenate(blocks, axis=1)
        whole[..., last - count : last] = whole[..., last - count : last] @ shock_root
        whole[..., last:] = whole[..., last:] @ error_root
        return Rows(*map(np.ascontiguousarray, np.split(whole, [1, first + added], axis=2)))

    all_series = split([series])
    return Systems(
        all_series[:size],
        all_series,
        split([errors]),
        split([state, *lagged_series, *lagged_errors]),
        split([variables]),
        split([shocks, units(last, layout.errors)]),
        lags,
    )
