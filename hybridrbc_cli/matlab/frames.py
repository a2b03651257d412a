"""The variables: a frame for the base workspace and for each running function, and the globals."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.matlab.tree import FunctionDefinition, Script
from hybridrbc_cli.matlab.values import EMPTY, Value

Variables = dict[str, Value]


@dataclass(eq=False)
class StackFrame:
    """`links` has the key in `shared` of each name that is declared global or persistent."""

    shared: Variables
    own: Variables = field(default_factory=dict)
    links: dict[str, str] = field(default_factory=dict)
    script: Script | None = None
    function: FunctionDefinition | None = None
    inputs: int = 0
    outputs: int = 0
    # In a trace: where the function has already returned, each with its condition and variables.
    exits: list[tuple[Any, Snapshot]] = field(default_factory=list)

    def get(self, name: str) -> Value | None:
        return self.shared.get(self.links[name]) if name in self.links else self.own.get(name)

    def set(self, name: str, value: Value) -> None:
        if name in self.links:
            self.shared[self.links[name]] = value
        else:
            self.own[name] = value

    def clear(self, name: str) -> None:
        self.own.pop(name, None)
        self.links.pop(name, None)

    def names(self) -> list[str]:
        spend(len(self.own) // 10)
        return [*self.own, *self.links]

    def link(self, name: str, key: str) -> None:
        """A new global starts with the local variable's value, if there is one."""
        self.shared.setdefault(key, self.own.pop(name, EMPTY))
        self.links[name] = key


def persistent_key(function: FunctionDefinition | None, name: str) -> str:
    return f"{name} in {function.where if function else ''}"


Snapshot = list[Variables]


def scopes(stack: list[StackFrame]) -> list[Variables]:
    """The globals, and then each frame's own variables."""
    return [stack[0].shared, *(frame.own for frame in stack)]


def snapshot(stack: list[StackFrame]) -> Snapshot:
    spend(sum(map(len, scopes(stack))) // 5)
    return [dict(variables) for variables in scopes(stack)]


def restore(stack: list[StackFrame], saved: Snapshot) -> None:
    for variables, kept in zip(scopes(stack), saved, strict=True):
        variables.clear()
        variables.update(kept)
