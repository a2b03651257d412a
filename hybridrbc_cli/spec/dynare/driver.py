"""A file's statements in the order in which Dynare would run them.

Like Dynare, this writes one MATLAB script: the file's own MATLAB code, with a call in place of each
run of Dynare statements. So an `if` or a `for` may stand around those.
"""

from __future__ import annotations

import bisect
import functools
import itertools
import re
from collections.abc import Callable, Sequence

from hybridrbc_cli.matlab import tree
from hybridrbc_cli.matlab.errors import LimitError, MatlabError, UnsupportedError
from hybridrbc_cli.matlab.parser import read_statement
from hybridrbc_cli.matlab.values import Unknown, Value, as_integer
from hybridrbc_cli.problems import InputError, Location, near_miss
from hybridrbc_cli.spec.dynare.commands import KEYWORDS
from hybridrbc_cli.spec.dynare.session import Session
from hybridrbc_cli.spec.dynare.statements import Statement, Token

MAX_WORK = 1_000_000  # the tokens of the Dynare statements that are run, and the names passed

_CALL, _OUTPUT_CALL = "Dynare_statement", "Dynare_output"
# Nothing that is read later depends on these, so they may be skipped with the code around them.
_LEAVE_NO_TRACE = (
    *("check", "model_diagnostics", "model_info", "prior_function", "posterior_function"),
    *("forecast", "rplot", "dynatype", "dynasave", "save_params_and_steady_state"),
)
_AS_FUNCTIONS = ("steady", "check", "resid", "model_diagnostics", "stoch_simul")
_FATAL = {"error", "assert", "set_param_value"}  # where these fail, the file means to stop


