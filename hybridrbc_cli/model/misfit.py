"""Signs that the two sides of an observable are not in the same units, or not the same thing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from hybridrbc_cli.kernels import twins
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel

# How many times too large or small a forecast error may be. Starting values get more room.
AT_ESTIMATES, AT_STARTING_VALUES = 4.0, 15.0
_LEAST_PERIODS = 20
_MEDIAN_SIZE = 0.6745  # of a standard normal


def one_step_errors(model: HybridModel, values: Mapping[str, float]) -> tuple[Floats, Floats]:
    """Period x series: each observation less its forecast, and the s.d. that the model gives it."""
    space, data = model.state_space(values, Conditions()), model.sample.values
    mean, covariance, series = space.mean, space.covariance, data.shape[1]
    errors, variances = np.empty((2, *data.shape))
    for segment in space.segments:
        system = segment.system
        intercept, loading, impact = model.layout.split(np.vstack([system.observed, system.state]))
        noise = impact @ system.covariance @ impact.T
        for t in range(len(data))[segment.periods]:
            errors[t] = data[t] - (intercept + loading @ mean)[:series]
            variances[t] = (((loading @ covariance) * loading).sum(axis=1) + noise.diagonal())[
                :series
            ]
            row = data[t : t + 1]
            mean, covariance, *_ = twins.run_filter(
                intercept, loading, noise, mean, covariance, row
            )
    return errors, np.sqrt(np.maximum(variances, 1e-300))


def misfit_warnings(model: HybridModel, values: Mapping[str, float], limit: float) -> Iterator[str]:
    """Errors are sized by their median, so that an outlier or the first period does not count."""
    errors, sds = one_step_errors(model, values)
    others = " The fault may be in another, which it is forecast from." * (errors.shape[1] > 1)
    for k, name in enumerate(model.sample.names):
        seen = ~np.isnan(errors[:, k])
        if seen.sum() < _LEAST_PERIODS:
            continue
        typical = np.median(np.abs(errors[seen, k])) / _MEDIAN_SIZE
        spread, expected = model.sample.values[seen, k].std(), np.median(sds[seen, k])
        if typical > limit * spread:
            scale = f"though the series itself has an s.d. of only {_rounded(spread)}"
        elif not 1 / limit < np.median(np.abs(errors / sds)[seen, k]) / _MEDIAN_SIZE < limit:
            scale = f"where it expects {_rounded(expected)}"
        else:
            continue
        where = "estimates" if values else "spec's values"
        yield (
            f"At the {where}, the model misses '{name}' one period ahead by about "
            f"{_rounded(typical)}, {scale}. Check that the observable's two sides have the same "
            f"units, mean and trend.{others}"
        )


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"
