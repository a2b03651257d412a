"""Forecasts from vector autoregressions with known coefficients, for a batch of them.

    y(t) = c + A_1 y(t-1) + ... + A_p y(t-p) + u(t),    u(t) ~ N(0, Sigma)

With A = [A_1 ... A_p], and P the covariance of the errors in the last p forecasts, the next error
has the covariance A P A' + Sigma. A gap near the end of the data is filled by its own forecast, and
that forecast's error is carried on in P.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.formulas import shifted
from hybridrbc_cli.kernels.operations import Floats, Integers


@dataclass(frozen=True)
class Autoregressions:
    intercepts: Floats  # c: batch x series
    slopes: Floats  # A: batch x series x (lag, series)
    covariances: Floats  # Sigma: batch x series x series

    def predict(self, data: Floats, steps: int) -> tuple[Floats, Floats]:
        """The means, step x batch x series, and the covariances, step x batch x series x series.

        `data` are period x series, and somewhere have p periods in a row with no gap.
        """
        batch, size, width = self.slopes.shape
        padded = np.vstack([data, np.full((steps, size), np.nan)])
        histories = lagged(padded, width // size)
        start = complete_rows(histories)[-1]
        state, errors = np.tile(histories[start], (batch, 1)), np.zeros((batch, width, width))
        means, covariances = [], []
        with np.errstate(over="ignore", invalid="ignore"):  # an explosive draw may overflow
            for row in padded[start:]:
                means.append(self.intercepts + (self.slopes @ state[..., None])[..., 0])
                across, unseen = self.slopes @ errors, np.isnan(row)
                covariances.append(across @ self.slopes.mT + self.covariances)
                state = np.hstack([np.where(unseen, means[-1], row), state[:, :-size]])
                own = covariances[-1] * np.outer(unseen, unseen)
                across = across[:, :, :-size] * unseen[:, None]
                errors = np.block([[own, across], [across.mT, errors[:, :-size, :-size]]])
        return np.array(means[-steps:]), np.array(covariances[-steps:])


def lagged(data: Floats, lags: int) -> Floats:
    """Period x (lag, series), from period x series."""
    return np.hstack([shifted(data, -lag) for lag in range(1, lags + 1)])


def complete_rows(*columns: Floats) -> Integers:
    """The numbers of the periods in which none of these arrays, period x column, has a gap."""
    return np.flatnonzero(~np.isnan(np.hstack(columns)).any(axis=1))
