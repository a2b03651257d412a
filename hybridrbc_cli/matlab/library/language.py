"""Functions that reach into the interpreter: `eval`, workspaces, arguments and errors."""

from __future__ import annotations

import fnmatch
import re
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from hybridrbc_cli.matlab import tree
from hybridrbc_cli.matlab.branching import decided, recording
from hybridrbc_cli.matlab.calls import UserCode, run_script
from hybridrbc_cli.matlab.errors import MatlabError, UnsupportedError
from hybridrbc_cli.matlab.evaluation import evaluate_all
from hybridrbc_cli.matlab.execution import execute
from hybridrbc_cli.matlab.frames import StackFrame
from hybridrbc_cli.matlab.library.formatting import formatted
from hybridrbc_cli.matlab.library.registry import Invocation, Reach, Takes, builtin
from hybridrbc_cli.matlab.library.strings import is_name
from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.matlab.operators import truth
from hybridrbc_cli.matlab.parser import parse, parse_expression
from hybridrbc_cli.matlab.terms import Term, negation
from hybridrbc_cli.matlab.values import (
    EMPTY,
    FunctionHandle,
    Struct,
    Unknown,
    Value,
    array_of,
    as_number,
    as_text,
    as_texts,
    is_text,
    parts,
    text,
)
from hybridrbc_cli.problems import Location, printable

if TYPE_CHECKING:
    from hybridrbc_cli.matlab.interpreter import Interpreter

_SCOPES = ("all", "global", "variables", "functions", "mex")
_IDENTIFIER = re.compile(r"[A-Za-z][\w-]*+(?::[\w-]++)++")


