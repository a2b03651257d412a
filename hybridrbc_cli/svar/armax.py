"""ARMAX models of step two: one series h, on its own past, the shock s and a moving average.

    (1 - ar(L)) h(t) = constant + effects' d(t) + loadings(L) s(t) + (1 + ma(L)) v(t)

with d the deterministic terms. With no moving average it is a distributed-lag regression, fitted by
least squares. With no shock it is an ARMA model, fitted by conditional least squares. Series are
sample x time, and coefficients sample x lag or sample x term.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.svar.autoregression import (
    ar_filter,
    convolve,
    lags_of,
    largest_modulus,
    regress,
    rescaling,
)
from hybridrbc_cli.svar.deterministic import Deterministic

MA_EDGE = 0.999  # a moving-average root this large is at the bound of invertibility
_MOST_STEPS = 200
_LEAST_DAMPING = 1e-9
_SETTLED = 1e-10  # a relative change in the sum of squares


def polynomial(coefficients: Floats) -> Floats:
    """1 + c1 L + c2 L^2 + ..."""
    return np.column_stack([np.ones(len(coefficients)), coefficients])


def _ma_root(ma: Floats) -> Floats:
    return largest_modulus(-ma[:, None, None])


@dataclass(frozen=True)
class Armax:
    """The coefficients were fitted to the periods from `start` on.

    The shock spans the series, and is zero in the first `presample` periods, where it is unknown.
    """

    series: Floats
    shock: Floats
    presample: int
    start: int
    constant: Floats
    ar: Floats
    loadings: Floats
    ma: Floats
    terms: Deterministic
    effects: Floats

    @property
    def intercept(self) -> Floats:
        return _intercept(self.constant[:, None], self.effects, self.terms, self.series.shape[1])

    @functools.cached_property
    def innovations(self) -> Floats:
        """The residuals of every period: zero until the series has all its own lags."""
        rest = convolve(polynomial(-self.ar), self.series) - convolve(self.loadings, self.shock)
        rest -= self.intercept
        rest[:, : self.ar.shape[1]] = 0
        return ar_filter(-self.ma, rest)

    @property
    def residuals(self) -> Floats:
        """As a VAR has them: sample x 1 x the periods that have a shock."""
        return self.innovations[:, None, self.presample :]

    @property
    def rescaling(self) -> float:
        slopes = sum(x.shape[1] for x in (self.ar, self.loadings, self.ma, self.effects))
        return rescaling(self.series.shape[1] - self.start, slopes + 1)

    @property
    def largest_root(self) -> Floats:
        """Of the autoregression, and NaN if there is none."""
        none = np.full(len(self.ar), np.nan)
        return largest_modulus(self.ar[:, None, None]) if self.ar.size else none

    @property
    def largest_ma_root(self) -> Floats:
        """Of the moving average, and 0 if there is none."""
        return _ma_root(self.ma) if self.ma.size else np.zeros(len(self.ma))

    def propagate(self, impulse: Floats, horizon: int) -> Floats:
        """The series' path when `impulse` is added to the right side from period 0."""
        forcing = np.zeros((len(impulse), horizon + 1))
        forcing[:, : impulse.shape[1]] = impulse[:, : horizon + 1]
        return ar_filter(self.ar, forcing) if self.ar.size else forcing

    def resample(self, order: Integers) -> Floats:
        """New samples from the first, with its shocks and rescaled residuals in each order."""
        start = max(self.presample, self.ar.shape[1])
        periods = np.empty((len(order), self.series.shape[1]), dtype=np.int64)
        periods[:, : self.presample] = np.arange(self.presample)
        np.add(order, self.presample, out=periods[:, self.presample :])
        forcing = convolve(self.loadings[:1], self.shock[0][periods])
        errors = self.innovations[0].copy()
        errors[self.start :] *= self.rescaling
        errors = errors[periods]
        forcing += convolve(polynomial(self.ma[:1]), errors) if self.ma.size else errors
        forcing += self.intercept[0]
        forcing[:, :start] = self.series[0, :start]
        return (ar_filter(self.ar[:1], forcing, start) if self.ar.size else forcing)[:, None]


def _intercept(constant: Floats, effects: Floats, terms: Deterministic, length: int) -> Floats:
    """Sample x time over the last `length` periods, or sample x 1 if it is constant."""
    return constant + np.einsum("sk,kt->st", effects, terms.columns(length)) if terms else constant


