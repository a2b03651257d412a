"""Expanded text to statements, drawing the line between Dynare's language and MATLAB's.

As in Dynare's preprocessor, a statement that starts with a keyword, or assigns to a declared name,
runs to its semicolon. Anything else is MATLAB code, up to the end of the line.
"""

from __future__ import annotations

import bisect
import itertools
import re
from collections.abc import Iterator, Sequence

from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.dynare.commands import (
    ALIASES,
    BLOCKS,
    DECLARATIONS,
    FUNCTIONS,
    KEYWORDS,
    OUTPUT,
)
from hybridrbc_cli.spec.dynare.macros import Line
from hybridrbc_cli.spec.dynare.statements import Statement, Token, Tokens, names_in, split, texts

MAX_TOKENS = 300_000

_BLANK = re.compile(r"(?:\s+|//.*|%.*|\.\.\..*|/\*(?s:.*?)\*/)*+")
_QUOTED = r"""(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*\""""
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)"
    rf"|(?P<string>{_QUOTED})|(?P<tex>\$[^$\n]*\$)|(?P<opening>/\*)|(?P<symbol>[=!<>~]=|\S)"
)
_IN_MATLAB = re.compile(
    r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*"|(?P<comment>//.*|%.*)"""
    r"|(?P<continued>\.\.\.(?:[^\S\n]*/\*(?s:.*?)\*/)?.*)"
    r"|(?P<date>(?<![\w.$])[0-9]{1,4}(?i:[YA]|Q[1-4]|M[0-9]{1,2})\b)"
    r"|(?P<opening>/\*)|(?P<bracket>[\[\]{}])|(?P<end>\n)"
)
_LINE_END = re.compile(r"[^\S\n]*(?:\n|%|//)")
_NEXT_STATEMENT = {"=", "shocks", "initval", "estimation", "varobs", "stoch_simul"}
_FIRST_WORD = re.compile(r"[^\S\n]*(\w+)")
_PRIOR = re.compile(
    r"(?:\w+|(?:std|corr) *\([\w, ]*\)|\[[\w, ]*\])(?:\.\w+)?\.prior *\( *\w+ *=(?!=)"
)
_END_OF_VERBATIM = re.compile(r"\bend\s*;|\Z", re.IGNORECASE)


def read_statements(lines: Sequence[Line]) -> list[Statement]:
    return list(_Scanner(lines).statements())


