"""What `identify` shows."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterator

from hybridrbc_cli.analysis.identification.local import LocalRank
from hybridrbc_cli.presentation import identify_plot, wording
from hybridrbc_cli.presentation.numbers import fixed, significant
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Note, View
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.results.identify import Identification

_COLUMNS = (
    *("parameter", "finding", "value", "s.e.", "s.e. alone", "prior spread", "ratio"),
    *("partner", "corr."),
)


def describe(result: Identification) -> View:
    sample = result.model.sample
    title = f"What {sample.periods:,} {wording.period_name(sample.first)} say of each parameter"
    table = Table(f"{title}, the least first", _COLUMNS, list(_rows(result)))
    return View([table], list(_notes(result)), functools.partial(identify_plot.draw, result, title))


def _rows(result: Identification) -> Iterator[list[Cell]]:
    findings = result.findings
    for name, own in result.study.strengths.items():
        figures = own.se, own.se_alone, own.prior_spread, own.ratio
        yield [
            *(name, findings.get(name, ""), significant(own.value, 4)),
            *(significant(figure, 2) for figure in figures),
            *(own.partner or "", fixed(own.correlation, 2)),
        ]


def _notes(result: Identification) -> Iterator[Note]:
    study = result.study
    if study.local.has_density:
        yield (
            "The s.e. is from the data alone, and `s.e. alone` is with all the other parameters "
            "known. The ratio is the s.e. over the prior's spread, or over the value if the prior "
            "is flat. The partner's estimate is the most correlated with this one's."
        )
    if not result.source.has_data:
        yield "With no data, every series counts as observed in every period."
    if result.weak:
        yield f"Weakly identified, with a ratio above 1: {listing(result.weak)}."
    where = "the spec's values" if result.ensemble.method == "point" else "the run's estimates"
    where = "a central draw" if result.under_prior else where
    yield f"The rank is {_rank(study.local)} of {len(study.names)} at {where}.{_over_prior(result)}"
    yield from result.directions
    yield result.conclusion
    if not result.converged:
        yield result.verdict


def _over_prior(result: Identification) -> str:
    draws = result.study.draws
    if not draws:
        return ""
    ranks = Counter(map(_rank, draws)).most_common()
    tally = listing(f"{rank} at {times} of them" for rank, times in ranks)
    found = f"{ranks[0][0]} at each" if len(ranks) == 1 else tally
    return f" Over {counted(len(draws), 'draw')} from the prior, it is {found}."


def _rank(local: LocalRank) -> str:
    return f"{local.least_rank} to {local.rank}" if local.doubtful else str(local.rank)
