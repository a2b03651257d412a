"""The Monte Carlo standard errors of a distribution's summaries, judged from those summaries."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from statistics import NormalDist


@dataclass(frozen=True)
class Spread:
    """A posterior's s.d. and central band, from so many effective `draws`, and the Monte Carlo
    standard errors that follow."""

    sd: float
    lower: float
    median: float
    upper: float
    level: float
    draws: float

    @property
    def of_mean(self) -> float:
        return self.sd / math.sqrt(self.draws)

    @property
    def of_median(self) -> float:
        """1 / (2 f sqrt(n)). The density f is taken as the geometric mean of its averages over the
        two halves of the band, which is exact if it is flat, and too low at a peak."""
        halves = (self.upper - self.median) * (self.median - self.lower)
        return math.sqrt(halves / self.draws) / self.level

    @property
    def of_sd(self) -> float:
        """sd sqrt((kurtosis - 1) / 4n).

        No step gives the kurtosis. Heavy tails show as an s.d. that is r times that of a normal
        with the same band, and 12 r^8 is above the kurtosis of gamma and lognormal variables. It
        also leaves room for chains that mix more slowly in the tails than in the bulk.
        """
        normal = (self.upper - self.lower) / (2 * NormalDist().inv_cdf((1 + self.level) / 2))
        kurtosis = 12 * max(1.0, self.sd / normal if normal else 1.0) ** 8
        return self.sd * math.sqrt((kurtosis - 1) / (4 * self.draws))

    def of_end(self, end: float) -> float:
        """sqrt(p (1 - p) / n) / f, at an end of the band. The density f is taken as half that of a
        normal as wide as that side of the band, or as the whole, which allows for a heavy tail."""
        tail = (1 - self.level) / 2
        score = -NormalDist().inv_cdf(tail)
        scale = max(abs(end - self.median), (self.upper - self.lower) / 2) / score
        return 2 * scale * math.sqrt(tail * (1 - tail) / self.draws) / NormalDist().pdf(score)

    def error_of(self, statistic: str) -> float:
        """NaN for a statistic that it does not know."""
        ends = {"lower": self.of_end(self.lower), "upper": self.of_end(self.upper)}
        known = {"median": self.of_median, "mean": self.of_mean, "sd": self.of_sd, **ends}
        return known.get(statistic, math.nan)

    def error_of_share(self, statistic: str) -> float:
        """Between 0 and 1, the kurtosis is at most 1 / sd^2. Where a few draws make the s.d., it
        may be too low, and so would the mean's error be."""
        of_sd = min(self.of_sd, 1 / (2 * math.sqrt(self.draws)))
        of_mean = replace(self, sd=self.sd + of_sd).of_mean
        return {"mean": of_mean, "sd": of_sd}.get(statistic, self.error_of(statistic))
