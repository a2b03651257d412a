"""What `moments` finds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.cycle_filters import BandPass, HodrickPrescott
from hybridrbc_cli.analysis.ensemble import Arrays, Estimate
from hybridrbc_cli.analysis.population_moments import MomentsRequest, Statistics
from hybridrbc_cli.kernels.sparsity import Booleans
from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.blocks import Block, as_json


@dataclass(frozen=True)
class RegimeMoments:
    """With no data, there are no `samples` either."""

    model: Statistics
    theory: Statistics  # without the error block
    data: Arrays | None = None
    samples: Statistics | None = None  # over artificial samples like the data
    detrended: Sequence[str] = ()  # the series out of which a straight line was taken

    def is_unusual(self, statistic: str) -> Booleans:
        """Where the data's figure is outside the band of the samples, by more than rounding."""
        assert self.data and self.samples
        found, band = self.data[statistic], self.samples[statistic]
        return np.asarray(np.maximum(band.lower - found, found - band.upper) > 1e-9 * abs(found))


@dataclass(frozen=True)
class CycleMoments(Analysed):
    regimes: Sequence[RegimeMoments]
    request: MomentsRequest

    @property
    def reference(self) -> str:
        return self.names[self.request.reference]

    @property
    def has_errors(self) -> bool:
        return self.model.layout.errors > 0 and not self.variables

    def nonstationary(self, regimes: Sequence[int]) -> list[str]:
        """The series that have no moments under this filter, in any of these regimes."""
        missing = np.isnan([self.regimes[regime].model["sd"].value for regime in regimes])
        return [name for name, own in zip(self.names, missing.T, strict=True) if own.any()]

    def _sides(self, regime: int) -> dict[str, list[Block]]:
        own, kind = self.regimes[regime], self.ensemble.method
        sides = {"model": self._blocks(own.model, kind), "theory": self._blocks(own.theory, kind)}
        if own.data and own.samples:
            exact = {key: Estimate.normal(x, 0 * x, 0.5) for key, x in own.data.items()}
            sides["data"] = self._blocks(exact, "point")
            sides["samples"] = self._blocks(own.samples, "random")
        return sides

    def _blocks(self, statistics: Statistics, kind: str) -> list[Block]:
        further: dict[str, dict[str, Sequence[Any]]] = {
            "correlation": {"other": self.names},
            "autocorrelations": {"lag": list(range(1, self.request.lags + 1))},
            "cross_correlations": {"lead": list(self.request.leads)},
        }
        blocks = (
            Block.uncertain(name, estimate, kind, series=self.names, **further.get(name, {}))
            for name, estimate in statistics.items()
        )
        return [replace(block, keyed=not block.axes.keys() & {"lag", "lead"}) for block in blocks]

    def regime_blocks(self, regime: int) -> list[Block]:
        sides = self._sides(regime).items()
        return [replace(x, name=f"{side}_{x.name}") for side, blocks in sides for x in blocks]

    def regime_fields(self, regime: int) -> dict[str, Any]:
        sides = {side: as_json(blocks) for side, blocks in self._sides(regime).items()}
        absent = {side: None for side in ("data", "samples") if side not in sides}
        missing = {"nonstationary": self.nonstationary([regime])}
        return sides | absent | missing | self.unscaled_fields(regime)

    def fields(self) -> dict[str, Any]:
        cycle = self.request.filter
        own = {
            "filter": cycle.name,
            "smoothing": cycle.smoothing if isinstance(cycle, HodrickPrescott) else None,
            "band": [cycle.shortest, cycle.longest] if isinstance(cycle, BandPass) else None,
            "reference": self.reference,
            "leads": list(self.request.leads),
        }
        return self.basis() | own | self.by_regime()
