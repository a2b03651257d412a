"""One-step forecast errors, which show when an observable's two sides are not in the same units.

They are the Kalman filter's v(t) = y(t) - d - Z E[x(t-1)], with covariance Z P Z' + S Q S', in the
notation of `state_space`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.filters.diffuse import diffuse_period
from hybridrbc_cli.kernels.filters.plain import kalman
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.filtering import run_of
from hybridrbc_cli.model.hybrid import HybridModel

# How many times too large or small a forecast error may be. Starting values get more room.
AT_ESTIMATES, AT_STARTING_VALUES = 4.0, 15.0
LEAST_PERIODS = 20
MEDIAN_SIZE = 0.6745  # of a standard normal


@dataclass(frozen=True)
class Mismatch:
    """Forecast errors of a `typical` size that is far from the series' s.d., or the model's."""

    name: str
    typical: float
    yardstick: float
    beyond_series: bool


def one_step_errors(model: HybridModel, values: Mapping[str, float]) -> tuple[Floats, Floats]:
    """Period x series: each observation less its forecast, and the s.d. that the model gives it.

    A period that fixes part of a diffuse start has no forecast, and so its errors are NaN.
    """
    space, data = model.state_space(values, Conditions()), model.sample.values
    mean, covariance, series = space.mean, space.covariance, data.shape[1]
    directions, pivots = space.diffuse.directions, space.diffuse.pivots
    errors, variances = np.empty((2, *data.shape))
    for periods, system in space.schedule.spans(0, len(data), alone=pivots):
        run = run_of(model.layout, system, mean, covariance, data[periods])
        intercept, loading, noise = run.intercept, run.loading, run.noise
        for t in range(periods.start, periods.stop):
            inherited = ((loading @ covariance) * loading).sum(axis=1)
            errors[t] = np.nan if t in pivots else data[t] - (intercept + loading @ mean)[:series]
            variances[t] = (inherited + noise.diagonal())[:series]
            if t in pivots:
                step, directions = diffuse_period(run, directions, pivots[t])
            else:
                step = kalman(intercept, loading, noise, mean, covariance, data[t : t + 1])
                directions = loading[series:] @ directions
            mean, covariance = step.mean, step.covariance
    return errors, np.sqrt(np.maximum(variances, 1e-300))


def mismatches(model: HybridModel, values: Mapping[str, float], limit: float) -> Iterator[Mismatch]:
    """Errors are sized by their median, so that an outlier or the first period does not count."""
    errors, sds = one_step_errors(model, values)
    for k, name in enumerate(model.sample.names):
        seen = ~np.isnan(errors[:, k])
        if seen.sum() < LEAST_PERIODS:
            continue
        typical = np.median(np.abs(errors[seen, k])) / MEDIAN_SIZE
        spread, expected = model.sample.values[seen, k].std(), np.median(sds[seen, k])
        if typical > limit * spread:
            yield Mismatch(name, typical, spread, True)
        elif not 1 / limit < np.median(np.abs(errors / sds)[seen, k]) / MEDIAN_SIZE < limit:
            yield Mismatch(name, typical, expected, False)
