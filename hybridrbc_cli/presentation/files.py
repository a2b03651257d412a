"""A view's tables and plot as files."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from warnings import catch_warnings, filterwarnings

from hybridrbc_cli.presentation.drawing import Feedback, drawn
from hybridrbc_cli.presentation.glossary import NO_GLOSSARY, Glossary, qualified
from hybridrbc_cli.presentation.latex import as_latex
from hybridrbc_cli.presentation.plots import Figure, watermark
from hybridrbc_cli.presentation.tables import Cell, Table, as_csv, as_markdown
from hybridrbc_cli.presentation.view import Hinted, Note, View
from hybridrbc_cli.problems import counted, suggest, writing
from hybridrbc_cli.results.remarks import Relayed, Remark, Trust, Verdict
from hybridrbc_cli.spec.styling import ALL, NO_STYLING, NUMBER, Exports, Styling, matched, numbered

_UNDATED: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def export(view: View, exports: Exports) -> list[str]:
    """Write every file, in the format of its ending. It returns any warnings."""
    styling, feedback = exports.styling, Feedback()
    for path in exports.tables:
        if not view.tables:
            feedback.warnings.append(f"This result has no table, so '{path}' was not written.")
            continue
        for file, text in _table_files(view, path, styling, feedback):
            with writing(file):
                file.write_text(text, encoding="utf-8")
    for path in exports.plots:
        if view.draw is None:
            feedback.warnings.append(f"This result has no plot, so '{path}' was not written.")
        else:
            draw = functools.partial(_draw_distrusted, view.draw) if view.distrust else view.draw
            save_plot(draw, path, view.glossary, styling, feedback)
    count = len(view.for_paper or view.tables) if exports.tables else 0
    return list(dict.fromkeys([*feedback.warnings, *unused(styling, feedback, count)]))


def write_table(view: View, path: Path) -> None:
    """The main table as CSV with no warning, for one whose rows each have a status."""
    export(replace(view, notes=(), converged=True), Exports([path]))


def unused(styling: Styling, feedback: Feedback, tables: int) -> Iterator[str]:
    """Warnings of what was asked for and found nothing to change, among so many tables."""
    for flag, texts in (("--title", styling.titles), ("--note", styling.notes)):
        for number in (number for number in texts if number > tables):
            yield f"{flag} {number}=... has no effect: this writes {counted(tables, 'table')}."
    found = matched(styling.renames, feedback.names)
    for old in (entry.partition("=")[0] for entry in styling.renames if entry not in found):
        yield f"--rename found no '{old}'. {suggest(old, sorted(feedback.names - {''}))}"


def save_plot(
    draw: Callable[[Figure], None],
    path: Path,
    glossary: Glossary = NO_GLOSSARY,
    styling: Styling = NO_STYLING,
    feedback: Feedback | None = None,
) -> None:
    """Draw a figure into a .png, .pdf or .svg file. The same results give the same bytes."""
    with writing(path), catch_warnings(record=True, action="ignore") as undrawn:
        filterwarnings("always", "Glyph .* missing")  # Matplotlib has no class for this
        with drawn(draw, glossary, styling, feedback) as figure:
            figure.savefig(path, metadata=_UNDATED.get(path.suffix.lower()))
    if undrawn and feedback:
        boxes = f"The plot's font lacks some letters of your names, so '{path}' shows boxes there."
        feedback.warnings.append(boxes)


def _draw_distrusted(draw: Callable[[Figure], None], figure: Figure) -> None:
    """A file is seen away from the warning on screen."""
    draw(figure)
    watermark(figure, "do not trust", height=0.35)


def _table_files(
    view: View, path: Path, styling: Styling, feedback: Feedback
) -> Iterator[tuple[Path, str]]:
    suffix, apart = path.suffix.lower(), NUMBER in path.name
    if suffix == ".csv":
        for number, table in enumerate(view.tables if apart else [view.flat or view.tables[0]], 1):
            yield numbered(path, number), as_csv(table, view.distrust)
        return
    view = replace(view, glossary=NO_GLOSSARY) if suffix == ".md" else view
    tables = _for_paper(view, styling, feedback, apart)
    for number, some in enumerate([[table] for table in tables] if apart else [tables], 1):
        file = numbered(path, number)
        if suffix == ".md":
            yield file, "\n".join(map(as_markdown, some))
        else:
            comments = [f"Warning: {warning}" for warning in view.warnings]
            yield file, as_latex(some, file.stem, view.glossary, comments)


def _for_paper(view: View, styling: Styling, feedback: Feedback, apart: bool) -> list[Table]:
    """The notes on screen go under the last table of a file, and a doubt under every one."""
    tables = view.for_paper or view.tables
    feedback.names |= {name for table in tables for name in _names(table)}
    renames = dict(matched(styling.renames, feedback.names).values())
    named = {qualified(name)[0] for table in tables for name in _names(_renamed(table, renames))}
    styled = []
    for number, table in enumerate(tables, 1):
        table = _renamed(table, renames)
        heading = styling.titles.get(ALL) or ""
        title = f"{heading.rstrip('.')}. {table.title}" if len(tables) > 1 else heading
        note = _usual_note(view, whole=apart or number == len(tables))
        for old, new in renames.items():
            note = note.replace(f"'{old}'", f"'{new}'")
        is_users_title = number in styling.titles or (heading and len(tables) == 1)
        if is_users_title:  # only the usual caption gives the units of the cells and the columns
            note = f"{view.glossary.caption(table.title, table.subjects)}. {note}".strip()
        is_users_note = number in styling.notes or ALL in styling.notes
        styled.append(
            replace(
                table,
                title=styling.titles.get(number, title if heading else table.title),
                note=styling.notes.get(number, styling.notes.get(ALL, note)),
                warning=view.distrust,
                subjects=() if is_users_title else table.subjects,
                note_names=() if is_users_note else named,
            )
        )
    return styled


def _usual_note(view: View, whole: bool) -> str:
    """The notes on screen and the warnings. Unless `whole`, only those that ask for care."""

    def text(note: Note) -> str:
        match note:
            case Verdict(trust=Trust.CARE):
                return str(note)
            case Verdict(trust=Trust.DISTRUST) | Remark(kind=Relayed.DATA):
                return ""  # the one is no mere note, and the other is about the user's files
        return (note.text if isinstance(note, Hinted) else str(note)) * whole

    warnings = [f"Warning: {warning}" for warning in view.warnings if warning not in view.distrust]
    return " ".join(filter(None, [*map(text, view.notes), *warnings]))


def _names(table: Table) -> Iterator[str]:
    yield table.title
    for row in (table.columns, *table.rows):
        yield from (cell.strip() for cell in row if isinstance(cell, str))


def _renamed(table: Table, renames: dict[str, str]) -> Table:
    def new(text: str) -> str:
        old = text.strip()
        return text.replace(old, renames[old]) if old in renames else text

    def cells(row: Sequence[Cell]) -> list[Cell]:
        return [new(cell) if isinstance(cell, str) else cell for cell in row]

    columns, rows = list(map(new, table.columns)), list(map(cells, table.rows))
    return replace(table, title=new(table.title), columns=columns, rows=rows)
