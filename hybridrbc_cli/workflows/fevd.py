"""`fevd`: forecast error variances, split among the shocks and the errors."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from hybridrbc_cli.analysis.systems import output_names
from hybridrbc_cli.analysis.variance import variance_shares
from hybridrbc_cli.choices import Separation
from hybridrbc_cli.results.fevd import ComparedShares, VarianceDecomposition
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.workflows.arguments import (
    DRAWS,
    HORIZONS,
    LEVEL,
    Draws,
    Workers,
    listed_horizons,
)
from hybridrbc_cli.workflows.cumulating import Showing, read_cumulated
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import check_separation, open_source, unused_flags
from hybridrbc_cli.workflows.variants import refuse_names, variants_of

_LONGEST = 10_000


def fevd(
    sources: Sequence[str],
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
) -> VarianceDecomposition | ComparedShares:
    asked, sources = _listed(horizons), list(dict.fromkeys(sources))
    if variables:
        refuse_names(sources)
    opened = {
        label: open_source(
            x, settings, data, level, draws, workers, needs_data=False, no_store=no_store
        )
        for label, x, _ in variants_of(sources, ())
    }
    models = [source.ensemble.model for source in opened.values()]
    check_separation(separation, any(x.layout.errors for x in models) and not variables)
    showing: Showing = "variables" if variables else "series"
    cumulated = read_cumulated(cumulate, [model.spec for model in models], showing)
    found = {
        label: source.keep("fevd", analyse(source, asked, separation, variables, cumulated))
        for label, source in opened.items()
    }
    unused = unused_flags(list(opened.values()), level, draws)
    if len(found) == 1:
        return found[""].also_warning(unused)
    return ComparedShares(found, warnings=unused + [w for x in found.values() for w in x.warnings])


def analyse(
    source: Source,
    horizons: Sequence[float] = (),
    separation: Separation = "principal",
    variables: bool = False,
    cumulated: Sequence[str] = (),
) -> VarianceDecomposition:
    horizons = horizons or _listed(HORIZONS)
    cumulated = [x for x in cumulated if x in output_names(source.ensemble.model.spec, variables)]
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
        warnings=source.warnings_for(errors=not variables),
    )


def _listed(text: str) -> list[float]:
    return listed_horizons(text, _LONGEST, infinite=True)
