"""Reading a report as a browser would."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path

import pytest
from markupsafe import Markup

from hybridrbc_cli.presentation.page import rendering


@dataclass
class Page(HTMLParser):
    """`sections` has each section's text, and `tags` every tag with its attributes."""

    html: str
    result: dict
    tags: list = field(default_factory=list)
    sections: dict = field(default_factory=dict)
    listings: list = field(default_factory=list)
    listing: bool = False

    def __post_init__(self):
        super().__init__()
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "section":
            self.sections[dict(attributes)["id"]] = ""
        elif tag == "pre":
            self.listings.append("")
            self.listing = True

    def handle_endtag(self, tag):
        self.listing &= tag != "pre"

    def handle_data(self, data):
        if self.sections:
            self.sections[next(reversed(self.sections))] += data + " "
        if self.listing:
            self.listings[-1] += data

    @property
    def text(self):
        return " ".join(self.sections.values())


def skip_figures(monkeypatch):
    blank = rendering._Picture(Markup("data:,"), 1, 1)
    monkeypatch.setattr(rendering, "_picture", lambda plot, glossary: blank)


@pytest.fixture
def reported(hybridrbc, monkeypatch):
    """Make a report and read it. Figures take most of the time, so they are drawn on request."""

    def report(*arguments, figures=False):
        with monkeypatch.context() as patch:
            if not figures:
                skip_figures(patch)
            outcome = hybridrbc("report", *arguments, "--json", "--quiet", "--workers", 1)
        assert outcome.status == 0, outcome.err
        return Page(Path("report.html").read_text(encoding="utf-8"), outcome.json)

    return report
