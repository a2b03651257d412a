"""The joint residual bootstrap of both steps, after Fève and Guay (2010), in circular blocks.

One draw of dates reorders the residuals of both steps, which keeps their correlation. The new
responding series is driven by the reordered shock, but is regressed on the shock as estimated
again from the new first-step series, so the bands allow for the error in step one.

A VAR's residuals are smaller than its errors, by sqrt((T - k) / T), and so are its responses. A
plain bootstrap loses that factor twice: in the estimate, and again in each draw. So the residuals
are rescaled before they are drawn, and the draws are multiplied by the `correction` that would
remove the estimate's own shortfall.

An order of the periods is draw x period, and the first axis of any draws is the draw.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.kernels.program import in_parallel
from hybridrbc_cli.svar.armax import Armax
from hybridrbc_cli.svar.autoregression import Var, fit_var
from hybridrbc_cli.svar.block_length import circular_block_length
from hybridrbc_cli.svar.deterministic import CONSTANT, Deterministic
from hybridrbc_cli.svar.estimators import ONE_STEP, SvarFit, SvarMethod, estimate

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

    def refit(self, var: Var, statistic: Callable[[Var], Floats]) -> Floats:
        """A statistic of the VAR, fitted again to each resample of single periods."""

        def refitted(order: Integers) -> Floats:
            return statistic(fit_var(var.resample(order), var.lags, var.terms))

        return self.run(refitted, var.residuals.shape[2], 1)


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
class JointBootstrap:
    """A method's fit to one sample, ready to be repeated on reordered residuals."""

    method: SvarMethod
    origin: SvarFit  # the fit that makes the samples
    responses: Floats  # the method's estimate
    correction: float
    truth: Floats  # the response in the model that makes the samples

    @classmethod
    def of(cls, method: SvarMethod, identify: Floats, system: Floats) -> JointBootstrap:
        fit = estimate(method, identify, system)
        origin = fit if fit.process else estimate(method.generating, identify, system)
        assert origin.process is not None
        correction = first = fit.identifying.rescaling
        if method.kind == "var":  # a covariance of two VARs' residuals, over the first's s.d.
            correction = max(first, origin.process.rescaling) ** 2 / first
        # The shock acts through the rescaled residuals, unless the process has loadings on it.
        loaded = isinstance(origin.process, Armax) and origin.process.loadings.size
        truth = origin.responses[0] * (1 if loaded else origin.process.rescaling)
        return cls(method, origin, fit.responses[0], correction, truth)

    @property
    def block_length(self) -> int:
        """From the residuals of the responding series' equation. One-step VARs use no blocks."""
        assert self.origin.process is not None
        if self.method.kind in ONE_STEP:
            return 1
        return max(1, round(circular_block_length(self.origin.process.residuals[0, -1])))

    def refit(self, order: Integers) -> SvarFit:
        """Both steps again, on each row's order of the residuals."""
        assert self.origin.process is not None
        system = self.origin.process.resample(order)
        one_step = self.method.kind in ONE_STEP
        identify = system if one_step else self.origin.identifying.resample(order)
        return estimate(self.method, identify, system)

    def __call__(self, order: Integers) -> Floats:
        return self.refit(order).responses

    def run(self, statistic: Callable[[Integers], Floats], resampling: Resampling) -> Floats:
        return resampling.run(statistic, self.origin.shock.shape[1], self.block_length)

    def corrected(self, draws: Floats) -> Floats:
        """Draws of the response, moved from about `truth` to about the corrected estimate."""
        return self.correction * (draws + self.responses) - self.truth

    def draw(self, resampling: Resampling) -> Floats:
        return self.corrected(self.run(self, resampling))

    def band(self, resampling: Resampling, confidence: float) -> Band:
        draws = self.draw(resampling)
        return Band.about(self.responses, self.correction, draws, confidence, self.method.terms)


@dataclass(frozen=True)
class Band:
    """Pointwise limits. `failed` counts the draws left out for having no finite value."""

    lower: Floats
    upper: Floats
    failed: int = 0

    def __getitem__(self, index: int | tuple[int, int]) -> Band:
        return Band(self.lower[index], self.upper[index], self.failed)

    @classmethod
    def of(cls, draws: Floats, confidence: float) -> Band:
        """The percentiles with equal tails."""
        finite = _finite(draws)
        if not finite.any():
            return cls.absent(draws.shape[1:], len(draws))
        lower, upper = np.quantile(draws[finite], [(1 - confidence) / 2, (1 + confidence) / 2], 0)
        return cls(lower, upper, int((~finite).sum()))

    @classmethod
    def about(
        cls,
        estimate: Floats,
        correction: float,
        draws: Floats,
        confidence: float,
        terms: Deterministic = CONSTANT,
    ) -> Band:
        """The least band that holds the percentile band, the symmetric one and the estimate.

        The symmetric band is the corrected estimate, plus or minus a quantile of the draws'
        distance from it. Percentiles alone cover too seldom where estimates err mostly to one
        side, as when a shock explains nearly all of a series. It alone does where the long run is
        poorly known.

        A trend or a shift absorbs some of a series' persistence, which biases later responses
        toward zero: once in the estimate, and again in each draw. With such `terms` the band also
        holds the percentile band, moved back by twice the draws' median bias.
        """
        equal_tails, centre = cls.of(draws, confidence), correction * estimate
        if equal_tails.failed == len(draws):
            return equal_tails
        errors = draws[_finite(draws)] - centre
        reach = np.quantile(np.abs(errors), confidence, axis=0)
        ends = [equal_tails.lower, equal_tails.upper, centre - reach, centre + reach, estimate]
        if terms.any_lasting:
            bias = np.median(errors, axis=0)
            ends += [equal_tails.lower - 2 * bias, equal_tails.upper - 2 * bias]
        return cls(np.min(ends, axis=0), np.max(ends, axis=0), equal_tails.failed)

    @classmethod
    def absent(cls, shape: tuple[int, ...], failed: int = 0) -> Band:
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), failed)


def _finite(draws: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(draws).all(axis=tuple(range(1, draws.ndim))))
