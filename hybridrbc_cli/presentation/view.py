"""A result as people see it, before it is put on a screen, in a file or on a page."""

from __future__ import annotations

import importlib
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from types import ModuleType

from hybridrbc_cli.presentation.glossary import NO_GLOSSARY, Glossary
from hybridrbc_cli.presentation.plots import Figure
from hybridrbc_cli.presentation.tables import WIDTH, Table, for_screen
from hybridrbc_cli.problems import UserError, printable
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.remarks import Remark, Trust, Verdict, worded

_UNCONVERGED = "A run or search behind this table has not converged: do not trust its figures."


@dataclass(frozen=True)
class Hinted:
    """A note, and then a `hint` at --json, --table or --plot, which a page's reader cannot use."""

    text: str
    hint: str

    def __str__(self) -> str:
        return f"{self.text} {self.hint}".strip()


Note = str | Hinted | Remark | Verdict


@dataclass(frozen=True)
class View:
    """`notes` follow the tables, and the last says whether to trust them.

    A CSV file holds one table: `flat` if there is one, and otherwise the first. `draw` fills an
    empty figure, sizing it with `plots.panels`. `verbatim` is text to show as it is. `errors` are
    failures that did not stop the command. A `failure` follows them, and in Python is raised.
    Any tables `for_paper` take the place of `tables` in Markdown and LaTeX. `describe` fills in the
    `glossary`, the `warnings` and `converged`.
    """

    tables: Sequence[Table] = ()
    notes: Sequence[Note] = ()
    draw: Callable[[Figure], None] | None = None
    flat: Table | None = None
    verbatim: str = ""
    errors: Sequence[str] = ()
    failure: UserError | None = None
    glossary: Glossary = NO_GLOSSARY
    for_paper: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    converged: bool = True

    @property
    def main_table(self) -> Table | None:
        return self.flat or next(iter(self.tables), None)

    @property
    def distrust(self) -> str:
        """What must go wherever its figures go, if they are not to be trusted."""
        verdicts = (note for note in self.notes if isinstance(note, Verdict))
        reasons = [str(verdict) for verdict in verdicts if verdict.trust is Trust.DISTRUST]
        return " ".join(reasons) or ("" if self.converged else _UNCONVERGED)

    def on_screen(self) -> str:
        notes = (wrapped(str(note)) for note in self.notes)
        return self.verbatim or "\n".join([*map(for_screen, self.tables), *notes])


def describe(result: CommandResult) -> View:
    """By the `describe` of the module that is named like the result's."""
    view: View = _presenter(result).describe(result)
    view = _under_prior(view) if result.under_prior else view
    glossary, warnings = Glossary(result.labels), worded(result.warnings)
    return replace(view, glossary=glossary, warnings=warnings, converged=result.converged)


def _under_prior(view: View) -> View:
    """With titles that say so, since a table or a figure may be shown without the notes."""

    def titled(title: str) -> str:
        return f"Under the prior. {title}"

    def draw(figure: Figure) -> None:
        assert view.draw is not None
        view.draw(figure)
        figure.suptitle(titled(figure.get_suptitle()))

    tables, for_paper = (
        [replace(table, title=titled(table.title)) for table in own]
        for own in (view.tables, view.for_paper)
    )
    return replace(view, tables=tables, for_paper=for_paper, draw=draw if view.draw else None)


def publish(result: object, progress: Progress) -> None:
    """Write the documents that a workflow asks for, by the `publish` of that module."""
    _presenter(result).publish(result, progress)


def _presenter(result: object) -> ModuleType:
    """Imported only now, so that a command loads no other's libraries."""
    return importlib.import_module(f"{__package__}.{type(result).__module__.rpartition('.')[2]}")


def wrapped(sentence: str, indent: str = "") -> str:
    text = printable(sentence)
    return textwrap.fill(
        text, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def warning_text(warning: str) -> str:
    return wrapped(f"warning: {warning}", "  ")
