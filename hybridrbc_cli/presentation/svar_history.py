"""An SVAR's historical decomposition, as tables and as a figure."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.presentation import bands, plots
from hybridrbc_cli.presentation.numbers import significant, supported
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.svar_plots import units_of
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.svar.study import STEP_ONE, SvarStudy

_MOST_SPANS = 6  # columns of the table
_OTHERS = "all other shocks"


@dataclass(frozen=True)
class _Decomposed:
    """`parts` is source x date, and the last source is `initial`."""

    series: str
    method: str
    sources: Sequence[str]
    parts: Floats


def _decomposed(study: SvarStudy) -> Iterator[_Decomposed]:
    section = study.data.section
    for name, parts in zip(section.first_step_series, study.decomposition, strict=True):
        yield _Decomposed(name, STEP_ONE, section.sources, parts)
    sources = [section.sources[0], _OTHERS, section.sources[-1]]
    for name, by_method in study.responses.items():
        for method, response in by_method.items():
            if response.decomposition is not None:
                yield _Decomposed(name, method, sources, response.decomposition)


def table(study: SvarStudy) -> Table:
    spans, rows = _spans(study.first_step.shocks.dates), list[list[Cell]]()
    for own in _decomposed(study):
        means = np.column_stack([own.parts[:, span].mean(axis=1) for span in spans.values()])
        scale = own.parts[:-1].sum(axis=0).std() / 5
        pairs = zip([*own.sources, "data"], [*means, means.sum(axis=0)], strict=True)
        for k, (source, values) in enumerate(pairs):
            labels = ("", "") if k else (own.series, own.method)
            rows.append([*labels, source, *(supported(x, scale) for x in values)])
    title = "Historical decomposition: each source's mean contribution, in the series' units"
    return Table(title, ["series", "method", "source", *spans], rows, 3)


def _spans(dates: Sequence[Period]) -> dict[str, list[int]]:
    """The periods of each decade, or of the least round number of years that makes few columns.

    A short stub at either end joins its neighbour.
    """
    years = np.array([date.year for date in dates])
    for length in (step * 10**power for power in itertools.count() for step in (1, 2, 5)):
        ends = (years[0] + length // 4) // length, (years[-1] - length // 4) // length
        if ends[1] - ends[0] < _MOST_SPANS:
            break
    spans, numbers = {}, (years // length).clip(*ends)
    for _, group in itertools.groupby(range(len(years)), numbers.__getitem__):
        periods = list(group)
        first, last = years[periods[0]], years[periods[-1]]
        short = f"{last % 100:02}" if length < 100 and not dates[0].undated else last
        spans[str(first) if first == last else f"{first}-{short}"] = periods
    return spans


def flat(study: SvarStudy) -> Table:
    dates = study.first_step.shocks.dates
    rows: list[list[Cell]] = [
        [own.series, own.method, source, str(date), significant(value)]
        for own in _decomposed(study)
        for source, path in zip(own.sources, own.parts, strict=True)
        for date, value in zip(dates, path, strict=True)
    ]
    columns = ["series", "method", "source", "date", "contribution"]
    return Table("Historical decomposition", columns, rows)


def draw(study: SvarStudy, figure: Figure) -> None:
    """Positive contributions are stacked above zero, and negative ones below."""
    section, dates, found = study.data.section, study.first_step.shocks.dates, [*_decomposed(study)]
    years, shocks = bands.years_of(dates), section.shock_names
    tints = dict(zip([*shocks, _OTHERS], bands.source_colours(len(shocks)), strict=True))
    shifts = [term.date for term in study.data.terms.terms if term.kind == "shift"]
    axes = plots.panels(figure, len(found), 2 if len(found) <= 8 else 3, (3.7, 2.1))
    for axis, own in zip(axes, found, strict=True):
        parts = own.parts[:-1]
        for side in (np.maximum, np.minimum):
            edges = itertools.pairwise(np.cumsum([0 * years, *side(parts, 0)], axis=0))
            for source, (near, far) in zip(own.sources, edges, strict=False):
                style = {"color": tints[source], "lw": 0, "label": source}
                axis.fill_between(years, near, far, step="mid", **style)
        axis.plot(years, parts.sum(axis=0), color="black", lw=0.6, label="data less initial")
        is_change = own.series in section.cumulated  # unlike a sum of such series
        below = "\n(change)" * is_change if own.method == STEP_ONE else f"\nby {own.method}"
        axis.set_title(own.series + below)
        axis.set_ylabel(units_of(section, own.series))
        bands.date_axis(axis, dates, shifts)
    figure.suptitle("Historical decomposition")
    plots.shared_legend(figure, *axes)
