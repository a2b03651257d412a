"""How the information on some parameters is spread over a sample whose series have gaps."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybridrbc_cli.analysis.ensemble import along_parameters
from hybridrbc_cli.analysis.smoother import KalmanSmoother, StatePaths, draw_disturbances
from hybridrbc_cli.analysis.systems import StateSpaces, state_spaces
from hybridrbc_cli.inference.optimize.maximum_likelihood import MLFit
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.series.sample import Sample

_PATHS = 32
_FLOOR = 1e-6  # of a parameter's information, spread evenly: what has none follows the calendar


def observed_periods(sample: Sample, presample: int) -> Integers:
    """Those that add to the likelihood, counted from 0."""
    seen = np.flatnonzero(~np.isnan(sample.values).all(axis=1))
    return seen[seen >= presample]


def information_by_period(model: HybridModel, fit: MLFit, names: Sequence[str]) -> Floats:
    """Observed period x parameter x parameter, scaled so that the sum has a unit diagonal.

    Periods that observe the same series are taken to be equally informative, so each has their
    mean. If no series has a gap, that needs no model.
    """
    periods = observed_periods(model.sample, model.presample)
    _, patterns = np.unique(np.isnan(model.sample.values[periods]), axis=0, return_inverse=True)
    even = np.tile(np.eye(len(names)) / len(periods), (len(periods), 1, 1))
    if not patterns.any():
        return even
    information = _fisher_information(model, fit, names)[periods]
    # A persistent series' first value says far more of its level than a break could draw on.
    seen = ~np.isnan(model.sample.values)
    settled = ~(seen & (seen.cumsum(axis=0) == 1)).any(axis=1)[periods]
    for pattern in np.unique(patterns):
        alike = patterns.ravel() == pattern
        typical = information[alike & settled]
        information[alike] = typical.mean(axis=0) if len(typical) else 0.0
    sizes = np.sqrt(information.sum(axis=0).diagonal())
    sizes = np.where(sizes > 0, sizes, 1.0)
    information = information / np.outer(sizes, sizes) + _FLOOR * even
    sizes = np.sqrt(information.sum(axis=0).diagonal())
    return np.asarray(information / np.outer(sizes, sizes))


def _fisher_information(model: HybridModel, fit: MLFit, names: Sequence[str]) -> Floats:
    """Of each period given its past: E[dv' F^-1 dv] + trace(F^-1 dF F^-1 dF) / 2, where v is the
    one-step forecast error, F its covariance, and d a derivative in a parameter.

    The expectation is over samples from the model. The one real sample would not do: in a
    persistent model its information comes in bursts that have nothing to do with its gaps.
    """
    ensemble, data = along_parameters(model, fit, names), model.sample.values
    spaces = state_spaces(ensemble)(ensemble.values)
    _drifts_as_levels(model, spaces)
    gains = KalmanSmoother(spaces, data)
    drawn = draw_disturbances(spaces, len(data), _PATHS, stream(0, "information"), common=True)
    disturbances = drawn.in_levels(spaces)
    samples = StatePaths.of(spaces, disturbances).read(lambda systems: systems.observed)[:, :1]
    errors, _ = gains.forward(samples, disturbances.constant)
    information = []
    for step, error in zip(gains.steps, errors, strict=True):
        precision, dv = step.precision[0], ensemble.slopes(error)
        change = ensemble.slopes(step.variance) @ precision
        of_means = np.einsum("iap,jap->ij", dv, precision @ dv) / _PATHS
        information.append(of_means + np.einsum("iab,jba->ij", change, change) / 2)
    return np.array(information)


def _drifts_as_levels(model: HybridModel, spaces: StateSpaces) -> None:
    """A change in a deterministic trend's growth weighs more with every period, but a break starts
    that count again. So it is replaced by its mean effect on the trend's level."""
    for name, row in model.state_split.trends.items():
        if name not in model.spec.theory.stochastic_trends:
            drifts = [own.state.intercept[:, row] for own in spaces.schedule.entries.values()]
            spaces.mean[:, row] += (drifts[0] - drifts[0][0]) * model.sample.periods / 2
            for drift in drifts:
                drift[:] = drift[0]
