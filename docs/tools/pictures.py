"""Remake docs/pictures, by running the examples of the pages that show them."""

from __future__ import annotations

import argparse
import contextlib
import tempfile
from pathlib import Path

from PIL import Image

from docs.tools.examples import follow
from docs.tools.pages import PICTURES, Page, pages

WIDTH = 1400  # pixels: twice the site's column, for dense screens
COLOURS = 128


def made_by(page: Page) -> list[str]:
    """The pictures that a page both shows and draws. It may also show another page's."""
    return [name for name in page.pictures if any(name in block.text for block in page.blocks)]


def keep(picture: Path) -> None:
    """Copy a picture into the manual, as a small file."""
    image = Image.open(picture).convert("RGB")
    image.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    image = image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(PICTURES / picture.name, optimize=True)
    print(f"docs/pictures/{picture.name}")


def remake(page: Page, drawn_in: Path | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if drawn_in is None:
            with contextlib.chdir(folder):
                follow(page)
        for name in made_by(page):
            keep(next(Path(drawn_in or folder).rglob(name)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="default: every page")
    parser.add_argument("--from", dest="folder", type=Path, help="where they are already drawn")
    given = parser.parse_args()
    for page in [Page(path.resolve()) for path in given.pages] or pages():
        if made_by(page):
            remake(page, given.folder)
