"""The `montecarlo` section of a spec."""

from __future__ import annotations

import itertools
import math
from typing import Annotated

from pydantic import BeforeValidator, Field

from hybridrbc_cli.problems import InputError, counted
from hybridrbc_cli.spec.fields import Count, Name, Number
from hybridrbc_cli.spec.svar import Draws, Estimators, as_list

MAX_GRID_POINTS = 1000


class MonteCarloSpec(Estimators):
    """An experiment on data simulated from the model. Its series are expressions in the model."""

    shock: Name | None = None
    """The model's shock whose responses are the truth. If it lowers the first series' level, they
    are the responses to a fall in it. Default: the one with the largest permanent effect on that
    level."""

    samples: Annotated[int, Field(strict=True, ge=2, le=1_000_000)] = 1000
    """The number of artificial samples."""

    periods: Annotated[Count, Field(le=1_000_000)] = 200
    """The length of each sample, with its presample."""

    burn: Annotated[int, Field(strict=True, ge=0, le=1_000_000)] = 200
    """The periods that are dropped before each sample. The simulation starts at the steady
    state."""

    bootstrap: Draws = 0
    """The number of bootstrap draws in each sample, to measure the bands' coverage."""

    grid: (
        dict[Name, Annotated[list[Number], BeforeValidator(as_list), Field(min_length=1)]]
        | list[dict[Name, Number]]
    ) = {}
    """Parameter: a list of values, to run every combination. Or a list of points. There may be
    1,000, and all use the same random numbers."""

    @property
    def points(self) -> list[dict[str, float]]:
        """The grid's points: as listed, or every combination with the last name moving fastest."""
        if isinstance(self.grid, list):
            return self.grid or [{}]
        combinations = itertools.product(*self.grid.values())
        return [dict(zip(self.grid, values, strict=True)) for values in combinations]

    def verify(self) -> None:
        super().verify()
        if not self.responses:
            remedy = "Add one, such as `responses: {hours: 100 * log(h)}`."
            raise InputError("`montecarlo` has no responding series", self.where(), remedy)
        grid = self.grid
        size = len(grid) if isinstance(grid, list) else math.prod(map(len, grid.values()))
        if size > MAX_GRID_POINTS:
            cause = f"`grid` has {counted(size, 'point')}, and the limit is {MAX_GRID_POINTS:,}"
            raise InputError(cause, self.where("grid"))
