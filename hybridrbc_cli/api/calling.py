"""One command, run in this process with its output kept. There is no other implementation, so the
API has the command line's defaults, checks and numbers."""

from __future__ import annotations

import importlib
import inspect
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import typer

from hybridrbc_cli.api.arguments import CommandLine
from hybridrbc_cli.api.isolation import as_on_the_command_line
from hybridrbc_cli.api.results import ConvergenceWarning, Result, ResultWarning
from hybridrbc_cli.cli.output import NOT_CONVERGED, diverting
from hybridrbc_cli.cli.unused import WatchfulCommand
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.lending import lending
from hybridrbc_cli.spec.loading import diverting_notes
from hybridrbc_cli.spec.outputs import one_command
from hybridrbc_cli.store.run import has_converged
from hybridrbc_cli.textfile import is_hdf5

_ON_CONVERGENCE = re.compile(r"not converge|unfinished", re.IGNORECASE)


def call(command: str, sources: Iterable[object], **flags: Any) -> Result:
    """A flag that is None is left out."""
    line = CommandLine(sources, flags)
    with (
        as_on_the_command_line(),
        lending(line.lent),
        diverting_notes(warn),
        diverting(warn) as delivered,
    ):
        status = _invoke(command, line.words)
    (findings,) = delivered
    runs = filter(is_hdf5, map(Path, line.sources))
    converged = status != NOT_CONVERGED and all(map(has_converged, runs))
    doubts = list(findings.warnings)
    if not converged:
        reasons = [doubt for doubt in doubts if _ON_CONVERGENCE.search(doubt)]
        doubts = [doubt for doubt in doubts if doubt not in reasons]
        warn(" ".join(["Do not trust this result.", *reasons]), ConvergenceWarning)
    for doubt in doubts:
        warn(doubt)
    return Result(findings, converged)


def _invoke(name: str, words: list[str]) -> int:
    """Parse and run, without the parts of Typer that print, exit or catch Ctrl-C."""
    app = typer.Typer(add_completion=False)
    app.command(cls=WatchfulCommand)(
        getattr(importlib.import_module(f"hybridrbc_cli.cli.{name}"), name)
    )
    command = typer.main.get_command(app)
    try:
        with one_command(), command.make_context(name, words) as context:
            command.invoke(context)
    except typer.BadParameter as error:
        raise InputError(error.format_message()) from None
    except typer.Exit as done:
        return done.exit_code
    return 0


def warn(message: str, category: type[Warning] = ResultWarning) -> None:
    """Warn at the caller's line, and every time: `warnings.warn` is silent when a loop repeats."""
    frames = [info.frame for info in inspect.stack(0)]
    ours = [frame.f_globals.get("__name__", "").startswith(f"{__package__}.") for frame in frames]
    caller = frames[min(len(ours) - ours[::-1].index(True), len(frames) - 1)]
    module = caller.f_globals.get("__name__", "<unknown>")
    warnings.warn_explicit(message, category, caller.f_code.co_filename, caller.f_lineno, module)
