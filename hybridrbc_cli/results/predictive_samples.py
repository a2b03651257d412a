"""What `simulate --samples` draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.ensemble import tails
from hybridrbc_cli.analysis.predictive_samples import (
    STATISTICS,
    PredictiveChecks,
    PredictiveSamples,
)
from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.results.strict_json import by_name, span_fields
from hybridrbc_cli.series.periods import Period


@dataclass(frozen=True)
class SimulatedSamples(Analysed):
    """If files were written, the spec reads each sample from its own with that sample's `flags`."""

    samples: PredictiveSamples
    checks: PredictiveChecks
    seed: int
    file_notes: Sequence[Remark] = ()
    flags: Sequence[Sequence[str]] = ()

    @property
    def dates(self) -> list[Period]:
        return [self.model.sample.first + t for t in range(self.samples.series.shape[1])]

    @property
    def compares(self) -> bool:
        return not np.isnan(self.checks.data).all()

    @property
    def outside(self) -> list[tuple[str, str]]:
        """Each observable and statistic in which the data lie outside the samples' band."""
        low, high, *_ = tails(self.ensemble.level)
        beyond = (self.checks.percentiles < low) | (self.checks.percentiles > high)
        return [(self.names[j], STATISTICS[k]) for j, k in np.argwhere(beyond)]

    def fields(self) -> dict[str, Any]:
        checks, band = self.checks, self.checks.simulated
        keys = "median", "lower", "upper", "data", "percentile"
        figures = np.dstack([band.value, band.lower, band.upper, checks.data, checks.percentiles])
        samples = [
            {
                "parameters": {name: x[i] for name, x in self.samples.values.items()},
                "data": by_name(series.T, self.names),
                "read_with": self.flags[i] if self.flags else None,
            }
            for i, series in enumerate(self.samples.series)
        ]
        return {
            **span_fields(self.dates[0], self.dates[-1]),
            "seed": self.seed,
            "level": self.ensemble.level,
            "checks": by_name(figures, self.model.sample.names, STATISTICS, keys),
            "samples": samples,
        }
