"""Multi-start search for the local maxima of a likelihood or posterior, with no starting values.

BFGS runs from prior draws, and then from perturbations of the best maxima so far, as in iterated
local search. Its end points are grouped into basins, and each basin's mirror images are tried too.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from hybridrbc_cli.inference.optimize.bfgs import Differentiable, Iterates, Objective, maximise
from hybridrbc_cli.inference.optimize.distinct_maxima import find_basins, has_valley
from hybridrbc_cli.inference.optimize.symmetries import find_symmetries
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.problems import ModelError, UserError
from hybridrbc_cli.progress import Progress

_BATCH = 2048
_MOST_BATCHES = 100
_ROUNDS = 3
_LEAST_FOR_GRADIENTS = 12  # coordinates. A gradient costs as much as 6 to 15 likelihoods
_DEAR = 50_000  # evaluations, below which a search makes every start whatever it finds
_MOST_WIDENINGS = 30
_MOST_GROWTH = 32  # of the number of starts
_NEGLIGIBLE = 0.01  # share of the weight
MOST_MAXIMA = 128
UNFOUND_LIMIT = 0.05


@dataclass(frozen=True)
class SearchSpace:
    """What a search knows before it begins. All of it is in coordinates."""

    origin: Floats  # the spec's values, or an admissible point in their place
    pool: Floats  # admissible prior draws, draw x coordinate
    scale: Floats  # the size of a large move
    bounded: NDArray[np.bool_]
    exact: bool = False  # whether the target's exact gradients are to be used

    def objective(self, value: Objective, gradient: Callable[[Floats], Floats]) -> Objective:
        return Differentiable(value, gradient) if self.exact else value

    def scale_at(self, objective: Objective, point: Floats) -> Floats:
        """A big move near a point. An unbounded coordinate has no natural unit, and its prior may
        be far narrower than the likelihood, so its scale grows until both ways lead downhill."""
        scale, free = self.scale.copy(), np.flatnonzero(~self.bounded)
        floor = objective(point[None])[0] - 0.5
        for _ in range(_MOST_WIDENINGS):
            steps = np.diag(scale)[free]
            either_side = objective(np.vstack([point + steps, point - steps])).reshape(2, -1)
            free = free[either_side.max(axis=0) > floor]
            if not len(free):
                break
            scale[free] *= 4
        scale[free] = self.scale[free]  # nothing depends on these
        return scale


def search_space(target: Target, generator: np.random.Generator) -> SearchSpace:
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
    # Round values often lie right on a constraint, where BFGS could not get going.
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
    return SearchSpace(origin, pool, scale, bounded, _gradients_pay(target, pool, scale))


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


def _gradients_pay(target: Target, pool: Floats, scale: Floats) -> bool:
    """Whether they save work, exist, and agree with differences at most of the best draws."""
    if target.size < _LEAST_FOR_GRADIENTS:
        return False
    draws = pool[:64]
    points = draws[np.argsort(-target.log_posterior(draws), kind="stable")[:3]]
    steps = 1e-5 * np.diag(scale)
    probes = (points[:, None, None] + np.stack([steps, -steps])).reshape(-1, target.size)
    logs = target.log_posterior_with_barrier(probes, 1.0).reshape(len(points), 2, -1)
    with np.errstate(all="ignore"):
        measured = (logs[:, 0] - logs[:, 1]) / 2e-5
        errors = np.abs(target.gradient(points, 1.0, 1.0, 1.0) * scale - measured)
        allowed = 1e-3 * np.abs(measured) + 1e-5 * np.abs(logs[:, 0])
        return bool((errors < allowed).all(axis=1).mean() > 0.5)


def _verify(target: Target, point: Floats) -> None:
    """The compiled likelihood must agree with the plain one before anything rests on it."""
    plain, compiled = target.explain(point), target.densities(point[None])[0][0]
    if abs(plain - compiled) > 1e-3 + 1e-6 * abs(plain):
        raise ModelError(
            f"two ways of computing the log likelihood disagree: {plain:.6f} and {compiled:.6f}",
            target.model.spec.where("model"),
            "The model is too ill-conditioned at its starting values. Look for a series that it "
            "ties exactly to the others, a root very near 1, a variance very near 0, variables in "
            "levels of very different sizes, or lagged variables that always move together and "
            "have huge coefficients in `hybridrbc solve`. `hybridrbc check` may name the cause.",
        )


@dataclass(frozen=True)
class Maxima:
    """The distinct maxima, highest first, with the number of starts that reached each.

    `shares` are their weights, and sum to 1. `unfound` is the share of the weight that may lie in
    maxima which are not among the `MOST_MAXIMA` heaviest of these.
    """

    iterates: Iterates
    reached: Integers
    shares: Floats
    unfound: float


def find_maxima(
    target: Target,
    objectives: Sequence[Objective],
    log_weights: Callable[[Iterates], Floats],
    space: SearchSpace,
    starts: int,
    generator: np.random.Generator,
    progress: Progress,
    cutoff: float,
    may_stop: bool = False,
) -> Maxima:
    """The maxima of the last objective. Earlier objectives are smoother ones that lead up to it.

    The first round of starts mixes the spec's values with prior draws, and later rounds perturb the
    best maxima so far. A start that would end more than `cutoff` below the best is abandoned. If it
    `may_stop`, a dear search leaves out the last round when the others have settled the matter.

    If several maxima matter by their `log_weights`, the starts are doubled until a doubling finds
    next to no new weight. The weight that the last doubling found stands for what is still unfound.
    """
    search = _Multistart(target, objectives, space, generator, cutoff)
    done, incumbents, before = 0, space.origin[None], target.evaluations
    for count in filter(None, map(len, np.array_split(np.arange(starts), _ROUNDS))):
        progress("Searching for maxima", done, starts)
        search.known[:] = True
        search.restart(incumbents, count)
        done, incumbents = done + count, search.found.points[:4]
        if may_stop and target.evaluations - before > _DEAR and search.settled:
            break
    progress("Searching for maxima", starts, starts)
    search.restart_from_images()
    done = starts  # so that a search for several modes is never the smaller for having stopped
    shares, new = special.softmax(log_weights(search.found)), 0.0
    while shares.max() < 1 - _NEGLIGIBLE and _surplus(shares) < UNFOUND_LIMIT:
        progress("Searching for more maxima", done, _MOST_GROWTH * starts)
        search.known[:] = True
        search.restart(search.found.points[shares > _NEGLIGIBLE * shares.max()], done)
        search.restart_from_images()
        done, shares = 2 * done, special.softmax(log_weights(search.found))
        new = float(shares[~search.known].sum())
        if new < _NEGLIGIBLE or done >= _MOST_GROWTH * starts:
            break
    return Maxima(search.found, search.reached, shares, max(new, _surplus(shares)))


def _surplus(shares: Floats) -> float:
    """The weight of the maxima beyond the heaviest `MOST_MAXIMA`."""
    return float(np.sort(shares)[:-MOST_MAXIMA].sum())


class _Multistart:
    """The maxima so far. `known` marks those that were there before the latest round of starts."""

    def __init__(
        self,
        target: Target,
        objectives: Sequence[Objective],
        space: SearchSpace,
        generator: np.random.Generator,
        cutoff: float,
    ) -> None:
        self.target, self.objectives, self.space = target, objectives, space
        self.generator, self.cutoff, self.scale = generator, cutoff, space.scale
        self.found = Iterates.at(np.empty((0, target.size)), space.scale)
        self.reached: Integers = np.empty(0, dtype=np.int64)
        self.known, self.starts = np.empty(0, dtype=bool), 0

    @property
    def settled(self) -> bool:
        """Whether the latest round found nothing new near the top, and the top is often reached."""
        near = self.found.log_densities > self.found.log_densities[0] - self.cutoff
        return bool(self.known[near].all() and 3 * self.reached[0] >= self.starts)

    def restart(self, incumbents: Floats, count: int) -> None:
        points = _perturbed(self.objectives[0], incumbents, self.space, count, self.generator)
        if not len(self.found):
            points[0] = self.space.origin
        self.scale = self.space.scale_at(self.objectives[-1], incumbents[0])
        self._maximise_from(points, self.objectives, counted=True)
        self.starts += count

    def restart_from_images(self) -> None:
        """Start from the images of the maxima under each symmetry of the highest."""
        objective = self.objectives[-1]
        for symmetry in find_symmetries(self.target, self.found.points[0]):
            points, logs = self.found.points, self.found.log_densities
            images = symmetry.images(self.target, points[logs > logs[0] - self.cutoff])
            images = images[np.isfinite(objective(images))]
            nearest = np.linalg.norm((images[:, None] - points) / self.scale, axis=2).argmin(axis=1)
            if len(images := images[has_valley(objective, images, points[nearest])]):
                self._maximise_from(images, [objective], counted=False)

    def _maximise_from(
        self, points: Floats, objectives: Sequence[Objective], counted: bool
    ) -> None:
        iterates, iterations = Iterates.at(points, self.scale), 100 + 15 * self.target.size
        for objective in objectives:
            iterates = maximise(objective, iterates, self.scale, 1e-4, iterations, self.cutoff)
        iterates = self.found.join(iterates)
        basins = find_basins(self.objectives[-1], iterates, self.scale)
        kept = slice(2 * MOST_MAXIMA)
        self.found = iterates.select(basins.rows[kept])
        self.reached = basins.totals(np.r_[self.reached, np.full(len(points), counted)])[kept]
        self.known = basins.totals(np.r_[self.known, np.zeros(len(points))])[kept] > 0


def _perturbed(
    objective: Objective,
    incumbents: Floats,
    space: SearchSpace,
    count: int,
    generator: np.random.Generator,
) -> Floats:
    """`count` rows of `incumbents`, each with a random share of its coordinates redrawn."""
    tries, size = 16, len(space.origin)
    base = incumbents[generator.integers(len(incumbents), size=count)]
    usual = space.pool.min(axis=0) - 2, space.pool.max(axis=0) + 2
    base = np.where(space.bounded, np.clip(base, *usual), base)
    redrawn = space.pool[generator.integers(len(space.pool), size=(count, tries))]
    share = generator.uniform(0.15, 1.1, (count, 1, 1))
    candidates = np.where(generator.random((count, tries, size)) < share, redrawn, base[:, None])
    candidates[:, -1] = redrawn[:, -1]  # always admissible
    admissible = np.isfinite(objective(candidates.reshape(-1, size))).reshape(count, tries)
    return candidates[np.arange(count), admissible.argmax(axis=1)]
