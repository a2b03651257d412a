"""Chib and Jeliazkov's (2001) marginal likelihood, from Metropolis moves to and from one point.

For the unnormalised posterior q and any point x*, the integral is Z = q(x*) / p(x* | y). With a
proposal density k and the acceptance probability a, the posterior ordinate is

    p(x* | y) = E_q[a(x, x*) k(x, x*)] / E_k(x*, .)[a(x*, x)].

In blocks, it is the product of each block's ordinate given the blocks before it. Each factor needs
draws with the earlier blocks held at x*, so every block after the first costs a reduced run.

The first mean is limited by the posterior's draws, so the others are given a number in proportion.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybridrbc_cli.inference.em import FREEDOM, fit_mixture
from hybridrbc_cli.inference.evidence.draws import SplitDraws, maximise_from_draws
from hybridrbc_cli.inference.evidence.monte_carlo import (
    LogEstimate,
    log_mean,
    normal_log_density,
    thinned,
)
from hybridrbc_cli.inference.mixture import Mixture, safe_root
from hybridrbc_cli.inference.samplers.chains import BlockProposal, Chains, Move, pack
from hybridrbc_cli.inference.samplers.rwmh import conditional_covariance, retuned_tpcn
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.moves import INDEPENDENCE, TPCN
from hybridrbc_cli.kernels.operations import Floats, Integers

_LEAST_PROPOSALS = 5000
_REDUCED_CHAINS = 32
_REDUCED_DRAWS = (100, 600)  # a chain's least and most
_MOST_FOR_FITTING = 20_000


def evaluation_point(split: SplitDraws) -> tuple[Floats, Floats]:
    """A high point among many draws, and the covariance of those in its part of the posterior.

    The mode will not do: it can be a spike far from every draw, whose ordinate they cannot show.
    """
    target, shape, points = split.target, split.shape, split.in_largest_mode(split.pooled)
    centre = maximise_from_draws(
        lambda x: target.log_posterior(x) + shape.log_density(x, 1), points
    )
    _, shares = shape.without_transport().assess(np.vstack([centre, points]), target.workers)
    # The chance that a draw is of the same component of the mixture as the centre.
    together = np.prod([share[:, 0] @ share[:, 1:] for share in shares], axis=0)
    weights = together + 10 * len(centre) / len(points) * 0.01
    return centre, np.atleast_2d(np.cov(points.T, aweights=weights))


def chib_jeliazkov(
    split: SplitDraws, centre: Floats, covariance: Floats, blocks: Sequence[Integers], seed: int
) -> LogEstimate:
    """`centre` is x*, and `covariance` is the posterior's near it, coordinate x coordinate. Each of
    `blocks` lists its coordinates."""
    target, generator = split.target, stream(seed, "ordinates", len(blocks))
    at_centre = float(target.log_posterior(centre[None])[0])
    estimate = LogEstimate(at_centre, 0.0)
    points, log_posterior = split.points, split.log_posterior
    for b, block in enumerate(blocks):
        root = safe_root(conditional_covariance(covariance, block))
        # Moves to the centre, from draws in which this block is free.
        moved = points.copy()
        moved[..., block] = centre[block]
        arrival = target.log_posterior(moved.reshape(-1, target.size)).reshape(log_posterior.shape)
        proposal, _ = normal_log_density(points[..., block] - centre[block], root)
        with np.errstate(invalid="ignore"):
            numerator = log_mean(np.fmin(arrival - log_posterior, 0.0) + proposal)
        # Moves from it, from draws in which this block is held there.
        if b + 1 < len(blocks):
            free = np.concatenate(blocks[b + 1 :])
            points, log_posterior = _reduced_run(split, centre, covariance, free, seed, b)
            moved, before = points.copy(), log_posterior
        else:
            count = max(len(split.pooled), _LEAST_PROPOSALS)
            moved, before = np.tile(centre, (count, 1)), np.full(count, at_centre)
        moved[..., block] += generator.standard_normal((*before.shape, len(block))) @ root.T
        departure = target.log_posterior(moved.reshape(-1, target.size)).reshape(before.shape)
        ordinate = numerator.over(log_mean(np.minimum(departure - before, 0.0)))
        estimate = estimate.over(ordinate)
    return estimate


def _reduced_run(
    split: SplitDraws, centre: Floats, covariance: Floats, free: Integers, seed: int, index: int
) -> tuple[Floats, Floats]:
    """Draws of the `free` coordinates with the others at the centre, as chain x draw x
    coordinate, and their log posterior."""
    target = split.target
    chains = Chains.start(target, np.tile(centre, (_REDUCED_CHAINS, 1)), seed, "reduced run", index)
    mixture = Mixture.single(centre[free], conditional_covariance(covariance, free), FREEDOM)
    steps, spacing = np.array([0.5, 0.2]), 1 + len(free) // 8
    crossings = _between_modes(split, free)
    kept = int(np.clip(len(split.pooled) // (2 * _REDUCED_CHAINS), *_REDUCED_DRAWS))
    for length in (kept // 10, kept // 5, kept // 3, kept):  # all but the last tune the moves
        cycle = [Move(INDEPENDENCE, 0), *(Move(TPCN, 0, step) for step in steps)]
        cycle += [Move(INDEPENDENCE, 1)] * len(crossings)
        moves = pack([BlockProposal(free, mixture), *crossings], cycle, target.size)
        draws = chains.advance(target, moves, [spacing] * length)
        steps = retuned_tpcn(steps, draws.acceptance[1:3])
        seen = draws.pooled[:, free]
        spread = 0.9 * np.atleast_2d(np.cov(seen.T)) + 0.1 * mixture.roots[0] @ mixture.roots[0].T
        mixture = Mixture.single(seen.mean(axis=0), spread, FREEDOM)
    return draws.points, draws.log_posterior


def _between_modes(split: SplitDraws, free: Integers) -> list[BlockProposal]:
    """A proposal with a component at each mode, if there are several for a reduced run to visit."""
    if len(split.modes) < 2:
        return []
    points = thinned(split.pooled, _MOST_FOR_FITTING)
    shares, workers = split.shares(points), split.target.workers
    return [
        BlockProposal(free, fit_mixture(points[:, free], np.ones(len(points)), shares, 0, workers))
    ]
