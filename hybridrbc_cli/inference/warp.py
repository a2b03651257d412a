"""Learnt coordinates in which a posterior is closer to normal.

A warp is two invertible steps. Each coordinate's skew and tails are evened out by a sinh-arcsinh
map (Jones and Pewsey, 2009). Then each coordinate in turn has a few products of the others taken
from it, which straightens bent ridges and changes no volume. Any warp leaves the sampler valid: a
poor one only makes it slower.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.graph import Scalar, divide, exp, log, sqrt, total
from hybridrbc_cli.kernels.operations import Floats, Integers

_SATURATION = 4.0  # standard deviations, past which a factor of a product stops growing
_MOST_TERMS = 25  # for one coordinate
_CANDIDATES = 30
_MOST_POINTS = 12_000


@dataclass(frozen=True)
class Warp:
    """`margins` has rows (centre, width, tail, skew, mean, sd). Term t takes `coefficients[t]`
    times the product of coordinates `terms[t, 1]` and `terms[t, 2]` from `terms[t, 0]`."""

    margins: Floats
    terms: Integers
    coefficients: Floats

    def arrays(self) -> dict[str, Any]:
        return {f"warp_{name}": value for name, value in vars(self).items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Warp | None:
        names = ("warp_margins", "warp_terms", "warp_coefficients")
        return cls(*(arrays[name] for name in names)) if names[0] in arrays else None

    def forward(self, points: Floats) -> tuple[Floats, Floats]:
        """Rows of coordinates to warped ones, and the log Jacobian of that map."""
        even, log_slopes = _sinh_arcsinh(self.margins[:4, None], points)
        warped = (even - self.margins[4]) / self.margins[5]
        squashed = _squash(warped)
        for j in np.unique(self.terms[:, 0]):
            own = self.terms[:, 0] == j
            _, first, second = self.terms[own].T
            warped[:, j] -= (squashed[:, first] * squashed[:, second]) @ self.coefficients[own]
            squashed[:, j] = _squash(warped[:, j])
        return warped, log_slopes.sum(axis=1) - np.log(self.margins[5]).sum()

    def backward(self, warped: Sequence[Scalar]) -> tuple[list[Scalar], Scalar]:
        """One warped point to its coordinates, and the log Jacobian of that map."""

        def squash(x: Scalar) -> Scalar:
            return divide(x, sqrt(1.0 + x * x * _SATURATION**-2))

        points, squashed = list(warped), [squash(x) for x in warped]
        for j in np.unique(self.terms[:, 0])[::-1]:
            own = self.terms[:, 0] == j
            pairs = zip(self.terms[own], self.coefficients[own].tolist(), strict=True)
            points[j] += total(c * (squashed[a] * squashed[b]) for (_, a, b), c in pairs)
            squashed[j] = squash(points[j])
        slopes: list[Scalar] = []
        for j, (centre, width, tail, skew, mean, sd) in enumerate(self.margins.T.tolist()):
            x = mean + sd * points[j]
            radius = sqrt(1.0 + x * x)
            rising = exp((log(x + radius) + skew) * (1 / tail))
            falling = divide(1.0, rising)
            points[j] = centre + 0.5 * width * (rising - falling)
            slopes.append(divide(rising + falling, radius))
        _, width, tail, _, _, sd = self.margins
        products = (np.prod(np.array(slopes[j : j + 8])) for j in range(0, len(slopes), 8))
        return points, total(map(log, products)) + float(np.log(0.5 * width * sd / tail).sum())


def _squash(x: Floats) -> Floats:
    return x / np.sqrt(1 + (x / _SATURATION) ** 2)


def _sinh_arcsinh(shape: Floats, points: Floats) -> tuple[Floats, Floats]:
    centre, width, tail, skew = shape
    standard = (points - centre) / width
    even = np.sinh(tail * np.arcsinh(standard) - skew)
    return even, 0.5 * np.log((1 + even**2) / (1 + standard**2)) + np.log(tail / width)


def learn_warp(points: Floats, least_gain: float) -> Warp:
    """Keep a product if it explains `least_gain` of what a linear regression leaves unexplained."""
    points = points[:: -(-len(points) // _MOST_POINTS)]
    shape = _fit_margins(points[::3])
    even = _sinh_arcsinh(shape[:, None], points)[0]
    margins = np.vstack([shape, even.mean(axis=0), even.std(axis=0) + 1e-12])
    warped = np.asfortranarray((even - margins[4]) / margins[5])
    squashed = _squash(warped)
    terms: list[tuple[int, int, int]] = []
    coefficients: list[float] = []
    for j in range(points.shape[1]):
        first, second, found = _straighten(warped, squashed, j, least_gain)
        warped[:, j] -= (squashed[:, first] * squashed[:, second]) @ found
        squashed[:, j] = _squash(warped[:, j])
        terms += [(j, a, b) for a, b in zip(first, second, strict=True)]
        coefficients += list(found)
    return Warp(margins, np.array(terms, dtype=np.int64).reshape(-1, 3), np.array(coefficients))


def _fit_margins(points: Floats) -> Floats:
    """For each coordinate, the (centre, width, tail, skew) that make it most nearly normal.

    A map with those is fitted to evenly spaced quantiles, by gradient steps on all at once.
    """
    count = min(len(points), 400)
    quantiles = np.quantile(points, (np.arange(count) + 0.5) / count, axis=0)
    centre, sd = np.median(points, axis=0), points.std(axis=0) + 1e-300
    standard = (quantiles - centre) / sd

    def shape(x: Floats) -> Floats:
        return np.stack([x[0], np.exp(x[1]), np.exp(x[2]), x[3]])

    def loss(x: Floats) -> Floats:
        even, log_slopes = _sinh_arcsinh(shape(x)[:, None], standard)
        spread = np.log(even.std(axis=0) + 1e-12)
        return np.asarray(spread - log_slopes.mean(axis=0) + 2e-3 * (x**2).sum(axis=0))

    x, velocity, square = np.zeros((3, 4, points.shape[1]))
    for step in range(1, 61):
        base = loss(x)
        slope = np.array([loss(x + 1e-6 * unit[:, None]) - base for unit in np.eye(4)]) / 1e-6
        velocity, square = 0.7 * velocity + 0.3 * slope, 0.95 * square + 0.05 * slope**2
        x = np.clip(x - 0.1 * (1 - step / 61) * velocity / (np.sqrt(square) + 1e-3), -2, 2)
    x[2] = np.clip(x[2], -1.2, 0.2)  # thin tails are left alone, lest a chain be caught in one
    fitted = shape(x)
    return np.stack([centre + sd * fitted[0], sd * fitted[1], fitted[2], fitted[3]])


def _straighten(
    warped: Floats, squashed: Floats, j: int, least_gain: float
) -> tuple[Integers, Integers, Floats]:
    """The products that best predict coordinate j beyond the linear terms, chosen greedily."""
    size = warped.shape[1]
    first, second = np.tril_indices(size)
    allowed = (first != j) & (second != j)
    first, second = first[allowed], second[allowed]
    linear = np.column_stack([np.ones(len(warped)), np.delete(warped, j, axis=1)])
    inverse = np.linalg.pinv(linear.T @ linear, hermitian=True)
    leftover = residual = warped[:, j] - linear @ (inverse @ (linear.T @ warped[:, j]))
    chosen, found = np.empty(0, dtype=np.int64), np.empty(0)
    for _ in range(2):
        overlap = np.abs((squashed.T * leftover) @ squashed)[first, second]
        pool = np.union1d(chosen, np.argsort(-overlap)[:_CANDIDATES])
        products = squashed[:, first[pool]] * squashed[:, second[pool]]
        products -= linear @ (inverse @ (linear.T @ products))
        both = np.column_stack([products, residual])
        gram = rest = both.T @ both
        picks: list[int] = []
        while len(picks) < min(_MOST_TERMS, len(pool)):
            gains = rest[:-1, -1] ** 2 / (rest.diagonal()[:-1] + 1e-6 * len(warped))
            if not gains.max() > least_gain * rest[-1, -1]:
                break
            picks.append(int(gains.argmax()))
            rest = rest - np.outer(rest[picks[-1]], rest[picks[-1]]) / rest[picks[-1], picks[-1]]
        if not picks:
            break
        chosen = pool[picks]
        found = np.linalg.lstsq(gram[np.ix_(picks, picks)], gram[picks, -1], rcond=None)[0]
        leftover = residual - products[:, picks] @ found
    return first[chosen], second[chosen], found
