"""The Kalman filter, the disturbance smoother and the simulation smoother, for a batch.

With y(t) = d + Z x(t-1) + S e(t), x(t) = c + T x(t-1) + R e(t) and standard normal e, the filter
gives the forecast errors v, their covariance F and the gain K. Backward from r = 0 at the end,

    u(t) = F(t)^-1 v(t) - K(t)' r(t),    E[e(t) | y] = S' u(t) + R' r(t),
    r(t-1) = Z' u(t) + T' r(t),

and the first state's mean moves by its covariance times the last r. Everything else follows by
running the system forward. No state covariance is inverted, so a singular one does no harm.

Under a diffuse start, F^-1 and K are their limits in the periods that have pivots. That gives the
innovations and the finite part of the first state. The diffuse part is then what makes the path
pass through the pivots, and is zero in any direction that no observation loads on.

The simulation smoother (Durbin and Koopman, 2002) adds to that mean a draw from the model, less the
same mean given the draw's own data. Arrays of paths are period x batch x quantity x path.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.analysis.ensemble import CHUNK
from hybridrbc_cli.analysis.systems import Rows, StateSpaces, Systems
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.hybrid import HybridModel

_BATCH_BYTES = 60e6


def batch_sizes(model: HybridModel, paths: int) -> tuple[int, int]:
    """How many rows of parameters, and how many of each row's `paths`, to take at a time.

    They depend on the model's size alone, so that results do not depend on the workers.
    """
    layout, spec = model.layout, model.spec
    series, innovations = (
        len(spec.observables) + len(spec.all_implied),
        layout.shocks + layout.errors,
    )
    # Numbers held for each period: by one path, and by a row's gains and decomposition.
    a_path = layout.states + 5 * innovations + 5 * series + 3 * len(spec.theory.variables)
    a_row = (layout.states + innovations + 2 * series) * (series + layout.shocks + 3)
    room = int(_BATCH_BYTES / (8 * model.sample.periods))
    paths = min(paths, CHUNK, max(1, room // a_path))
    return min(CHUNK, max(1, room // (a_row + paths * a_path))), paths


@dataclass(frozen=True)
class Disturbances:
    """What determines a path: the first state, the innovations, and the intercepts' weight."""

    start: Floats  # batch x state x path
    innovations: Floats  # period x batch x innovation x path
    constant: Floats  # by path: 1 for a path in levels, 0 for a deviation

    def in_levels(self, spaces: StateSpaces) -> Disturbances:
        """These deviations, added to the steady path."""
        return Disturbances(spaces.mean + self.start, self.innovations, np.ones_like(self.constant))


@dataclass(frozen=True)
class StatePaths:
    spaces: StateSpaces
    disturbances: Disturbances
    states: list[Floats]  # each period's x(t-1), for each span of the schedule

    @classmethod
    def of(cls, spaces: StateSpaces, disturbances: Disturbances) -> StatePaths:
        """The system, run forward."""
        state, innovations, states = disturbances.start, disturbances.innovations, []
        for periods, systems in spaces.schedule.spans(0, len(innovations)):
            rows = systems.state
            drift = rows.intercept * disturbances.constant
            states.append(np.empty((periods.stop - periods.start, *state.shape)))
            for t, innovation in enumerate(innovations[periods]):
                states[-1][t] = state
                state = drift + rows.loading @ state + rows.impact @ innovation
        return cls(spaces, disturbances, states)

    def read(self, choose: Callable[[Systems], Rows]) -> Floats:
        parts, innovations, constant = [], self.disturbances.innovations, self.disturbances.constant
        spans = self.spaces.schedule.spans(0, len(innovations))
        for (periods, systems), states in zip(spans, self.states, strict=True):
            rows = choose(systems)
            moved = rows.loading @ states + rows.impact @ innovations[periods]
            parts.append(rows.intercept * constant + moved)
        return np.concatenate(parts)


def draw_disturbances(
    spaces: StateSpaces,
    periods: int,
    paths: int,
    generator: np.random.Generator,
    common: bool = False,
) -> Disturbances:
    """Deviations from the steady path, drawn from the model, with `common` noise or each row's."""
    rows, _, innovations = spaces.schedule.at(0).state.impact.shape
    batch = 1 if common else rows
    start = spaces.root @ generator.standard_normal((batch, spaces.root.shape[2], paths))
    shape = periods, batch, innovations, paths
    return Disturbances(start, generator.standard_normal(shape), np.zeros(paths))


@dataclass(frozen=True)
class _FilterStep:
    """One period of the filter, with zero rows for the series that are missing."""

    observed: Rows
    state: Rows
    variance: Floats  # F, batch x series x series, without any diffuse part
    precision: Floats  # F^-1
    gain: Floats  # K, batch x state x series


def _limits(variance: Floats, loading: Floats) -> tuple[Floats, Floats]:
    """The limits of G^-1 and k Z' G^-1 for G = F + k Z Z', where Z is batch x series x pivot.

    They are blocks of the inverse of [F Z; Z' 0], which exists even if F is singular along Z.
    """
    batch, series, pivots = loading.shape
    bordered = np.block([[variance, loading], [loading.mT, np.zeros((batch, pivots, pivots))]])
    inverse = np.linalg.inv(bordered)
    return inverse[:, :series, :series], inverse[:, series:, :series]


