"""Long names and LaTeX names, which stand for declared names in plots and typeset tables."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from hybridrbc_cli.presentation.symbols import Symbol, symbol
from hybridrbc_cli.problems import printable

if TYPE_CHECKING:
    from hybridrbc_cli.spec.labels import Labels

# A name, and then a lag, a regime's start or some words
_QUALIFIED = re.compile(r"(\w+)(\([-+][0-9]{1,4}\)|@\w{1,8}|, .+)")
_WORD = r"(?<![\w.])({})(?![\w.])"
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
        """What to call it in words: the long name, alone unless another name has it too."""
        if not (long := self.long(name)):
            return name
        is_shared = sum(x.long == self.labels[name].long for x in self.labels.values()) > 1
        return f"{long} ({name})" if is_shared else long

    def shock(self, name: str) -> str:
        """In words that end with 'shock', which a long name may do already."""
        words = self.plain(name)
        return words if self.long(name).lower().endswith("shock") else f"{words} shock"

    def in_words(self, text: str) -> str:
        """A name with any lag, date or words after it, as a paper has it."""
        name, suffix = qualified(text)
        if not self.long(name):
            return text
        return self.plain(name) + (suffix if suffix[:1] in ("", ",") else f" {suffix}")

    def caption(self, title: str, subjects: Iterable[str]) -> str:
        """With long names for its `subjects`, but for one that is also another of its words."""

        def long(found: re.Match[str]) -> str:
            if len(re.findall(_WORD.format(re.escape(found[1])), title)) > 1:
                return found[0]
            return self.shock(found[1]) if found[2] else self.plain(found[1])

        names = "|".join(map(re.escape, subjects))
        return re.sub(_WORD.format(names) + "( shock)?", long, title) if names else title

    def parts(self, text: str, brief: bool) -> tuple[str, str, str]:
        """A table's cell as a name, what follows it, and the long name unless that is too much."""
        name, suffix = qualified(text)
        return name, suffix, "" if brief or suffix[:1] in ("(", "@") else self.long(name)

    def typeset(
        self, text: str, escape: Callable[[str], str], write: Callable[[Symbol], str], brief: bool
    ) -> str:
        name, suffix, long = self.parts(text, brief)
        short = write(own) + escape(suffix) if (own := self.symbol(name)) else escape(text)
        return f"{short} ({escape(long)})" if long else short

    def drawn(self, text: str, width: int) -> str | None:
        """The long name in lines of `width`, and any symbol, as Matplotlib's mathtext."""
        name, suffix = qualified(text)
        own, long = self.symbol(name), self.long(name)
        if own and not _drawable(own):
            own = None
        if not (own or long):
            return None
        words = long if own else self.in_words(text)
        lines = textwrap.wrap(words, width, max_lines=_MOST_LINES, placeholder="...")
        wrapped = literal("\n".join(lines))
        if not own:
            return wrapped
        gap = "\n" if lines and len(f"{lines[-1]} ({name[:6]})") > width else " "
        return (f"{wrapped}{gap}(${own.latex}$)" if lines else f"${own.latex}$") + literal(suffix)


def qualified(text: str) -> tuple[str, str]:
    """A name, and any lag, date or words after it."""
    return (found[1], found[2]) if (found := _QUALIFIED.fullmatch(text)) else (text, "")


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
