"""The Kalman filter, as the linear map that turns a sample into independent standard normals.

It takes one observation at a time. If (y, x) has the covariance C given the past, then y[i] has the
gain C[:, i] / C[i, i], and its innovation is divided by the root of C[i, i]. A pivot of a diffuse
start only fixes a level: its gain is that of the diffuse part, and it gives no innovation. So the
innovations are those of the data differenced along the unit roots.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.identification.process import Process, Transition
from hybridrbc_cli.kernels.layout import SINGULAR
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.sparsity import Booleans
from hybridrbc_cli.model.diffuse_start import Pivots

_ADDED_NOISE = 1e-4  # as a share of each series' variance
_STILL = 1e-24  # a variance this much smaller than the largest is rounding error


@dataclass(frozen=True)
class Whitening:
    """`maps` is period x (y, x) x y. From the errors in forecasting y, it gives the standardised
    innovations, and then minus the update of x. A missing value or a pivot has rows of zeros."""

    maps: Floats

    @classmethod
    def of(cls, process: Process, seen: Booleans, pivots: Pivots) -> Whitening | None:
        """None if the past and the other series predict some value exactly.

        `seen` is period x series.
        """
        size, covariance = seen.shape[1], process.start.noise
        directions, floor = process.start.rows[:, 1:], SINGULAR * _first_variances(process, size)
        maps = np.zeros((len(seen), size + len(covariance), size))
        for t, own in enumerate(maps):
            loading = process[t].rows[:, 1:]
            joint = loading @ covariance @ loading.T + process[t].noise
            directions, left = loading @ directions, np.eye(*own.shape)
            for i in pivots.get(t, ()):
                gain = directions @ directions[i] / (directions[i] @ directions[i])
                joint -= np.outer(gain, joint[i])
                joint -= np.outer(joint[:, i], gain)
                directions -= np.outer(gain, directions[i])
                left -= np.outer(gain, left[i])
            for i in (i for i in range(size) if seen[t, i] and i not in pivots.get(t, ())):
                if not joint[i, i] > floor[i]:
                    return None
                gain, own[i] = joint[:, i, None] / joint[i, i], left[i] / joint[i, i] ** 0.5
                joint -= gain * joint[i]
                left -= gain * left[i]
            own[size:], directions = left[size:], directions[size:]
            covariance = (joint[size:, size:] + joint[size:, size:].T) / 2
        return cls(maps)


def with_noise(process: Process, size: int) -> Process:
    """The process with a little white noise of a known size in each of its `size` series.

    That changes nothing about which parameters its moments tell apart, and gives it a density.
    """
    variances = np.max([_first_variances(process, size, t) for t in _changes(process)], axis=0)
    largest = variances.max() or 1.0
    added = np.zeros(len(process[0].noise))
    added[:size] = _ADDED_NOISE * np.where(variances > _STILL * largest, variances, largest)
    systems = [Transition(x.rows, x.noise + np.diag(added)) for x in process.systems]
    return Process(process.start, systems, process.in_force)


def _changes(process: Process) -> list[int]:
    """The first period of each system."""
    return [process.in_force.index(number) for number in range(len(process.systems))]


def _first_variances(process: Process, size: int, period: int = 0) -> Floats:
    """Those that the series would have in the first period, under the system of `period`."""
    loading = process[period].rows[:size, 1:]
    return np.asarray(
        ((loading @ process.start.noise) * loading).sum(axis=1)
        + process[period].noise.diagonal()[:size]
    )
