"""The SVAR's outputs from their textbook formulas, by dense least squares and loops in NumPy.

Nothing here comes from the package. Series are time x series, and `terms` is time x term, with the
constant among them.
"""

from dataclasses import dataclass

import numpy as np


def least_squares(target, *regressors):
    design = np.column_stack(regressors)
    coefficients = np.linalg.lstsq(design, target, rcond=None)[0]
    return coefficients, target - design @ coefficients


def lagged(series, lags, start):
    """The given lags side by side, from the period `start`."""
    return np.column_stack([series[start - lag : len(series) - lag] for lag in lags])


def undone(path, rho):
    """level(t) = rho level(t-1) + path(t), along the first axis."""
    level = np.array(path, dtype=float)
    for t in range(1, len(level)):
        level[t] += rho * level[t - 1]
    return level


@dataclass
class PlainVar:
    series: np.ndarray
    terms: np.ndarray
    lags: int

    def __post_init__(self):
        p, n = self.lags, self.series.shape[1]
        past = lagged(self.series, range(1, p + 1), p)
        found, self.residuals = least_squares(self.series[p:], past, self.terms[p:])
        self.slopes = [found[n * lag : n * (lag + 1)].T for lag in range(p)]
        self.effects = found[n * p :]
        self.covariance = self.residuals.T @ self.residuals / len(self.residuals)

    @property
    def impact(self):
        total = np.linalg.inv(np.eye(len(self.covariance)) - sum(self.slopes))
        return np.linalg.solve(total, np.linalg.cholesky(total @ self.covariance @ total.T))

    @property
    def shocks(self):
        return self.residuals @ np.linalg.inv(self.impact).T

    def moving_average(self, count):
        """Lag x series x residual."""
        matrices = [np.eye(len(self.covariance))]
        for _ in range(count - 1):
            matrices.append(sum(b @ m for b, m in zip(self.slopes, matrices[::-1], strict=False)))
        return np.array(matrices)

    def path(self, errors):
        """The series from its presample, with these errors in place of the residuals."""
        path = self.series.copy()
        for t in range(self.lags, len(path)):
            past = sum(b @ path[t - 1 - lag] for lag, b in enumerate(self.slopes))
            path[t] = past + self.terms[t] @ self.effects + errors[t - self.lags]
        return path


def distributed_lag(series, shock, terms, own_lags, shock_lags):
    """The autoregression, the loadings, the terms' effects and the residuals."""
    lost = len(series) - len(shock) + shock_lags
    own = [lagged(series, range(1, own_lags + 1), lost)] if own_lags else []
    shocks = lagged(shock, range(shock_lags + 1), shock_lags)
    found, residuals = least_squares(series[lost:], *own, shocks, terms[lost:])
    return *np.split(found, [own_lags, own_lags + shock_lags + 1]), residuals


def contribution(response, shock):
    return np.convolve(response, shock)[: len(shock)]
