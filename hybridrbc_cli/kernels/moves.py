"""The description of a Metropolis-Hastings kernel, and the NumPy twin of the loop that runs it.

A move changes one block of d coordinates, by way of its residual x from a linear regression on the
others. Each block has a mixture q of Student t densities for x, with means m_k, scale matrices
L_k L_k' and nu degrees of freedom. With z standard normal and s the move's `step`, it proposes:

    RANDOM_WALK    x + s L_0 z
    INDEPENDENCE   a draw from q
    TPCN           m_k + sqrt(1 - s^2) (x - m_k) + s L_k z / sqrt(g),
                   g ~ Gamma(shape (nu + d) / 2, rate (nu + |L_k^-1 (x - m_k)|^2) / 2)

The last is the t-preconditioned Crank-Nicolson step (t-pCN; Grumitt, Karamanis and Seljak, 2024,
arXiv:2407.07781), in a component k that is drawn by its responsibility for x. It is reversible with
respect to q, and as a local move it follows the posterior's bends.

A random walk is accepted with the ratio of the posterior at the two points, and the other two with
the ratio of posterior / q. With a `tilt`, the ratio is raised to the power 1 + tilt, so that those
two sample the density posterior (posterior / q)^tilt.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from hybridrbc_cli.kernels.layout import GROUP
from hybridrbc_cli.kernels.operations import Floats, Integers

RANDOM_WALK, INDEPENDENCE, TPCN = 0, 1, 2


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
    log_coefficients: Floats  # the log of weight / det(root)
    means: Floats  # block x component x member
    roots: Floats  # lower Cholesky factors of the scale matrices
    inverse_roots: Floats
    freedom: Floats  # the degrees of freedom of each block's components

    def arrays(self) -> dict[str, Any]:
        return dict(zip(_STORED, self, strict=True))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Moves:
        return cls(*(arrays[name] for name in _STORED))


_STORED = [name.replace("coefficients", "heights") for name in Moves._fields]  # in a results file


def run_moves_plainly(
    densities: Callable[[Floats], Floats],
    moves: Moves,
    state: Floats,
    power: float,
    tilt: float,
    generator: np.random.Generator,
    cycles: int,
) -> None:
    """The twin of `metropolis.run_moves`: the same random numbers lead to the same chains.

    `state` is (coordinates, log likelihood, log prior) x chain, and is changed in place.
    `densities` maps chain x coordinate to chain x (log likelihood, log prior).
    """
    for kind, block, step in [*zip(moves.kinds, moves.blocks, moves.steps, strict=True)] * cycles:
        size, count, nu = moves.sizes[block], moves.components[block], moves.freedom[block]
        members, means = moves.members[block, :size], moves.means[block, :count, :size]
        roots = moves.roots[block, :count, :size, :size]
        points = state[:-2].T.copy()
        residuals = points[:, members] - points @ moves.regression[block, :size].T
        proposed = residuals.copy()
        distances, terms = _log_terms(moves, block, residuals)
        for chain in range(GROUP):
            noise = generator.standard_normal(size)
            if kind == RANDOM_WALK:
                proposed[chain] += step * roots[0] @ noise
                continue
            odds = np.exp(terms[chain] - terms[chain].max())
            odds = moves.weights[block, :count] if kind == INDEPENDENCE else odds
            k = np.searchsorted(np.cumsum(odds), generator.random() * odds.sum())
            if kind == INDEPENDENCE:
                keep, spread = 0.0, np.sqrt(nu / 2 / generator.standard_gamma(nu / 2))
            else:
                precision = (
                    generator.standard_gamma((nu + size) / 2) * 2 / (nu + distances[chain, k])
                )
                keep, spread = np.sqrt(1 - step**2), step / np.sqrt(precision)
            proposed[chain] = (
                means[k] + keep * (residuals[chain] - means[k]) + spread * roots[k] @ noise
            )
        points[:, members] += proposed - residuals
        likelihood, prior = densities(points).T
        ratio = power * (likelihood - state[-2]) + prior - state[-1]
        if kind != RANDOM_WALK:
            ratio += logsumexp(terms, axis=1) - logsumexp(
                _log_terms(moves, block, proposed)[1], axis=1
            )
        ratio *= 1 + tilt
        accept = (ratio > -generator.standard_exponential(GROUP)) & (ratio < np.inf)
        state[:, accept] = np.vstack([points.T, likelihood, prior])[:, accept]


def _log_terms(moves: Moves, block: int, residuals: Floats) -> tuple[Floats, Floats]:
    """Chain x component: squared distances, and the logs of q's terms but for a constant."""
    size, count, nu = moves.sizes[block], moves.components[block], moves.freedom[block]
    centred = residuals[:, None] - moves.means[block, :count, :size]
    whitened = np.einsum("kij,nkj->nki", moves.inverse_roots[block, :count, :size, :size], centred)
    distances = (whitened**2).sum(axis=2)
    return distances, moves.log_coefficients[block, :count] - (nu + size) / 2 * np.log1p(
        distances / nu
    )
