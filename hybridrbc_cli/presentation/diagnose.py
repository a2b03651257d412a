"""What `diagnose` shows."""

from __future__ import annotations

import functools
import textwrap
from collections.abc import Iterator, Sequence

from hybridrbc_cli.analysis.specification.findings import (
    SHARE_HORIZON,
    DroppedTerm,
    NamedTerm,
    Suggestion,
)
from hybridrbc_cli.analysis.specification.screen import DropReason
from hybridrbc_cli.presentation import diagnose_plot, model_checks, wording
from hybridrbc_cli.presentation.numbers import fixed, significant, supported
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Hinted, Note, View
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.results.diagnose import Diagnosis, in_words

_MOST_SCREENED, _MOST_NAMED, _MOST_DROPPED = 8, 4, 2
_LONGEST_EQUATION = 180  # letters
_REASONS = {
    DropReason.RESCALES: "only rescaling parameters",
    DropReason.NO_EFFECT: "having no effect on the observables",
    DropReason.CONSTANT: "being in a variable that does not move",
    DropReason.UNIT_ROOT: "being in a variable with a unit root",
    DropReason.NO_SOLUTION: "leaving no stable solution",
    DropReason.NOT_NESTED: "leading to another steady state",
}


def describe(result: Diagnosis, full: bool = False) -> View:
    """With `full`, the checks list everything, and not only what they flag."""
    findings = result.findings
    terms = _suggestions(result) if findings.suggestions else _screened(result)
    tables = [terms, _error_shares(result), *model_checks.tables(result.checks, full)]
    notes = [*model_checks.notes(result.checks), *_notes(result)]
    is_empty = not (findings.screened or findings.dropped)
    draw = None if is_empty else functools.partial(diagnose_plot.draw, result)
    return View([table for table in tables if table.rows], notes, draw, flat=terms)


def _by_group(suggestions: Sequence[Suggestion]) -> list[Suggestion]:
    return sorted(suggestions, key=lambda x: x.group)


def _suggestions(result: Diagnosis) -> Table:
    findings, rows = result.findings, list[list[Cell]]()
    for x in _by_group(findings.suggestions):
        rows.append(
            [
                *(x.group, x.equation, x.term),
                *(supported(value, x.sd) for value in (x.estimate, x.lower, x.upper)),
                *(fixed(x.log_bayes_factor, 1), "yes" if x.supported else "no"),
                significant(x.prior_scale, 3),
                *(fixed(x.with_narrower_prior, 1), fixed(x.with_wider_prior, 1)),
            ]
        )
    columns = ["rank", "equation", "term", "estimate", *wording.band_labels(findings.level)]
    columns += ["log BF", "supported", "prior", "half", "twice"]
    title = f"Terms to add to an equation's right side: the best of {len(findings.screened):,}"
    return Table(title, columns, rows, labels=3)


def _screened(result: Diagnosis) -> Table:
    screened = result.findings.screened
    rows: list[list[Cell]] = [
        [x.equation, x.term, fixed(x.z, 1), fixed(x.gain, 1)] for x in screened[:_MOST_SCREENED]
    ]
    title = f"Score tests of terms on an equation's right side: the best of {len(screened):,}"
    return Table(title, ["equation", "term", "z", "predicted gain"], rows, labels=2)


def _error_shares(result: Diagnosis) -> Table:
    rows: list[list[Cell]] = []
    for x in _by_group(result.supported):
        if shares := x.error_shares:
            if not rows:
                rows.append(["as it is", "", *_percentages(*shares.before.values()), ""])
            rows.append(
                [x.equation, x.term, *_percentages(*shares.after.values(), shares.taken_over)]
            )
    sample = result.model.sample
    title = (
        f"The errors' share of forecast error variance, {SHARE_HORIZON} "
        f"{wording.period_name(sample.first)} ahead, with each supported term (%)"
    )
    return Table(title, ["equation", "term", *sample.names, "taken over"], rows, 2, True)


def _percentages(*shares: float) -> list[Cell]:
    return [fixed(100 * share, 0) for share in shares]


def _notes(result: Diagnosis) -> Iterator[Note]:
    findings = result.findings
    if findings.suggestions:
        yield (
            "A term is a deviation from the steady state, in the variable's own units, and a "
            "disturbance's estimate is its s.d. Its prior is normal about 0, with the s.d. shown. "
            "The last two columns are the log Bayes factor (BF) with half and twice that s.d. "
            f"A term is supported if its log BF passes {findings.threshold:.1f}, which allows for "
            "the number tried."
        )
        yield from _equivalents(findings.suggestions)
        named = result.supported or findings.suggestions[:1]
        for label in dict.fromkeys(x.equation for x in named if x.equation.isdecimal()):
            equation = str(result.model.spec.theory.equations[label])
            yield f"Equation {label} is: {textwrap.shorten(equation, _LONGEST_EQUATION)}"
    if findings.dropped:
        yield Hinted(_dropped(findings.dropped), "--json lists them all.")
    if result.ensemble.method != "draws" and findings.suggestions:
        yield "The estimates and Bayes factors are those of the posterior under the spec's priors."
    if result.model.layout.errors and findings.screened:
        yield (
            "Flexible errors can hide a missing term, by fitting what it would. Simpler errors "
            "give the search more power."
        )
    if len({x.group for x in result.supported}) > 1:
        yield "Each term was tried alone, so several may echo one fault. Add one, and look again."
    if result.written:
        yield f"Wrote '{result.written}', which adds {in_words(findings.suggestions[0])}."
    yield from result.caveats
    yield result.conclusion
    if not result.converged:
        yield result.verdict


def _short(term: NamedTerm) -> str:
    return f"{term.term} in {term.equation}"


def _equivalents(suggestions: Sequence[Suggestion]) -> Iterator[str]:
    """Of the first suggestion, and of each other group that is supported."""
    leaders = {x.group: x for x in reversed(suggestions)}
    for _, x in sorted(leaders.items()):
        if x.equivalents and (x.supported or x.group == 1):
            others = listing(map(_short, x.equivalents), _MOST_NAMED)
            yield f"Rank {x.group}: the data cannot tell {_short(x)} from {others}."


def _dropped(dropped: Sequence[DroppedTerm]) -> str:
    parts = []
    for reason, text in _REASONS.items():
        if own := [x for x in dropped if x.reason is reason]:
            names = (_short(x) + f" (as {listing(x.parameters)})" * bool(x.parameters) for x in own)
            parts.append(f"{counted(len(own), 'term')} for {text}: {listing(names, _MOST_DROPPED)}")
    return f"Dropped: {'; '.join(parts)}."
