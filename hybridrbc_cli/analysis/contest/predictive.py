"""Predictive distributions, and how well they foresaw what came.

A distribution is a mixture of normal or Student t densities, with a component for each draw of the
parameters. At the value y that came, for one series or several together,

    log score = log sum_i w_i p_i(y),    PIT = sum_i w_i P_i(y)

where p_i and P_i are a component's density and distribution function. A central band of coverage a
holds y if the PIT, or probability integral transform, is within a / 2 of one half.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from hybridrbc_cli.kernels.operations import Floats

_SINGULAR = 1e-12  # a variance given the earlier series, as a share of the series' own


@dataclass(frozen=True)
class Predictive:
    """The distribution of one period's series."""

    means: Floats  # component x series
    scales: Floats  # component x series x series: covariances, if the components are normal
    weights: Floats | None = None  # by component, unless they are equal
    freedom: float = math.inf

    @property
    def mean(self) -> Floats:
        return np.average(self.means, axis=0, weights=self.weights)

    def marginal(self, series: Sequence[int]) -> Predictive:
        scales = self.scales[:, series][:, :, series]
        return Predictive(self.means[:, series], scales, self.weights, self.freedom)

    def pit(self, actual: Floats) -> Floats:
        """By series."""
        with np.errstate(all="ignore"):
            errors = (actual - self.means) / np.sqrt(np.einsum("cii->ci", self.scales))
        normal = math.isinf(self.freedom)
        below = special.ndtr(errors) if normal else special.stdtr(self.freedom, errors)
        return np.average(below, axis=0, weights=self.weights)

    def log_score(self, actual: Floats, series: Sequence[int]) -> tuple[float, float]:
        """That of these series together, and the effective number of components behind it.

        It is NaN if one is missing, or an exact function of the others.
        """
        if not len(series) or np.isnan(actual[series]).any():
            return math.nan, math.nan
        logs = self.marginal(series)._log_densities(actual[series])
        if not np.isfinite(top := logs.max()):
            return math.nan, math.nan
        weights = np.full(len(logs), 1 / len(logs)) if self.weights is None else self.weights
        terms = weights * np.exp(logs - top)
        support = terms.sum() ** 2 / (terms**2).sum() if len(logs) > 1 else math.inf
        return float(top + np.log(terms.sum())), float(support)

    def _log_densities(self, actual: Floats) -> Floats:
        """By component, conditioning on one series at a time. A singular one has none."""
        errors, scales, size = actual - self.means, self.scales, len(actual)
        distances, log_determinants = np.zeros((2, len(errors)))
        with np.errstate(all="ignore"):
            for k in range(size):
                variance = scales[:, k, k]
                variance = np.where(variance > _SINGULAR * self.scales[:, k, k], variance, np.nan)
                distances += errors[:, k] ** 2 / variance
                log_determinants += np.log(variance)
                gain = scales[:, :, k] / variance[:, None]
                errors = errors - gain * errors[:, k, None]
                scales = scales - gain[:, :, None] * scales[:, None, k]
        if math.isinf(nu := self.freedom):
            logs = -(size * math.log(2 * math.pi) + distances) / 2
        else:
            gammas = math.lgamma((nu + size) / 2) - math.lgamma(nu / 2)
            constant = gammas - size / 2 * math.log(nu * math.pi)
            logs = constant - (nu + size) / 2 * np.log1p(distances / nu)
        return np.where(np.isnan(logs), -np.inf, logs - log_determinants / 2)


@dataclass(frozen=True)
class Marks:
    """One window's forecasts, against what came. Arrays are step x series, or by step."""

    forecasts: Floats
    log_scores: Floats
    pits: Floats
    joint: Floats  # the log score of the series together
    support: Floats  # the fewest effective components behind any of a step's log scores

    @classmethod
    def absent(cls, steps: int, series: int) -> Marks:
        return cls(*np.full((3, steps, series), np.nan), *np.full((2, steps), np.nan))


def marked(
    forecasts: Floats, predictives: Sequence[Predictive], actual: Floats, joint: NDArray[np.bool_]
) -> Marks:
    """`forecasts` and `actual` are step x series, and there is a predictive for each step.

    A step's joint score is of those of the `joint` series that were observed.
    """
    scores, pits = [], []
    for predictive, row in zip(predictives, actual, strict=True):
        groups = [*([k] for k in range(len(row))), np.flatnonzero(joint & ~np.isnan(row)).tolist()]
        scores.append([predictive.log_score(row, group) for group in groups])
        pits.append(predictive.pit(row))
    logs, supports = np.moveaxis(np.array(scores), 2, 0)
    support = np.fmin.reduce(supports, axis=1)
    return Marks(forecasts, logs[:, :-1], np.array(pits), logs[:, -1], support)
