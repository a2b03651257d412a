"""What `forecast` finds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.ensemble import Estimate
from hybridrbc_cli.analysis.forecasts import Forecast
from hybridrbc_cli.analysis.levels import Level, Obstacle
from hybridrbc_cli.analysis.linearisation_errors import linearisation_errors
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.results.analysed import Analysed, Linearisation
from hybridrbc_cli.results.blocks import Block, as_json
from hybridrbc_cli.results.remarks import Remark, RemarkKind
from hybridrbc_cli.series.periods import Period


class ForecastRemark(RemarkKind):
    BEYOND_COLUMN = (
        "The band for {name} reaches values that no {column} gives, so some of its ends are "
        "missing in those units. The plot shows {expression} instead."
    )


@dataclass(frozen=True)
class LevelForecast:
    """An observable's forecast in the units of the data column behind it."""

    level: Level
    figures: Floats  # (median, lower end, upper end) x step

    @property
    def whole(self) -> bool:
        return not np.isnan(self.figures).any()


@dataclass(frozen=True)
class Predicted(Analysed):
    forecast: Forecast
    estimate: Estimate  # series x step
    levels: Mapping[str, LevelForecast]  # by observable
    obstacles: Mapping[str, Obstacle]  # why some others have none

    @property
    def dates(self) -> list[Period]:
        return [self.model.sample.last + step + 1 for step in range(self.estimate.value.shape[1])]

    @property
    def blocks(self) -> list[Block]:
        time, kind = [str(date) for date in self.dates], self.random_kind
        columns = {own.level.name: own.figures for own in self.levels.values()}
        figures = np.reshape(list(columns.values()), (-1, 3, len(time))).swapaxes(0, 1)
        return [
            Block.uncertain("forecast", self.estimate, kind, series=self.names, time=time),
            Block.banded("levels", figures, column=list(columns), time=time),
        ]

    def fields(self) -> dict[str, Any]:
        own = {"dates": [str(date) for date in self.dates], "cumulated": self.cumulated}
        return self.basis() | own | as_json(self.blocks)


def forecast_warnings(result: Predicted, unconditional: Estimate) -> Iterator[Remark]:
    for name, own in result.levels.items():
        if not own.whole:
            left = str(result.model.spec.observables[name].left)
            yield ForecastRemark.BEYOND_COLUMN(name=name, column=own.level.name, expression=left)
    for gap in linearisation_errors(result.ensemble, unconditional.sd[:, 0], latest=True):
        yield Linearisation.FAR_OFF(gap=gap, results="forecasts")
