"""What `smooth` finds."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.groups import by_group, group_names
from hybridrbc_cli.analysis.history import OTHER_SOURCES, History
from hybridrbc_cli.analysis.linearisation_errors import linearisation_errors
from hybridrbc_cli.analysis.running_sums import positions
from hybridrbc_cli.analysis.solow import Accounting
from hybridrbc_cli.analysis.systems import innovation_names, source_names, variable_names
from hybridrbc_cli.choices import HistoryFigure
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.results.analysed import Analysed, Linearisation
from hybridrbc_cli.results.blocks import Block, as_json
from hybridrbc_cli.results.remarks import Remark, RemarkKind

_MISMATCH = 0.3  # of the changes in two measures of the model's technology, relative to their size


class SolowRemark(RemarkKind):
    UNDEFINED = "The Solow residual cannot be computed: check the roles that --solow-set gives."
    NOT_COMPARABLE = (
        "The same accounting on the model's own series does not give back its technology, so the "
        "two measures are not comparable. Output, hours and investment must be logs of levels, and "
        "technology must be in labour-augmenting units: correct them with --solow-set."
    )


@dataclass(frozen=True)
class Smoothed(Analysed):
    history: History
    accounting: Accounting | None
    figures: Sequence[HistoryFigure]

    @property
    def dates(self) -> list[str]:
        return [str(date) for date in self.model.sample.dates]

    @property
    def paths(self) -> list[Block]:
        """The blocks whose last axis is time."""
        history, spec, kind, time = self.history, self.model.spec, self.random_kind, self.dates
        names, sources = self.names, [*source_names(spec), *OTHER_SOURCES]
        variables, shocks = variable_names(spec), innovation_names(spec)
        parts = history.contributions
        paths = [
            Block.uncertain("data", history.series, kind, series=names, time=time),
            Block.uncertain("model", history.model, kind, series=names, time=time),
            Block.uncertain("errors", history.errors, kind, series=names, time=time),
            Block.uncertain("states", history.variables, kind, variable=variables, time=time),
            Block.uncertain("shocks", history.innovations, kind, shock=shocks, time=time),
            Block.plain("decomposition", parts, series=names, source=sources, time=time),
        ]
        if spec.groups:
            groups, sums = [*group_names(spec), *OTHER_SOURCES], by_group(parts, spec)
            axes = {"series": names, "group": groups, "time": time}
            paths.append(Block.plain("group_decomposition", sums, **axes))
        if own := history.productivity:
            paths.append(Block.uncertain("technology", own.technology, kind, time=time))
            paths.append(Block.plain("solow_residual", own.residual, time=time))
        return paths

    @property
    def blocks(self) -> list[Block]:
        return [*self.paths, *super().blocks]

    def regime_blocks(self, regime: int) -> list[Block]:
        pairs = dict.fromkeys(("shock", "other"), innovation_names(self.model.spec))
        drawn = self.history.drawn_correlations[regime]
        blocks = (
            Block.plain("correlations", self.history.correlations[regime], **pairs),
            Block.uncertain("drawn_correlations", drawn, self.random_kind, **pairs),
        )
        return [replace(block, keyed=True) for block in blocks]

    def contributions(self, grouped: bool) -> tuple[list[str], Floats]:
        """The sources before the steady path, and series x (those, then that path) x period."""
        spec, parts = self.model.spec, self.history.contributions
        names = [*(group_names if grouped else source_names)(spec), OTHER_SOURCES[0]]
        return names, by_group(parts, spec) if grouped else parts

    def source_sizes(self, regime: int, series: int, grouped: bool) -> tuple[list[float], float]:
        """The root mean square of a series' deviations from its steady path, then those of each
        source's part; and the deviations' correlation with the model's part of them."""
        first, last = (date - self.model.sample.first for date in self.regime_spans[regime])
        *parts, steady = self.contributions(grouped)[1][series, :, first : last + 1]
        theory = self.history.model.mean[series, first : last + 1] - steady
        cycle = np.sum(parts, axis=0)
        seen = ~np.isnan(cycle)
        sizes = [np.sqrt((x[seen] ** 2).sum() / max(seen.sum(), 1)) for x in (cycle, *parts)]
        return sizes, _correlation(cycle[seen], theory[seen])

    def subperiods(self) -> Iterator[tuple[str, str, dict[str, float]]]:
        """Each one's first and last date, and the trend growth of productivity in it, a year."""
        assert self.accounting and self.history.productivity
        start = self.model.sample.first
        yearly = self.history.productivity.growth.map(lambda x: x * start.per_year)
        for k, (first, stop) in enumerate(itertools.pairwise(self.accounting.edges)):
            growth = {
                "technology": yearly.value[0, k],
                "technology_lower": yearly.lower[0, k],
                "technology_upper": yearly.upper[0, k],
                "solow_residual": yearly.value[1, k],
            }
            yield str(start + first), str(start + (stop - 1)), growth

    def fields(self) -> dict[str, Any]:
        fields = (
            self.basis() | {"dates": self.dates, "cumulated": self.cumulated} | self.group_fields()
        )
        if self.accounting:
            fields["subperiods"] = [{"first": a, "last": b, **x} for a, b, x in self.subperiods()]
            fields["solow"] = {role: str(text) for role, text in self.accounting.roles.items()}
        return fields | as_json(self.paths) | self.by_regime()


def history_warnings(result: Smoothed) -> Iterator[Remark]:
    history, summed = result.history, positions(result.names, result.cumulated)
    cycles = history.contributions[:, :-1].sum(axis=1)
    cycles[summed] = np.diff(cycles[summed], prepend=np.nan)  # each period's own value is checked
    sizes = np.ma.masked_invalid(cycles).std(axis=1).filled(0.0)
    for gap in linearisation_errors(result.ensemble, sizes, latest=False):
        yield Linearisation.FAR_OFF(gap=gap, results="paths")
    if not (own := history.productivity):
        return
    # On the model's own series the residual must be its technology, or a role is wrong.
    changes = np.diff([own.technology.value, own.model_residual])
    if np.isnan(own.residual).all() or np.isnan(own.technology.value).all():
        yield SolowRemark.UNDEFINED()
    elif not np.nanstd(changes[0] - changes[1]) <= _MISMATCH * np.nanstd(changes[0]) + 1e-9:
        yield SolowRemark.NOT_COMPARABLE()


def _correlation(first: Floats, second: Floats) -> float:
    moving = len(first) > 1 and min(first.std(), second.std()) > 1e-12
    return float(np.corrcoef(first, second)[0, 1]) if moving else np.nan
