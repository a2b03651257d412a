"""Series over consecutive periods."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.series.periods import Period


@dataclass(frozen=True, eq=False)
class Sample:
    """`values` is periods x series, with NaN where an observation is missing.

    `means` has the values of the calls of `mean` in a series' expression, if it has any.
    """

    first: Period
    names: tuple[str, ...]
    values: Floats
    means: Mapping[str, Sequence[float]] = field(default_factory=dict)

    @property
    def periods(self) -> int:
        return len(self.values)

    @property
    def last(self) -> Period:
        return self.first + (self.periods - 1)

    @property
    def dates(self) -> list[Period]:
        return [self.first + step for step in range(self.periods)]

    def column(self, name: str) -> Floats:
        return self.values[:, self.names.index(name)]

    def between(self, first: Period, last: Period) -> Floats:
        """The values over other dates, with NaN beyond the sample."""
        before, after = max(0, self.first - first), max(0, last - self.last)
        padded = np.pad(self.values, [(before, after), (0, 0)], constant_values=np.nan)
        return padded[first - self.first + before :][: last - first + 1]
