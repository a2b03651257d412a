"""A batch's SVARs side by side: every response to the first shock, in one table and one figure."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.presentation import bands, plots
from hybridrbc_cli.presentation.ivsvar import path_rows, shown_periods
from hybridrbc_cli.presentation.numbers import significant
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.svar_plots import DASHES, units_of, whole_periods
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.problems import listing
from hybridrbc_cli.results.batch import JobOutcome
from hybridrbc_cli.spec.labels import CUMULATED
from hybridrbc_cli.spec.svar import SvarSpec
from hybridrbc_cli.svar.second_step import Response
from hybridrbc_cli.svar.study import STEP_ONE

_MOST_BANDS = 4  # in one panel, beyond which they would hide each other


@dataclass(frozen=True)
class _Variant:
    """One job's response of one series, by one method."""

    job: JobOutcome
    section: SvarSpec
    series: str
    method: str
    response: Response

    @property
    def shown_as(self) -> str:
        return self.section.level_name(self.series) if self.method == STEP_ONE else self.series


def _by_series(jobs: Sequence[JobOutcome]) -> dict[str, list[_Variant]]:
    """Each series' variants, with those of one method together."""
    found: dict[str, dict[str, list[_Variant]]] = {}
    for job in jobs:
        assert job.svar is not None
        for (series, method), response in job.svar.study.permanent.items():
            variant = _Variant(job, job.svar.study.data.section, series, method, response)
            found.setdefault(series, {}).setdefault(method, []).append(variant)
    return {series: [*itertools.chain(*own.values())] for series, own in found.items()}


def _variants(jobs: Sequence[JobOutcome]) -> list[_Variant]:
    return [*itertools.chain(*_by_series(jobs).values())]


def _title(variants: Sequence[_Variant]) -> str:
    shocks = {x.section.shock_names[0] for x in variants}
    return f"Responses to one s.d. of the {shocks.pop() if len(shocks) == 1 else 'first'} shock"


def table(jobs: Sequence[JobOutcome]) -> Table:
    variants, rows = _variants(jobs), list[list[Cell]]()
    horizon = max(x.section.horizon for x in variants)
    periods = shown_periods(horizon)
    labels = ["series", "method", "variant"]
    if all(x.method == STEP_ONE for x in variants):
        labels.remove("method")
    for x in variants:
        lacking = np.full(horizon - x.section.horizon, np.nan)
        paths = (np.append(path, lacking) for path in x.response.paths.values())
        (_, *estimates), *band = path_rows(x.section, periods, *paths)
        named = {"series": x.shown_as, "method": x.method, "variant": x.job.label}
        rows.append([*(named[label] for label in labels), *estimates])
        rows += [[*[""] * (len(labels) - 1), f"  {end}", *limits] for end, *limits in band]
    title = f"{_title(variants)}, by periods after impact"
    return Table(title, [*labels, *map(str, periods)], rows, len(labels))


def flat(jobs: Sequence[JobOutcome]) -> Table:
    rows: list[list[Cell]] = [
        [x.job.name, x.shown_as, x.method, period, *map(significant, values)]
        for x in _variants(jobs)
        for period, values in enumerate(zip(*x.response.paths.values(), strict=True))
    ]
    columns = ["run", "series", "method", "period", "estimate", "lower", "upper"]
    return Table("Responses", columns, rows)


def samples(jobs: Sequence[JobOutcome]) -> Table:
    rows: list[list[Cell]] = []
    for job in jobs:
        assert job.svar is not None
        data = job.svar.study.data
        span = str(data.sample.first), str(data.sample.last)
        rows.append([job.label, *span, data.lags, listing(data.terms.names, 4) or "-"])
    return Table("The variants", ["variant", "first", "last", "lags", "terms"], rows)


def notes(jobs: Sequence[JobOutcome]) -> list[str]:
    """What the bands are, and then each piece of advice once, with its variants."""
    results = {job.label: job.svar for job in jobs if job.svar}
    advised: dict[str, list[str]] = {}
    for label, result in results.items():
        for advice in result.advice:
            advised.setdefault(str(advice), []).append(f"'{label}'")
    cautions = [f"Before you trust {listing(own, 6)}, {advice}." for advice, own in advised.items()]
    banding = dict.fromkeys(str(result.bands) for result in results.values())
    return [*banding, *(cautions or ["No diagnostic speaks against these responses."])]


def _panels(jobs: Sequence[JobOutcome]) -> Iterator[tuple[str, list[_Variant]]]:
    """One for each series, or for each of its methods if a job has several."""
    for series, variants in _by_series(jobs).items():
        if len({x.job.name for x in variants}) == len(variants):
            cumulated = all(x.shown_as != series for x in variants)
            yield series + CUMULATED * cumulated, variants
        else:
            for method, own in itertools.groupby(variants, lambda x: x.method):
                yield f"{series}\n{'in' if method == STEP_ONE else 'by'} {method}", list(own)


def draw(jobs: Sequence[JobOutcome], figure: Figure) -> None:
    """A job has the same colour and dashes in every panel."""
    panels, places = list(_panels(jobs)), {job.name: k for k, job in enumerate(jobs)}
    axes, levels = plots.panels(figure, len(panels)), set[float]()
    banded = max(len(variants) for _, variants in panels) <= _MOST_BANDS
    for axis, (title, variants) in zip(axes, panels, strict=True):
        for x in variants:
            place, (path, lower, upper) = places[x.job.name], x.response.paths.values()
            tint, dashes = bands.colour(place % 7), DASHES[place % len(DASHES)]
            axis.plot(path, color=tint, ls=dashes, label=x.job.label, **plots.lone_dots(path))
            if banded and np.isfinite(lower).any():
                axis.fill_between(np.arange(len(path)), lower, upper, color=tint, alpha=0.12, lw=0)
                levels.add(x.section.confidence)
        units = units_of(variants[0].section, variants[0].series)
        axis.set(title=title, xlabel="periods after impact", ylabel=units)
        whole_periods(axis)
        plots.zero_line(axis)
    percents = " and ".join(f"{100 * level:g}%" for level in sorted(levels))
    figure.suptitle(_title(_variants(jobs)) + (f", with {percents} bands" if levels else ""))
    plots.shared_legend(figure, *axes)
