"""A view's tables and plot as files."""

from __future__ import annotations

from pathlib import Path
from warnings import catch_warnings, filterwarnings

from hybridrbc_cli.presentation import tables
from hybridrbc_cli.presentation.plots import save_plot
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.problems import writing


def write_table(view: View, path: Path) -> list[str]:
    """The format follows the file's ending. It returns any warnings."""
    suffix = path.suffix.lower()
    if not (view.tables and view.main_table):
        return [f"This result has no table, so '{path}' was not written."]
    if suffix == ".csv":
        text = tables.as_csv(view.main_table)
    elif suffix == ".md":
        text = "\n".join(map(tables.as_markdown, view.tables))
    else:
        text = "\n".join(tables.as_latex(table, view.glossary) for table in view.tables)
    with writing(path):
        path.write_text(text, encoding="utf-8")
    return []


def write_plot(view: View, path: Path) -> list[str]:
    """It returns any warnings."""
    if view.draw is None:
        return [f"This result has no plot, so '{path}' was not written."]
    with writing(path), catch_warnings(record=True, action="ignore") as undrawn:
        filterwarnings("always", "Glyph .* missing")  # Matplotlib has no class for this
        save_plot(view.draw, path, view.glossary)
    boxes = f"The plot's font lacks some letters of your names, so '{path}' shows boxes there."
    return [boxes] if undrawn else []
