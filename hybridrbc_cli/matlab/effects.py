"""What code may read and write, found without running it, and what follows from not running it."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hybridrbc_cli.matlab import tree
from hybridrbc_cli.matlab.errors import MatlabError, UnsupportedError
from hybridrbc_cli.matlab.frames import persistent_key
from hybridrbc_cli.matlab.indexing import stored
from hybridrbc_cli.matlab.library.registry import Builtin, Reach
from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.matlab.values import (
    EMPTY,
    FunctionHandle,
    Struct,
    Unknown,
    Value,
    as_text,
    is_text,
    parts,
)
from hybridrbc_cli.problems import Location

if TYPE_CHECKING:
    from hybridrbc_cli.matlab.interpreter import Interpreter

Written = tuple[str, ...]  # a variable and its leading fields


@dataclass
class Effects:
    """`shared` has those of the `writes` that called functions make to globals.

    `anything` is what makes the other sets incomplete, if something does.
    """

    reads: set[str] = field(default_factory=set)
    writes: set[Written] = field(default_factory=set)
    shared: set[Written] = field(default_factory=set)
    calls: set[str] = field(default_factory=set)
    writes_files: bool = False
    anything: Unknown | None = None


class UndecidedJump(Exception):
    """Skipped code might have left its loop or function, so the rest of that must be skipped."""

    def __init__(self, unknown: Unknown) -> None:
        self.unknown = unknown


def effects_of(m: Interpreter, code: Any) -> Effects:
    """`code` is a statement, an expression or a function handle, or a list of them."""
    return _Survey(m).of(code).effects


def skip(m: Interpreter, code: Any, unknown: Unknown) -> None:
    """In place of running the code, make all that it may write unknown."""
    survey = _Survey(m).of(code)
    effects = survey.effects
    if effects.anything:
        raise UnsupportedError(
            f"this code depends on {unknown.cause}, and cannot be left out, since "
            f"{effects.anything.cause} could change anything",
            effects.anything.where or m.where,
            "If it does not bear on the model or the data, delete it or make it a comment.",
        )
    m.unknowns_met += 1
    for name, *fields in sorted(effects.shared):
        m.globals[name] = _forgotten(m.globals.get(name), fields, unknown)
    for name, key in survey.links.items():
        m.frame.link(name, key)
    for name, *fields in sorted(survey.own_writes):
        m.frame.set(name, _forgotten(m.frame.get(name), fields, unknown))
    if "ans" in m.frame.own:
        m.frame.set("ans", unknown)
    if effects.writes_files:
        m.sandbox.doubt = unknown
    if _jumps_out(code, in_loop=False):
        raise UndecidedJump(unknown)


def _forgotten(value: Value | None, fields: list[str], unknown: Unknown) -> Value:
    """A field that skipped code may have created makes the struct's list of fields unknown too."""
    if not (fields and isinstance(value, Struct) and value.items.size == 1):
        return unknown
    name = fields[0]
    if name not in value:
        return Struct(value.fields, value.items, value.rest or unknown)
    return stored(value, [(".", name)], _forgotten(value[name], fields[1:], unknown))


def _jumps_out(code: Any, in_loop: bool) -> bool:
    match code:
        case list():
            return any(_jumps_out(part, in_loop) for part in code)
        case tree.Jump():
            return code.word == "return" or not in_loop
        case tree.ForBlock() | tree.WhileBlock():
            return _jumps_out(code.body, in_loop=True)
        case tree.IfBlock() | tree.SwitchBlock():
            return _jumps_out([code.clauses, code.otherwise], in_loop)
        case tree.TryBlock():
            return _jumps_out([code.body, code.handler], in_loop)
        case tree.Clause():
            return _jumps_out(code.body, in_loop)
    return False


