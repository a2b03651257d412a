"""The pages of docs/reference/json against the fields that tests/public_surface.txt records."""

import re

import pytest

from docs.tools.pages import DOCS, Page
from tests.command_lines import PROGRAM
from tests.test_public_surface import recorded

FOLDER = DOCS / "reference" / "json"
COMPANION = re.compile(r"_(lower|upper|mean|sd|se)$")


def paths(command):
    """Each recorded field, as the keys that lead to it. A key such as 0.05 stays whole."""
    lines = (line.split(" ", 2)[2].replace("[]", "") for line in recorded(f"json {command} "))
    return [re.split(r"(?<!\.0)\.", line) for line in lines]


def named_in(text):
    """The names in code spans, each with the number of users' names that follow it in braces."""
    depths = {}
    for span in re.findall(r"`([^`]+)`", text):
        for name, braces in re.findall(r"(?:^|\.)(\w+)((?:\{[^}]*})*)", span):
            depths[name] = max(depths.get(name, 0), braces.count("{"))
    return depths


def unlisted(path, depths):
    """The keys of a path that are neither listed nor a user's names."""
    free = 0
    for key in path:
        listed = key if key in depths else COMPANION.sub("", key)
        if free:
            free -= 1
        elif listed in depths:
            free = depths[listed] or depths.get(COMPANION.sub("", key), 0)
        elif key != "*":
            yield key


@pytest.mark.parametrize("command", PROGRAM.commands)
def test_every_field_is_listed(command):
    text = Page(FOLDER / f"{command}.md").text
    linked = {"common.md", *re.findall(r"]\((\w+\.md)", text)}
    depths = named_in(text + "".join(Page(FOLDER / name).text for name in linked))
    assert {key for path in paths(command) for key in unlisted(path, depths)} == set()


@pytest.mark.parametrize("command", PROGRAM.commands)
def test_every_listed_field_exists(command):
    first_column = re.findall(r"^\| (.*?) \|", Page(FOLDER / f"{command}.md").text, re.MULTILINE)
    keys = {key for path in paths(command) for key in path}
    assert named_in(" ".join(first_column)).keys() - keys == set()


def test_a_field_with_no_row_is_noticed():
    depths = named_in("`shares{series}[]`, `runs[].se`")
    assert not [*unlisted(["shares_lower", "output"], depths), *unlisted(["runs", "se"], depths)]
    assert list(unlisted(["shares", "output", "band"], depths)) == ["band"]
