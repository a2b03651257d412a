"""A predicted path beside history's: their correlation, coherence and phase.

    coherence = |S(x, y)|^2 / (S(x, x) S(y, y)),    phase = arg S(x, y) / (2 pi)

The cross spectrum S is by Welch's method, with the Hanning window of Smith and Zin's (1997) section
2.6. Series are vectors over the periods, and spectra over `frequencies`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.operations import Floats

_POINTS = 120  # of the Fourier transform: its grid has cycles of 2, 3, 4, 6, 8, 12, 20, 40 periods


@dataclass(frozen=True, eq=False)
class DetrendedSeries:
    """A detrended series. `variation` and `standardised` are of its level, exp(`deviation`)."""

    deviation: Floats

    @property
    def variation(self) -> float:
        level = np.exp(self.deviation)
        return float(level.std(ddof=1) / level.mean())

    @property
    def standardised(self) -> Floats:
        level = np.exp(self.deviation)
        return (level - level.mean()) / level.std(ddof=1)


@dataclass(frozen=True, eq=False)
class PathComparison:
    """`coherence` and `phase` are at `frequencies(window)`."""

    predicted: DetrendedSeries
    correlation: float
    coherence: Floats
    phase: Floats


def compare(predicted: DetrendedSeries, actual: DetrendedSeries, window: int) -> PathComparison:
    model, history = predicted.standardised, actual.standardised
    correlation = float(model @ history / (len(model) - 1))
    return PathComparison(predicted, correlation, *coherence_and_phase(model, history, window))


def hanning(points: int) -> Floats:
    """(1 - cos(2 pi i / (N + 1))) / 2 for i = 1..N: NumPy's window without its two zeros."""
    return np.hanning(points + 2)[1:-1]


def _transform_length(window: int) -> int:
    return _POINTS * -(-window // _POINTS)


def frequencies(window: int) -> Floats:
    """From 0 to 1, in fractions of pi. A cycle at frequency x lasts 2 / x periods."""
    return np.linspace(0, 1, _transform_length(window) // 2 + 1)


def coherence_and_phase(first: Floats, second: Floats, window: int) -> tuple[Floats, Floats]:
    """Squared coherence, and the fraction of a cycle by which `first` leads, for zero-mean series.

    The spectra are Welch's: means over segments that overlap by half, each tapered by the window.
    """
    from scipy import signal  # slow to load, and a report imports this module for its classes

    def cross(x: Floats, y: Floats) -> np.ndarray:
        length = _transform_length(window)
        return signal.csd(x, y, window=hanning(window), nfft=length, detrend=False)[1]

    shared = cross(second, first)
    coherence = np.abs(shared) ** 2 / (cross(first, first).real * cross(second, second).real)
    return np.minimum(coherence, 1.0), np.angle(shared) / (2 * np.pi)
