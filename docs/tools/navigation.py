"""A Sphinx extension that builds the sidebar from the folders, so that no page lists another."""

from __future__ import annotations

from pathlib import Path

from sphinx.application import Sphinx

from docs.tools.pages import DOCS, ROOT, SECTIONS, contents

_OTHERS = ("/data/README.md", "/CHANGELOG.md", "README </README.md>")
_REDIRECT = '<!doctype html><meta http-equiv="refresh" content="0; url=docs/index.html">\n'


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _add_navigation)
    app.connect("build-finished", _write_entrance)
    return {"parallel_read_safe": True}


def _add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    path = ROOT / f"{name}.md"
    if path == DOCS / "index.md":
        loose = [page for page in contents(DOCS) if page.path.parent == DOCS and page.path != path]
        source[0] += _tree([f"/docs/{section}/README.md" for section in SECTIONS])
        source[0] += _tree([*(f"/{page}" for page in loose), *_OTHERS], "The project")
    elif path.name == "README.md" and DOCS in path.parents:
        source[0] += _tree([f"/{page}" for page in contents(path.parent)])


def _tree(entries: list[str], caption: str = "") -> str:
    options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
    return "\n".join(["\n\n```{toctree}", *options, "", *entries, "```\n"])


def _write_entrance(app: Sphinx, error: Exception | None) -> None:
    Path(app.outdir, "index.html").write_text(_REDIRECT, encoding="utf-8")
