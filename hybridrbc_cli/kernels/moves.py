"""The description of a Metropolis kernel, and the NumPy twin of the loop that runs it.

A move changes one block of coordinates. Each block has a mixture q of Student t densities for its
residual from a linear regression on the other coordinates. There are three kinds of move:

- WALK adds `step` times a normal with the first component's scale matrix: the plain random walk.
- JUMP proposes an independent draw from q.
- GLIDE picks a component by its responsibility for the current point, and takes an autoregressive
  step within it that renews a share `step`^2 of the variance. This leaves q invariant, so it is a
  local move that follows the posterior's bends.

JUMP and GLIDE are both accepted with the ratio of posterior / q at the two points.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from hybridrbc_cli.kernels.layout import LANES
from hybridrbc_cli.kernels.operations import Floats, Integers

WALK, JUMP, GLIDE = 0, 1, 2


class Moves(NamedTuple):
    """A cycle of moves. The blocks' arrays are padded to the largest size and component count."""

    kinds: Integers  # for each move
    blocks: Integers
    steps: Floats
    sizes: Integers  # for each block
    components: Integers
    members: Integers  # block x coordinate
    regression: Floats  # block x member x coordinate
    weights: Floats  # block x component
    log_heights: Floats  # the log of weight / det(root)
    means: Floats  # block x component x member
    roots: Floats  # lower Cholesky factors of the scale matrices
    inverse_roots: Floats
    freedom: Floats  # the degrees of freedom of each block's components


def run_moves_plainly(
    densities: Callable[[Floats], Floats],
    moves: Moves,
    state: Floats,
    power: float,
    generator: np.random.Generator,
    cycles: int,
) -> None:
    """The twin of `metropolis.run_moves`: the same random numbers lead to the same chains."""
    for kind, block, step in [*zip(moves.kinds, moves.blocks, moves.steps, strict=True)] * cycles:
        size, count, nu = moves.sizes[block], moves.components[block], moves.freedom[block]
        members, means = moves.members[block, :size], moves.means[block, :count, :size]
        roots = moves.roots[block, :count, :size, :size]
        points = state[:-2].T.copy()
        residuals = points[:, members] - points @ moves.regression[block, :size].T
        proposed = residuals.copy()
        distances, terms = _log_terms(moves, block, residuals)
        for lane in range(LANES):
            noise = generator.standard_normal(size)
            if kind == WALK:
                proposed[lane] += step * roots[0] @ noise
                continue
            odds = np.exp(terms[lane] - terms[lane].max())
            odds = moves.weights[block, :count] if kind == JUMP else odds
            k = np.searchsorted(np.cumsum(odds), generator.random() * odds.sum())
            if kind == JUMP:
                keep, spread = 0.0, np.sqrt(nu / 2 / generator.standard_gamma(nu / 2))
            else:
                precision = (
                    generator.standard_gamma((nu + size) / 2) * 2 / (nu + distances[lane, k])
                )
                keep, spread = np.sqrt(1 - step**2), step / np.sqrt(precision)
            proposed[lane] = (
                means[k] + keep * (residuals[lane] - means[k]) + spread * roots[k] @ noise
            )
        points[:, members] += proposed - residuals
        likelihood, prior = densities(points).T
        ratio = power * (likelihood - state[-2]) + prior - state[-1]
        if kind != WALK:
            ratio += logsumexp(terms, axis=1) - logsumexp(
                _log_terms(moves, block, proposed)[1], axis=1
            )
        accept = (ratio > -generator.standard_exponential(LANES)) & (ratio < np.inf)
        state[:, accept] = np.vstack([points.T, likelihood, prior])[:, accept]


def _log_terms(moves: Moves, block: int, residuals: Floats) -> tuple[Floats, Floats]:
    size, count, nu = moves.sizes[block], moves.components[block], moves.freedom[block]
    centred = residuals[:, None] - moves.means[block, :count, :size]
    whitened = np.einsum("kij,nkj->nki", moves.inverse_roots[block, :count, :size, :size], centred)
    distances = (whitened**2).sum(axis=2)
    return distances, moves.log_heights[block, :count] - (nu + size) / 2 * np.log1p(distances / nu)