def _code_of(m: Interpreter, source: str, outputs: int) -> list[tree.Stmt] | tree.Expr:
    """Whatever is in the text is placed at the line that runs it."""
    where = m.where or Location("")
    spend(len(source) // 200)
    if (key := (source, where, outputs > 0)) not in m.parsed_texts:
        spend(10 + len(source) // 10)
        if outputs:
            m.parsed_texts[key] = parse_expression(source, lambda _: where)
        else:
            m.parsed_texts[key] = parse(source, lambda _: where).statements
    return m.parsed_texts[key]


def _evaluated(m: Interpreter, source: Value, outputs: int) -> tuple[Value, ...]:
    code = _code_of(m, as_text(source, "the text that `eval` runs"), outputs)
    with m.entering():
        if not isinstance(code, list):
            return tuple(evaluate_all(m, code, outputs))
        m.pending_flow = execute(m, code)
    return ()


@builtin("eval", Takes.ANYTHING, Reach.ANYTHING)
def _eval(source: Value, on_error: Value | None = None, *, call: Invocation) -> Any:
    m = call.matlab
    if on_error is None:
        return _evaluated(m, source, call.outputs)
    if call.outputs:
        raise call.refusal("two texts and an output")
    body: Any = _code_of(m, as_text(source, "the text that `eval` runs"), 0)
    handler: Any = _code_of(m, as_text(on_error, "the text that `eval` runs"), 0)
    with m.entering():
        m.pending_flow = execute(m, [tree.TryBlock(m.where or Location(""), body, None, handler)])
    return None


@builtin("evalc", Takes.ANYTHING, Reach.ANYTHING)
def _evalc(source: Value, *, call: Invocation) -> tuple[Value, ...]:
    printed = Unknown("what the code in `evalc` prints", call.matlab.where)
    return (printed, *_evaluated(call.matlab, source, max(call.outputs - 1, 0)))


@builtin("str2num", Takes.ANYTHING, Reach.ANYTHING)
def _str2num(source: Value, *, call: Invocation) -> Any:
    if isinstance(source, Unknown):
        return source
    m = call.matlab
    try:
        with m.entering(StackFrame(m.globals)):
            return _evaluated(m, text(f"[{';'.join(as_texts(source))}]"), 1)[0], True
    except MatlabError as error:
        if type(error) is not MatlabError:
            raise
    return EMPTY, False


def _workspace(m: Interpreter, name: Value) -> StackFrame:
    which = as_text(name, "the name of a workspace")
    if which not in ("base", "caller"):
        raise MatlabError("a workspace is 'base' or 'caller'")
    return m.stack[max(m.stack.index(m.frame) - 1, 0)] if which == "caller" else m.base


@builtin("evalin", Takes.ANYTHING, Reach.ANYTHING)
def _evalin(workspace: Value, source: Value, *, call: Invocation) -> tuple[Value, ...]:
    m, outer = call.matlab, call.matlab.frame
    m.frame = _workspace(m, workspace)
    try:
        return _evaluated(m, source, call.outputs)
    finally:
        m.frame, m.pending_flow = outer, None


@builtin("assignin", Takes.ANYTHING, Reach.ANYTHING)
def _assignin(workspace: Value, name: Value, value: Value, *, call: Invocation) -> None:
    if not is_name(variable := as_text(name, "the name that `assignin` sets")):
        raise MatlabError(f"'{printable(variable[:63])}' cannot be the name of a variable")
    _workspace(call.matlab, workspace).set(variable, value)


@builtin("run", Takes.ANYTHING, Reach.ANYTHING)
def _run(name: Value, *, call: Invocation) -> None:
    """The script runs in its own folder."""
    m, sandbox = call.matlab, call.matlab.sandbox
    path, outer = sandbox.require(as_text(name, "the script to run"), (".m", "")), sandbox.current
    script = m.script_at(path)
    if script.main:
        raise call.refusal("a function's file")
    sandbox.set_folders(path.parent, sandbox.search_path)
    try:
        run_script(m, script)
    finally:
        if sandbox.current == path.parent:
            sandbox.set_folders(outer, sandbox.search_path)


@builtin("feval", Takes.ANYTHING, Reach.CALLS)
def _feval(function: Value, *arguments: Value, call: Invocation) -> tuple[Value, ...]:
    return tuple(call.matlab.invoke(call.matlab.handle(function), list(arguments), call.outputs))


@builtin("str2func", Takes.NUMBERS, Reach.CALLS)
def _str2func(name: Value, *, call: Invocation) -> Value:
    return call.matlab.handle(name)


@builtin("inline", Takes.NUMBERS, Reach.CALLS)
def _inline(formula: Value, *inputs: Value, call: Invocation) -> Value:
    names = ", ".join(map(as_text, inputs)) or "x"
    return call.matlab.handle(text(f"@({names}) {as_text(formula)}"))


@builtin("isoctave verLessThan matlab_ver_less_than user_has_matlab_license")
def _which_matlab(*_: Value, call: Invocation) -> bool:
    """Code that asks is told that this is a recent MATLAB, with its toolboxes."""
    return call.name == "user_has_matlab_license"


@builtin("func2str", Takes.TERMS)
def _func2str(handle: FunctionHandle) -> str:
    return handle.target if isinstance(handle.target, str) else handle.target.text


@builtin("nargin nargout")
def _argument_count(*, call: Invocation) -> int:
    frame = call.matlab.frame
    if frame is call.matlab.base:
        raise MatlabError(f"`{call.name}` is for use in a function")
    return frame.inputs if call.name == "nargin" else frame.outputs


@builtin("narginchk nargoutchk")
def _check_count(least: Value, most: Value, *, call: Invocation) -> None:
    frame, is_inputs = call.matlab.frame, call.name == "narginchk"
    if not as_number(least) <= (frame.inputs if is_inputs else frame.outputs) <= as_number(most):
        raise MatlabError(
            f"the function has the wrong number of {'in' if is_inputs else 'out'}puts"
        )


@builtin("mfilename")
def _mfilename(option: Value | None = None, *, call: Invocation) -> str:
    where = call.matlab.where
    path = call.matlab.sandbox.folder / PurePath(where.file if where else "").name
    if where and (known := [x for x in call.matlab.sandbox.scripts if str(x) == where.file]):
        path = known[0]
    return str(path.with_suffix("")) if option is not None else path.stem


@builtin("exist")
def _exist(name: Value, kind: Value | None = None, *, call: Invocation) -> Any:
    """1 is a variable, 2 a file, 5 a built-in and 7 a folder."""
    m, wanted, only = call.matlab, as_text(name), "" if kind is None else as_text(kind)
    if only in ("", "var") and (value := m.frame.get(wanted)) is not None:
        return value if isinstance(value, Unknown) else 1
    if only == "var" or not wanted:
        return 0
    if isinstance(written := m.sandbox.written.get(m.sandbox.locate(wanted)), Unknown):
        return written
    found = m.find(wanted, None) if is_name(wanted) else None
    if only in ("", "file") and (isinstance(found, UserCode) or m.sandbox.find(wanted, ("", ".m"))):
        return 2
    if only in ("", "file", "dir") and m.sandbox.open_folder(wanted):
        return 7
    if found and only != "dir":
        return (
            5 if only != "file" else Unknown(f"whether `{wanted}` is a file of MATLAB's", m.where)
        )
    return m.sandbox.doubt or 0


def matching(names: list[str], patterns: list[str]) -> list[str]:
    """The names that fit one of the patterns, in which * stands for anything."""
    spend(len(names) * sum(map(len, patterns)) // 10)
    return [name for name in names if any(fnmatch.fnmatchcase(name, x) for x in patterns)]


@builtin("clear clearvars", Takes.ANYTHING, Reach.WORKSPACE)
def _clear(*arguments: Value, call: Invocation) -> None:
    m, words = call.matlab, [as_text(x, "what is cleared") for x in arguments]
    scope = words.pop(0).lstrip("-") if words and words[0].lstrip("-") in _SCOPES else ""
    cut = words.index("-except") if "-except" in words else len(words)
    patterns, spared = words[:cut] or ["*"], words[cut + 1 :]
    for option in (word for word in patterns + spared if word.startswith("-")):
        raise call.refusal(option)
    if scope in ("functions", "mex"):
        return
    names = list(m.globals) if scope == "global" else m.frame.names()
    for name in set(matching(names, patterns)).difference(matching(names, spared)):
        if scope == "global" or (scope == "all" and name in m.frame.links):
            m.globals.pop(name, None)
        if scope != "global" or name in m.frame.links:
            m.frame.clear(name)


def _error_from(arguments: tuple[Value, ...]) -> MatlabError:
    identifier = ""
    if isinstance(arguments[0], Struct):
        described, arguments = arguments[0], (arguments[0]["message"],)
        identifier = as_text(described["identifier"]) if "identifier" in described else ""
    elif arguments[1:] and is_text(arguments[0]) and _IDENTIFIER.fullmatch(as_text(arguments[0])):
        identifier, arguments = as_text(arguments[0]), arguments[1:]
    message = as_text(arguments[0]) if is_text(arguments[0]) else "the code stops with an error"
    is_plain = all(array_of(x).dtype.kind != "c" and not list(parts(x)) for x in arguments)
    if is_plain and (identifier or arguments[1:]):
        message = formatted(message, arguments[1:])
    error = MatlabError(printable(" ".join(message[:1000].split())) or "the code stops here")
    error.identifier = identifier
    return error


@builtin("error rethrow throw", Takes.ANYTHING)
def _error(first: Value, *rest: Value) -> None:
    if array_of(first).size:
        raise _error_from((first, *rest))


@builtin("MException", Takes.ANYTHING)
def _exception(*arguments: Value) -> dict[str, str]:
    error = _error_from(arguments)
    return {"message": error.cause, "identifier": error.identifier}


@builtin("assert", Takes.TERMS)
def _assert(condition: Value, *message: Value, call: Invocation) -> None:
    if message and not is_text(message[0]):
        raise call.refusal("a value to compare with")
    holds = decided(truth(condition))
    error = _error_from(message or (text("the assertion fails"),))
    if isinstance(holds, Term):
        recording().fail(negation(holds), error.cause)
    elif not holds:
        raise error


@builtin("exit quit", Takes.ANYTHING, Reach.ANYTHING)
def _exit(*_: Value, call: Invocation) -> None:
    raise UnsupportedError(f"`{call.name}` ends MATLAB here", remedy="Delete it.")
