"""The joint bootstrap of both steps.

One draw of dates reorders the residuals of both steps, which keeps their correlation. The new
responding series is driven by the reordered shock, but is regressed on the shock as estimated
again from the new first-step series, so the bands allow for the error in step one.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.kernels.program import in_parallel
from hybridrbc_cli.svar.block_length import circular_block_length
from hybridrbc_cli.svar.estimators import ONE_STEP, Fit, Method, estimate

_DRAWS_A_TASK = 64


@dataclass(frozen=True)
class Resampling:
    """`sample` tells apart the bootstraps of one Monte Carlo experiment."""

    draws: int
    seed: int
    sample: int = 0
    workers: int = 1

    def run(self, statistic: Callable[[Integers], Floats], periods: int, block: int) -> Floats:
        """A statistic of each drawn order of the periods. A task has its own random stream."""

        def task(first: int) -> Floats:
            generator = stream(self.seed, "bootstrap", self.sample, first)
            count = min(_DRAWS_A_TASK, self.draws - first)
            return statistic(circular_blocks(generator, count, periods, block))

        return np.concatenate(in_parallel(task, range(0, self.draws, _DRAWS_A_TASK), self.workers))


def circular_blocks(
    generator: np.random.Generator, draws: int, periods: int, block: int
) -> Integers:
    """Draw x period: runs of `block` consecutive periods, which wrap around the end."""
    starts = generator.integers(periods, size=(draws, -(-periods // block)))
    if block == 1:
        return starts
    runs = (np.arange(periods)[:, None] + np.arange(block)) % periods
    return runs.take(starts, axis=0).reshape(draws, -1)[:, :periods]


@dataclass(frozen=True)
class Replicator:
    """A method's fit to one sample, ready to be repeated on reordered residuals."""

    method: Method
    origin: Fit
    shift: Floats  # the method's estimate, less the response in the model that makes the samples

    @classmethod
    def of(cls, method: Method, identify: Floats, system: Floats) -> Replicator:
        fit = estimate(method, identify, system)
        origin = fit if fit.law else estimate(method.generating, identify, system)
        return cls(method, origin, fit.responses[0] - origin.responses[0])

    @property
    def block_length(self) -> int:
        """From the residuals of the responding series' equation. One-step VARs use no blocks."""
        assert self.origin.law is not None
        if self.method.kind in ONE_STEP:
            return 1
        return max(1, round(circular_block_length(self.origin.law.residuals[0, -1])))

    def __call__(self, order: Integers) -> Floats:
        """The responses estimated from each row's order of the residuals."""
        assert self.origin.law is not None
        system = self.origin.law.regenerate(order)
        one_step = self.method.kind in ONE_STEP
        identify = system if one_step else self.origin.identifying.regenerate(order)
        return estimate(self.method, identify, system).responses + self.shift

    def draw(self, resampling: Resampling) -> Floats:
        return resampling.run(self, self.origin.shock.shape[1], self.block_length)


@dataclass(frozen=True)
class Band:
    """Pointwise percentiles. `failed` counts the draws left out for having no finite value."""

    lower: Floats
    upper: Floats
    failed: int = 0

    @classmethod
    def of(cls, draws: Floats, confidence: float) -> Band:
        sound = np.isfinite(draws).reshape(len(draws), -1).all(axis=1)
        if not sound.any():
            return cls.absent(draws.shape[1:], len(draws))
        lower, upper = np.quantile(draws[sound], [(1 - confidence) / 2, (1 + confidence) / 2], 0)
        return cls(lower, upper, int((~sound).sum()))

    @classmethod
    def absent(cls, shape: tuple[int, ...], failed: int = 0) -> Band:
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), failed)
