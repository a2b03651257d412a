"""A workflow at a terminal: results to standard output and files, the rest to standard error."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from typing import Any

import typer

from hybridrbc_cli.cli import interrupts
from hybridrbc_cli.cli.progress import progress_display
from hybridrbc_cli.cli.repeats import REPEATS
from hybridrbc_cli.cli.styling import STYLED
from hybridrbc_cli.presentation import files
from hybridrbc_cli.presentation.view import describe, publish, warning_text
from hybridrbc_cli.problems import printable
from hybridrbc_cli.progress import Progress, silent
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.remarks import Remark, worded
from hybridrbc_cli.spec.styling import read_exports
from hybridrbc_cli.workflows.dispatch import run_workflow
from hybridrbc_cli.workflows.monitor import Monitor


class Terminal(Monitor):
    def __init__(self, quiet: bool, cleanup: ExitStack) -> None:
        self._cleanup, self._said = cleanup, set[str]()
        self._display: Progress | None = silent if quiet else None

    def progress(self, stage: str, done: float = 0, total: float | None = None) -> None:
        interrupts.honour()
        self._display = self._display or self._cleanup.enter_context(progress_display())
        self._display(stage, done, total)

    def begin(self, heading: str) -> None:
        if self._display is not silent:
            self._cleanup.close()
            self._display = None
            self.advise(heading)

    def warn(self, warnings: Iterable[Remark]) -> None:
        texts = [text for text in worded(warnings) if text not in self._said]
        self._said.update(texts)
        _warn(texts)

    def advise(self, sentence: str) -> None:
        print(*map(printable, sentence.split("\n")), sep="\n", file=sys.stderr, flush=True)

    def publish(self, result: object) -> None:
        publish(result, self.progress)


def run_command(command: str, flags: Mapping[str, Any]) -> None:
    """Four flags say how to show the result, and the others are the workflow's arguments."""
    arguments, repeats = dict(flags), [Idle.REPEATED_FLAG(**x) for x in REPEATS.get([])]
    json, tables, plots, quiet = (arguments.pop(x, ()) for x in ("json", "table", "plot", "quiet"))
    exports = read_exports(tables or (), plots or (), STYLED.get({}))
    with ExitStack() as cleanup:
        terminal = Terminal(bool(quiet), cleanup)
        terminal.warn(repeats)
        result = run_workflow(command, arguments, terminal).also_warning(repeats)
    view = describe(result)
    for error in view.errors:
        terminal.advise(error)
    try:  # files come first, so that a reader who closes the pipe early does not lose them
        _warn(files.export(view, exports))
    finally:
        print(result.to_json() if json else view.on_screen(), flush=True)
        terminal.warn(result.warnings)
        if view.failure:
            terminal.advise(f"error: {view.failure}")
    if result.exit_status:
        raise typer.Exit(result.exit_status)


def _warn(texts: Iterable[str]) -> None:
    for text in texts:
        print(warning_text(text), file=sys.stderr, flush=True)
