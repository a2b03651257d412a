"""`fevd`: forecast error variances, split among the shocks and the errors."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from hybridrbc_cli.analysis.variance import variance_shares
from hybridrbc_cli.choices import Separation
from hybridrbc_cli.results.fevd import VarianceDecomposition
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.workflows.arguments import (
    DRAWS,
    HORIZONS,
    LEVEL,
    Draws,
    Workers,
    listed_horizons,
)
from hybridrbc_cli.workflows.cumulating import read_cumulated
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import check_separation, open_source, unused_flags

_LONGEST = 10_000


def fevd(
    source: str,
    *,
    horizons: str = HORIZONS,
    separation: Separation = "principal",
    variables: bool = False,
    cumulate: Sequence[str] = (),
    level: float = LEVEL,
    draws: Draws = DRAWS,
    settings: Sequence[str] = (),
    data: Path | None = None,
    workers: Workers | None = None,
    no_store: bool = False,
    monitor: Monitor,
) -> VarianceDecomposition:
    asked = _listed(horizons)
    opened = open_source(
        source, settings, data, level, draws, workers, needs_data=False, no_store=no_store
    )
    check_separation(separation, opened.ensemble.model.layout.errors > 0 and not variables)
    specs = [opened.ensemble.model.spec]
    cumulated = read_cumulated(cumulate, specs, "variables" if variables else "series")
    result = opened.keep("fevd", analyse(opened, asked, separation, variables, cumulated))
    return result.also_warning(unused_flags([opened], level, draws))


def analyse(
    source: Source,
    horizons: Sequence[float] = (),
    separation: Separation = "principal",
    variables: bool = False,
    cumulated: Sequence[str] = (),
) -> VarianceDecomposition:
    horizons = horizons or _listed(HORIZONS)
    regimes = [
        variance_shares(source.ensemble, r, horizons, separation, variables, cumulated)
        for r in source.regimes
    ]
    return VarianceDecomposition(
        source,
        regimes,
        horizons,
        separation,
        variables=variables,
        cumulated=cumulated,
        warnings=source.warnings,
    )


def _listed(text: str) -> list[float]:
    return listed_horizons(text, _LONGEST, infinite=True)
