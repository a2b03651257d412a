"""Maximum likelihood from many starts, with standard errors and flags for boundaries.

The maxima of these models often lie on an edge: a singular covariance, a moving-average unit root,
a constraint. So the search is an interior-point one. It maximises

    log L(x) + w b(x),

where the log barrier b is -inf on every edge, and lets the weight w fall to almost nothing. The
estimate's covariance is the inverse of minus the Hessian, taken to values by the delta method.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.inference.optimize.bfgs import Iterates, Objective, maximise
from hybridrbc_cli.inference.optimize.curvature import measure_curvature
from hybridrbc_cli.inference.optimize.distinct_maxima import TIED, find_basins
from hybridrbc_cli.inference.optimize.multistart import (
    MOST_MAXIMA,
    SearchSpace,
    find_maxima,
    search_space,
)
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.progress import Progress, silent

DEFAULT_STARTS = 96
_SEARCH_WEIGHTS = (0.1, 0.003)
_FINAL_WEIGHTS = (1e-3, 1e-4, 1e-5, 1e-6)
_LISTED = 10  # maxima, unless more than that are as high as the best
_EQUAL = 0.005  # in log likelihood
_MOVED = 0.05  # more log likelihood than the final barriers can cost
_CUTOFF = 25.0  # below the best, at which a start that gains too slowly is abandoned
_NEGLIGIBLE = 1e-4  # in log likelihood


@dataclass(frozen=True)
class Maximum:
    log_likelihood: float
    values: Floats
    starts: int  # how many led here
    converged: bool
    at_bounds: tuple[str, ...] = ()  # filled in by `local_maxima`, for its highest


@dataclass(frozen=True)
class MLFit:
    """`maxima` are the distinct ones, highest first. The rest describes the highest.

    The estimate's covariance is `spread spread'` in coordinates, and `covariance` in values. Both
    hold a parameter or a partial correlation at its bound, but ignore a binding constraint. `se` is
    NaN for a parameter at a bound, and where `flat` is true.
    """

    names: list[str]
    maxima: list[Maximum]
    point: Floats
    spread: Floats  # coordinate x direction
    covariance: Floats
    se: Floats
    boundary: NDArray[np.bool_]
    flat: NDArray[np.bool_]
    edges: list[str]  # what is on a boundary, in words
    evaluations: int

    @property
    def best(self) -> Maximum:
        return self.maxima[0]

    @property
    def equals(self) -> list[Maximum]:
        """The best, and the maxima elsewhere that are as high."""
        return [x for x in self.maxima if x.log_likelihood >= self.best.log_likelihood - _EQUAL]


def maximise_likelihood(
    target: Target, seed: int = 0, starts: int = DEFAULT_STARTS, progress: Progress = silent
) -> MLFit:
    generator = stream(seed, "maximum likelihood")
    space = search_space(target, generator)
    objectives = [_with_barrier(target, space, weight) for weight in _SEARCH_WEIGHTS]

    def only_the_highest(iterates: Iterates) -> Floats:
        likelihoods = _likelihood(target)(iterates.points)
        return np.where(likelihoods >= likelihoods.max() - TIED, 0.0, -np.inf)

    found = find_maxima(
        target, objectives, only_the_highest, space, starts, generator, progress, _CUTOFF
    )
    progress("Refining the maxima")
    kept = np.union1d(np.arange(len(found.shares))[:_LISTED], np.flatnonzero(found.shares))
    kept = kept[:MOST_MAXIMA]
    path = _refine(target, space, found.iterates.select(kept))
    iterates = path[-1]
    objective = _with_barrier(target, space, _FINAL_WEIGHTS[-1])
    basins = find_basins(objective, iterates, space.scale, final=True)
    order = _ranking(iterates.select(basins.rows), space)
    rows, reached = basins.rows[order], basins.totals(found.reached[kept])[order]
    maxima = [_maximum(target, path, row, int(n)) for row, n in zip(rows, reached, strict=True)]
    progress("Computing standard errors")
    earlier = _under_first_barrier(target, space, path, rows[0])
    return _with_standard_errors(target, space, maxima, earlier, iterates.points[rows[0]])


def _ranking(iterates: Iterates, space: SearchSpace) -> Integers:
    """Highest first. Of equal maxima the one nearest to the spec's values leads, so that the
    user can choose the estimate, and subsamples agree on a sign."""
    distances = np.linalg.norm((iterates.points - space.origin) / space.scale, axis=1)
    equal = iterates.log_densities > iterates.log_densities[0] - _NEGLIGIBLE
    return np.argsort(np.where(equal, distances, np.inf), kind="stable")


def _under_first_barrier(
    target: Target, space: SearchSpace, path: list[Iterates], row: int
) -> Floats:
    """Where a start's final maximum lies under the strongest of the final barriers.

    Its own path shows that, unless it came over from another maximum as the barrier weakened.
    """
    ends = np.stack([path[0].points[row], path[-1].points[row]])
    first, last = target.likelihood_and_barrier(ends)[0]
    if last - first < _MOVED:
        return ends[0]
    objective = _with_barrier(target, space, _FINAL_WEIGHTS[0])
    scale = space.scale_at(objective, ends[1])
    start = Iterates.at(ends[1:], scale)
    return maximise(objective, start, scale, 1e-6, 200 + 20 * target.size).points[0]


def local_maximum(target: Target, start_values: Floats) -> Maximum:
    """The highest maximum reached from given values: one vector, or a row for each start."""
    return local_maxima(target, start_values)[0]


def local_maxima(target: Target, start_values: Floats) -> list[Maximum]:
    """The distinct maxima reached from those starts, highest first."""
    points = target.prior.inverse(np.atleast_2d(start_values))
    space = search_space(target, stream(0, "local maximum"))
    # A start on an edge is led inside first, since the coordinates are flat out there.
    offsets = points - space.origin
    inside = np.where(space.bounded, space.origin + np.clip(offsets, -10, 10), points)
    objective = _with_barrier(target, space, _SEARCH_WEIGHTS[-1])
    points = np.where(np.isfinite(objective(inside))[:, None], inside, points)
    points[~np.isfinite(objective(points))] = space.origin
    iterates = Iterates.at(points, space.scale)
    iterates = maximise(objective, iterates, space.scale, 1e-4, 15 * target.size)
    path = _refine(target, space, iterates)
    rows = find_basins(_with_barrier(target, space, _FINAL_WEIGHTS[-1]), path[-1], space.scale).rows
    best, *others = (_maximum(target, path, row, 1) for row in rows)
    point = path[-1].points[rows[0]]
    pinned, _ = _on_bounds(target, _rescaled(target, space, point), point)
    return [replace(best, at_bounds=tuple(itertools.compress(target.names, pinned))), *others]


def _refine(target: Target, space: SearchSpace, iterates: Iterates) -> list[Iterates]:
    """The central path: the maxima under each of the final barriers."""
    path, iterations = [], 200 + 20 * target.size
    for weight in _FINAL_WEIGHTS:
        objective = _with_barrier(target, space, weight)
        scale = space.scale_at(objective, iterates.points[iterates.log_densities.argmax()])
        iterates = maximise(objective, iterates, scale, 1e-3 * weight, iterations, _CUTOFF)
        path.append(iterates)
    return path


def _maximum(target: Target, path: list[Iterates], row: int, starts: int) -> Maximum:
    point = path[-1].points[[row]]
    gain = path[-1].log_densities[row] - path[-2].log_densities[row]
    converged = (path[-1].converged[row] or abs(gain) < 0.005) and not _is_rough(target, point)
    likelihood, values = target.densities(point)[0][0], target.values(point)[0][0]
    return Maximum(float(likelihood), values, starts, bool(converged))


def _is_rough(target: Target, point: Floats) -> bool:
    """Whether the last bits of the point move the likelihood. Then only rounding ended the search,
    as it does on a spike where a forecast variance vanishes and the likelihood has no bound."""
    logs = _likelihood(target)(point * (1 + 1e-15 * np.arange(-4, 4)[:, None]))
    return bool(np.ptp(logs[np.isfinite(logs)]) > _EQUAL)


def _with_barrier(target: Target, space: SearchSpace, weight: float) -> Objective:
    """The log likelihood plus a barrier. A bound is infinitely far away in the coordinates, so its
    barrier is a weak pull toward the origin. That also keeps the unidentified from drifting."""

    def objective(points: Floats) -> Floats:
        likelihood, barrier, _ = target.likelihood_and_barrier(points)
        pull = np.sqrt(1 + (points - space.origin)[:, space.bounded] ** 2).sum(axis=1)
        return likelihood + weight * (barrier - pull)

    def gradient(points: Floats) -> Floats:
        offsets = (points - space.origin) * space.bounded
        return target.gradient(points, barrier=weight) - weight * offsets / np.hypot(1, offsets)

    return space.objective(objective, gradient)


def _likelihood(target: Target) -> Objective:
    return lambda points: target.likelihood_and_barrier(points)[0]


def _rescaled(target: Target, space: SearchSpace, point: Floats) -> SearchSpace:
    return replace(space, scale=space.scale_at(_likelihood(target), point))


def _with_standard_errors(
    target: Target, space: SearchSpace, maxima: list[Maximum], earlier: Floats, point: Floats
) -> MLFit:
    """`earlier` is the same maximum under a barrier a thousand times stronger."""
    space = _rescaled(target, space, point)
    pinned, edges = _on_bounds(target, space, point)
    boundary = pinned.copy()
    before, after = target.likelihood_and_barrier(np.stack([earlier, point]))[2]
    for (edge, involved), shrinkage in zip(target.edges, before - after, strict=True):
        if shrinkage > np.log(10):
            edges.append(edge)
            boundary |= involved

    single = np.isin(target.names, list(target.prior.singles))
    lagrangian = _lagrangian(target, space, point, boundary & ~pinned & single)
    curvature = measure_curvature(lagrangian, point, space.scale, ~pinned)
    jacobian = _jacobian(target, point)
    root, flat = jacobian @ curvature.root, jacobian @ curvature.flat
    se = np.sqrt((root**2).sum(axis=1))
    # A parameter is undetermined if a flat direction moves it by a fair share of what moves most.
    units = np.sqrt(((jacobian @ np.diag(curvature.unit)) ** 2).sum(axis=1))
    loadings = np.abs(flat) / np.where(units > 0, units, np.inf)[:, None]
    undetermined = (loadings > 0.02 * loadings.max(axis=0, initial=0.0)).any(axis=1)
    stuck = pinned & single
    se[stuck | undetermined | (se == 0)] = np.nan
    return MLFit(
        target.names,
        maxima,
        point,
        curvature.root,
        root @ root.T,
        se,
        boundary,
        undetermined & ~stuck,
        list(dict.fromkeys(edges)),
        target.evaluations,
    )


def _lagrangian(
    target: Target, space: SearchSpace, point: Floats, constrained: NDArray[np.bool_]
) -> Objective:
    """The likelihood less its slope in the values that a constraint holds back.

    A slope that is left would turn the bend of the coordinates into curvature.
    """
    likelihood = _likelihood(target)
    if not constrained.any():
        return space.objective(likelihood, target.gradient)
    steps = 1e-6 * np.diag(space.scale)[constrained]
    with np.errstate(invalid="ignore"):
        rises = likelihood(point + steps) - likelihood(point - steps)
    runs = target.values(point + steps)[0] - target.values(point - steps)[0]
    slopes = np.where(np.isfinite(rises), rises / runs[:, constrained].diagonal(), 0.0)
    return lambda points: likelihood(points) - target.values(points)[0][:, constrained] @ slopes


def _on_bounds(
    target: Target, space: SearchSpace, point: Floats
) -> tuple[NDArray[np.bool_], list[str]]:
    """The coordinates that can go on to a bound at no cost, but cannot come back at none."""
    likelihood = _likelihood(target)
    offsets = np.array([[-8.0], [8.0], [-16.0], [16.0]])[:, None] * np.diag(space.scale)
    moved = likelihood((point + offsets).reshape(-1, len(point))).reshape(4, -1)
    loss = likelihood(point[None])[0] - moved
    # Right against a bound, the model may have no likelihood left: rho = 1 is a unit root.
    loss[:2][np.isinf(loss[:2]) & (np.array([[-1], [1]]) * point > 12)] = 0.0
    costless, costly = np.abs(loss[:2]) < _NEGLIGIBLE, np.maximum(loss[:2], loss[2:]) > _NEGLIGIBLE
    costless &= np.array([[-1], [1]]) * (point - np.median(space.pool, axis=0)) > 4  # and is near
    pinned, edges = np.zeros(len(point), dtype=bool), []
    for j, name in enumerate(target.names):
        for side, bound in enumerate(target.prior.bounds(name)):
            if np.isfinite(bound) and costless[side, j] and costly[1 - side, j]:
                pinned[j] = True
                if name in target.prior.singles:
                    edges.append(f"{name} is at its {('lower', 'upper')[side]} bound of {bound:g}")
                break
    return pinned, edges


def _jacobian(target: Target, point: Floats) -> Floats:
    """Of the map from coordinates to values: parameter x coordinate."""
    # Steps along the Hessian's own axes would, between wide bounds, be lost to rounding.
    steps = 1e-5 * np.maximum(np.abs(point), 1.0)
    ahead, behind = (target.values(point + sign * np.diag(steps))[0] for sign in (1, -1))
    return (ahead - behind).T / (2 * steps)
