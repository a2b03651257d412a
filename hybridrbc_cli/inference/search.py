"""The search for the high maxima of a likelihood or posterior, with no starting values needed."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.inference.climbing import Climbers, Objective, climb
from hybridrbc_cli.inference.progress import Progress
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.problems import ModelError, UserError

_BATCH = 2048
_MOST_BATCHES = 100
_ROUNDS = 3
_MOST_WIDENINGS = 30
_SAME_HEIGHT = 0.005


@dataclass(frozen=True)
class Ground:
    """Where a search begins: the spec's values, admissible prior draws, a big move's size."""

    origin: Floats
    pool: Floats
    scale: Floats
    bounded: NDArray[np.bool_]

    def scale_at(self, objective: Objective, point: Floats) -> Floats:
        """A big move near a point. An unbounded coordinate has no natural unit, and its prior may
        be far narrower than the likelihood, so its scale grows until both ways lead downhill."""
        scale, free = self.scale.copy(), np.flatnonzero(~self.bounded)
        floor = objective(point[None])[0] - 0.5
        for _ in range(_MOST_WIDENINGS):
            steps = np.diag(scale)[free]
            heights = objective(np.vstack([point + steps, point - steps])).reshape(2, -1)
            free = free[heights.max(axis=0) > floor]
            if not len(free):
                break
            scale[free] *= 4
        scale[free] = self.scale[free]  # nothing depends on these
        return scale


def survey(target: Target, generator: np.random.Generator) -> Ground:
    """Find points that have a likelihood, or explain why there are none."""
    prior = target.prior
    draws = prior.draw(generator, _BATCH)
    low, centre, high = np.quantile(draws, [0.16, 0.5, 0.84], axis=0)
    lower, upper = np.array([prior.bounds(name) for name in target.names]).T
    bounded = np.isfinite(lower) | np.isfinite(upper)
    origin = prior.inverse(prior.spec_values[None])[0]
    inside = (lower < prior.spec_values) & (prior.spec_values < upper)
    origin = np.where(inside, origin, centre)
    scale = np.where(bounded, 1.0, (high - low) / 2)

    pool = np.empty((0, target.size))
    for batch in range(_MOST_BATCHES):
        # Where the prior is rarely admissible, later draws are pulled toward a point that is.
        anchor = pool[generator.integers(len(pool), size=_BATCH)] if len(pool) else origin
        pull = generator.random((_BATCH, 1)) ** (batch // 2)
        points = anchor + pull * (prior.draw(generator, _BATCH) - anchor)
        points = points[target.admissible(points)]
        pool = np.vstack([pool, points[np.isfinite(target.log_posterior(points))]])
        if len(pool) >= 256:
            break
    if not len(pool):
        raise _nothing_admissible(target, origin)
    # Round values often lie right on a constraint, where a climber could not get going.
    nudged = origin + 1e-6 * np.vstack([np.zeros(target.size), np.diag(scale), -np.diag(scale)])
    clear = np.isfinite(target.log_posterior(nudged))
    if clear[0] and not clear.all():
        inward = origin + 0.01 * (pool - origin)
        origin = inward[target.log_posterior(inward).argmax()]
    if not np.isfinite(target.log_posterior(origin[None])[0]):
        origin = pool[target.log_posterior(pool).argmax()]
    _verify(target, origin)
    with contextlib.suppress(ModelError):  # a fault of the spec's can hide at its own round values
        target.explain(pool[0])
    return Ground(origin, pool, scale, bounded)


def _nothing_admissible(target: Target, origin: Floats) -> UserError:
    try:
        target.explain(origin)
    except UserError as error:
        error.remedy += f" None of {_BATCH * _MOST_BATCHES:,} draws from the priors did better."
        error.remedy = error.remedy.strip()
        return error
    return ModelError(
        "the fast search fails to solve this model, though the careful one of `check` succeeds",
        target.model.spec.where("model"),
        "Give closed forms under `steady_state`, or put positive variables under `logs`.",
    )


def _verify(target: Target, point: Floats) -> None:
    """The compiled likelihood must agree with the plain one before anything rests on it."""
    plain, compiled = target.explain(point), target.densities(point[None])[0][0]
    if abs(plain - compiled) > 1e-3 + 1e-6 * abs(plain):
        raise ModelError(
            f"two ways of computing the log likelihood disagree: {plain:.6f} and {compiled:.6f}",
            target.model.spec.where("model"),
            "The model is too ill-conditioned at its starting values. Look for a series that it "
            "ties exactly to the others, a root very near 1, a variance very near 0, or variables "
            "in levels of very different sizes. `hybridrbc check` may name the cause.",
        )


def find_maxima(
    objectives: Sequence[Objective],
    ground: Ground,
    starts: int,
    generator: np.random.Generator,
    progress: Progress,
    depth: float,
) -> tuple[Climbers, Integers]:
    """The distinct maxima of the last objective, highest first, and how many starts reached each.

    Earlier objectives are smoother ones that lead up to it. The first round of starts mixes the
    spec's values with prior draws, and later rounds shake the best maxima found so far. Starts
    that crawl along more than `depth` below the best are given up.
    """
    found = Climbers.at(np.empty((0, len(ground.origin))), ground.scale)
    parents = ground.origin[None]
    counts = [len(part) for part in np.array_split(np.arange(starts), _ROUNDS) if len(part)]
    iterations = 100 + 15 * len(ground.origin)
    for count in counts:
        progress("Searching for maxima", len(found), starts)
        points = _offspring(objectives[0], parents, ground, count, generator)
        if not len(found):
            points[0] = ground.origin
        scale = ground.scale_at(objectives[-1], parents[0])
        climbers = Climbers.at(points, scale)
        for objective in objectives:
            climbers = climb(objective, climbers, scale, 1e-4, iterations, depth)
        found = found.join(climbers)
        parents = found.points[distinct(objectives[-1], found)[0][:4]]
    progress("Searching for maxima", starts, starts)
    rows, reached = distinct(objectives[-1], found)
    return found.select(rows), reached


def _offspring(
    objective: Objective,
    parents: Floats,
    ground: Ground,
    count: int,
    generator: np.random.Generator,
) -> Floats:
    """Parents with a random share of their coordinates redrawn from the prior."""
    tries, size = 16, len(ground.origin)
    base = parents[generator.integers(len(parents), size=count)]
    usual = ground.pool.min(axis=0) - 2, ground.pool.max(axis=0) + 2
    base = np.where(ground.bounded, np.clip(base, *usual), base)
    donors = ground.pool[generator.integers(len(ground.pool), size=(count, tries))]
    share = generator.uniform(0.15, 1.1, (count, 1, 1))
    candidates = np.where(generator.random((count, tries, size)) < share, donors, base[:, None])
    candidates[:, -1] = donors[:, -1]  # always admissible
    heights = objective(candidates.reshape(-1, size)).reshape(count, tries)
    return candidates[np.arange(count), np.isfinite(heights).argmax(axis=1)]


def distinct(objective: Objective, climbers: Climbers) -> tuple[NDArray[np.int64], Integers]:
    """The highest climber on each summit, and how many are there.

    Two share a summit if their heights agree, or if the line between them never dips.
    """
    leaders: list[int] = []
    counts: list[int] = []
    along = np.linspace(0, 1, 10)[1:-1, None, None]
    for row in np.argsort(-climbers.heights, kind="stable"):
        point, height = climbers.points[row], climbers.heights[row]
        if not np.isfinite(height):
            break
        line = point + along * (climbers.points[leaders] - point)
        lowest = objective(line.reshape(-1, len(point))).reshape(len(along), -1).min(axis=0)
        same = (lowest > height - _SAME_HEIGHT) | (
            climbers.heights[leaders] < height + _SAME_HEIGHT
        )
        if same.any():
            counts[same.argmax()] += 1
        else:
            leaders.append(row)
            counts.append(1)
    return np.array(leaders, dtype=np.int64), np.array(counts, dtype=np.int64)
