"""The `model` block: equations in end-of-period timing, with local definitions worked in."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.detrending import Detrending
from hybridrbc_cli.spec.dynare.formulas import (
    enclosed,
    literal,
    names_used,
    read_formula,
    shifted,
    substitute,
    timed,
)
from hybridrbc_cli.spec.dynare.macros import MAX_CHARACTERS
from hybridrbc_cli.spec.dynare.statements import (
    Token,
    Tokens,
    closing,
    names_in,
    quoted,
    split,
    texts,
)
from hybridrbc_cli.spec.model_file import MAX_VARIABLES

if TYPE_CHECKING:
    from hybridrbc_cli.spec.dynare.external_functions import ExternalFunctions

_EXPECTATION = re.compile(r"\bexpectation\(([-+]?[0-9]{1,3})\)\(")
_OCCASIONAL = {"bind", "relax"}


class Equations:
    """A local definition in parameters alone stays a definition. Any other is written in place."""

    def __init__(self, contents: ModFile, values: Mapping[str, float]) -> None:
        """`values` has every parameter."""
        self.contents, self._values = contents, values
        declared = (
            statement.options()[0] for statement in contents.kept.get("external_function", [])
        )
        self._functions = {
            x["name"][-1].text.strip("'"): self._call for x in declared if "name" in x
        }
        self.equations: dict[Text, Text] = {}
        self.definitions: dict[Text, Text] = {}
        self.added: dict[Text, Text] = {}  # variables, and what each one equals
        self.static: dict[Text, Text] = {}  # equations of the steady state alone, as targets
        self._known = set(contents.kinds)
        self._series = {name for name, kind in contents.kinds.items() if kind != "parameter"}
        self._detrending = Detrending(contents, self._series)
        self._known.update(self._detrending.trends)
        self._series.update(self._detrending.trends)
        self._in_place: dict[str, str] = {}
        self._characters = 0
        for entry in contents.entries("model"):
            if entry[0].text == "#":
                self._define(entry)
            else:
                self._add(entry)
        self._add_logs()
        for name, text in self.added.items():
            label = self._label(name, name.where)
            self.equations[label] = located(f"{name} = {text}", name.where)

    def _define(self, entry: Tokens) -> None:
        where = entry[0].where
        if texts(entry[2:3]) != ["="] or entry[1].kind != "name" or "=" in texts(entry[3:]):
            raise InputError(f"{quoted(entry)} is not `# name = expression`", where)
        name, text = entry[1].text, self._translated(entry[3:], where)
        if name in self._known:
            raise InputError(f"'{name}' is already declared or defined", where, "Rename it.")
        self._known.add(name)
        if names_used(text) & self._series or name in self.contents.invented:
            self._in_place[name] = enclosed(text)
        else:
            self.definitions[located(self.contents.new_name(name), where)] = text

    def _add(self, entry: Tokens) -> None:
        where, tags = entry[0].where, dict[str, str]()
        if entry[0].text == "[":
            end = closing(entry, 0)
            for tag in filter(None, split(entry[1:end], ",")):
                tags[tag[0].text.lower()] = tag[-1].text.strip("'\"")
            entry = entry[end + 1 :]
        for tag_name in sorted(tags.keys() & _OCCASIONAL):
            cause = f"the tag `{tag_name}` is not supported: constraints cannot bind occasionally"
            raise InputError(cause, where)
        if len(self.equations) >= MAX_VARIABLES:
            cause = f"the model has more than the limit of {MAX_VARIABLES} equations"
            raise InputError(cause, where)
        if texts(entry).count("=") > 1:
            raise InputError("this equation has two '='", where, "Is a semicolon missing?")
        text = self._translated(entry, where)
        text = located(self._detrending.stationary(text, where), text.where)
        if "static" in tags:
            self._add_static(text, where)
        else:
            self.equations[self._label(tags.get("name", ""), text.where)] = text

    def _add_static(self, equation: Text, where: Location) -> None:
        """Its `dynamic` partner must hold in the steady state too, so this is one more."""
        calm = dict.fromkeys(self.contents.names("shock"), "0")
        text = substitute(equation, lambda name, _: calm.get(name))
        free = [name for name in self.contents.names("variable") if name not in self.static]
        if not free:
            raise InputError("there are more `static` equations than variables", where)
        used = names_used(text)
        self.static[located(max(free, key=used.__contains__), where)] = located(text, where)

    def _add_logs(self) -> None:
        """`var(log) x` adds the variable LOG_x. At first order it changes nothing else."""
        for statement in self.contents.kept.get("var", []):
            options, rest = statement.options()
            for token in names_in(rest) if "log" in options else ():
                name = located(self.contents.new_name(f"LOG_{token.text}"), token.where)
                self.added[name] = located(f"log({token.text})", token.where)

    def _label(self, wanted: str, where: Location | None) -> Text:
        number = len(self.equations) + 1
        label = wanted or str(number)
        while label in self.equations:
            label += f" ({number})"
        return located(label, where)

    def _translated(self, tokens: Tokens, where: Location) -> Text:
        formula = read_formula(tokens, where, self._known, self._functions)
        formula.check_names(self._known, "Declare it with var, varexo or parameters.")
        text = substitute(formula.text, lambda name, shift: self._term(name, shift, formula.where))
        return located(self._without_expectations(text, formula.where), formula.where)

    @functools.cached_property
    def _external(self) -> ExternalFunctions:
        from hybridrbc_cli.spec.dynare.external_functions import ExternalFunctions  # loads MATLAB

        return ExternalFunctions(self.contents, self._values)

    def _call(self, function: Token, arguments: list[str]) -> str:
        return self._counted(self._external.written_out(function, arguments), function.where)

    def _counted(self, text: str, where: Location) -> str:
        self._characters += len(text)
        if self._characters > MAX_CHARACTERS:
            cause = f"local definitions expand past the limit of {MAX_CHARACTERS:,} characters"
            raise InputError(cause, where, "Make some of them variables with equations.")
        return text

    def _term(self, name: str, shift: int, where: Location) -> str | None:
        kind = self.contents.kinds.get(name)
        if name in self._in_place:
            return shifted(self._counted(self._in_place[name], where), shift, self._series)
        if kind == "variable":
            return timed(name, shift - (name in self.contents.predetermined))
        if name in self._detrending.trends:
            return timed(name, shift)
        if kind == "shock":
            level = self.contents.initial.get(name, 0.0)
            if not math.isfinite(level):
                raise InputError(f"`initval` sets the shock '{name}' to {level}", where)
            return f"({literal(level)} + {timed(name, shift)})" if level else timed(name, shift)
        return name if name in self._known else None  # a parameter's lead or lag has no effect

    def _without_expectations(self, text: str, where: Location) -> str:
        """EXPECTATION(-k)(x) is the k-th lag of a new variable that equals x, k periods ahead."""
        while found := list(_EXPECTATION.finditer(text)):
            match, depth = found[-1], 1
            if len(self.added) + len(found) > MAX_VARIABLES:
                raise InputError(f"there are more than {MAX_VARIABLES} expectations", where)
            for end in range(match.end(), len(text)):
                depth += (text[end] == "(") - (text[end] == ")")
                if depth == 0:
                    break
            else:
                raise InputError("the '(' of this expectation is never closed", where)
            name, lag = located(self.contents.new_name("expected"), where), int(match[1])
            self.added[name] = located(shifted(text[match.end() : end], -lag, self._series), where)
            self._series.add(name)
            text = text[: match.start()] + timed(name, lag) + text[end + 1 :]
        return text
