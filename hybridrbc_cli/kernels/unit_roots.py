"""Roots on the unit circle, and the split of a state into what they move and the rest.

Order the real Schur form of a transition T with its unit roots first, and clear the block beside
them by the Sylvester equation  M X - X N = -K:

    T = [U V] [M K] [U V]',        L = U' - X V'.
              [0 N]

Then T U = U M and L T = M L, so a state x is the sum of U L x, which the unit roots move, and
(I - U L) x, which is stationary. A combination c x is stationary if c U = 0. This is plain NumPy.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from scipy.linalg import lapack

from hybridrbc_cli.kernels.layout import UNIT_CIRCLE, UNIT_ROOT
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.sparsity import Booleans
from hybridrbc_cli.kernels.stein import first_periods

Complex = NDArray[np.complex128]

_ROUNDING = 3e-11  # in the polynomial whose roots are the parts of one repeated root
_ROUNDING_BESIDE = 1e-14  # if their mean is off the circle, lest 1 and 0.999999 be taken for one
_MOST_REPEATS = 5
NEGLIGIBLE = 1e-9  # a loading on a unit root, as a share of those on all roots


def merged(roots: Complex, widest_pair: float = np.inf) -> Complex:
    """The same roots, with the parts of each repeated one near the unit circle put at their mean.

    Rounding splits an m-fold root by the m-th root of its own size, but leaves the mean in place.
    So roots are parts of one if the polynomial of their gaps from the mean is z^m but for rounding.
    Two roots that are more than `widest_pair` apart are left as they are.
    """
    result = np.array(roots, dtype=complex)
    near = np.flatnonzero(np.abs(np.abs(result) - 1) < _ROUNDING ** (1 / _MOST_REPEATS))
    for i in near if len(near) > 1 else ():
        neighbours = roots[near[np.argsort(np.abs(roots[near] - roots[i]))]]
        gaps, counts = neighbours - roots[i], np.arange(1, len(near) + 1)
        # The polynomial's second coefficient is quick to find, and rules out most groups.
        second = (np.cumsum(gaps**2) - np.cumsum(gaps) ** 2 / counts) / 2
        for repeats in counts[np.abs(second) < _ROUNDING][::-1]:
            if repeats == 2 and abs(gaps[1]) > widest_pair:
                continue
            mean = neighbours[:repeats].mean()
            allowed = _ROUNDING if abs(abs(mean) - 1) <= UNIT_ROOT else _ROUNDING_BESIDE
            if np.abs(np.poly(neighbours[:repeats] - mean)[1:]).max() < allowed:
                result[i] = mean
                break
    return result


def is_on_circle(roots: Complex) -> Booleans:
    return np.asarray(np.abs(np.abs(merged(roots)) - 1) < UNIT_CIRCLE)


def unit_roots(roots: Complex) -> Complex:
    """Those on the unit circle, each as often as it is repeated."""
    return merged(roots)[is_on_circle(roots)]


def longest_chain(transition: Floats) -> int:
    """How often a unit root may be repeated with one eigenvector. It is 0 if there is none."""
    roots, longest = unit_roots(np.linalg.eigvals(transition).astype(np.complex128)), 0
    for root in np.unique(roots):
        sizes = np.linalg.svd(transition - root * np.eye(len(transition)), compute_uv=False)
        repeats, vectors = (np.abs(roots - root) < UNIT_CIRCLE).sum(), (sizes < UNIT_CIRCLE).sum()
        longest = max(longest, 1, int(repeats - vectors) + 1)
    return longest


def rounding_reach(chain: int) -> float:
    """How far beyond the circle rounding may put a part of a unit root with a chain this long.

    A chain of more than three gets no more room, lest explosive roots pass.
    """
    return max(UNIT_CIRCLE, float(_ROUNDING ** (1 / np.clip(chain, 1, 3))))


def are_alike(first: Complex, second: Complex) -> bool:
    """Whether two lists have the same roots, in any order."""
    return len(first) == len(second) and np.allclose(
        np.poly(first), np.poly(second), 0, UNIT_CIRCLE
    )


def state_sizes(transition: Floats, impact: Floats) -> Floats:
    """Each state's s.d. once the innovations have reached it, or that of its terms if they cancel.

    `impact` is state x innovation. A state that nothing moves gets the size of a typical one.
    """
    sd = np.sqrt(np.abs(first_periods(transition, impact @ impact.T).diagonal()))
    sizes = np.maximum(sd, np.abs(transition) @ sd)
    sizes = np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]) if sizes.any() else 1.0)
    return np.ldexp(1.0, np.frexp(sizes)[1])


@dataclass(frozen=True)
class RootSplit:
    """The part of a state of n entries that its k unit roots move."""

    roots: Complex  # k
    basis: Floats  # U, n x k. The row of a stationary state is exactly zero
    motion: Floats  # M, k x k
    coordinates: Floats  # L, k x n
    sizes: Floats  # n: the units in which U is orthonormal

    @classmethod
    def of(cls, transition: Floats, sizes: Floats) -> RootSplit:
        """`sizes` are the states' rough scales, since the Schur form is accurate only for states
        of a like size."""
        size = len(transition)
        if size:
            triangle, vectors = scipy.linalg.schur(transition * sizes / sizes[:, None])
            roots = _diagonal_roots(triangle)
        if not size or not (chosen := is_on_circle(roots)).any():
            empty = np.empty((size, 0))
            return cls(np.empty(0, dtype=complex), empty, np.empty((0, 0)), empty.T, sizes)
        triangle, vectors, _, _, k, _, _, failed = lapack.dtrsen(chosen, triangle, vectors, "N")
        if failed:
            raise np.linalg.LinAlgError("the unit roots are too close to the others to be split")
        motion, coordinates = triangle[:k, :k], vectors[:, :k].T
        if k < size:
            beside, scale, _ = lapack.dtrsyl(motion, triangle[k:, k:], triangle[:k, k:], isgn=-1)
            coordinates = coordinates + beside / scale @ vectors[:, k:].T
        basis = vectors[:, :k] * (np.linalg.norm(vectors[:, :k], axis=1) > 1e-13)[:, None]
        return cls(unit_roots(roots), basis * sizes[:, None], motion, coordinates / sizes, sizes)

    @property
    def stationary(self) -> Floats:
        """I - U L, which takes a state to its stationary part, and commutes with T."""
        return np.eye(len(self.basis)) - self.basis @ self.coordinates

    def loads(self, rows: Floats) -> Booleans:
        """For each row c of m x n, whether c x depends on a unit root."""
        loading, whole = (np.linalg.norm(x, axis=1) for x in (rows @ self.basis, rows * self.sizes))
        return np.asarray(loading > NEGLIGIBLE * whole)


def _diagonal_roots(triangle: Floats) -> Complex:
    """The roots of a real Schur form, in its order. A complex pair has equal diagonal entries."""
    imaginary = np.sqrt(np.abs(triangle.diagonal(1) * triangle.diagonal(-1)))
    return np.asarray(triangle.diagonal() + 1j * (np.r_[imaginary, 0] - np.r_[0, imaginary]))
