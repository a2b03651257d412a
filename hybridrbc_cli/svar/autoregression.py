"""Reduced-form VARs by least squares, with their roots, responses and information criteria.

    y(t) = c + D d(t) + B(1) y(t-1) + ... + B(p) y(t-p) + e(t),    E e(t) e(t)' = Sigma

with d the deterministic terms. Series are sample x series x time, so one call fits a whole batch.
Slopes are sample x equation x series x lag.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels import lagged
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.model.companion import companion
from hybridrbc_cli.svar.deterministic import CONSTANT, Deterministic

Term = tuple[int, int]  # a series' row, and a lag


def lags_of(rows: Iterable[int], lags: int) -> list[Term]:
    return [(row, lag) for row in rows for lag in range(1, lags + 1)]


def _plain(array: Floats) -> Floats:
    """The one layout for which the kernels are compiled."""
    return np.require(array, float, ["C", "W"])


def regress(
    series: Floats,
    regressors: Sequence[Term],
    targets: Sequence[Term],
    start: int,
    ahead: int = 0,
    deterministic: Deterministic = CONSTANT,
) -> tuple[Floats, Floats, Floats]:
    """Slopes, constants and residuals, from period `start` to `ahead` periods before the end.

    They are sample x target x regressor, sample x target, and sample x target x period. The
    deterministic terms are the last regressors, and are dated `ahead`.
    """
    if deterministic:
        samples, width, length = series.shape
        columns = deterministic.columns(length)
        series = np.concatenate([series, np.broadcast_to(columns, (samples, *columns.shape))], 1)
        regressors = [*regressors, *((width + row, -ahead) for row in range(len(columns)))]
    terms, stop = np.array([*regressors, *targets], dtype=np.int64), series.shape[2] - ahead
    if not terms[:, 1].max() <= start < stop or terms[:, 1].min() < -ahead:
        raise ValueError(f"the lags {terms[:, 1]} reach outside the periods {start} to {stop}")
    return lagged.regress(_plain(series), terms, len(regressors), start, stop)


def recur(slopes: Floats, forcing: Floats, start: int = 0) -> Floats:
    """y(t) = forcing(t) + B(1) y(t-1) + ... from period `start`, and `forcing` itself before."""
    return lagged.recur(_plain(slopes), _plain(forcing), start)


def convolve(weights: Floats, series: Floats) -> Floats:
    """weights(L) series, for sample x lag and sample x time. Earlier values are zero."""
    return lagged.convolve(_plain(weights), _plain(series))


def ar_filter(ar: Floats, forcing: Floats, start: int = 0) -> Floats:
    """`recur` for a single series: both arrays have a row a sample."""
    return recur(ar[:, None, None], forcing[:, None], start)[:, 0]


def roots(slopes: Floats) -> Floats:
    """Sample x companion eigenvalue, largest modulus first. NaN where a slope is."""
    matrices = companion(np.moveaxis(slopes, 3, 1))
    finite = np.isfinite(matrices).all(axis=(1, 2))
    values = np.full(matrices.shape[:2], np.nan, dtype=complex)
    values[finite] = np.linalg.eigvals(matrices[finite])
    return np.take_along_axis(values, np.argsort(-np.abs(values), axis=1, kind="stable"), axis=1)


def largest_modulus(slopes: Floats) -> Floats:
    return np.abs(roots(slopes)[:, 0])


def rescaling(periods: int, coefficients: int) -> float:
    """sqrt(T / (T - k)): how much larger a regression's errors are than its residuals."""
    return math.sqrt(periods / (periods - coefficients))


