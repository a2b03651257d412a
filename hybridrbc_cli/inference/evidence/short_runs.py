"""A posterior's integral and draws, from rough draws, by many short chains and bridge sampling.

The chains run in rounds. Before each, a Student t mixture is fitted to the latest draws. It gives
the round's proposals, and is the other end of the bridge to the round's new draws (`bridge.py`).
Chains that are still on their way give an integral that drifts, so the rounds go on until it has
settled. This costs a small share of a full run, because it has no search for modes, and needs only
enough draws for an error of about a twentieth in the log.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.inference.evidence.bridge import optimal_bridge
from hybridrbc_cli.inference.evidence.monte_carlo import LogEstimate
from hybridrbc_cli.inference.samplers.approximation import fit_approximation
from hybridrbc_cli.inference.samplers.chains import Chains, Move, pack
from hybridrbc_cli.inference.samplers.rwmh import retuned_tpcn
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.moves import INDEPENDENCE, TPCN
from hybridrbc_cli.kernels.operations import Floats

_FEW_CHAINS, _MANY_CHAINS, _CHAINS_A_COORDINATE = 128, 512, 16
_KEPT = 8  # draws of each chain in a round
_LOCAL_ROUNDS = 1  # with no independence proposals, so that shapes are fitted before weights
_MOST_ROUNDS = 12
_MOST_COMPONENTS = 6
_SETTLED, _PRECISE = 0.05, 0.1  # the drift over two rounds beyond noise, and the standard error


@dataclass(frozen=True)
class Integrated:
    """The error of `log_integral` includes its drift over the last rounds."""

    log_integral: LogEstimate
    points: Floats  # draw x coordinate
    settled: bool


def integrate(target: Target, pool: Floats, seed: int) -> Integrated:
    """`pool` is draw x coordinate. Its points must have a density, and lie in all the modes."""
    generator, size = stream(seed, "short runs"), target.size
    count = int(np.clip(_CHAINS_A_COORDINATE * size, _FEW_CHAINS, _MANY_CHAINS))
    chains = Chains.start(target, generator.choice(pool, count), seed, "short chains")
    steps, latest, estimates = np.array([0.5, 0.25]), pool, list[LogEstimate]()
    for number in range(_MOST_ROUNDS):
        components = min(2 + number, _MOST_COMPONENTS)
        shape = fit_approximation(None, pool, [np.arange(size)], components, target.workers)
        first = Move(TPCN, 0, steps[1]) if number < _LOCAL_ROUNDS else Move(INDEPENDENCE, 0)
        moves = pack(shape.blocks, [first, *(Move(TPCN, 0, step) for step in steps)], size)
        # The first cycles are left out, as they are too like the draws that were fitted.
        spacing = math.ceil((1 + number / 3) * size / 24)
        draws = chains.advance(target, moves, [3 * spacing, *[spacing] * (_KEPT - 1)])
        steps = retuned_tpcn(steps, draws.acceptance[1:])
        pool = draws.pooled if number <= _LOCAL_ROUNDS else np.vstack([latest, draws.pooled])
        latest = draws.pooled
        if number < _LOCAL_ROUNDS:
            continue
        fitted = shape.log_density(latest, target.workers).reshape(count, _KEPT)
        points = shape.draw(generator, len(latest))
        proposed = target.log_posterior(points) - shape.log_density(points, target.workers)
        estimates.append(optimal_bridge(draws.log_posterior - fitted, proposed))
        if len(estimates) > 2 and _has_settled(estimates):
            break
    last, drift = estimates[-1], estimates[-1].value - estimates[-3].value
    estimate = LogEstimate(last.value, math.hypot(last.se, drift))
    return Integrated(estimate, pool, _has_settled(estimates))


def _has_settled(estimates: list[LogEstimate]) -> bool:
    drift = estimates[-1].over(estimates[-3])
    return abs(drift.value) < _SETTLED + drift.se and estimates[-1].se < _PRECISE
