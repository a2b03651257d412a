"""The augmented Dickey-Fuller test for a unit root, and the Breusch-Godfrey LM test for serial
correlation. Each takes a single sample: a series is a vector over time.

    ADF    x(t) - x(t-1) = c [+ b t] + g x(t-1) + lagged changes + e(t), and the t ratio of g
    LM     T (n - trace(Sigma^-1 S)), with S the covariance that lagged residuals leave of Sigma
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import chdtrc, ndtr

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.svar.autoregression import Var, covariance, lags_of, regress, roots


@dataclass(frozen=True)
class _Surface:
    """MacKinnon's (1994) p-values, and his (2010) 5% point as a polynomial in 1 / T."""

    lower_tail: tuple[float, ...]
    upper_tail: tuple[float, ...]
    least: float
    tails_meet: float
    greatest: float
    critical: tuple[float, ...]

    def p_value(self, statistic: float) -> float:
        tail = self.lower_tail if statistic <= self.tails_meet else self.upper_tail
        inside = float(ndtr(polyval(np.maximum(statistic, self.least), tail)))
        return 1.0 if statistic > self.greatest else inside


_WITH_CONSTANT = _Surface(
    lower_tail=(2.1659, 1.4412, 0.038269),
    upper_tail=(1.7339, 0.93202, -0.12745, -0.010368),
    least=-18.83,
    tails_meet=-1.61,
    greatest=2.74,
    critical=(-2.86154, -2.8903, -4.234, -40.040),
)
_WITH_TREND = _Surface(
    lower_tail=(3.2512, 1.6047, 0.049588),
    upper_tail=(2.5261, 0.61654, -0.37956, -0.060285),
    least=-16.18,
    tails_meet=-2.89,
    greatest=0.7,
    critical=(-3.41049, -4.3904, -9.036, -45.374),
)
_UNIT_ROOT_REACH = 14.0  # an estimated unit root is within this over T of 1, 19 times in 20
_REACH_OF = {"trend": 7.0, "shift": 4.0, "dummy": 0.0}  # about what each term adds, by simulation


@dataclass(frozen=True)
class UnitRootTest:
    statistic: float
    p_value: float
    critical_value: float  # at 5%


@dataclass(frozen=True)
class SerialCorrelationTest:
    order: int
    statistic: float
    df: int
    p_value: float


def dickey_fuller(series: Floats, lags: int, trend: bool = False) -> UnitRootTest:
    """The t ratio of the lagged level, in the change's regression on it and `lags` changes.

    NaN if the sample is too short, or the regression fits exactly.
    """
    rows = np.array([[np.diff(series), series[:-1], np.arange(len(series) - 1)]])
    periods, regressors = len(series) - 1 - lags, lags_of([0], lags) + [(2, 0)] * trend
    if (freedom := periods - len(regressors) - 2) <= 0:
        return UnitRootTest(math.nan, math.nan, math.nan)
    change, level = regress(rows, regressors, [(0, 0), (1, 0)], lags)[2][0]
    statistic = math.nan
    if level @ level > 0:
        slope = (change @ level) / (level @ level)
        variance = ((change - slope * level) ** 2).sum() / freedom
        if variance > 1e-20 * series.var():
            statistic = slope / math.sqrt(variance / (level @ level))
    surface = _WITH_TREND if trend else _WITH_CONSTANT
    critical = float(polyval(1 / periods, surface.critical))
    return UnitRootTest(statistic, surface.p_value(statistic), critical)


def root_near_one(var: Var) -> float | None:
    """The modulus of a root that the sample cannot tell from 1, if there is one."""
    values = roots(var.slopes)[0]
    nearest = values[np.abs(1 - values).argmin()]
    distance = _UNIT_ROOT_REACH + sum(_REACH_OF[term.kind] for term in var.terms.terms)
    reach = min(distance / var.residuals.shape[2], 0.25)
    return float(abs(nearest)) if abs(1 - nearest) < reach else None


def autocorrelations(series: Floats, most: int) -> Floats:
    """At lags 1 to `most`. NaN at a lag that the sample does not span."""
    x = series - series.mean()
    products = [x[lag:] @ x[:-lag] if lag < len(x) else math.nan for lag in range(1, most + 1)]
    return np.array(products) / (x @ x)


def breusch_godfrey(var: Var, order: int) -> SerialCorrelationTest:
    """The residuals' regression on the VAR's regressors and on `order` of their own.

    Residuals before the first are zero. With no serial correlation it is chi-squared(order n^2).
    """
    _, width, periods = var.residuals.shape
    df = order * width**2
    if periods <= width * (var.lags + order + 1) + len(var.terms):
        return SerialCorrelationTest(order, math.nan, df, math.nan)
    start, rows = max(order, var.lags), range(width, 2 * width)
    series = np.zeros((1, 2 * width, start + periods))
    series[:, :width, start - var.lags :], series[:, width:, start:] = var.series, var.residuals
    past = [*lags_of(range(width), var.lags), *lags_of(rows, order)]
    left = covariance(regress(series, past, [(row, 0) for row in rows], start, 0, var.terms)[2])
    statistic = periods * (width - float(np.trace(np.linalg.solve(var.covariance[0], left[0]))))
    return SerialCorrelationTest(order, statistic, df, float(chdtrc(df, statistic)))
