"""The user's MATLAB code for the steady state, called as Dynare would call it.

It is `NAME_steadystate.m`, or a `steady_state_model` block that calls functions. The parameters may
be numbers or symbolic terms.
"""

from __future__ import annotations

import bisect
import contextlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.frames import restore, snapshot
from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.parser import parse
from hybridrbc_cli.matlab.terms import Term
from hybridrbc_cli.matlab.values import (
    Struct,
    Unknown,
    Value,
    elements,
    from_python,
    needed,
    text_matrix,
)
from hybridrbc_cli.problems import InputError, Location, counted
from hybridrbc_cli.spec.dynare.changes import placing
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.formulas import BUILT_IN
from hybridrbc_cli.spec.dynare.statements import Tokens, quoted, split

_NAME_LISTS = {"endo_names": "variable", "exo_names": "shock", "param_names": "parameter"}


@dataclass(frozen=True)
class Returned:
    """Numbers or terms by name. A `check` that is not zero says that there is no steady state."""

    levels: dict[str, Any]
    parameters: dict[str, Any]
    check: Any


@contextlib.contextmanager
def with_parameters(contents: ModFile, parameters: Mapping[str, Any]) -> Iterator[Interpreter]:
    """The interpreter with these in `M_.params`. Whatever code then changes is undone.

    The shocks' sizes are unknown to it, since what it computed from them would not follow them.
    """
    matlab, shocks = contents.workspace.matlab, len(contents.names("shock"))
    before = snapshot(matlab.stack)
    sizes = Unknown("`M_.Sigma_e`, which this code could not follow as it would a parameter")
    try:
        structure = _structure(matlab).with_field("params", list(parameters.values()))
        matlab["M_"] = structure.with_field("Sigma_e", np.full((shocks, shocks), sizes))
        with contents.workspace.session.saving_aside():
            yield matlab
    finally:
        restore(matlab.stack, before)


def _structure(matlab: Interpreter, name: str = "M_") -> Struct:
    if not isinstance(value := matlab.get(name), Struct):
        raise InputError(f"the steady state's code removes `{name}`", matlab.where)
    return value


