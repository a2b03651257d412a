"""MATLAB's tokens, read one at a time.

What a quote, a blank or a word means depends on the grammar, so the parser asks for text, for a
command's words or for a table of numbers where it expects one.
"""

from __future__ import annotations

import bisect
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybridrbc_cli.matlab.errors import LimitError, MatlabError
from hybridrbc_cli.matlab.limits import MAX_ELEMENTS, MAX_TOKENS, reserve, spend
from hybridrbc_cli.problems import Location, printable

Placing = str | Callable[[int], Location]

CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction", "end_try_catch")
KEYWORDS = frozenset(
    (
        *CLOSERS,
        *("if", "elseif", "else", "for", "parfor", "while", "switch", "case", "otherwise", "try"),
        *("catch", "break", "continue", "return", "function", "global", "persistent", "classdef"),
    )
)

_BLANKS = re.compile(r"(?:[^\S\n]++|\x1a|\.\.\..*+\n?)*+")  # DOS ends a file with \x1a
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]++(?:\.(?![*/\\^]|\.\.)[0-9]*+)?|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?"
    r"(?:[ij](?!\w))?)"
    r"|(?P<name>[^\W\d]\w*+)"
    r"|(?P<sign>\.?\*\*|\.[*/\\^']|[-+*/=~!<>]=|&&|\|\||[-+*/\\^<>&|~!=()\[\]{},;:.@'\"\n])"
    r"|(?P<stray>.)"
)
_COMMENT = re.compile(r"[%#].*")
_BLOCK_MARK = re.compile(r"^[^\S\n]*+[%#]([{}])[^\S\n]*+$", re.MULTILINE)
_QUOTED = {
    "'": re.compile(r"'((?:[^'\n]++|'')*+)'"),
    '"': re.compile(r'"((?:[^"\\\n]++|""|\\.)*+)"'),
}
_WORD = re.compile(r"(?:[^\s,;%#'\"(.]++|\.(?!\.\.)|\([^()\n]*+\)|\()++")
_TABLE = re.compile(r"\[((?:\.\.\..*+|[-+0-9eE\s,;]++|\.|NaN|nan|NA|[%#](?![{}]).*+)*+)\]")
_IN_TABLE = re.compile(r"\.\.\..*+\n(?:[ \t]*+[%#].*+\n)*+|[%#].*")
_SYNONYMS = {"!": "~", "!=": "~=", "**": "^", ".**": ".^"}


class Lexeme(NamedTuple):
    """`kind` is 'number', 'name', 'stray' or 'eof', or else the keyword or the sign itself."""

    kind: str
    text: str
    start: int
    end: int
    after_blank: bool


def placer(source: str, place: Placing) -> Callable[[int], Location]:
    """A function from an offset in the source to its place."""
    if not isinstance(place, str):
        return place
    codes = np.frombuffer(source.encode("latin-1", "replace"), np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    return lambda offset: Location(place, 1 + bisect.bisect_left(ends, offset))


class Lexer:
    """`token` is the next one to be used, and `position` is where the last one ended."""

    def __init__(self, source: str, start: int, place: Placing) -> None:
        self.source = source
        self.place = placer(source, place)
        self.count = 0
        self.move_to(start)

    def move_to(self, position: int) -> None:
        self.count += 1
        spend()
        if self.count > MAX_TOKENS:
            cause = f"the code has more than the limit of {MAX_TOKENS:,} names, numbers and signs"
            raise LimitError(cause, self.place(position))
        self.position = position
        start = self._past_comment(self.past_blanks(position))
        match = _TOKEN.match(self.source, start)
        if not match:
            self.token = Lexeme("eof", "", start, start, start > position)
            return
        word, kind = match[0], match.lastgroup or ""
        if kind == "sign" or word in KEYWORDS:
            kind = _SYNONYMS.get(word, word)
        self.token = Lexeme(kind, word, start, match.end(), start > position)

    def past_blanks(self, position: int) -> int:
        """A comment on a line of its own does not end a statement that `...` continues."""
        end = _end_of(_BLANKS, self.source, position)
        if "\n" in self.source[position:end]:
            while (after := self._past_comment(end)) > end:
                end = _end_of(_BLANKS, self.source, min(after + 1, len(self.source)))
        return end

    def _past_comment(self, position: int) -> int:
        if not self.source.startswith(("%", "#"), position):
            return position
        if self.source.startswith("{", position + 1):
            line = self.source.rfind("\n", 0, position) + 1
            if _BLOCK_MARK.match(self.source, line):
                depth = 0
                for mark in _BLOCK_MARK.finditer(self.source, line):
                    depth += 1 if mark[1] == "{" else -1
                    if not depth:
                        return mark.end()
                return len(self.source)
        return _end_of(_COMMENT, self.source, position)

    def line_end(self) -> int:
        end = self.source.find("\n", self.token.start)
        return len(self.source) if end < 0 else end

    def quoted(self, start: int) -> tuple[str, int]:
        """The text whose opening quote is at `start`, and its end."""
        quote = self.source[start]
        match = _QUOTED[quote].match(self.source, start)
        if not match:
            raise self.error(f"this text has no closing {quote}", start)
        content = match[1].replace(quote * 2, quote)
        return content if quote == "'" else unescaped(content), match.end()

    def words(self, position: int) -> tuple[list[str], int]:
        """A command's arguments, and their end."""
        words: list[str] = []
        while True:
            start = self.past_blanks(position)
            spend()
            if self.source.startswith(("'", '"'), start):
                piece, end = self.quoted(start)
            elif match := _WORD.match(self.source, start):
                piece, end = match[0], match.end()
            else:
                return words, position
            if start > position or not words:
                words.append("")
            words[-1] += piece
            position = end
            if len(words) > 1000 or len(words[-1]) > 10_000:
                raise self.error("this command is too long", start)

    def table(self) -> tuple[np.ndarray, int] | None:
        """A matrix of plain numbers, read at once since data files have millions, and its end."""
        match = _TABLE.match(self.source, self.token.start)
        if not match:
            return None
        body = _IN_TABLE.sub(" ", match[1]).replace("NA", "nan").replace(",", " ")
        rows, count = [], 0
        for line in re.finditer(r"[^;\n]+", body):
            cells = line[0].split(maxsplit=MAX_ELEMENTS)
            if (count := count + len(cells)) > MAX_ELEMENTS:
                reserve(count)
            try:
                rows += [list(map(float, cells))] if cells else []
            except ValueError:
                return None
        if not rows or any(len(row) != len(rows[0]) for row in rows):
            return None
        spend(count // 10)
        return np.array(rows), match.end()

    def error(self, cause: str, position: int | None = None) -> MatlabError:
        """A syntax error, with its line shown and the place marked."""
        position = self.token.start if position is None else position
        start = max(self.source.rfind("\n", 0, position) + 1, position - 60)
        before = printable(self.source[start:position].replace("\t", " ").lstrip())
        after = printable(self.source[position : position + 30].partition("\n")[0].expandtabs(1))
        detail = f"{before}{after}\n{' ' * len(before)}^" if before or after else ""
        return MatlabError(cause, self.place(position), detail=detail)


def _end_of(pattern: re.Pattern[str], source: str, position: int) -> int:
    match = pattern.match(source, position)
    return match.end() if match else position


_ESCAPES = dict(zip("abfnrtv\\'\"", "\a\b\f\n\r\t\v\\'\"", strict=True))


def unescaped(string: str) -> str:
    r"""With `\n` and its kin replaced."""
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[0]), string)
