"""What unit roots add to a system's responses, as partial fractions of its transfer function.

Where the state's part u(t) = M u(t-1) + B e(t) has its roots on the unit circle, and outputs read
it by C u(t-1),

    C (z I - M)^-1 B = sum over roots r and orders k of  C (M - r I)^(k-1) P_r B / (z - r)^k,

with P_r the projector on the root's invariant subspace. A term of order k is a response that
grows as t^(k-1), and that cycles unless r is 1. A stochastic trend is the term r = 1, k = 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.kernels.sparsity import Booleans
from hybridrbc_cli.kernels.unit_roots import NEGLIGIBLE, Complex, RootSplit

_SAME_ROOT = 1e-5  # unit roots that are this close are one, repeated
_EXACT = 1e-12  # frequencies that are this close are equal


@dataclass(frozen=True)
class Poles:
    """The terms residue / (z - exp(i frequency))^order, for a batch. A residue may be zero."""

    frequencies: Floats  # batch x pole, from -pi to pi
    orders: Integers  # batch x pole
    residues: Complex  # batch x output x innovation x pole

    @classmethod
    def of_trends(cls, permanent: Floats) -> Poles:
        """From the responses that last for ever, batch x output x innovation."""
        shape, residues = (len(permanent), 1), permanent[..., None].astype(np.complex128)
        return cls(np.zeros(shape), np.ones(shape, dtype=np.int64), residues)

    @classmethod
    def of(
        cls, splits: Sequence[RootSplit], selection: Floats, loading: Floats, impact: Floats
    ) -> Poles:
        """From each row's split, and the arrays of `Dynamics` for the whole state."""
        terms = [_terms(*row) for row in zip(splits, selection, loading, impact, strict=True)]
        shape = len(terms), max(map(len, terms))
        frequencies, orders = np.zeros(shape), np.ones(shape, dtype=np.int64)
        residues = np.zeros((*impact.shape, shape[1]), dtype=complex)
        for row, own in enumerate(terms):
            for k, term in enumerate(own):
                frequencies[row, k], orders[row, k], residues[row, :, :, k] = term
        return cls(frequencies, orders, residues)

    def __getitem__(self, rows: Integers) -> Poles:
        return Poles(*(part[rows] for part in vars(self).values()))

    @property
    def reached(self) -> Booleans:
        """Batch x output x pole: whether some innovation moves the output through that pole."""
        return np.asarray((self.residues != 0).any(axis=2))

    def between(self, low: float, high: float) -> Booleans:
        """Batch x pole: whether its frequency is in this range, or at an end of it."""
        size = np.abs(self.frequencies)
        return np.asarray((size >= low - _EXACT) & (size <= high + _EXACT))

    def leading_variances(self, low: float = 0.0, high: float = np.pi) -> Floats:
        """Batch x output x innovation: the rates at which the variance in a range of frequencies
        grows with the horizon, up to a factor for each output. They are 0 where it is finite.

        Only an output's poles of the highest order count in the limit.
        """
        orders = self.reached * (self.between(low, high) * self.orders)[:, None]
        leading = (orders > 0) & (orders == orders.max(axis=2, keepdims=True, initial=0))
        return np.asarray((np.abs(self.residues) ** 2 * leading[:, :, None]).sum(axis=3))

    @property
    def at_one(self) -> Booleans:
        """Batch x pole: whether its root is 1, so that it moves a level and makes no cycle."""
        return self.between(0.0, 0.0)

    def summed(self, outputs: Booleans, gains: Floats) -> Poles:
        """After the chosen `outputs` are multiplied by z / (z - 1), with each root's leading term.

        A pole at 1 gains an order, and `gains` (batch x output x innovation) make a new one there.
        """
        roots, at_one, chosen = np.exp(1j * self.frequencies), self.at_one, outputs[:, None, None]
        factors = roots / np.where(at_one, 1, roots - 1)
        parts = (
            replace(self, residues=self.residues * ~chosen),
            Poles(
                self.frequencies,
                self.orders + at_one,
                self.residues * chosen * factors[:, None, None],
            ),
            Poles.of_trends(gains * outputs[:, None]),
        )
        by_field = zip(*(vars(part).values() for part in parts), strict=True)
        return Poles(*(np.concatenate(arrays, axis=-1) for arrays in by_field))

    def cycles_at_one(self) -> Floats:
        """Batch x output x innovation: the value at z = 1 of the terms whose root is another."""
        gaps = np.where(self.at_one, 1, 1 - np.exp(1j * self.frequencies))
        weights = ~self.at_one * gaps**-self.orders
        return np.asarray((self.residues * weights[:, None, None]).sum(axis=3).real)

    def transfer(self, frequencies: Floats) -> Complex:
        """Batch x output x innovation x frequency, from batch x frequency. NaN at a pole."""
        offsets = frequencies[:, None] - self.frequencies[..., None]
        at_pole = np.abs(offsets) < _EXACT
        gaps = np.exp(1j * self.frequencies)[..., None] * np.expm1(1j * offsets)
        values = self.residues @ (np.where(at_pole, 1, gaps) ** -self.orders[..., None])[:, None]
        return np.where((self.reached @ at_pole)[:, :, None], np.nan, values)


def _terms(
    split: RootSplit, selection: Floats, loading: Floats, impact: Floats
) -> list[tuple[float, int, Complex]]:
    """The frequency, the order and the residue (output x innovation) of each term of one system."""
    read, pushed = loading @ split.basis, split.coordinates @ selection
    sizes = np.linalg.norm(np.hstack([loading * split.sizes, impact]), axis=1, keepdims=True)
    noise = NEGLIGIBLE * (1 + 1e-3 * np.abs(pushed).max(initial=0.0)) * sizes
    terms, roots = [], split.roots
    for i, root in enumerate(roots):
        if (same := np.abs(roots - root) < _SAME_ROOT)[:i].any():
            continue
        mean, repeats = roots[same].mean(), int(same.sum())
        shifted = split.motion - mean * np.eye(len(roots))
        left, _, right = np.linalg.svd(np.linalg.matrix_power(shifted, repeats))
        rows, columns = left[:, -repeats:].conj().T, right[-repeats:].conj().T
        moved = columns @ np.linalg.solve(rows @ columns, rows @ pushed)
        frequency = np.angle(mean if abs(mean.imag) > _SAME_ROOT else mean.real)
        least = noise
        for order in range(1, repeats + 1):
            residue = read @ moved
            if (kept := np.abs(residue) > least).any():
                terms.append((float(frequency), order, residue * kept))
            # Roots that are merely close to each other leave a trace of the next order.
            least = noise + _SAME_ROOT * np.abs(residue).max(axis=1, keepdims=True, initial=0.0)
            moved = shifted @ moved
    return terms
