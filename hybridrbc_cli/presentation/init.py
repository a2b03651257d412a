"""What `init` shows."""

from pathlib import Path

from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.results.init import Copied, Examples
from hybridrbc_cli.spec.examples import RECIPES


def describe(result: Examples | Copied) -> View:
    if isinstance(result, Copied):
        first = result.files[0]
        edit = f"Edit {first}, and give that path to any command."
        if Path(first).stem in RECIPES:
            edit = f"Edit {first}, and run it with: hybridrbc replicate {first} -o results"
        return View(notes=[f"Wrote {', '.join(result.files)}.", edit])
    table = Table("Bundled examples", ["name", "what it is"], list(result.descriptions.items()))
    note = "Use a name in place of a path, or copy it out with `hybridrbc init NAME DIR`."
    return View([table], [note])
