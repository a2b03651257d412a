"""Listing the bundled examples, and copying one out with the files that it names.

An example's first line is a comment that says what it is. It names its model and the spec it
extends by path, and its data as `../data/NAME`.
"""

from __future__ import annotations

import re
from pathlib import Path

from hybridrbc_cli import bundled
from hybridrbc_cli.problems import InputError, suggest

# The examples that are not specs, by their files under specs/replications
RECIPES = {"recipe": "starter/recipe.yaml", "technology-and-hours": "technology-and-hours.yaml"}
_NAMED_FILE = re.compile(r"(?<=\s)(?:\.\./data/|models/)?[\w-]+\.(?:yaml|csv|mod)\b")


def _examples() -> dict[str, Path]:
    specs = bundled.specs()
    models = {name: path for name, path in bundled.models().items() if name not in specs}
    folder = bundled.ROOT / "specs" / "replications"
    return specs | models | {name: folder / file for name, file in RECIPES.items()}


def list_examples() -> dict[str, str]:
    """Each name, with what it is."""
    return {
        name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for name, path in _examples().items()
    }


def copy_example(name: str, folder: Path, force: bool) -> list[Path]:
    """Copy an example, so that it stands alone. Nothing is written if anything is in the way."""
    examples = _examples()
    if name not in examples:
        raise InputError(f"there is no example '{name}'", None, suggest(name, examples))
    contents: dict[Path, str] = {}
    _gather(examples[name], folder, contents)
    try:
        for path, text in contents.items():
            if path.exists() and not force and path.read_bytes() != text.encode():
                remedy = "Choose another folder, or add --force to replace it."
                raise InputError(f"'{path}' already exists", None, remedy)
        for path, text in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f"cannot write '{error.filename}': {error.strerror}") from None
    return list(contents)


def _gather(source: Path, folder: Path, contents: dict[Path, str]) -> None:
    """Add a file and all that it names. Models go in `models/`, and data in `data/`."""
    inside = source.parent.name if source.parent.name in ("models", "data") else ""
    target, text = folder / inside / source.name, source.read_text(encoding="utf-8")
    if target in contents:
        return
    contents[target] = text.replace("../data/", "data/")
    if inside == "data":
        _gather(source.with_name("README.md"), folder, contents)  # the credits
        return
    beside = bundled.ROOT / "specs" if source.stem in RECIPES else source.parent
    for name in _NAMED_FILE.findall(re.sub(r"#.*", "", text)):
        _gather(beside / name, folder, contents)
