"""The filters that take a series' cycle: as gains for a spectrum, and as applied to a sample.

    none        the series itself
    diff        x(t) - x(t-1),  with the squared gain 4 sin(w/2)^2
    hp          x less the trend g that minimises  sum (x - g)^2 + s sum (second difference of g)^2,
                with the gain  q / (1 + q),  q = 16 s sin(w/2)^4  (Hodrick and Prescott)
    bandpass    the gain is 1 between two lengths of cycle, and 0 elsewhere

The ideal band-pass filter needs an endless sample. A finite one gets Christiano and Fitzgerald's
version, which continues the series beyond its ends by the forecasts of a random walk with drift.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy.linalg

from hybridrbc_cli.choices import FilterName
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.sparsity import Booleans

_LEAST_VALUES = 3


class CycleFilter(ABC):
    name: ClassVar[FilterName]
    differences: ClassVar[int] = 0  # how many roots at 1 its gain cancels

    @property
    def frequencies(self) -> tuple[float, float]:
        """The range outside which its gain is 0."""
        return 0.0, np.pi

    @property
    def poles(self) -> list[complex]:
        """The complex frequencies near that range at which its gain is infinite."""
        return []

    def gain(self, frequencies: Floats) -> Floats:
        return np.ones_like(frequencies)

    def cycles(self, samples: Floats) -> Floats:
        """Period x sample, all with the same gaps. Those stay NaN."""
        seen, result = ~np.isnan(samples[:, 0]), np.full(samples.shape, np.nan)
        if len(times := np.flatnonzero(seen)) >= _LEAST_VALUES:
            span = slice(times[0], times[-1] + 1)
            result[span] = self._within(samples[span] - samples[times[0]], seen[span])
        return np.where(seen[:, None], result, np.nan)

    @abstractmethod
    def _within(self, samples: Floats, seen: Booleans) -> Floats:
        """For samples that start at 0, and whose last period is `seen`."""


@dataclass(frozen=True)
class Unfiltered(CycleFilter):
    name = "none"

    def _within(self, samples: Floats, seen: Booleans) -> Floats:
        return samples


@dataclass(frozen=True)
class Difference(CycleFilter):
    name = "diff"
    differences = 1

    def gain(self, frequencies: Floats) -> Floats:
        return 2 * np.sin(frequencies / 2)

    def _within(self, samples: Floats, seen: Booleans) -> Floats:
        return np.diff(samples, axis=0, prepend=np.nan)


@dataclass(frozen=True)
class HodrickPrescott(CycleFilter):
    smoothing: float
    name = "hp"
    differences = 4

    @property
    def poles(self) -> list[complex]:
        return [complex(2 * np.arcsin((1j / (4 * self.smoothing**0.5)) ** 0.5))]

    def gain(self, frequencies: Floats) -> Floats:
        penalty = 16 * self.smoothing * np.sin(frequencies / 2) ** 4
        return penalty / (1 + penalty)

    def _within(self, samples: Floats, seen: Booleans) -> Floats:
        """A missing value drops out of the first sum, so g solves (diag(seen) + s D'D) g = x."""
        stencil, inner = np.array([1.0, -2.0, 1.0]), np.ones(len(seen) - 2)
        bands = np.zeros((3, len(seen)))
        for k, band in enumerate(bands):
            band[: len(seen) - k] = self.smoothing * np.convolve(
                inner, stencil[k:] * stencil[: 3 - k]
            )
        bands[0] += seen
        values = np.nan_to_num(_less_chord(samples))
        return np.asarray(values - scipy.linalg.solveh_banded(bands, values, lower=True))


@dataclass(frozen=True)
class BandPass(CycleFilter):
    shortest: float
    longest: float
    name = "bandpass"

    @property
    def frequencies(self) -> tuple[float, float]:
        return 2 * np.pi / self.longest, 2 * np.pi / self.shortest

    def _within(self, samples: Floats, seen: Booleans) -> Floats:
        """Less its chord, the continued series is 0 beyond the ends. Straight lines fill gaps."""
        periods, values = len(seen), _less_chord(samples)
        if not seen.all():
            time = np.arange(periods)
            values = np.column_stack([np.interp(time, time[seen], x[seen]) for x in values.T])
        lags, (low, high) = np.arange(periods), np.array(self.frequencies) / np.pi
        weights = high * np.sinc(high * lags) - low * np.sinc(low * lags)
        return np.asarray(scipy.linalg.matmul_toeplitz(weights, values))


def _less_chord(samples: Floats) -> Floats:
    """Without the straight line from the first value, which is 0, to the last."""
    return samples - np.outer(np.linspace(0, 1, len(samples)), samples[-1])
