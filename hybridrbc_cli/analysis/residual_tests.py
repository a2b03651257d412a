"""Monte Carlo tests of whether a model's standardised residuals z are as it says.

    autocorrelation   innovations: Ljung and Box's n (n + 2) sum_k r_k^2 / (n - k)
                      shocks: (r - m)' V^-1 (r - m), for the mean m and covariance V of r_1 ... r_L
    variance          the largest likelihood ratio for one change in the variance of z, over dates
    outliers          the largest z^2
    correlation       (c - m)^2 / V, for Fisher's transform c of two shocks' correlation

Smoothed shocks are correlated over time and with each other even if the model is right, so m is not
zero. Each statistic is therefore ranked among those of samples drawn from the model. The data count
as one more sample, also in m and V, so at known parameters a p-value is exact.

To allow for the number of tests, the statistics are put on one scale by their upper quantiles, and
each is ranked among the samples' largest. The chance of any false flag is then `SIZE`.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.residual_statistics import (
    autocorrelations,
    correlation,
    distances,
    ljung_box,
    variance_changes,
)
from hybridrbc_cli.analysis.residuals import Residuals
from hybridrbc_cli.analysis.smoother import batch_sizes
from hybridrbc_cli.analysis.systems import innovation_names
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.forecast_errors import LEAST_PERIODS
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.series.periods import Period

SIZE = 0.05
SAMPLES = 1999
_FIXED = 1e-7  # a correlation that varies less than this between samples is set by the model


@dataclass(frozen=True)
class Significance:
    """`adjusted_p_value` allows for the number of tests."""

    statistic: float
    p_value: float
    adjusted_p_value: float

    @property
    def flagged(self) -> bool:
        return self.adjusted_p_value <= SIZE


@dataclass(frozen=True)
class SerialCorrelation(Significance):
    """By lag, from 1: those `found`, and their mean if the model is right."""

    found: Floats
    expected: Floats


@dataclass(frozen=True)
class VarianceChange(Significance):
    """From `date` on, the s.d. is `ratio` times what it was."""

    date: Period
    ratio: float


@dataclass(frozen=True)
class Extremes(Significance):
    """The `largest` residual, and by date the `outliers`, each of which alone would be flagged."""

    date: Period
    largest: float
    outliers: dict[Period, float]


@dataclass(frozen=True)
class CrossCorrelation(Significance):
    shocks: tuple[str, str]
    found: float
    expected: float


@dataclass(frozen=True)
class SeriesTests:
    """Of one series of residuals, by period. A test is None if they are too few for it."""

    residuals: Floats
    autocorrelation: SerialCorrelation | None
    variance: VarianceChange | None
    outliers: Extremes | None


@dataclass(frozen=True)
class ResidualTests:
    innovations: dict[str, SeriesTests]
    shocks: dict[str, SeriesTests]
    correlations: list[CrossCorrelation]

    @property
    def tests(self) -> list[Significance]:
        series = [*self.innovations.values(), *self.shocks.values()]
        own = (test for x in series for test in (x.autocorrelation, x.variance, x.outliers))
        return [*filter(None, own), *self.correlations]


def residual_tests(model: HybridModel, values: Mapping[str, float], seed: int = 0) -> ResidualTests:
    """At parameters that were fitted to the same data, the tests reject less often than `SIZE`."""
    residuals = Residuals(model, values)
    return NullSamples(model, residuals, seed).judge(residuals.of(model.sample.values[..., None]))


@dataclass(frozen=True)
class _Features:
    """What the statistics need of some samples, each of which is a column of every array."""

    autocorrelations: dict[int, Floats]  # by series of residuals: lag x sample
    changes: dict[int, Floats]  # likelihood ratios
    largest: dict[int, Floats]  # squares
    correlations: dict[tuple[int, int], Floats]

    @classmethod
    def joined(cls, parts: Sequence[_Features]) -> _Features:
        kinds = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*({k: np.hstack([x[k] for x in kind]) for k in kind[0]} for kind in kinds))


class NullSamples:
    """Samples for which the model is right, among which others are ranked."""

    def __init__(self, model: HybridModel, residuals: Residuals, seed: int) -> None:
        self._model, self._seen = model, residuals.exist
        self._names = [*model.sample.names, *innovation_names(model.spec)]
        size = batch_sizes(model, SAMPLES)[1]
        counts = [min(size, SAMPLES - first) for first in range(0, SAMPLES, size)]
        generator = stream(seed, "residual tests")
        self._drawn = _Features.joined(
            [self._features(residuals.drawn(count, generator)) for count in counts]
        )

    def _features(self, residuals: Floats) -> _Features:
        sample, seen, found = self._model.sample, self._seen, _Features({}, {}, {}, {})
        for j in np.flatnonzero(seen.any(axis=0)).tolist():
            own = residuals[seen[:, j], j]
            found.largest[j] = (own**2).max(axis=0)
            if len(own) >= LEAST_PERIODS:
                span = self._model.spans[j] if j < len(sample.names) else 1
                two_years = int(np.clip(2 * sample.first.per_year // span, 4, 24))
                found.autocorrelations[j] = autocorrelations(own, min(two_years, len(own) // 5))
                found.changes[j] = variance_changes(own).max(axis=0)
        for i, j in itertools.combinations(range(len(sample.names), len(self._names)), 2):
            if (both := seen[:, i] & seen[:, j]).sum() >= LEAST_PERIODS:
                found.correlations[i, j] = correlation(residuals[both, i], residuals[both, j])
        return found

    def judge(self, residuals: Floats) -> ResidualTests:
        """The tests of one sample's residuals, period x series x 1."""
        pooled = _Features.joined([self._features(residuals), self._drawn])
        observables, counts = len(self._model.sample.names), self._seen.sum(axis=0)
        serial = {
            j: ljung_box(r, counts[j]) if j < observables else distances(r)
            for j, r in pooled.autocorrelations.items()
        }
        across = {
            pair: distances(np.arctanh(np.clip(r[None], _FIXED - 1, 1 - _FIXED)))
            for pair, r in pooled.correlations.items()
            if r[1:].std() > _FIXED
        }
        kinds = serial, pooled.changes, pooled.largest, across
        family = _JointTests([statistics for kind in kinds for statistics in kind.values()])
        series = [
            self._series_tests(j, residuals[:, j, 0], pooled, serial.get(j), family)
            for j in range(len(self._names))
        ]
        correlations = [
            CrossCorrelation(
                *family.ranked(statistics),
                (self._names[i], self._names[j]),
                *_found_and_expected(pooled.correlations[i, j]),
            )
            for (i, j), statistics in across.items()
        ]
        named = list(zip(self._names, series, strict=True))
        return ResidualTests(dict(named[:observables]), dict(named[observables:]), correlations)

    def _series_tests(
        self,
        j: int,
        residuals: Floats,
        pooled: _Features,
        serial: Floats | None,
        family: _JointTests,
    ) -> SeriesTests:
        dates = list(itertools.compress(self._model.sample.dates, self._seen[:, j]))
        own, autocorrelation, variance, extremes = residuals[self._seen[:, j]], None, None, None
        if serial is not None:
            both = _found_and_expected(pooled.autocorrelations[j])
            autocorrelation = SerialCorrelation(*family.ranked(serial), *both)
            t = int(variance_changes(own[:, None]).argmax())
            with np.errstate(all="ignore"):
                ratio = math.sqrt(np.mean(own[t:] ** 2) / np.mean(own[:t] ** 2))
            variance = VarianceChange(*family.ranked(pooled.changes[j]), dates[t], ratio)
        if dates:
            squares, t = pooled.largest[j], int(np.abs(own).argmax())
            far = np.flatnonzero(family.adjusted(own**2, squares) <= SIZE)
            outliers = {dates[k]: float(own[k]) for k in far}
            extremes = Extremes(*family.ranked(squares), dates[t], float(own[t]), outliers)
        return SeriesTests(residuals, autocorrelation, variance, extremes)


