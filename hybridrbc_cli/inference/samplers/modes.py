"""The posterior's modes, each with a normal approximation that always exists.

A mode's mass is Laplace's approximation: p(mode) det(2 pi C)^(1/2), with C the inverse of the
negative Hessian of log p.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from hybridrbc_cli.inference.em import responsibilities
from hybridrbc_cli.inference.mixture import Mixture, safe_root
from hybridrbc_cli.inference.optimize.bfgs import Iterates
from hybridrbc_cli.inference.optimize.curvature import measure_curvature
from hybridrbc_cli.inference.optimize.multistart import (
    MOST_MAXIMA,
    UNFOUND_LIMIT,
    SearchSpace,
    find_maxima,
    search_space,
)
from hybridrbc_cli.inference.samplers.plan import DEFAULT_STARTS
from hybridrbc_cli.inference.samplers.protocol import WarmUp
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.progress import Progress

_BARRIER = 0.1  # the density may rise all the way to an edge, where no normal approximation fits
_DEEPEST = 25.0  # log points below the highest mode
_NEGLIGIBLE = 15.0  # log points of mass below the heaviest


@dataclass(frozen=True)
class Mode:
    """A maximum of the posterior density of the coordinates."""

    point: Floats  # coordinate
    log_density: float
    covariance: Floats  # coordinate x coordinate

    @property
    def log_mass(self) -> float:
        """Laplace's approximation to the integral of the density."""
        return float(self.log_density + 0.5 * np.linalg.slogdet(2 * np.pi * self.covariance)[1])


@dataclass(frozen=True)
class ModeSearch:
    """`modes` are by falling mass. `unfound` is the posterior's share that may be in others."""

    modes: list[Mode]
    unfound: float

    @property
    def incomplete(self) -> bool:
        return self.unfound >= UNFOUND_LIMIT

    def arrays(self) -> dict[str, Any]:
        columns = map(np.array, zip(*map(dataclasses.astuple, self.modes), strict=True))
        return dict(zip(MODE_KEYS, [*columns, np.array(self.unfound)], strict=True))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> ModeSearch:
        """A run need not have searched yet, and its file need not say what was unfound."""
        rows = zip(*(arrays.get(key, ()) for key in _COLUMNS), strict=True)
        modes = [Mode(x, float(log_density), c) for x, log_density, c in rows]
        return cls(modes, float(arrays.get(_UNFOUND, 0.0)))


_COLUMNS = ["mode_point", "mode_height", "mode_covariance"]  # the fields of `Mode`, as stored
_UNFOUND = "mode_unfound"
MODE_KEYS = [*_COLUMNS, _UNFOUND]


def find_modes(target: Target, seed: int, starts: int, progress: Progress) -> ModeSearch:
    """The modes that might matter."""
    generator = stream(seed, "modes")
    space = search_space(target, generator)

    kept_off_edges = space.objective(
        lambda points: target.log_posterior_with_barrier(points, _BARRIER),
        lambda points: target.gradient(points, barrier=_BARRIER, prior=1.0, jacobian=1.0),
    )

    @functools.cache
    def mode_at(*point: float) -> Mode:
        return approximate(target, space, np.array(point))

    def modes_of(iterates: Iterates) -> list[Mode]:
        near = iterates.log_densities >= iterates.log_densities[0] - _DEEPEST
        return [mode_at(*point) for point in iterates.points[near]]

    def log_masses(iterates: Iterates) -> Floats:
        masses = [mode.log_mass for mode in modes_of(iterates)]
        return np.r_[masses, np.full(len(iterates) - len(masses), -np.inf)]

    usual = starts == DEFAULT_STARTS
    found = find_maxima(
        target, [kept_off_edges], log_masses, space, starts, generator, progress, _DEEPEST, usual
    )
    modes = sorted(modes_of(found.iterates), key=lambda mode: -mode.log_mass)
    return ModeSearch(modes[:MOST_MAXIMA], found.unfound)


def weighty(modes: Sequence[Mode]) -> list[Mode]:
    """Those that may hold some of the posterior, given how rough Laplace's approximation is."""
    return [mode for mode in modes if mode.log_mass > modes[0].log_mass - _NEGLIGIBLE]


def mode_mixture(modes: Sequence[Mode], freedom: float, power: float = 1.0) -> Mixture:
    """A component at each mode, with a weight in proportion to a power of its mass."""
    weights = special.softmax(power * np.array([mode.log_mass for mode in modes]))
    means, roots = zip(*((mode.point, safe_root(mode.covariance)) for mode in modes), strict=True)
    return Mixture(np.maximum(weights, 1e-300), np.array(means), np.array(roots), freedom)


def shares_among(modes: Sequence[Mode], points: Floats) -> Floats:
    """Mode x point: the chance that a point belongs to each weighty mode. At least one row."""
    if len(modes := weighty(modes)) < 2:
        return np.ones((1, len(points)))
    return responsibilities(mode_mixture(modes, 10.0), points, 1)[1]


def approximate(target: Target, space: SearchSpace, point: Floats) -> Mode:
    """Where the Hessian is flat, indefinite or cut by a wall, a short step stands in for it."""
    free = np.ones(target.size, dtype=bool)
    space = dataclasses.replace(space, scale=space.scale_at(target.log_posterior, point))
    density = space.objective(
        target.log_posterior, lambda points: target.gradient(points, prior=1.0, jacobian=1.0)
    )
    curvature = measure_curvature(density, point, space.scale, free)
    root = np.hstack([curvature.root, curvature.flat])
    # No direction need be wider than the prior, or narrower than rounding.
    widest = 4 * np.maximum(space.scale, space.pool.std(axis=0))
    root = root / np.maximum(np.abs(root / widest[:, None]).max(axis=0), 1.0)
    covariance = root @ root.T + np.diag((1e-9 * space.scale) ** 2)
    log_density = float(target.log_posterior(point[None])[0])
    return Mode(point, log_density, covariance)


def scatter(target: Target, mode: Mode, count: int, generator: np.random.Generator) -> Floats:
    """Point x coordinate, from a mode's normal approximation, pulled in to a fair density."""
    offsets = generator.standard_normal((count, target.size)) @ safe_root(mode.covariance).T
    for _ in range(40):
        poor = ~(
            target.log_posterior(mode.point + offsets) > mode.log_density - 2 * target.size - 10
        )
        if not poor.any():
            break
        offsets[poor] *= 0.7
    else:
        offsets[poor] = 0.0
    return mode.point + offsets


def searched_modes(warm_up: WarmUp) -> ModeSearch:
    """The modes, found now or before the run was stopped."""
    arrays, plan = warm_up.kept, warm_up.plan
    if _COLUMNS[0] not in arrays:
        arrays = find_modes(warm_up.target, plan.seed, plan.starts, warm_up.progress).arrays()
        warm_up.keep(arrays)
    return ModeSearch.from_arrays(arrays)
