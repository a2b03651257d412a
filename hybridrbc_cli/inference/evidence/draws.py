"""Posterior draws split in two: half to fit an approximating density, and half to average over.

An estimator whose density was fitted to the draws that it averages over is biased.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.inference.evidence.monte_carlo import thinned
from hybridrbc_cli.inference.mixture import safe_root
from hybridrbc_cli.inference.optimize.bfgs import Iterates, Objective, maximise
from hybridrbc_cli.inference.samplers.approximation import (
    Approximation,
    fit_approximation,
    regime_blocks,
)
from hybridrbc_cli.inference.samplers.modes import Mode, shares_among, weighty
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.inference.transport import fit_transport_map
from hybridrbc_cli.kernels.operations import Floats

_MOST_FOR_FITTING = 24_000
_NOTABLE = 0.01  # of the draws in the largest mode


@dataclass(frozen=True)
class SplitDraws:
    """`shape` was fitted to the first half of each chain, and is a true density. `points` is the
    second half, chain x draw x coordinate, in the coordinates of `target`, which are the shape's.
    """

    target: Target
    shape: Approximation
    points: Floats
    log_posterior: Floats  # chain x draw
    modes: Sequence[Mode]  # those that hold a notable share of the draws

    @classmethod
    def of(cls, target: Target, draws: Floats, modes: Sequence[Mode] = ()) -> SplitDraws:
        """`draws` is chain x draw x coordinate, in the prior's coordinates."""
        half, size = draws.shape[1] // 2, target.size
        training, later = draws[:, :half], draws[:, half:]
        between = float(np.median(training.mean(axis=1).var(axis=0) / training.var(axis=(0, 1))))
        pool = thinned(training.reshape(-1, size), _MOST_FOR_FITTING)
        independent = min(len(pool), len(draws) / between if len(draws) > 3 else len(pool) / 20)
        blocks = regime_blocks(target)
        components = int(np.clip(independent / (0.5 * max(map(len, blocks)) ** 2 + 100), 1, 12))
        transport = fit_transport_map(pool, max(0.002, 25 / independent))
        modes = weighty(modes)
        held = shares_among(modes, pool).mean(axis=1)
        modes = [*itertools.compress(modes, held > _NOTABLE * held.max())]
        shares = shares_among(modes, pool)
        shape = fit_approximation(transport, pool, blocks, components, target.workers, shares)
        transported = target.transported(transport)
        points = shape.forward(later.reshape(-1, size), target.workers)[0]
        log_posterior = transported.log_posterior(points).reshape(later.shape[:2])
        return cls(transported, shape, points.reshape(later.shape), log_posterior, modes)

    @property
    def pooled(self) -> Floats:
        return self.points.reshape(-1, self.target.size)

    def shares(self, points: Floats) -> Floats:
        """Mode x point: the chance that each point, in the shape's coordinates, belongs there."""
        return shares_among(self.modes, self.target.prior_coordinates(points))

    def in_largest_mode(self, points: Floats) -> Floats:
        """The rows that belong to the mode which has most of them."""
        owners = self.shares(points).argmax(axis=0)
        return np.asarray(points[owners == np.bincount(owners).argmax()])


def maximise_from_draws(objective: Objective, points: Floats) -> Floats:
    """The highest maximum that BFGS reaches from the best few of `points`, draw x coordinate."""
    root, scale = safe_root(np.atleast_2d(np.cov(points.T))), points.std(axis=0)
    points = thinned(points, 2000)
    starts = Iterates.at(points[np.argsort(-objective(points))[:4]], scale)
    starts = replace(starts, factors=np.tile(0.5 * root, (len(starts), 1, 1)))
    iterates = maximise(objective, starts, scale, 1e-6, 100 + 10 * len(scale))
    return np.asarray(iterates.points[iterates.log_densities.argmax()])