def fit_distributed_lag(
    series: Floats,
    shock: Floats,
    presample: int,
    own_lags: int,
    shock_lags: int,
    terms: Deterministic,
) -> Armax:
    """By least squares, over the periods that have every lag."""
    lagged = [*lags_of([0], own_lags), (1, 0), *lags_of([1], shock_lags)]
    start = max(presample + shock_lags, own_lags)
    both = np.stack([series, shock], axis=1)
    slopes, constants, _ = regress(both, lagged, [(0, 0)], start, deterministic=terms)
    ar, loadings, effects = np.hsplit(slopes[:, 0], [own_lags, len(lagged)])
    constant, ma = constants[:, 0], ar[:, :0]
    return Armax(series, shock, presample, start, constant, ar, loadings, ma, terms, effects)


def fit_arma(
    series: Floats, shock: Floats, presample: int, own_lags: int, ma_lags: int, terms: Deterministic
) -> Armax:
    """By conditional least squares: Levenberg-Marquardt steps from the autoregression.

    The moving average stays invertible. Those steps stall where it meets that bound, so a last one
    moves the other coefficients alone. The shock plays no part.
    """
    mean = series.mean(axis=1)
    centred = series - mean[:, None]
    past, linear = lags_of([0], own_lags), 1 + own_lags + len(terms)
    slopes, constants, _ = regress(centred[:, None], past, [(0, 0)], own_lags, deterministic=terms)
    values = np.hstack([constants, slopes[:, 0], np.zeros((len(series), ma_lags))])
    damping = np.full(len(series), 1e-3)
    moving = finite = np.flatnonzero(np.isfinite(values).all(axis=1))
    for _ in range(_MOST_STEPS):
        if not moving.size:
            break
        values[moving], gain = _marquardt(
            centred[moving], values[moving], own_lags, terms, damping[moving]
        )
        damping[moving] = (damping[moving] * np.where(gain > 0, 0.2, 10.0)).clip(_LEAST_DAMPING)
        moving = moving[(np.abs(gain) > _SETTLED) & (damping[moving] < 1e9)]
    if (stalled := finite[_ma_root(values[finite, linear:]) > MA_EDGE]).size:
        least = np.full(len(stalled), _LEAST_DAMPING)
        values[stalled] = _marquardt(
            centred[stalled], values[stalled], own_lags, terms, least, linear
        )[0]
    constant, ar, effects, ma = _split(values, own_lags, terms)
    level = constant[:, 0] + mean * (1 - ar.sum(axis=1))
    return Armax(series, shock, presample, own_lags, level, ar, ar[:, :0], ma, terms, effects)


def _split(values: Floats, own_lags: int, terms: Deterministic) -> list[Floats]:
    """The constant, the autoregression, the terms' effects and the moving average."""
    return np.hsplit(values, [1, 1 + own_lags, 1 + own_lags + len(terms)])


def _arma_residuals(series: Floats, values: Floats, own_lags: int, terms: Deterministic) -> Floats:
    constant, ar, effects, ma = _split(values, own_lags, terms)
    intercept = _intercept(constant, effects, terms, series.shape[1] - own_lags)
    return ar_filter(-ma, convolve(polynomial(-ar), series)[:, own_lags:] - intercept)


def _marquardt(
    series: Floats,
    values: Floats,
    own_lags: int,
    terms: Deterministic,
    damping: Floats,
    free: int | None = None,
) -> tuple[Floats, Floats]:
    """The better of the values and a trial that moves the first `free`, and its relative gain."""
    linear = 1 + own_lags + len(terms)
    ma, residuals = values[:, linear:], _arma_residuals(series, values, own_lags, terms)
    regressors = [
        np.ones_like(residuals),
        *(series[:, own_lags - lag : -lag] for lag in range(1, own_lags + 1)),
        *(np.broadcast_to(x, residuals.shape) for x in terms.columns(residuals.shape[1])),
        *(np.pad(residuals[:, :-lag], ((0, 0), (lag, 0))) for lag in range(1, ma.shape[1] + 1)),
    ][:free]
    jacobian = np.stack([ar_filter(-ma, x) for x in regressors], axis=1)
    normal = jacobian @ jacobian.transpose(0, 2, 1)
    normal *= 1 + damping[:, None, None] * np.eye(len(regressors))
    trial = values.copy()
    trial[:, :free] += np.linalg.solve(normal, jacobian @ residuals[..., None])[..., 0]
    invertible = _ma_root(trial[:, linear:]) < 1
    after = _arma_residuals(series[invertible], trial[invertible], own_lags, terms)
    gain = np.full(len(series), -1.0)
    gain[invertible] = 1 - (after**2).sum(axis=1) / (residuals[invertible] ** 2).sum(axis=1)
    return np.where(gain[:, None] > 0, trial, values), gain
