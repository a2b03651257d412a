"""BFGS from many starts at once, so that every gradient and line search fills the lanes.

Each start keeps a factor S of its inverse Hessian, S S', and takes finite differences along the
columns of S. The steps then suit the local curvature whatever the parameters' scales, and however
narrow a ridge. With g the gradient in those terms, the search direction is S g. After a step s,
over which g falls by y, the update is BFGS in product form:

    S <- S (I + s u'),    u = s / sqrt(s's s'y) - y / s'y.

An objective may bring its exact gradient. An iteration then costs so little that the line search
makes only the trials that it needs, and the curvature is not measured. Instead all of S grows when
a step meets less curvature than S implied, since BFGS is slow to enlarge an S that is too small.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.kernels.operations import Floats

Objective = Callable[[Floats], Floats]  # from rows of coordinates to a log density for each

_DIFFERENCE = 1e-3  # in units of a column of S
_ONE_SIDED = 2e-5
_CENTRAL_EVERY = 4  # iterations, at which differences are central and measure the curvature
_LENGTHS = np.array([0.03, 0.12, 0.35, 0.65, 1.0, 1.6, 3.0, 7.0])  # of the line search's trials
_UNIT = 4  # the place of the length 1
_FAIR_GAINS = (0.1, 0.8)  # as shares of the gain at a constant slope. A parabola's top has 0.5
_MOST_GROWTH = 2.0  # of S in one iteration
_LONGEST_COLUMN = 10.0  # in units of `scale`
_LONGEST_STEP = 1.0
_STEEPEST = 1e50  # so that products of slopes do not overflow
_STILL_RISING = 0.02  # g'g, which is twice the gain that is left
_PATIENCE = 5  # iterations in a row with next to no gain
_WINDOW = 60  # iterations over which a start's rate of gain is measured


@dataclass(frozen=True)
class Differentiable:
    """An objective with its gradient, point x coordinate. Differences replace a row that is NaN."""

    value: Objective
    gradient: Callable[[Floats], Floats]

    def __call__(self, points: Floats) -> Floats:
        return self.value(points)


@dataclass(frozen=True)
class Iterates:
    """Where each start has got to.

    Its log density is 0 before the first iteration, and -inf once it has been abandoned.
    """

    points: Floats  # start x coordinate
    log_densities: Floats
    factors: Floats  # S, start x coordinate x column
    converged: NDArray[np.bool_]

    @classmethod
    def at(cls, points: Floats, scale: Floats) -> Iterates:
        factors = np.tile(np.diag(0.01 * scale), (len(points), 1, 1))
        return cls(points, np.zeros(len(points)), factors, np.zeros(len(points), bool))

    def __len__(self) -> int:
        return len(self.points)

    def select(self, rows: NDArray[np.int64] | NDArray[np.bool_] | slice) -> Iterates:
        return Iterates(
            self.points[rows], self.log_densities[rows], self.factors[rows], self.converged[rows]
        )

    def join(self, other: Iterates) -> Iterates:
        fields = zip(vars(self).values(), vars(other).values(), strict=True)
        return Iterates(*(np.concatenate(pair) for pair in fields))  # type: ignore[arg-type]


def maximise(
    objective: Objective,
    start: Iterates,
    scale: Floats,
    tolerance: float,
    iterations: int,
    cutoff: float = np.inf,
) -> Iterates:
    """Maximise until several iterations in a row gain less than `tolerance`.

    `scale` is the size of a large move in each coordinate. The objective may be -inf. A start is
    abandoned if, at its present rate, it would end more than `cutoff` below the best.
    """
    exact = isinstance(objective, Differentiable)
    points, factors = start.points.copy(), start.factors.copy()
    log_densities = np.where(start.log_densities == -np.inf, -np.inf, objective(points))
    stalled = np.where(np.isfinite(log_densities), 0, _PATIENCE)
    slopes = np.zeros_like(points)
    moves = np.zeros_like(points)  # the last step, in units of S
    damping = np.ones(len(points))
    earlier = log_densities.copy()
    for iteration in range(iterations):
        if iteration and not iteration % _WINDOW:
            rows = np.flatnonzero(stalled < _PATIENCE)
            to_gain = (log_densities[rows] - earlier[rows]) * (iterations - iteration) / _WINDOW
            hopeless = rows[log_densities[rows] + to_gain < log_densities.max() - cutoff]
            log_densities[hopeless], stalled[hopeless] = -np.inf, _PATIENCE
            earlier = log_densities.copy()
        rows = np.flatnonzero(stalled < _PATIENCE)
        if not len(rows):
            break
        x, factor = points[rows], factors[rows]
        here = x, log_densities[rows], factor
        with np.errstate(over="ignore"):  # a vague prior's draw can have a log density of -1e300
            if isinstance(objective, Differentiable):
                slope, curvature = _exact_slopes(objective, *here)
            else:
                central = iteration < _PATIENCE or not iteration % _CENTRAL_EVERY
                slope, curvature = _differences(objective, *here, central | (stalled[rows] > 0))
        slope = np.clip(slope, -_STEEPEST, _STEEPEST)
        resize = _resizing(curvature)
        if exact:
            resize *= _growth(moves[rows], slopes[rows] - slope)
        factor, slope = _update(factor, slope, slopes[rows], moves[rows], resize, scale)
        direction = np.einsum("nij,nj->ni", factor, slope)
        longest = np.abs(direction / scale).max(axis=1) / _LONGEST_STEP
        lengths = np.minimum(damping[rows], 1 / np.maximum(longest, 1e-300))[:, None] * _LENGTHS
        trials = x[:, None] + lengths[..., None] * direction[:, None]
        promised = lengths[:, _UNIT] * (slope * slope).sum(axis=1)
        if exact:
            values = _needed_trials(objective, trials, log_densities[rows], promised)
        else:
            values = objective(trials.reshape(-1, x.shape[1])).reshape(lengths.shape)
        best = np.arange(len(rows)), values.argmax(axis=1)
        gain = values[best] - log_densities[rows]
        rose = gain > 0
        points[rows[rose]], log_densities[rows[rose]] = trials[best][rose], values[best][rose]
        factors[rows], slopes[rows] = factor, slope
        moves[rows] = (rose * lengths[best])[:, None] * slope
        damping[rows] = np.where(rose, np.minimum(1, 10 * damping[rows]), 0.01 * lengths[:, _UNIT])
        stalled[rows] = np.where(gain < tolerance, stalled[rows] + 1, 0)
    converged = (stalled >= _PATIENCE) & np.isfinite(log_densities)
    # A start that stopped on a slope may be against a boundary, which only differences can see.
    blocked = converged & ((slopes * slopes).sum(axis=1) > _STILL_RISING)
    blocked &= log_densities > log_densities.max(initial=-np.inf) - cutoff
    if isinstance(objective, Differentiable) and blocked.any():
        afresh = Iterates.at(points[blocked], scale)
        slid = maximise(objective.value, afresh, scale, tolerance, iterations)
        points[blocked], log_densities[blocked] = slid.points, slid.log_densities
        factors[blocked], converged[blocked] = slid.factors, slid.converged
    return Iterates(points, log_densities, factors, converged)


def _needed_trials(
    objective: Objective, trials: Floats, log_densities: Floats, promised: Floats
) -> Floats:
    """The objective at the line search's trials, start x length, or -inf at those left out.

    The unit length will do if it gains a fair share of what its slope `promised`. Otherwise the
    search goes on longer or shorter, until it has gained and is past the best.
    """
    values = np.full(trials.shape[:2], -np.inf)
    values[:, _UNIT] = objective(trials[:, _UNIT])
    gain, (least, most) = values[:, _UNIT] - log_densities, np.outer(_FAIR_GAINS, promised)
    at, way = np.full(len(trials), _UNIT), (gain > most).astype(int) - (gain < least)
    at[gain < 0] -= 1  # so a parabola's top is short of the next length too
    while len(rows := np.flatnonzero(way)):
        at[rows] += way[rows]
        best = values[rows].max(axis=1)
        values[rows, at[rows]] = new = objective(trials[rows, at[rows]])
        fair = (way[rows] < 0) & (new - log_densities[rows] > least[rows] * _LENGTHS[at[rows]])
        past = (new < best) & (best > log_densities[rows])
        way[rows[fair | past | (at[rows] == 0) | (at[rows] == len(_LENGTHS) - 1)]] = 0
    return values


def _exact_slopes(
    objective: Differentiable, points: Floats, log_densities: Floats, factors: Floats
) -> tuple[Floats, Floats]:
    """As `_differences`, which stand in where there is no gradient."""
    with np.errstate(invalid="ignore"):
        slopes = np.einsum("nij,ni->nj", factors, objective.gradient(points))
    curvature = np.ones_like(slopes)
    if (again := ~np.isfinite(slopes).all(axis=1)).any():
        slopes[again], curvature[again] = _central_differences(
            objective, points[again], log_densities[again], factors[again]
        )
    return slopes, curvature


def _differences(
    objective: Objective,
    points: Floats,
    log_densities: Floats,
    factors: Floats,
    central: NDArray[np.bool_],
) -> tuple[Floats, Floats]:
    """Slopes and curvatures along the columns of S, each start x column.

    One-sided differences cost half, and take the curvature to be 1.
    """
    slopes, curvature = np.ones((2, *points.shape))
    if not central.all():
        probes = points[~central, None] + _ONE_SIDED * factors[~central].transpose(0, 2, 1)
        ahead = objective(probes.reshape(-1, points.shape[1])).reshape(len(probes), -1)
        slopes[~central] = (ahead - log_densities[~central, None]) / _ONE_SIDED
    if (again := central | np.isinf(slopes).any(axis=1)).any():
        slopes[again], curvature[again] = _central_differences(
            objective, points[again], log_densities[again], factors[again]
        )
    return slopes, curvature


def _central_differences(
    objective: Objective, points: Floats, log_densities: Floats, factors: Floats
) -> tuple[Floats, Floats]:
    """The slope and minus the second derivative along each column.

    A boundary, past which the objective is -inf, counts as a sharp bend.
    """
    count, size = points.shape
    steps = _DIFFERENCE * factors.transpose(0, 2, 1)
    probes = (points[:, None] + np.stack([steps, -steps])).reshape(-1, size)
    ahead, behind = objective(probes).reshape(2, count, size) - log_densities[:, None]
    open_ahead, open_behind = np.isfinite(ahead), np.isfinite(behind)
    ahead, behind = np.where(open_ahead, ahead, 0), np.where(open_behind, behind, 0)
    clear = open_ahead & open_behind
    # Beside a boundary, only a slope that leads away from it counts.
    one_sided = (np.maximum(ahead, 0) - np.maximum(behind, 0)) / _DIFFERENCE
    slopes = np.where(clear, (ahead - behind) / (2 * _DIFFERENCE), one_sided)
    return slopes, np.where(clear, -(ahead + behind) / _DIFFERENCE**2, 1e4)


def _resizing(curvature: Floats) -> Floats:
    """A factor for each column whose measured curvature is far from the 1 that S implies."""
    bend = np.clip(np.abs(curvature), 1e-2, 1e8)
    return np.where((bend > 10) | (bend < 0.1), bend**-0.5, 1.0)


def _growth(moves: Floats, falls: Floats) -> Floats:
    """A factor for all the columns of each start, sqrt(s's / s'y), if that is above 1."""
    sy, ss = (moves * falls).sum(axis=1), (moves * moves).sum(axis=1)
    bend = np.where(sy > 0, sy / (ss + 1e-300), 1.0)
    return np.clip(bend, _MOST_GROWTH**-2, 1.0)[:, None] ** -0.5


def _update(
    factors: Floats, slopes: Floats, before: Floats, moves: Floats, resize: Floats, scale: Floats
) -> tuple[Floats, Floats]:
    """The new S, and the slopes in its terms. `before` are the slopes before the last `moves`."""
    lengths = np.abs(factors / scale[:, None]).max(axis=1)
    resize = np.minimum(resize, _LONGEST_COLUMN / np.maximum(lengths, 1e-300))
    factors, slopes, moves = factors * resize[:, None], slopes * resize, moves / resize
    y = before * resize - slopes
    sy, ss = (moves * y).sum(axis=1), (moves * moves).sum(axis=1)
    valid = sy > 1e-8 * np.sqrt(ss * (y * y).sum(axis=1)) + 1e-150  # the curvature condition
    sy, ss = np.where(valid, sy, 1)[:, None], np.where(valid, ss, 1)[:, None]
    u = valid[:, None] * (moves / np.sqrt(ss * sy) - y / sy)
    factors += np.einsum("nij,nj->ni", factors, moves)[:, :, None] * u[:, None]
    return factors, slopes + u * (moves * slopes).sum(axis=1, keepdims=True)
