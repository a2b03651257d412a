"""The moments that a model gives its filtered series, exactly, from its spectrum.

With H the transfer function of `frequencies.py` and g the filter's gain,

    Cov(y(t+k), y(t)) = 1/pi times the integral from 0 to pi of  g(w)^2 Re[H(w) H(w)* e^(iwk)] dw.

It exists unless a series has a unit root at a frequency where the gain does not cancel it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.cycle_filters import CycleFilter
from hybridrbc_cli.analysis.dynamics import Dynamics
from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble, Estimate
from hybridrbc_cli.analysis.frequencies import Transfer
from hybridrbc_cli.analysis.poles import Poles
from hybridrbc_cli.analysis.systems import regime_systems
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.sparsity import Booleans
from hybridrbc_cli.model.moments import rounding_level

Statistics = dict[str, Estimate]  # by the names that `MomentsRequest.statistics` gives


@dataclass(frozen=True)
class MomentsRequest:
    """`reference` is the position of the series with which the others are compared."""

    filter: CycleFilter
    reference: int
    lags: int

    @property
    def leads(self) -> range:
        return range(-self.lags, self.lags + 1)

    def statistics(self, sd: Floats, correlation: Floats, auto: Floats, cross: Floats) -> Arrays:
        """Each is batch x series, and then by series, by lag from 1, and by lead."""
        reference = sd[:, self.reference, None]
        return {
            "sd": sd,
            "relative_sd": sd / np.where(reference > 0, reference, np.nan),
            "correlation": np.clip(correlation, -1, 1),
            "autocorrelations": np.clip(auto, -1, 1),
            "cross_correlations": np.clip(cross, -1, 1),
        }


def population_moments(
    ensemble: Ensemble, regime: int, request: MomentsRequest, variables: bool = False
) -> tuple[Statistics, Statistics]:
    """Those of the whole model, and those that its shocks give without the error block."""
    model, systems_at = ensemble.model, regime_systems(ensemble, regime)

    def at(values: Floats, chunk: int) -> Arrays:
        systems = systems_at(values)
        dynamics = Dynamics.of(systems, systems.outputs(variables), model)
        exists = has_variance(dynamics.poles, request.filter)
        covariances = _covariances(Transfer.of(dynamics), request, model.layout.shocks)
        theory = _standardised(request, exists, *(x[:, 0] for x in covariances))
        whole = _standardised(request, exists, *(x.sum(axis=1) for x in covariances))
        return {key: np.stack([whole[key], theory[key]], axis=1) for key in whole}

    found = {key: _summarised(ensemble, key, rows) for key, rows in ensemble.compute(at).items()}
    return {key: x[0] for key, x in found.items()}, {key: x[1] for key, x in found.items()}


def has_variance(poles: Poles, cycle: CycleFilter) -> Booleans:
    """Batch x output."""
    cancelled = (poles.frequencies == 0) & (poles.orders <= cycle.differences)
    passed = poles.between(*cycle.frequencies) & ~cancelled
    return np.asarray(~(poles.reached & passed[:, None]).any(axis=2))


def _summarised(ensemble: Ensemble, statistic: str, rows: Floats) -> Estimate:
    limits = (0, np.inf) if statistic in ("sd", "relative_sd") else (-1, 1)
    return ensemble.summarise(rows).within(*limits)


def _covariances(transfer: Transfer, request: MomentsRequest, shocks: int) -> list[Floats]:
    """Batch x (the shocks' part, the errors') x series, and then by series, by lag and by lead."""
    cycle, (batch, series, _), leads = request.filter, transfer.impact.shape, request.leads
    panels = transfer.panels(*cycle.frequencies, request.lags, cycle.poles)
    scale = cycle.gain(panels.frequencies) * np.sqrt(panels.weights)
    sums = [np.zeros((batch, 2, series, size)) for size in (series, request.lags, len(leads))]
    for some, values in transfer.values(panels.rows, panels.frequencies):
        shifts = np.exp(1j * panels.frequencies[some, :, None] * leads)
        for k, part in enumerate(np.split(values * scale[some, None, None], [shocks], axis=2)):
            flat = part.reshape(len(part), series, -1)
            own = (part.real**2 + part.imag**2).sum(axis=2)
            shared = (part * part[:, None, request.reference].conj()).sum(axis=2)
            terms = flat @ flat.conj().mT, own @ shifts[..., request.lags + 1 :], shared @ shifts
            for total, term in zip(sums, terms, strict=True):
                np.add.at(total[:, k], panels.rows[some], term.real)
    return sums


def _standardised(
    request: MomentsRequest, exists: Booleans, covariance: Floats, auto: Floats, cross: Floats
) -> Arrays:
    """NaN for a series with no variance, and for the correlations of one that does not move."""
    variance = np.einsum("nii->ni", covariance) * exists
    moves = variance > rounding_level(variance.max(axis=1, keepdims=True), 1e-27)
    sd = np.sqrt(np.where(moves, variance, np.nan))[..., None]
    return request.statistics(
        np.where(exists, np.nan_to_num(sd[..., 0]), np.nan),
        covariance / sd / sd.mT,
        auto / sd**2,
        cross / sd / sd[:, None, request.reference],
    )
