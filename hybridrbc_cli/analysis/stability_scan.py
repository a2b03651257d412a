"""The search for a break at an unknown date, with critical values that allow for the search."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.stability import (
    Search,
    both_regimes,
    require_testable,
    subsamples,
    with_break,
)
from hybridrbc_cli.inference.maximum_likelihood import Maximum, MLFit, local_maximum
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.sample import Sample

LEVELS = (0.10, 0.05, 0.01)
_SIMULATIONS = 50_000


@dataclass(frozen=True)
class Scan:
    """The likelihood ratio at each date. `critical` is for the largest, at each of `LEVELS`."""

    dates: list[Period]
    statistics: Floats
    freedom: int
    critical: Floats
    p_value: float
    whole: MLFit
    converged: bool

    @property
    def date(self) -> Period:
        return self.dates[int(self.statistics.argmax())]


def null_maxima(shares: Sequence[float], freedom: int, generator: np.random.Generator) -> Floats:
    """Draws of the largest statistic over breaks at these shares of the sample, if there is none.

    In large samples the statistic is a squared, standardised Brownian bridge (Andrews, 1993). That
    is a Markov process with noncentral chi-square steps, so it is simulated exactly on the dates.
    """
    current = largest = generator.chisquare(freedom, _SIMULATIONS)
    for first, second in itertools.pairwise(shares):
        kept = first * (1 - second) / (second * (1 - first))
        current = (1 - kept) * generator.noncentral_chisquare(freedom, kept / (1 - kept) * current)
        largest = np.maximum(largest, current)
    return largest


def observed_dates(sample: Sample, presample: int) -> list[Period]:
    """Those that add to the likelihood. Shares of the sample are shares of these."""
    seen = np.flatnonzero(~np.isnan(sample.values).all(axis=1)).tolist()
    return [sample.first + t for t in seen if t >= presample]


def scan_dates(
    model: HybridModel, changes: Sequence[str], trim: float, step: int, search: Search
) -> Scan:
    """Fit the break at every `step`-th date, leaving a share `trim` of the sample at each end."""
    observed = observed_dates(model.sample, model.presample)
    usable = len(observed)
    if usable < 2:
        raise InputError("the sample has too few observations to scan for a break")
    margin = min(math.ceil(trim * usable), usable // 2)
    cuts = range(margin, usable - margin + 1, step)
    dates = [observed[cut] for cut in cuts]
    for date in (dates[0], dates[-1]):
        require_testable(model, date, changes)  # these raise if they must, before the long work
        if not changes:
            subsamples(model, date)
    whole = search.fit(model, "Whole sample")
    found: dict[Period, Maximum] = {}

    def fit(date: Period, starts: list[Floats]) -> None:
        maximum = local_maximum(
            Target(with_break(model, date, changes), search.workers), np.array(starts)
        )
        if date not in found or maximum.log_likelihood > found[date].log_likelihood:
            found[date] = maximum

    # Each date starts from no break and from the date before. A second pass, backward, gives a
    # higher maximum met along the way to the dates that came before it.
    unbroken = both_regimes(
        with_break(model, dates[0], changes), whole.names, *[whole.best.values] * 2
    )
    for index, date in enumerate(dates):
        search.progress("Scanning the dates", index, len(dates))
        fit(date, [unbroken, *([found[dates[index - 1]].values] if index else [])])
    for later, date in itertools.pairwise(dates[::-1]):
        if found[later].log_likelihood > found[date].log_likelihood + 1:
            search.progress("Checking the dates in reverse", dates[-1] - date, dates[-1] - dates[0])
            fit(date, [found[later].values])

    heights = np.array([found[date].log_likelihood for date in dates])
    statistics = 2 * np.maximum(heights - whole.best.log_likelihood, 0.0)
    freedom = len(unbroken) - len(whole.names)
    null = null_maxima([cut / usable for cut in cuts], freedom, stream(search.seed, "sup-LR"))
    p_value = (1 + int((null >= statistics.max()).sum())) / (1 + len(null))
    converged = whole.best.converged and found[dates[int(statistics.argmax())]].converged
    critical = np.quantile(null, 1 - np.array(LEVELS))
    return Scan(dates, statistics, freedom, critical, p_value, whole, converged)
