"""`hybridrbc convert`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.cli import options


def convert(
    file: Annotated[Path, typer.Argument(metavar="FILE.mod", help="A Dynare model file.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The YAML file to write.  [default: standard output]",
        ),
    ] = None,
    model_only: Annotated[
        bool,
        typer.Option("--model-only", help="Leave out the data, observables, errors and priors."),
    ] = False,
    json: options.Json = False,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Translate a Dynare .mod file into YAML.

    The result is a model file, or a whole spec if the file has observables or priors. Converting
    is optional: every command also takes the .mod file itself.

    \b
    Example:
      hybridrbc convert rbc.mod -o rbc.yaml
    """
    options.carry_out("convert", locals())
