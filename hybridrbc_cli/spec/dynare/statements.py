"""Expanded text to statements, drawing Dynare's line between its own language and MATLAB's.

A statement that starts with a keyword, or assigns to a declared name, runs to its semicolon.
Anything else is MATLAB code, up to the end of the line.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.dynare.commands import BLOCKS, DECLARATIONS, KEYWORDS
from hybridrbc_cli.spec.dynare.macros import Line

MAX_TOKENS = 300_000

_TOKEN = re.compile(
    r"(?P<comment>//.*|%.*)|(?P<opening>/\*)|(?P<continued>\.\.\.)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)"
    r"""|(?P<string>(?<![\w)\]}.'])'[^']*'|"[^"]*")|(?P<tex>\$[^$]*\$)"""
    r"|(?P<symbol>[=!<>~]=|\S)"
)
_NESTING = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Token(NamedTuple):
    kind: str
    text: str
    where: Location
    row: int  # the line of the expanded text, with lines that `...` joins counted as one


Tokens = Sequence[Token]


@dataclass(frozen=True)
class Statement:
    """`tokens` leave out the semicolon. `body` has the statements of a block."""

    kind: Literal["command", "assignment", "matlab"]
    tokens: Tokens
    body: list[Tokens] = field(default_factory=list)

    @property
    def word(self) -> str:
        return self.tokens[0].text.lower() if self.kind == "command" else ""

    @property
    def where(self) -> Location:
        return self.tokens[0].where

    def options(self) -> tuple[dict[str, Tokens], Tokens]:
        """The options in parentheses, each with all its tokens, and what follows them."""
        if texts(self.tokens[1:2]) != ["("]:
            return {}, self.tokens[1:]
        end = closing(self.tokens, 1)
        given = [option for option in split(self.tokens[2:end], ",") if option]
        return {option[0].text.lower(): option for option in given}, self.tokens[end + 1 :]


def texts(tokens: Tokens) -> list[str]:
    return [token.text for token in tokens]


def quoted(tokens: Tokens) -> str:
    """The start of a statement, for a message."""
    text = re.sub(r" (?=[.,()\]])|(?<=[.(\[]) ", "", " ".join(texts(tokens[:40])))
    return f"`{text[:60]}{'...' * (len(text) > 60)}`"


def closing(tokens: Tokens, start: int) -> int:
    """The position of the bracket that closes the one at `start`."""
    depth = 0
    for position in range(start, len(tokens)):
        depth += _NESTING.get(tokens[position].text, 0)
        if depth == 0:
            return position
    raise InputError(f"this '{tokens[start].text}' is never closed", tokens[start].where)


def split(tokens: Tokens, *separators: str) -> list[Tokens]:
    """The pieces between separators that are outside brackets. Pieces may be empty."""
    pieces: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += _NESTING.get(token.text, 0)
        if depth == 0 and token.text in separators:
            pieces.append([])
        else:
            pieces[-1].append(token)
    return list(pieces)


def names_in(tokens: Tokens) -> list[Token]:
    """The names of a declaration, without their LaTeX forms and long names."""
    names: list[Token] = []
    position = 0
    while position < len(tokens):
        token = tokens[position]
        if token.text == "(" and names:
            position = closing(tokens, position)
        elif token.kind == "name" and token.text not in (*DECLARATIONS, "model"):
            names.append(token)
        elif token.kind != "tex" and token.text != ",":
            remedy = "Is a semicolon missing before it?"
            raise InputError(f"{quoted([token])} is in a list of names", token.where, remedy)
        position += 1
    return names


def tokenize(lines: Sequence[Line]) -> list[Token]:
    tokens, row = [], 0
    comment: Location | None = None
    for line in lines:
        position, row = 0, row + 1
        while True:
            if comment:
                if (end := line.text.find("*/", position)) < 0:
                    break
                position, comment = end + 2, None
            if not (match := _TOKEN.search(line.text, position)):
                break
            position, kind = match.end(), match.lastgroup or ""
            if kind == "continued":
                row -= 1
                break
            if kind == "opening":
                comment = line.where
            elif kind != "comment":
                tokens.append(Token(kind, match[0], line.where, row))
            if len(tokens) > MAX_TOKENS:
                cause = (
                    f"the file has more than the limit of {MAX_TOKENS:,} names, numbers and signs"
                )
                raise InputError(cause, line.where)
    if comment:
        raise InputError("this comment is never closed", comment, "End it with */.")
    return tokens


def read_statements(lines: Sequence[Line]) -> list[Statement]:
    return list(_Splitter(tokenize(lines)).statements())


def _one_assignment(tokens: Tokens) -> Tokens:
    for last, token in itertools.pairwise(tokens):
        complete = last.kind in ("name", "number") or last.text == ")"
        if complete and token.row > last.row and token.text.lower() in KEYWORDS:
            raise InputError("this assignment lacks its semicolon", last.where)
    return tokens


class _Splitter:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.position = tokens, 0
        self.declared: set[str] = set()

    def ahead(self, count: int) -> list[str]:
        return [text.lower() for text in texts(self.tokens[self.position : self.position + count])]

    def statements(self) -> Iterator[Statement]:
        while self.position < len(self.tokens):
            first, assigns = self.tokens[self.position], self.ahead(2)[1:] == ["="]
            if first.text == ";":
                self.position += 1
            elif assigns and first.text in self.declared:
                yield Statement("assignment", _one_assignment(self.to_semicolon()))
            elif first.text.lower() not in KEYWORDS or self.ahead(2)[1:] in (["="], ["."]):
                yield from self.matlab_line()
            else:
                yield from self.command(Statement("command", self.to_semicolon()))

    def command(self, statement: Statement) -> Iterator[Statement]:
        word = statement.word
        if word in DECLARATIONS:
            self.declared.update(texts(names_in(statement.options()[1])))
        if word not in (*BLOCKS, "verbatim"):
            yield statement
            return
        if statement.options()[1]:
            raise InputError(f"`{word}` needs a semicolon after it", statement.where)
        while self.ahead(2) != ["end", ";"]:
            if self.ahead(1) in ([], ["end"]) or (word != "verbatim" and self.at_a_command()):
                raise InputError(f"this `{word}` block has no `end;`", statement.where)
            if word == "verbatim":
                yield from self.matlab_line()
            elif entry := self.to_semicolon():
                if entry[-1].text.lower() == "end":
                    raise InputError("a semicolon is missing before `end`", entry[-2].where)
                statement.body.append(entry)
        self.position += 2
        if word != "verbatim":
            yield statement

    def at_a_command(self) -> bool:
        """Whether a bare command such as `shocks;` comes next, which no block can hold."""
        word, *rest = self.ahead(2)
        declared = self.tokens[self.position].text in self.declared
        return rest == [";"] and word in (*BLOCKS, "steady", "check", "resid") and not declared

    def to_semicolon(self) -> Tokens:
        start = self.position
        for end in range(start, len(self.tokens)):
            if self.tokens[end].text == ";":
                self.position = end + 1
                return self.tokens[start:end]
        raise InputError("this statement has no semicolon at its end", self.tokens[start].where)

    def matlab_line(self) -> Iterator[Statement]:
        start, row = self.position, self.tokens[self.position].row
        while self.position < len(self.tokens) and self.tokens[self.position].row == row:
            if self.tokens[self.position].text in ("[", "{"):
                self.position = closing(self.tokens, self.position)
                row = self.tokens[self.position].row
            self.position += 1
        for piece in filter(None, split(self.tokens[start : self.position], ";", ",")):
            yield Statement("matlab", piece)
