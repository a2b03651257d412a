"""A Bayesian VAR with a conjugate Minnesota prior, whose tightness the data choose.

Each series is taken about its mean, and in units of its AR(1)'s residual standard deviation. With n
series, the regression Y = X B + U on a constant and p lags has the normal-inverse-Wishart prior

    Sigma ~ IW(I, n + 2),    vec B | Sigma ~ N(vec B0, Sigma x Omega)

B0 is zero but for the first own lag of a persistent series, which is 1. Omega^-1 = D + C'C / mu^2.
D is diagonal, with (l / lambda)^2 for lag l and 1e-6 for the constant. C has a row for each
persistent series, which adds up its lags: this is the prior on the sums of coefficients, without
which a VAR in levels mistakes trends for slow returns to a mean. After T periods,

    Omega1 = (Omega^-1 + X'X)^-1,    B1 = B0 + Omega1 X'(Y - X B0),
    S = I + (Y - X B1)'(Y - X B1) + (B1 - B0)' Omega^-1 (B1 - B0),    Sigma ~ IW(S, T + n + 2)

On a grid, lambda and mu maximise the marginal likelihood, which is in proportion to
(det Omega1 / det Omega)^(n / 2) det S^(-(T + n + 2) / 2). One period ahead, from the regressors x,
the predictive is Student's t with T + 3 degrees of freedom, the mean B1'x and the scale matrix
S (1 + x' Omega1 x) / (T + 3). Further ahead it is a mixture over draws of B and Sigma.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.contest.autoregressions import Autoregressions, complete_rows, lagged
from hybridrbc_cli.analysis.contest.predictive import Predictive
from hybridrbc_cli.analysis.ensemble import CHUNK
from hybridrbc_cli.kernels.operations import Floats

_TIGHTNESS = 0.01, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 1.0, 2.0, 5.0
_SUM_TIGHTNESS = 10.0, 1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001
_CONSTANT_SD = 1e3


@dataclass(frozen=True)
class MinnesotaPosterior:
    """Of the standardised series. Regressors are the constant and then (lag, series)."""

    data: Floats  # period x series, standardised
    centres: Floats  # series
    units: Floats  # series
    own_lags: Floats  # series: the prior means of the first own lags
    tightness: float  # lambda
    sum_tightness: float  # mu
    coefficients: Floats  # B1: regressor x series
    coefficient_root: Floats  # regressor x regressor: Omega1 is this times its transpose
    scatter_root: Floats  # series x series: S is this times its transpose
    freedom: int  # of the inverse Wishart

    def point_forecasts(self, steps: int) -> Floats:
        """Step x series, at the posterior mean of the coefficients."""
        system = _systems(self.coefficients[None], self.scatter_root[None])
        return np.asarray(self.centres + self.units * system.predict(self.data, steps)[0][:, 0])

    def predictives(
        self, steps: int, draws: int, generator: np.random.Generator
    ) -> list[Predictive]:
        counts = np.diff([*range(0, draws, CHUNK), draws])
        parts = [self._draw(count, generator).predict(self.data, steps) for count in counts]
        means, scales = (np.concatenate(own, axis=1) for own in zip(*parts, strict=True))
        found = [self._in_units(*moments) for moments in zip(means, scales, strict=True)]
        lags = len(self.coefficients[1:]) // len(self.units)
        regressors = np.r_[1.0, self.data[: -lags - 1 : -1].ravel()]
        if not np.isnan(regressors).any():
            freedom = self.freedom - len(self.units) + 1
            widening = 1 + ((regressors @ self.coefficient_root) ** 2).sum()
            scale = self.scatter_root @ self.scatter_root.T * widening / freedom
            found[0] = self._in_units((regressors @ self.coefficients)[None], scale[None], freedom)
        return found

    def _in_units(self, means: Floats, scales: Floats, freedom: float = math.inf) -> Predictive:
        scales = scales * np.outer(self.units, self.units)
        return Predictive(self.centres + self.units * means, scales, freedom=freedom)

    def _draw(self, count: int, generator: np.random.Generator) -> Autoregressions:
        """Sigma by Bartlett's decomposition of a Wishart matrix, and then B."""
        size = len(self.units)
        lower = np.tril(generator.standard_normal((count, size, size)), -1)
        squares = generator.chisquare(self.freedom - np.arange(size), (count, size))
        lower += np.sqrt(squares)[:, None] * np.eye(size)
        roots = self.scatter_root @ np.linalg.inv(lower).mT
        noise = generator.standard_normal((count, *self.coefficients.shape))
        return _systems(self.coefficients + self.coefficient_root @ noise @ roots.mT, roots)


