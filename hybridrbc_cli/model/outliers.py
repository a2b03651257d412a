"""Periods that are far out of line with the rest of a sample, as those of 2020 are.

Let z be a one-step forecast error over the s.d. that the model gives it, and r the same in units of
the series' typical z, which its median gives. An outlier inflates the estimated variances, so z
alone understates it. A series that seldom moves has a small median, so r alone overstates it. The
score is therefore the geometric mean of r and min(r, z).
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.model.forecast_errors import LEAST_PERIODS, MEDIAN_SIZE, one_step_errors
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.series.periods import Period

# In the bundled examples no US quarter before 2020 scores much above 8, and 2020Q2 scores over 12.
_FAR_OUT, _UNUSUAL = 9.0, 3.0
_MOST_SHARE = 0.1  # of the periods. Any more are no exceptions


@dataclass(frozen=True)
class Outliers:
    """A run of unusual periods. In the `worst`, the error in a `series` is `size` typical s.d.s."""

    first: Period
    last: Period
    worst: Period
    series: str
    size: float


def find_outliers(model: HybridModel, values: Mapping[str, float]) -> list[Outliers]:
    """The runs in which some period is far out of line, in order."""
    errors, sds = one_step_errors(model, values)
    sizes, scores = np.zeros((2, *errors.shape))
    for k, z in enumerate(np.abs(errors / sds).T):
        # A first value says more of the start and the mean than of that period's shocks.
        judged = np.flatnonzero(~np.isnan(z))[1:]
        judged = judged[judged >= model.presample]
        if len(judged) >= LEAST_PERIODS and (median := np.median(z[judged])) > 0:
            r = sizes[judged, k] = z[judged] * MEDIAN_SIZE / median
            scores[judged, k] = np.sqrt(r * np.minimum(r, z[judged]))
    by_period, dates, found = scores.max(axis=1), model.sample.dates, []
    if np.mean(by_period > _FAR_OUT) > _MOST_SHARE:
        return []
    for _, run in itertools.groupby(range(len(dates)), lambda t: by_period[t] > _UNUSUAL):
        periods = list(run)
        if by_period[t := max(periods, key=by_period.__getitem__)] > _FAR_OUT:
            span, k = (dates[periods[0]], dates[periods[-1]]), scores[t].argmax()
            found.append(Outliers(*span, dates[t], model.sample.names[k], sizes[t, k]))
    return found
