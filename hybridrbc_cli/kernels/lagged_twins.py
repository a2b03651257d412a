"""The kernels of `lagged` in plain NumPy, which define what they must compute."""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.kernels.operations import Floats, Integers


def columns(series: Floats, terms: Integers, start: int, stop: int) -> Floats:
    """One sample's terms, as period x term."""
    return np.column_stack([series[row, start - lag : stop - lag] for row, lag in terms])


def regress(
    series: Floats, terms: Integers, regressors: int, start: int, stop: int
) -> tuple[Floats, Floats, Floats]:
    slopes, constants, residuals = [], [], []
    for sample in series:
        explaining, targets = np.hsplit(columns(sample, terms, start, stop), [regressors])
        design = np.column_stack([np.ones(stop - start), explaining])
        coefficients = np.linalg.lstsq(design, targets)[0]
        slopes.append(coefficients[1:].T)
        constants.append(coefficients[0])
        residuals.append((targets - design @ coefficients).T)
    return np.array(slopes), np.array(constants), np.array(residuals)


def recur(slopes: Floats, forcing: Floats, start: int) -> Floats:
    y = forcing.copy()
    for t in range(start, y.shape[2]):
        for lag in range(1, min(slopes.shape[3], t) + 1):
            y[:, :, t] += (slopes[..., lag - 1] @ y[:, :, t - lag, None])[..., 0]
    return y


def convolve(weights: Floats, series: Floats) -> Floats:
    each = np.broadcast_to(weights, (len(series), weights.shape[1]))
    return np.array([np.convolve(w, x)[: len(x)] for w, x in zip(each, series, strict=True)])
