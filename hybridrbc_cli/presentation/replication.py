"""The verdicts on a paper's tables and figures, as both the screen and the files word them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hybridrbc_cli.presentation.numbers import Shown
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.replication.recipe import curves_file
from hybridrbc_cli.replication.recorded import Expected
from hybridrbc_cli.replication.verdicts import Judged
from hybridrbc_cli.results.replicate import Replicated, figure_fields, guarded_fields
from hybridrbc_cli.spec.styling import files_named

_STANDINGS = {"setting": "a setting, not a result", "omitted": "not rebuilt", "failed": "FAILED"}


def basis(done: Replicated) -> str:
    """The data and the seed, as a phrase."""
    sources = [path.name for path in done.files.values()]
    own = "the bundled data" if done.recipe.is_bundled else "the recipe's data"
    sources += [own] * (len(done.files) < len(done.recipe.data))
    return f"on {' and '.join(sources)}, " * bool(sources) + f"seed {done.seed}"


def overview(done: Replicated) -> list[Table]:
    """The exhibits, and the steps unless the published figures are all that is checked."""
    title = f"{done.recipe.heading}, {basis(done)}{', QUICK TRIAL' if done.quick else ''}"
    tables = [_verdict_table(done, title)] if done.exhibits else []
    if done.guarded or not done.comparisons:
        tables.append(_step_table(done, "The steps" if tables else title))
    return tables


def _verdict_table(done: Replicated, title: str) -> Table:
    scored = bool(done.comparisons)
    rows: list[list[Cell]] = [
        [judged.name, judged.exhibit.title, *[_score(judged)] * scored, verdict(judged)]
        for judged in done.exhibits
    ]
    return Table(title, ["in the paper", "content", *["agree"] * scored, "verdict"], rows)


def _step_table(done: Replicated, title: str) -> Table:
    rows: list[list[Cell]] = []
    for name, outcome in done.outcomes.items():
        held = [value.holds for value in done.guarded if value.step == name]
        score = Shown(sum(held), f"{sum(held)}/{len(held)}") if held else ""
        status = _STANDINGS.get(outcome.status, outcome.status)
        rows.append([name, done.recipe.steps[name].command, status, *[score] * bool(done.guarded)])
    return Table(title, ["step", "command", "status", *["as recorded"] * bool(done.guarded)], rows)


def _score(judged: Judged) -> Cell:
    agreeing = judged.count("same digits", "agrees")
    return Shown(agreeing, f"{agreeing}/{len(judged.comparisons)}") if judged.comparisons else ""


def verdict(judged: Judged) -> str:
    standing, text = judged.standing, _STANDINGS.get(judged.standing, judged.standing)
    if standing == "unexplained":
        text = f"{judged.count('unexplained')} UNEXPLAINED"
    elif standing == "differs":
        text = f"differs: {', '.join(judged.reasons)}"
    return f"rough, {text}" if judged.rough and standing != "failed" else text


def conclusion(done: Replicated) -> list[str]:
    """The counts of figures and results, and whether to trust them."""
    sentences = list(_on_published(done)) if done.comparisons else []
    if done.guarded:
        held = len(done.guarded) - len(done.changed)
        sentences.append(
            f"Of {counted(len(done.guarded), 'result')} of the steps, {held:,} are within the "
            "margins of their recorded values."
        )
    if failed := done.steps("failed"):
        sentences.append(
            f"These steps failed, so what rests on them is missing: {listing(failed)}."
        )
    return [*sentences, str(done.verdict)] if done.verdict else sentences


def _on_published(done: Replicated) -> Iterator[str]:
    same, close, explained, unexplained, missing = (
        sum(judged.count(kind) for judged in done.exhibits)
        for kind in ("same digits", "agrees", "differs", "unexplained", "missing")
    )
    total = counted(same + close + explained + unexplained + missing, "published figure")
    yield (
        f"Of {total}, {same + close:,} agree ({same:,} to the printed digits), {explained:,} "
        f"differ for a recorded reason, and {unexplained:,} differ with no explanation."
    )
    yield from _on_differences(done)
    unconverged = (judged for judged in done.exhibits if judged.status == "not converged")
    if count := sum(judged.count("same digits", "agrees") for judged in unconverged):
        yield f"Of those that agree, {count:,} rest on steps that have not converged."


def _on_differences(done: Replicated) -> Iterator[str]:
    """What a recorded reason and a recorded value do and do not show."""
    differing = [c for c in done.comparisons if c.verdict == "differs"]
    admissions = {key for key, reason in done.recipe.reasons.items() if reason.cause_unknown}
    if unknown := sum(admissions.issuperset(c.reasons) for c in differing):
        yield f"For {unknown:,}, the recorded reason is only that we have not found the cause."
    if unchecked := sum(c.expected is None for c in differing):
        yield (
            f"For {unchecked:,} that have a reason, no value of ours is recorded, so nothing "
            "checks the size of the gap."
        )
    if drifted := sum(judged.drifted for judged in done.exhibits):
        yield f"Of those with no explanation, {drifted:,} left the values that we recorded."


def recorded_range(expected: Expected) -> str:
    return f"we recorded {expected.value:.7g} +/- {expected.margin:.2g}"


def flat_table(exhibits: Sequence[Judged]) -> Table:
    """A row for each published figure, with every digit of ours."""
    rows = [
        {"exhibit": judged.name, **figure_fields(comparison, caution=caution(judged))}
        for judged in exhibits
        for comparison in judged.comparisons
    ]
    return _of_fields("Published figures", rows)


def guarded_table(done: Replicated) -> Table | None:
    """A row for each result of a step that is held to a recorded value."""
    return _of_fields("Results", list(map(guarded_fields, done.guarded))) if done.guarded else None


def _of_fields(title: str, rows: Sequence[Mapping[str, Any]]) -> Table:
    def cell(value: Any) -> Cell:
        if isinstance(value, list):
            return " ".join(value)
        return value if isinstance(value, str) else Shown(value, "")

    return Table(title, list(rows[0]), [[*map(cell, row.values())] for row in rows])


def files_of(done: Replicated, judged: Judged) -> list[str]:
    """Those that show an exhibit, but for the tables of published figures."""
    if judged.status == "failed":
        return []
    exhibit = judged.exhibit
    return existing(
        done, [*exhibit.tables, *exhibit.plots, *[curves_file(judged.name)] * bool(judged.curves)]
    )


def existing(done: Replicated, names: Sequence[str]) -> list[str]:
    """The files of these names in the output folder, with any numbered series spelt out."""
    paths = (path for name in names for path in files_named(done.folder / name))
    return [path.relative_to(done.folder).as_posix() for path in paths if path.exists()]


def caution(judged: Judged) -> str:
    """What must travel with an exhibit's figures, wherever they are copied."""
    marks = ["rough"] * judged.rough + [judged.status] * (judged.status != "done")
    return ", ".join(marks)
