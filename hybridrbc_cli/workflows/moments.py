"""`moments`: the business-cycle table, for the model beside the data."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hybridrbc_cli.analysis import cycle_filters
from hybridrbc_cli.analysis.population_moments import MomentsRequest, population_moments
from hybridrbc_cli.analysis.sample_moments import SampleComparison
from hybridrbc_cli.analysis.systems import series_names, variable_names
from hybridrbc_cli.choices import FilterName
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError, Location, suggest
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.moments import CycleMoments, RegimeMoments
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.spec.moments import MomentsSpec, check_band, check_smoothing
from hybridrbc_cli.workflows.arguments import DRAWS, LAGS, LEVEL, Draws, Lags, Natural, Workers
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import open_source, unused_flags

_QUARTERLY_SMOOTHING = 1600
_BUSINESS_CYCLE = 1.5, 8.0  # years


def moments(
    source: str,
    *,
    filter: FilterName | None = None,
    smoothing: float | None = None,
    band: str | None = None,
    reference: str | None = None,
    lags: Lags = LAGS,
    variables: bool = False,
    level: float = LEVEL,
    draws: Draws = DRAWS,
    seed: Natural = 0,
    settings: Sequence[str] = (),
    data: Path | None = None,
    workers: Workers | None = None,
    no_store: bool = False,
    monitor: Monitor,
) -> CycleMoments:
    flags = _filter_flags(filter, smoothing, band)
    opened = open_source(
        source, settings, data, level, draws, workers, needs_data=False, no_store=no_store
    )
    result = opened.keep("moments", analyse(opened, flags, reference, lags, variables, seed))
    sampled = result.regimes[0].samples is not None  # those have bands, whatever the source
    unused = unused_flags([opened], LEVEL if sampled else level, draws)
    return result.also_warning([*unused, *([Idle.NO_SAMPLES()] if seed and not sampled else [])])


def analyse(
    source: Source,
    flags: dict[str, object] | None = None,
    reference: str | None = None,
    lags: int = LAGS,
    variables: bool = False,
    seed: int = 0,
) -> CycleMoments:
    """`flags` replace keys of the spec's `moments`."""
    ensemble, spec = source.ensemble, source.ensemble.model.spec
    names = (variable_names if variables else series_names)(spec)
    if reference is not None and reference not in names:
        cause = f"--reference '{reference}' is not a {'variable' if variables else 'series'} here"
        raise InputError(cause, None, suggest(reference, names))
    cycle = _cycle_filter((spec.moments or MomentsSpec()).model_copy(update=flags), ensemble.model)
    request = MomentsRequest(cycle, names.index(reference or names[0]), lags)
    regimes = [
        RegimeMoments(*population_moments(ensemble, r, request, variables)) for r in source.regimes
    ]
    if source.has_data and not variables:
        compared = SampleComparison(ensemble, request)
        detrended = [list(itertools.compress(names, own)) for own in compared.trending]
        parts = zip(regimes, compared.of_data(), compared.of_samples(seed), detrended, strict=True)
        regimes = [replace(own, data=x, samples=y, detrended=z) for own, x, y, z in parts]
    warnings = source.warnings_for(errors=not variables)
    return CycleMoments(source, regimes, request, variables=variables, warnings=warnings)


def _filter_flags(
    name: FilterName | None, smoothing: float | None, band: str | None
) -> dict[str, object]:
    """As keys of `moments`. --smoothing or --band is enough to choose its filter."""
    flags: dict[str, object] = {"filter": name} if name else {}
    for key, value, own in (("smoothing", smoothing, "hp"), ("band", band, "bandpass")):
        if value is not None and (other := flags.setdefault("filter", own)) != own:
            raise InputError(f"--{key} is for --filter {own}, not {other}", None, "Leave one out.")
    if smoothing is not None:
        check_smoothing(smoothing, Location("--smoothing"))
        flags["smoothing"] = smoothing
    if band is not None:
        try:
            shortest, longest = map(float, band.split("-"))
        except ValueError:
            shortest = longest = math.nan
        check_band((shortest, longest), Location(f"--band {band}"))
        flags["band"] = shortest, longest
    return flags


def _cycle_filter(asked: MomentsSpec, model: HybridModel) -> cycle_filters.CycleFilter:
    """Undated periods count as quarters. The smoothing goes with the frequency's fourth power."""
    first = model.sample.first
    per_year = 4 if first.undated else first.per_year
    match asked.chosen:
        case "hp":
            usual = _QUARTERLY_SMOOTHING * (per_year / 4) ** 4
            return cycle_filters.HodrickPrescott(asked.smoothing or usual)
        case "bandpass":
            usual_band = (max(2.0, years * per_year) for years in _BUSINESS_CYCLE)
            return cycle_filters.BandPass(*asked.band or usual_band)
        case "diff":
            return cycle_filters.Difference()
    return cycle_filters.Unfiltered()
