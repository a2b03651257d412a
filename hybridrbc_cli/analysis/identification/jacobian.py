"""The Jacobian of a sample's means and autocovariances, in units of Fisher information.

Stack the sample as y ~ N(mu, S), and let L whiten it, so that L S L' = I. A move of the parameters
changes its distribution by

    a = L d(mu)    and    B = L d(S) L',

and the Fisher information in that direction is |a|^2 + |B|^2 / 2. So a direction is flat exactly
when it changes no mean and no autocovariance, which is Iskrev's (2010) rank condition.

B has a row and a column for each observation, and is never formed. For random probes z with
E z z' = I, the mean of |B z|^2 is |B|^2. If B is zero, then so is B z, so chance cannot hide a flat
direction. Each product takes one pass back through the state space and one pass forward.

A presample is conditioned on, by leaving out its own block of B and its own part of a.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.identification.process import Process
from hybridrbc_cli.analysis.identification.whitening import Whitening
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.diffuse_start import Pivots

_MOST_CELLS = 4_000_000  # in the derivatives that one pass back keeps for the pass forward


@dataclass(frozen=True)
class ProbePaths:
    """Several paths of the process side by side. The derivatives of the process act on them.

    For a probe z, `weights` are those of (y(t), x(t)) in z' L y, and `causes` are the covariances
    of (1, x(t-1)) with z' L y. For the mean, the weights are 0, and the causes are means.
    Each is period x row x path. The `first` of each, row x path, are for x(-1) and (1, d).
    """

    weights: Floats
    causes: Floats
    first_weights: Floats
    first_causes: Floats

    def __getitem__(self, paths: slice) -> ProbePaths:
        return ProbePaths(*(part[..., paths] for part in vars(self).values()))


def draw_probes(generator: np.random.Generator, periods: int, series: int, count: int) -> Floats:
    """Period x series x probe. The sum of z z' over them has the mean I.

    Each run of `count` observations has an orthogonal matrix. So the sum is exact near the
    diagonal, where B is largest, and all over for a sample that is no longer than that.
    """
    runs = -(-periods * series // count)
    rotations = np.linalg.qr(generator.standard_normal((runs, count, count))).Q
    rows = (rotations * generator.choice([-1, 1], (runs, count, 1))).reshape(-1, count)
    return np.asarray(rows[: periods * series].reshape(periods, series, count))


def jacobian_rows(
    process: Process,
    slopes: Process,
    whitening: Whitening,
    levels: Floats,
    probes: Floats,
    presample: int,
) -> Iterator[Floats]:
    """Blocks of rows, row x direction, whose Gram matrix is the information.

    `slopes` are the derivatives of the process in each direction, and `levels` is d. `probes` are
    from `draw_probes`.
    """
    probes = probes / np.sqrt(2)
    probes[:presample] *= np.sqrt(2)  # its columns of B stand for its rows too
    paths = probe_paths(process, whitening, levels, probes)
    width = max(1, _MOST_CELLS // (len(slopes.start.rows) * paths.weights[..., 0].size))
    for first in range(0, 1 + probes.shape[2], width):
        rows = _differentiate(process, slopes, whitening, paths[first : first + width])
        yield rows[presample:].swapaxes(2, 3).reshape(-1, rows.shape[2])


def diffuse_levels(process: Process, data: Floats, pivots: Pivots) -> Floats:
    """The d at which the means of the pivots are their values in `data`, period x series."""
    state, rows, gaps = process.start.rows, [], []
    for t in range(1 + max(pivots, default=-1)):
        joint = process[t].rows @ np.vstack([np.eye(1, state.shape[1]), state])
        rows += [joint[i, 1:] for i in pivots.get(t, ())]
        gaps += [data[t, i] - joint[i, 0] for i in pivots.get(t, ())]
        state = joint[data.shape[1] :]
    return np.linalg.lstsq(rows, gaps)[0] if rows else np.zeros(state.shape[1] - 1)


def probe_paths(
    process: Process, whitening: Whitening, levels: Floats, probes: Floats
) -> ProbePaths:
    """That of the mean, and then one for each probe."""
    probes = np.insert(probes, 0, 0.0, axis=2)
    (periods, size, count), states = probes.shape, len(process.start.rows)
    weights, later = np.empty((periods, size + states, count)), np.zeros((states, count))
    for t in reversed(range(periods)):
        weights[t, :size], weights[t, size:] = probes[t], later
        weights[t, :size] = whitening.maps[t].T @ weights[t]
        later = process[t].rows[:, 1:].T @ weights[t]
    is_mean = np.eye(1, count)
    first = np.r_[1.0, levels][:, None] * is_mean
    state = process.start.rows @ first + process.start.noise @ later
    causes = np.empty((periods, 1 + states, count))
    for t in range(periods):
        causes[t, :1], causes[t, 1:] = is_mean, state
        state = process[t].rows[size:] @ causes[t] + process[t].noise[size:] @ weights[t]
    return ProbePaths(weights, causes, later, first)


def _differentiate(
    process: Process, slopes: Process, whitening: Whitening, paths: ProbePaths
) -> Floats:
    """a or B z, as period x series x direction x path. L itself stays as it is."""
    (periods, rows, size), count = whitening.maps.shape, paths.weights.shape[2]
    states, directions = rows - size, len(slopes.start.rows)
    shape = directions * count

    def stacked(matrices: Floats) -> Floats:
        """So that one product gives row x (direction, path)."""
        return matrices.swapaxes(0, 1).reshape(matrices.shape[1] * directions, matrices.shape[2])

    backward = [stacked(x.rows[..., 1:].mT) for x in slopes.systems]
    forward = [stacked(np.concatenate([x.rows, x.noise], axis=2)) for x in slopes.systems]
    weights = np.zeros((periods + 1, states, shape))  # the derivatives of those of x(t-1)
    for t in reversed(range(periods)):
        weights[t] = (backward[process.in_force[t]] @ paths.weights[t]).reshape(states, shape)
        weights[t] += process[t].rows[size:, 1:].T @ weights[t + 1]

    start = slopes.start.rows @ paths.first_causes + slopes.start.noise @ paths.first_weights
    surprise = start.swapaxes(0, 1).reshape(states, shape) + process.start.noise @ weights[0]
    inputs = np.concatenate([paths.causes, paths.weights], axis=1)
    whitened = np.empty((periods, size, shape))
    for t in range(periods):
        joint = (forward[process.in_force[t]] @ inputs[t]).reshape(rows, shape)
        joint += process[t].rows[:, 1:] @ surprise + process[t].noise[:, size:] @ weights[t + 1]
        filtered = whitening.maps[t] @ joint[:size]
        whitened[t], surprise = filtered[:size], joint[size:] + filtered[size:]
    return whitened.reshape(periods, size, directions, count)
