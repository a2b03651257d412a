"""A model's standardised residuals: its one-step innovations and its smoothed shocks.

In the notation of `smoother`, an innovation is a one-step forecast error v(t) over its s.d. A
smoothed shock is E[e(t) | y] over the s.d. of that estimate, which is below the shock's own. Its
variance follows backward from N = 0 at the end, where N is the variance of r:

    Var E[e(t) | y] = S' F^-1 S + (R - K S)' N(t) (R - K S),
    N(t-1) = Z' F^-1 Z + (T - K Z)' N(t) (T - K Z).

If the model is right, the v(t) are independent N(0, F(t)), and a smoothed shock is linear in those
of its own and later periods. So drawing them gives the residuals' exact joint distribution, for the
sample's own gaps and schedule, and given its presample.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.smoother import KalmanSmoother
from hybridrbc_cli.analysis.systems import covariance_root, state_spaces
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel

_LEAST_SEEN = 1e-6  # share of a shock's variance. If the data reveal less, it has no residual


class Residuals:
    """Arrays of them are period x (the observables, then the shocks and the errors) x sample.

    They are NaN in the presample, where a series is missing, where a period fixes part of a diffuse
    start, and where the data say nothing of a shock.
    """

    def __init__(self, model: HybridModel, values: Mapping[str, float]) -> None:
        model.log_likelihood(values, Conditions())  # raises if the data have none
        point = Ensemble(model, "point", list(values), np.array([[*values.values()]], float))
        spaces, data = state_spaces(point)(point.values), model.sample.values
        self._smoother = KalmanSmoother(spaces, data)
        variances = np.concatenate([step.variance for step in self._smoother.steps])
        self._roots = covariance_root(variances, "cholesky")
        self._to_own_units = np.concatenate(
            [spaces.schedule.at(t).innovations.impact for t in range(len(data))]
        )
        one_step = np.where(np.isnan(data), np.nan, np.einsum("tii->ti", variances))
        one_step[list(spaces.pivots)] = np.nan
        self._sds = np.sqrt(np.hstack([one_step, self._smoothed_variances()]))
        self._sds[: model.presample] = np.nan
        self.exist = ~np.isnan(self._sds)  # period x series of residuals

    def _smoothed_variances(self) -> Floats:
        """Period x shock."""
        steps, units = self._smoother.steps, self._to_own_units
        later, found = np.zeros_like(self._smoother.covariance), []
        for step in reversed(steps):
            seen, state = step.observed, step.state
            kept = state.loading - step.gain @ seen.loading
            noise = state.impact - step.gain @ seen.impact
            found.append(seen.impact.mT @ step.precision @ seen.impact + noise.mT @ later @ noise)
            later = seen.loading.mT @ step.precision @ seen.loading + kept.mT @ later @ kept
        variances = ((units @ np.concatenate(found[::-1])) * units).sum(axis=2)
        return np.where(variances > _LEAST_SEEN * (units**2).sum(axis=2), variances, np.nan)

    def of(self, samples: Floats) -> Floats:
        """Those of period x series x sample observations."""
        errors, _ = self._smoother.forward(samples[:, None], np.ones(samples.shape[2]))
        return self._standardised(np.concatenate(errors))

    def drawn(self, count: int, generator: np.random.Generator) -> Floats:
        """Those of `count` samples for which the model is right."""
        periods, series, _ = self._roots.shape
        return self._standardised(self._roots @ generator.standard_normal((periods, series, count)))

    def _standardised(self, errors: Floats) -> Floats:
        shocks = self._to_own_units @ self._smoother.backward(list(errors[:, None]))[0][:, 0]
        return np.concatenate([errors, shocks], axis=1) / self._sds[..., None]
