"""A view as the HTML that a notebook shows. A user's text stays text."""

from __future__ import annotations

import html
from collections.abc import Sequence

from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.presentation.view import View


def as_html(view: View, doubts: Sequence[str]) -> str:
    """The doubts come first, so that no one reads the figures without them."""
    tables = view.tables or ([view.flat] if view.flat else [])
    parts = [
        *(f"<p><strong>{_escaped(doubt)}</strong></p>" for doubt in doubts),
        *(_table(table, view.glossary) for table in tables),
        *([f"<pre>{_escaped(view.verbatim)}</pre>"] if view.verbatim else []),
        *(f"<p>{_escaped(str(note))}</p>" for note in view.notes),
    ]
    # These classes keep MathJax from reading the text between two dollar signs as a formula.
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])


def _table(table: Table, glossary: Glossary) -> str:
    sides = ["right" if numeric else "left" for numeric in table.numeric]

    def line(cells: Sequence[str], tag: str) -> str:
        pairs = zip(cells, sides, strict=True)
        inner = (f'<{tag} style="text-align: {side}">{x}</{tag}>' for x, side in pairs)
        return f"<tr>{''.join(inner)}</tr>"

    header, *rows = table.typeset(glossary, _escaped, lambda symbol: symbol.html)
    head = f"<caption>{_escaped(table.title)}</caption><thead>{line(header, 'th')}</thead>"
    return f"<table>{head}<tbody>{''.join(line(row, 'td') for row in rows)}</tbody></table>"


def _escaped(text: str) -> str:
    return html.escape(text, quote=False)
