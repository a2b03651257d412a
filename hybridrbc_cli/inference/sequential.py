"""Sequential Monte Carlo over growing samples: one posterior's particles, carried to the next.

With p0 the posterior on the shorter sample and p1 that on the longer, the particles follow the path

    p0 (p1 / p0)^phi,    with the `power` phi rising from 0 to 1

by the three steps of Herbst and Schorfheide's "Sequential Monte Carlo Sampling for DSGE Models":

    correction   multiply each weight by (p1 / p0)^(the rise in phi)
    selection    resample systematically, if the effective sample size (ESS) has fallen too far
    mutation     then move by independence proposals and t-pCN steps (`kernels.moves`)

Mostly phi rises to 1 at once, and the weights last for several periods. An observation that would
leave too small an ESS is tempered: taken in over several stages. The ratio is of whole posteriors,
so the prior and the earlier data may differ too, as they do if they depend on the sample's moments.

The proposals come from a transport map and mixtures (`samplers.approximation`). Each round of moves
uses those that were fitted to the round before, and so not to the points at which it starts.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from hybridrbc_cli.inference.samplers.approximation import (
    Approximation,
    fit_approximation,
    refit_approximation,
    regime_blocks,
)
from hybridrbc_cli.inference.samplers.chains import Chains, Move, pack
from hybridrbc_cli.inference.samplers.modes import shares_among
from hybridrbc_cli.inference.samplers.rwmh import retuned_tpcn
from hybridrbc_cli.inference.samplers.sampled import Sampled
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.inference.transport import fit_transport_map
from hybridrbc_cli.kernels.graph import Node, Scalar, total
from hybridrbc_cli.kernels.moves import INDEPENDENCE, TPCN
from hybridrbc_cli.kernels.operations import Floats

# The ESS as a share of the particles: below which they are resampled, and the least that is let be.
_RESAMPLED_BELOW, _LEAST_SHARE = 0.5, 0.3
_MOST_STAGES = 5  # for one sample. Over more, the particles fall behind in the tails
_MOST_ROUNDS = 8  # of moves, in one stage
_DRAWS_A_ROUND, _CYCLES_A_DRAW = 5, 2
_MIXED = 0.4  # the correlation of a coordinate with its value before the moves
_FLATTENING = 0.7


@dataclass(frozen=True)
class Particles:
    """Weighted draws from the posterior of `target`, and the proposals by which they move."""

    target: Target
    points: Floats  # particle x coordinate
    log_weights: Floats  # particle, up to a constant
    approximation: Approximation
    steps: Floats  # block x (long, short)
    stages: int = 0  # that it took to reach this target

    @property
    def ess(self) -> float:
        return len(self.points) * _share(self.log_weights)

    @property
    def draws(self) -> tuple[Floats, Floats]:
        """The values of those that have a weight, particle x parameter, and the weights."""
        weights = special.softmax(self.log_weights)
        return self.target.values(self.points[weights > 0])[0], weights[weights > 0]


class _Path(Target):
    """Its likelihood is p1 / p0 and its prior is p0, so a power of the first gives the path."""

    def __init__(self, earlier: Target, later: Target) -> None:
        super().__init__(later.model, later.workers)
        self.earlier = earlier

    def recorded_densities(self, coordinates: list[Node]) -> list[Scalar]:
        before = total(self.earlier.transported(self.transport).recorded_densities(coordinates))
        return [total(super().recorded_densities(coordinates)) - before, before]


def from_run(target: Target, run: Sampled, count: int) -> Particles:
    """`count` particles, spread over a run's draws."""
    pool = target.prior.inverse(run.pooled)
    pool = pool[np.isfinite(target.log_posterior(pool))]  # rounding may put a draw past an edge
    blocks, shares = regime_blocks(target), shares_among(run.search.modes, pool)
    transport = fit_transport_map(pool, _least_gain(len(pool) // 10))
    components = _components(target, count)
    fitted = fit_approximation(transport, pool, blocks, components, target.workers, shares)
    points = pool[np.arange(count) * len(pool) // count]
    return Particles(target, points, np.zeros(count), fitted, np.tile([0.6, 0.3], (len(blocks), 1)))


def carried(particles: Particles, later: Target, seed: int) -> Particles | None:
    """None if the parameters are others, the two posteriors are too far apart, or the moves fail to
    spread the particles."""
    earlier, power = particles.target, 0.0
    if earlier.names != later.names:
        return None
    for stage in range(_MOST_STAGES):
        before, after = (target.log_posterior(particles.points) for target in (earlier, later))
        alive = np.isfinite(before + after + particles.log_weights)
        if alive.mean() < _LEAST_SHARE:
            return None
        gains = np.where(alive, after, 0.0) - np.where(alive, before, 0.0)
        log_weights = np.where(alive, particles.log_weights, -np.inf)
        rise = _next_rise(log_weights, gains, 1 - power)
        power = 1.0 if rise == 1 - power else power + rise
        log_weights += rise * gains
        particles = replace(particles, target=later, log_weights=log_weights, stages=stage)
        if power == 1 and _share(log_weights) >= _RESAMPLED_BELOW:
            return particles
        target = later if power == 1 else _Path(earlier, later)
        moved = _moved(_resampled(particles, seed), target, power, seed)
        if moved is None or power == 1:
            return moved
        particles = moved
    return None


def largest_gap(particles: Particles, draws: Floats) -> float:
    """Kolmogorov and Smirnov's distance from `draws`, draw x parameter, in the worst parameter."""
    values, weights = particles.draws
    signed = np.r_[weights, np.full(len(draws), -1 / len(draws))]
    order = np.argsort(np.vstack([values, draws]), axis=0)
    return float(np.abs(np.cumsum(signed[order], axis=0)).max())


def _share(log_weights: Floats) -> float:
    """The effective sample size, over the number of particles."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.mean() ** 2 / (weights**2).mean())


def _next_rise(log_weights: Floats, gains: Floats, most: float) -> float:
    """The rise in the power that leaves the least ESS allowed, found by bisection of its log."""
    if _share(log_weights + most * gains) >= _LEAST_SHARE:
        return most
    low, high = -60.0, math.log(most)
    for _ in range(30):
        middle = (low + high) / 2
        enough = _share(log_weights + math.exp(middle) * gains) >= _LEAST_SHARE
        low, high = (middle, high) if enough else (low, middle)
    return math.exp(low)


def _resampled(particles: Particles, seed: int) -> Particles:
    count, periods = len(particles.points), particles.target.model.sample.periods
    cumulative = np.cumsum(special.softmax(particles.log_weights))
    offset = stream(seed, "selection", periods, particles.stages).random()
    chosen = np.searchsorted(cumulative, (np.arange(count) + offset) / count * cumulative[-1])
    points, stages = particles.points[chosen], particles.stages + 1
    return replace(particles, points=points, log_weights=np.zeros(count), stages=stages)


def _moved(particles: Particles, target: Target, power: float, seed: int) -> Particles | None:
    """Rounds of moves, until the particles have mostly forgotten where they were."""
    start, periods = particles.points, target.model.sample.periods
    for number in range(_MOST_ROUNDS):
        particles = _round(particles, target, power, seed, periods, particles.stages, number)
        if _memory(start, particles.points) < _MIXED + 2 / math.sqrt(len(start)):
            return particles
    return None


def _round(particles: Particles, target: Target, power: float, seed: int, *index: int) -> Particles:
    """Move every particle, and fit the proposals again to the points that they passed through."""
    q, workers, count = particles.approximation, target.workers, len(particles.points)
    transported = target.transported(q.transport)
    mapped = q.forward(particles.points, workers)[0]
    cycle = [
        move
        for b, (long, short) in enumerate(particles.steps)
        for move in (Move(INDEPENDENCE, b), Move(TPCN, b, long), Move(TPCN, b, short))
    ]
    moves = pack(q.flattened(_FLATTENING), cycle, target.size)
    chains = Chains.start(transported, mapped, seed, "carrying", *index)
    draws = chains.advance(transported, moves, [_CYCLES_A_DRAW] * _DRAWS_A_ROUND, power)
    pool = transported.prior_coordinates(draws.pooled)
    transport, blocks = fit_transport_map(pool, _least_gain(count)), regime_blocks(target)
    shares, components = q.assess(pool, workers)[1], _components(target, count)
    return replace(
        particles,
        points=pool.reshape(draws.points.shape)[:, -1],
        approximation=refit_approximation(
            transport, pool, np.ones(len(pool)), blocks, shares, components, workers
        ),
        steps=retuned_tpcn(particles.steps, draws.acceptance.reshape(-1, 3)[:, 1:]),
    )


def _memory(before: Floats, after: Floats) -> float:
    """The largest rank correlation of a coordinate before and after. Both are particle x
    coordinate. Ranks keep a few particles far out in a tail from deciding it."""
    ranks = np.argsort(np.argsort([before, after], axis=1, kind="stable"), axis=1)
    first, second = ranks - (len(before) - 1) / 2
    return float(((first * second).sum(axis=0) / (first**2).sum(axis=0)).max())


def _least_gain(independent: int) -> float:
    """For a term of the transport map: more than so many independent draws show by chance."""
    return max(0.002, 10 / max(independent, 100))


def _components(target: Target, count: int) -> int:
    """As many as the particles can give a covariance each."""
    size = max(map(len, regime_blocks(target)))
    return int(np.clip(count // (10 * size), 1, min(12, 2 + size // 2)))
