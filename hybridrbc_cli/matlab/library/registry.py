"""The table of built-in functions.

A built-in is a Python function of MATLAB values. It returns a value, or a tuple of its outputs, in
any form that `from_python` takes. With a keyword `call` it is also told how it was called.
"""

from __future__ import annotations

import functools
import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from hybridrbc_cli.matlab.errors import UnsupportedError
from hybridrbc_cli.matlab.values import Value
from hybridrbc_cli.problems import printable

if TYPE_CHECKING:
    from hybridrbc_cli.matlab.interpreter import Interpreter

F = TypeVar("F", bound=Callable[..., Any])

_MODULES = (
    *("inert", "elementary", "distributions", "shapes", "reductions", "sets", "linear_algebra"),
    *(
        "numerics",
        "solvers",
        "strings",
        "formatting",
        "patterns",
        "containers",
        "language",
        "files",
    ),
)
_HAS_STAR_ARGUMENTS = 0x04  # a flag of code objects


class Takes(Enum):
    """The inputs that a function is called with. Any other unknown one makes the result unknown."""

    NUMBERS = auto()  # nothing symbolic or unknown, at any depth
    TERMS = auto()  # values with symbolic or unknown parts
    ANYTHING = auto()


class Reach(Enum):
    """What a function may change besides its outputs."""

    NOTHING = auto()
    CALLS = auto()  # whatever the function that is its first input does
    FILES = auto()
    WORKSPACE = auto()  # any of its caller's variables, unless it is asked for an output
    ANYTHING = auto()


class Invocation(NamedTuple):
    matlab: Interpreter
    name: str
    outputs: int

    def refusal(self, option: str) -> UnsupportedError:
        return UnsupportedError(f"`{self.name}` is not computed with '{printable(option[:60])}'")


@dataclass
class Builtin:
    name: str
    function: Callable[..., Any]
    takes: Takes
    reach: Reach
    writes: tuple[tuple[str, ...], ...] = ()
    is_hosts: bool = False

    @functools.cached_property
    def arity(self) -> range:
        if self.is_hosts:
            return range(sys.maxsize)
        code = self.function.__code__
        most = sys.maxsize if code.co_flags & _HAS_STAR_ARGUMENTS else code.co_argcount + 1
        return range(code.co_argcount - len(self.function.__defaults__ or ()), most)

    def run(self, call: Invocation, arguments: list[Value]) -> Any:
        if not self.is_hosts and self.function.__code__.co_kwonlyargcount:
            return self.function(*arguments, call=call)
        return self.function(*arguments)


_TABLE: dict[str, Builtin] = {}


def builtin(
    names: str, takes: Takes = Takes.NUMBERS, reach: Reach = Reach.NOTHING
) -> Callable[[F], F]:
    """Register a function under each of the names, which blanks separate."""

    def register(function: F) -> F:
        _TABLE.update({name: Builtin(name, function, takes, reach) for name in names.split()})
        return function

    return register


@functools.cache
def builtins() -> dict[str, Builtin]:
    for module in _MODULES:
        importlib.import_module(f"{__package__}.{module}")
    return _TABLE
