"""What `spectra` finds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hybridrbc_cli.analysis.periodogram import DataSpectrum
from hybridrbc_cli.analysis.spectra import Band, Spectra
from hybridrbc_cli.results.analysed import Apportioned
from hybridrbc_cli.results.blocks import Block


@dataclass(frozen=True)
class SpectralDecomposition(Apportioned):
    regimes: Sequence[Spectra]
    bands: Sequence[Band]
    data: Sequence[DataSpectrum]  # by regime. Empty if there are no data on these series

    @property
    def ticks(self) -> list[str]:
        return [f"{shortest:g}-{longest:g}" for shortest, longest in self.bands]

    def regime_blocks(self, regime: int) -> list[Block]:
        own, kind, names = self.regimes[regime], self.ensemble.method, self.names
        parts, periods = {"series": names, "source": self.sources}, own.periods.tolist()
        curves = {"series": names, "period": periods}
        found = [
            Block.uncertain("shares", own.shares, kind, **parts, band=self.ticks),
            Block.plain("variance", own.variance, series=names, band=self.ticks),
            Block.uncertain("density", own.density, kind, **curves),
            Block.uncertain("theory_density", own.theory_density, kind, **curves),
            Block.uncertain("coherency", own.coherency, kind, **parts, period=periods),
            *self.group_blocks("group_shares", own.group_shares, band=self.ticks),
            *self.group_blocks("group_coherency", own.group_coherency, period=periods),
        ]
        if self.data:
            found.append(Block.banded("data_density", self.data[regime], **curves))
        return found

    def fields(self) -> dict[str, Any]:
        own = {"bands": list(self.bands), "periods": self.regimes[0].periods}
        return self.basis() | own | self.group_fields() | self.by_regime()
