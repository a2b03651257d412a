"""What the results of `fevd`, `spectra`, `irf`, `smooth`, `forecast` and `simulate` share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hybridrbc_cli.analysis.ensemble import Ensemble, Estimate
from hybridrbc_cli.analysis.groups import group_names, shock_groups
from hybridrbc_cli.analysis.spectra import Spectra
from hybridrbc_cli.analysis.systems import output_names, source_names
from hybridrbc_cli.analysis.variance import VarianceShares
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.volatility import unscaled_periods
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.blocks import Block, as_json, stacked
from hybridrbc_cli.results.remarks import RemarkKind, Verdict
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.results.strict_json import span_fields
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.spec.labels import CUMULATED, Labels


class Linearisation(RemarkKind):
    FAR_OFF = (
        "Do not read the {results} of {gap.name} as those of its expression: in {gap.date} that "
        "is {gap.exact:.5g}, but the linearised series is {gap.linear:.5g}. The data are far from "
        "the steady state at which it is linearised, so apply the expression to the observables' "
        "{results}."
    )


@dataclass(frozen=True)
class Analysed(CommandResult):
    """With `variables`, its series are the model's variables and trends.

    The figures of a `cumulated` series are those of its running sum.
    """

    source: Source
    variables: bool = field(default=False, kw_only=True)
    cumulated: Sequence[str] = field(default=(), kw_only=True)

    @property
    def ensemble(self) -> Ensemble:
        return self.source.ensemble

    @property
    def model(self) -> HybridModel:
        return self.ensemble.model

    @property
    def labels(self) -> Labels:
        return self.model.spec.labels

    @property
    def names(self) -> list[str]:
        return output_names(self.model.spec, self.variables)

    @property
    def titles(self) -> list[str]:
        """The `names`, as tables and figures have them."""
        return [self.title(name) for name in self.names]

    def title(self, name: str) -> str:
        return name + CUMULATED * (name in self.cumulated)

    @property
    def regime_spans(self) -> list[tuple[Period, Period]]:
        starts, last = self.model.quantities.starts, self.model.sample.last
        return list(zip(starts, [*(start - 1 for start in starts[1:]), last], strict=True))

    @property
    def regime_labels(self) -> list[str]:
        return [f"{first} to {last}" for first, last in self.regime_spans]

    def unscaled_periods(self, regime: int) -> list[tuple[Period, Period]]:
        """Those of a regime that lie in no window of `volatility`."""
        return unscaled_periods(self.model.windows, *self.regime_spans[regime])

    def unscaled_fields(self, regime: int) -> dict[str, Any]:
        spans = [span_fields(*span) for span in self.unscaled_periods(regime)]
        return {"describes": spans} if self.model.windows else {}

    @property
    def verdict(self) -> Verdict:
        return self.source.verdict

    @property
    def converged(self) -> bool:
        return self.source.converged

    @property
    def under_prior(self) -> bool:
        return self.ensemble.is_prior

    @property
    def exit_status(self) -> int:
        """The analysis has succeeded even if its run has not converged."""
        return 0

    @property
    def blocks(self) -> list[Block]:
        """The arrays that a run's file keeps."""
        groups = [self.regime_blocks(regime) for regime in self.source.regimes]
        return stacked("regime", self.regime_labels, groups)

    def titled(self, blocks: Sequence[Block]) -> list[Block]:
        """With `titles` for ticks, since a table has no other place to say what is cumulated."""
        return [block.renamed(("series", "variable"), self.title) for block in blocks]

    def regime_blocks(self, regime: int) -> list[Block]:
        return []

    def regime_fields(self, regime: int) -> dict[str, Any]:
        return as_json(self.regime_blocks(regime))

    def by_regime(self) -> dict[str, Any]:
        """The first regime's fields, and with a break every regime's under `regimes`."""
        fields = [self.regime_fields(regime) for regime in self.source.regimes]
        regimes = [
            {"first": str(first), "last": str(last), **own}
            for (first, last), own in zip(self.regime_spans, fields, strict=True)
        ]
        return {**fields[0], "regimes": regimes} if len(regimes) > 1 else fields[0]

    def basis(self) -> dict[str, Any]:
        """The fields that say what its bands are."""
        ensemble = self.ensemble
        draws = {"draws": len(ensemble.values)} if ensemble.method == "draws" else {}
        return {"uncertainty": ensemble.method, "level": ensemble.level, **draws}

    def group_fields(self) -> dict[str, Any]:
        spec = self.model.spec
        return {"groups": shock_groups(spec)} if spec.groups else {}

    @property
    def random_kind(self) -> str:
        """The kind of uncertainty of what has a distribution even at known parameters."""
        return "draws" if self.ensemble.method == "draws" else "random"


@dataclass(frozen=True)
class Apportioned(Analysed):
    """Each series' variance, split among the shocks and the error block."""

    regimes: Sequence[VarianceShares | Spectra]

    @property
    @abstractmethod
    def ticks(self) -> list[str]:
        """The horizons or bands at which it is split."""

    @property
    def sources(self) -> list[str]:
        return source_names(self.model.spec)

    @property
    def has_errors(self) -> bool:
        return self.model.layout.errors > 0 and not self.variables

    @property
    def active_sources(self) -> list[str]:
        return self.sources if self.has_errors else self.sources[:-1]

    @property
    def groups(self) -> list[str]:
        """As `sources`, with the spec's groups in place of the shocks."""
        return group_names(self.model.spec)

    @property
    def broadest_sources(self) -> list[str]:
        """The active sources, by group if there are groups."""
        sources = self.groups if self.model.spec.groups else self.sources
        return sources if self.has_errors else sources[:-1]

    def group_blocks(self, name: str, shares: Estimate | None, **ticks: Any) -> list[Block]:
        kind, axes = self.ensemble.method, {"series": self.names, "group": self.groups}
        return [Block.uncertain(name, shares, kind, **axes, **ticks)] if shares else []

    def trending(self, regimes: Sequence[int]) -> list[str]:
        """The series that a shock moves through a unit root in any of these regimes."""
        flags = [self.regimes[regime].integrated for regime in regimes]
        return [name for name, *own in zip(self.names, *flags, strict=True) if any(own)]

    def regime_fields(self, regime: int) -> dict[str, Any]:
        trends = {"stochastic_trend": self.trending([regime])}
        return super().regime_fields(regime) | trends | self.unscaled_fields(regime)
