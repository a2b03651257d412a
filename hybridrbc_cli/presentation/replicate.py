"""What `replicate` shows and writes: the list of papers, or a verdict on each exhibit of one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from hybridrbc_cli.presentation import replication_files, view
from hybridrbc_cli.presentation.files import export, save_plot
from hybridrbc_cli.presentation.plots import Figure, watermark
from hybridrbc_cli.presentation.replication import (
    conclusion,
    flat_table,
    guarded_table,
    overview,
    recorded_range,
)
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import Hinted, View, warning_text
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.replication.guard import Guarded
from hybridrbc_cli.replication.recipe import Recipe
from hybridrbc_cli.replication.verdicts import ComparedFigure
from hybridrbc_cli.results.remarks import Trust, Verdict
from hybridrbc_cli.results.replicate import (
    FinishedStep,
    Papers,
    Replicated,
    ReplicationRemark,
    SavedValues,
    UnexplainedError,
)
from hybridrbc_cli.store.files import receive

_MOST_LISTED = 10


def describe(done: Papers | Replicated) -> View:
    if isinstance(done, Papers):
        return _papers(done.recipes)
    reasons = [f"{key}: {text}" for key, text in done.reasons.items()]
    opening = Hinted("", f"Open '{done.folder / 'summary.md'}' for the tables.")
    return View(
        overview(done),
        [*reasons, opening, *conclusion(done), *_recorded(done.recording)],
        flat=flat_table(done.exhibits) if done.comparisons else guarded_table(done),
        errors=[f"error in {step}: {x.error}" for step, x in done.outcomes.items() if x.error],
        failure=_strict_failure(done) if done.fails_strictly else None,
    )


def _recorded(recording: SavedValues | None) -> Iterator[str]:
    if recording:
        moved = f" Of the earlier ones, {recording.moved:,} had moved." * bool(recording.moved)
        yield f"Recorded {counted(recording.values, 'value')} in '{recording.file}'.{moved}"


def publish(done: FinishedStep | Replicated, progress: Progress) -> None:
    if isinstance(done, FinishedStep):
        _publish_step(done)
        return
    for file, draw in replication_files.drawings(done):
        save_plot(draw, done.folder / file)
    for file, text in replication_files.texts(done):
        receive(done.folder / file, text.encode())


def _papers(recipes: Mapping[str, Recipe]) -> View:
    rows: list[list[Cell]] = [[name, r.title, r.minutes or ""] for name, r in recipes.items()]
    users: dict[str, list[str]] = {}
    for name, recipe in recipes.items():
        for data in recipe.data.values():
            users.setdefault(data.authors, []).append(name)
    notes = [
        *(f"For {listing(names)}, --data takes {text}" for text, names in users.items()),
        "Minutes are rough, and for one core. Run one with: hybridrbc replicate NAME -o DIR",
        "To start a recipe of your own: hybridrbc init recipe DIR",
    ]
    return View([Table("Replications", ["name", "paper", "minutes"], rows)], notes)


def _strict_failure(done: Replicated) -> UnexplainedError:
    lines = [
        f"{', '.join(filter(None, (exhibit, c.place.panel, c.place.row, c.place.column)))}"
        f"{', s.e. or s.d.' * c.place.is_error}: {_fault(c)}"
        for exhibit, c in done.refused
    ]
    causes = [counted(len(lines), "unexplained or missing figure")] * bool(lines)
    remedies = ["The files in tables/ have all the figures."] * (len(lines) > _MOST_LISTED)
    if done.changed:
        lines += [f"{x.step}, {x.path}: {_change(x)}" for x in done.changed]
        causes.append(counted(len(done.changed), "changed result"))
        remedies += ["summary.json has all the changes."] * (len(lines) > _MOST_LISTED)
        remedies += ["If the change is meant, use --record."] * (not done.recipe.is_bundled)
    cause, detail = f"--strict found {' and '.join(causes)}", "\n".join(lines[:_MOST_LISTED])
    return UnexplainedError(cause, None, " ".join(remedies), detail)


def _change(value: Guarded) -> str:
    if value.expected is None:
        return f"{value.ours:.7g}, with no recorded value"
    ours = "no result" if math.isnan(value.ours) else f"{value.ours:.7g}"
    return f"{ours}, but {recorded_range(value.expected)}"


def _fault(comparison: ComparedFigure) -> str:
    if math.isnan(comparison.ours):
        return "no result"
    if comparison.expected and comparison.drifted:
        return f"{comparison.ours:.7g}, but {recorded_range(comparison.expected)}"
    lacking = "reason" if comparison.expected else "value"
    published = comparison.published.text
    return f"{comparison.ours:.7g} against the paper's {published}, with no recorded {lacking}"


def _publish_step(step: FinishedStep) -> None:
    shown = view.describe(step.result)
    shown = _marked_rough(shown) if step.rough else shown
    step.unheeded.extend(export(shown, step.exports))
    warnings = map(warning_text, [*shown.warnings, *step.unheeded])
    receive(step.text, "\n".join([shown.on_screen(), *warnings, *shown.errors, ""]).encode())


def _marked_rough(shown: View) -> View:
    """A step under `--quick`, whose text and plot may be read away from the summary."""

    def draw(figure: Figure) -> None:
        assert shown.draw is not None
        shown.draw(figure)
        watermark(figure, "rough: a --quick trial", height=0.5)

    notes = [*shown.notes, Verdict(Trust.DISTRUST, ReplicationRemark.ROUGH_STEP())]
    return replace(shown, notes=notes, draw=shown.draw and draw)
