"""The split of the state into the logs of the declared trends and the rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.operations import Integers
from hybridrbc_cli.model.state_space import Layout


@dataclass(frozen=True)
class StateSplit:
    """Positions in a state of `size` entries. No other state depends on a trend's log."""

    size: int
    unit_root: slice  # the trends' logs. The theory's own unit roots have no fixed position
    trends: dict[str, int]  # the same, by name
    blocks: list[Integers]  # the other states, in groups that are independent of each other

    @classmethod
    def of(cls, layout: Layout) -> StateSplit:
        states, trends = np.arange(layout.states), layout.trend_part
        blocks = [states[layout.lag_part], states[layout.error_part]]
        if layout.aggregated:  # an observable's past values depend on both
            blocks = [np.delete(states, trends)]
        named = {name: i for i, name in enumerate(layout.trends, trends.start)}
        return cls(layout.states, trends, named, blocks)
