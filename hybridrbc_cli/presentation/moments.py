"""What `moments` shows."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from hybridrbc_cli.analysis.cycle_filters import BandPass, Difference, HodrickPrescott, Unfiltered
from hybridrbc_cli.analysis.ensemble import Arrays
from hybridrbc_cli.analysis.population_moments import Statistics
from hybridrbc_cli.analysis.sample_moments import SAMPLES
from hybridrbc_cli.presentation import moments_plot, wording
from hybridrbc_cli.presentation.blocks import as_long_table
from hybridrbc_cli.presentation.numbers import Shown, fixed, significant
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Hinted, Note, View
from hybridrbc_cli.problems import listing
from hybridrbc_cli.results.moments import CycleMoments, RegimeMoments

_FORMATS: Mapping[str, Callable[[float], Shown]] = {
    "sd": functools.partial(significant, digits=4),
    "relative_sd": functools.partial(fixed, decimals=2),
    "autocorrelations": functools.partial(fixed, decimals=2),
    "cross_correlations": functools.partial(fixed, decimals=2),
}


def describe(result: CycleMoments) -> View:
    request, reference, tables = result.request, result.reference, []
    subject = _subject(result)
    for regime in result.source.regimes:
        lags = [f"lag {lag}" for lag in range(1, request.lags + 1)]
        title = f"Standard deviations and autocorrelations of {subject}"
        columns = ["s.d.", "relative", *lags]
        tables.append(_table(result, regime, title, columns, list(_FORMATS)[:3]))
        title = f"Correlations of each series at t + k with {reference} at t, by k"
        columns = [f"{lead:+}" if lead else "0" for lead in request.leads]
        tables.append(_table(result, regime, title, columns, ["cross_correlations"]))
    draw = functools.partial(moments_plot.draw, result, f"Moments of {subject}")
    return View(tables, list(_notes(result)), draw, as_long_table(result.blocks))


def _subject(result: CycleMoments) -> str:
    first = result.model.sample.first
    match result.request.filter:
        case HodrickPrescott(smoothing):
            return f"HP cycles (smoothing {smoothing:g})"
        case BandPass(shortest, longest):
            return f"cycles of {shortest:g} to {longest:g} {wording.period_name(first)}"
        case Difference():
            return "first differences"
    return "the unfiltered series"


def _table(
    result: CycleMoments, regime: int, title: str, columns: list[str], statistics: Sequence[str]
) -> Table:
    own, rows = result.regimes[regime], list[list[Cell]]()
    lines = list(_lines(result, own))
    for i, name in enumerate(result.names):
        if len(lines) > 1:  # a row of its own, which leaves room for all the leads and lags
            rows.append([name, *[""] * len(columns)])
        for label, figures in lines:
            cells = [_FORMATS[key](x) for key in statistics for x in np.ravel(figures[key][i])]
            if figures is own.data:
                unusual = np.hstack([own.is_unusual(key)[i] for key in statistics])
                cells = list(map(_starred, cells, unusual))
            rows.append([f"  {label}" if len(lines) > 1 else name, *cells])
    return Table(
        wording.titled(title, result, regime),
        ["series", *columns],
        rows,
        subjects=[result.reference],
    )


def _starred(cell: Shown, unusual: bool) -> Shown:
    return Shown(cell.value, f"*{cell.text}") if unusual else cell


def _lines(result: CycleMoments, own: RegimeMoments) -> Iterator[tuple[str, Arrays]]:
    """The rows that each series has, from the data's on."""

    def part(statistics: Statistics, name: str) -> Arrays:
        return {key: getattr(estimate, name) for key, estimate in statistics.items()}

    ends = list(zip(wording.band_labels(result.ensemble.level), ("lower", "upper"), strict=True))
    if own.data and own.samples:
        yield "data", own.data
        yield from ((f"samples {label}", part(own.samples, end)) for label, end in ends)
    yield "model", part(own.model, "value")
    below = {"point": [], "delta": [("s.e.", "sd")], "draws": ends}[result.ensemble.method]
    yield from ((f"  {label}", part(own.model, name)) for label, name in below)
    if result.has_errors:
        yield "theory only", part(own.theory, "value")


def _notes(result: CycleMoments) -> Iterator[Note]:
    regimes, first = result.regimes, result.regimes[0]
    errors = ", with the error block or from the theory's shocks only"
    yield Hinted(
        f"The model's are exact population moments{errors * result.has_errors}. "
        f"A relative s.d. is over that of {result.reference}. A series leads {result.reference} if "
        "its correlation peaks at a negative k.",
        "--json also gives the correlations of all pairs.",
    )
    yield from wording.unscaled_notes(result)
    if first.samples and result.model.windows:
        yield "That is so only of the model's rows: the data and the samples cover every period."
    if first.samples:
        yield (
            f"A * marks a figure outside the range of {100 * result.ensemble.level:.4g}% of about "
            f"{SAMPLES:,} samples from the model, which have the data's dates and gaps and are "
            "filtered the same way. Even the true model would have some."
        )
        if names := list(dict.fromkeys(name for own in regimes for name in own.detrended)):
            yield f"In the data and the samples, a straight line is taken out of {listing(names)}."
    if names := result.nonstationary(result.source.regimes):
        missing = f"The model gives {listing(names)} no moments, because of a unit root"
        if isinstance(result.request.filter, Unfiltered):
            yield Hinted(f"{missing}.", "--filter hp, bandpass or diff removes a stochastic trend.")
        else:
            yield f"{missing} that this filter leaves in."
        if result.reference in names:
            yield Hinted("So nothing can be compared with the reference.", "--reference sets it.")
    yield from wording.closing_notes(result)
