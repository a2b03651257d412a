"""The arguments and flags that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.outputs import will_write

TABLE_FORMATS = (".csv", ".md", ".tex")
PLOT_FORMATS = (".png", ".pdf", ".svg")


def writable(path: Path | None, flag: str, formats: tuple[str, ...]) -> Path | None:
    """Refuse a file that cannot be written now, not after a long job."""
    if path is not None and path.suffix.lower() not in formats:
        raise InputError(f"{flag} cannot write '{path}'", None, f"End it in {', '.join(formats)}.")
    if path is not None and not path.parent.is_dir():
        raise InputError(f"{flag} cannot write '{path}': there is no folder '{path.parent}'")
    return path


def results_file(text: str) -> Any:
    return typer.Option(
        "--output", "-o", metavar="RUN", help=text, callback=lambda path: will_write(path, "-o")
    )


def _files(flag: str, text: str, formats: tuple[str, ...]) -> Any:
    """A flag that may be repeated, to write the same result to several files."""

    def checked(paths: list[Path] | None) -> list[Path]:
        for path in paths or ():
            will_write(writable(path, flag, formats), flag)
        return paths or []  # older versions of Typer fail on None

    return typer.Option(flag, metavar="FILE", help=f"{text} Repeatable.", callback=checked)


def apart(path: Path, others: list[Path | None]) -> None:
    if path.resolve() in [other.resolve() for other in others if other]:
        raise InputError(f"two flags would write '{path}'", None, "Give each a file of its own.")


SpecArgument = Annotated[
    str, typer.Argument(metavar="SPEC", help="A YAML file, or the name of a bundled example.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Set a parameter, or any key by its path, as in errors.kind=ar. Repeatable.",
    ),
]
DataFile = Annotated[
    Path | None, typer.Option("--data", metavar="FILE", help="Read this data file instead.")
]
Seed = Annotated[int | None, typer.Option(min=0, help="The random seed.  [default: 0]")]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1, max=1024, help="Cores to use; results do not depend on it.  [default: all]"
    ),
]
TableFile = Annotated[
    list[Path] | None, _files("--table", "Write the tables as .csv, .md or .tex.", TABLE_FORMATS)
]
PlotFile = Annotated[
    list[Path] | None, _files("--plot", "Draw the result as .png, .pdf or .svg.", PLOT_FORMATS)
]
OptionalRun = Annotated[Path | None, results_file("Also write a results file.")]
Starts = Annotated[
    int | None,
    typer.Option(min=1, max=100_000, metavar="N", help="Starts of the search for maxima."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Send the jobs to this Dask scheduler, not local cores."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace what already exists.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
