"""Calls of the user's functions and scripts, of anonymous functions and of the built-ins."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hybridrbc_cli.matlab import branching, tree
from hybridrbc_cli.matlab.effects import UndecidedJump
from hybridrbc_cli.matlab.errors import WRONG_FORM, MatlabError, UnsupportedError
from hybridrbc_cli.matlab.evaluation import evaluate_all
from hybridrbc_cli.matlab.execution import execute
from hybridrbc_cli.matlab.frames import StackFrame
from hybridrbc_cli.matlab.library.registry import Builtin, Invocation, Reach, Takes
from hybridrbc_cli.matlab.limits import ELEMENTS_PER_STEP, spend
from hybridrbc_cli.matlab.terms import Term
from hybridrbc_cli.matlab.values import (
    CellArray,
    FunctionHandle,
    Unknown,
    Value,
    array_of,
    boxed,
    concrete,
    elements,
    from_python,
    is_symbolic,
    parts,
)
from hybridrbc_cli.problems import counted

if TYPE_CHECKING:
    from hybridrbc_cli.matlab.interpreter import Interpreter

# How NumPy and SciPy refuse arguments that a built-in did not foresee.
_REFUSALS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


@dataclass(frozen=True)
class UserCode:
    """A function and the file that has it, or with no function a script."""

    script: tree.Script
    function: tree.FunctionDefinition | None


def call_user_code(
    m: Interpreter, name: str, code: UserCode, arguments: list[Value], outputs: int
) -> list[Value]:
    if code.function:
        return _call_function(m, code.function, code.script, arguments, outputs)
    if arguments or outputs:
        raise MatlabError(f"'{name}' is a script, which has no inputs or outputs")
    run_script(m, code.script)
    return []


def run_script(m: Interpreter, script: tree.Script) -> None:
    """In the workspace that is running."""
    frame, outer = m.frame, m.frame.script
    frame.script = script
    try:
        with m.entering():
            _run_body(m, script.statements)
    finally:
        frame.script = outer


def _run_body(m: Interpreter, body: list[tree.Stmt]) -> None:
    try:
        execute(m, body)
    except UndecidedJump as jump:
        try:
            m.skip(body, jump.unknown)
        except UndecidedJump:
            return  # the `return` that might have run ends here


def _bound(name: str, inputs: list[str], arguments: list[Value]) -> dict[str, Value]:
    if inputs[-1:] == ["varargin"]:
        rest = arguments[len(inputs) - 1 :]
        listed = CellArray(boxed(rest, (1, -1) if rest else (0, 0)))
        return dict(zip(inputs[:-1], arguments, strict=False)) | {"varargin": listed}
    if len(arguments) > len(inputs):
        raise MatlabError(f"{name} takes {counted(len(inputs), 'input')}, not {len(arguments)}")
    return dict(zip(inputs, arguments, strict=False))


def call_lambda(
    m: Interpreter, code: tree.Lambda, handle: FunctionHandle, arguments: list[Value], outputs: int
) -> list[Value]:
    spend(3 + len(handle.captured) // 10)
    own = {**handle.captured, **_bound("this anonymous function", code.inputs, arguments)}
    frame = StackFrame(m.globals, own, script=handle.script, inputs=len(arguments), outputs=outputs)
    with m.entering(frame):
        return evaluate_all(m, code.body, outputs)


def _call_function(
    m: Interpreter,
    function: tree.FunctionDefinition,
    script: tree.Script,
    arguments: list[Value],
    outputs: int,
) -> list[Value]:
    spend(5)
    names, label = function.outputs, f"'{function.name}'"
    if outputs > len(names) and names[-1:] != ["varargout"]:
        raise MatlabError(f"{label} gives {counted(len(names), 'output')}, not {outputs}")
    own = _bound(label, function.inputs, arguments)
    frame = StackFrame(m.globals, own, {}, script, function, len(arguments), outputs)
    parent, shared = _shared_with_parent(m, function)
    frame.own |= {name: value for name in shared if (value := parent.get(name)) is not None}
    with m.entering(frame):
        _run_body(m, function.body)
        if frame.exits:
            branching.merge_exits(m, names[:outputs], is_outermost=m.depth == 1)
    for name in shared.intersection(frame.own):
        parent.set(name, frame.own[name])
    return _outputs(frame, function, outputs)


def _shared_with_parent(
    m: Interpreter, function: tree.FunctionDefinition
) -> tuple[StackFrame, set[str]]:
    """The variables that a nested function shares are copied in, and copied back at its end."""
    if not function.parent:
        return m.frame, set()
    for frame in reversed(m.stack):
        if frame.function is function.parent and not frame.function.parent:
            shared = function.names & function.parent.names
            return frame, shared.difference(function.inputs, function.outputs)
        if frame.function and frame.function.parent:
            break
    raise UnsupportedError(
        f"the nested function '{function.name}' is run only directly under the one that holds it"
    )


def _outputs(frame: StackFrame, function: tree.FunctionDefinition, count: int) -> list[Value]:
    values: list[Value] = []
    for name in function.outputs[: max(count, 1)]:
        value = frame.get(name)
        if value is None and count:
            raise MatlabError(f"'{function.name}' ends without setting its output '{name}'")
        if name == "varargout" and isinstance(value, CellArray | Unknown):
            values += elements(value) * (count or 1 if isinstance(value, Unknown) else 1)
        elif value is not None:
            values.append(value)
    return values[: max(count, 1)]


def call_builtin(
    m: Interpreter, builtin: Builtin, arguments: list[Value], outputs: int
) -> list[Value]:
    name = builtin.name
    spend(5 + sum(array_of(argument).size for argument in arguments) // ELEMENTS_PER_STEP)
    if unknown := _obstacle(builtin, arguments):
        if builtin.reach is Reach.CALLS:
            m.skip_calls(arguments, unknown)
        return [unknown] * max(outputs, 1)
    if builtin.takes is Takes.NUMBERS:
        arguments = [concrete(argument, f"the input of `{name}`") for argument in arguments]
    if len(arguments) not in builtin.arity:
        raise UnsupportedError(f"`{name}` is not computed with {counted(len(arguments), 'input')}")
    try:
        result = builtin.run(Invocation(m, name, outputs), arguments)
    except MatlabError as error:
        if error.where or error.identifier != WRONG_FORM or builtin.is_hosts:
            raise
        # MATLAB's own function may take more forms than ours, so `try` must not catch this.
        raise UnsupportedError(f"in `{name}`, {error.cause}") from None
    except (*_REFUSALS, np.linalg.LinAlgError) as error:
        if builtin.is_hosts:
            raise
        raise UnsupportedError(f"`{name}` is not computed for inputs like these") from error
    if isinstance(result, Unknown):
        return [result] * max(outputs, 1)
    values = result if isinstance(result, tuple) else () if result is None else (result,)
    if len(values) < outputs:
        raise UnsupportedError(f"`{name}` is not computed with {counted(outputs, 'output')}")
    return [from_python(value) for value in values[: max(outputs, 1)]]


def _obstacle(builtin: Builtin, arguments: list[Value]) -> Unknown | None:
    """The unknown input that makes the result unknown."""
    if builtin.takes is Takes.ANYTHING:
        return None
    for argument in arguments:
        if isinstance(argument, Unknown):
            return argument
        if builtin.takes is Takes.NUMBERS:
            for part in parts(argument):
                if isinstance(part, Unknown):
                    return part
                if isinstance(part, Term) and not is_symbolic(argument):
                    concrete(from_python(part), f"the input of `{builtin.name}`")
    return None
