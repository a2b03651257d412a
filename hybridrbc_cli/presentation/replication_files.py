"""The files in which a replication's results are read: each table three ways, and a summary."""

from __future__ import annotations

import functools
import itertools
import math
import urllib.parse
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING

from hybridrbc_cli import __version__
from hybridrbc_cli.presentation import plots, replication
from hybridrbc_cli.presentation.latex import as_latex
from hybridrbc_cli.presentation.numbers import Shown, fixed
from hybridrbc_cli.presentation.replication_latex import latex_summary
from hybridrbc_cli.presentation.tables import (
    Cell,
    Table,
    as_csv,
    as_markdown,
    markdown_paragraph,
    markdown_text,
)
from hybridrbc_cli.replication.recipe import curves_file, table_file
from hybridrbc_cli.replication.rules import WORDING, Rule
from hybridrbc_cli.replication.verdicts import ComparedFigure, Judged
from hybridrbc_cli.results.replicate import Replicated, ReplicationRemark
from hybridrbc_cli.results.strict_json import to_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def texts(done: Replicated) -> Iterator[tuple[str, str]]:
    """Each file's name and content. None depends on which steps had finished before."""
    for judged in (judged for judged in done.exhibits if judged.comparisons):
        tables = list(_panel_tables(done, judged))
        page = [f"# {_heading(judged)}", *_remarks(done, judged)]
        yield (
            table_file(judged.name, "md"),
            "\n\n".join([*page, "\n".join(map(as_markdown, tables))]),
        )
        yield table_file(judged.name, "csv"), as_csv(replication.flat_table([judged]))
        yield table_file(judged.name, "tex"), as_latex(tables, judged.name.lower())
    yield "summary.tex", latex_summary(done)
    yield "summary.json", f"{to_json(done.summary())}\n"
    yield "summary.md", "\n\n".join(part.rstrip() for part in _summary(done)) + "\n"


def drawings(done: Replicated) -> Iterator[tuple[str, Callable[[Figure], None]]]:
    for judged in (judged for judged in done.exhibits if judged.curves):
        yield curves_file(judged.name), functools.partial(_draw_curves, judged)


def _draw_curves(judged: Judged, figure: Figure) -> None:
    assert judged.exhibit.curves is not None
    (axis,) = plots.panels(figure, 1, size=(5.0, 3.0))
    for (label, values), dashes in zip(judged.curves.items(), itertools.cycle(("-", "--", ":"))):
        axis.plot(range(1, len(values) + 1), values, dashes, label=label)
    axis.set(title=judged.exhibit.title, xlabel=judged.exhibit.curves.x)
    axis.set(ylabel=judged.exhibit.curves.y, xmargin=0)
    plots.shared_legend(figure, axis)


def _panel_tables(done: Replicated, judged: Judged) -> Iterator[Table]:
    """A line for each figure. A standard error that is compared too goes on its figure's line."""
    basis, caution = replication.basis(done), replication.caution(judged).upper()
    for panel, found in itertools.groupby(judged.comparisons, lambda c: c.place.panel):
        lines: dict[tuple[str, str], list[Cell]] = {}
        for comparison in found:
            labels = comparison.place.row, comparison.place.column
            lines.setdefault(labels, [", ".join(filter(None, labels))]).extend(_beside(comparison))
        width = max(map(len, lines.values()))
        errors = ["published s.e. or s.d.", "ours", "verdict"]
        columns = ["", "published", "ours", "verdict", *errors][:width]
        rows = [[*line, *[""] * (width - len(line))] for line in lines.values()]
        title = f"{judged.name}, {panel}, {basis}" + f" ({caution})" * bool(caution)
        yield Table(title, columns, rows)


def _beside(comparison: ComparedFigure) -> list[Cell]:
    """Ours has the digits of the published figure."""
    printed, ours = comparison.published, comparison.ours
    mantissa, scientific, _ = printed.text.partition("e")
    shown = fixed(ours, max(printed.decimals, 0))
    if scientific and math.isfinite(ours):
        shown = Shown(ours, f"{ours:.{len(mantissa.partition('.')[2])}e}")
    verdict = f"differs: {', '.join(comparison.reasons)}" if comparison.reasons else ""
    if comparison.expected and comparison.drifted:
        verdict = f"UNEXPLAINED: {replication.recorded_range(comparison.expected)}"
    plain = "UNEXPLAINED" if comparison.verdict == "unexplained" else comparison.verdict
    return [Shown(printed.value, printed.text), shown, verdict or plain]