class KalmanSmoother:
    """The gains for the gaps in `data`, period x series. They do not depend on its values."""

    def __init__(self, spaces: StateSpaces, data: Floats) -> None:
        self.spaces, self.data, self.steps = spaces, data, list[_FilterStep]()
        covariance, diffuse = spaces.root @ spaces.root.mT, spaces.diffuse
        for periods, systems in spaces.schedule.spans(0, len(data)):
            complete, state = systems.observed, systems.state
            for t in range(periods.start, periods.stop):
                missing, rows = np.isnan(data[t]), complete
                if missing.any():
                    rows = Rows(*(part * ~missing[:, None] for part in vars(complete).values()))
                spread = covariance @ rows.loading.mT
                variance = rows.loading @ spread + rows.impact @ rows.impact.mT
                variance += np.diag(1.0 * missing)
                across = state.loading @ spread + state.impact @ rows.impact.mT
                if t in spaces.pivots:
                    fixed = diffuse @ (rows.loading[:, spaces.pivots[t]] @ diffuse).mT
                    precision, weights = _limits(variance, rows.loading @ fixed)
                    gain = across @ precision + state.loading @ fixed @ weights
                else:
                    precision = np.asarray(np.linalg.inv(variance), float)
                    gain = across @ precision
                # Joseph's form, which stays positive semi-definite.
                kept, noise = state.loading - gain @ rows.loading, state.impact - gain @ rows.impact
                covariance = kept @ covariance @ kept.mT + noise @ noise.mT
                diffuse = kept @ diffuse
                self.steps.append(_FilterStep(rows, state, variance, precision, gain))
        self.covariance = covariance  # of the state in the last period

    def forward(self, observations: Floats, constant: Floats) -> tuple[list[Floats], Floats]:
        """The one-step forecast errors of some paths, and their states in the last period."""
        mean, errors = self.spaces.mean * constant, []
        for step, seen, row in zip(self.steps, observations, self.data, strict=True):
            expected = step.observed.intercept * constant + step.observed.loading @ mean
            errors.append(np.where(np.isnan(row)[:, None], 0.0, seen - expected))
            mean = step.state.intercept * constant + step.state.loading @ mean
            mean += step.gain @ errors[-1]
        return errors, mean

    def backward(self, errors: Sequence[Floats]) -> tuple[Floats, Floats]:
        """The expected innovations given these one-step forecast errors, and the last r."""
        weight, innovations = np.zeros_like(self.steps[-1].gain @ errors[-1]), []
        for step, error in zip(reversed(self.steps), reversed(errors), strict=True):
            surprise = step.precision @ error - step.gain.mT @ weight
            innovations.append(step.observed.impact.mT @ surprise + step.state.impact.mT @ weight)
            weight = step.observed.loading.mT @ surprise + step.state.loading.mT @ weight
        return np.array(innovations[::-1]), weight

    def smooth(self, observations: Floats, constant: Floats) -> Disturbances:
        """The expected first state and innovations, given all the observations."""
        innovations, weight = self.backward(self.forward(observations, constant)[0])
        root = self.spaces.root
        start = self.spaces.mean * constant + root @ (root.mT @ weight)
        finite = Disturbances(start, innovations, constant)
        return self._through_pivots(finite, observations) if self.spaces.pivots else finite

    def _through_pivots(self, finite: Disturbances, observations: Floats) -> Disturbances:
        """The same disturbances, with the diffuse part of the first state."""
        spaces, diffuse = self.spaces, self.spaces.diffuse
        periods, series = np.array([(t, k) for t, own in spaces.pivots.items() for k in own]).T
        early = finite.innovations[: periods.max() + 1]

        def at_pivots(disturbances: Disturbances) -> Floats:
            path = StatePaths.of(spaces, disturbances).read(lambda systems: systems.observed)
            return path[periods, :, series].swapaxes(0, 1)

        quiet = np.zeros((*early.shape[:-1], 1))
        effects = at_pivots(Disturbances(diffuse, quiet, np.zeros(1)))  # batch x pivot x direction
        seen = observations[periods, :, series].swapaxes(0, 1)
        gaps = seen - at_pivots(replace(finite, innovations=early))
        return replace(finite, start=finite.start + diffuse @ np.linalg.pinv(effects) @ gaps)

    def smoothed(
        self, draws: int, generator: np.random.Generator, common: bool = False
    ) -> Disturbances:
        """The mean given the data as path 0, then `draws` draws of the simulation smoother."""
        mean = self.smooth(self.data[:, None, :, None], np.ones(1))
        if not draws:
            return mean
        drawn = draw_disturbances(self.spaces, len(self.data), draws, generator, common)
        artificial = StatePaths.of(self.spaces, drawn).read(lambda systems: systems.observed)
        found = self.smooth(artificial, drawn.constant)

        def joined(centre: Floats, noise: Floats) -> Floats:
            return np.concatenate([centre, centre + noise], axis=-1)

        return Disturbances(
            joined(mean.start, drawn.start - found.start),
            joined(mean.innovations, drawn.innovations - found.innovations),
            np.ones(1 + draws),
        )
