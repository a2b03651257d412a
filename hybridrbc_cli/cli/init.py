"""`hybridrbc init`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from hybridrbc_cli.cli import options


def init(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example. Leave it out for a list.")
    ] = None,
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The folder to copy it into.")
    ] = Path(),
    json: options.Json = False,
    force: options.Force = False,
) -> None:
    """List the bundled examples, or copy one out to edit.

    \b
    Examples:
      hybridrbc init hansen-varma my-project
      hybridrbc init recipe my-paper
    """
    options.carry_out("init", locals())
