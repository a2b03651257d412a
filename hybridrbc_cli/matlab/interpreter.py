"""The interpreter, as its host sees it: a workspace, and ways to run code in it or to skip it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hybridrbc_cli.formats.text import decode
from hybridrbc_cli.matlab import calls, effects, tree
from hybridrbc_cli.matlab.branching import Flow
from hybridrbc_cli.matlab.calls import UserCode
from hybridrbc_cli.matlab.effects import Effects, UndecidedJump, Written
from hybridrbc_cli.matlab.errors import LimitError, MatlabError, UnsupportedError
from hybridrbc_cli.matlab.evaluation import evaluate
from hybridrbc_cli.matlab.execution import execute
from hybridrbc_cli.matlab.frames import StackFrame, Variables
from hybridrbc_cli.matlab.library.registry import Builtin, Reach, Takes, builtins
from hybridrbc_cli.matlab.limits import MAX_CALL_DEPTH, Allowance, spend, too_deep, within
from hybridrbc_cli.matlab.parser import parse, parse_expression
from hybridrbc_cli.matlab.sandbox import Sandbox
from hybridrbc_cli.matlab.terms import RECORDING
from hybridrbc_cli.matlab.values import (
    FunctionHandle,
    Unknown,
    Value,
    as_text,
    from_python,
    is_text,
    needed,
    parts,
)
from hybridrbc_cli.problems import InputError, Location, near_miss


class Interpreter:
    """Indexing it by a name reads or writes the base workspace.

    The code may read within `folder` and `paths`, or with `files` only those, by relative name.
    `on_failure(statement, error)` may be set: it is then called when an assignment or a call in the
    base workspace fails outside a `try`, and if it returns, the next statement runs.
    """

    def __init__(
        self, folder: Path, paths: Iterable[Path] = (), files: Mapping[str, bytes] | None = None
    ) -> None:
        self.sandbox = Sandbox(folder, paths, files)
        self.globals: Variables = {}
        self.base = self.frame = StackFrame(self.globals)
        self.stack = [self.base]
        self.where: Location | None = None
        self.ignored: dict[str, Location | None] = {}  # where each was first called and not run
        self.on_failure: Callable[[tree.Stmt, MatlabError], None] | None = None
        self.depth = 0
        self.unknowns_met = 0
        self.pending_flow: Flow = None  # a `break` or `return` in the text of an `eval`
        self.parsed_texts: dict[Any, list[tree.Stmt] | tree.Expr] = {}  # those of `eval`
        self._open_tries = 0
        self._allowance = Allowance()
        self._defined: dict[str, Builtin] = {}

    def __getitem__(self, name: str) -> Value:
        if (value := self.base.get(name)) is None:
            raise KeyError(name)
        return value

    def __setitem__(self, name: str, value: Any) -> None:
        self.base.set(name, from_python(value))

    def __delitem__(self, name: str) -> None:
        self.base.clear(name)

    def __contains__(self, name: str) -> bool:
        return self.base.get(name) is not None

    def get(self, name: str) -> Value | None:
        return self.base.get(name)

    def names(self) -> list[str]:
        return self.base.names()

    def declare_global(self, *names: str) -> None:
        for name in names:
            self.base.link(name, name)

    def define(
        self, name: str, function: Callable[..., Any], writes: Iterable[Written] | None = ()
    ) -> None:
        """Add a function of the host's, which may write to these globals, or if None anywhere."""
        reach = Reach.ANYTHING if writes is None else Reach.NOTHING
        self._defined[name] = Builtin(
            name, function, Takes.ANYTHING, reach, writes=tuple(writes or ()), is_hosts=True
        )

    def run(self, code: tree.Stmt | tree.Script | Sequence[tree.Stmt]) -> bool:
        """False if the code ended by `return`. All runs share one allowance."""
        if isinstance(code, tree.Script):
            self.frame.script, code = code, code.statements
        statements = list(code) if isinstance(code, Sequence) else [code]
        self.sandbox.sources.append(statements)
        with self.running(self._allowance):
            return execute(self, statements) != "return"

    def evaluate(self, expression: tree.Expr) -> Value:
        with self.running(self._allowance):
            return evaluate(self, expression)

    def call(self, name: str, *arguments: Any, outputs: int = 1) -> list[Value]:
        """Each call from outside has an allowance of its own."""
        with self.running(Allowance()):
            return self.invoke(name, list(map(from_python, arguments)), outputs)

    def signature(self, name: str) -> tuple[list[str], list[str]] | None:
        """The inputs and outputs of one of the user's functions."""
        found = self.find(name, self.frame.script)
        function = found.function if isinstance(found, UserCode) else None
        return (function.inputs, function.outputs) if function else None

    def effects(self, code: Any) -> Effects:
        with self.running(Allowance()):
            return effects.effects_of(self, code)

    def skip(self, code: Any, unknown: Unknown) -> None:
        """Make all that the code may write unknown. It is an error if that could be anything."""
        with self.running(Allowance()):
            effects.skip(self, code, unknown)

    @contextmanager
    def running(self, allowance: Allowance) -> Iterator[None]:
        """Whatever goes wrong inside is a located error."""
        is_outermost = not Allowance.in_force()
        try:
            try:
                with within(allowance):
                    yield
            except RecursionError:
                raise too_deep() from None
            except MemoryError:
                raise LimitError("the MATLAB code needs more memory than there is") from None
            except UndecidedJump as jump:
                if not is_outermost:
                    raise
                raise needed(jump.unknown, "whether the rest of this file runs") from None
        except MatlabError as error:
            error.where = error.where or self.where
            raise

    # The rest serves the package itself.

    def skip_calls(self, arguments: Sequence[Value], unknown: Unknown) -> None:
        """Skip what a function that is not run might call: handles, and a name that comes first."""
        handles = [x for value in arguments for x in parts(value) if isinstance(x, FunctionHandle)]
        named = [self.handle(value) for value in arguments[:1] if is_text(value)]
        self.skip(handles + named, unknown)

    def find(self, name: str, script: tree.Script | None) -> Builtin | UserCode | None:
        """As in MATLAB, the user's function hides a built-in of its name."""
        if script and name in script.functions:
            return UserCode(script, script.functions[name])
        if name in self._defined:
            return self._defined[name]
        if path := self.sandbox.function_file(name):
            script = self.script_at(path)
            return UserCode(script, script.main)
        return builtins().get(name)

    def script_at(self, path: Path) -> tree.Script:
        if path not in self.sandbox.scripts or path in self.sandbox.written:
            content = self.sandbox.content(path)
            self.sandbox.scripts[path] = script = parse_file(content, path)
            self.sandbox.sources.append([script.statements, [*script.functions.values()]])
        return self.sandbox.scripts[path]

    def handle(self, value: Value) -> FunctionHandle:
        """A function that is given as a handle, by its name, or as text: '@(k) k^2' or 'x^2'."""
        if isinstance(value, FunctionHandle):
            return value
        source, where = as_text(value, "the function to call").strip(), self.where or Location("")
        opening = "" if source[:1] == "@" else "@" if source.isidentifier() else "@(x) "
        code = parse_expression(opening + source, lambda _: where)
        if not isinstance(code, tree.Lambda | tree.NamedHandle):
            raise MatlabError("this text is not that of a function")
        target = code if isinstance(code, tree.Lambda) else code.name
        return FunctionHandle(target, script=self.frame.script)

    def invoke(
        self, function: str | FunctionHandle, arguments: list[Value], outputs: int
    ) -> list[Value]:
        if isinstance(function, str):
            name, found = function, self.find(function, self.frame.script)
        elif isinstance(function.target, str):
            name, found = function.target, self.find(function.target, function.script)
        else:
            return calls.call_lambda(self, function.target, function, arguments, outputs)
        if isinstance(found, Builtin):
            return calls.call_builtin(self, found, arguments, outputs)
        if found:
            return calls.call_user_code(self, name, found, arguments, outputs)
        spend(1000)
        raise UnsupportedError(
            f"'{name}' is not a variable, nor a function that is built in or in the folder",
            remedy=near_miss(name[:63], self.frame.names()[:1000])
            or f"Define it first, or put {name}.m beside the model.",
        )

    @contextmanager
    def entering(self, frame: StackFrame | None = None) -> Iterator[None]:
        """One level deeper, and in this frame if one is given."""
        if self.depth >= MAX_CALL_DEPTH:
            raise too_deep()
        where, outer = self.where, self.frame
        self.depth += 1
        self.stack += [frame] if frame else []
        self.frame = frame or outer
        try:
            yield
        finally:
            del self.stack[len(self.stack) - bool(frame) :]
            self.where, self.frame = where, outer
            self.depth -= 1

    @contextmanager
    def trying(self) -> Iterator[None]:
        recording = RECORDING.get()
        self._open_tries += 1
        if recording:
            recording.open_tries += 1
        try:
            yield
        finally:
            self._open_tries -= 1
            if recording:
                recording.open_tries -= 1

    def recovers(self, statement: tree.Stmt, error: MatlabError) -> bool:
        is_simple = isinstance(statement, tree.Assignment | tree.BareExpression)
        if not (self.on_failure and is_simple) or self._open_tries or len(self.stack) > 1:
            return False
        if isinstance(error, LimitError) or RECORDING.get():
            return False
        self.on_failure(statement, error)
        return True


def parse_file(content: bytes, path: Path) -> tree.Script:
    """Comments come in every encoding, and some in none."""
    try:
        source = decode(content, path)
    except InputError:
        source = content.decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")
    return parse(source, str(path))
