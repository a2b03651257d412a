"""A table, for the screen or as CSV or Markdown. A user's text stays text in each."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.numbers import Shown
from hybridrbc_cli.presentation.symbols import Symbol
from hybridrbc_cli.problems import printable
from hybridrbc_cli.results.safe_csv import to_csv

WIDTH = 100

Cell = str | int | Shown


@dataclass(frozen=True)
class Table:
    """The first `labels` columns name a row, and are repeated if a wide table has to be split.

    With `named_columns`, the other columns may be headed by a model's names. A row whose first
    cell is empty belongs with the row above. A document prints the `warning` and `note` under it.
    LaTeX has labels for the declared names that the title has, its `subjects`, and for any
    `note_names` in the note.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    labels: int = 1
    named_columns: bool = False
    warning: str = ""
    note: str = ""
    subjects: Sequence[str] = ()
    note_names: Collection[str] = ()

    def texts(self, escape: Callable[[str], str]) -> list[list[str]]:
        """The header and the rows, as shown."""

        def text(cell: Cell) -> str:
            if isinstance(cell, Shown):
                return escape(cell.text)
            return escape(printable(cell)) if isinstance(cell, str) else f"{cell:,}"

        return [[text(cell) for cell in row] for row in (self.columns, *self.rows)]

    def typeset(
        self, glossary: Glossary, escape: Callable[[str], str], write: Callable[[Symbol], str]
    ) -> list[list[str]]:
        """As `texts`, with long names and symbols for the model's names."""
        texts = self.texts(escape)
        for i, row in enumerate((self.columns, *self.rows)):
            for j, cell in enumerate(row):
                if isinstance(cell, str) and self.is_name(i, j):
                    texts[i][j] = glossary.typeset(printable(cell), escape, write, brief=not i)
        return texts

    def is_name(self, line: int, column: int) -> bool:
        """Whether a cell may hold one of a model's names. Line 0 is the header."""
        return column < self.labels if line else self.named_columns and column >= self.labels

    @property
    def numeric(self) -> list[bool]:
        return [
            any(not isinstance(row[j], str) for row in self.rows) for j in range(len(self.columns))
        ]


def for_screen(table: Table) -> str:
    texts, numeric = table.texts(str), table.numeric
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    lines = [printable(table.title)]
    for panel in _panels(widths, table.labels):
        rows = [
            "  ".join(
                row[j].rjust(widths[j]) if numeric[j] else row[j].ljust(widths[j]) for j in panel
            )
            for row in texts
        ]
        rule = "-" * min(len(rows[0]), WIDTH)
        lines += [*(line.rstrip() for line in (rows[0], rule, *rows[1:])), ""]
    return "\n".join(lines)


def _panels(widths: Sequence[int], labels: int) -> Iterator[list[int]]:
    panel = list(range(labels))
    for j in range(labels, len(widths)):
        if len(panel) > labels and sum(widths[k] + 2 for k in panel) + widths[j] > WIDTH:
            yield panel
            panel = list(range(labels))
        panel.append(j)
    yield panel


def as_csv(table: Table, warning: str = "") -> str:
    """A warning is one more column, so that the header stays first and the others stay in place."""
    rows = ([float(x.value) if isinstance(x, Shown) else x for x in row] for row in table.rows)
    head, cell = (["warning"], [warning]) if warning else ([], [])
    return to_csv([[*table.columns, *head], *([*row, *cell] for row in rows)])


def markdown_text(text: str) -> str:
    """One line, with no character that is markup within a line."""
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", printable(" ".join(text.split("\n"))))


def markdown_paragraph(text: str) -> str:
    """As `markdown_text`, and it does not begin as a heading or a list does."""
    return re.sub(r"^(\d*)([#+.)-])", r"\1\\\2", markdown_text(text.strip()))


def as_markdown(table: Table) -> str:
    header, *rows = table.texts(markdown_text)
    rule = ["--:" if numeric else ":--" for numeric in table.numeric]
    lines = (f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    below = [f"\n**{markdown_text(table.warning)}**"] * bool(table.warning)
    below += [f"\nNote: {markdown_text(table.note)}"] * bool(table.note)
    above = [f"**{markdown_text(table.title)}**", ""] * bool(table.title)
    return "\n".join([*above, *lines, *below, ""])
