"""Dynare's expressions as text in our own grammar, and their values."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from hybridrbc_cli.problems import InputError, Location, near_miss
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.statements import Token, Tokens, closing, quoted, split
from hybridrbc_cli.spec.expression import Arithmetic, parse_expression
from hybridrbc_cli.spec.functions import FUNCTIONS
from hybridrbc_cli.spec.syntax import COMPARISONS

BUILT_IN = {*FUNCTIONS, "expectation"} - {"lag", "mean", "not", "select"}
_TERM = re.compile(r"\b([^\W\d]\w*)(?:\(([-+]?[0-9]{1,9})\))?")
_BINARY = ("+", "-", "*", "/", "=", *COMPARISONS)


@dataclass(frozen=True)
class Formula:
    """`uses` has each name that is not a function, with the line of its first use."""

    text: Text
    where: Location
    uses: Mapping[str, Location]

    def check_names(self, known: Collection[str], rule: str = "") -> None:
        for name, where in self.uses.items():
            if name not in known:
                remedy = near_miss(name, known) or rule
                raise InputError(f"'{name}' is not declared, or cannot be used here", where, remedy)

    def value(self, numbers: Mapping[str, float]) -> float:
        return parse_expression(self.text).evaluate(Arithmetic(lambda use: numbers[use.name]))


# The formula for a call of one of the user's functions, given its arguments' text.
Call = Callable[[Token, list[str]], str]


def read_formula(
    tokens: Tokens,
    where: Location,
    declared: Collection[str],
    functions: Mapping[str, Call] | None = None,
) -> Formula:
    """`where` is blamed if there are no tokens. A `declared` name is never a function."""
    if not tokens:
        raise InputError("an expression is missing", where)
    _refuse_stacked_powers(tokens)
    pieces, uses = list[str](), dict[str, Location]()
    while (position := len(pieces)) < len(tokens):
        token, skipped = tokens[position], 0
        text, before = token.text, tokens[position - 1] if position else None
        after_value = before is not None and (before.kind != "symbol" or before.text == ")")
        if token.kind == "number":
            text = text.lower().replace("d", "e").replace(".e", "e")
        elif token.kind == "name":
            called = position + 1 < len(tokens) and tokens[position + 1].text == "("
            if called and text not in declared and text.lower() in BUILT_IN:
                text = text.lower()
            elif called and text not in declared:
                if not functions or text not in functions:
                    raise _unknown_function(token, declared)
                skipped = closing(tokens, position + 1) - position
                arguments = [
                    read_formula(argument, token.where, declared, functions)
                    for argument in split(tokens[position + 2 : position + skipped], ",")
                ]
                for argument in arguments:
                    uses = {**argument.uses, **uses}
                text = functions[text](token, [argument.text for argument in arguments])
            else:
                uses.setdefault(text, token.where)
        elif text not in (*_BINARY, "^", "(", ")", ","):
            remedy = "Expressions have + - * / ^, comparisons and functions."
            cause = f"{quoted([token])} is not supported in an expression"
            raise InputError(cause, token.where, remedy)
        if after_value and token.kind != "symbol":
            remedy = "Is an operator or a semicolon missing?"
            raise InputError(f"{quoted([token])} follows a complete value", token.where, remedy)
        spaced = f" {text} " if after_value and text in _BINARY else text
        pieces += [", " if text == "," else spaced, *[""] * skipped]
    _bracket_comparisons(tokens, pieces)
    text = located("".join(pieces), tokens[0].where)
    return Formula(text, tokens[0].where, uses)


def _bracket_comparisons(tokens: Tokens, pieces: list[str]) -> None:
    """A side that is itself a comparison needs brackets in our grammar. `pieces` go by token."""
    start = 0
    for side in split(tokens, "="):
        if len(split(side, *COMPARISONS)) > 1:
            pieces[start] = "(" + pieces[start]
            pieces[start + len(side) - 1] += ")"
        start += len(side) + 1


def _unknown_function(token: Token, declared: Collection[str]) -> InputError:
    near = near_miss(token.text, [*declared, *sorted(BUILT_IN)])
    remedy = f"For a MATLAB function in `model`, add: external_function(name={token.text});"
    cause = f"'{token.text}' is neither declared nor a built-in function"
    return InputError(cause, token.where, near or remedy)


def _refuse_stacked_powers(tokens: Tokens) -> None:
    """MATLAB reads a^b^c from the left, we read it from the right, and Dynare refuses it."""
    in_exponent = [False]
    for before, token in itertools.pairwise(tokens):
        if before.text == "(":
            in_exponent.append(False)
        if token.text == ")" and len(in_exponent) > 1:
            in_exponent.pop()
        elif token.text == "^":
            if in_exponent[-1]:
                raise InputError("a^b^c is ambiguous", token.where, "Add parentheses.")
            in_exponent[-1] = True
        elif token.text in (*_BINARY, ",") and before.text != "^":
            in_exponent[-1] = False


def names_used(text: str) -> set[str]:
    return {match[1] for match in _TERM.finditer(text)}


def substitute(text: str, replacement: Callable[[str, int], str | None]) -> str:
    """The text with each name and its lead or lag replaced. `None` leaves one as it is."""
    return _TERM.sub(lambda match: replacement(match[1], int(match[2] or 0)) or match[0], text)


def renamed(text: str, names: Mapping[str, str]) -> str:
    return substitute(text, lambda name, shift: None if shift else names.get(name))


def shifted(text: str, periods: int, series: Collection[str]) -> str:
    """The text with each of the series that many periods later."""

    def moved(name: str, shift: int) -> str | None:
        return timed(name, shift + periods) if name in series else None

    return substitute(text, moved) if periods else text


def timed(name: str, shift: int) -> str:
    return f"{name}({shift:+d})" if shift else name


def enclosed(text: str) -> str:
    """The text, safe to use as an operand."""
    return text if re.fullmatch(r"[\w.]+", text) else f"({text})"


def literal(number: float) -> str:
    return enclosed(repr(number).removesuffix(".0"))
