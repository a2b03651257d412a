"""Each folder's README, which lists its pages with their first sentences."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path

from docs.tools.pages import DOCS, TOPICS, Page, contents
from docs.tools.reference import markdown

# A folder comes after those inside it, since its index quotes theirs.
_FOLDERS = {
    "tutorials": ("Tutorials", "Lessons to follow from start to end, at your own keyboard."),
    "how-to": ("How-to guides", "Short recipes, each for one task."),
    "explanation": (
        "Explanations",
        "How each method works, how to read its result, and when to distrust it.",
    ),
    "reference/commands": ("Commands", "Every command, with its flags and their defaults."),
    "reference/json": ("JSON fields", "What each command prints with `--json`."),
    "reference/keys": ("Keys of a spec", "Every key of a spec or a model file, with its default."),
    "reference/python": (
        "Python functions",
        "Every function and class that `import hybridrbc_cli as rbc` gives.",
    ),
    "reference": ("Reference", "Facts to look up: flags, keys, fields, formats and limits."),
}


def index_pages() -> Iterator[tuple[str, str]]:
    for name, (title, about) in _FOLDERS.items():
        folder = DOCS / name
        if name.startswith(("how-to", "explanation")):
            topics = itertools.groupby(contents(folder), lambda page: page.topic)
            parts = [f"## {TOPICS[topic]}\n\n{_table(folder, pages)}" for topic, pages in topics]
        else:
            parts = [_table(folder, contents(folder))]
        yield f"{name}/README.md", markdown.page(title, "this folder's pages", about, *parts)


def _table(folder: Path, pages: Iterable[Page]) -> str:
    rows = ([f"[{x.title}]({x.path.relative_to(folder).as_posix()})", x.purpose] for x in pages)
    return markdown.table(["Page", "What it covers"], rows)
