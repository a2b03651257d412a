"""The expressions of Dynare's macro language, parsed into functions of the macro variables."""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Callable, Iterator, MutableMapping
from dataclasses import dataclass

from hybridrbc_cli.problems import near_miss
from hybridrbc_cli.spec.dynare import macro_values as values
from hybridrbc_cli.spec.dynare.macro_values import MAX_DEPTH, Budget, MacroError, Value

Names = MutableMapping[str, Value]
Term = Callable[[Names], Value]

_TOKEN = re.compile(
    r'//.*|"[^"]*"|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|[A-Za-z_]\w*'
    r"|&&|\|\||[=!<>]=|\S"
)
_NAME = re.compile(r"[A-Za-z_]\w*")
_NUMBER = re.compile(r"\.?[0-9]")
# From the loosest to the tightest. Signs, casts and powers bind tighter still.
_LEVELS = (
    *(("||",), ("&&",), ("==", "!="), ("<", ">", "<=", ">="), ("in",), (":",)),
    *(("|",), ("&",), ("+", "-"), ("*", "/")),
)
_CASTS = ("bool", "real", "string", "tuple", "array")


@dataclass(frozen=True)
class Function:
    """What `@#define f(x) = ...` makes. It is stored under the name `f()`."""

    arguments: list[str]
    body: Term


@dataclass(frozen=True)
class Loop:
    """`targets in source when condition`, in `@#for` or a comprehension."""

    targets: list[str]
    source: Term
    condition: Term | None

    def turns(self, names: Names, budget: Budget) -> Iterator[Value]:
        """The items that meet the condition, each bound to the targets in `names` in turn."""
        items = self.source(names)
        if not isinstance(items, list):
            raise MacroError(f"a loop runs over an array, not a value of type {values.kind(items)}")
        for item in items:
            budget.spend()
            parts = item if len(self.targets) > 1 else (item,)
            if not isinstance(parts, tuple) or len(parts) != len(self.targets):
                raise MacroError(f"each item must be a tuple of {len(self.targets)} values")
            names.update(zip(self.targets, parts, strict=True))
            if self.condition is None or values.truth(self.condition(names)):
                yield item


