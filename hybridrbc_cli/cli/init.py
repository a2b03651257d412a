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
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
    json: options.Json = False,
    force: options.Force = False,
) -> None:
    """List the bundled examples, or copy one out to edit.

    \b
    Example:
      hybridrbc init hansen-varma my-project
    """
    from hybridrbc_cli.cli.output import deliver
    from hybridrbc_cli.report.findings import Findings
    from hybridrbc_cli.report.tables import Table
    from hybridrbc_cli.spec.examples import copy_example, list_examples

    if name is None:
        examples = list_examples()
        table = Table("Bundled examples", ["name", "what it is"], list(examples.items()))
        note = "Use a name in place of a path, or copy it out with `hybridrbc init NAME DIR`."
        deliver(Findings([table], {"examples": examples}, [note]), json, None, None)
        return
    files = [str(path) for path in copy_example(name, folder, force)]
    notes = [f"Wrote {', '.join(files)}.", f"Edit {files[0]}, and give that path to any command."]
    deliver(Findings([], {"files": files}, notes), json, None, None)
