"""Like analyses of several sources, side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.blocks import Block, stacked
from hybridrbc_cli.spec.labels import Labels

A = TypeVar("A", bound=Analysed)


@dataclass(frozen=True)
class Compared(CommandResult, Generic[A]):
    by_label: Mapping[str, A]

    @property
    def variants(self) -> list[A]:
        return list(self.by_label.values())

    @property
    def labels(self) -> Labels:
        return {name: x for own in reversed(self.variants) for name, x in own.labels.items()}

    @property
    def converged(self) -> bool:
        return all(variant.converged for variant in self.variants)

    @property
    def under_prior(self) -> bool:
        return all(variant.under_prior for variant in self.variants)

    @property
    def exit_status(self) -> int:
        return max(variant.exit_status for variant in self.variants)

    @property
    def blocks(self) -> list[Block]:
        """Those of its one long table."""
        variants = self.by_label.items()
        parts = (stacked("variant", [label], [x.titled(x.blocks)]) for label, x in variants)
        return [block for part in parts for block in part]

    def fields(self) -> dict[str, Any]:
        """The first variant's, with all under `variants`."""
        labelled = [{"label": label, **own.payload} for label, own in self.by_label.items()]
        return {**self.variants[0].fields(), "variants": labelled}
