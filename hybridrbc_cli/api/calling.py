"""One workflow, called with Python's arguments, and with Python's warnings for its remarks."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from hybridrbc_cli.api.arguments import Arguments
from hybridrbc_cli.api.isolation import as_on_the_command_line
from hybridrbc_cli.api.results import ConvergenceWarning, Result, ResultWarning
from hybridrbc_cli.presentation.view import describe, publish
from hybridrbc_cli.results.remarks import ConvergenceKind, Remark, worded
from hybridrbc_cli.spec.lending import lending
from hybridrbc_cli.spec.outputs import diverting_notes, one_command
from hybridrbc_cli.workflows.dispatch import run_workflow, typed
from hybridrbc_cli.workflows.monitor import Monitor


class _Listener(Monitor):
    """It holds warnings back, lest a filter that makes them errors end a run before it is kept."""

    def __init__(self) -> None:
        self.heard: list[Remark] = []

    def warn(self, warnings: Iterable[Remark]) -> None:
        self.heard += warnings

    def publish(self, result: object) -> None:
        publish(result, self.progress)


def call(command: str, keywords: Mapping[str, Any]) -> Result:
    given, listener = Arguments(keywords), _Listener()
    with as_on_the_command_line(), lending(given.lent), diverting_notes(warn), one_command():
        found = run_workflow(command, typed(command, given.texts), listener)
        view = describe(found)
    remarks, reasons = [*found.warnings, *listener.heard], []
    if not found.converged:
        reasons = worded(remark for remark in remarks if isinstance(remark.kind, ConvergenceKind))
        warn(" ".join(["Do not trust this result.", *reasons]), ConvergenceWarning)
    for text in [*(x for x in worded(remarks) if x not in reasons), *view.errors]:
        warn(text)
    if view.failure:
        raise view.failure
    return Result(found, view)


def warn(message: str, category: type[Warning] = ResultWarning) -> None:
    """Warn at the caller's line, and every time: `warnings.warn` is silent when a loop repeats."""
    frames = [info.frame for info in inspect.stack(0)]
    ours = [frame.f_globals.get("__name__", "").startswith(f"{__package__}.") for frame in frames]
    caller = frames[min(len(ours) - ours[::-1].index(True), len(frames) - 1)]
    module = caller.f_globals.get("__name__", "<unknown>")
    warnings.warn_explicit(message, category, caller.f_code.co_filename, caller.f_lineno, module)
