"""`spectra`: spectral densities, coherency, and variance shares by length of cycle."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from hybridrbc_cli.analysis import spectra as spectral
from hybridrbc_cli.analysis.periodogram import data_spectra
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.results.spectra import SpectralDecomposition
from hybridrbc_cli.workflows.arguments import DRAWS, LEVEL, Draws, Workers, items
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import open_source, unused_flags

_LONGEST = 1e9


def spectra(
    source: str,
    *,
    bands: str | None = None,
    variables: bool = False,
    level: float = LEVEL,
    draws: Draws = DRAWS,
    settings: Sequence[str] = (),
    data: Path | None = None,
    workers: Workers | None = None,
    no_store: bool = False,
    monitor: Monitor,
) -> SpectralDecomposition:
    asked = [] if bands is None else list(dict.fromkeys(map(_band, items(bands))))
    opened = open_source(
        source, settings, data, level, draws, workers, needs_data=False, no_store=no_store
    )
    result = opened.keep("spectra", analyse(opened, asked, variables))
    # The data's own densities have bands, whatever the source.
    return result.also_warning(unused_flags([opened], LEVEL if result.data else level, draws))


def analyse(
    source: Source, bands: Sequence[spectral.Band] = (), variables: bool = False
) -> SpectralDecomposition:
    ensemble, first = source.ensemble, source.ensemble.model.sample.first
    bands = bands or spectral.default_bands(4 if first.undated else first.per_year)
    regimes = [spectral.spectra(ensemble, r, bands, variables) for r in source.regimes]
    observed = source.has_data and not variables
    data = [data_spectra(ensemble, r, own) for r, own in enumerate(regimes) if observed]
    warnings = source.warnings_for(errors=not variables)
    return SpectralDecomposition(
        source, regimes, bands, data, variables=variables, warnings=warnings
    )


def _band(item: str) -> spectral.Band:
    try:
        shortest, longest = map(float, item.split("-"))
    except ValueError:
        shortest = longest = math.nan
    if not (2 <= shortest < min(longest, _LONGEST) and not _LONGEST < longest < math.inf):
        remedy = "Write SHORTEST-LONGEST, as in 6-32 or 40-inf. No cycle is shorter than 2 periods."
        raise InputError(f"--bands cannot have '{item}'", None, remedy)
    return shortest, longest