def _remarks(done: Replicated, judged: Judged) -> Iterator[str]:
    """What a reader of one table needs to know."""
    yield (
        f"From {markdown_text(done.recipe.paper)} " * bool(done.recipe.paper)
        + f"Verdict: **{replication.verdict(judged)}**."
    )
    if judged.rough:
        yield f"**{ReplicationRemark.ROUGH()}**"
    elif judged.status == "not converged":
        yield "**Do not trust our figures: a step that they rest on has not converged.**"
    if judged.exhibit.note:
        yield markdown_paragraph(judged.exhibit.note)
    rules: dict[Rule, dict[str | None, None]] = {}
    for comparison in judged.comparisons:
        place = comparison.place
        judges = None if place.is_error else place.panel
        rules.setdefault(comparison.rule, {})[judges] = None
    yield "A figure agrees if it is within rounding of the published one, plus:"
    yield "\n".join(
        f"- {WORDING[rule]}" + f", for {_judged_parts(parts)}" * (len(rules) > 1)
        for rule, parts in rules.items()
    )
    if judged.reasons:
        yield _bullets({reason: done.reasons[reason] for reason in judged.reasons})


def _judged_parts(parts: Collection[str | None]) -> str:
    """What a rule covers: panels by name, where None stands for the standard errors."""
    panels = [f'"{markdown_text(panel)}"' for panel in parts if panel is not None]
    named = f"the figures under {' and '.join(panels)}"
    return ", and for ".join([named] * bool(panels) + ["the s.e. or s.d."] * (None in parts))


def _bullets(items: dict[str, str]) -> str:
    escaped = (map(markdown_text, item) for item in items.items())
    return "\n".join(f"- **{name}**: {text}" for name, text in escaped)


def _heading(judged: Judged) -> str:
    return markdown_text(": ".join(filter(None, (judged.name, judged.exhibit.title))))


def _summary(done: Replicated) -> Iterator[str]:
    recipe, exhibits = done.recipe, done.exhibits
    yield f"# Replication of {markdown_text(recipe.heading)}"
    yield markdown_paragraph(f"{recipe.paper} Rebuilt by hybridrbc {__version__}.")
    count, *trust = replication.conclusion(done)
    yield " ".join([count, *(f"**{sentence}**" for sentence in trust)])
    if done.doubtful:
        yield "**The numbers in the file from --data are not those of the authors' file.**"
    yield from map(as_markdown, replication.overview(done))
    if done.reasons:
        yield from ("## Why figures differ", _bullets(done.reasons))
    if compared := [j for j in exhibits if j.comparisons]:
        yield "## Tables"
        yield "Each has the published figures beside ours, and is also there as .csv and .tex."
        yield "\n".join(f"- [{_heading(j)}]({table_file(j.name, 'md')})" for j in compared)
    if shown := [j for j in exhibits if j.exhibit.plots or j.exhibit.tables or j.exhibit.curves]:
        yield "## Figures" if compared else "## Tables and figures"
        yield from ["The paper's plots give no numbers, so compare these by eye."] * bool(compared)
        yield from itertools.chain.from_iterable(_files_section(done, j) for j in shown)
    if left := {j.name: text for j in exhibits if (text := j.exhibit.setting or j.exhibit.omitted)}:
        yield from ("## Not rebuilt", _bullets(left))
    yield from ["## Data"] * bool(recipe.data)
    for name, data in recipe.data.items():
        bundled, authors = markdown_paragraph(data.bundled), markdown_text(data.authors)
        given = f"The {markdown_text(name)} data are from `--data`, which takes {authors}"
        yield given if name in done.files else f"{bundled} `--data` takes {authors}"
    yield from ("## Steps", "Each ran in this folder. Its link leads to all that it showed.")
    yield "\n".join(_step_lines(done))


def _files_section(done: Replicated, judged: Judged) -> Iterator[str]:
    caution = replication.caution(judged)
    yield f"### {_heading(judged)}" + f" ({caution})" * bool(caution)
    if judged.exhibit.note:
        yield markdown_paragraph(judged.exhibit.note)
    for file in replication.files_of(done, judged):
        yield "!" * file.endswith((".png", ".svg")) + _link(file, file)


def _link(text: str, file: str) -> str:
    return f"[{markdown_text(text)}]({urllib.parse.quote(file)})"


def _step_lines(done: Replicated) -> Iterator[str]:
    for name, outcome in done.outcomes.items():
        if outcome.result is None:
            yield f"- {markdown_text(name)}: **failed**"
        else:
            warned = ", with warnings" if outcome.result["warnings"] else ""
            files = replication.existing(done, done.recipe.steps[name].outputs)
            wrote = f". It wrote {', '.join(_link(file, file) for file in files)}" * bool(files)
            yield f"- {_link(name, f'steps/{name}.txt')}: {outcome.status}{warned}{wrote}"
        lines = [outcome.command, *(outcome.error or "").splitlines()]
        yield from ("", *(f"      {line}" for line in lines), "")
