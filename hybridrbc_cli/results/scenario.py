"""What `forecast --given` finds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.ensemble import Estimate
from hybridrbc_cli.analysis.scenarios import ConditionalForecast, Scenario
from hybridrbc_cli.analysis.systems import innovation_names
from hybridrbc_cli.results.blocks import Block
from hybridrbc_cli.results.forecast import Predicted
from hybridrbc_cli.results.remarks import Remark, RemarkKind

_UNLIKELY = 0.01  # a p-value
_LARGE = 4.0  # of one innovation's mean, in its standard deviations
_VOLATILE = 5.0  # of its spread, in the same units
_FEW_DRAWS = 100


class ScenarioRemark(RemarkKind):
    IN_SAMPLE = (
        "{file}: the values up to {last} are not used, since the forecast begins after that."
    )
    IMPLAUSIBLE = (
        "The scenario needs implausibly large shocks: {name} is {size:+.3g} standard deviations in "
        "{date}{joint}. Agents would hardly go on taking them as chance. Check that the values are "
        "in the units of {units:/ and }."
    )
    JOINTLY = ", and shocks as large as all these together have a probability of {p_value:.2g}"
    VOLATILE = (
        "To hold the paths against the other innovations, {name} must vary {size:.3g} times as "
        "much as usual in {date}. It has little hold on them, and the bands show that."
    )
    FEW_DRAWS = (
        "Few of the draws make the scenario likely: weighted by it, they count as {effective:.0f}. "
        "So the figures are noisy, and the bands may be too narrow. Raise --draws."
    )


@dataclass(frozen=True)
class ScenarioForecast(Predicted):
    """Its `forecast`, `estimate` and `levels` are given the scenario."""

    scenario: Scenario
    conditional: ConditionalForecast
    unconditional: Estimate  # series x step
    shocks: Estimate  # innovation x step, in their own units
    standardised: Estimate  # the same, in standard deviations

    @property
    def innovations(self) -> list[str]:
        return innovation_names(self.model.spec)

    @property
    def using(self) -> list[str]:
        return [self.innovations[j] for j in self.scenario.using]

    def fixed_steps(self, series: int) -> list[int]:
        """Those at which a series is given. A sum is fixed only until its first free period."""
        is_given = ~np.isnan(self.scenario.paths[series])
        if self.names[series] in self.cumulated:
            is_given = np.logical_and.accumulate(is_given)
        return [int(step) for step in np.flatnonzero(is_given)]

    @property
    def effective_draws(self) -> float | None:
        """Kish's effective size, if the conditions weight the draws."""
        weights = self.forecast.weights
        return None if weights is None else float(1 / (weights**2).sum())

    @property
    def blocks(self) -> list[Block]:
        time, kind = [str(date) for date in self.dates], self.random_kind
        free = [(0, 0), (0, len(time) - self.scenario.span)]
        given = np.pad(self.scenario.paths, free, constant_values=np.nan)
        series = {"series": self.names, "time": time}
        shocks = {"shock": self.innovations, "time": time}
        return [
            *super().blocks,
            Block.plain("given", given, **series),
            Block.uncertain("unconditional", self.unconditional, kind, **series),
            Block.uncertain("shocks", self.shocks, kind, **shocks),
            Block.plain("standardised_shocks", self.standardised.value, **shocks),
        ]

    def titled(self, blocks: Sequence[Block]) -> list[Block]:
        """The paths that are given are of the series themselves."""
        pairs = zip(blocks, super().titled(blocks), strict=True)
        return [own if own.name == "given" else titled for own, titled in pairs]

    def fields(self) -> dict[str, Any]:
        found, effective = self.conditional, self.effective_draws
        fields = {"using": self.using, "distance": found.distance, "p_value": found.p_value}
        return super().fields() | fields | ({"effective_draws": effective} if effective else {})


def scenario_warnings(result: ScenarioForecast) -> Iterator[Remark]:
    shocks, p_value = result.standardised, result.conditional.p_value
    j, step = np.unravel_index(np.abs(shocks.value).argmax(), shocks.value.shape)
    if p_value < _UNLIKELY or abs(shocks.value[j, step]) > _LARGE:
        yield ScenarioRemark.IMPLAUSIBLE(
            name=result.innovations[j],
            size=shocks.value[j, step],
            date=result.dates[step],
            joint=ScenarioRemark.JOINTLY(p_value=p_value) if p_value < _UNLIKELY else "",
            units=list(_units(result)),
        )
    j, step = np.unravel_index(shocks.sd.argmax(), shocks.sd.shape)
    if result.using and shocks.sd[j, step] > _VOLATILE:
        name, date = result.innovations[j], result.dates[step]
        yield ScenarioRemark.VOLATILE(name=name, size=shocks.sd[j, step], date=date)
    effective = result.effective_draws
    if effective and effective < min(_FEW_DRAWS, len(result.ensemble.values) / 2):
        yield ScenarioRemark.FEW_DRAWS(effective=effective)


def _units(result: ScenarioForecast) -> Iterator[str]:
    """The expression behind each series that is given."""
    spec = result.model.spec
    written = {name: sides.left for name, sides in spec.observables.items()} | spec.all_implied
    for name, path in zip(result.names, result.scenario.paths, strict=True):
        if not np.isnan(path).all():
            yield f"`{written[name]}`"