class _Survey:
    """One workspace's share of the effects: the running one's, or that of a function it calls."""

    def __init__(self, m: Interpreter, caller: _Survey | None = None) -> None:
        self.m = m
        self.effects: Effects = caller.effects if caller else Effects()
        self.seen: set[Any] = caller.seen if caller else set()
        self.is_running = caller is None
        self.function = None if caller else m.frame.function
        self.where: Location | None = caller.where if caller else m.where
        self.variables: set[str] = set()
        self.reads: set[str] = set()
        self.own_writes: set[Written] = set()
        self.links: dict[str, str] = {}
        self.loads = False

    def of(self, code: Any) -> _Survey:
        for part in code if isinstance(code, list) else [code]:
            if isinstance(part, FunctionHandle):
                self.follow_handle(part)
        self.visit(code, self.m.frame.script)
        self.effects.reads |= self.reads
        self.effects.writes = self.own_writes | self.effects.shared
        return self

    def visit(self, code: Any, script: tree.Script | None) -> None:
        nodes = list(tree.walk(code))
        spend(len(nodes))
        for node in nodes:
            self.note_writes(node)
        bare = {node.value for node in nodes if isinstance(node, tree.BareExpression)}
        uses = {node.base: node for node in nodes if isinstance(node, tree.Access)}
        for node in nodes:
            self.where = getattr(node, "where", self.where)
            if isinstance(node, tree.Identifier):
                self.note_use(node.name, uses.get(node), uses.get(node, node) in bare, script)
            elif isinstance(node, tree.NamedHandle):
                self.follow(node.name, script, is_bare=True)

    def note_writes(self, node: Any) -> None:
        match node:
            case tree.AssignmentTarget():
                fields = itertools.takewhile(bool, (s.name or "" for s in node.subscripts))
                self.own_writes.update([(node.name, *fields)] * (node.name != tree.IGNORED))
                self.variables.add(node.name)
            case tree.ForBlock(name=str(name)) | tree.TryBlock(name=str(name)):
                self.own_writes.add((name,))
                self.variables.add(name)
            case tree.Declaration():
                for name in node.names:
                    is_global = node.word == "global"
                    self.links[name] = name if is_global else persistent_key(self.function, name)
                self.variables.update(node.names)
            case tree.Lambda():
                self.variables.update(node.inputs)

    def note_use(
        self, name: str, use: tree.Access | None, is_bare: bool, script: tree.Script | None
    ) -> None:
        self.reads.add(name)
        if self.is_running and (value := self.m.frame.get(name)) is not None:
            self.follow_handles_in(value)
            return
        first = use.subscripts[0] if use else None
        found = self.follow(
            name, script, is_bare, name in self.variables or _indexes(first, is_bare)
        )
        if isinstance(found, Builtin) and found.reach is Reach.CALLS and first and first.arguments:
            self.follow_argument(name, first.arguments[0], script)

    def follow_argument(self, caller: str, argument: tree.Expr, script: tree.Script | None) -> None:
        """A function that is passed by its name. Handles are followed where they are made."""
        if isinstance(argument, tree.Constant) and is_text(argument.value):
            self.follow(as_text(argument.value), script, is_bare=True)
        elif not isinstance(argument, tree.Lambda | tree.NamedHandle):
            named = isinstance(argument, tree.Identifier) and self.is_running
            value = self.m.frame.get(argument.name) if named else None  # type: ignore[union-attr]
            if not isinstance(value, FunctionHandle):
                self.opens(f"the function that `{caller}` calls")

    def follow_handles_in(self, value: Value) -> None:
        if id(value) not in self.seen:
            self.seen.add(id(value))
            for part in parts(value):
                if isinstance(part, FunctionHandle):
                    self.follow_handle(part)

    def follow_handle(self, handle: FunctionHandle) -> None:
        inner = _Survey(self.m, self)
        if isinstance(handle.target, str):
            inner.follow(handle.target, handle.script, is_bare=False)
        else:
            inner.variables.update(handle.captured)
            inner.visit(handle.target, handle.script)
        for value in handle.captured.values():
            self.follow_handles_in(value)

    def follow(
        self, name: str, script: tree.Script | None, is_bare: bool, may_be_variable: bool = False
    ) -> object:
        try:
            found = self.m.find(name, script)
        except MatlabError as error:
            self.opens(f"'{name}', which cannot be read ({error.cause}),")
            return None
        if found is None:
            if not may_be_variable:
                self.opens(f"'{name}', which is not defined,")
            return None
        self.effects.calls.add(name)
        if isinstance(found, Builtin):
            self.note_builtin(found, is_bare)
        elif found.function is None and (id(self), found.script) not in self.seen:
            self.seen.add((id(self), found.script))
            self.visit(found.script.statements, found.script)
        elif found.function and found.function not in self.seen:
            self.seen.add(found.function)
            self.follow_function(found.function, found.script)
        return found

    def note_builtin(self, found: Builtin, is_bare: bool) -> None:
        self.effects.shared.update(found.writes)
        self.effects.writes_files |= found.reach is Reach.FILES
        if found.reach is Reach.WORKSPACE and is_bare:
            self.loads = True
        if found.reach is Reach.ANYTHING or (self.loads and self.is_running):
            self.opens(f"`{found.name}`")

    def follow_function(self, function: tree.FunctionDefinition, script: tree.Script) -> None:
        if function.parent:
            self.opens(f"the nested function '{function.name}'")
        inner = _Survey(self.m, self)
        inner.function = function
        inner.variables.update(function.inputs, function.outputs)
        inner.visit(function.body, script)
        for name in inner.reads.intersection(inner.links):
            self.effects.reads.add(name)
            self.follow_handles_in(self.m.globals.get(inner.links[name], EMPTY))
        written = {(name,) for name in inner.links} if inner.loads else inner.own_writes
        self.effects.shared.update(
            (inner.links[name], *fields) for name, *fields in written if name in inner.links
        )

    def opens(self, cause: str) -> None:
        self.effects.anything = self.effects.anything or Unknown(cause, self.where)


def _indexes(subscript: tree.Subscript | None, is_bare: bool) -> bool:
    """Whether a name is used as only a variable is: for its value, or as in `x(2:end)`."""
    if subscript is None:
        return not is_bare
    return subscript.kind != "(" or any(
        isinstance(argument, tree.Range | tree.LastIndex)
        or (isinstance(argument, tree.Constant) and argument.value.tolist() == [[":"]])
        for argument in subscript.arguments
    )