@dataclass(frozen=True)
class SteadyCode:
    """`title` names it in messages. With no `steady_state_model` block, it is the file."""

    contents: ModFile
    title: str
    where: Location

    def run(self, matlab: Interpreter) -> list[Value]:
        """The steady state, the parameters and the check."""
        shocks = _structure(matlab)["Sigma_e"]
        is_block = "steady_state_model" in self.contents.kept
        outputs = self._run_block(matlab) if is_block else self._run_file(matlab)
        if _structure(matlab)["Sigma_e"] is not shocks:
            remedy = "Have it set a parameter, and multiply the shock by that in the model."
            raise InputError("a change to `M_.Sigma_e` is not supported here", self.where, remedy)
        return outputs

    def returned(self, outputs: list[Value]) -> Returned:
        levels, parameters, check = outputs
        flags = elements(check)[:1] or [0.0]
        named = self._named(levels, "variable"), self._named(parameters, "parameter")
        return Returned(*named, self._number(flags[0], "its check"))

    def _named(self, value: Value, kind: str) -> dict[str, Any]:
        names = self.contents.names(kind)
        entries = [value] * len(names) if isinstance(value, Unknown) else elements(value)
        if len(entries) < len(names):
            counts = f"{counted(len(entries), 'value')} for {counted(len(names), kind)}"
            raise InputError(f"{self.title} gives {counts}", self.where)
        return {
            n: self._number(x, f"the {kind} '{n}'") for n, x in zip(names, entries, strict=False)
        }

    def _number(self, entry: Any, what: str) -> Any:
        if isinstance(entry, Unknown):
            with placing(self.where):
                raise needed(entry, what)
        if isinstance(entry, complex):
            return float("nan") if entry.imag else entry.real
        if not isinstance(entry, Term | float | bool):
            raise InputError(f"{self.title} gives no number for {what}", self.where)
        return entry if isinstance(entry, Term) else float(entry)

    def _run_file(self, matlab: Interpreter) -> list[Value]:
        """[ys, params, check] = f(ys, exo, M_, options_), or before Dynare 4.6 [ys, check] =
        f(ys, exo). That one changes the global `M_`, whose names are in padded matrices."""
        name = f"{self.contents.path.stem}_steadystate"
        if not (signature := matlab.signature(name)) or not signature[1]:
            remedy = f"Begin it with: function [ys, params, check] = {name}(ys, exo, M_, options_)"
            raise InputError("this is no function that returns a steady state", self.where, remedy)
        inputs, outputs = signature
        is_old = len(outputs) < 3 and "varargout" not in outputs
        for field, kind in _NAME_LISTS.items() if is_old else ():
            names = text_matrix(self.contents.names(kind))
            matlab["M_"] = _structure(matlab).with_field(field, names)
        results = _structure(matlab, "oo_")
        arguments = [results["steady_state"], results["exo_steady_state"]]
        arguments += [matlab["M_"], matlab["options_"]]
        arguments = arguments if "varargin" in inputs else arguments[: len(inputs)]
        if not is_old:
            return matlab.call(name, *arguments, outputs=3)
        levels, *check = matlab.call(name, *arguments, outputs=len(outputs))
        return [levels, _structure(matlab)["params"], *(check or [from_python(0.0)])]

    def _run_block(self, matlab: Interpreter) -> list[Value]:
        contents, entries = self.contents, self.contents.entries("steady_state_model")
        parameters, variables = contents.names("parameter"), contents.names("variable")
        values = {name: contents.initial.get(name, 0.0) for name in contents.kinds}
        values |= zip(parameters, elements(_structure(matlab)["params"]), strict=True)
        for name, value in values.items():
            matlab[_local(name)] = value
        lines = list(_as_matlab(entries, contents))
        ends = list(itertools.accumulate(len(line) for line in lines[:-1]))
        matlab.run(parse("".join(lines), lambda at: entries[bisect.bisect(ends, at)][0].where))
        vectors = (
            [self._scalar(matlab, name) for name in names] for names in (variables, parameters)
        )
        return [*map(from_python, vectors), from_python(0.0)]

    def _scalar(self, matlab: Interpreter, name: str) -> Any:
        if len(entries := elements(matlab[_local(name)])) != 1:
            raise InputError(f"{self.title} gives {len(entries)} values to '{name}'", self.where)
        return self._number(entries[0], f"'{name}'")


def _local(name: str) -> str:
    """A name of the block's, where it can clash with no keyword, function or global."""
    return f"{name}__"


def _as_matlab(entries: list[Tokens], contents: ModFile) -> Iterator[str]:
    known = {name for name, kind in contents.kinds.items() if kind != "variable"}
    for entry in entries:
        sides = split(entry, "=")
        targets = [token for token in sides[0] if token.text not in ("[", ",", "]")]
        if len(sides) != 2 or not targets or any(token.kind != "name" for token in targets):
            raise InputError(f"{quoted(entry)} is not `name = expression`", entry[0].where)
        pieces = []
        for token, following in zip(sides[1], [*sides[1][1:], None], strict=False):
            text = token.text
            if token.kind == "name" and text in known:
                text = _local(text)
            elif token.kind == "name" and not (following and following.text == "("):
                remedy = "A closed form may use parameters and what is assigned above."
                cause = f"'{text}' is not declared, or cannot be used here"
                raise InputError(cause, token.where, remedy)
            elif token.kind == "number" or text.lower() in BUILT_IN:
                text = text.lower()
            pieces.append(text)
        for token in (token for token in targets if contents.kinds.get(token.text) == "shock"):
            cause = f"'{token.text}' is a shock, whose level only `initval` sets"
            raise InputError(cause, token.where)
        known.update(token.text for token in targets)
        yield f"[{', '.join(_local(token.text) for token in targets)}] = {' '.join(pieces)};\n"
