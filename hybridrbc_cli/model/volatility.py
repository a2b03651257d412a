"""Innovations whose size changes on known dates.

In a window, the standard deviations of some innovations are multiplied by its scale. With S the
diagonal matrix of those factors, the shocks' or the errors' covariance Q becomes S Q S, so the
correlations stay as they are. Where windows overlap, their scales multiply. At first order the
decision rules do not depend on Q, so nothing is solved again.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from hybridrbc_cli.kernels.graph import Scalar, array, less, zeros
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.duals import value_of
from hybridrbc_cli.model.state_space import Regime
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.series.periods import Period, parse_period
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.spec.volatility import VolatilitySpec

_ROW = re.compile(r"obs +(\d{1,7})")


@dataclass(frozen=True)
class ScaledWindow:
    """An entry of `volatility`, by its `number` there. With no `last` period, it lasts."""

    number: int
    entry: VolatilitySpec
    first: Period
    last: Period | None
    innovations: list[int]

    def meets(self, first: Period, last: Period) -> bool:
        return self.first <= last and (self.last is None or first <= self.last)

    def __str__(self) -> str:
        if self.last is None:
            return f"from {self.first} on"
        return (
            f"in {self.first}" if self.first == self.last else f"from {self.first} to {self.last}"
        )


def scaled_windows(spec: Spec, origin: Period) -> list[ScaledWindow]:
    """For a sample that begins at `origin`. A window may lie anywhere, also outside the sample."""
    windows = []
    for number, entry in enumerate(spec.volatility):
        first = _date(spec, entry.begins, origin, entry.where("from"), end=False)
        last = _date(spec, entry.to, origin, entry.where("to"), end=True) if entry.to else None
        if last is not None and last < first:
            cause = f"this window ends in {last}, before it begins in {first}"
            raise InputError(cause, entry.where("to"), "`from` and `to` are both included.")
        windows.append(ScaledWindow(number, entry, first, last, spec.scaled_by(entry)))
    return windows


def _date(spec: Spec, text: str, origin: Period, where: Location | None, end: bool) -> Period:
    """A date, or `obs 86` for a row of the data as `first_obs` counts them."""
    if not (row := _ROW.fullmatch(text.strip())):
        return parse_period(text, origin.per_year, where, end=end)
    if not (spec.data and spec.data.first_obs):
        cause = f"'{text}' counts rows as `data.first_obs` does, but the spec lacks that key"
        remedy = "Give `volatility` dates, or choose the sample by `first_obs` and `nobs`."
        raise InputError(cause, where, remedy)
    return origin + (int(row[1]) - spec.data.first_obs)


def scales_at(spec: Spec, values: Mapping[str, Scalar], conditions: Conditions) -> list[Scalar]:
    """Each window's scale, from the values of the parameters and definitions."""
    scales = []
    for expression in (entry.scale for entry in spec.volatility):
        scales.append(conditions.finite(value_of(expression, values), expression))
        conditions.require_of(expression, 1.0 - less(scales[-1], 0.0), "is negative")
    return scales


def scaled(regime: Regime, windows: Iterable[ScaledWindow]) -> Regime:
    """The regime in a period that lies in these windows."""
    root, sd = regime.solution.shock_root, regime.errors.sd
    factors = zeros(len(root) + len(sd)) + 1.0
    for window in windows:
        factors[window.innovations] *= regime.scales[window.number]
    return replace(
        regime,
        solution=replace(regime.solution, shock_root=array(root * factors[: len(root), None])),
        errors=replace(regime.errors, sd=array(sd * factors[len(root) :])),
    )


def unscaled_periods(
    windows: Iterable[ScaledWindow], first: Period, last: Period
) -> list[tuple[Period, Period]]:
    """The first and last date of each stretch between these two that lies in no window."""
    stretches = []
    for window in sorted((x for x in windows if x.meets(first, last)), key=lambda x: x.first):
        if first < window.first:
            stretches.append((first, window.first - 1))
        first = max(first, (last if window.last is None else window.last) + 1)
    return stretches + [(first, last)] * (first <= last)
