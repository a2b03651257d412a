"""The syntax tree of MATLAB code."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hybridrbc_cli.problems import Location

IGNORED = "~"  # the name of an input or output that is not wanted


@dataclass(eq=False)
class Constant:
    """A number, a matrix of numbers, text, or the `:` that stands for a whole dimension."""

    value: np.ndarray


@dataclass(eq=False)
class Identifier:
    name: str


@dataclass(eq=False)
class LastIndex:
    """`end` in a subscript."""


@dataclass(eq=False)
class Unary:
    sign: str
    operand: Expr


@dataclass(eq=False)
class Infix:
    """Operations from left to right, kept flat so that a long sum is not deep."""

    first: Expr
    rest: list[tuple[str, Expr]]


@dataclass(eq=False)
class Range:
    start: Expr
    step: Expr | None
    stop: Expr


@dataclass(eq=False)
class Subscript:
    """`kind` is '(', '{' or '.'. A field has its `name`, or one argument that computes it."""

    kind: str
    arguments: list[Expr]
    name: str | None = None


@dataclass(eq=False)
class Access:
    """Indexing or a call. Which it is depends on whether the name is a variable when it runs."""

    base: Expr
    subscripts: list[Subscript]


@dataclass(eq=False)
class Brackets:
    rows: list[list[Expr]]
    is_cell: bool


@dataclass(eq=False)
class NamedHandle:
    name: str


@dataclass(eq=False)
class Lambda:
    inputs: list[str]
    body: Expr
    text: str

    @cached_property
    def free_names(self) -> set[str]:
        return names_in(self.body).difference(self.inputs)


Expr = (
    Constant | Identifier | LastIndex | Unary | Infix | Range | Access | Brackets | NamedHandle
    | Lambda
)  # fmt: skip


@dataclass(eq=False)
class AssignmentTarget:
    name: str
    subscripts: list[Subscript]


@dataclass(eq=False)
class Assignment:
    where: Location
    targets: list[AssignmentTarget]
    value: Expr


@dataclass(eq=False)
class BareExpression:
    """With `is_command` it was written as words, as in `load data.mat`."""

    where: Location
    value: Expr
    is_command: bool = False


@dataclass(eq=False)
class Clause:
    """An `if`, `elseif` or `case`."""

    where: Location
    test: Expr
    body: list[Stmt]


@dataclass(eq=False)
class IfBlock:
    where: Location
    clauses: list[Clause]
    otherwise: list[Stmt]


@dataclass(eq=False)
class SwitchBlock:
    where: Location
    subject: Expr
    clauses: list[Clause]
    otherwise: list[Stmt]


@dataclass(eq=False)
class ForBlock:
    where: Location
    name: str
    values: Expr
    body: list[Stmt]


@dataclass(eq=False)
class WhileBlock:
    where: Location
    test: Expr
    body: list[Stmt]


@dataclass(eq=False)
class TryBlock:
    where: Location
    body: list[Stmt]
    name: str | None
    handler: list[Stmt]


@dataclass(eq=False)
class Jump:
    """`break`, `continue` or `return`."""

    where: Location
    word: str


@dataclass(eq=False)
class Declaration:
    """`global` or `persistent`."""

    where: Location
    word: str
    names: list[str]


Stmt = (
    Assignment | BareExpression | IfBlock | SwitchBlock | ForBlock | WhileBlock | TryBlock | Jump
    | Declaration
)  # fmt: skip


@dataclass(eq=False)
class FunctionDefinition:
    """`parent` is the function that a nested one shares its variables with."""

    where: Location
    name: str
    inputs: list[str]
    outputs: list[str]
    body: list[Stmt] = field(default_factory=list)
    parent: FunctionDefinition | None = None

    @cached_property
    def names(self) -> set[str]:
        return names_in(self.body).union(self.inputs, self.outputs)


@dataclass(eq=False)
class Script:
    """A file. That of a function has no statements, and the first of its `functions` is it."""

    statements: list[Stmt]
    functions: dict[str, FunctionDefinition]

    @property
    def main(self) -> FunctionDefinition | None:
        return None if self.statements else next(iter(self.functions.values()), None)


def walk(code: Any) -> Iterator[Any]:
    """Every node of a statement, an expression or a list of them."""
    pending = [code]
    while pending:
        node = pending.pop()
        if isinstance(node, list | tuple):
            pending += reversed(node)
        elif type(node).__module__ == __name__:
            yield node
            pending += reversed(vars(node).values())


def names_in(code: Any) -> set[str]:
    named = Identifier | AssignmentTarget | ForBlock
    return {node.name for node in walk(code) if isinstance(node, named)}
