"""Spectral densities, coherency with the shocks, and variance by band of periods.

With H the transfer function of `frequencies.py`, innovation j gives series i the density
|H_ij|^2 / 2 pi at frequency w. A band's variance is twice its integral over the band's frequencies.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.analysis.dynamics import Dynamics, shares_of
from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble, Estimate
from hybridrbc_cli.analysis.frequencies import Transfer
from hybridrbc_cli.analysis.groups import grouped_shares
from hybridrbc_cli.analysis.systems import by_source, regime_systems
from hybridrbc_cli.kernels.operations import Floats

Band = tuple[float, float]  # the shortest and the longest period

_CURVE_DRAWS = 1000
_CURVE_POINTS = 121
_VANISHING = 1e-16  # a density this much smaller than at the next period is zero


@dataclass(frozen=True)
class Spectra:
    shares: Estimate  # series x source x band
    group_shares: Estimate | None  # the same by group, if the spec has `groups`
    variance: Floats  # series x band. It is infinite at the frequency of a unit root
    integrated: NDArray[np.bool_]  # by series
    periods: Floats
    density: Estimate  # series x period. Its integral over (-pi, pi) is the variance
    theory_density: Estimate  # the part of it that the shocks give
    coherency: Estimate  # series x source x period, squared
    group_coherency: Estimate | None


def default_bands(per_year: int) -> list[Band]:
    """Up to 3 years, 3 to 5, 5 to 7, 7 to 10, and longer."""
    edges = [2, *(years * per_year for years in (3, 5, 7, 10)), math.inf]
    return list(itertools.pairwise(edges))


def spectra(
    ensemble: Ensemble, regime: int, bands: Sequence[Band], variables: bool = False
) -> Spectra:
    """Under a stochastic trend the density is a pseudo-spectrum, with a pole at frequency zero.

    The shares of a band that reaches there are limits: those of the squared permanent responses.
    Any other unit root does the same at its own frequency.
    """
    model, systems_at = ensemble.model, regime_systems(ensemble, regime)
    edges = [edge for band in bands for edge in band if edge < math.inf]
    periods = np.geomspace(2, 5 * max(*edges, 10), _CURVE_POINTS)

    def dynamics_at(values: Floats) -> Dynamics:
        systems = systems_at(values)
        return Dynamics.of(systems, systems.outputs(variables), model)

    def by_band(values: Floats, chunk: int) -> Arrays:
        dynamics = dynamics_at(values)
        limits = np.stack([dynamics.poles.leading_variances(*frequency_range(b)) for b in bands], 2)
        unbounded = np.asarray(limits.any(axis=3))
        parts = np.where(unbounded[..., None], limits, band_variances(dynamics, bands))
        total = parts.sum(axis=3)
        shares = shares_of(by_source(parts, model.layout.shocks), total, total)
        return {
            "shares": shares.mT,
            "variance": total,
            "unbounded": 1.0 * unbounded,
            "integrated": 1.0 * dynamics.integrated,
        }

    def by_period(values: Floats, chunk: int) -> Arrays:
        frequencies = np.tile(2 * np.pi / periods, (len(values), 1))
        gains = Transfer.of(dynamics_at(values)).gains(np.arange(len(values)), frequencies)
        parts = _with_exact_zeros(by_source(gains.mT, model.layout.shocks) / (2 * np.pi))
        total = parts.sum(axis=3)
        coherency = shares_of(parts, total, total).mT
        return {"density": total, "theory": parts[..., :-1].sum(axis=3), "coherency": coherency}

    fewer = ensemble.thinned(_CURVE_DRAWS)
    found, curves = ensemble.compute(by_band), fewer.compute(by_period)
    unbounded, integrated = (found[key].max(axis=0) > 0 for key in ("unbounded", "integrated"))
    return Spectra(
        ensemble.summarise(found["shares"]).within(0, 1),
        grouped_shares(ensemble, found["shares"]),
        np.where(unbounded, np.inf, ensemble.summarise(found["variance"]).value),
        integrated,
        periods,
        _positive(fewer, curves["density"]),
        _positive(fewer, curves["theory"]),
        fewer.summarise(curves["coherency"]).within(0, 1),
        grouped_shares(fewer, curves["coherency"]),
    )


def band_variances(dynamics: Dynamics, bands: Sequence[Band]) -> Floats:
    """Batch x output x band x innovation. It means nothing where the true integral is infinite."""
    transfer = Transfer.of(dynamics)
    batch, outputs, innovations = dynamics.impact.shape
    variances = np.zeros((batch, outputs, len(bands), innovations))
    for b, band in enumerate(bands):
        panels = transfer.panels(*frequency_range(band))
        gains = transfer.gains(panels.rows, panels.frequencies)
        np.add.at(variances[:, :, b], panels.rows, np.einsum("nijw,nw->nij", gains, panels.weights))
    return variances


def frequency_range(band: Band) -> tuple[float, float]:
    shortest, longest = band
    return 2 * np.pi / longest, 2 * np.pi / shortest


def _with_exact_zeros(parts: Floats) -> Floats:
    """Batch x series x period x source, with nothing where the density is only rounding error.

    A change over four quarters has no cycles of two or four quarters, for instance.
    """
    total = np.pad(parts.sum(axis=3), [(0, 0), (0, 0), (1, 1)])
    beside = np.maximum(total[..., :-2], total[..., 2:])
    return np.where((total[..., 1:-1] < _VANISHING * beside)[..., None], 0.0, parts)


def _positive(ensemble: Ensemble, density: Floats) -> Estimate:
    """The delta method's band is formed in logs, so that it stays above zero."""
    if ensemble.method != "delta":
        return ensemble.summarise(density)
    logs = ensemble.summarise(np.log(np.maximum(density, 1e-300)))
    band = logs.map(lambda array: np.exp(np.minimum(array, 700)) * (density[0] > 0))
    return Estimate(density[0], density[0], density[0] * logs.sd, *list(vars(band).values())[3:])
