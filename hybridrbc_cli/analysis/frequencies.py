"""Transfer functions, and a quadrature rule for integrals over frequency.

In the terms of `Dynamics`, with z = e^(iw), the outputs answer the innovations at frequency w by

    H = impact + loading (z I - transition)^-1 selection + the terms of its poles.

A root near the unit circle makes a peak as narrow as its distance from it, which a fixed grid
misses. So each parameter vector gets its own Gauss-Legendre panels, halved until every pole of the
density is far from each panel in relation to the panel's width.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import lapack

from hybridrbc_cli.analysis.dynamics import Dynamics
from hybridrbc_cli.analysis.poles import Poles
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.kernels.unit_roots import Complex

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# No pole is inside the ellipse about a panel with this ratio of major axis to width. The error of
# the rule then falls as (2 + sqrt 3)^-16, about 1e-9.
_CLEARANCE = 2.0
# Each state may be a lag, and k lags ripple as cos(k w) with no pole near. The rule has the same
# error on such a ripple if half a panel spans at most this many radians of it.
_MOST_PHASE = 3.5
_CELLS = 1 << 17  # complex numbers in one pass, so that it stays in the cache


@dataclass(frozen=True)
class Panels:
    """A rule for 1 / pi times an integral over frequency. Each panel is for one row of a batch."""

    rows: Integers
    frequencies: Floats  # panel x node
    weights: Floats  # panel x node


@dataclass(frozen=True)
class Transfer:
    """`Dynamics` in its Schur basis, where each frequency costs only a back substitution."""

    transition: Complex
    selection: Complex
    loading: Complex
    impact: Floats
    poles: Poles

    @classmethod
    def of(cls, dynamics: Dynamics) -> Transfer:
        transition, basis = np.zeros((2, *dynamics.transition.shape), dtype=complex)
        # The Schur form is accurate only for states of a like size. Those that never move drop out.
        scale = dynamics.state_sizes()
        inverse = np.divide(1, scale, out=np.zeros_like(scale), where=scale > 0)[..., None]
        scaled = inverse * dynamics.transition * scale[:, None]
        for row, matrix in enumerate(scaled if transition.size else ()):
            transition[row], _, _, basis[row], _, failed = lapack.zgees(_unsorted, matrix)
            if failed:
                raise np.linalg.LinAlgError("the Schur decomposition did not converge")
        loading = (dynamics.loading * scale[:, None]) @ basis
        selection = basis.conj().mT @ (inverse * dynamics.selection)
        return cls(transition, selection, loading, dynamics.impact, dynamics.poles)

    def panels(
        self, low: float, high: float, lags: int = 0, other_poles: Sequence[complex] = ()
    ) -> Panels:
        """For H H* from one frequency to another, times cos(`lags` w) and a gain with
        `other_poles`. A unit root in that range is passed over, so the gain must cancel it."""
        roots = np.einsum("nii->ni", self.transition)
        depth = -np.log(np.clip(np.abs(roots), 1e-9, 1 - 1e-15))  # r e^(iw): a pole at w - i log r
        beside = self.poles.reached.any(axis=1) & ~self.poles.between(low, high)
        poles = np.hstack(
            [
                np.abs(np.angle(roots)) + 1j * depth,
                np.where(beside, np.abs(self.poles.frequencies), np.inf),
                np.tile(other_poles, (len(roots), 1)),
            ]
        )
        rows, centres = np.arange(len(poles)), np.full(len(poles), (low + high) / 2)
        half, found = (high - low) / 2, []
        while len(rows):
            offsets = poles[rows] - centres[:, None]
            reach = (np.abs(offsets - half) + np.abs(offsets + half)).min(axis=1, initial=np.inf)
            split = (reach < 2 * _CLEARANCE * half) | (half * (poles.shape[1] + lags) > _MOST_PHASE)
            found.append((rows[~split], centres[~split], np.full((~split).sum(), half)))
            half /= 2
            rows = np.repeat(rows[split], 2)
            centres = np.add.outer(centres[split], [-half, half]).ravel()
        rows, centres, halves = map(np.concatenate, zip(*found, strict=True))
        frequencies = centres[:, None] + np.outer(halves, _NODES)
        return Panels(rows, frequencies, np.outer(halves / np.pi, _WEIGHTS))

    def gains(self, rows: Integers, frequencies: Floats) -> Floats:
        """Row x output x innovation x frequency: the squared modulus of H."""
        return np.concatenate([h.real**2 + h.imag**2 for _, h in self.values(rows, frequencies)])

    def values(self, rows: Integers, frequencies: Floats) -> Iterator[tuple[slice, Complex]]:
        """H, row x output x innovation x frequency, for a slice of the rows at a time."""
        states, innovations = self.selection.shape[1:]
        step = max(1, _CELLS // max(1, (states + 1) * innovations * frequencies.shape[1]))
        for first in range(0, len(rows), step):
            part = slice(first, first + step)
            yield part, self._at(rows[part], frequencies[part])

    def _at(self, rows: Integers, frequencies: Floats) -> Complex:
        transition, selection, loading, impact, poles = (x[rows] for x in vars(self).values())
        (count, states, innovations), lead = selection.shape, np.exp(1j * frequencies)[:, None]
        resolvent = 1 / (lead - np.einsum("nii->ni", transition)[..., None])
        solved = np.empty((count, states, innovations, lead.shape[2]), dtype=complex)
        flat = solved.reshape(count, states, innovations * lead.shape[2])
        for i in reversed(range(states)):
            known = transition[:, i, None, i + 1 :] @ flat[:, i + 1 :]
            known = known.reshape(solved[:, i].shape) + selection[:, i, :, None]
            np.multiply(known, resolvent[:, i, None], out=solved[:, i])
        transfer = (loading @ flat).reshape(*impact.shape, lead.shape[2]) + impact[..., None]
        if poles.residues.any():
            transfer += poles.transfer(frequencies)
        return np.asarray(transfer)


def _unsorted(root: Any) -> None:
    """LAPACK asks for a rule to sort the roots by, even when it is not to sort them."""
