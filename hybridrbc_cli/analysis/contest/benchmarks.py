"""The statistical rivals of a contest: random walks, autoregressions and VARs.

    rw          y(t) = y(t-1) + u(t), and with a drift in `rw-drift`
    varP        a VAR with P lags and no constant, in deviations from each series' linear trend, as
                in Ireland (2004). `varP-const` has a constant and no trend
    arP         the same, but each series has only its own lags
    bvarP       a VAR with a constant and a Minnesota prior (`minnesota`)

All but the last are fitted by least squares, over the periods that have no gap, and their bands
take the coefficients as known. Sigma is the residuals' covariance, corrected for degrees of
freedom. So the innovations of separate autoregressions are correlated too.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.contest.autoregressions import Autoregressions, complete_rows, lagged
from hybridrbc_cli.analysis.contest.minnesota import minnesota_posterior
from hybridrbc_cli.analysis.contest.predictive import Marks, Predictive, marked
from hybridrbc_cli.analysis.contest.windows import Split, Window
from hybridrbc_cli.analysis.formulas import linear_trend
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats

_NAME = re.compile(r"(rw)(-drift)?|(ar|var)([1-9]\d{0,2})(-const)?|(bvar)([1-9]\d{0,2})")


@dataclass(frozen=True)
class Benchmark:
    kind: str  # rw, ar, var or bvar
    lags: int = 1
    constant: bool = False  # in a random walk, a drift

    @classmethod
    def named(cls, name: str) -> Benchmark | None:
        """`VAR(4)` is `var4`."""
        if not (match := _NAME.fullmatch(re.sub(r"\((\d+)\)", r"\1", name.lower()))):
            return None
        kind, lags = match[1] or match[3] or match[6], match[4] or match[7] or 1
        return cls(kind, int(lags), bool(match[2] or match[5]))

    @property
    def name(self) -> str:
        if self.kind == "rw":
            return "rw" + "-drift" * self.constant
        return f"{self.kind}{self.lags}" + "-const" * self.constant

    @property
    def is_detrended(self) -> bool:
        return self.kind in ("ar", "var") and not self.constant

    def suits(self, split: Split) -> bool:
        """Whether the window is long enough for the coefficients, and then for Sigma."""
        data = split.past.values[:, split.joint]
        if not (size := data.shape[1]):
            return False
        slopes = {"rw": 0, "ar": self.lags, "var": self.lags * size, "bvar": 2}[self.kind]
        return len(complete_rows(data, lagged(data, self.lags))) >= slopes + self.constant + size

    def window(self, split: Split, draws: int, seed: int) -> Window:
        """It needs every period, so it leaves out any series of lower frequency."""
        data, actual = split.past.values[:, split.joint], split.actual[:, split.joint]
        steps, values, found = len(actual), dict[str, float](), None
        if self.kind != "bvar":
            found = self._by_least_squares(data, steps) if data.size else None
        elif posterior := minnesota_posterior(data, self.lags):
            generator = stream(seed, "Minnesota prior", len(data))
            found = posterior.point_forecasts(steps), posterior.predictives(steps, draws, generator)
            names = (f"own_lag[{name}]" for name in np.array(split.past.names)[split.joint])
            values = dict(zip(names, posterior.own_lags.tolist(), strict=True))
            values |= {"tightness": posterior.tightness, "sum_tightness": posterior.sum_tightness}
        marks = Marks.absent(*split.actual.shape)
        if found:
            own = marked(*found, actual, split.joint[split.joint])
            marks.forecasts[:, split.joint], marks.pits[:, split.joint] = own.forecasts, own.pits
            marks.log_scores[:, split.joint] = own.log_scores
            marks.joint[:], marks.support[:] = own.joint, own.support
        return Window(split.past.last, marks, values)

    def _by_least_squares(self, data: Floats, steps: int) -> tuple[Floats, list[Predictive]] | None:
        padded = np.vstack([data, np.full((steps, data.shape[1]), np.nan)])
        trends = np.zeros_like(padded)
        if self.is_detrended:
            trends = np.column_stack([linear_trend(column) for column in padded.T])
        sizes = np.nanmax(np.abs(data), axis=0)
        units = np.where(sizes, sizes, 1.0)  # or least squares takes a small series for rounding
        cycles = (data - trends[:-steps]) / units
        if not (fitted := self._fit(cycles)):
            return None
        means, covariances = fitted.predict(cycles, steps)
        means = trends[-steps:, None] + means * units
        return means[:, 0], list(map(Predictive, means, covariances * np.outer(units, units)))

    def _fit(self, data: Floats) -> Autoregressions | None:
        """One regression for a VAR, and otherwise one for each series."""
        size, history = data.shape[1], lagged(data, self.lags)
        if not len(complete_rows(data, history)):
            return None
        is_walk, everything = self.kind == "rw", np.arange(size)
        regressors = np.column_stack([np.ones(len(data)), history])
        explained = data - history if is_walk else data
        coefficients = np.eye(regressors.shape[1], size, -1) * is_walk
        residuals, freedom = np.full_like(data, np.nan), np.empty(size)
        for series in [everything] if self.kind == "var" else everything[:, None]:
            lags = (1 + series + size * np.arange(0 if is_walk else self.lags)[:, None]).ravel()
            used = np.r_[0, lags] if self.constant else lags
            rows = complete_rows(explained[:, series], regressors[:, used])
            if len(rows) <= len(used):
                return None
            x, y = regressors[np.ix_(rows, used)], explained[np.ix_(rows, series)]
            coefficients[np.ix_(used, series)] = solved = np.linalg.lstsq(x, y)[0]
            residuals[np.ix_(rows, series)], freedom[series] = y - x @ solved, len(rows) - len(used)
        covariance = _covariance(residuals, freedom)
        return Autoregressions(coefficients[None, 0], coefficients[None, 1:].mT, covariance[None])


def _covariance(residuals: Floats, freedom: Floats) -> Floats:
    """Variances from each series' own residuals, and correlations from the periods with them all.

    `residuals` are period x series, and `freedom` is by series.
    """
    shared = residuals[complete_rows(residuals)]
    sds = np.sqrt(np.nansum(residuals**2, axis=0) / freedom)
    lengths = np.linalg.norm(shared, axis=0)
    scaled = shared * sds / np.where(lengths, lengths, 1)
    return np.asarray(scaled.T @ scaled)


IRELANDS = Benchmark("var", 1), Benchmark("var", 2)
