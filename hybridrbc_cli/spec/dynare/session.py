"""A file's MATLAB workspace, kept in step with what its Dynare statements have said.

While Dynare statements are read, the `ModFile` has the values. `hand_over` writes them to `M_`,
`oo_` and `options_` before MATLAB code runs, and `take_back` reads what that code has changed.
"""

from __future__ import annotations

import contextlib
import functools
import math
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hybridrbc_cli.formats.grid import MAX_BYTES
from hybridrbc_cli.formats.text import read_bytes
from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.parser import parse_expression
from hybridrbc_cli.matlab.values import (
    Struct,
    Unknown,
    Value,
    as_number,
    as_texts,
    elements,
    from_python,
)
from hybridrbc_cli.problems import InputError, Location, listing, suggest
from hybridrbc_cli.spec.dynare import structures
from hybridrbc_cli.spec.dynare.changes import Watch, entries, placing
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.datafile import file_alone
from hybridrbc_cli.spec.dynare.workspace import CONSTANTS
from hybridrbc_cli.spec.outputs import spare

_SAVED = Unknown("what the steady state's code saves")


def _sources_of(datafile: Path) -> set[str]:
    """Its own name and, if it is a script, the words in its lines that read files."""
    script = b""
    with contextlib.suppress(InputError):
        script = read_bytes(datafile, MAX_BYTES) if datafile.suffix == ".m" else b""
    lines = re.findall(r"(?:load|read|importdata)(.*)", script.decode("latin-1"))
    return {datafile.name, *re.findall(r"[\w-]+", " ".join(lines))}


