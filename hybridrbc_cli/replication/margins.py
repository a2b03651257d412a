"""How far two right runs may fall apart, with another seed or on another processor.

A Monte Carlo result has a standard error, which its step states or implies. The margin is five
standard errors of the difference between two runs: with normal errors, 1,000 figures all stay
within it in 99.9% of runs. Other results have only a numerical error, which is that of the search
or the finite differences behind them.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hybridrbc_cli.choices import SAMPLED
from hybridrbc_cli.replication.exhibits import REFERENCE
from hybridrbc_cli.replication.spread import Spread
from hybridrbc_cli.replication.verdicts import StepResults, evaluate

STANDARD_ERRORS = 5 * math.sqrt(2)

_SURE_DRAWS = 2500  # about the fewest effective draws with which 32 chains pass the test of R-hat
_CONVERGED_DRAWS = 1000  # the fewest of any run that has converged
_FEW_BOOTSTRAPS = 200  # for a band whose JSON does not say how many it had
_ROUNDING = 1e-12  # absolute, for a result that should be zero
_DIRECT = 1e-6  # relative, for a calculation with no search
# A search neglects 0.0001 of log likelihood, which is sqrt(0.0002) standard errors in each run.
_OF_SE = 0.03
_OF_LOG_DENSITY = 0.01  # absolute, at its own maximum
_AT_A_MODE = 0.1  # of the log likelihood, which has a slope at the posterior mode
_OF_TERMS_PRIOR = 0.3  # of a log Bayes factor, since the scale of the term's prior is simulated
_SEARCHED = 3e-3  # relative, for what follows from a search and has no standard error
_CURVATURE = 0.02  # relative, for what rests on a finite-difference Hessian

_PART = re.compile(r"(.+?)(?:_(mean|sd|se|lower|upper))?")
_REAL_DATA = ("data", "data_lower", "data_upper")
_QUANTILES = {"q05": "lower", "q50": "median", "q95": "upper"}


def margin(formula: str, results: StepResults) -> float:
    """Of arithmetic in several results, whose errors are taken as independent."""

    def effect(moving: tuple[str, str]) -> float:
        def find(step: str, path: str) -> float:
            own = _Number(results, step, path.split("/"))
            return own.value + (own.margin() if (step, path) == moving else 0.0)

        return evaluate(formula, find) - evaluate(formula, results.find)

    return math.hypot(_ROUNDING, *map(effect, dict.fromkeys(REFERENCE.findall(formula))))


def headline_margin(results: StepResults, step: str, keys: Sequence[str]) -> float:
    """An entry near zero errs as much as the larger ones beside it, from which it was computed."""
    number = _Number(results, step, keys)
    beside = number.at(*keys[:-1])
    is_array = isinstance(beside, list) or number.command in ("solve", "moments")
    entries = beside.values() if isinstance(beside, dict) else beside
    sizes = [abs(x) for x in entries if isinstance(x, int | float)] if is_array else []
    return number.margin() + number.relative * max(sizes, default=0.0) + 100 * _ROUNDING


@dataclass(frozen=True)
class _Number:
    """One number in a step's JSON."""

    results: StepResults
    step: str
    keys: Sequence[str]

    def at(self, *keys: str) -> Any:
        """None if nothing is there."""
        found: Any = self.results.outcomes[self.step].result
        for key in keys:
            if found is not None:
                found = found[int(key)] if isinstance(found, list) else found.get(key)
        return found

    def nearest(self, field: str) -> Any:
        """A field of the innermost part of the JSON that has it and holds this number."""
        parts = (self.at(*self.keys[:depth]) for depth in reversed(range(len(self.keys))))
        found = (part.get(field) for part in parts if isinstance(part, dict))
        return next((x for x in found if isinstance(x, str | int | float)), None)

    @property
    def value(self) -> float:
        return float(self.at(*self.keys))

    @property
    def command(self) -> str:
        """A job of a batch counts as its own command."""
        own = self.results.recipe.steps[self.step].command
        if own == "batch":
            return "ivsvar" if self.at(*self.keys[:3], "structural") else "estimate"
        return own

    @property
    def relative(self) -> float:
        """The numerical error of whatever is computed from this step's inputs."""
        return _DIRECT if all(run["method"] in SAMPLED for run in self._runs()) else _SEARCHED

    def margin(self) -> float:
        size, at = abs(self.value), self.at
        match self.command, list(self.keys):
            case "estimate", [*summary, "mean" | "sd" | "q05" | "q50" | "q95" as statistic]:
                own = at(*summary)
                run = at(*summary[:-2])
                draws = _worth(own) if own.get("ess") else _least_worth(run)
                spread = Spread(own["sd"], own["q05"], own["q50"], own["q95"], 0.9, draws)
                return STANDARD_ERRORS * spread.error_of(_QUANTILES.get(statistic, statistic))
            case "marglik", [*run, "log_marginal_likelihood"]:
                return STANDARD_ERRORS * float(at(*run, "se") or 0.0) or _OF_LOG_DENSITY
            case "diagnose", [*term, "log_bayes_factor"]:
                return STANDARD_ERRORS * float(at(*term, "log_bayes_factor_se")) + _OF_TERMS_PRIOR
            case "estimate" | "stability", [*parameter, "estimate"]:
                return self._searched(at(*parameter, "se"))
            case "estimate", [*_, "log_likelihood"] if self.nearest("method") == "mode":
                return _AT_A_MODE
            case "estimate" | "stability", [*_, "log_likelihood" | "log_posterior"]:
                return _OF_LOG_DENSITY
            case "stability", ["statistics", _]:  # twice the gap between two maxima
                return 4 * _OF_LOG_DENSITY
            case "realize", ["models", model, "rules", *rest]:  # a root, which may be near zero
                return float(_DIRECT * max(size, at("models", model, "se", *rest) or 0.0))
            case "forecast", ["diebold_mariano", *_]:
                return self._searched(1.0)
            case "forecast", ["rmse", _, "hybrid", _]:
                return self._searched(None)
            case ("estimate" | "stability", [*_, "se"]) | ("stability", ["tests", *_]):
                return _CURVATURE * size
        return self._by_its_band() or self.relative * size

    def _searched(self, se: object) -> float:
        size = abs(self.value)
        return (
            max(_OF_SE * se, _DIRECT * size) if isinstance(se, float) and se else _SEARCHED * size
        )

    def _by_its_band(self) -> float:
        """0 if it has no band or standard error from which to judge."""
        statistic, parts = self._parts()
        kind, band = self.nearest("uncertainty"), [parts.get(x) for x in ("lower", "upper")]
        level = self.nearest("level") or self.nearest("confidence")
        if kind == "delta" and statistic == "se":
            return _CURVATURE * abs(self.value)
        if kind == "delta":
            return self._searched(parts.get("se"))
        if self.command == "montecarlo" and "se" in parts and statistic != "se":
            samples = self.nearest("samples")
            return STANDARD_ERRORS * parts["se"] * math.sqrt(samples / self._effective(samples))
        draws = self.nearest("draws") or self.nearest("samples")
        if not draws and kind in ("draws", "prior"):  # a model beside an SVAR does not say
            asked = self.results.recipe.steps[self.step].values("--draws")
            draws = min([_CONVERGED_DRAWS, *map(int, asked)])
        if kind == "bootstrap" or self.command == "ivsvar" or self._is_of_real_data():
            is_end = statistic in ("lower", "upper")
            draws = (self.nearest("bootstrap") or _FEW_BOOTSTRAPS) if is_end else None
        if None in (*band, level) or not draws:
            return 0.0
        lower, upper, draws = parts["lower"], parts["upper"], self._effective(draws)
        if statistic == "percentile":
            return STANDARD_ERRORS * math.sqrt((self.value * (1 - self.value) + 1 / draws) / draws)
        middle = min(max(parts.get("median", (lower + upper) / 2), lower), upper)
        spread = Spread(parts.get("sd", (upper - lower) / 2), lower, middle, upper, level, draws)
        is_share = self.command in ("fevd", "spectra") and "shares" in "".join(self.keys[:3])
        error = spread.error_of_share(statistic) if is_share else spread.error_of(statistic)
        return STANDARD_ERRORS * error if math.isfinite(error) else 0.0

    def _is_of_real_data(self) -> bool:
        """The SVAR's own estimate and band, beside those on a model's samples."""
        return self.command == "montecarlo" and "".join(self.keys[-2:-1]) in _REAL_DATA

    def _parts(self) -> tuple[str, dict[str, float]]:
        """Which statistic it is, and the others of the same quantity.

        They are in fields such as `irf`, `irf_sd` and `irf_lower`, or `estimate` and `lower`.
        """
        for depth, key in enumerate(self.keys):
            before, after = self.keys[:depth], self.keys[depth + 1 :]
            siblings, split = self.at(*before), _PART.fullmatch(key)
            if not (isinstance(siblings, dict) and split):
                continue
            has_own_band = f"{split[1]}_lower" in siblings
            if "lower" in siblings and isinstance(siblings.get(key), list) and not has_own_band:
                fields = {x: x for x in ("lower", "upper", "median")} | {"se": f"{key}_se"}
                statistic = key
            elif has_own_band or f"{split[1]}_se" in siblings:
                fields = {x: f"{split[1]}_{x}" for x in ("lower", "upper", "sd", "se")}
                fields, statistic = fields | {"median": split[1]}, split[2] or "median"
            else:
                continue
            found = {name: self._entry(before, field, after) for name, field in fields.items()}
            return statistic, {name: x for name, x in found.items() if isinstance(x, float)}
        return "", {}

    def _entry(self, before: Sequence[str], field: str, after: Sequence[str]) -> Any:
        try:
            return self.at(*before, field, *after)
        except IndexError:  # a list of another length, which is of another quantity
            return None

    def _runs(self) -> Iterator[Mapping[str, Any]]:
        """The JSON of the estimates that the step reads."""
        for name in self.results.recipe.needs(self.step):
            result: Any = self.results.outcomes[name].result
            own = [job["result"] for job in result["jobs"]] if "jobs" in result else [result]
            yield from (run for run in own if run and "parameters" in run and "method" in run)

    def _effective(self, draws: float) -> float:
        """The draws behind an analysis. A run's error, at its worst, adds to the selection's."""
        worths = [_least_worth(run) for run in self._runs() if run["method"] in SAMPLED]
        is_given = self.nearest("uncertainty") in ("draws", "prior")
        least = min(worths, default=_CONVERGED_DRAWS if is_given else math.inf)
        return float(1 / (1 / least + 1 / draws))


def _least_worth(run: Mapping[str, Any]) -> float:
    """Of a run's parameters. A prior's draws are independent."""
    if run["method"] == "prior":
        return float(run["chains"] * run["draws"])
    return min(map(_worth, run["parameters"].values()))


def _worth(summary: Mapping[str, float]) -> float:
    """In independent draws. The ESS goes by ranks, so only the NSE sees a sticky tail. Another
    run may converge sooner than this one did, so no more is counted on than it would have."""
    if not (summary["ess"] and summary["nse"]):  # a quantity that never moved
        return _CONVERGED_DRAWS
    return min(summary["ess"], (summary["sd"] / summary["nse"]) ** 2, _SURE_DRAWS)
