"""The manual's pages: their titles, code blocks, and the settings that they hold in comments."""

from __future__ import annotations

import re
import textwrap
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PICTURES = DOCS / "pictures"

SECTIONS = ("tutorials", "how-to", "explanation", "reference")
TOPICS = {
    "start": "Getting started",
    "model": "Models",
    "data": "Data",
    "estimate": "Estimation",
    "check": "Checking and comparing models",
    "results": "What the estimates imply",
    "forecast": "Forecasts",
    "svar": "Structural VARs",
    "share": "Papers, reports and clusters",
}

_BLOCK = re.compile(
    r"(?:^ *<!-- (?P<key>file|not run): (?P<value>[^\n]*?) -->\s*?\n)?"
    r"^(?P<fence> *`{3,})(?P<language>\w*)\n(?P<text>.*?)^(?P=fence)$",
    re.DOTALL | re.MULTILINE,
)
_FILE_NAME = re.compile(r"(?:#|//|%) (\S+\.(?:yaml|mod|m))\n")


@dataclass(frozen=True)
class Block:
    """A fenced block. `file` is the name to save it under, if it is a file."""

    language: str
    text: str
    file: str | None
    runs: bool


@dataclass(frozen=True)
class Page:
    path: Path

    def __str__(self) -> str:
        return self.path.relative_to(ROOT).as_posix()

    @cached_property
    def text(self) -> str:
        return self.path.read_text(encoding="utf-8")

    @cached_property
    def prose(self) -> str:
        """The page without its blocks."""
        return _BLOCK.sub("", self.text)

    @property
    def title(self) -> str:
        return re.findall(r"^# (.*)", self.prose, re.MULTILINE)[0]

    @property
    def opening(self) -> str:
        """The page's first paragraph, on one line."""
        paragraphs = re.sub(r"<!--.*?-->|^#[^\n]*", "", self.prose, flags=re.DOTALL | re.MULTILINE)
        return " ".join(paragraphs.strip().partition("\n\n")[0].split())

    @property
    def purpose(self) -> str:
        """The page's first sentence, without its links."""
        sentence = re.split(r"(?<=[.?])(?<!\.[a-z]\.) (?![a-z])", self.opening)[0]
        return re.sub(r"\[([^]]*)]\([^)]*\)", r"\1", sentence)

    @property
    def topic(self) -> str:
        return self.setting("topic", "start").split()[0]

    @property
    def place(self) -> tuple[int, int, str]:
        """Where the page stands in its folder: by topic, by rank within it, and then by title."""
        rank = self.setting("topic", "start").partition(" ")[2]
        return list(TOPICS).index(self.topic), int(rank or 50), self.title

    @property
    def blocks(self) -> list[Block]:
        return [_block(found) for found in _BLOCK.finditer(self.text)]

    @property
    def pictures(self) -> list[str]:
        """The names of the files in docs/pictures that the page shows."""
        return re.findall(r"!\[[^]]*]\([\w./]*pictures/([\w.-]+)\)", self.prose)

    def setting(self, key: str, default: str) -> str:
        found = re.search(rf"^<!-- {key}: (.*?) -->$", self.prose, re.MULTILINE)
        return found[1] if found else default


def pages(folder: Path | None = None) -> list[Page]:
    """The pages in one folder, or else the README and the whole manual."""
    paths = folder.glob("*.md") if folder else [ROOT / "README.md", *DOCS.rglob("*.md")]
    return [Page(path) for path in sorted(paths)]


def contents(folder: Path) -> list[Page]:
    """A folder's pages in their order, after the indexes of the folders inside it."""
    own = [page for page in pages(folder) if page.path.name != "README.md"]
    inner = [Page(path) for path in sorted(folder.glob("*/README.md"))]
    return [*inner, *sorted(own, key=lambda page: page.place)]


def _block(found: re.Match[str]) -> Block:
    text = textwrap.dedent(found["text"])
    named = _FILE_NAME.match(text)
    file = found["value"] if found["key"] == "file" else named and named[1]
    return Block(found["language"], text, file, runs=found["key"] != "not run")
