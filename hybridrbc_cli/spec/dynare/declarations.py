"""What Dynare's preprocessor takes from a file before anything is run: names and equations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.dynare import commands
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.statements import Statement, labels_in, names_in
from hybridrbc_cli.spec.model_file import MAX_VARIABLES


def read_structure(
    path: Path, statements: Sequence[Statement], supplied: Mapping[str, float]
) -> ModFile:
    contents = ModFile(path)
    for statement in statements:
        if statement.word in commands.CHANGE_THE_MODEL:
            raise commands.unsupported(statement, commands.CHANGE_THE_MODEL)
    for statement in statements:
        word = statement.word
        if word in commands.DECLARATIONS:
            _declare(contents, statement)
        elif word == "predetermined_variables":
            contents.predetermined |= set(_variables(contents, statement))
        elif word == "change_type":
            _change_type(contents, statement)
        elif word == "varobs":
            contents.observed |= _variables(contents, statement)
        elif word in commands.STRUCTURE:
            contents.kept.setdefault(word, []).append(statement)
    _check_outline(contents)
    numbers = contents.workspace.numbers
    for name, kind in contents.kinds.items():
        numbers.pop(name, None)
        if kind != "parameter":
            numbers[name] = 0.0
        elif name in supplied:
            numbers[name] = supplied[name]
    return contents


def _declare(contents: ModFile, statement: Statement) -> None:
    kind = commands.DECLARATIONS[statement.word]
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
        contents.declared_at.setdefault(name, token.where)
    contents.labels |= labels_in(rest)
    if len(contents.kinds) > 20 * MAX_VARIABLES:
        cause = f"the file declares more than the limit of {20 * MAX_VARIABLES:,} names"
        raise InputError(cause, statement.where)


def _change_type(contents: ModFile, statement: Statement) -> None:
    options, rest = statement.options()
    if len(options) != 1 or (word := next(iter(options))) not in commands.DECLARATIONS:
        cause = "`change_type` takes one of var, varexo and parameters"
        raise InputError(cause, statement.where)
    for token in names_in(rest):
        contents.require(token, *commands.DECLARATIONS.values())
        contents.kinds[token.text] = commands.DECLARATIONS[word]


def _variables(contents: ModFile, statement: Statement) -> dict[str, Location]:
    names = names_in(statement.tokens[1:])
    return {contents.require(token, "variable"): token.where for token in names}


def _check_outline(contents: ModFile) -> None:
    if not contents.entries("model"):
        cause = "this file has no `model` block with equations"
        raise InputError(cause, Location(str(contents.path)))
    for kind in ("variable", "shock"):
        for name in contents.names(kind)[MAX_VARIABLES:]:
            cause = f"the model has more than the limit of {MAX_VARIABLES} {kind}s"
            raise InputError(cause, contents.declared_at[name])
