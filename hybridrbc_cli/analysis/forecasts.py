"""Forecasts from the end of the sample, with their exact predictive distributions.

From the filtered state's mean m and covariance P, each step is the Kalman filter's prediction:

    y ~ N(d + Z m, Z P Z' + S S'),    m <- c + T m,    P <- T P T' + R R',

with the system that the schedule gives for that period. Posterior draws give a mixture of these.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble, Estimate, tails
from hybridrbc_cli.analysis.running_sums import before_sums, positions, sums_in_place, with_sums
from hybridrbc_cli.analysis.smoother import KalmanSmoother, batch_sizes
from hybridrbc_cli.analysis.systems import StateSpaces, series_names, state_spaces
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions

_BISECTIONS = 50


@dataclass(frozen=True)
class Forecast:
    """A mixture of normal distributions. Arrays are component x series x step."""

    means: Floats
    sds: Floats
    weights: Floats | None = None  # by component, unless they are equal

    def _mean(self, values: Floats) -> Floats:
        return np.average(values, axis=0, weights=self.weights)

    def quantiles(self, probabilities: Sequence[float], tolerance: float = 0.0) -> Floats:
        """Each to within `tolerance` times the components' least s.d., or else to every digit."""
        found, enough = [], tolerance * self.sds.min(axis=0)
        for probability in probabilities:
            ends = self.means + special.ndtri(probability) * self.sds
            low, high = ends.min(axis=0), ends.max(axis=0)
            for _ in range(_BISECTIONS if len(ends) > 1 else 0):
                if (high - low <= enough).all():
                    break
                middle = (low + high) / 2
                scores = (middle - self.means) / np.maximum(self.sds, 1e-100)
                short = self._mean(special.ndtr(scores)) < probability
                low, high = np.where(short, middle, low), np.where(short, high, middle)
            found.append((low + high) / 2)
        return np.array(found)

    def estimate(self, level: float) -> Estimate:
        median, *others = self.quantiles([0.5, *tails(level)])
        mean = self.means[0] + self._mean(self.means - self.means[0])  # exact if they all agree
        sd = np.sqrt(self._mean(self.sds**2 + (self.means - mean) ** 2))
        return Estimate(median, mean, sd, *others)


def forecast(ensemble: Ensemble, horizon: int, cumulated: Collection[str] = ()) -> Forecast:
    """The uncertainty is that of future shocks, of the last state and of the parameters.

    A `cumulated` series stands for its sum from the first forecast on.
    """
    model, spaces_at = ensemble.model, state_spaces(ensemble)
    model.log_likelihood(ensemble.typical, Conditions())  # raises if the data have none
    names = series_names(model.spec)
    summed = positions(names, cumulated)

    def predict(values: Floats, chunk: int) -> Arrays:
        spaces = spaces_at(values)
        mean, covariance = before_sums(*last_state(spaces, model.sample.values), len(summed))
        means, variances = [], []
        for step in range(horizon):
            systems = with_sums(spaces.schedule.at(model.sample.periods + step), summed)
            series, state = systems.series, systems.state
            means.append((series.intercept + series.loading @ mean)[..., 0])
            inherited = ((series.loading @ covariance) * series.loading).sum(axis=2)
            variances.append(np.maximum(inherited, 0) + (series.impact**2).sum(axis=2))
            mean = state.intercept + state.loading @ mean
            covariance = state.loading @ covariance @ state.loading.mT
            covariance += state.impact @ state.impact.mT
        return {"means": np.stack(means, axis=2), "variances": np.stack(variances, axis=2)}

    found = ensemble.compute(predict, batch_sizes(model, 0)[0])
    moments = np.array([found["means"], found["variances"]])
    return pooled(ensemble, moments[:, :, sums_in_place(len(names), summed)])


def last_state(spaces: StateSpaces, data: Floats) -> tuple[Floats, Floats]:
    """Its mean, batch x state x 1, and its covariance, given the data."""
    kalman = KalmanSmoother(spaces, data)
    return kalman.forward(data[:, None, :, None], np.ones(1))[1], kalman.covariance


def pooled(ensemble: Ensemble, moments: Floats, weights: Floats | None = None) -> Forecast:
    """One distribution from each row's. `moments` are (mean, variance) x row x series x step."""
    means, variances = moments
    if ensemble.method == "draws":
        return Forecast(means, np.sqrt(variances), weights)
    return Forecast(means[:1], np.sqrt(variances[:1] + ensemble.summarise(means).sd ** 2))
