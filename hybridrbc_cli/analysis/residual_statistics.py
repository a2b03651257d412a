"""Statistics of series of residuals, for many samples at once, as `residual_tests` defines them."""

from __future__ import annotations

import math

import numpy as np

from hybridrbc_cli.kernels.operations import Floats

_TRIMMED = 0.15  # of the periods at each end, where no change of variance is looked for


def autocorrelations(series: Floats, lags: int) -> Floats:
    """Lag x sample, from period x sample."""
    unit = _unit(series)
    return np.array([np.einsum("ts,ts->s", unit[k:], unit[:-k]) for k in range(1, lags + 1)])


def ljung_box(correlations: Floats, periods: int) -> Floats:
    """By sample, from lag x sample."""
    pairs = periods - np.arange(1, len(correlations) + 1)
    return np.asarray(periods * (periods + 2) / pairs @ correlations**2)


def variance_changes(series: Floats) -> Floats:
    """Period x sample: twice the log likelihood that is gained by another variance from that period
    on, for independent normals with a mean of zero. It is 0 near the ends."""
    periods, squares = len(series), series**2 + 1e-30
    margin = math.ceil(_TRIMMED * periods)
    counts = np.arange(margin, periods - margin + 1)
    before, after = squares.cumsum(axis=0)[counts - 1], squares[::-1].cumsum(axis=0)[::-1][counts]

    def deviance(sums: Floats, count: Floats) -> Floats:
        return np.asarray(count * np.log(sums / count))

    early, ratios = counts[:, None].astype(float), np.zeros_like(series)
    ratios[counts] = deviance(squares.sum(axis=0), np.array(periods))
    ratios[counts] -= deviance(before, early) + deviance(after, periods - early)
    return ratios


def _unit(series: Floats) -> Floats:
    centred = series - series.mean(axis=0)
    return centred / np.maximum(np.sqrt(np.einsum("ts,ts->s", centred, centred)), 1e-300)


def correlation(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ts,ts->s", _unit(first), _unit(second)))


def distances(features: Floats) -> Floats:
    """Each sample's squared Mahalanobis distance from the mean, from feature x sample."""
    centred = features - features.mean(axis=1, keepdims=True)
    precision = np.linalg.pinv(centred @ centred.T / centred.shape[1], 1e-12, hermitian=True)
    return np.asarray((centred * (precision @ centred)).sum(axis=0))