def _systems(coefficients: Floats, roots: Floats) -> Autoregressions:
    return Autoregressions(coefficients[:, 0], coefficients[:, 1:].mT, roots @ roots.mT)


def minnesota_posterior(data: Floats, lags: int) -> MinnesotaPosterior | None:
    """`data` are period x series. There is none if a series has no innovations to set its scale."""
    size, centres = data.shape[1], np.nanmean(data, axis=0)
    own_lags, units = np.array([_first_order(column) for column in data.T]).T
    if not (units > 1e-12 * np.nanmax(np.abs(data), axis=0)).all():
        return None
    data = (data - centres) / units
    regressors = np.column_stack([np.ones(len(data)), lagged(data, lags)])
    rows, width = complete_rows(regressors, data), regressors.shape[1]
    prior_mean = np.eye(width, size, -1) * own_lags
    both = np.hstack([regressors, data - regressors @ prior_mean])[rows]
    reduced, freedom = _triangular(both), len(rows) + size + 2

    decay = np.repeat(np.arange(1.0, lags + 1), size)
    sums = np.column_stack([np.zeros(size), np.tile(np.eye(size), lags)])[own_lags == 1]

    def factors(tightness: float, sum_tightness: float) -> tuple[Floats, Floats]:
        """Triangular factors of the prior, written as rows of data, and of it with the data."""
        diagonal = np.r_[1 / _CONSTANT_SD, decay / tightness, np.ones(size)]
        prior = np.vstack([np.pad(sums / sum_tightness, [(0, 0), (0, size)]), np.diag(diagonal)])
        return _triangular(prior), _triangular(np.vstack([reduced, prior]))

    def evidence(tightnesses: tuple[float, float]) -> float:
        """The log marginal likelihood, but for a constant."""
        before, after = (np.log(np.abs(x.diagonal())) for x in factors(*tightnesses))
        return float(size * (before - after)[:width].sum() - freedom * after[width:].sum())

    chosen = max(itertools.product(_TIGHTNESS, _SUM_TIGHTNESS), key=evidence)
    factor = factors(*chosen)[1]
    root = np.asarray(np.linalg.inv(factor[:width, :width]), float)
    coefficients = prior_mean + root @ factor[:width, width:]
    return MinnesotaPosterior(
        data,
        centres,
        units,
        own_lags,
        *chosen,
        coefficients,
        root,
        factor[width:, width:].T,
        freedom,
    )


def _triangular(rows: Floats) -> Floats:
    """R with R'R = rows' rows."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def _first_order(series: Floats) -> tuple[float, float]:
    """1 if a random walk fits the series better than white noise does, and otherwise 0. Then the
    residual standard deviation of its AR(1) with a constant."""
    pairs = np.column_stack([series[:-1], series[1:]])
    pairs = pairs[complete_rows(pairs)]
    before, after = (pairs - pairs.mean(axis=0)).T
    residuals = after - before * np.linalg.lstsq(before[:, None], after)[0]
    is_persistent = (after - before).var() < after.var()
    return float(is_persistent), math.sqrt(residuals @ residuals / (len(pairs) - 2))
