"""What a .mod file says, gathered by working down its statements as Dynare would.

The model is taken as it stands at the first `estimation`, or else at the first `stoch_simul`, or
else at the end. Later changes of values are further experiments, and are skipped.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hybridrbc_cli.problems import InputError, Location, near_miss, suggest
from hybridrbc_cli.spec.dynare import commands
from hybridrbc_cli.spec.dynare.estimated import Estimated, read_estimated
from hybridrbc_cli.spec.dynare.formulas import Workspace
from hybridrbc_cli.spec.dynare.options import Options, lasting_options
from hybridrbc_cli.spec.dynare.shocks import ShockMoments
from hybridrbc_cli.spec.dynare.statements import (
    Statement,
    Token,
    Tokens,
    names_in,
    quoted,
    split,
    texts,
)
from hybridrbc_cli.spec.model_file import MAX_VARIABLES

_STRUCTURE = (
    *commands.DECLARATIONS,
    "model",
    "steady_state_model",
    "predetermined_variables",
    "trend_var",
    "log_trend_var",
)
_DYNARES_OWN = ("M_", "oo_", "options_", "estim_params_", "bayestopt_")
_CONTROL = ("if", "for", "while", "switch", "try", "parfor", "function")


@dataclass
class ModFile:
    """`obstacles` stand in the way of the file's likelihood, though not of its solution."""

    path: Path
    kinds: dict[str, str] = field(default_factory=dict)  # variable, shock or parameter
    declared_at: dict[str, Location] = field(default_factory=dict)
    workspace: Workspace = field(default_factory=Workspace)
    initial: dict[str, float] = field(default_factory=dict)
    moments: ShockMoments = field(default_factory=ShockMoments)
    estimated: dict[tuple[str, ...], Estimated] = field(default_factory=dict)
    predetermined: set[str] = field(default_factory=set)
    observed: dict[str, Location] = field(default_factory=dict)
    kept: dict[str, list[Statement]] = field(default_factory=dict)  # to be translated later
    options: Options = field(default_factory=dict)  # in force for the likelihood
    skipped: dict[str, list[Location]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    obstacles: list[InputError] = field(default_factory=list)
    invented: set[str] = field(default_factory=set)

    def names(self, kind: str) -> list[str]:
        return [name for name, its_kind in self.kinds.items() if its_kind == kind]

    def entries(self, block: str) -> list[Tokens]:
        return [entry for statement in self.kept.get(block, []) for entry in statement.body]

    def require(self, token: Token, *kinds: str) -> str:
        """The token's text, which must be a declared name of one of these kinds."""
        if self.kinds.get(token.text) not in kinds:
            remedy = suggest(token.text, [name for kind in kinds for name in self.names(kind)])
            if kinds == ("parameter",) and self.kinds.get(token.text) == "shock":
                remedy = f"It is a shock. Its size is `stderr {token.text}` in `estimated_params`."
            cause = f"{quoted([token])} is not declared as a {' or a '.join(kinds)}"
            raise InputError(cause, token.where, remedy)
        return token.text

    def new_name(self, wanted: str) -> str:
        """A name for something that the translation adds."""
        name, number = wanted, len(self.invented)
        while name in self.kinds or name in self.invented:
            name, number = f"{wanted}_{number + 1}", number + 1
        self.invented.add(name)
        return name

    def note(self, where: Location, sentence: str) -> None:
        self.notes.append(f"{where}: {sentence}")


def gather(path: Path, statements: Sequence[Statement], supplied: Mapping[str, float]) -> ModFile:
    """`supplied` are a spec's values, which stand in for parameters that the file leaves unset."""
    words = [statement.word for statement in statements]
    anchor = next((words.index(w) for w in ("estimation", "stoch_simul") if w in words), len(words))
    for statement in statements:
        if statement.word in commands.CHANGE_THE_MODEL:
            raise _unsupported(statement, commands.CHANGE_THE_MODEL)
    reader = _Reader(ModFile(path), supplied)
    for statement in statements[: anchor + 1]:
        reader.read(statement)
    for statement in statements[anchor + 1 :]:
        reader.read_late(statement, statements[anchor])
    return reader.contents


def _unsupported(statement: Statement, refusals: Mapping[str, commands.Refusal]) -> InputError:
    _, reason, remedy = refusals[statement.word]
    return InputError(f"`{statement.word}` is not supported: {reason}", statement.where, remedy)


class _Reader:
    def __init__(self, contents: ModFile, supplied: Mapping[str, float]) -> None:
        self.contents, self.workspace, self.supplied = contents, contents.workspace, supplied
        self.changed_later = False

    def read(self, statement: Statement) -> None:
        contents, word, tokens = self.contents, statement.word, statement.tokens
        if statement.kind == "matlab":
            self.matlab(statement)
        elif statement.kind == "assignment":
            contents.require(tokens[0], "parameter")
            if "=" in texts(tokens[2:]):
                raise InputError("this assignment lacks its semicolon", statement.where)
            self.workspace.assign(tokens[0], tokens[2:])
        elif word in commands.DECLARATIONS:
            self.declare(statement)
        elif word == "predetermined_variables":
            contents.predetermined |= set(self.variables(statement))
        elif word == "varobs":
            contents.observed |= self.variables(statement)
        elif word == "initval":
            self.initval(statement)
        elif word == "shocks":
            contents.moments.read(statement, self.workspace, contents.require)
        elif word in commands.CHANGE_THE_RESULT:
            raise _unsupported(statement, commands.CHANGE_THE_RESULT)
        elif word in commands.CHANGE_THE_LIKELIHOOD:
            contents.obstacles.append(_unsupported(statement, commands.CHANGE_THE_LIKELIHOOD))
        elif word.startswith("estimated_params"):
            try:
                lines = contents.estimated
                contents.options |= lasting_options(statement)
                contents.notes += read_estimated(statement, lines, self.workspace, contents.require)
            except InputError as error:
                contents.obstacles.append(error)
        else:
            contents.kept.setdefault(word, []).append(statement)
            contents.options |= lasting_options(statement)
            if word in commands.OUTPUT:
                self.output(statement)

    def output(self, statement: Statement) -> None:
        if statement.word not in ("model_local_variable", "external_function"):
            self.skip(statement.word, statement)
        hidden = {"=", "shocks", "initval", "estimation", "varobs", "stoch_simul"}
        if hidden & set(texts(statement.options()[1])):  # the next statement would be lost
            raise InputError(f"`{statement.word}` lacks its semicolon", statement.where)
        if statement.word in ("steady", "check", "stoch_simul", "resid", "model_diagnostics"):
            self.forget_the_steady_state(statement)

    def forget_the_steady_state(self, statement: Statement) -> None:
        """From here on Dynare has solved values for these names, which are not known yet."""
        recalibrated = [entry[0].text for entry in self.contents.entries("steady_state_model")]
        for name in {*self.contents.names("variable"), *recalibrated} & self.contents.kinds.keys():
            cause = f"a later line uses the value that `{statement.word}` gives to '{name}'"
            remedy = "Compute that line in `steady_state_model`, or with STEADY_STATE() in `model`."
            self.workspace.spoil(name, InputError(cause, statement.where, remedy))

    def read_late(self, statement: Statement, anchor: Statement) -> None:
        word = statement.word
        prepares = word.startswith("estimated_params") or word == "observation_trends"
        if word in (*_STRUCTURE, "varobs") or (prepares and anchor.word != "estimation"):
            self.read(statement)
        elif statement.kind == "matlab":
            self.skip("MATLAB code", statement)
        elif word in commands.OUTPUT:
            self.skip(word, statement)
        else:
            self.skip(word or "assignments", statement)
            if not self.changed_later:
                self.changed_later = True
                self.contents.note(
                    statement.where,
                    f"this comes after the `{anchor.word}` on line {anchor.where.line}. The model "
                    "is taken as it stands there, so later changes and experiments are left out.",
                )

    def skip(self, what: str, statement: Statement) -> None:
        self.contents.skipped.setdefault(what, []).append(statement.where)

    def declare(self, statement: Statement) -> None:
        contents, kind = self.contents, commands.DECLARATIONS[statement.word]
        options, rest = statement.options()
        for option in options:
            if kind != "variable" or option not in ("deflator", "log_deflator", "log"):
                raise InputError(f"`{statement.word}({option})` is not supported", statement.where)
        if options:
            contents.kept.setdefault("var", []).append(statement)
        for token in names_in(rest):
            name = token.text
            if contents.kinds.setdefault(name, kind) != kind:
                cause = f"'{name}' is declared twice: as a {contents.kinds[name]} and as a {kind}"
                raise InputError(cause, token.where, "Rename or remove one.")
            if name not in contents.declared_at:
                contents.declared_at[name] = token.where
                self.workspace.numbers.pop(name, None)
                if kind != "parameter":
                    self.workspace.numbers[name] = 0.0
                elif name in self.supplied:
                    self.workspace.numbers[name] = self.supplied[name]
        if len(contents.kinds) > 20 * MAX_VARIABLES:
            cause = f"the file declares more than the limit of {20 * MAX_VARIABLES:,} names"
            raise InputError(cause, statement.where)

    def variables(self, statement: Statement) -> dict[str, Location]:
        names = names_in(statement.tokens[1:])
        return {self.contents.require(token, "variable"): token.where for token in names}

    def initval(self, statement: Statement) -> None:
        for entry in statement.body:
            name = self.contents.require(entry[0], "variable", "shock")
            if texts(entry[1:2]) != ["="]:
                raise InputError(f"{quoted(entry)} is not `name = value`", entry[0].where)
            number = self.workspace.value(entry[2:], entry[0].where)
            self.contents.initial[name] = self.workspace.numbers[name] = number
            self.workspace.failures.pop(name, None)

    def matlab(self, statement: Statement) -> None:
        """Follow arithmetic on helper variables, skip what is harmless, and refuse the rest."""
        tokens, where = statement.tokens, statement.where
        first, sides = tokens[0], split(tokens, "=")
        parts = split(tokens[2:-1], ",") if first.text == "set_param_value" else []
        if len(parts) == 2 and [token.kind for token in parts[0]] == ["string"]:
            target = first._replace(text=parts[0][0].text[1:-1])
            self.contents.require(target, "parameter")
            self.workspace.assign(target, parts[1])
            return
        if first.text == "vcov":
            raise InputError("`vcov` belongs to Dynare++", where, "Write a `shocks` block.")
        if first.text in self.contents.kinds and len(sides) == 2:
            cause = f"Dynare takes this for MATLAB code, so it would not set '{first.text}'"
            raise InputError(cause, where, "Start a line with the assignment, as `name = value;`.")
        helper = first.kind == "name" and first.text not in (*_DYNARES_OWN, *_CONTROL)
        if helper and len(sides) == 2 and len(sides[0]) == 1:
            self.workspace.assign(first, sides[1])
            if first.text in self.workspace.numbers:
                return
        elif helper and len(sides) == 2 and sides[0][1].text in ("(", ".", "{"):
            if "prior" in texts(sides[0]):
                raise _not_run(tokens, where)
            self.workspace.spoil(first.text, _not_run(tokens, where))
        elif first.text == "[" and len(sides) == 2:
            for name in (token.text for token in sides[0] if token.kind == "name"):
                if name in self.contents.kinds or name in _DYNARES_OWN:
                    raise _not_run(tokens, where)
                self.workspace.spoil(name, _not_run(tokens, where))
        elif not _harmless(tokens):
            raise _not_run(tokens, where, () if first.text in _DYNARES_OWN else commands.KEYWORDS)
        self.skip("MATLAB code", statement)


def _harmless(tokens: Tokens) -> bool:
    words = texts(tokens[:3])
    if words[:2] == ["options_", "."] and len(words) == 3:
        return words[2].lower() in commands.HARMLESS_SETTINGS
    return words[0] in commands.HARMLESS_MATLAB


def _not_run(tokens: Tokens, where: Location, keywords: Collection[str] = ()) -> InputError:
    near = near_miss(tokens[0].text, sorted(keywords))
    return InputError(
        f"{quoted(tokens)} is not a Dynare statement. As MATLAB code it could change the model, "
        "and it is not run",
        where,
        near or "Write its result as plain assignments, or remove it.",
    )
