"""Long names and LaTeX names, which stand for declared names in plots and typeset tables."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from hybridrbc_cli.presentation.symbols import Symbol, symbol
from hybridrbc_cli.problems import printable

if TYPE_CHECKING:
    from hybridrbc_cli.spec.labels import Labels

# A name, and then a lag, a regime's start or a word
_QUALIFIED = re.compile(r"(\w+)(\([-+][0-9]{1,4}\)|@\w{1,8}|, cumulated)")
_MOST_LINES = 3  # of a long name in a plot


@dataclass(frozen=True)
class Glossary:
    labels: Labels = field(default_factory=dict)

    def long(self, name: str) -> str:
        """The long name, if there is one that says more than the declared name."""
        label = self.labels.get(name)
        return printable(label.long) if label and label.long and label.long != name else ""

    def symbol(self, name: str) -> Symbol | None:
        label = self.labels.get(name)
        return symbol(label.latex) if label and label.latex else None

    def plain(self, name: str) -> str:
        """What to call it in the middle of a sentence."""
        return self.long(name) or name

    def parts(self, text: str, brief: bool) -> tuple[str, str, str]:
        """A table's cell as a name, any lag or date after it and, unless `brief`, the long name."""
        name, suffix = found.groups() if (found := _QUALIFIED.fullmatch(text)) else (text, "")
        return name, suffix, "" if brief or suffix else self.long(name)

    def typeset(
        self, text: str, escape: Callable[[str], str], write: Callable[[Symbol], str], brief: bool
    ) -> str:
        name, suffix, long = self.parts(text, brief)
        short = write(own) + escape(suffix) if (own := self.symbol(name)) else escape(text)
        return f"{short} ({escape(long)})" if long else short

    def drawn(self, name: str, width: int) -> str | None:
        """The long name in lines of `width`, and the symbol, as Matplotlib's mathtext."""
        own, long = self.symbol(name), self.long(name)
        if own and not _drawable(own):
            own = None
        if not (own or long):
            return None
        short = f"${own.latex}$" if own else literal(name)
        lines = textwrap.wrap(long, width, max_lines=_MOST_LINES, placeholder="...")
        text = literal("\n".join(lines))
        gap = "\n" if lines and len(f"{lines[-1]} ({name[:6]})") > width else " "
        return f"{text}{gap}({short})" if lines else short


def literal(text: str) -> str:
    """Text that stays as it is in mathtext, where a backslash could free the next dollar sign."""
    return text.replace("\\", "\N{SET MINUS}").replace("$", r"\$")


def _drawable(own: Symbol) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${own.latex}$")
    except ValueError:
        return False
    return True


NO_GLOSSARY = Glossary()