class MacroParser:
    def __init__(self, text: str, budget: Budget) -> None:
        self.tokens = [token for token in _TOKEN.findall(text) if not token.startswith("//")]
        budget.spend(len(self.tokens))
        self.budget, self.position, self.depth = budget, 0, 0

    def peek(self, ahead: int = 0) -> str:
        position = self.position + ahead
        return self.tokens[position] if position < len(self.tokens) else ""

    def take(self) -> str:
        self.position += 1
        return self.peek(-1)

    def accept(self, token: str) -> bool:
        return self.peek() == token and bool(self.take())

    def unexpected(self, wanted: str) -> MacroError:
        found = f"has '{self.peek()[:40]}'" if self.peek() else "ends"
        return MacroError(f"the macro expression {found} where it needs {wanted}")

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"'{token}'")

    def finish(self) -> None:
        if self.peek():
            raise self.unexpected("to end")

    def name(self) -> str:
        if not _NAME.fullmatch(self.peek()):
            raise self.unexpected("a name")
        return self.take()

    def targets(self) -> list[str]:
        """A name, or names in parentheses."""
        if not self.accept("("):
            return [self.name()]
        names = [self.name()]
        while self.accept(","):
            names.append(self.name())
        self.expect(")")
        return names

    def loop(self) -> Loop:
        targets = self.targets()
        self.expect("in")
        source = self.expression()
        return Loop(targets, source, self.expression() if self.accept("when") else None)

    def expression(self, level: int = 0) -> Term:
        if level == len(_LEVELS):
            return self.signed()
        first, rest = self.expression(level + 1), []
        while self.peek() in _LEVELS[level]:
            rest.append((self.take(), self.expression(level + 1)))
        if not rest:
            return first
        if rest[0][0] == ":":
            if len(rest) > 2:
                raise MacroError("a range is first:last or first:step:last")
            step = rest[0][1] if len(rest) == 2 else lambda names: 1.0
            last = rest[-1][1]
            return lambda names: values.span(first(names), step(names), last(names), self.budget)

        def chain(names: Names) -> Value:
            result = first(names)
            for symbol, operand in rest:
                if symbol == "&&":
                    result = values.truth(result) and values.truth(operand(names))
                elif symbol == "||":
                    result = values.truth(result) or values.truth(operand(names))
                else:
                    result = values.combine(symbol, result, operand(names), self.budget)
            return result

        return chain

    def signed(self) -> Term:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise MacroError(f"the macro expression nests more than {MAX_DEPTH} levels deep")
        term = self.prefixed()
        self.depth -= 1

        def paid(names: Names) -> Value:
            self.budget.spend()
            return term(names)

        return paid

    def prefixed(self) -> Term:
        budget = self.budget
        if self.peek() in ("-", "+", "!"):
            symbol, operand = self.take(), self.signed()
            if symbol == "!":
                return lambda names: not values.truth(operand(names))
            return lambda names: values.combine(symbol, 0.0, operand(names), budget)
        if self.peek() == "(" and self.peek(1) in _CASTS and self.peek(2) == ")":
            _, target, _, operand = self.take(), self.take(), self.take(), self.signed()
            return lambda names: values.cast(target, budget.weigh(operand(names)))
        base = self.atom()
        if self.accept("["):
            whole, indices = base, self.items("]")
            base = lambda names: values.pick(whole(names), indices(names), budget)  # noqa: E731
        if not self.accept("^"):
            return base
        exponent = self.signed()
        return lambda names: values.combine("^", base(names), exponent(names), budget)

    def items(self, closing: str, first: Term | None = None) -> Term:
        terms = [first] if first else []
        while not self.accept(closing):
            if terms and not self.accept(","):
                raise self.unexpected(f"',' or '{closing}'")
            if not (terms and self.peek() == closing):
                terms.append(self.expression())
        return lambda names: self.budget.weigh([term(names) for term in terms])

    def atom(self) -> Term:
        token = self.peek()
        if self.accept("["):
            return self.array()
        if self.accept("("):
            first = self.expression()
            if self.accept(")"):
                return first
            items = self.items(")", first)
            return lambda names: tuple(items(names))
        literal: Value
        if _NUMBER.match(token):
            literal = float(token.lower().replace("d", "e"))
        elif token in ("true", "false"):
            literal = token == "true"
        elif len(token) > 1 and token[0] == '"':
            literal = token[1:-1]
        elif _NAME.fullmatch(token):
            return self.named(self.take())
        else:
            raise self.unexpected("a value")
        self.take()
        return lambda names: literal

    def named(self, name: str) -> Term:
        if not self.accept("("):
            return lambda names: _variable(name, names)
        if name == "defined":
            asked = self.name()
            self.expect(")")
            return lambda names: is_defined(asked, names)
        arguments = self.items(")")

        def called(names: Names) -> Value:
            given, function = arguments(names), names.get(f"{name}()")
            if function is None:
                return values.call(name, given, self.budget)
            if len(given) != len(function.arguments):
                raise MacroError(f"{name}() takes ({', '.join(function.arguments)})")
            return function.body(ChainMap(dict(zip(function.arguments, given, strict=True)), names))

        return called

    def array(self) -> Term:
        """What follows `[`: items, `term for loop`, or a loop with a condition, which filters."""
        start = self.position
        first = None if self.peek() == "]" else self.expression()
        if self.peek() == "when":
            self.budget.spend(self.position - start)
            self.position, first = start, None
        elif not self.accept("for"):
            return self.items("]", first)
        loop = self.loop()
        self.expect("]")

        def comprehension(names: Names) -> Value:
            turns = loop.turns(names, self.budget)  # as in Dynare, its targets stay set afterwards
            return [self.budget.weigh(first(names) if first else item, 1) for item in turns]

        return comprehension


def is_defined(name: str, names: Names) -> bool:
    return name in names or f"{name}()" in names


def _variable(name: str, names: Names) -> Value:
    if name not in names:
        remedy = near_miss(name, names) or f"Add a line such as `@#define {name} = 1`."
        raise MacroError(f"the macro variable '{name}' is not defined", remedy)
    return names[name]
