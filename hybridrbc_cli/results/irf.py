"""What `irf` finds, for one source or for several side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hybridrbc_cli.analysis.ensemble import Estimate
from hybridrbc_cli.analysis.systems import innovation_names
from hybridrbc_cli.choices import Separation
from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.blocks import Block
from hybridrbc_cli.results.compared import Compared


@dataclass(frozen=True)
class ImpulseResponses(Analysed):
    """`label` tells it from those that it is compared with, and `chosen` may name theirs too."""

    regimes: Sequence[Estimate]  # each is impulse x series x period
    separation: Separation
    chosen: Sequence[str] = ()  # the impulses to show
    label: str = ""

    @property
    def horizon(self) -> int:
        return int(self.regimes[0].value.shape[2]) - 1

    @property
    def impulses(self) -> list[str]:
        return innovation_names(self.model.spec)[: len(self.regimes[0].value)]

    @property
    def shown(self) -> dict[str, int]:
        """Those of its impulses that are chosen, each with its number."""
        return {name: j for j, name in enumerate(self.impulses) if name in self.chosen}

    @property
    def shows_errors(self) -> bool:
        return any(j >= self.model.layout.shocks for j in self.shown.values())

    def regime_blocks(self, regime: int) -> list[Block]:
        own, kind = self.regimes[regime][list(self.shown.values())], self.ensemble.method
        shocks, periods = list(self.shown), list(range(self.horizon + 1))
        return [Block.uncertain("irf", own, kind, shock=shocks, series=self.names, period=periods)]

    def fields(self) -> dict[str, Any]:
        own = {"horizon": self.horizon, "separation": self.separation, "cumulated": self.cumulated}
        return self.basis() | own | self.by_regime()


class ComparedResponses(Compared[ImpulseResponses]):
    """Those of several sources, or of several values of a --set."""
