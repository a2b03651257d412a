"""Series over consecutive periods."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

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
