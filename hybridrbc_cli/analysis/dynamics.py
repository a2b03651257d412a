"""One regime's responses to its innovations, and their Beveridge-Nelson decomposition.

With stationary states s(t) = T s(t-1) + R e(t) and trends g(t) = g(t-1) + G s(t-1) + H e(t), an
innovation moves the trends for good by H + G (I - T)^-1 R. What is left of an output is stationary.
If the model's equations have unit roots too, the whole state is split by its Schur form instead.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.analysis.poles import Poles
from hybridrbc_cli.analysis.systems import Rows, Systems
from hybridrbc_cli.kernels.layout import HUMP, UNIT_ROOT
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.stein import first_periods
from hybridrbc_cli.kernels.twins import lyapunov, solve_linear
from hybridrbc_cli.kernels.unit_roots import RootSplit, state_sizes
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.moments import rounding_level
from hybridrbc_cli.model.state_split import StateSplit

_ROUNDING = 1e-10  # a sum this much smaller than its terms is taken to have cancelled
_MOST_DOUBLINGS = 64


def responses(
    outputs: Rows, state: Rows, periods: int, summed: Sequence[int] = ()
) -> Iterator[Floats]:
    """Batch x output x innovation, for each period from impact on. Trends are included.

    For the outputs at `summed`, they are those of the running sum.
    """
    carried = np.isin(np.arange(outputs.impact.shape[1]), summed)[:, None]
    response, moved = outputs.impact, state.impact
    yield response
    for _ in range(periods - 1):
        response = outputs.loading @ moved + np.where(carried, response, 0.0)
        yield response
        moved = state.loading @ moved


@dataclass(frozen=True)
class Dynamics:
    """The Beveridge-Nelson form, for a batch:

    y(t) = loading s(t-1) + impact e(t) + what the unit roots in `poles` carry of past e
    s(t) = transition s(t-1) + selection e(t),    with all roots inside the unit circle

    Each array is batch x (output or state) x (state or innovation).
    """

    transition: Floats
    selection: Floats
    loading: Floats
    impact: Floats
    poles: Poles

    @classmethod
    def of(cls, systems: Systems, outputs: Rows, model: HybridModel) -> Dynamics:
        if _has_unit_roots(systems.state.loading, model):
            return cls._by_schur(systems.state, outputs)
        return cls._by_trends(systems, outputs, model.state_split)

    @classmethod
    def _by_schur(cls, state: Rows, outputs: Rows) -> Dynamics:
        """The state keeps its size, with roots of zero in place of the unit roots."""
        pairs = zip(state.loading, state.impact, strict=True)
        splits = [RootSplit.of(motion, state_sizes(motion, push)) for motion, push in pairs]
        kept = np.array([split.stationary for split in splits])
        poles = Poles.of(splits, state.impact, outputs.loading, outputs.impact)
        return cls(
            kept @ state.loading, kept @ state.impact, outputs.loading, outputs.impact, poles
        )

    @classmethod
    def _by_trends(cls, systems: Systems, outputs: Rows, split: StateSplit) -> Dynamics:
        """Each unit-root state is a random walk, whose steps may depend on the stationary ones."""
        transition, selection, loading = _detrended_lags(systems, outputs, split)
        trends = split.unit_root
        rest = np.delete(np.arange(transition.shape[1]), trends)
        size = np.abs(np.concatenate([outputs.loading, outputs.impact], axis=2)).max(
            axis=2, keepdims=True, initial=0.0
        )
        on_trends = _cleaned(loading[:, :, trends], size)
        stable = np.ascontiguousarray(transition[:, rest][:, :, rest])
        # The growth that the trends have still to come, as rows on the stationary states.
        to_come = solve_linear(np.eye(len(rest)) - stable.mT, transition[:, trends, rest].mT).mT
        direct, later = selection[:, trends], selection[:, rest]
        permanent = on_trends @ (direct + to_come @ later)
        terms = np.abs(on_trends) @ (np.abs(direct) + np.abs(to_come) @ np.abs(later))
        size = (terms + np.abs(outputs.impact)).max(axis=2, keepdims=True, initial=0.0)
        return cls(
            stable,
            np.ascontiguousarray(later),
            loading[:, :, rest] - on_trends @ to_come,
            outputs.impact,
            Poles.of_trends(_cleaned(permanent, size)),
        )

    @property
    def integrated(self) -> NDArray[np.bool_]:
        """Batch x output: whether an innovation moves it through a unit root."""
        return np.asarray(self.poles.reached.any(axis=2))

    def gains(self) -> Floats:
        """Batch x output x innovation: the transfer function at z = 1, less any pole there.

        For an output with no unit root, that is the sum of all its responses.
        """
        states = solve_linear(np.eye(self.transition.shape[1]) - self.transition, self.selection)
        cycles = self.poles.cycles_at_one()
        terms = np.abs(self.impact) + np.abs(self.loading) @ np.abs(states) + np.abs(cycles)
        size = terms.max(axis=2, keepdims=True, initial=0.0)
        return _cleaned(self.impact + self.loading @ states + cycles, size)

    def stationary_variances(self) -> Floats:
        """Batch x output x innovation, by doubling the horizon until nothing is left to add."""
        columns = self.selection.mT[..., None]
        noise = covariance = columns * columns.mT
        power, humped = self.transition[:, None], np.zeros(len(noise), dtype=bool)
        for step in range(_MOST_DOUBLINGS):
            covariance = covariance + power @ covariance @ np.ascontiguousarray(power.mT)
            power = power @ power
            humped |= (np.abs(np.einsum("nkii->ni", power)) > HUMP).any(axis=1)
            power[humped] = 0
            if 2 << step >= power.shape[-1] and np.abs(power).max(initial=0.0) < 1e-12:
                break
        for row in np.flatnonzero(humped):  # doubling loses their digits
            covariance[row] = [lyapunov(self.transition[row], part)[0] for part in noise[row]]
        loading = self.loading[:, None]
        lagged = ((loading @ covariance) * loading).sum(axis=3).mT
        return np.asarray(self.impact**2 + np.maximum(lagged, 0))

    def state_sizes(self) -> Floats:
        """Batch x state: its s.d. once every innovation has reached it, or that of its terms."""
        covariance = first_periods(self.transition, self.selection @ self.selection.mT)
        sd = np.sqrt(np.abs(np.einsum("nii->ni", covariance)))
        return np.maximum(sd, np.einsum("nij,nj->ni", np.abs(self.transition), sd))


def shares_of(parts: Floats, total: Floats, scale: Floats) -> Floats:
    """Parts (the last axis) over their total, or NaN where that is only rounding error.

    `scale` has variances for each row of the batch, and the largest shows how big rounding can be.
    """
    least = rounding_level(scale.max(axis=(1, 2), keepdims=True), 1e-27)
    return parts / np.where(total > least, total, np.nan)[..., None]


def _has_unit_roots(transitions: Floats, model: HybridModel) -> bool:
    """Beside those of the trends. An estimate of a stationary model may come closer to the circle
    than a root that counts as the model's own, and still has its variances."""
    if model.near and not model.near.is_stationary:
        return True
    lags = transitions[:, model.layout.lag_part, model.layout.lag_part]
    return bool((np.abs(np.linalg.eigvals(lags)) >= 1 - UNIT_ROOT).any())


def _cleaned(values: Floats, size: Floats) -> Floats:
    return np.where(np.abs(values) > _ROUNDING * size, values, 0.0)


def _detrended_lags(
    systems: Systems, outputs: Rows, split: StateSplit
) -> tuple[Floats, Floats, Floats]:
    """Transition, selection and loading, with lagged observables measured from the trends."""
    transition, selection, loading = systems.state.loading, systems.state.impact, outputs.loading
    if not systems.lags:
        return transition, selection, loading
    states, trends = transition.shape[1], split.unit_root
    size = (states - split.size) // (2 * systems.lags)
    shift = np.zeros_like(transition)
    lagged = slice(split.size, split.size + size * systems.lags)
    shift[:, lagged, trends] = np.tile(transition[:, lagged, trends][:, :size], (systems.lags, 1))
    to_levels, from_levels = np.eye(states) + shift, np.eye(states) - shift
    return from_levels @ transition @ to_levels, from_levels @ selection, loading @ to_levels
