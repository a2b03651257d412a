"""Tables as LaTeX that fits a page 6.5 inches wide, in a document of 11 points.

A table that is too wide gets smaller type, then wrapped text, and then is split into panels that
each repeat its labels. A file whose tables each fit a page needs no package. Any other needs
`longtable`, and its first line says so.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hybridrbc_cli.presentation.glossary import NO_GLOSSARY, Glossary
from hybridrbc_cli.presentation.latex_text import (
    SetText,
    escaped,
    set_name,
    set_number,
    set_sentences,
    set_words,
    stand_ins,
)
from hybridrbc_cli.presentation.numbers import Shown
from hybridrbc_cli.presentation.tables import Cell, Table
from hybridrbc_cli.problems import printable

_PAGE = 0.98 * 6.5 * 72.27  # points
_NARROW = 12.0  # ems to which text may be wrapped before its table is split
_MOST_LINES = 36  # of a float, with its caption and note
_MOST_FLOATS = 12  # in a file, since LaTeX can hold back only a few dozen
_LETTERS_A_LINE = 85
_LONGEST_GROUP = 24  # lines that a page break does not part
_RULE = r"\noalign{\smallskip}\hline\noalign{\smallskip}"


@dataclass(frozen=True)
class _Type:
    """A size of type. Its `em`, and the `gap` on each side of a column, are in points."""

    command: str
    em: float
    gap: int

    def holds(self, widths: Sequence[float]) -> bool:
        return self.spare(widths) >= 0

    def spare(self, widths: Sequence[float]) -> float:
        """The ems that columns of these widths leave on the page."""
        return (_PAGE - 2 * self.gap * len(widths)) / self.em - sum(widths)


_NORMAL, _SMALL = _Type(r"\normalsize", 10.95, 6), _Type(r"\small", 10.0, 5)
_SMALLER, _SMALLEST = _Type(r"\footnotesize", 9.25, 4), _Type(r"\scriptsize", 8.5, 3)

_Panel = dict[int, float]  # the width of each of its columns, in ems


class _SetTable:
    """A table with its type and panels chosen. Line 0 of `cells` is the header."""

    def __init__(self, table: Table, glossary: Glossary) -> None:
        def setting(cell: Cell, i: int, j: int) -> SetText:
            if not isinstance(cell, str):
                return set_number(cell.text if isinstance(cell, Shown) else f"{cell:,}")
            if cell == "inf":
                return set_number(cell)
            return set_name(cell, glossary, not i) if table.is_name(i, j) else set_words(cell)

        self.table, self.numeric = table, table.numeric
        self.title = escaped(glossary.caption(table.title, table.subjects))
        self.note = set_sentences(table.note, table.note_names, glossary)
        lines = enumerate((table.columns, *table.rows))
        self.cells = [[setting(cell, i, j) for j, cell in enumerate(row)] for i, row in lines]
        columns = list(zip(*self.cells, strict=True))
        natural = [max(cell.width for cell in column) for column in columns]
        narrow = list(map(_narrowest, columns, self.numeric))
        choices = (_NORMAL, natural), (_SMALL, natural), (_SMALLER, narrow), (_SMALLEST, narrow)
        self.type = next((size for size, widths in choices if size.holds(widths)), _SMALLER)
        panels = _panels(narrow, table.labels, self.type)
        self.panels = [_widened(panel, narrow, natural, self.type) for panel in panels]

    @property
    def height(self) -> int:
        """In lines, roughly."""
        lines = (self._lines(i, panel) for panel in self.panels for i in range(len(self.cells)))
        texts = self.table.title, self.table.warning, self.table.note
        return sum(lines) + sum(math.ceil(len(text) / _LETTERS_A_LINE) for text in texts)

    def as_float(self, label: str) -> Iterator[str]:
        yield from (r"\begin{table}[!htbp]", r"\centering", self._caption(label))
        yield rf"\smallskip{self._type()}"
        for number, panel in enumerate(self.panels):
            yield from [r"\par\medskip"] * bool(number)
            yield rf"\begin{{tabular}}{{{self._alignment(panel)}}}"
            yield from (*self._head(panel), *self._body(panel, breakable=False), _RULE)
            yield r"\end{tabular}"
        if below := self._below():
            yield rf"\par\parbox{{\linewidth}}{{\footnotesize\raggedright {below}}}"
        yield r"\end{table}"

    def as_longtable(self, label: str) -> Iterator[str]:
        """The warning is at the foot of every page, and the note at the end."""
        yield rf"\begingroup{self._type()}\setlength{{\LTcapwidth}}{{\linewidth}}"
        continued = rf"\caption[]{{\normalsize {self.title} (continued)}}\\"
        for number, panel in enumerate(self.panels):
            yield from [r"\addtocounter{table}{-1}"] * bool(number)
            yield rf"\begin{{longtable}}{{{self._alignment(panel)}}}"
            yield continued if number else self._caption(label, r"\normalsize ") + r"\\"
            yield from (*self._head(panel), r"\endfirsthead")
            yield from (continued, *self._head(panel), r"\endhead")
            yield from (*self._foot(panel), r"\endfoot")
            yield from (*self._body(panel, breakable=True), r"\end{longtable}")
        if self.table.note:
            note = self.note
            yield r"\nopagebreak\vspace{-\LTpost}"
            yield rf"{{\footnotesize\raggedright\interlinepenalty=500 Note: {note}\par}}\bigskip"
        yield r"\endgroup"

    def _lines(self, i: int, panel: _Panel) -> int:
        wrapped = (
            self.cells[i][j].width / w for j, w in panel.items() if self.cells[i][j].width > w
        )
        return math.ceil(1.3 * max(wrapped, default=0.5))

    def _caption(self, label: str, size: str = "") -> str:
        """A list of tables comes before any stand-ins, so it gets a title that needs none."""
        listed = re.sub(r"[^\x00-\xff]", "?", self.title)
        short = f"[{listed}]" if size or listed != self.title else ""
        return rf"\caption{short}{{{size}{self.title}}}" + rf"\label{{{label}}}" * bool(label)

    def _type(self) -> str:
        return rf"{self.type.command}\frenchspacing\setlength{{\tabcolsep}}{{{self.type.gap}pt}}"

    def _alignment(self, panel: _Panel) -> str:
        return "".join("r" if self.numeric[j] else "l" for j in panel)

    def _head(self, panel: _Panel) -> list[str]:
        return [_RULE, self._line(0, panel) + r" \\", _RULE]

    def _foot(self, panel: _Panel) -> Iterator[str]:
        """A warning is as wide as the page, and centred on the table, which it does not widen."""
        yield _RULE
        if text := self._below(note=False):
            box = rf"\makebox[0pt]{{\parbox[t]{{\linewidth}}{{\footnotesize\raggedright {text}}}}}"
            yield rf"\multicolumn{{{len(panel)}}}{{c}}{{{box}}} \\"

    def _body(self, panel: _Panel, breakable: bool) -> Iterator[str]:
        groups = _groups(self.table)
        for group in groups:
            is_short = sum(self._lines(i + 1, panel) for i in group) <= _LONGEST_GROUP
            for i in group:
                if i == group[-1]:
                    end = "[0.5ex]" * (len(group) > 1 and group is not groups[-1])
                else:
                    is_band = _is_indented(self.table, i + 1) and self._lines(i + 2, panel) == 1
                    end = "*" * (breakable and (is_short or is_band))
                yield rf"{self._line(i + 1, panel)} \\{end}"

    def _line(self, i: int, panel: _Panel) -> str:
        def cell(j: int) -> str:
            own = self.cells[i][j]
            if own.width <= panel[j]:
                return own.latex
            side = r"\raggedleft" if self.numeric[j] else r"\raggedright"
            box = rf"\parbox[{'t' if i else 'b'}]{{{panel[j]:.2f}em}}"
            return rf"{box}{{{side}\strut {own.latex}\strut}}"

        return " & ".join(map(cell, panel))

    def _below(self, note: bool = True) -> str:
        parts = [rf"\textbf{{{escaped(self.table.warning)}}}"] * bool(self.table.warning)
        parts += [f"Note: {self.note}"] * (note and bool(self.table.note))
        return r"\endgraf ".join(parts)


def as_latex(
    tables: Sequence[Table],
    name: str = "",
    glossary: Glossary = NO_GLOSSARY,
    comments: Sequence[str] = (),
) -> str:
    """A file to `\\input`. The label of a lone table is tab:NAME, and of several tab:NAME-1 on."""
    settings = [_SetTable(table, glossary) for table in tables]
    is_long = len(tables) > _MOST_FLOATS or any(x.height > _MOST_LINES for x in settings)
    stem = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")
    parts = []
    for number, setting in enumerate(settings, 1):
        label = stem and f"tab:{stem}" + f"-{number}" * (len(tables) > 1)
        parts.append("\n".join((setting.as_longtable if is_long else setting.as_float)(label)))
    body = "\n\n".join(parts)
    opening = [r"% Needs \usepackage{longtable}." if is_long else "% Needs no package."]
    opening += [f"% {printable(comment)}" for comment in comments]
    if letters := stand_ins(body):
        opening += ["% pdflatex prints ? for any of these that it lacks.", *letters]
    return "\n".join([*opening, body, ""])


def _narrowest(column: Sequence[SetText], numeric: bool) -> float:
    """A header may wrap into about four lines, and text into two. Numbers stay whole."""
    body = max((cell.width for cell in column[1:]), default=0.0)
    wanted = max(column[0].width / 4, body if numeric else 0.6 * body)
    return max(min(wanted, _NARROW), *(cell.least for cell in column))


def _panels(widths: Sequence[float], labels: int, size: _Type) -> list[list[int]]:
    """The columns of as few panels as fit, with about as many in each."""
    labels = min(labels, len(widths) - 1)
    while labels and not size.holds([*widths[:labels], max(widths[labels:])]):
        labels -= 1
    others = range(labels, len(widths))
    for count in range(1, len(others) + 1):
        each = math.ceil(len(others) / count)
        panels = [[*range(labels), *others[k : k + each]] for k in range(0, len(others), each)]
        if all(size.holds([widths[j] for j in panel]) for panel in panels):
            break
    return panels


def _widened(
    columns: Sequence[int], narrow: Sequence[float], natural: Sequence[float], size: _Type
) -> _Panel:
    """Columns that lack least are served first, so that as few as can be are wrapped."""
    if size.holds([natural[j] for j in columns]):
        return {j: natural[j] for j in columns}
    panel = {j: narrow[j] for j in columns}
    wanting = sorted(columns, key=lambda j: natural[j] - narrow[j])
    for served, j in enumerate(wanting):
        share = max(size.spare([*panel.values()]), 0) / (len(wanting) - served)
        panel[j] = max(min(natural[j], narrow[j] + share), narrow[j])
    return panel


def _groups(table: Table) -> list[list[int]]:
    """The rows, each with those under it that have no first label of their own."""
    groups: list[list[int]] = []
    for i, row in enumerate(table.rows):
        if not (groups and (row[0] == "" or _is_indented(table, i))):
            groups.append([])
        groups[-1].append(i)
    return groups


def _is_indented(table: Table, row: int) -> bool:
    labels = table.rows[row][: table.labels]
    return any(isinstance(cell, str) and cell.startswith(" ") for cell in labels)
