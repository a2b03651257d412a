"""Parsed expressions as MathML, which browsers typeset with no script and no network."""

from __future__ import annotations

import itertools
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from hybridrbc_cli.presentation.glossary import NO_GLOSSARY, Glossary
from hybridrbc_cli.presentation.symbols import GREEK
from hybridrbc_cli.spec.expression import Expression
from hybridrbc_cli.spec.functions import RESERVED
from hybridrbc_cli.spec.syntax import Call, Chain, Name, Negation, Number, Tree, whole_number

MINUS = "\N{MINUS SIGN}"
_SIGNS = {"add": "+", "subtract": MINUS}
_TESTS = {
    "less": "<",
    "at_most": "\N{LESS-THAN OR EQUAL TO}",
    "greater": ">",
    "at_least": "\N{GREATER-THAN OR EQUAL TO}",
    "equal": "=",
    "unequal": "\N{NOT EQUAL TO}",
    "and": "\N{LOGICAL AND}",
    "or": "\N{LOGICAL OR}",
}


def _tag(name: str, *children: str) -> Markup:
    """Children that are not `Markup` are escaped."""
    return Markup(f"<{name}>{{}}</{name}>").format(Markup().join(children))


def _row(*children: str) -> Markup:
    return _tag("mrow", *children)


def _fenced(inner: Markup, left: str = "(", right: str = ")") -> Markup:
    """Brackets grow only around what is tall."""
    stretchy = "true" if "<mfrac>" in inner else "false"
    fence = Markup('<mo stretchy="{}">{}</mo>')
    return _row(fence.format(stretchy, left), inner, fence.format(stretchy, right))


def _listed(items: Iterable[Markup]) -> Markup:
    return _tag("mo", ",").join(items)


def _level(tree: Tree) -> str:
    """The loosest operation at the top: sum, product or power, and otherwise atom."""
    if not isinstance(tree, Chain):
        return "sum" if isinstance(tree, Negation) else "atom"
    operation = tree.rest[0][0]
    if operation in _TESTS:
        return "atom"  # it brings its own brackets
    return "sum" if operation in _SIGNS else "power" if operation == "power" else "product"


def _split(name: str) -> tuple[str, str]:
    """A letter and its subscript, as in rho_a, or else the whole name."""
    head, _, tail = name.partition("_")
    return (head, tail) if tail and (head in GREEK or len(head) == 1) else (name, "")