@dataclass(frozen=True)
class Var:
    """One fit for each sample. `slopes[..., l - 1]` is B(l)."""

    series: Floats
    slopes: Floats  # sample x equation x series x lag
    constants: Floats  # sample x equation
    residuals: Floats  # sample x equation x period, from period `lags` on
    terms: Deterministic
    effects: Floats  # sample x equation x term: D

    @property
    def lags(self) -> int:
        return self.slopes.shape[3]

    @functools.cached_property
    def covariance(self) -> Floats:
        """Sigma, as sample x series x series. It is divided by the number of residuals."""
        return covariance(self.residuals)

    @property
    def covariance_root(self) -> Floats:
        """Sigma's Cholesky factor, and NaN for a sample that has none."""
        root = np.full_like(self.covariance, np.nan)
        definite = np.linalg.slogdet(np.nan_to_num(self.covariance))[0] > 0
        root[definite] = np.linalg.cholesky(self.covariance[definite])
        return root

    @property
    def rescaling(self) -> float:
        _, width, periods = self.residuals.shape
        return rescaling(periods, width * self.lags + 1 + len(self.terms))

    @property
    def largest_root(self) -> Floats:
        return largest_modulus(self.slopes)

    @property
    def at_one(self) -> Floats:
        """The lag polynomial at 1: the inverse of the long-run matrix C(1)."""
        return np.eye(self.slopes.shape[1]) - self.slopes.sum(axis=3)

    def responses(self, impact: Floats, horizon: int) -> Floats:
        """Sample x series x period: what follows residuals of `impact` (sample x series)."""
        forcing = np.zeros((*impact.shape, horizon + 1))
        forcing[:, :, 0] = impact
        return recur(self.slopes, forcing)

    def responses_to_each(self, impacts: Floats, horizon: int) -> Floats:
        """Sample x series x shock x period, for `impacts` of sample x series x shock."""
        return np.stack([self.responses(x, horizon) for x in impacts.transpose(2, 0, 1)], axis=2)

    def resample(self, order: Integers) -> Floats:
        """Bootstrap samples from the first one's presample and its rescaled residuals.

        `order` is draw x period: the residual that each period takes.
        """
        forcing = np.empty((len(order), *self.series.shape[1:]))
        forcing[:, :, : self.lags] = self.series[0, :, : self.lags]
        shifted = self.rescaling * self.residuals[0] + self.constants[0, :, None]
        for row, drawn_from in enumerate(shifted):
            forcing[:, row, self.lags :] = drawn_from[order]
        if self.terms:
            forcing[:, :, self.lags :] += self.effects[0] @ self.terms.columns(order.shape[1])
        return recur(self.slopes[:1], forcing, self.lags)


def covariance(residuals: Floats) -> Floats:
    return np.einsum("sit,sjt->sij", residuals, residuals) / residuals.shape[2]


def fit_var(series: Floats, lags: int, terms: Deterministic = CONSTANT) -> Var:
    """By least squares, with a constant. The first `lags` periods are the presample."""
    samples, width, _ = series.shape
    current = [(row, 0) for row in range(width)]
    past = lags_of(range(width), lags)
    found, constants, residuals = regress(series, past, current, lags, deterministic=terms)
    slopes = found[:, :, : len(past)].reshape(samples, width, width, lags)
    return Var(series, slopes, constants, residuals, terms, found[:, :, len(past) :])


def information_criteria(
    series: Floats, most: int, terms: Deterministic = CONSTANT
) -> dict[str, Floats]:
    """Each criterion as sample x order, for the orders 1 to `most` on one common sample.

    It is log det Sigma + penalty k / T, with k coefficients in all.
    """
    width, periods = series.shape[1], series.shape[2] - most
    orders = np.arange(1, most + 1)
    fits = (fit_var(series[:, :, most - order :], int(order), terms) for order in orders)
    log_det = np.column_stack([np.linalg.slogdet(fit.covariance)[1] for fit in fits])
    size = width * (width * orders + 1 + len(terms)) / periods
    penalties = {"aic": 2.0, "hq": 2 * np.log(np.log(periods)), "bic": np.log(periods)}
    return {name: log_det + penalty * size for name, penalty in penalties.items()}


def choose_lags(
    series: Floats, lags: int | str, most: int, terms: Deterministic = CONSTANT
) -> Integers:
    """Each sample's order: `lags` itself, or the best by the criterion that it names."""
    if isinstance(lags, int):
        return np.full(len(series), lags)
    return information_criteria(series, most, terms)[lags].argmin(axis=1) + 1
