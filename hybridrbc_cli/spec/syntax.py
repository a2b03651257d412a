"""The expression grammar: text to a tree whose nodes know their place in the text.

    relation := sum (('=' | '<' | '<=' | '>' | '>=') sum)*
    sum      := product (('+' | '-') product)*
    product  := signed (('*' | '/') signed)*
    signed   := ('+' | '-') signed | atom (('^' | '**') signed)?
    atom     := number | name | name '(' arguments ')' | '(' either ')'
    either   := both ('|' both)*
    both     := test ('&' test)*
    test     := sum (('<' | '<=' | '>' | '>=' | '==' | '!=') sum)?

An argument is an `either` too. So a comparison is a value only inside brackets.

`k(-1)` and `log(k)` are both calls. Only a scope knows which names are series.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

MAX_NESTING = 60
MAX_LENGTH = 100_000  # characters

Span = tuple[int, int]

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*|`[^`]+`)"
    r"|(?P<symbol>\*\*|[<>=!]=|[-+*/^(),=<>&|])"
    r"|(?P<other>\S)"
)
COMPARISONS = {
    "<": "less",
    "<=": "at_most",
    ">": "greater",
    ">=": "at_least",
    "==": "equal",
    "!=": "unequal",
}
LOGICAL = {"&": "and", "|": "or"}
_OPERATIONS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide", **LOGICAL}
BRACKET_COMPARISONS = "A comparison that stands for 1 or 0 goes in brackets, as in (x > 0)."
_STRAY = {
    **dict.fromkeys("[{", "Use round brackets, and write leads and lags as x(+1) and x(-1)."),
    **dict.fromkeys(("==", "!="), f"An equation has a single =. {BRACKET_COMPARISONS}"),
    **dict.fromkeys("&|", "Write a single & or |, inside brackets, as in (x > 0 & y > 0)."),
    **dict.fromkeys("!~", "Write not(...) for the opposite of a comparison, or != for unequal."),
    ";": "Leave it out: only a .mod file has semicolons.",
    "%": "Write 4% as 0.04. In YAML, a comment starts with #.",
}


@dataclass(frozen=True, eq=False)
class Number:
    span: Span
    value: float


@dataclass(frozen=True, eq=False)
class Name:
    span: Span
    name: str


@dataclass(frozen=True, eq=False)
class Call:
    span: Span
    callee: Name
    arguments: tuple[Tree, ...]
    keywords: tuple[tuple[Name, Tree], ...] = ()


@dataclass(frozen=True, eq=False)
class Negation:
    span: Span
    operand: Tree


@dataclass(frozen=True, eq=False)
class Chain:
    """Operations applied left to right. It is flat, so a long sum needs no deep recursion."""

    span: Span
    first: Tree
    rest: tuple[tuple[str, Tree], ...]


Tree = Number | Name | Call | Negation | Chain


def whole_number(tree: Tree) -> int | None:
    """The integer that is written, such as the -1 of a lag."""
    sign, magnitude = (-1, tree.operand) if isinstance(tree, Negation) else (1, tree)
    if isinstance(magnitude, Number) and magnitude.value.is_integer():
        return sign * int(magnitude.value)
    return None


class GrammarError(Exception):
    """Text that is not an expression. `Expression` turns it into a message for the user."""

    def __init__(self, cause: str, span: Span, remedy: str = "") -> None:
        super().__init__(cause)
        self.cause, self.span, self.remedy = cause, span, remedy


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    span: Span


def parse_relation(text: str) -> tuple[list[Tree], list[str]]:
    """The sides of a relation, and the signs between them. A bare expression is one side."""
    if len(text) > MAX_LENGTH:
        raise GrammarError(f"is longer than the limit of {MAX_LENGTH:,} characters", (0, 1))
    parser = _Parser(text)
    sides, signs = [parser.sum()], []
    while parser.next.text in ("=", "<", "<=", ">", ">="):
        signs.append(parser.take().text)
        sides.append(parser.sum())
    if parser.next.kind != "end":
        raise parser.unexpected()
    return sides, signs


def needs_brackets(tree: Tree) -> bool:
    """Whether it is a value only inside brackets, which its span leaves out."""
    return isinstance(tree, Chain) and tree.rest[0][0] in (*COMPARISONS.values(), *LOGICAL.values())


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [_Token(m.lastgroup or "", m[0], m.span()) for m in _TOKEN.finditer(text)]
        self.tokens.append(_Token("end", "", (len(text), len(text) + 1)))
        self.position = 0
        self.nesting = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self) -> _Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def since(self, start: _Token) -> Span:
        return start.span[0], self.tokens[self.position - 1].span[1]

    def unexpected(self) -> GrammarError:
        token = self.next
        if token.kind == "end":
            return GrammarError("ends too soon", token.span, "Complete the expression.")
        if token.kind in ("name", "number") or token.text == "(":
            remedy = "Write * for a product."
            if token.kind == self.tokens[self.position - 1].kind == "name":
                remedy += " A column's name with spaces goes in backticks, as in `Real GDP`."
            return GrammarError(f"lacks an operator before '{token.text}'", token.span, remedy)
        remedy = "" if token.text.isascii() else "Retype it with plain keyboard characters."
        remedy = _STRAY.get(token.text, remedy)
        return GrammarError(f"has an unexpected '{token.text}'", token.span, remedy)

    def chain(self, symbols: tuple[str, ...], operand: Callable[[], Tree]) -> Tree:
        start = self.next
        first, rest = operand(), []
        while self.next.text in symbols:
            rest.append((_OPERATIONS[self.take().text], operand()))
        return Chain(self.since(start), first, tuple(rest)) if rest else first

    def either(self) -> Tree:
        return self.chain(("|",), self.both)

    def both(self) -> Tree:
        return self.chain(("&",), self.test)

    def test(self) -> Tree:
        start, left = self.next, self.sum()
        if self.next.text not in COMPARISONS:
            return left
        comparison, right = COMPARISONS[self.take().text], self.sum()
        if self.next.text in COMPARISONS:
            remedy = "Write a < x & x < b, or add brackets."
            raise GrammarError("has two comparisons in a row", self.next.span, remedy)
        return Chain(self.since(start), left, ((comparison, right),))

    def sum(self) -> Tree:
        return self.chain(("+", "-"), self.product)

    def product(self) -> Tree:
        return self.chain(("*", "/"), self.signed)

    def signed(self) -> Tree:
        start = self.next
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise GrammarError(f"nests more than {MAX_NESTING} levels deep", start.span)
        if start.text in ("+", "-"):
            self.take()
            tree = self.signed()
            if start.text == "-":
                tree = Negation(self.since(start), tree)
        else:
            tree = self.atom()
            if self.next.text in ("^", "**"):
                self.take()
                exponent = self.signed()
                tree = Chain(self.since(start), tree, (("power", exponent),))
        self.nesting -= 1
        return tree

    def atom(self) -> Tree:
        token = self.next
        if token.kind == "number":
            if not math.isfinite(float(self.take().text)):
                raise GrammarError("has a number that is too large", token.span)
            return Number(token.span, float(token.text))
        if token.kind == "name":
            name = Name(self.take().span, token.text.strip("`"))
            return self.call(token, name) if self.next.text == "(" else name
        if token.text != "(":
            raise self.unexpected()
        self.take()
        inner = self.either()
        self.close(token)
        return inner

    def call(self, start: _Token, callee: Name) -> Call:
        opening = self.take()
        arguments: list[Tree] = []
        keywords: list[tuple[Name, Tree]] = []
        while self.next.text != ")":
            if arguments or keywords:
                if self.next.text != ",":
                    break
                self.take()
            argument = self.either()
            if isinstance(argument, Name) and self.next.text == "=":
                self.take()
                keywords.append((argument, self.sum()))
            else:
                arguments.append(argument)
        self.close(opening)
        return Call(self.since(start), callee, tuple(arguments), tuple(keywords))

    def close(self, opening: _Token) -> None:
        if self.next.kind == "end" or self.next.text == "=":
            raise GrammarError("has a '(' that is never closed", opening.span, "Add the ')'.")
        if self.next.text != ")":
            raise self.unexpected()
        self.take()
