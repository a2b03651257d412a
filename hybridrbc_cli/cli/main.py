"""The entry point. Commands import the library only when they run, so that `--help` is quick."""

from __future__ import annotations

import gc
import importlib
import os
import sys
from typing import Annotated

import typer

from hybridrbc_cli import __version__
from hybridrbc_cli.cli import interrupts, streams
from hybridrbc_cli.cli.libraries import silence_libraries
from hybridrbc_cli.cli.repeats import WatchfulCommand
from hybridrbc_cli.cli.styling import with_styling
from hybridrbc_cli.problems import UserError, printable
from hybridrbc_cli.spec.outputs import one_command

INTERRUPTED = 130
# Each is the function of that name in the module of that name.
_COMMANDS = (
    *("init", "convert", "check", "solve", "identify", "estimate", "marglik", "stability"),
    *("diagnose", "moments", "fevd", "spectra", "irf", "smooth", "forecast", "simulate"),
    *("ivsvar", "montecarlo", "realize", "report", "batch", "replicate"),
)

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for _name in _COMMANDS:
    _module = importlib.import_module(f"hybridrbc_cli.cli.{_name}")
    app.command(cls=WatchfulCommand)(with_styling(getattr(_module, _name)))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"hybridrbc {__version__}")
        raise typer.Exit


@app.callback()
def _hybridrbc(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Solve a DSGE model, add VARMA errors for what it misses, and estimate both."""


def run(arguments: list[str] | None = None) -> int:
    """Carry out one command line, and return its exit status."""
    try:
        with one_command():
            app(arguments, prog_name="hybridrbc")
    except SystemExit as done:
        return int(done.code or 0)
    except UserError as error:
        print(*map(printable, f"error: {error}".split("\n")), sep="\n", file=sys.stderr)
        return error.exit_status
    except OSError as error:
        if error.filename is None:
            raise
        # Such as the shell's files, for --install-completion with a read-only home folder.
        print(f"error: cannot use {str(error.filename)!r}: {error.strerror}", file=sys.stderr)
        return UserError.exit_status
    return 0


def main() -> None:
    # The matrices are small, and one BLAS thread keeps results the same for any --workers.
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    streams.prepare()
    silence_libraries()
    gc.set_threshold(100_000)  # at the default, collecting takes a fifth of the start-up
    interrupts.listen()
    try:
        status = run()
    except BaseException:
        if not interrupts.interrupted():
            raise
    gc.freeze()  # spares the exit a last search for garbage
    sys.exit(INTERRUPTED if interrupts.interrupted() else status)
