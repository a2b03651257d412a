"""What `montecarlo --svar` finds: a model's true responses, and an SVAR's estimates of them on
the model's simulated data and on the real data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.ensemble import tails
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.counterparts import ENDS, ModelSide, SvarSide
from hybridrbc_cli.results.remarks import RemarkKind, Trust, Verdict
from hybridrbc_cli.spec.labels import Labels

_FEW_SAMPLES = 200


class ConfrontationVerdict(RemarkKind):
    SOUND = "Judge the model by the SVAR on its simulated data, and not by its true response."
    DOUBTED = "Read the warnings before you trust these figures."
    FEW_SAMPLES = "So few samples give only rough bands and percentiles: raise --samples."
    UNCONVERGED = "Do not trust these figures yet: the model's run has not converged."


@dataclass(frozen=True)
class SimulatedEstimates:
    """One method's estimates of one response over the samples, by period.

    `percentile` is the share of them that lie below the estimate on the real data. `failed` counts
    the samples that have none.
    """

    mean: Floats
    median: Floats
    lower: Floats
    upper: Floats
    percentile: Floats
    failed: int

    @classmethod
    def of(cls, estimates: Floats, on_data: Floats, level: float) -> SimulatedEstimates:
        """`estimates` are sample x period."""
        kept = estimates[np.isfinite(estimates).all(axis=1)]
        own = kept if len(kept) else estimates[:1] * np.nan
        median, lower, upper = np.quantile(own, [0.5, *tails(level)[:2]], axis=0)
        below = np.where(np.isnan(on_data + median), np.nan, (own < on_data).mean(axis=0))
        return cls(own.mean(axis=0), median, lower, upper, below, len(estimates) - len(kept))

    @property
    def banded(self) -> Floats:
        return np.array([self.median, self.lower, self.upper])


@dataclass(frozen=True)
class Confrontation(CommandResult):
    """`is_settled` is whether the model's run has converged."""

    model: ModelSide
    svar: SvarSide
    simulated: Mapping[str, Mapping[str, SimulatedEstimates]]  # by series and method
    samples: int
    seed: int
    is_settled: bool
    long_names: Labels

    @property
    def labels(self) -> Labels:
        return self.long_names

    @property
    def converged(self) -> bool:
        return self.is_settled

    @property
    def under_prior(self) -> bool:
        return self.model.uncertainty == "prior"

    @property
    def exit_status(self) -> int:
        """As for any analysis, it has succeeded even if its run has not converged."""
        return 0

    @property
    def verdict(self) -> Verdict:
        if not self.converged:
            return Verdict(Trust.DISTRUST, ConfrontationVerdict.UNCONVERGED())
        if self.samples < _FEW_SAMPLES:
            return Verdict(Trust.CARE, ConfrontationVerdict.FEW_SAMPLES())
        if self.warnings:
            return Verdict(Trust.CARE, ConfrontationVerdict.DOUBTED())
        return Verdict(Trust.SOUND, ConfrontationVerdict.SOUND())

    def outside(self, name: str, method: str) -> list[int]:
        """The periods in which the estimate on the data is outside the simulated ones' band."""
        own, on_data = self.simulated[name][method], self.svar.responses[name][method][0]
        return [int(t) for t in np.flatnonzero((on_data < own.lower) | (on_data > own.upper))]

    def fields(self) -> dict[str, Any]:
        def own(name: str, method: str) -> dict[str, Any]:
            paths = zip(ENDS, self.svar.responses[name][method], strict=True)
            return asdict(self.simulated[name][method]) | {f"data{end}": x for end, x in paths}

        return {
            "model": self.model.label,
            "samples": self.samples,
            "seed": self.seed,
            "converged": self.converged,
            **self.model.fields(),
            **self.svar.fields(),
            **self.model.regime_fields("truth"),
            "responses": {
                x: {m: own(x, m) for m in methods} for x, methods in self.simulated.items()
            },
        }