class Driver:
    """`read` carries out a Dynare statement, given its position among the `statements`."""

    def __init__(
        self,
        statements: Sequence[Statement],
        session: Session,
        read: Callable[[Statement, int], None],
    ) -> None:
        self.statements, self.session, self.read = statements, session, read
        self.runs: list[range] = []
        self.lines: list[Token] = []
        self.owners: list[int] = []  # of each line, the position of its first statement
        positions, in_matlab = range(len(statements)), [x.kind == "matlab" for x in statements]
        for is_matlab, (first, *rest) in itertools.groupby(positions, in_matlab.__getitem__):
            if is_matlab:
                for i in (first, *rest):
                    self.lines += statements[i].tokens
                    self.owners += [i] * len(statements[i].tokens)
            else:
                is_output = all(statements[i].word in _LEAVE_NO_TRACE for i in (first, *rest))
                call = f"{_OUTPUT_CALL if is_output else _CALL}({len(self.runs)});"
                self.lines.append(Token("code", call, statements[first].where))
                self.owners.append(first)
                self.runs.append(range(first, first + 1 + len(rest)))
        self.text = "".join(f"{line.text}\n" for line in self.lines)
        self.starts = [0, *itertools.accumulate(len(line.text) + 1 for line in self.lines[:-1])]
        self.running: tree.Stmt | None = None
        self.position = self.work = 0

    @functools.cached_property
    def words(self) -> set[str]:
        """The names in the file's MATLAB code and its other statements."""
        entries = (entry for x in self.statements for entry in (x.tokens, *x.body))
        return {*re.findall(r"\w+", self.text), *(x.text for entry in entries for x in entry)}

    def line_at(self, offset: int) -> int:
        return bisect.bisect_right(self.starts, offset) - 1

    def place(self, offset: int) -> Location:
        return self.lines[self.line_at(offset)].where

    @property
    def is_in_a_loop(self) -> bool:
        loops = (
            x for x in tree.walk(self.running) if isinstance(x, tree.ForBlock | tree.WhileBlock)
        )
        return any({_CALL, "stoch_simul"} & tree.names_in(loop) for loop in loops)

    def run(self) -> None:
        """To the end, or until `read` raises. Code beyond that point is not even parsed."""
        session, matlab, offset = self.session, self.session.matlab, 0
        matlab.define(_CALL, self._dynare_statements, writes=None)
        matlab.define(_OUTPUT_CALL, self._dynare_statements, writes=())
        for word in _AS_FUNCTIONS:
            if not matlab.sandbox.function_file(word):  # the user's own hides Dynare's
                matlab.define(word, self._as_function(word), writes=None)
        matlab.on_failure = self._skip
        session.hand_over()
        try:
            while True:
                self.running, offset = read_statement(self.text, offset, self.place)
                self.position = self.owners[self.line_at(offset - 1)]
                if self.running is None or not self._run_one(self.running):
                    break
        except _CarriedError as carried:
            raise carried.error from None
        finally:
            matlab.on_failure = None
        session.take_back(self.place(offset))

    def _run_one(self, statement: tree.Stmt) -> bool:
        session, goes_on = self.session, True
        try:
            goes_on = session.matlab.run(statement)
        except MatlabError as error:
            self._skip(statement, error)
        reads = {node.name for node in tree.walk(statement) if isinstance(node, tree.Identifier)}
        for name in _assigned(statement).difference(session.contents.kinds):
            session.workspace.sources[name] = reads
        session.watch.notice(statement.where, reads)
        return goes_on

    def _skip(self, statement: tree.Stmt, error: MatlabError) -> None:
        """Pass over a statement that failed, if all that it could write is known."""
        matlab, where = self.session.matlab, error.where or statement.where
        effects = matlab.effects(statement)
        is_meant = type(error) is MatlabError and effects.calls & _FATAL
        if effects.anything or is_meant or isinstance(error, LimitError):
            error.where = where
            error.remedy = _remedy(statement, error)
            raise _CarriedError(error)
        matlab.skip(statement, Unknown(f"this line, which cannot be run: {error.cause}", where))
        self.session.contents.skip("MATLAB code", where)

    def _dynare_statements(self, number: Value) -> None:
        run = self.runs[as_integer(number) % len(self.runs)]
        self._carry_out([(self.statements[i], i) for i in run])

    def _as_function(self, word: str) -> Callable[..., tuple[Value, ...]]:
        """MATLAB code may call a command's function, as a loop over `stoch_simul` does."""

        def call(*arguments: Value) -> tuple[Value, ...]:
            matlab, where = self.session.matlab, self.session.where
            own = [matlab[name] for name in ("M_", "options_", "oo_")]
            if len(arguments) > 2 and any(x is not y for x, y in zip(arguments, own, strict=False)):
                raise UnsupportedError(f"`{word}` is given other than M_, options_ and oo_")
            self._carry_out([(Statement.made_up(word, {}, where), self.position - 1)])
            found = Unknown(f"the results of `{word}`", where)
            if word != "stoch_simul":
                return found, found, found
            return found, matlab["oo_"], matlab["options_"], matlab["M_"]

        return call

    def _carry_out(self, statements: Sequence[tuple[Statement, int]]) -> None:
        session = self.session
        try:
            self.work += 200 + len(session.contents.kinds) + len(session.matlab.names())
            self.work += sum(len(x.tokens) + sum(map(len, x.body)) for x, _ in statements)
            if self.work > MAX_WORK:
                cause = "MATLAB code repeats Dynare statements too often"
                raise InputError(cause, statements[0][0].where, "Write the loop in MATLAB alone.")
            session.take_back(self.running.where if self.running else statements[0][0].where)
            for statement, position in statements:
                self.read(statement, position)
            session.hand_over()
        except InputError as error:
            raise _CarriedError(error) from None


class _CarriedError(Exception):
    """It takes an error past the interpreter, which might catch or skip one of MATLAB's."""

    def __init__(self, error: InputError) -> None:
        self.error = error


def _assigned(statement: tree.Stmt) -> set[str]:
    return {node.name for node in tree.walk(statement) if isinstance(node, tree.AssignmentTarget)}


def _remedy(statement: tree.Stmt, error: MatlabError) -> str:
    """A misspelt command is taken for MATLAB code."""
    names = (node.name for node in tree.walk(statement) if isinstance(node, tree.Identifier))
    first = next(names, "") if isinstance(statement, tree.BareExpression) else ""
    near = near_miss(first, sorted(KEYWORDS - {first})) if error.where == statement.where else ""
    return near or error.remedy or "It could change the model, so mend it or remove it."
