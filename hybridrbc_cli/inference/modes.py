"""The posterior's modes, each with a normal approximation that always exists."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.inference.curvature import measure_curvature
from hybridrbc_cli.inference.mixture import safe_root
from hybridrbc_cli.inference.plan import WarmUp
from hybridrbc_cli.inference.progress import Progress
from hybridrbc_cli.inference.search import Ground, find_maxima, survey
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats

_MOST_MODES = 8
_DEEPEST = 25.0  # log points below the highest mode


@dataclass(frozen=True)
class Mode:
    """A maximum of the posterior density of the coordinates."""

    point: Floats
    height: float
    covariance: Floats

    @property
    def log_mass(self) -> float:
        """Laplace's approximation to the integral of the density."""
        return float(self.height + 0.5 * np.linalg.slogdet(2 * np.pi * self.covariance)[1])


KEYS = [f"mode_{field.name}" for field in dataclasses.fields(Mode)]


def find_modes(target: Target, seed: int, starts: int, progress: Progress) -> list[Mode]:
    """The modes that might matter, by falling mass."""
    generator = stream(seed, "modes")
    ground = survey(target, generator)

    def kept_off_edges(points: Floats) -> Floats:
        """The density may rise all the way to an edge, where no normal approximation fits."""
        return target.log_posterior_with_barrier(points, 0.1)

    climbers, _ = find_maxima([kept_off_edges], ground, starts, generator, progress, _DEEPEST)
    near = climbers.heights > climbers.heights[0] - _DEEPEST
    modes = [approximate(target, ground, point) for point in climbers.points[near][:_MOST_MODES]]
    return sorted(modes, key=lambda mode: -mode.log_mass)


def approximate(target: Target, ground: Ground, point: Floats) -> Mode:
    """Where the Hessian is flat, indefinite or cut by a wall, a short step stands in for it."""
    free = np.ones(target.size, dtype=bool)
    ground = dataclasses.replace(ground, scale=ground.scale_at(target.log_posterior, point))
    curvature = measure_curvature(target.log_posterior, point, ground.scale, free)
    root = np.hstack([curvature.root, curvature.flat])
    # No direction need be wider than the prior, or narrower than rounding.
    widest = 4 * np.maximum(ground.scale, ground.pool.std(axis=0))
    root = root / np.maximum(np.abs(root / widest[:, None]).max(axis=0), 1.0)
    covariance = root @ root.T + np.diag((1e-9 * ground.scale) ** 2)
    height = float(target.log_posterior(point[None])[0])
    return Mode(point, height, covariance)


def scatter(target: Target, mode: Mode, count: int, generator: np.random.Generator) -> Floats:
    """Draws from a mode's normal approximation, pulled in until they have a fair density."""
    offsets = generator.standard_normal((count, target.size)) @ safe_root(mode.covariance).T
    for _ in range(40):
        poor = ~(target.log_posterior(mode.point + offsets) > mode.height - 2 * target.size - 10)
        if not poor.any():
            break
        offsets[poor] *= 0.7
    else:
        offsets[poor] = 0.0
    return mode.point + offsets


def remembered_modes(warm_up: WarmUp) -> list[Mode]:
    """The modes, found now or before a restart."""
    if modes := kept_modes(warm_up.kept):
        return modes
    plan = warm_up.plan
    found = find_modes(warm_up.target, plan.seed, plan.starts, warm_up.progress)
    columns = zip(*map(dataclasses.astuple, found), strict=True)
    arrays = dict(zip(KEYS, map(np.array, columns), strict=True))
    warm_up.keep(arrays)
    return kept_modes(arrays)


def kept_modes(arrays: Mapping[str, Any]) -> list[Mode]:
    rows = zip(*(arrays.get(key, ()) for key in KEYS), strict=True)
    return [Mode(x, float(height), c) for x, height, c in rows]
