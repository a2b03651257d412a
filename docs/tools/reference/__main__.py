"""Rewrite the generated pages, and remove those of names that have gone."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

from docs.tools.pages import DOCS, pages
from docs.tools.reference.commands import command_pages
from docs.tools.reference.functions import function_pages
from docs.tools.reference.indexes import index_pages
from docs.tools.reference.keys import key_pages
from docs.tools.reference.markdown import is_generated


def generated() -> Iterator[tuple[Path, str]]:
    """Each page's path and text. The indexes come last, and read the other pages from disk."""
    made = itertools.chain(command_pages(), key_pages(), function_pages(), index_pages())
    return ((DOCS / name, text) for name, text in made)


if __name__ == "__main__":
    for page in pages():
        if is_generated(page.text):
            page.path.unlink()
    for path, text in generated():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
