"""The arguments and flags that several commands share."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from hybridrbc_cli.choices import Separation
from hybridrbc_cli.spec.outputs import will_write, writable
from hybridrbc_cli.spec.styling import PLOT_FORMATS, TABLE_FORMATS, files_named
from hybridrbc_cli.workflows import arguments


def carry_out(command: str, flags: Mapping[str, Any]) -> None:
    """The body of every command. The library loads only now, so that `--help` is quick."""
    from hybridrbc_cli.cli.terminal import run_command

    run_command(command, flags)


def bounded(kind: Any, text: str, metavar: str | None = None) -> Any:
    """A flag with the limits of a number in `workflows.arguments`."""
    (limits,) = kind.__metadata__
    return typer.Option(min=limits.least, max=limits.most, metavar=metavar, help=text)


def results_file(text: str) -> Any:
    return typer.Option("--output", "-o", metavar="RUN", help=text)


def _files(flag: str, text: str, formats: tuple[str, ...]) -> Any:
    """A flag that may be repeated, to write the same result to several files."""

    def checked(paths: list[Path] | None) -> list[Path]:
        for path in paths or ():
            for file in files_named(writable(path, flag, formats)):
                will_write(file, flag)
        return paths or []  # older versions of Typer fail on None

    return typer.Option(flag, metavar="FILE", help=f"{text} Repeatable.", callback=checked)


SpecArgument = Annotated[
    str,
    typer.Argument(metavar="SPEC", help="A YAML or Dynare file, or the name of a bundled example."),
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
    Path | None,
    typer.Option("--data", metavar="FILE", help="Read this data file in place of the spec's."),
]
InitialValues = Annotated[
    bool,
    typer.Option(
        "--initial-values",
        help="Give the parameters that a .mod file estimates the values at which Dynare starts.",
    ),
]
Seed = Annotated[int | None, bounded(arguments.Natural, "The random seed.  [default: 0]", "N")]
Workers = Annotated[
    int | None,
    bounded(
        arguments.Workers, "How many cores to use. No result depends on it.  [default: all]", "N"
    ),
]
TableFile = Annotated[
    list[Path] | None,
    _files(
        "--table",
        "Write the tables as .csv, .md or .tex. With {n} in the name, each gets a file.",
        TABLE_FORMATS,
    ),
]
PlotFile = Annotated[
    list[Path] | None, _files("--plot", "Draw the result as .png, .pdf or .svg.", PLOT_FORMATS)
]
OptionalRun = Annotated[Path | None, results_file("Also write a results file.")]
Starts = Annotated[
    int | None,
    bounded(
        arguments.Starts,
        "Starting points of the search for maxima.  [default: 48 for a posterior; 96 "
        "for a likelihood]",
        "N",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Send the jobs to this Dask scheduler, not local cores."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace output files that already exist.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]

# Of the commands that analyse a spec or a run
SourceArgument = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE", help="A spec, a bundled example, or a results file from `estimate`."
    ),
]
Level = Annotated[float, typer.Option(help="The probability that each band covers.")]
Draws = Annotated[int, bounded(arguments.Draws, "Use at most N posterior draws.", "N")]
Separate = Annotated[
    Separation, typer.Option(help="How to separate the correlated innovations of the errors.")
]
Given = Annotated[
    list[str] | None,
    typer.Option(
        metavar="SERIES=VALUES|FILE",
        help="Fix a series' first forecasts, as in rate=3.6,4.5,5, or read paths from a file. "
        "Repeatable.",
    ),
]
Using = Annotated[
    list[str] | None,
    typer.Option(
        metavar="SHOCK",
        help="Let only this shock, group or error adjust to meet --given. Repeatable.",
    ),
]
Cumulate = Annotated[
    list[str] | None,
    typer.Option(
        metavar="SERIES",
        help="Show this series' running sum: the level, for a growth rate. Repeatable.",
    ),
]
Match = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=EXPR",
        help="Write a series of the SVAR in the model's series or variables, as in "
        "'productivity=100*diff(output - hours)'. Repeatable.  [default: by name]",
    ),
]
NoStore = Annotated[
    bool, typer.Option("--no-store", help="Leave the run untouched: do not store the result in it.")
]
Variables = Annotated[
    bool,
    typer.Option(
        "--variables",
        help="Show the model's variables and trends, in place of the observed series.",
    ),
]
