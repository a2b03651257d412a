"""What every page must keep to. `make docs` checks their links and formulas."""

import re
from collections import Counter

from docs.tools.pages import DOCS, PICTURES, SECTIONS, Page, pages
from docs.tools.pictures import made_by
from tests.test_public_surface import command_surface

GUIDES = [page for name in SECTIONS for page in pages(DOCS / name)]
LARGEST_PICTURE = 200_000  # bytes


def test_each_picture_is_small_and_is_drawn_by_one_page():
    drawn = Counter(name for page in pages() for name in set(made_by(page)))
    assert drawn == {path.name: 1 for path in PICTURES.iterdir()}
    assert [path for path in PICTURES.iterdir() if path.stat().st_size > LARGEST_PICTURE] == []


def test_every_flag_that_a_page_names_exists():
    flags = {word for line in command_surface() for word in line.split()} | {"--help"}
    named = {(str(x), flag) for x in GUIDES for flag in re.findall(r"`(--[a-z][\w-]*)", x.prose)}
    assert {(page, flag) for page, flag in named if flag not in flags} == set()


def test_a_page_gives_its_title_place_and_first_sentence(write):
    text = """
        # Do a thing

        <!-- topic: data 5 -->

        Find the [s.d.](sd.md) of a `.mod` file's
        shocks. Then stop.

        ```sh
        # not a title
        ```
    """
    page = Page(write("page.md", text))
    assert page.place == (2, 5, "Do a thing")
    assert page.purpose == "Find the s.d. of a `.mod` file's shocks."
