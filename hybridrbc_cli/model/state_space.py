"""One state space from the model, its trends, the error block and the breaks.

    y(t) = d + Z x(t-1) + S e(t)        the observables
    x(t) = c + T x(t-1) + R e(t)        the state, with innovations e(t) ~ N(0, Q)

So everything at time t is a row of coefficients on the vector (1, x(t-1), e(t)), and `Layout.split`
cuts rows into their intercept (d, c), loading (Z, T) and impact (S, R).

The state x holds lagged variables, the logs of the trends, and the errors' forecasts. It is in
levels, not deviations, so it carries across a break unchanged. The innovations are the shocks,
separated and standardised, and then the errors' innovations v.

An observable of lower frequency is a weighted sum of its values in the last few periods, so x ends
with those. They are measured from the latest level of the trends, which keeps them stationary.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridrbc_cli.kernels.graph import Array, Scalar, array, dot, total, zeros
from hybridrbc_cli.model.duals import Dual
from hybridrbc_cli.model.equations import Term
from hybridrbc_cli.model.error_block import ErrorBlock
from hybridrbc_cli.model.readout import Readout, steady_level
from hybridrbc_cli.model.solution import Solution
from hybridrbc_cli.model.timing import Timing, lag_terms
from hybridrbc_cli.spec.aggregation import Aggregation
from hybridrbc_cli.spec.schema import Spec


@dataclass(frozen=True)
class Layout:
    """The positions in x(t-1). In `lags`, a trend's name stands for its log growth.

    `aggregated` has the observables that add up several periods, by position. With `error_lags`
    the state also has their past errors, so that the errors' part of each is known.

    Under a wide start the first period's variables follow no rule. They are given by x(-1), which
    alone ends with an entry for each term in `given`.
    """

    lags: list[Term]
    trends: list[str]
    error_states: int
    shocks: int
    errors: int
    aggregated: dict[int, Aggregation]
    error_lags: bool
    given: Sequence[Term] = ()

    @classmethod
    def of(cls, spec: Spec) -> Layout:
        model = spec.theory
        lags = _lags(spec, Timing.of(model))
        errors = 0 if spec.errors.kind == "none" else len(spec.observables)
        error_states = errors * max(len(spec.errors.ar), len(spec.errors.ma))
        aggregated = {
            list(spec.observables).index(name): aggregation
            for name, aggregation in spec.aggregations.items()
            if not aggregation.is_trivial
        }
        shocks, trends = len(model.shocks), list(model.trends)
        return cls(lags, trends, error_states, shocks, errors, aggregated, bool(errors))

    @property
    def for_likelihood(self) -> Layout:
        """Without the states on which no observation depends."""
        return replace(self, error_lags=False)

    def for_solution(self, spec: Spec, solution: Solution) -> Layout:
        """With the lags that this solution has, which may be fewer than the model's."""
        return replace(self, lags=_lags(spec, solution.timing))

    def for_wide_start(self, spec: Spec, solution: Solution) -> Layout:
        """With the first values of the solution's variables, of the shocks that the model lags,
        and of whatever else the solution's sums are made of."""
        model, lagged = spec.theory, {name for name, _ in Layout.of(spec).lags}
        terms = [(name, 0) for name in model.variables if (name, 0) in solution.timing.entries]
        terms += [(name, 0) for name in model.shocks if name in lagged]
        terms += [term for weights in solution.sums.values() for term in weights]
        return replace(self, given=[x for x in dict.fromkeys(terms) if x not in self.lags])

    @property
    def past_values(self) -> int:
        return sum(len(aggregation.weights) - 1 for aggregation in self.aggregated.values())

    @property
    def states(self) -> int:
        return self.error_part.stop + self.past_values * (1 + self.error_lags) + len(self.given)

    @property
    def ahead(self) -> int:
        """For how many periods after its own a system needs to know the regimes."""
        return max(self.error_states // (self.errors or 1), bool(self.aggregated))

    @property
    def width(self) -> int:
        return 1 + self.states + self.shocks + self.errors

    @property
    def lag_part(self) -> slice:
        return slice(0, len(self.lags))

    @property
    def trend_part(self) -> slice:
        return slice(len(self.lags), len(self.lags) + len(self.trends))

    @property
    def error_part(self) -> slice:
        return slice(self.trend_part.stop, self.trend_part.stop + self.error_states)

    @property
    def past_part(self) -> slice:
        return slice(self.error_part.stop, self.error_part.stop + self.past_values)

    def split(self, rows: Array) -> tuple[Array, Array, Array]:
        """The intercept, the loading on the state, and the impact of the innovations."""
        end = rows.shape[-1] - self.shocks - self.errors
        return rows[..., 0], rows[..., 1:end], rows[..., end:]

    def units(self, first: int, count: int) -> Array:
        """The rows that pick `count` entries of (x, innovations), from position `first` on."""
        return zeros(count, self.width) + np.eye(count, self.width, k=1 + first)


def readout_terms(spec: Spec) -> list[Term]:
    """What the observables and the trends' growth rates read, each as the state would hold it."""
    model = spec.theory
    readouts = [equality.right for equality in spec.observables.values()]
    readouts += [trend.growth for trend in model.trends.values()]
    return [
        (use.name, use.shift + (use.name in model.trends))  # X(-1) is the trend's own state
        for expression in readouts
        for use in expression.references(model.series)
        if use.name in model.series and use.shift is not None
    ]


def _lags(spec: Spec, timing: Timing) -> list[Term]:
    model = spec.theory
    order = [*model.variables, *model.shocks, *model.trends, *(name for name, _ in timing.lags)]
    return lag_terms([*timing.lags, *readout_terms(spec)], dict.fromkeys(order))


@dataclass(frozen=True)
class Regime:
    """The model and the error block at one regime's values."""

    solution: Solution
    readout: Readout
    errors: ErrorBlock
    scales: Sequence[Scalar]  # of each window of `volatility`, which only the schedule applies


@dataclass(frozen=True)
class System:
    """The rows for a run of periods. `variables` are in logs for `logs`, and `trends` always.
    A solution with only some rules gives only those variables.

    Rows are quantity x `Layout.width`. `single` and `single_errors` are this period's own part of
    the layout's `aggregated` series.

    `covariance` is block diagonal, as the shocks are independent of the errors. Its first block is
    that of the orthogonalised shocks: their own sizes and correlations are in the rows, by way of
    `Solution.shock_root`.
    """

    observed: Array
    state: Array
    variables: Array
    shocks: Array
    trends: Array
    errors: Array
    covariance: Array  # Q, innovation x innovation
    steady: Array  # the mean of the state, with 0 for the trends
    single: Array
    single_errors: Array

    @property
    def is_recorded(self) -> bool:
        return any(part.dtype == object for part in (self.observed, self.state, self.covariance))


def build_system(spec: Spec, layout: Layout, regimes: Sequence[Regime]) -> System:
    """The system for a period, given the regimes in force in it and in the periods that follow.

    The error state is w_j(t) = ar_j u(t) + ma_j v(t) + w_j+1(t-1), and u(t) = w_1(t-1) + v(t).
    That takes max(p, q) blocks rather than p + q. w_j is used j periods later, so just before a
    break it is formed with the coming regime's matrices. This is bookkeeping, not foresight.
    """
    rows, size, now = _ModelRows(spec, layout, regimes[0]), layout.errors, regimes[0].errors
    innovations = layout.units(layout.states + layout.shocks, size)
    forecasts = [layout.units(layout.error_part.start + j * size, size) for j in range(now.order)]
    forecasts.append(zeros(size, layout.width))
    errors = forecasts[0] + innovations
    error_state = []
    for j, later in enumerate(regime.errors for regime in regimes[1 : now.order + 1]):
        block = forecasts[j + 1]
        block = block + dot(later.ar[j], errors) if j < len(later.ar) else block
        block = block + dot(later.ma[j], innovations) if j < len(later.ma) else block
        error_state += list(block)

    def stack(parts: Any) -> Array:
        return array(list(parts)).reshape(-1, layout.width)

    observed = stack(map(rows.linear, regimes[0].readout.observed.values()))
    observed = array(observed + errors) if size else observed
    trends = [rows.log_trend(name, 0) for name in layout.trends]
    lags = [rows.level(name, shift + 1) for name, shift in layout.lags]
    covariance = zeros(layout.shocks + size, layout.shocks + size) + np.eye(layout.shocks + size)
    covariance[layout.shocks :, layout.shocks :] = now.covariance
    sums, past, steady_past = _aggregate(layout, regimes, observed, stack(trends))
    error_sums, past_errors = _aggregate_errors(layout, errors)
    steady = zeros(layout.states)
    steady[layout.lag_part] = [rows.steady(name) for name, _ in layout.lags]
    steady[layout.past_part] = steady_past
    return System(
        observed=stack(sums),
        state=stack([*lags, *trends, *error_state, *past, *past_errors]),
        variables=stack(
            rows.level(name, 0) for name in spec.theory.variables if name in rows.current
        ),
        shocks=stack(rows.level(name, 0) for name in spec.theory.shocks),
        trends=stack(trends),
        errors=stack(error_sums),
        covariance=array(covariance),
        steady=array(steady),
        single=stack(observed[i] for i in layout.aggregated),
        single_errors=stack(errors[i] for i in layout.aggregated if size),
    )


def _aggregate(
    layout: Layout, regimes: Sequence[Regime], single: Array, trends: Array
) -> tuple[list[Array], list[Array], list[Scalar]]:
    """The series as observed, the rows of their past values in x(t), and the mean of those.

    The past values keep their levels across a break. They are read a period later, so just before
    one they are measured with the coming regime's slopes in the trends.
    """
    observed, past, steady = list(single), list[Array](), list[Scalar]()
    last_trends = layout.units(layout.trend_part.start, len(layout.trends))
    for i, aggregation in layout.aggregated.items():
        now, then = ([*regime.readout.observed.values()][i] for regime in regimes[:2])
        slopes, coming = (_trend_slopes(layout, dual) for dual in (now, then))
        count = len(aggregation.weights) - 1
        earlier = layout.units(layout.past_part.start + len(past), count) + dot(slopes, last_trends)
        values = np.vstack([single[i], earlier])
        observed[i] = dot(np.array([aggregation.weights]), values)[0]
        observed[i][0] += aggregation.offset
        past += list(values[:-1] - dot(coming, trends))
        growth = [regimes[0].readout.log_growth[name].value for name in layout.trends]
        steady += [now.value - lag * total(slopes[0] * growth) for lag in range(count)]
    return observed, past, steady


def _aggregate_errors(layout: Layout, single: Array) -> tuple[list[Array], list[Array]]:
    """The errors' part of each series, and the rows of the past errors in x(t)."""
    errors, past = list(single), list[Array]()
    for i, aggregation in layout.aggregated.items() if layout.error_lags else ():
        earlier = layout.units(layout.past_part.stop + len(past), len(aggregation.weights) - 1)
        values = np.vstack([single[i], earlier])
        errors[i] = dot(np.array([aggregation.weights]), values)[0]
        past += list(values[:-1])
    return errors, past


def _trend_slopes(layout: Layout, observable: Dual) -> Array:
    """1 x trend: how it moves with the log of each trend, at all of that trend's lags together."""
    dated = [(name, x) for (name, shift), x in observable.slopes.items() if shift is not None]
    return array([[total(x for name, x in dated if name == trend) for trend in layout.trends]])


class _ModelRows:
    """The rows of the theory's variables, shocks and trends, now and lagged."""

    def __init__(self, spec: Spec, layout: Layout, regime: Regime) -> None:
        self.spec, self.layout, self.regime = spec, layout, regime
        self.constant, *states = layout.units(-1, 1 + layout.trend_part.stop)
        self.lagged = dict(zip(layout.lags, states, strict=False))
        self.last_trend = dict(zip(layout.trends, states[layout.trend_part], strict=True))
        solution, model = regime.solution, spec.theory
        shocks = dot(solution.shock_root, layout.units(layout.states, layout.shocks))
        past = array([self.deviation(*term) for term in solution.timing.lags])
        entries = {name: i for (name, shift), i in solution.timing.entries.items() if not shift}
        now = list(entries.values())
        variables = dot(solution.policy[now], past.reshape(-1, layout.width))
        variables = variables + dot(solution.impact[now], shocks)
        self.current = dict(zip([*entries, *model.shocks], [*variables, *shocks], strict=True))
        if layout.given:
            self._take_as_given()

    def _take_as_given(self) -> None:
        """Read the variables from the end of x(-1), in place of their rules."""
        count = len(self.layout.given)
        rows = self.layout.units(self.layout.states - count, count)
        given = dict(zip(self.layout.given, rows, strict=True))
        self.current |= {name: row for (name, shift), row in given.items() if not shift}
        for name, weights in self.regime.solution.sums.items():
            terms = [given[x] if x in given else self.deviation(*x) for x in weights]
            self.current[name] = dot(array([[*weights.values()]]), array(terms))[0]

    def steady(self, name: str) -> Scalar:
        if name in self.last_trend:
            return self.regime.readout.log_growth[name].value
        return steady_level(self.spec, self.regime.solution, name)

    def deviation(self, name: str, shift: int) -> Array:
        if shift:
            return self.lagged[name, shift] - self.constant * self.steady(name)
        return self.current[name]

    def level(self, name: str, shift: int) -> Array:
        """A variable or a shock, or the log growth of a trend."""
        if shift:
            return self.lagged[name, shift]
        if name in self.last_trend:
            return self.linear(self.regime.readout.log_growth[name])
        return self.current[name] + self.constant * self.steady(name)

    def log_trend(self, name: str, shift: int) -> Array:
        if shift == 0:
            return self.last_trend[name] + self.level(name, 0)
        return self.last_trend[name] - sum(self.lagged[name, -lag] for lag in range(1, -shift))

    def linear(self, dual: Dual) -> Array:
        """The row of an expression that was linearised where each trend is 1 at time t."""
        row = self.constant * dual.value
        for (name, shift), slope in dual.slopes.items():
            if shift is None:
                continue
            if name in self.last_trend:
                change = self.log_trend(name, shift) - self.constant * (shift * self.steady(name))
            else:
                change = self.deviation(name, shift)
            row = row + change * slope
        return row