@dataclass(frozen=True)
class Typesetter:
    """Names in `dated` get a time subscript. With None every name does, as in the data."""

    dated: Container[str] | None = ()
    glossary: Glossary = NO_GLOSSARY

    def relation(self, sides: Sequence[Expression | Markup], signs: Sequence[str]) -> Markup:
        """Each term is a formula of its own, since a browser breaks lines only between those."""
        pieces = []
        for sign, side in zip(("", *signs), sides, strict=True):
            terms = [("", side)] if isinstance(side, Markup) else list(self._terms(side.tree))
            for operator, term in [(sign, terms[0][1]), *terms[1:]]:
                lead = Markup('<mo form="infix">{}</mo>').format(operator) if operator else ""
                pieces.append(Markup('<math displaystyle="true">{}{}</math>').format(lead, term))
        return Markup("<wbr>").join(pieces)

    def symbol(self, name: str, shift: int = 0) -> Markup:
        head, tail = _split(name)
        base = _tag("mi", GREEK.get(head, head))
        below = [_tag("mn" if tail.isdecimal() else "mi", GREEK.get(tail, tail))] if tail else []
        if own := self.glossary.symbol(name):
            base, below = _fenced(Markup(own.mathml)) if own.is_sum else Markup(own.mathml), []
        if self.dated is None or name in self.dated:
            step = _tag("mo", "+" if shift > 0 else MINUS) + _tag("mn", str(abs(shift)))
            below.append(_tag("mi", "t") + (step if shift else ""))
        return _tag("msub", base, _row(_listed(below))) if below else base

    def typeset(self, tree: Tree) -> Markup:
        match tree:
            case Number():
                return _number(tree.value)
            case Name():
                return self.symbol(tree.name)
            case Negation():
                return _row(_tag("mo", MINUS), self._operand(tree.operand, "sum"))
            case Call():
                return self._call(tree)
        if tree.rest[0][0] in _TESTS:
            rest = (_tag("mo", _TESTS[test]) + self.typeset(side) for test, side in tree.rest)
            return _fenced(_row(self.typeset(tree.first), *rest), "[", "]")
        if _level(tree) == "power":
            return self._power(self.typeset(tree.first), self.typeset(tree.rest[0][1]))
        if _level(tree) == "product":
            return self._product(tree)
        terms = self._terms(tree)
        return _row(*((_tag("mo", sign) if sign else "") + term for sign, term in terms))

    def _terms(self, tree: Tree) -> Iterator[tuple[str, Markup]]:
        if not (isinstance(tree, Chain) and _level(tree) == "sum"):
            yield "", self.typeset(tree)
            return
        yield "", self.typeset(tree.first)
        for operation, term in tree.rest:
            signed = isinstance(term, Chain) and isinstance(term.first, Negation)
            yield _SIGNS[operation], self._operand(term, "sum", *["product"] * signed)

    @staticmethod
    def _power(base: Markup, exponent: Markup) -> Markup:
        if base.startswith("<msub>"):
            return _tag("msubsup", base[len("<msub>") : -len("</msub>")], exponent)
        return _tag("msup", base if base.startswith(("<mi>", "<mn>")) else _fenced(base), exponent)

    def _operand(self, tree: Tree, *bracketed: str) -> Markup:
        return _fenced(self.typeset(tree)) if _level(tree) in bracketed else self.typeset(tree)

    def _product(self, chain: Chain) -> Markup:
        """A run of factors and the divisors after it make a fraction, as in (a b / c) d."""
        groups: list[tuple[list[Tree], list[Tree]]] = [([chain.first], [])]
        for operation, factor in chain.rest:
            if operation == "multiply" and groups[-1][1]:
                groups.append(([], []))
            groups[-1][operation == "divide"].append(factor)
        parts = [
            _tag("mfrac", self._alone(above), self._alone(below))
            if below
            else self._factors(above, leading=not i)
            for i, (above, below) in enumerate(groups)
        ]
        return _row(_tag("mo", "\N{DOT OPERATOR}").join(parts))

    def _alone(self, factors: Sequence[Tree]) -> Markup:
        return self.typeset(factors[0]) if len(factors) == 1 else self._factors(factors, True)

    def _factors(self, factors: Sequence[Tree], leading: bool) -> Markup:
        first = factors[0]
        bare = leading and isinstance(first, Negation)
        row = self.typeset(first) if bare else self._operand(first, "sum")
        for before, factor in itertools.pairwise(factors):
            # Two letters may stand side by side. A word or a number needs a sign to set it off.
            tight = self._is_terse(factor) and (
                isinstance(before, Number) or self._is_terse(before)
            )
            row += Markup('<mspace width="0.17em"/>') if tight else _tag("mo", "\N{DOT OPERATOR}")
            row += self._operand(factor, "sum")
        return _row(row)

    def _is_terse(self, tree: Tree) -> bool:
        match tree:
            case Name(name=name) | Call(callee=Name(name=name)):
                head = _split(name)[0]
                return len(head) == 1 or head in GREEK
            case Chain() if _level(tree) == "power":
                return self._is_terse(tree.first)
        return _level(tree) == "sum"

    def _call(self, call: Call) -> Markup:
        name = call.callee.name
        shift = whole_number(call.arguments[0]) if len(call.arguments) == 1 else None
        is_series = name not in RESERVED if self.dated is None else name in self.dated
        if is_series and shift is not None:
            return self.symbol(name, shift)
        setter = Typesetter((), self.glossary) if name == "steady_state" else self
        inner = _listed(map(setter.typeset, call.arguments))
        if name == "steady_state":
            return _tag("msub", _fenced(inner), _tag("mi", "ss"))
        if name == "sqrt":
            return _tag("msqrt", inner)
        if name == "abs":
            return _fenced(inner, "|", "|")
        if name == "diff" and len(call.arguments) == 1:
            name = GREEK["Delta"]
        return _row(Markup('<mi mathvariant="normal">{}</mi>').format(name), _fenced(inner))


def _number(value: float) -> Markup:
    digits, _, power = repr(value).removesuffix(".0").partition("e")
    if not power:
        return _tag("mn", digits)
    exponent = _row(_tag("mo", MINUS) if int(power) < 0 else "", _tag("mn", str(abs(int(power)))))
    ten = _tag("msup", _tag("mn", "10"), exponent)
    return _row(_tag("mn", digits), _tag("mo", "\N{MULTIPLICATION SIGN}"), ten)
