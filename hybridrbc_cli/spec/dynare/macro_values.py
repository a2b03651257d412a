"""The values of Dynare's macro language, and its operators and functions."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

MAX_STEPS = 1_000_000  # lines, loop turns, operations and array elements, over a whole file
MAX_DEPTH = 30

# A boolean, a real, a string, a tuple or an array, as bool, float, str, tuple and list.
Value = Any

_KINDS = {bool: "boolean", float: "real", str: "string", tuple: "tuple", list: "array"}
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
_REAL_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{
        name: getattr(math, name)
        for name in (
            *("exp", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sqrt", "cbrt"),
            *("floor", "ceil", "trunc", "erf", "erfc", "gamma", "lgamma"),
        )
    },
    **dict.fromkeys(("log", "ln"), lambda x: math.log(x)),
    "max": lambda a, b: max(a, b),
    "min": lambda a, b: min(a, b),
    "mod": math.fmod,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "normcdf": lambda x, mean=0.0, sd=1.0: math.erfc((mean - x) / sd / math.sqrt(2)) / 2,
    "normpdf": lambda x, mean=0.0, sd=1.0: (
        math.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))
    ),
}


class MacroError(Exception):
    """A fault in a directive. The processor adds the line."""


class Budget:
    """The work that a file's macros may still do. Work is paid for before it is done."""

    def __init__(self) -> None:
        self.left: float = MAX_STEPS

    def spend(self, steps: float = 1) -> None:
        self.left -= steps
        if not self.left >= 0:
            raise MacroError(f"the macros pass the limit of {MAX_STEPS:,} steps")

    def weigh(self, value: Value, depth: int = 0) -> Value:
        """Pay for a new value in full, so that sharing cannot hide a huge one."""
        if depth > MAX_DEPTH:
            raise MacroError(f"an array nests more than {MAX_DEPTH} levels deep")
        self.spend(1 + len(value) // 16 if isinstance(value, str) else 1)
        for item in value if isinstance(value, list | tuple) else ():
            self.weigh(item, depth + 1)
        return value


def kind(value: Value) -> str:
    return _KINDS[type(value)]


def shown(value: Value) -> str:
    """What `@{...}` puts in the text."""
    if isinstance(value, list | tuple):
        inside = ", ".join(map(shown, value))
        return f"[{inside}]" if isinstance(value, list) else f"({inside})"
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:.15g}"


def truth(value: Value) -> bool:
    if not isinstance(value, bool | float):
        raise MacroError(f"a condition must be a boolean or a real, not of type {kind(value)}")
    return bool(value)


def _identity(value: Value) -> Any:
    """Equal for equal values. Unlike in Python, `true` is not 1."""
    inner = tuple(map(_identity, value)) if isinstance(value, list | tuple) else value
    return kind(value), inner


def span(first: Value, step: Value, last: Value, budget: Budget) -> list[float]:
    if {kind(first), kind(step), kind(last)} != {"real"} or step == 0:
        raise MacroError("a range needs real ends, and a step that is not 0")
    budget.spend(max((last - first) / step, 0))
    items = []
    while first <= last if step > 0 else first >= last:
        budget.spend()
        items.append(first)
        first += step
    return items


def combine(symbol: str, left: Value, right: Value, budget: Budget) -> Value:
    """A binary operator, other than `&&`, `||` and `:`."""
    budget.weigh(left), budget.weigh(right)
    kinds = kind(left), kind(right)
    if symbol in ("==", "!="):
        return (_identity(left) == _identity(right)) == (symbol == "==")
    if symbol == "in" and kinds[1] in ("array", "tuple"):
        return _identity(left) in map(_identity, right)
    if symbol in _ORDER and kinds in (("real", "real"), ("string", "string")):
        return _ORDER[symbol](left, right)
    if symbol in _ARITHMETIC and kinds == ("real", "real"):
        return _real(symbol, _ARITHMETIC[symbol], left, right)
    if symbol == "+" and kinds in (("string", "string"), ("array", "array")):
        return left + right
    if symbol == "^" and kinds == ("array", "real") and right >= 1 and right.is_integer():
        budget.spend(right)
        product = left
        for _ in range(int(right) - 1):
            product = _product(product, left, budget)
        return product
    if symbol == "*" and kinds == ("array", "array"):
        return _product(left, right, budget)
    if symbol in ("-", "&", "|") and kinds == ("array", "array"):
        in_left, in_right = set(map(_identity, left)), set(map(_identity, right))
        if symbol == "-":
            return [item for item in left if _identity(item) not in in_right]
        if symbol == "&":
            return [item for item in right if _identity(item) in in_left]
        return left + list({_identity(x): x for x in right if _identity(x) not in in_left}.values())
    raise MacroError(f"'{symbol}' does not apply to the types {kinds[0]} and {kinds[1]}")


def _product(left: list[Value], right: list[Value], budget: Budget) -> list[Value]:
    def parts(item: Value) -> Iterable[Value]:
        return item if isinstance(item, tuple) else (item,)

    budget.spend(len(left) * len(right))
    return [budget.weigh((*parts(a), *parts(b))) for a, b in itertools.product(left, right)]


def _real(name: str, function: Callable[..., float], *arguments: float) -> float:
    try:
        return float(function(*arguments))
    except (ArithmeticError, ValueError, TypeError):
        raise MacroError(f"'{name}' has no value for {shown(arguments)}") from None


def pick(value: Value, indices: list[Value], budget: Budget) -> Value:
    """`value[indices]`, counting from 1. One index gives an element, and several give a part."""
    if not isinstance(value, list | str):
        raise MacroError(f"a value of type {kind(value)} cannot be indexed")
    flat = [i for index in indices for i in (index if isinstance(index, list) else [index])]
    for index in flat:
        if not (isinstance(index, float) and index.is_integer() and 1 <= index <= len(value)):
            raise MacroError(f"the index {shown(index)[:40]} is not from 1 to {len(value)}")
    items = budget.weigh([value[int(index) - 1] for index in flat])
    if isinstance(value, str):
        return "".join(items)
    return items[0] if len(items) == 1 else items


def cast(target: str, value: Value) -> Value:
    many = isinstance(value, list | tuple)
    if target in ("array", "tuple"):
        items = value if many else [value]
        return list(items) if target == "array" else tuple(items)
    if target == "string":
        return shown(value)
    if many and len(value) == 1:
        return cast(target, value[0])
    if target == "bool" and isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    try:
        return float(value) if target == "real" else bool(float(value))
    except (TypeError, ValueError):
        raise MacroError(f"{shown(value)[:40]} cannot be made a {target}") from None


def call(name: str, arguments: list[Value], budget: Budget) -> Value:
    """A built-in function."""
    kinds = [kind(argument) for argument in arguments]
    if name in _REAL_FUNCTIONS and set(kinds) == {"real"}:
        return _real(name, _REAL_FUNCTIONS[name], *arguments)
    if len(arguments) == 1 and name.startswith("is") and name[2:] in _KINDS.values():
        return kinds[0] == name[2:]
    if name in ("length", "empty", "isempty") and kinds in (["string"], ["tuple"], ["array"]):
        return float(len(arguments[0])) if name == "length" else not arguments[0]
    if name == "sum" and kinds == ["array"] and {*map(kind, arguments[0])} <= {"real"}:
        return float(sum(budget.weigh(arguments[0])))
    raise MacroError(f"there is no macro function {name}({', '.join(kinds[:5])})")
