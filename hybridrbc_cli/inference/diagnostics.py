"""A posterior's summary, and whether the chains can be trusted."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.program import in_parallel
from hybridrbc_cli.problems import listing

RHAT_LIMIT = 1.01
ESS_GOAL = 1000
_TAPER = 0.15
_MOST_BETWEEN = 0.03  # of a variance, between chains


@dataclass(frozen=True)
class Summary:
    """`ess` is the bulk effective sample size and `rhat` the rank-normalised split R-hat, both of
    Vehtari and others (2021). `nse` is Geweke's numerical standard error of the mean."""

    mean: float
    sd: float
    q05: float
    q50: float
    q95: float
    ess: float
    rhat: float
    nse: float


def summarise_all(
    names: Sequence[str], draws_of: Callable[[str], Floats], workers: int = 1
) -> dict[str, Summary]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        found = in_parallel(lambda name: summarise(draws_of(name)), names, workers)
    return dict(zip(names, found, strict=True))


def summarise(draws: Floats) -> Summary:
    """From chain x draw values. A diagnostic that needs more draws or more movement is NaN."""
    from arviz_stats.base import array_stats

    ess = rhat = math.nan
    if draws.shape[1] >= 4 and np.ptp(draws) > 0:
        # R-hat needs two chains, so a lone one is compared with itself, in quarters.
        halves = draws if len(draws) > 1 else draws[0, : draws.size // 2 * 2].reshape(2, -1)
        with np.errstate(all="ignore"):
            ess = float(array_stats.ess(draws, method="bulk"))
            rhat = float(array_stats.rhat(halves)) if halves.shape[1] >= 4 else math.nan
    low, median, high = map(float, np.quantile(draws, [0.05, 0.5, 0.95]))
    sd = float(draws.std(ddof=1)) if draws.size > 1 else math.nan
    return Summary(float(draws.mean()), sd, low, median, high, ess, rhat, numerical_error(draws))


def numerical_error(draws: Floats) -> float:
    """Geweke (1992): the spectral density at zero, with a Bartlett taper over 15% of a chain.

    Deviations are from the mean of all chains, so chains that disagree raise it.
    """
    length = draws.shape[1]
    spectrum = np.abs(np.fft.rfft(draws - draws.mean(), 2 * length)) ** 2
    width = max(1, int(_TAPER * length))
    autocovariance = np.fft.irfft(spectrum.mean(axis=0))[:width] / length
    density = 2 * autocovariance @ (1 - np.arange(width) / width) - autocovariance[0]
    return math.sqrt(max(density, 0.0) / draws.size)


def shortfall(summaries: Mapping[str, Summary]) -> float:
    """How many times as long the chains must be to converge, or 0 if they have.

    R-hat's excess over 1, like 1 / ESS, falls in proportion to the length.
    """
    needs = [[(s.rhat - 1) / (RHAT_LIMIT - 1), ESS_GOAL / s.ess] for s in summaries.values()]
    return float(np.nan_to_num(np.max(needs), nan=3.0)) if failures(summaries) else 0.0


def share_between_chains(values: Floats) -> Floats:
    """Of each parameter's variance, from chain x draw x parameter values."""
    with np.errstate(all="ignore"):  # the draws of an improper posterior overflow
        return np.asarray(values.mean(axis=1).var(axis=0) / (values.var(axis=(0, 1)) + 1e-300))


def straggling(values: Floats) -> float:
    """Like `shortfall`, from the share of variance between chains.

    R-hat goes by ranks, so it hardly sees one chain of many that has found a distant region.
    """
    excess = float(share_between_chains(values).max() - 1 / values.shape[1]) / _MOST_BETWEEN
    return excess if excess > 1 else 0.0


def failures(summaries: Mapping[str, Summary]) -> list[str]:
    """What keeps a run from counting as converged, in words. Empty if nothing does."""
    found = []
    unmixed = {name: s.rhat for name, s in summaries.items() if not s.rhat < RHAT_LIMIT}
    scarce = {name: s.ess for name, s in summaries.items() if not s.ess > ESS_GOAL}
    for failed, wording, digits, sign in (
        (unmixed, f"R-hat is not below {RHAT_LIMIT}", 3, -1),
        (scarce, f"ESS is not above {ESS_GOAL:,}", 0, 1),
    ):
        if failed:
            worst = sorted(
                failed.items(), key=lambda item: np.nan_to_num(sign * item[1], nan=-1e300)
            )
            shown = (n if math.isnan(v) else f"{n} ({v:.{digits}f})" for n, v in worst)
            found.append(f"{wording} for {listing(shown, 4)}")
    return found
