"""A state space and its data, cut into the runs that the filters of `kernels/filters/` take.

A run ends where the schedule changes. A period with a pivot of a diffuse start is filtered by
itself. No other observation loads on the directions B that are still diffuse, so the runs between
take the usual filters, while B follows the transition.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.kernels.filters.choice import run_filter
from hybridrbc_cli.kernels.filters.diffuse import diffuse_period
from hybridrbc_cli.kernels.filters.protocol import Filtered, FilterRun, covariance_of
from hybridrbc_cli.kernels.graph import Array, Scalar, array, is_nonzero, less
from hybridrbc_cli.kernels.layout import SINGULAR
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.stationary import advanced
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.diffuse_start import DiffuseStart
from hybridrbc_cli.model.schedule import Schedule
from hybridrbc_cli.model.solution import Solution
from hybridrbc_cli.model.state_space import Layout, Regime, System, readout_terms
from hybridrbc_cli.model.state_split import StateSplit
from hybridrbc_cli.model.timing import Timing
from hybridrbc_cli.problems import ModelError
from hybridrbc_cli.spec.schema import Spec


@dataclass(frozen=True)
class StateSpace:
    """`mean` and `covariance` are those of x(-1), the state in the period before the sample."""

    layout: Layout
    regimes: list[Regime]
    schedule: Schedule[System]
    mean: Array
    covariance: Array
    diffuse: DiffuseStart
    is_stationary: bool  # whether `covariance` is the first period's own, but for the trends


def deviance_of(
    spec: Spec, space: StateSpace, data: Floats, presample: int, conditions: Conditions
) -> Scalar:
    """Twice the negative log likelihood of `data` (period x series), less its terms in 2 pi."""
    return filtered(spec, space, data, presample, conditions, needs_state=False).deviance


def filtered(
    spec: Spec,
    space: StateSpace,
    data: Floats,
    presample: int,
    conditions: Conditions,
    needs_state: bool = True,
) -> Filtered:
    """The state in the last period of `data` (period x series), and the deviance of them all."""
    layout, mean, covariance = space.layout, space.mean, space.covariance
    directions, pivots = space.diffuse.directions, space.diffuse.pivots
    floor = singular_variances(layout, space.schedule.at(0), covariance)
    stationary = np.ones(layout.states, dtype=bool)
    stationary[StateSplit.of(layout).unit_root] = False
    processes = plain_processes(spec, layout, space.regimes)
    deviance: Scalar = 0.0
    for periods, system in space.schedule.spans(0, len(data), alone=pivots):
        first, length = periods.start, periods.stop - periods.start
        run = replace(
            run_of(layout, system, mean, covariance, data[periods]),
            needs_state=needs_state or periods.stop < len(data),
            presample=min(max(presample - first, 0), length),
            stationary=stationary if first == 0 and space.is_stationary else None,
            floor=floor,
            processes=processes,
            wanted=conditions.defined,
        )
        if first in pivots or len(mean) > layout.states:  # or the longer state of a wide start
            step, directions = diffuse_period(run, directions, pivots.get(first, ()))
        else:
            step = run_filter(run)
            if first < max(pivots, default=0):
                directions = advanced(layout.split(system.state)[1], length, directions)
        for name, limit, least in zip(spec.observables, floor, step.least, strict=True):
            conditions.require(less(limit, least), functools.partial(_singular, spec, name))
        mean, covariance, deviance = step.mean, step.covariance, deviance + step.deviance
    return replace(step, deviance=deviance)


def _singular(spec: Spec, name: str) -> ModelError:
    return ModelError(
        f"the model predicts '{name}' exactly, from the past and the series listed before it, "
        "so the data have no likelihood",
        spec.where("observables", name),
        "Each series needs a source of variation of its own. Look for a shock or an error "
        "with no variance, or an identity among the observables.",
    )


def run_of(
    layout: Layout, system: System, mean: Array, covariance: Array, data: Floats
) -> FilterRun:
    """The run over `data` (period x series), from the state in the period before it."""
    series = data.shape[1]
    intercept, loading, impact = layout.split(array(np.vstack([system.observed, system.state])))
    # The first error states enter the series one for one, so x(t) loads on y(t) as it does on them.
    on_series = loading[series:, layout.error_part][:, :series] if layout.error_states else None
    matrices = intercept, loading, impact, system.covariance
    return FilterRun(
        *matrices, mean, covariance, data, on_series=on_series, has_errors=bool(layout.errors)
    )


def plain_processes(spec: Spec, layout: Layout, regimes: Sequence[Regime]) -> list[tuple[int, int]]:
    """The state and the innovation of each a = rho a(-1) + sigma e, if nothing else reads them.

    Only a filter for autoregressive errors has a use for them.
    """
    if not layout.error_states:
        return []
    return sorted(set.intersection(*(_processes(spec, layout, r.solution) for r in regimes)))


def _processes(spec: Spec, layout: Layout, solution: Solution) -> set[tuple[int, int]]:
    timing, read = Timing.of(spec.theory), readout_terms(spec)
    used, variables = is_nonzero(solution.system), len(timing.entries)
    first_shock, found = used.shape[1] - len(timing.shocks), set()
    for shock, j in timing.shocks.items():
        rows = np.flatnonzero(used[:, first_shock + j])
        is_alone = is_nonzero(solution.shock_root[:, j]).nonzero()[0].tolist() == [j]
        if len(rows) != 1 or not is_alone or any(name == shock for name, _ in read):
            continue
        for i, (name, shift) in enumerate(timing.lags):
            own = [timing.entries.get((name, 0)), variables + i, first_shock + j]
            if (
                shift == -1
                and np.flatnonzero(used[rows[0]]).tolist() == own
                and used[:, variables + i].sum() == 1
                and not any(other == name and lag < 0 for other, lag in read)
                and (name, -1) in layout.lags
            ):
                found.add((layout.lags.index((name, -1)), j))
    return found


def singular_variances(layout: Layout, system: System, covariance: Array) -> Array:
    """By series, the forecast variance that is only rounding noise beside its first one."""
    _, loading, impact = layout.split(system.observed)
    parts = covariance_of(loading, covariance), covariance_of(impact, system.covariance)
    return (parts[0].diagonal() + parts[1].diagonal()) * SINGULAR
