"""Working down a file's statements as Dynare would, to gather what it says.

The model is taken as it stands at one command, the anchor. Later changes of values are further
experiments, and are skipped.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.problems import InputError, listing
from hybridrbc_cli.spec.dynare import commands
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.declarations import read_structure
from hybridrbc_cli.spec.dynare.driver import Driver
from hybridrbc_cli.spec.dynare.estimated import read_estimated
from hybridrbc_cli.spec.dynare.formulas import BUILT_IN
from hybridrbc_cli.spec.dynare.heteroskedastic import read_dated_sizes
from hybridrbc_cli.spec.dynare.options import lasting_options, value_of
from hybridrbc_cli.spec.dynare.saved_values import saved_values
from hybridrbc_cli.spec.dynare.session import Session
from hybridrbc_cli.spec.dynare.statements import Statement, quoted, split, texts
from hybridrbc_cli.spec.dynare.translated import Settled

# The values of the variables, and of the parameters that the steady state sets. NaN is unknown.
Settle = Callable[[ModFile], Settled]

_FIND_THE_STEADY_STATE = ("steady", "stoch_simul", "resid")
_MOVE_THE_PARAMETERS = ("identification", "dynare_sensitivity", "sensitivity")
# Up to Dynare 4.5 the lists of names were matrices of text, read as in `M_.param_names(i, :)`.
_ROW_OF_NAMES = re.compile(r"M_\.\w{1,9}_names ?\([^()]{1,40}, *: *\)")
_MOST_STEADY_STATES = 200  # that are found on the way to the anchor
_REMEDY = "Compute that line in `steady_state_model`, or with STEADY_STATE() in `model`."


def gather(
    path: Path,
    statements: Sequence[Statement],
    anchor: str,
    supplied: Mapping[str, float],
    settle: Settle,
) -> ModFile:
    """The file as it stands when the command `anchor` is first run, or else at its end.

    `supplied` are a spec's values, which stand in for parameters that the file leaves unset.
    """

    def attempt(names_are_rows: bool) -> ModFile:
        contents = read_structure(path, statements, supplied)
        reader = _Reader(Session(contents, names_are_rows), statements, anchor, settle)
        with contextlib.suppress(_AnchoredError):
            reader.run()
        reader.finish()
        return contents

    try:
        return attempt(names_are_rows=False)
    except MatlabError:
        code = (line.text for x in statements if x.kind == "matlab" for line in x.tokens)
        if not any(map(_ROW_OF_NAMES.search, code)):
            raise
    return attempt(names_are_rows=True)


class _AnchoredError(Exception):
    """The anchor has been reached, so nothing more is run."""


class _Reader:
    def __init__(
        self, session: Session, statements: Sequence[Statement], anchor: str, settle: Settle
    ) -> None:
        self.session, self.contents, self.workspace = session, session.contents, session.workspace
        self.statements, self.anchor, self.settle = statements, anchor, settle
        self.driver = Driver(statements, self.session, self.read)
        self.stop: tuple[Statement, int] | None = None
        self.settled = 0
        self.foresight: list[InputError] = []

    def run(self) -> None:
        if any(statement.kind == "matlab" for statement in self.before_the_anchor(-1)):
            self.driver.run()
            return
        for position, statement in enumerate(self.statements):
            self.read(statement, position)

    def before_the_anchor(self, position: int) -> Iterator[Statement]:
        """The statements after this position that may yet be run."""
        for statement in self.statements[position + 1 :]:
            if statement.word == self.anchor:
                return
            yield statement

    def read(self, statement: Statement, position: int) -> None:
        self.carry_out(statement)
        if statement.word == self.anchor:
            self.stop = statement, position
            raise _AnchoredError
        if statement.word in _FIND_THE_STEADY_STATE:
            self.find_the_steady_state(statement, position)

    def carry_out(self, statement: Statement) -> None:
        contents, word = self.contents, statement.word
        if statement.kind == "assignment":
            self.assign(statement)
        elif word in commands.STRUCTURE:
            return
        elif word == "initval":
            self.initval(statement)
        elif word == "load_params_and_steady_state":
            for name, number in saved_values(statement, contents).items():
                contents.give(name, number, statement.where)
        elif word == "shocks":
            contents.moments.read(statement, self.workspace, contents.require)
        elif word in commands.PERFECT_FORESIGHT:
            self.foresight.append(commands.unsupported(statement, commands.PERFECT_FORESIGHT))
            if word == "endval":  # a later search for the steady state starts from its values
                self.initval(statement)
        elif word == "sigma_e":
            contents.moments.read_triangle(statement, self.workspace, contents.names("shock"))
        elif word == "verbatim":
            contents.note(statement.where, "as in Dynare, what precedes `end;` here is not run.")
        elif word in commands.CHANGE_THE_RESULT:
            raise commands.unsupported(statement, commands.CHANGE_THE_RESULT)
        elif word in commands.CHANGE_THE_LIKELIHOOD:
            contents.obstacles.append(
                commands.unsupported(statement, commands.CHANGE_THE_LIKELIHOOD)
            )
        elif word == "heteroskedastic_shocks":
            try:
                read_dated_sizes(statement, contents)
            except InputError as error:
                contents.obstacles.append(error)
        elif word == "unit_root_vars":  # the old name of the option
            contents.options["diffuse_filter"] = statement.tokens
            contents.settings["diffuse_filter"] = statement.tokens
        elif word.startswith("estimated_params"):
            try:
                lines = contents.estimated
                contents.options |= lasting_options(statement)
                contents.notes += read_estimated(statement, lines, self.workspace, contents.require)
            except InputError as error:
                contents.obstacles.append(error)
        else:
            self.command(statement)

    def assign(self, statement: Statement) -> None:
        target, _, *value = statement.tokens
        name = self.contents.require(target, "parameter")
        if "=" in texts(value):
            raise InputError("this assignment lacks its semicolon", statement.where)
        self.workspace.assign(target, value)
        self.session.copy(name)

    def initval(self, statement: Statement) -> None:
        for entry in statement.body:
            name, where = self.contents.require(entry[0], "variable", "shock"), entry[0].where
            if texts(entry[1:2]) != ["="]:
                raise InputError(f"{quoted(entry)} is not `name = value`", where)
            self.contents.give(name, self.workspace.value(entry[2:], where), where)

    def command(self, statement: Statement) -> None:
        contents, word = self.contents, statement.word
        contents.kept.setdefault(word, []).append(statement)
        contents.settings |= statement.options()[0]
        contents.options |= lasting_options(statement)
        if word in ("stoch_simul", "estimation") and contents.first_settings is None:
            contents.first_settings = dict(contents.settings)
        if word not in commands.OUTPUT:
            return
        contents.skip(word, statement.where)
        chosen = value_of(statement.options()[0].get("parameter_set", ())).lower()
        if contents.estimated and (
            word in _MOVE_THE_PARAMETERS or chosen not in ("", "calibration")
        ):
            names = listing(" ".join(key).removeprefix("parameter ") for key in contents.estimated)
            contents.note(
                statement.where,
                f"Dynare's `{word}` can leave {names} at other values, such as the prior means, "
                "and goes on from those. The calibration is used here.",
            )

    def find_the_steady_state(self, statement: Statement, position: int) -> None:
        """From here on Dynare has solved values, which are found only if a line may use them."""
        contents, word = self.contents, statement.word
        entries = contents.entries("steady_state_model")
        assigned = [token.text for entry in entries for token in split(entry, "=")[0]]
        has_file = contents.companion("steadystate") is not None
        if word == "resid" and not (assigned or has_file):
            return
        names = {*contents.names("variable"), *assigned} & contents.kinds.keys()
        parameters = {*contents.names("parameter")}
        moving = names | parameters if has_file else names
        values = dict.fromkeys(names, math.nan)
        self.settled += 1
        if self.settled > _MOST_STEADY_STATES:
            cause = f"the file finds more than the limit of {_MOST_STEADY_STATES} steady states"
            raise InputError(cause, statement.where, "Assign the values that they lead to.")
        if any(_may_read(later, moving) for later in self.before_the_anchor(position)):
            with self.session.set_aside():
                found = self.settle(contents)
            values |= found.values
            if found.is_arbitrary:
                contents.distrust(found.values)
        if word == "stoch_simul":
            variables = dict.fromkeys(contents.names("variable"), math.nan)
            values |= variables if "loglinear" in contents.settings else {}
            self.session.simulated(values, statement.where, self.driver.words)
            if "loglinear" not in contents.settings:  # `oo_.steady_state` stays as it was
                values = {name: x for name, x in values.items() if name not in variables}
        for name, value in values.items():
            if math.isnan(value):
                cause = f"a later line uses the value that `{word}` gives to '{name}'"
                error = InputError(f"{cause}, which was not found", statement.where, _REMEDY)
                self.workspace.spoil(name, error)
            else:
                contents.give(name, value, statement.where, parameters)
        self.workspace.sources["oo_"] = parameters

    def finish(self) -> None:
        contents = self.contents
        self.session.finish()
        refusal = next(filter(None, [contents.moments.dated, *self.foresight]), None)
        if self.stop is None:
            if refusal:
                raise refusal
            return
        anchor, position = self.stop
        if refusal:
            sentence = f"this perfect-foresight experiment is left out. `{anchor.word}` is used."
            contents.note(refusal.where or anchor.where, sentence)
        if self.driver.is_in_a_loop:
            contents.note(
                anchor.where, "the model is taken as it stands in this loop's first pass."
            )
        changes = [x for x in self.statements[position + 1 :] if self.pass_over(x)]
        if changes:
            contents.note(
                changes[0].where,
                f"this comes after the `{anchor.word}` on line {anchor.where.line}. The model is "
                "taken as it stands there, so later changes and experiments are left out.",
            )

    def pass_over(self, statement: Statement) -> bool:
        """Deal with a statement after the anchor, and say whether it was a change or experiment."""
        word = statement.word
        prepares = word.startswith("estimated_params") or word == "observation_trends"
        if word in commands.STRUCTURE or (prepares and self.anchor != "estimation"):
            self.carry_out(statement)
            return False
        if statement.kind == "matlab" or word == "verbatim":
            self.contents.skip("MATLAB code", statement.where)
            return False
        self.contents.skip(word or "assignments", statement.where)
        return word not in commands.OUTPUT


def _may_read(statement: Statement, names: set[str]) -> bool:
    """MATLAB code may read any of them, and so may a function or a field in a Dynare statement."""
    if statement.kind == "matlab":
        return True
    if statement.word in (*commands.STRUCTURE, *commands.OUTPUT):
        return False
    for entry in statement.body or [statement.tokens]:
        for token, following in itertools.pairwise([*entry[1:], entry[0]]):
            calls = token.kind == "name" and following.text in ("(", ".")
            if token.text in names or (calls and token.text.lower() not in BUILT_IN):
                return True
    return False