class _Scanner:
    def __init__(self, lines: Sequence[Line]) -> None:
        self.lines, self.text = lines, "".join(f"{line.text}\n" for line in lines)
        self.starts = [0, *itertools.accumulate(len(line.text) + 1 for line in lines[:-1])]
        self.position = self.count = 0
        self.declared: set[str] = set()

    def place(self, position: int) -> Location:
        return self.lines[bisect.bisect_right(self.starts, position) - 1].where

    def skip_blanks(self) -> None:
        self.position = _BLANK.match(self.text, self.position).end()  # type: ignore[union-attr]

    def take(self) -> Token | None:
        self.skip_blanks()
        if not (match := _TOKEN.match(self.text, self.position)):
            return None
        where, self.position = self.place(self.position), match.end()
        if match.lastgroup == "opening":
            raise _open_comment(where)
        return Token(match.lastgroup or "", match[0], where)

    def ahead(self, count: int) -> list[str]:
        start, tokens = self.position, [self.take() for _ in range(count)]
        self.position = start
        return [token.text for token in tokens if token]

    def statements(self) -> Iterator[Statement]:
        while following := self.ahead(3):
            self.skip_blanks()
            first, word, second = following[0], following[0].lower(), following[1:2]
            if first == ";":
                self.take()
            elif second == ["="] and first in self.declared:
                yield Statement("assignment", _one_assignment(self.to_semicolon()))
            elif [word, *following[1:]] == ["sigma_e", "=", "["]:
                yield Statement("command", self.to_semicolon(after="]"))
            elif _PRIOR.match(self.text, self.position):
                remedy = "Give it in `estimated_params`."
                raise InputError(
                    "this form of a prior is not read", self.place(self.position), remedy
                )
            elif word not in KEYWORDS or second in (["="], ["."]):
                yield self.matlab_code()
            elif word in FUNCTIONS:
                yield self.function_call()
            elif word == "verbatim" and second == [";"]:
                yield from self.verbatim()
            else:
                keyword, *rest = self.to_semicolon()
                keyword = keyword._replace(text=ALIASES.get(word, keyword.text))
                yield self.command(Statement("command", [keyword, *rest]))

    def command(self, statement: Statement) -> Statement:
        word = statement.word
        if word in DECLARATIONS:
            self.declared.update(texts(names_in(statement.options()[1])))
        if word in OUTPUT and _NEXT_STATEMENT & set(texts(statement.options()[1])):
            raise InputError(f"`{word}` lacks its semicolon", statement.where)
        if word not in (*BLOCKS, "verbatim"):
            return statement
        if statement.options()[1]:
            raise InputError(f"`{word}` needs a semicolon after it", statement.where)
        while (following := [text.lower() for text in self.ahead(2)]) != ["end", ";"]:
            if following[:1] in ([], ["end"]) or self.is_bare_command(following):
                raise InputError(f"this `{word}` block has no `end;`", statement.where)
            if entry := self.to_semicolon():
                if entry[-1].text.lower() == "end":
                    raise InputError("a semicolon is missing before `end`", entry[-2].where)
                statement.body.append(entry)
        self.to_semicolon()
        return statement

    def function_call(self) -> Statement:
        """One of Dynare's functions, unless MATLAB code assigns to a variable of its name."""
        start, tokens = self.position, self.to_semicolon(or_line_end=True)
        if len(split(tokens, "=")) == 1:
            return Statement("command", tokens)
        self.position = start
        return self.matlab_code()

    def is_bare_command(self, following: list[str]) -> bool:
        """Whether something like `shocks;` comes next, which no block can hold."""
        word, *rest = following
        known = rest == [";"] and word in (*BLOCKS, "steady", "check", "resid")
        return known and self.ahead(1)[0] not in self.declared

    def to_semicolon(self, after: str | None = None, or_line_end: bool = False) -> Tokens:
        """The tokens before the next semicolon, or before the next that comes `after` a sign."""
        self.skip_blanks()
        start, tokens = self.position, list[Token]()
        while token := self.take():
            if token.text == ";" and after in (None, *texts(tokens[-1:])):
                return tokens
            tokens.append(token)
            if or_line_end and _LINE_END.match(self.text, self.position):
                return tokens
            self.count += 1
            if self.count > MAX_TOKENS:
                limit = f"the limit of {MAX_TOKENS:,} names, numbers and signs"
                raise InputError(f"the file has more than {limit}", token.where)
        raise InputError("this statement has no semicolon at its end", self.place(start))

    def matlab_code(self) -> Statement:
        """A line, with those that `...` or an open bracket joins to it."""
        self.skip_blanks()
        lines, code, depth, continued = list[Token](), list[str](), 0, False
        where = self.place(self.position)
        while match := _IN_MATLAB.search(self.text, self.position):
            code.append(self.text[self.position : match.start()])
            kind, self.position = match.lastgroup, match.end()
            if kind == "opening":
                if (end := self.text.find("*/", self.position)) < 0:
                    raise _open_comment(self.place(match.start()))
                self.position = end + 2
                code.append(" ")
            elif kind == "continued":
                code.append("...")
                continued = True
            elif kind == "end":
                lines.append(Token("code", "".join(code), where))
                if not continued and (depth <= 0 or self.is_at_a_keyword()):
                    break
                code, where, continued = [], self.place(self.position), False
            elif kind == "date":
                code.append(f"dates('{match[0]}')")
            elif kind != "comment":
                code.append(match[0])
                depth += (match[0] in "[{") - (match[0] in "]}")
        return Statement("matlab", lines)

    def is_at_a_keyword(self) -> bool:
        word = _FIRST_WORD.match(self.text, self.position)
        return word is not None and word[1].lower() in KEYWORDS - self.declared

    def verbatim(self) -> Iterator[Statement]:
        """Dynare passes these lines on untouched, up to the line of the first `end;`."""
        self.to_semicolon()
        end = _END_OF_VERBATIM.search(self.text, self.position)
        assert end is not None
        *whole, last = self.text[self.position : end.start()].split("\n")
        lines = []
        for line in whole:
            lines.append(Token("code", line, self.place(self.position)))
            self.position += len(line) + 1
        if lines:
            yield Statement("matlab", lines)
        if last.strip():
            yield Statement.made_up("verbatim", {}, self.place(self.position))
        self.position = end.end()


def _open_comment(where: Location) -> InputError:
    return InputError("this comment is never closed", where, "End it with */.")


def _one_assignment(tokens: Tokens) -> Tokens:
    for last, token in itertools.pairwise(tokens):
        complete = last.kind in ("name", "number") or last.text == ")"
        if complete and token.where != last.where and token.text.lower() in KEYWORDS:
            raise InputError("this assignment lacks its semicolon", last.where)
    return tokens
