"""What `fevd` finds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.systems import error_names
from hybridrbc_cli.analysis.variance import VarianceShares
from hybridrbc_cli.choices import Separation
from hybridrbc_cli.results.analysed import Apportioned
from hybridrbc_cli.results.blocks import Block
from hybridrbc_cli.results.compared import Compared

_NO_SHARE = 1e-20  # a share this small is a rounding error, squared


@dataclass(frozen=True)
class VarianceDecomposition(Apportioned):
    regimes: Sequence[VarianceShares]
    horizons: Sequence[float]
    separation: Separation

    @property
    def ticks(self) -> list[str]:
        return [f"{horizon:g}" for horizon in self.horizons]

    def mixtures(self) -> tuple[list[int], list[int]]:
        """The series that several error innovations move, and those innovations.

        For any other series, splitting the error block's share would only repeat it.
        """
        moved = np.any([own.error_shares.value > _NO_SHARE for own in self.regimes], axis=(0, 3))
        mixed = (moved.sum(axis=1) > 1) & self.has_errors
        return np.flatnonzero(mixed).tolist(), np.flatnonzero(moved[mixed].any(axis=0)).tolist()

    def regime_blocks(self, regime: int) -> list[Block]:
        own, kind, errors = self.regimes[regime], self.ensemble.method, error_names(self.model.spec)
        names, at = self.names, [float(horizon) for horizon in self.horizons]
        return [
            Block.uncertain(
                "shares", own.shares, kind, series=names, source=self.sources, horizon=at
            ),
            Block.uncertain(
                "error_shares", own.error_shares, kind, series=names, error=errors, horizon=at
            ),
            *self.group_blocks("group_shares", own.group_shares, horizon=at),
            Block.plain("variance", own.variance, series=names, horizon=at),
        ]

    def fields(self) -> dict[str, Any]:
        own: dict[str, Any] = {"horizons": list(self.horizons), "separation": self.separation}
        own["cumulated"] = self.cumulated
        return self.basis() | own | self.group_fields() | self.by_regime()


class ComparedShares(Compared[VarianceDecomposition]):
    """Those of several sources, such as a prior and its posterior."""
