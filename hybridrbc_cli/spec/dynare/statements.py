"""The statements of a .mod file, and the tokens that they are made of."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.dynare.commands import DECLARATIONS

_NESTING = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Token(NamedTuple):
    kind: str
    text: str
    where: Location


Tokens = Sequence[Token]


@dataclass(frozen=True)
class Statement:
    """`tokens` leave out the semicolon. `body` has the statements of a block.

    MATLAB code has one token for each line, whose text is the line without its comments.
    """

    kind: Literal["command", "assignment", "matlab"]
    tokens: Tokens
    body: list[Tokens] = field(default_factory=list)

    @classmethod
    def made_up(cls, word: str, options: Mapping[str, str], where: Location) -> Statement:
        """`word(name=value, ...)`. Each value is one token, and an empty one is left out."""
        tokens = [Token("name", word, where), Token("symbol", "(", where)]
        for name, value in options.items():
            kind = "string" if value.startswith("'") else "number"
            given = [Token("symbol", "=", where), Token(kind, value, where)] if value else []
            tokens += [Token("name", name, where), *given, Token("symbol", ",", where)]
        return cls("command", [*tokens, Token("symbol", ")", where)])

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


def labels_in(tokens: Tokens) -> dict[str, dict[str, str]]:
    """The `latex` and `long` names in a declaration, for the names that have either."""
    labels, name, position = dict[str, dict[str, str]](), "", 0
    while position < len(tokens):
        token = tokens[position]
        if token.text == "(":
            start, position = position, closing(tokens, position)
            for entry in split(tokens[start + 1 : position], ","):
                if texts(entry[:2]) == ["long_name", "="] and entry[-1].kind == "string":
                    labels.setdefault(name, {})["long"] = entry[-1].text[1:-1].strip()
        elif token.kind == "tex":
            labels.setdefault(name, {})["latex"] = token.text[1:-1].strip()
        elif token.kind == "name":
            name = token.text
        position += 1
    return {name: label for name, label in labels.items() if name and any(label.values())}
