"""The prior's probability of the admissible region, by which a marginal likelihood is divided.

It is the share p of the prior's draws that are admissible. With k admissible draws, log p has the
standard error sqrt((1 - p) / k).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.inference.convergence import roughly_mixed
from hybridrbc_cli.inference.evidence.bridge import bridge_sampling
from hybridrbc_cli.inference.evidence.draws import SplitDraws
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate
from hybridrbc_cli.inference.restricted_prior import BATCH
from hybridrbc_cli.inference.samplers.auto import sample_briefly
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.spikes import computable_range
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats

_ENOUGH_HITS, _LEAST_HITS, _MOST_BATCHES = 20_000, 400, 120  # enough for an s.e. of 0.007
_CHAINS, _SWEEPS, _KEPT_SWEEPS = 1024, 400, 10
_SHORTEST = 1e-4  # step of the random walk, as a share of the prior's spread


@dataclass(frozen=True)
class PriorMass:
    """Logs of the region's mass, and of the share of it in which a likelihood can be computed. The
    rest is within rounding of a bound, or overflows. `converged` is about the chains, if any."""

    admissible: LogEstimate
    computable: float
    converged: bool = True


def prior_mass(target: Target, inside: Floats, seed: int) -> PriorMass:
    """By counting admissible draws from the prior. If too few are, the cut prior is sampled like
    a posterior, and integrated by bridge sampling. Its chains start from `inside`, which has
    admissible points, point x coordinate."""
    generator, limits = stream(seed, "prior mass"), computable_range(target.prior)
    found, hits = [], 0
    for batches in range(1, _MOST_BATCHES + 1):
        computable, admissible = _count_admissible(
            target, target.prior.draw(generator, BATCH), limits
        )
        found.append(computable)
        hits += admissible
        hopeless = batches >= 10 and hits * _MOST_BATCHES < _LEAST_HITS * batches / 2
        if hits >= _ENOUGH_HITS * (1 - hits / (batches * BATCH)) or hopeless:
            break
    points = np.vstack(found)
    if hits >= _LEAST_HITS:
        share = hits / (batches * BATCH)
        mass = LogEstimate(math.log(share), math.sqrt((1 - share) / hits))
        return PriorMass(mass, math.log(max(len(points), 1) / hits))

    cut = target.without_data()
    draws = cut_prior_chains(cut, np.vstack([inside, points]), generator, seed)
    mass = bridge_sampling(SplitDraws.of(cut, draws), generator)
    lost = _computable_share(target, draws.reshape(-1, target.size), limits, generator)
    return PriorMass(mass.over(lost), lost.value, roughly_mixed(draws))


def cut_prior_chains(
    cut: Target, inside: Floats, generator: np.random.Generator, seed: int
) -> Floats:
    """Chain x draw x coordinate, for a target without data, from some admissible points."""
    return sample_briefly(cut, _spread(cut, inside, generator), seed)


def _count_admissible(target: Target, points: Floats, limits: Floats) -> tuple[Floats, int]:
    """The points that are admissible as they stand, and how many are, if those beyond the `limits`
    may also stand in at them."""
    computable, moved = target.admissible(points), np.clip(points, *limits)
    again = ~computable & (moved != points).any(axis=1)
    return points[computable], int(computable.sum() + target.admissible(moved[again]).sum())


def _computable_share(
    target: Target, draws: Floats, limits: Floats, generator: np.random.Generator
) -> LogEstimate:
    """From draws of the cut prior, redrawing each coordinate whose prior passes its limits."""
    fresh = target.prior.draw(generator, len(draws))
    passing = (fresh != np.clip(fresh, *limits)).mean(axis=0) > 1e-3
    computable, hits = _count_admissible(target, np.where(passing, fresh, draws), limits)
    share = (len(computable) + 1) / (hits + 1)
    return LogEstimate(math.log(share), math.sqrt((1 - share) / (len(computable) + 1)))


def _spread(cut: Target, inside: Floats, generator: np.random.Generator) -> Floats:
    """Points all over the admissible region, which may be in pieces, from points in one of them.

    One Metropolis-Hastings move redraws some coordinates from the prior. They are independent, so
    it stands whenever it is admissible, and it needs no path between pieces. Policy regimes, which
    make such pieces, differ in the model's own parameters, so half of the time only those change.
    The other move is a random walk in one coordinate, for a piece that the prior seldom hits.
    """
    points, chains = inside[generator.integers(len(inside), size=_CHAINS)], np.arange(_CHAINS)
    fresh, kept = cut.prior.draw(generator, 4 * BATCH), []
    widest = np.ptp(np.quantile(fresh, [0.25, 0.75], axis=0), axis=0)
    groups = np.array([np.ones(cut.size, dtype=bool), cut.structural])
    groups = groups[groups.any(axis=1)]
    for sweep in range(_SWEEPS, 0, -1):
        members = groups[sweep % len(groups)]
        chances = members.sum() ** -generator.random((_CHAINS, 1))  # from one coordinate to all
        redrawn = members & (generator.random(points.shape) < chances)
        trials = np.where(redrawn, fresh[generator.integers(len(fresh), size=_CHAINS)], points)
        points = np.where(cut.admissible(trials)[:, None], trials, points)

        trials, moved = points.copy(), generator.integers(cut.size, size=_CHAINS)
        steps = widest[moved] * _SHORTEST ** generator.random(_CHAINS)
        trials[chains, moved] += steps * generator.standard_normal(_CHAINS)
        thresholds = cut.log_posterior(points) - generator.standard_exponential(_CHAINS)
        points = np.where((cut.log_posterior(trials) > thresholds)[:, None], trials, points)
        if sweep % 20 == 1 and sweep < 20 * _KEPT_SWEEPS:
            kept.append(points)
    return np.vstack(kept)