class _JointTests:
    """Tests that are judged together. Each has a statistic by sample, with the data's first."""

    def __init__(self, tests: Sequence[Floats]) -> None:
        scores = [self._scores(statistics, statistics)[1:] for statistics in tests]
        self._largest = np.sort(np.max(scores, axis=0, initial=-np.inf), axis=None)

    @staticmethod
    def _scores(values: Floats, statistics: Floats) -> Floats:
        """All the statistics have nearly exponential tails, which two quantiles make alike."""
        high, higher = np.quantile(statistics, [0.9, 0.99])
        return np.asarray((values - high) / (higher - high))

    def adjusted(self, values: Floats, statistics: Floats) -> Floats:
        """The p-values that these values of one of the tests would have, allowing for all."""
        below = np.searchsorted(self._largest, self._scores(values, statistics))
        return 1 - below / (len(self._largest) + 1)

    def ranked(self, statistics: Floats) -> tuple[float, float, float]:
        """The data's statistic, its p-value, and its adjusted p-value."""
        adjusted = self.adjusted(statistics[:1], statistics)
        return float(statistics[0]), float(np.mean(statistics >= statistics[0])), adjusted.item()


def _found_and_expected(features: Floats) -> tuple[Any, Any]:
    return features[..., 0][()], features[..., 1:].mean(axis=-1)
