"""The contestants' marks side by side, their averages over the windows, and tests of the gaps.

    RMSE(h) = sqrt(mean over windows T of (y(T + h) - forecast of it from periods 1 to T)^2)

Every contestant is scored on the same dates. One that never forecasts a series is left out of it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.contest.accuracy import cosine_test, diebold_mariano
from hybridrbc_cli.analysis.contest.windows import Record, Split
from hybridrbc_cli.analysis.formulas import exact_series
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.spec.schema import Spec

MODEL = "hybrid"  # the name of the model that is evaluated, which is the first contestant


@dataclass(frozen=True)
class Contest:
    """Arrays are series x contestant x step x window, with NaN for what is not scored. Averages
    have no last axis, and tests have the model's rivals in place of the contestants.

    The series are the observables and then the implied ones, which have only `errors`.
    """

    records: Mapping[str, Record]
    errors: Floats  # actual less forecast
    log_scores: Floats
    pits: Floats
    joint_log_scores: Floats  # with no axis of series
    level: float  # of the bands
    centred: bool = True  # as in `diebold_mariano`

    @cached_property
    def counts(self) -> Floats:
        """Series x step."""
        return np.asarray((~np.isnan(self.errors[:, 0])).sum(axis=-1))

    @cached_property
    def rmse(self) -> Floats:
        return np.sqrt(_average(self.errors**2))

    @cached_property
    def log_score(self) -> Floats:
        return _average(self.log_scores)

    @cached_property
    def joint_log_score(self) -> Floats:
        return _average(self.joint_log_scores)

    @cached_property
    def coverage(self) -> Floats:
        inside = np.abs(self.pits - 0.5) <= self.level / 2
        return _average(np.where(np.isnan(self.pits), np.nan, inside))

    @cached_property
    def diebold_mariano(self) -> Floats:
        """The fields of an `AccuracyTest`, on a first axis. Positive where the model is better."""
        tests = _tested(self.errors**2, lambda gains, h: diebold_mariano(gains, h, self.centred))
        return np.moveaxis(tests, -1, 0)

    @cached_property
    def rmse_p_values(self) -> Floats:
        return _tested(self.errors**2, cosine_test)

    @cached_property
    def log_score_p_values(self) -> Floats:
        return _tested(-self.log_scores, cosine_test)

    @cached_property
    def joint_p_values(self) -> Floats:
        return np.asarray(_tested(-self.joint_log_scores[None], cosine_test)[0])


def _average(values: Floats) -> Floats:
    counts = (~np.isnan(values)).sum(axis=-1)
    return np.asarray(np.nansum(values, axis=-1) / np.where(counts, counts, np.nan))


def _tested(losses: Floats, test: Callable[[Floats, int], Any]) -> Floats:
    """`test(by window, the rival's loss less the model's; periods ahead)`, for each cell."""
    gains = losses[:, 1:] - losses[:, :1]
    found = np.array([test(gains[at], at[2] + 1) for at in np.ndindex(gains.shape[:3])], float)
    return found.reshape(*gains.shape[:3], *found.shape[1:])


def scored(
    spec: Spec,
    splits: Sequence[Split],
    records: Mapping[str, Record],
    horizon: int,
    level: float,
    centred: bool = True,
) -> Contest:
    """Implied series are computed exactly, from the data and from each contestant's forecasts, with
    the model's formulas and estimates."""
    observed = len(spec.observables)
    shape = observed + len(spec.all_implied), len(records), horizon, len(splits)
    (errors, log_scores, pits), joint = np.full((3, *shape), np.nan), np.full(shape[1:], np.nan)
    for w, (split, own) in enumerate(zip(splits, records[MODEL].windows, strict=True)):
        marks, steps = [record.windows[w].marks for record in records.values()], len(split.actual)
        actual, *predicted = (
            exact_series(spec, np.vstack([split.past.values, future]), own.constants)[-steps:]
            for future in (split.actual, *(x.forecasts for x in marks))
        )
        for c, (mark, forecasts) in enumerate(zip(marks, predicted, strict=True)):
            errors[:, c, :steps, w] = (actual - forecasts).T
            log_scores[:observed, c, :steps, w] = mark.log_scores.T
            pits[:observed, c, :steps, w] = mark.pits.T
            joint[c, :steps, w] = mark.joint
    errors = _in_common(errors)
    log_scores = _in_common(np.where(np.isnan(errors), np.nan, log_scores))
    pits = np.where(np.isnan(log_scores), np.nan, pits)
    return Contest(records, errors, log_scores, pits, _in_common(joint), level, centred)


def _in_common(values: Floats) -> Floats:
    """NaN wherever any contestant has it. The last axes are contestant x step x window."""
    usable = ~np.isnan(values)
    common = (usable | ~usable.any(axis=-1, keepdims=True)).all(axis=-3, keepdims=True)
    return np.where(common, values, np.nan)
