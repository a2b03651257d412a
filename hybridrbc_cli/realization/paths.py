"""Sample paths by dynamic simulation: Smith and Zin's (1997) equations 10 and 11.

    (log c, log n) = rules (1, log z, log g, log k), as deviations from the steady state
    growth k(+1) = (1 - delta) k + z k^alpha n^(1 - alpha) - c - g

`rules` is 2 x states, and each path is a vector over the periods.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.realization.economy import Economy
from hybridrbc_cli.realization.shocks import MeasuredShocks
from hybridrbc_cli.series.periods import Period

_FARTHEST = math.log(1e3)  # capital this far above its steady state has exploded


class InfeasibleRulesError(Exception):
    """Rules that no economy could follow. `period` counts from 0, where there is one to blame."""

    def __init__(self, cause: str, period: int | None = None) -> None:
        super().__init__(cause, period)
        self.cause, self.period = cause, period

    def dated(self, first: Period) -> str:
        """The cause, in a sample that starts in `first`."""
        return self.cause + ("" if self.period is None else f" in {first + self.period}")


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """Log deviations from the steady state. Capital is that at the start of the period."""

    output: Floats
    capital: Floats
    hours: Floats
    consumption: Floats


def dynamic_simulation(economy: Economy, rules: Floats, shocks: MeasuredShocks) -> SamplePaths:
    """Alternate between the rules and the accumulation constraint, from the first capital stock."""
    root = economy.capital_root(rules)
    if not abs(root) < 1:
        raise InfeasibleRulesError(f"capital is explosive, with a root of {root:.5g}")
    # Output and consumption are each a known series times a power of capital.
    known = _apply_rules(economy, rules, shocks, np.zeros_like(shocks.technology))
    of_output = float(economy.alpha + (1 - economy.alpha) * rules[1, -1])
    of_consumption, share = float(rules[0, -1]), economy.consumption
    kept, stock = (1 - economy.delta) * economy.capital, economy.growth * economy.capital
    spending = economy.government * np.exp(shocks.government)
    k, capital = shocks.first_capital, [shocks.first_capital]
    for y, c, g in np.column_stack([known.output, known.consumption, spending])[:-1].tolist():
        try:
            saved = math.exp(y + of_output * k) - share * math.exp(c + of_consumption * k) - g
        except OverflowError:
            raise InfeasibleRulesError("output or consumption explodes", len(capital) - 1) from None
        following = kept * math.exp(k) + saved
        if following <= 0:
            raise InfeasibleRulesError("capital turns negative", len(capital))
        k = math.log(following / stock)
        if k > _FARTHEST:
            raise InfeasibleRulesError("capital explodes", len(capital))
        capital.append(k)
    return _checked(economy, shocks, _apply_rules(economy, rules, shocks, np.array(capital)))


def on_actual_capital(
    economy: Economy, rules: Floats, shocks: MeasuredShocks, actual: Floats
) -> SamplePaths:
    """The rules applied to history's capital. Predicted capital is then one period ahead."""
    paths = _checked(economy, shocks, _apply_rules(economy, rules, shocks, actual))
    following = (
        (1 - economy.delta) * economy.capital * np.exp(actual)
        + np.exp(paths.output)
        - economy.consumption * np.exp(paths.consumption)
        - economy.government * np.exp(shocks.government)
    )
    stock = np.concatenate([np.exp(actual[:1]), following[:-1] / economy.growth / economy.capital])
    _require(stock > 0, "capital turns negative")
    return SamplePaths(paths.output, np.log(stock), paths.hours, paths.consumption)


def services(economy: Economy, shocks: MeasuredShocks, paths: SamplePaths) -> Floats:
    """The level of c + mu g."""
    public = economy.mu * economy.government * np.exp(shocks.government)
    return economy.consumption * np.exp(paths.consumption) + public


def _apply_rules(
    economy: Economy, rules: Floats, shocks: MeasuredShocks, capital: Floats
) -> SamplePaths:
    consumption, hours = rules @ np.column_stack([shocks.exogenous(economy.order), capital]).T
    output = shocks.technology + economy.alpha * capital + (1 - economy.alpha) * hours
    return SamplePaths(output, capital, hours, consumption)


def _checked(economy: Economy, shocks: MeasuredShocks, paths: SamplePaths) -> SamplePaths:
    _require(paths.hours < -math.log(economy.hours), "hours exceed all the time there is")
    _require(paths.hours > -10 * _FARTHEST, "hours fall to zero")
    _require(np.abs(paths.consumption) < 10 * _FARTHEST, "consumption explodes or vanishes")
    _require(services(economy, shocks, paths) > 0, "c + mu g is not positive")
    return paths


def _require(holds: np.ndarray, cause: str) -> None:
    if not holds.all():
        raise InfeasibleRulesError(cause, int(np.argmin(holds)))
