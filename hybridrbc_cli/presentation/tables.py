"""A table, for the screen or as CSV, Markdown or LaTeX. A user's text stays text in each."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from hybridrbc_cli.presentation.glossary import NO_GLOSSARY, Glossary
from hybridrbc_cli.presentation.numbers import Shown
from hybridrbc_cli.presentation.symbols import Symbol
from hybridrbc_cli.problems import printable
from hybridrbc_cli.results.safe_csv import to_csv

WIDTH = 100

Cell = str | int | Shown

_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


@dataclass(frozen=True)
class Table:
    """The first `labels` columns name a row, and are repeated if a wide table has to be split.

    With `named_columns`, the other columns may be headed by a model's names.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    labels: int = 1
    named_columns: bool = False

    def texts(self, escape: Callable[[str], str]) -> list[list[str]]:
        """The header and the rows, as shown."""

        def text(cell: Cell) -> str:
            if isinstance(cell, Shown):
                return cell.text
            return escape(printable(cell)) if isinstance(cell, str) else f"{cell:,}"

        return [[text(cell) for cell in row] for row in (self.columns, *self.rows)]

    def typeset(
        self, glossary: Glossary, escape: Callable[[str], str], write: Callable[[Symbol], str]
    ) -> list[list[str]]:
        """As `texts`, with long names and symbols for the model's names."""
        texts = self.texts(escape)
        for i, row in enumerate((self.columns, *self.rows)):
            for j, cell in enumerate(row):
                named = j < self.labels if i else self.named_columns and j >= self.labels
                if named and isinstance(cell, str):
                    texts[i][j] = glossary.typeset(printable(cell), escape, write, brief=not i)
        return texts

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


def as_csv(table: Table) -> str:
    rows = ([float(x.value) if isinstance(x, Shown) else x for x in row] for row in table.rows)
    return to_csv([table.columns, *rows])


def as_markdown(table: Table) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text)

    header, *rows = table.texts(escape)
    rule = ["--:" if numeric else ":--" for numeric in table.numeric]
    lines = (f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    return "\n".join([f"**{escape(printable(table.title))}**", "", *lines, ""])


def as_latex(table: Table, glossary: Glossary = NO_GLOSSARY) -> str:
    """A `table` environment that needs no package."""

    def escape(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in text)

    def signed(text: str) -> str:
        return re.sub(r"^-(?=\d)", "$-$", text)

    texts = table.typeset(glossary, escape, lambda symbol: f"${symbol.latex}$")
    header, *rows = (" & ".join(map(signed, row)) + r" \\" for row in texts)
    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    opening = [r"\begin{table}", r"\centering", rf"\caption{{{escape(printable(table.title))}}}"]
    body = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    return "\n".join([*opening, *body, r"\end{tabular}", r"\end{table}", ""])
