"""The log posterior and the log likelihood along each parameter, with the others at the mode."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.inference.optimize.maximum_likelihood import MLFit
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats

_POINTS = 20  # on each side of the mode
_FALL = 4.5  # in the log posterior: three standard deviations, if it is normal
_REACHES = 2.0 ** np.arange(-10, 2.5, 0.5)  # in standard errors


@dataclass(frozen=True)
class Slice:
    """Each density is less its value at the mode, and is NaN where the prior allows no point."""

    values: Floats
    log_posterior: Floats
    log_likelihood: Floats


def slice_through(target: Target, fit: MLFit, j: int) -> Slice:
    """Along parameter j, each way until the posterior has fallen well off, or to a bound."""
    mode, bounds = fit.best.values[j], target.prior.bounds(fit.names[j])
    unit = fit.se[j] if np.isfinite(fit.se[j]) else min(max(abs(mode), 1.0), np.ptp(bounds)) / 4
    ends = []
    for sign in (-1, 1):
        trial = _along(target, fit, j, np.clip(mode + sign * unit * _REACHES, *bounds))
        fallen = np.flatnonzero(~(trial.log_posterior > -_FALL))
        ends.append(trial.values[fallen[0] if len(fallen) else -1])
    least = (ends[1] - ends[0]) / 5  # so that an edge right at the mode shows
    low, high = np.clip([min(ends[0], mode - least), max(ends[1], mode + least)], *bounds)
    below, above = np.linspace(low, mode, _POINTS + 1), np.linspace(mode, high, _POINTS + 1)
    return _along(target, fit, j, np.r_[below, above[1:]])


def _along(target: Target, fit: MLFit, j: int, grid: Floats) -> Slice:
    values = np.tile(fit.best.values, (len(grid), 1))
    values[:, j] = grid
    points = np.vstack([fit.point, target.prior.inverse(values)])
    if fit.names[j] in target.prior.singles:  # the rest stay put, though rounding hides them
        points = np.where(np.arange(target.size) == j, points, fit.point)
    (likelihood, prior), (mapped, jacobian) = target.densities(points), target.values(points)
    logs = np.stack([likelihood + prior - jacobian, likelihood])
    # Correlations that make no valid matrix come back from the coordinates as others.
    valid = np.isfinite(logs[0, 1:]) & np.isclose(mapped[1:], values, atol=1e-6).all(axis=1)
    with np.errstate(invalid="ignore"):
        return Slice(grid, *np.where(valid, logs[:, 1:] - logs[:, :1], np.nan))
