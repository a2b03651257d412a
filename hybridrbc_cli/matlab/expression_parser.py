"""MATLAB's expressions, by precedence climbing."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hybridrbc_cli.matlab import tree
from hybridrbc_cli.matlab.errors import LimitError, MatlabError, UnsupportedError
from hybridrbc_cli.matlab.lexer import KEYWORDS, Lexeme, Lexer, Placing
from hybridrbc_cli.matlab.limits import MAX_NESTING
from hybridrbc_cli.matlab.values import COLON, text
from hybridrbc_cli.problems import printable

_LEVELS = ("||", "&&", "|", "&", "< <= > >= == ~=", ":", "+ -", "* / \\ .* ./ .\\")
_PRECEDENCE = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}
_PREFIXES = ("-", "+", "~")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_ALONE = re.compile(r"\s*+[,)\]}]")


class ExpressionParser:
    def __init__(self, source: str, start: int, place: Placing) -> None:
        self.lexer = Lexer(source, start, place)
        self.open: list[str] = []  # '[' where blanks separate elements, and '(' where they do not
        self.depth = 0
        self.subscript_depth = 0
        self.strings: set[tree.Expr] = set()  # those in double quotes

    @property
    def token(self) -> Lexeme:
        return self.lexer.token

    def advance(self, position: int | None = None) -> Lexeme:
        """Go past the token, or to the position. Returns the token."""
        token = self.token
        self.lexer.move_to(token.end if position is None else position)
        while self.token.kind == "\n" and self.open[-1:] == ["("]:
            self.lexer.move_to(self.token.end)
        return token

    def accept(self, *kinds: str) -> Lexeme | None:
        return self.advance() if self.token.kind in kinds else None

    def expect(self, kind: str) -> Lexeme:
        if self.token.kind != kind:
            raise self.unexpected("a name" if kind == "name" else f"'{kind}'")
        return self.advance()

    def unexpected(self, wanted: str) -> MatlabError:
        ends = {"eof": "the end of the text", "\n": "the end of the line"}
        found = ends.get(self.token.kind, f"'{printable(self.token.text[:40])}'")
        return self.lexer.error(f"MATLAB expects {wanted} here, and finds {found}")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_NESTING:
            cause = f"the code nests deeper than the limit of {MAX_NESTING} levels"
            raise LimitError(cause, self.lexer.place(self.token.start))
        yield
        self.depth -= 1

    @contextmanager
    def enclosed(self, mode: str) -> Iterator[str]:
        """Inside the bracket that is the present token. Yields its closing sign."""
        with self.nested():
            self.open.append(mode)
            opening = self.advance()
            yield _CLOSING[opening.kind]
            self.open.pop()
            if self.token.kind == "eof":
                raise self.lexer.error(f"this '{opening.kind}' is never closed", opening.start)
            self.expect(_CLOSING[opening.kind])

    def expression(self, lowest: int = 0) -> tree.Expr:
        left = self._prefixed()
        while (level := self._precedence()) >= lowest:
            rest = []
            while self._precedence() == level:
                rest.append((self.advance().kind, self.expression(level + 1)))
            if rest[0][0] == "+" and self.strings.intersection([left, *(x for _, x in rest)]):
                where = self.lexer.place(self.token.start)
                raise UnsupportedError("strings cannot be joined by + here", where, "Use [a b].")
            operands = [operand for _, operand in rest]
            left = _ranges(left, operands) if rest[0][0] == ":" else tree.Infix(left, rest)
        return left

    def _precedence(self) -> int:
        """That of the token as a binary operator, or -1. In `[a -b]` the sign is not one."""
        token = self.token
        signed = token.kind in ("+", "-") and self._starts_element()
        if signed and self.lexer.past_blanks(token.end) == token.end:
            return -1
        return _PRECEDENCE.get(token.kind, -1)

    def _starts_element(self) -> bool:
        return self.token.after_blank and self.open[-1:] == ["["]

    def _stands_alone(self) -> bool:
        return bool(_ALONE.match(self.lexer.source, self.token.end))

    def _prefixed(self, is_exponent: bool = False) -> tree.Expr:
        if self.token.kind == "~" and self._stands_alone():
            return tree.Identifier(self.advance().kind)
        if sign := self.accept(*_PREFIXES):
            with self.nested():
                return tree.Unary(sign.kind, self._prefixed(is_exponent))
        operand = self._subscripted(self._primary())
        while not is_exponent:
            if sign := self.accept("^", ".^"):
                operand = tree.Infix(operand, [(sign.kind, self._prefixed(is_exponent=True))])
            elif self.token.kind in ("'", ".'") and not self._starts_element():
                operand = self._subscripted(tree.Unary(self.advance().kind, operand))
            else:
                break
        return operand

    def _subscripted(self, base: tree.Expr) -> tree.Expr:
        subscripts = []
        while self.token.kind in ("(", "{", ".") and not self._starts_element():
            if not self.accept("."):
                subscripts.append(tree.Subscript(self.token.kind, self._arguments()))
            elif self.token.kind == "(":
                with self.enclosed("("):
                    subscripts.append(tree.Subscript(".", [self.expression()]))
            else:
                name = self.advance() if self.token.kind in KEYWORDS else self.expect("name")
                subscripts.append(tree.Subscript(".", [], name.text))
        return tree.Access(base, subscripts) if subscripts else base

    def _arguments(self) -> list[tree.Expr]:
        arguments: list[tree.Expr] = []
        self.subscript_depth += 1
        with self.enclosed("(") as closing:
            while self.token.kind != closing and (not arguments or self.accept(",")):
                if self.token.kind == ":" and self._stands_alone():
                    self.advance()
                    arguments.append(tree.Constant(COLON))
                    continue
                argument = self.expression()
                if isinstance(argument, tree.Identifier) and self.accept("="):  # Name=value
                    arguments.append(tree.Constant(text(argument.name)))
                    argument = self.expression()
                arguments.append(argument)
        self.subscript_depth -= 1
        return arguments

    def _primary(self) -> tree.Expr:
        token = self.token
        match token.kind:
            case "name":
                return tree.Identifier(self.advance().text)
            case "number":
                digits = self.advance().text.lower().replace("d", "e")
                number = complex(digits[:-1] + "j") if digits[-1] in "ij" else float(digits)
                return tree.Constant(np.array([[number if number.imag else number.real]]))
            case "'" | '"':
                string, end = self.lexer.quoted(token.start)
                self.advance(end)
                constant = tree.Constant(text(string))
                self.strings.update([constant] if token.kind == '"' else [])
                return constant
            case "(":
                with self.enclosed("("):
                    inner = self.expression()
                return tree.Infix(inner, []) if isinstance(inner, tree.Identifier) else inner
            case "[" if table := self.lexer.table():
                self.advance(table[1])
                return tree.Constant(table[0])
            case "[" | "{":
                return self._brackets()
            case "@":
                return self._handle()
            case "end" if self.subscript_depth:
                self.advance()
                return tree.LastIndex()
        raise self.unexpected("a value")

    def _brackets(self) -> tree.Brackets:
        rows: list[list[tree.Expr]] = [[]]
        with self.enclosed("[") as closing:
            while self.token.kind not in (closing, "eof"):
                if self.accept(";", "\n"):
                    rows.append([])
                elif not self.accept(","):
                    rows[-1].append(self.expression())
                    if not (self.token.after_blank or self.token.kind in (closing, *",;\n", "eof")):
                        raise self.unexpected(f"',' or '{closing}'")
        return tree.Brackets([row for row in rows if row], is_cell=closing == "}")

    def _handle(self) -> tree.Expr:
        start = self.advance().start
        if self.token.kind != "(":
            name = self.expect("name").text
            while not self.token.after_blank and self.accept("."):
                name += "." + self.expect("name").text
            return tree.NamedHandle(name)
        inputs = self.names("(")
        with self.nested():
            body = self.expression()
        return tree.Lambda(inputs, body, self.lexer.source[start : self.lexer.position])

    def names(self, mode: str) -> list[str]:
        """A function's inputs or outputs, in brackets."""
        names = []
        with self.enclosed(mode) as closing:
            while self.token.kind != closing:
                names.append(tree.IGNORED if self.accept("~") else self.expect("name").text)
                self.accept(",")
        return names


def _ranges(start: tree.Expr, rest: list[tree.Expr]) -> tree.Expr:
    for at in range(0, len(rest), 2):
        *step, stop = rest[at : at + 2]
        start = tree.Range(start, step[0] if step else None, stop)
    return start
