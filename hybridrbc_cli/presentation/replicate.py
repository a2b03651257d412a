"""What `replicate` shows and writes: the list of papers, or a verdict on each exhibit of one."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybridrbc_cli.presentation import replication_files, view
from hybridrbc_cli.presentation.files import save_plot
from hybridrbc_cli.presentation.replication import (
    conclusion,
    flat_table,
    recorded_range,
    verdict_table,
)
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.presentation.view import View, warning_text
from hybridrbc_cli.problems import counted, listing
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.replication.recipe import Recipe
from hybridrbc_cli.replication.verdicts import ComparedFigure
from hybridrbc_cli.results.remarks import worded
from hybridrbc_cli.results.replicate import FinishedStep, Papers, Replicated, UnexplainedError
from hybridrbc_cli.store.files import cannot_write, receive

_MOST_LISTED = 10


def describe(done: Papers | Replicated) -> View:
    if isinstance(done, Papers):
        return _papers(done.recipes)
    reasons = [f"{key}: {text}" for key, text in done.reasons.items()]
    return View(
        [verdict_table(done)],
        [*reasons, f"Open '{done.folder / 'summary.md'}' for the tables.", *conclusion(done)],
        flat=flat_table(done.exhibits),
        errors=[f"error in {step}: {x.error}" for step, x in done.outcomes.items() if x.error],
        failure=_strict_failure(done) if done.refused else None,
    )


def publish(done: FinishedStep | Replicated, progress: Progress) -> None:
    if isinstance(done, FinishedStep):
        _publish_step(done)
        return
    for file, draw in replication_files.drawings(done):
        _keep_plot(draw, done.folder / file)
    for file, text in replication_files.texts(done):
        receive(done.folder / file, text.encode())


def _papers(recipes: Mapping[str, Recipe]) -> View:
    rows: list[list[Cell]] = [[name, r.title, r.minutes] for name, r in recipes.items()]
    users: dict[str, list[str]] = {}
    for name, recipe in recipes.items():
        for data in recipe.data.values():
            users.setdefault(data.authors, []).append(name)
    notes = [
        *(f"For {listing(names)}, --data takes {text}" for text, names in users.items()),
        "Minutes are rough, and for one core. Run one with: hybridrbc replicate NAME -o DIR",
    ]
    return View([Table("Replications", ["name", "paper", "minutes"], rows)], notes)


def _strict_failure(done: Replicated) -> UnexplainedError:
    lines = [
        f"{', '.join(filter(None, (exhibit, c.place.panel, c.place.row, c.place.column)))}"
        f"{', s.e. or s.d.' * c.place.is_error}: {_fault(c)}"
        for exhibit, c in done.refused
    ]
    cause = f"--strict found {counted(len(lines), 'unexplained or missing figure')}"
    remedy = "The files in tables/ have them all." * (len(lines) > _MOST_LISTED)
    return UnexplainedError(cause, None, remedy, "\n".join(lines[:_MOST_LISTED]))


def _fault(comparison: ComparedFigure) -> str:
    if math.isnan(comparison.ours):
        return "no result"
    if comparison.drifted:
        return f"{comparison.ours:.7g}, but {recorded_range(comparison)}"
    lacking = "reason" if comparison.expected else "value"
    published = comparison.published.text
    return f"{comparison.ours:.7g} against the paper's {published}, with no recorded {lacking}"


def _publish_step(step: FinishedStep) -> None:
    shown = view.describe(step.result)
    shown = _marked_rough(shown) if step.rough else shown
    if step.plot:
        assert shown.draw is not None
        _keep_plot(shown.draw, step.plot)
    warnings = map(warning_text, worded(step.result.warnings))
    receive(step.text, "\n".join([shown.on_screen(), *warnings, ""]).encode())


def _marked_rough(shown: View) -> View:
    """A step under `--quick`, whose text and plot may be read away from the summary."""

    def draw(figure: Any) -> None:
        assert shown.draw is not None
        shown.draw(figure)
        size = 4 * figure.get_figwidth()
        figure.text(0.5, 0.5, "rough: a --quick trial", size=size, alpha=0.25, ha="center")

    notes = [*shown.notes, "These figures are rough: they come from a --quick trial."]
    return replace(shown, notes=notes, draw=shown.draw and draw)


def _keep_plot(draw: Callable[[Any], None], path: Path) -> None:
    try:
        save_plot(draw, path)
    except OSError as error:
        raise cannot_write(path, error) from None
