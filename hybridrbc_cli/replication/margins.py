"""How far two right runs may fall apart, with another seed or on another processor.

A Monte Carlo result has a standard error, which its step states or implies. The margin is five
standard errors of the difference between two runs: with normal errors, 1,000 figures all stay
within it in 99.9% of runs. Other results have only a numerical error, which is that of the search
or the finite differences behind them.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

from hybridrbc_cli.replication.recipe import REFERENCE
from hybridrbc_cli.replication.recorded import Expected, Key
from hybridrbc_cli.replication.verdicts import StepResults, evaluate

STANDARD_ERRORS = 5 * math.sqrt(2)

_SURE_DRAWS = 2500  # about the fewest effective draws with which 32 chains pass the test of R-hat
_ROUNDING = 1e-12  # absolute, for a result that should be zero
_DIRECT = 1e-6  # relative, for a calculation with no search
# A search neglects 0.0001 of log likelihood, which is sqrt(0.0002) standard errors in each run.
_OF_SE = 0.03
_SEARCHED = 3e-3  # relative, for what follows from a search and has no standard error
_CURVATURE = 0.02  # relative, for what rests on a finite-difference Hessian


def to_record(results: StepResults, seed: int) -> dict[Key, Expected]:
    """Each figure that differs from the paper, or that could in another right run."""
    found = {}
    for judged in replace(results, recorded={}).judged():
        for figure in judged.comparisons:
            if not (figure.key and math.isfinite(figure.ours)):
                continue
            allowed = margin(figure.formula, results)
            inside = abs(figure.ours - figure.published.value) + allowed <= figure.tolerance
            # That rule goes by the run's own standard errors, so a wrong run could widen it.
            if not inside or figure.rule == "simulation":
                found[figure.key] = Expected(figure.ours, allowed, figure.agrees, seed)
    return found


def margin(formula: str, results: StepResults) -> float:
    """Of arithmetic in several results, whose errors are taken as independent."""

    def effect(moving: tuple[str, str]) -> float:
        def find(step: str, path: str) -> float:
            shift = _margin(results, step, path) if (step, path) == moving else 0.0
            return float(results.find(step, path) + shift)

        return evaluate(formula, find) - evaluate(formula, results.find)

    return math.hypot(_ROUNDING, *map(effect, dict.fromkeys(REFERENCE.findall(formula))))


def _margin(results: StepResults, step: str, path: str) -> float:
    """Of one number in a step's JSON."""
    result, keys = results.outcomes[step].result, path.split("/")
    assert result is not None
    size = abs(results.find(step, path))

    def at(*parts: str) -> Any:
        return results.find(step, "/".join(parts))

    def searched(se: float | None) -> float:
        return max(_OF_SE * se, _DIRECT * size) if se else _SEARCHED * size

    match results.recipe.steps[step].run[0], keys:
        case "estimate", [*summary, "mean" | "sd" as statistic]:
            own = at(*summary)
            spread = Spread(own["sd"], own["q05"], own["q50"], own["q95"], 0.9, _worth(own))
            return STANDARD_ERRORS * (spread.of_mean if statistic == "mean" else spread.of_sd)
        case "fevd" | "spectra", [field, *rest] if result["uncertainty"] == "draws":
            whose, _, suffix = field.partition("shares")
            ends = ("", "_sd", "_lower", "_upper")
            median, sd, lower, upper = (at(f"{whose}shares{end}", *rest) for end in ends)
            spread = Spread(sd, lower, median, upper, result["level"], _effective(results, step))
            return STANDARD_ERRORS * spread.error_of_share(suffix.strip("_") or "median")
        case "marglik", [*run, "log_marginal_likelihood"]:
            return STANDARD_ERRORS * float(at(*run, "se"))
        case "montecarlo", [*point, measure, last]:
            return STANDARD_ERRORS * float(at(*point, f"{measure}_se", last))
        case "estimate" | "stability", [*parameter, "estimate"]:
            return searched(at(*parameter, "se"))
        case "fevd", ["shares", *rest] if result["uncertainty"] == "delta":
            return searched(at("shares_se", *rest))
        case "realize", ["models", model, "rules", *rest]:  # a root, which may be near zero
            return float(_DIRECT * max(size, at("models", model, "se", *rest)))
        case "forecast", ["diebold_mariano", *_]:
            return searched(1.0)
        case "forecast", ["rmse", _, "hybrid", _]:
            return searched(None)
        case (
            ("estimate" | "stability", [*_, "se"])
            | ("fevd", ["shares_se", *_])
            | ("stability", ["tests", *_])
        ):
            return float(_CURVATURE * size)
    return float(_DIRECT * size)


def _worth(summary: Mapping[str, float]) -> float:
    """In independent draws. The ESS goes by ranks, so only the NSE sees a sticky tail. Another
    run may converge sooner than this one did, so no more is counted on than it would have."""
    return min(summary["ess"], (summary["sd"] / summary["nse"]) ** 2, _SURE_DRAWS)


def _effective(results: StepResults, step: str) -> float:
    """The draws behind an analysis. The run's error, at its worst, adds to the selection's."""
    (run,) = results.recipe.needs(step)
    least = min(map(_worth, results.find(run, "parameters").values()))
    return float(1 / (1 / least + 1 / results.find(step, "draws")))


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

    def error_of_share(self, statistic: str) -> float:
        """Between 0 and 1, the kurtosis is at most 1 / sd^2. Where a few draws make the s.d., it
        may be too low, and so would the mean's error be."""
        of_sd = min(self.of_sd, 1 / (2 * math.sqrt(self.draws)))
        of_mean = replace(self, sd=self.sd + of_sd).of_mean
        return {"median": self.of_median, "mean": of_mean, "sd": of_sd}[statistic]