class Session:
    """With `names_are_rows`, the lists of names in `M_` are matrices of text, as in Dynare 4."""

    def __init__(self, contents: ModFile, names_are_rows: bool = False) -> None:
        self.contents, self.workspace = contents, contents.workspace
        self.names_are_rows, self.workspace.session = names_are_rows, self
        self.has_begun = False  # a file with no MATLAB code needs no interpreter
        self.variables: dict[str, float | Unknown] = {}  # that Dynare assigns, to be handed over
        self.results: dict[str, Any] = {}  # likewise, further fields of `oo_`
        self.copies: dict[str, Any] = {}  # what Dynare last gave to each parameter's namesake
        self._covered: dict[Path, Struct | Unknown | None] = {}  # what `_SAVED` has replaced

    @functools.cached_property
    def matlab(self) -> Interpreter:
        matlab, self.has_begun = Interpreter(self.contents.path.parent), True
        matlab.declare_global(*structures.GLOBALS)
        for name, value in structures.at_the_start(self.contents, self.names_are_rows).items():
            matlab[name] = value
        matlab.define("set_param_value", self._set_parameter, writes=[("M_", "params")])
        matlab.define("get_param_by_name", self._get_parameter, writes=[])
        matlab.define("send_endogenous_variables_to_workspace", self._send_paths, writes=None)
        self.watch = Watch(self.contents, matlab)
        return matlab

    @property
    def where(self) -> Location:
        """The MATLAB statement that is running."""
        return self.matlab.where or Location(str(self.contents.path))

    def hand_over(self) -> None:
        fields = structures.as_it_stands(self.contents)
        fields["oo_"] |= self.results
        for name, own in fields.items():
            self._amend(name, own)
        for name, value in self.variables.items():
            self.matlab[name] = value
        self.variables, self.results = {}, {}
        self.watch = Watch(self.contents, self.matlab)

    def take_back(self, where: Location) -> None:
        self.watch.notice(where)
        self.watch.take_covariances()
        numbers, declared = self.workspace.numbers, self.contents.kinds
        for name in numbers.keys() - declared:
            del numbers[name]
        helpers = set(self.matlab.names()).difference(declared)
        numbers |= {name: CONSTANTS[name] for name in CONSTANTS.keys() - declared - helpers}
        for name in helpers:
            self.workspace.sources.setdefault(name, ())
            if (number := self._scalar(name)) is not None:
                numbers[name] = number

    def value(self, expression: str, where: Location) -> float:
        """That of an expression in a Dynare statement."""
        self.hand_over()
        with placing(where):
            value = self.matlab.evaluate(parse_expression(expression, lambda _: where))
            self.watch.notice(where)
            return as_number(value, "a value that the model needs")

    def copy(self, name: str) -> None:
        """Dynare follows an assignment to a parameter with one to a variable of that name."""
        self.variables[name] = self.copies[name] = structures.entry(name, self.contents)

    def simulated(
        self, levels: Mapping[str, float], where: Location, words: Collection[str]
    ) -> None:
        """`stoch_simul` leaves its results in `oo_`, and in variables that may be among `words`."""
        contents, results = self.contents, Unknown("the results of `stoch_simul`", where)
        variables, shocks = contents.names("variable"), contents.names("shock")
        ys = [results if math.isnan(levels[name]) else levels[name] for name in variables]
        self.results["dr"] = Struct.of({"ys": ys}, results)
        responses = (f"{variable}_{shock}" for variable in variables for shock in shocks)
        paths = variables if "periods" in contents.settings else ()
        self.variables |= {name: results for name in (*responses, *paths) if name in words}

    def before_the_steady_state(self) -> Interpreter:
        self.hand_over()
        levels = [self.contents.initial.get(name, 0.0) for name in self.contents.names("variable")]
        self._amend("oo_", {"steady_state": levels})
        return self.matlab

    @contextlib.contextmanager
    def set_aside(self) -> Iterator[None]:
        """What a steady-state file does to MATLAB's variables meanwhile is undone."""
        self.hand_over()
        saved = {name: self.matlab[name] for name in self.matlab.names()}
        try:
            yield
        finally:
            for name in self.contents.kinds.keys() & self.matlab.names():
                del self.matlab[name]
            for name, value in saved.items():
                self.matlab[name] = value

    @contextlib.contextmanager
    def saving_aside(self) -> Iterator[None]:
        """The steady state's code is called more often than in Dynare, and at other values. So
        each call finds the files as the first did, and for other code what it saves is unknown."""
        sandbox, outside = self.matlab.sandbox, self.matlab.sandbox.written
        own = {path: self._covered[path] if x is _SAVED else x for path, x in outside.items()}
        sandbox.written = {path: x for path, x in own.items() if x}
        try:
            yield
        finally:
            saved = [path for path, x in sandbox.written.items() if x is not own.get(path)]
            self._covered |= {path: own.get(path) for path in saved}
            sandbox.written = outside | dict.fromkeys(saved, _SAVED)

    def finish(self) -> None:
        """Note what the MATLAB code did not do."""
        if not self.has_begun:
            return
        contents, sandbox = self.contents, self.matlab.sandbox
        if "vcov" in self.matlab and "vcov" not in contents.kinds and not contents.moments.sizes:
            place = self.workspace.places.get("vcov", Location(str(contents.path)))
            raise InputError("`vcov` belongs to Dynare++", place, "Write a `shocks` block.")
        for where in filter(None, self.matlab.ignored.values()):
            contents.skip("MATLAB code", where)
        for path in sandbox.read:
            spare(path)
        for name in file_alone(contents).values():
            if any(map(self.may_have_written, _sources_of(contents.path.parent / name))):
                sentence = f"the file may write its own data, '{Path(name).stem}', but nothing is"
                contents.note(
                    name.where, f"{sentence} written here. A copy on disk may be out of date."
                )
        self._review_namesakes()

    def may_have_written(self, file: str) -> bool:
        """Whether the code would have written a file of this name, with whatever ending."""
        if not self.has_begun:
            return False
        sandbox = self.matlab.sandbox
        return bool(sandbox.doubt) or Path(file).stem in (path.stem for path in sandbox.written)

    def _review_namesakes(self) -> None:
        """A variable of MATLAB's that has a parameter's name is not the parameter."""
        contents, numbers, unheeded = self.contents, self.workspace.numbers, []
        for name in contents.names("parameter"):
            number = None if name in self.variables else self._scalar(name)
            if number is None or math.isnan(number) or name in self.workspace.failures:
                continue
            if name not in numbers:
                cause = f"the parameter '{name}' has no value: MATLAB code sets only a variable"
                remedy = f"Start a line with `{name} = `, or add set_param_value('{name}', {name})."
                self.workspace.spoil(name, InputError(cause, contents.declared_at[name], remedy))
            elif number not in (self.copies.get(name), numbers[name]):
                unheeded.append(name)
        if unheeded:
            contents.note(
                contents.declared_at[unheeded[0]],
                f"MATLAB code gives other values to variables named {listing(unheeded)}. As in "
                "Dynare, that does not set the parameters: `set_param_value` would.",
            )

    def _scalar(self, name: str) -> float | None:
        value = self.matlab.get(name)
        if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "fb":
            return float(value.item())
        return None

    def _amend(self, name: str, fields: Mapping[str, Any]) -> None:
        where = self.where
        struct = self.watch.struct(name, where)
        for field, value in fields.items():
            struct = struct.with_field(field, value)
        self.matlab[name] = struct

    def _send_paths(self) -> None:
        for name in self.contents.names("variable"):
            self.matlab[name] = Unknown("the paths that Dynare simulates", self.where)

    def _parameters(self, name: Value) -> tuple[str, dict[str, Any]]:
        """The name as text, and all the entries of `M_.params`."""
        names, text = self.contents.names("parameter"), "".join(as_texts(name, "the name")).rstrip()
        if text not in names:
            raise MatlabError(f"'{text}' is not a parameter", remedy=suggest(text, names))
        vector = self.watch.struct("M_", self.where)["params"]
        return text, dict(zip(names, entries(vector, names, "M_.params", self.where), strict=True))

    def _get_parameter(self, name: Value) -> Value:
        text, parameters = self._parameters(name)
        return from_python(parameters[text])

    def _set_parameter(self, name: Value, value: Value) -> None:
        text, parameters = self._parameters(name)
        given = elements(value) if isinstance(value, np.ndarray | Unknown) else []
        if len(given) != 1 or isinstance(given[0], str):
            raise MatlabError(f"the value of '{text}' must be one number")
        if isinstance(given[0], complex):
            given = [Unknown(f"a complex number, {given[0]:.6g}", self.where)]
        parameters[text] = self.copies[text] = given[0]
        self._amend("M_", {"params": list(parameters.values())})
        self.matlab[text] = value
