"""Recording MATLAB code as a graph of terms, by running it once on symbolic inputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from hybridrbc_cli.matlab.errors import LimitError, UnsupportedError, UntraceableError
from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.limits import Allowance
from hybridrbc_cli.matlab.terms import RECORDING, Failure, Recording
from hybridrbc_cli.matlab.values import Value


@dataclass(frozen=True)
class Trace:
    """The outputs hold wherever no failure's condition does."""

    outputs: list[Value]
    failures: list[Failure]


def trace(
    m: Interpreter,
    function: str | Callable[[], Sequence[Value]],
    *arguments: Any,
    outputs: int = 1,
) -> Trace:
    """Call a MATLAB function by its name, or a Python one that uses the interpreter.

    Both sides of a branch run, so code that runs on numbers may here meet what is not supported,
    or a limit. That too is an `UntraceableError`.
    """
    recording = Recording(lambda: m.where)
    token = RECORDING.set(recording)
    try:
        with m.running(Allowance()):
            if isinstance(function, str):
                return Trace(m.call(function, *arguments, outputs=outputs), recording.failures)
            return Trace(list(function()), recording.failures)
    except (UnsupportedError, LimitError) as error:
        raise UntraceableError(error.cause, error.where, error.remedy) from error
    finally:
        RECORDING.reset(token)
