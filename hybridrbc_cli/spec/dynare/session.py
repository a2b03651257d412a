"""A file's MATLAB workspace, kept in step with what its Dynare statements have said.

While Dynare statements are read, the `ModFile` has the values. `hand_over` writes them to `M_`,
`oo_` and `options_` before MATLAB code runs, and `take_back` reads what that code has changed.
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.parser import parse_expression
from hybridrbc_cli.matlab.values import (
    Struct,
    Unknown,
    Value,
    array_of,
    as_number,
    as_numbers,
    as_texts,
    elements,
    from_python,
    needed,
)
from hybridrbc_cli.problems import InputError, Location, listing, suggest
from hybridrbc_cli.spec.dynare import settings
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.options import value_of
from hybridrbc_cli.spec.dynare.statements import texts
from hybridrbc_cli.spec.dynare.structures import DEFAULT_OPTIONS, GLOBALS, structures
from hybridrbc_cli.spec.dynare.workspace import CONSTANTS
from hybridrbc_cli.spec.outputs import spare

# Where each kind of declared name has its value.
_VECTORS = {
    "parameter": ("M_", "params"),
    "variable": ("oo_", "steady_state"),
    "shock": ("oo_", "exo_steady_state"),
}
_COVARIANCES = ("Sigma_e", "H")
_HARMLESS = ("dname", "sigma_e_is_diagonal", "endo_histval", "det_shocks", "exo_det_length")
_FOR_ESTIMATION = ("Correlation_matrix", "Correlation_matrix_ME", "heteroskedastic_shocks")


class Session:
    def __init__(self, contents: ModFile, names_are_rows: bool = False) -> None:
        self.contents, self.workspace = contents, contents.workspace
        self.names_are_rows, self.workspace.session = names_are_rows, self
        self.copies: dict[str, float | Unknown] = {}  # MATLAB's variables that Dynare would assign
        self.copied: dict[str, Any] = {}  # the last value that it gave to each
        self.results: dict[str, Any] = {}  # further fields of `oo_`
        self.seen: dict[str, Any] = {}  # each global, as it was when last looked at
        self.covariances: dict[str, Value] = {}  # as they were handed over
        self.covariances_at = Location(str(contents.path))

    @functools.cached_property
    def matlab(self) -> Interpreter:
        matlab = Interpreter(self.contents.path.parent)
        matlab.declare_global(*GLOBALS)
        for name, value in structures(self.contents, self.names_are_rows).items():
            matlab[name] = value
        matlab.define("set_param_value", self._set_parameter, writes=[("M_", "params")])
        matlab.define("get_param_by_name", self._get_parameter, writes=[])
        return matlab

    @property
    def has_begun(self) -> bool:
        """A file with no MATLAB code needs no interpreter."""
        return bool(self.seen)

    def copy(self, name: str) -> None:
        """Dynare follows an assignment to a parameter with one to a variable of that name."""
        self.copies[name] = self.copied[name] = self._entry(name)

    def simulated(
        self, levels: Mapping[str, float], where: Location, words: Collection[str]
    ) -> None:
        """`stoch_simul` leaves its results in `oo_`, and in variables that may be among `words`."""
        contents, results = self.contents, Unknown("the results of `stoch_simul`", where)
        variables, shocks = contents.names("variable"), contents.names("shock")
        known = "loglinear" not in contents.settings
        ys = [
            x if known and not math.isnan(x) else results
            for x in map(levels.__getitem__, variables)
        ]
        self.results["dr"] = Struct.of({"ys": ys}, results)
        responses = (f"{variable}_{shock}" for variable in variables for shock in shocks)
        paths = variables if "periods" in contents.settings else ()
        self.copies |= {name: results for name in (*responses, *paths) if name in words}

    def before_the_steady_state(self) -> Interpreter:
        self.hand_over()
        levels = [self.contents.initial.get(name, 0.0) for name in self.contents.names("variable")]
        self.matlab["oo_"] = self.matlab["oo_"].with_field("steady_state", levels)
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
                self.matlab[name] = Unknown(f"what the steady state gives to '{name}'", None)
            for name, value in saved.items():
                self.matlab[name] = value

    def value(self, expression: str, where: Location) -> float:
        """That of an expression in a Dynare statement."""
        self.hand_over()
        try:
            value = self.matlab.evaluate(parse_expression(expression, lambda _: where))
            return as_number(value, "a value that the model needs")
        except InputError as error:
            error.where = error.where or where
            raise

    def hand_over(self) -> None:
        matlab, contents = self.matlab, self.contents
        fields: dict[str, dict[str, Any]] = {"M_": {}, "oo_": dict(self.results)}
        for kind, (name, field) in _VECTORS.items():
            fields[name][field] = [self._entry(declared) for declared in contents.names(kind)]
        for field in _COVARIANCES:
            fields["M_"][field] = contents.moments.matrix(self._subjects(field))
        if not fields["M_"]["H"].any():
            fields["M_"]["H"] = 0.0
        fields["options_"] = dict(self._options())
        for name, own in fields.items():
            matlab[name] = functools.reduce(_with_field, own.items(), matlab[name])
        for name, value in self.copies.items():
            matlab[name] = value
        self.copies.clear()
        self.results.clear()
        self.seen = {name: matlab[name] for name in GLOBALS}
        self.covariances = {field: self.seen["M_"][field] for field in _COVARIANCES}

    def _entry(self, name: str) -> float | Unknown:
        if error := self.workspace.failures.get(name):
            return Unknown(f"'{name}', which has no value here: {error.cause}", error.where)
        return self.workspace.numbers.get(name, math.nan)

    def _subjects(self, covariance: str) -> list[str]:
        contents = self.contents
        return contents.names("shock") if covariance == "Sigma_e" else list(contents.observed)

    def _options(self) -> Iterator[tuple[str, Any]]:
        """The fields that commands have set, of those that have a default."""
        for field in DEFAULT_OPTIONS:
            if option := self.contents.settings.get(field.lower()):
                try:
                    yield field, float("".join(texts(option[2:])) or 1)
                except ValueError:
                    yield field, Unknown(f"the option `{field}`", option[0].where)

    def notice(self, where: Location, sources: Collection[str] = ()) -> None:
        """Read the changes that the statement at `where` made from the names in `sources`."""
        for name in GLOBALS:
            before, after = self.seen[name], self.matlab.get(name)
            if after is before:
                continue
            self.seen[name] = after
            if name in ("estim_params_", "estimation_info"):
                cause = f"a change to `{name}` is not supported"
                remedy = "Give the priors in `estimated_params`."
                self.contents.obstacles.append(InputError(cause, where, remedy))
            elif name in ("M_", "oo_", "options_"):
                after = _whole(name, after, before, where)
                if name == "options_":
                    settings.honour(before, after, where, self.contents)
                    continue
                for field in after.fields:
                    if field not in before or after[field] is not before[field]:
                        self._notice_field((name, field), before, after[field], where, sources)

    def _notice_field(
        self,
        path: tuple[str, str],
        before: Struct,
        value: Value,
        where: Location,
        sources: Collection[str],
    ) -> None:
        name, field = path
        kind = next((kind for kind, own in _VECTORS.items() if own == path), None)
        cause, remedy = f"a change to `{name}.{field}` is not supported", "Remove it."
        if kind:
            names = self.contents.names(kind)
            old, new = (_entries(x, names, ".".join(path), where) for x in (before[field], value))
            for declared, was, now in zip(names, old, new, strict=True):
                if not (was is now or was == now or (was != was and now != now)):
                    self._take(declared, now, where, sources)
        elif name == "oo_" or field in _HARMLESS or field.endswith(("_tex", "_long")):
            return
        elif field in _COVARIANCES:
            self.covariances_at = where
        elif field in _FOR_ESTIMATION:
            self.contents.obstacles.append(InputError(cause, where, remedy))
        else:
            raise InputError(cause, where, remedy)

    def _take(self, name: str, entry: Any, where: Location, sources: Collection[str]) -> None:
        kind = self.contents.kinds[name]
        try:
            number = as_number(from_python(entry), f"the {kind} '{name}'")
        except MatlabError as error:
            error.where = error.where or where
            if kind != "parameter":
                raise
            self.workspace.spoil(name, error)
            return
        self.contents.give(name, number, where, sources)

    def take_back(self, where: Location) -> None:
        """As `notice`, with what may be half-written between two statements of MATLAB's."""
        self.notice(where)
        for field, before in self.covariances.items():
            if (after := self.seen["M_"][field]) is not before:
                self._take_covariance(field, after)
                self.covariances[field] = after
        numbers, declared = self.workspace.numbers, self.contents.kinds
        for name in numbers.keys() - declared:
            del numbers[name]
        helpers = {name: self.matlab[name] for name in self.matlab.names() if name not in declared}
        numbers |= {n: x for n, x in CONSTANTS.items() if n not in declared and n not in helpers}
        for name, value in helpers.items():
            self.workspace.sources.setdefault(name, ())
            if _is_real_scalar(value):
                numbers[name] = float(array_of(value).item())

    def _take_covariance(self, field: str, value: Value) -> None:
        names, where = self._subjects(field), self.covariances_at
        try:
            matrix = as_numbers(value, f"`M_.{field}`")
        except MatlabError as error:
            error.where = error.where or where
            raise
        if field == "H" and not matrix.any():
            matrix = np.zeros((len(names), len(names)))
        self.contents.moments.write(names, matrix, f"`M_.{field}`", where)

    def finish(self) -> None:
        """Note what the MATLAB code did not do."""
        if not self.has_begun:
            return
        contents = self.contents
        for where in self.matlab.ignored.values():
            contents.skip("MATLAB code", where)
        for path in self.matlab.sandbox.read:
            spare(path)
        self._review_the_datafile()
        self._review_namesakes()

    def _review_the_datafile(self) -> None:
        option = self.contents.options.get("datafile", ())
        stem = Path(value_of(option)).stem
        if option and stem in (path.stem for path in self.matlab.sandbox.written):
            sentence = f"the file writes its own data, '{stem}', but nothing is written here."
            self.contents.note(option[0].where, f"{sentence} A copy on disk may be out of date.")

    def _review_namesakes(self) -> None:
        """A variable of MATLAB's that has a parameter's name is not the parameter."""
        contents, unheeded = self.contents, list[str]()
        for name in contents.names("parameter"):
            value = None if name in self.copies else self.matlab.get(name)
            if _is_real_scalar(value) and name not in self.workspace.failures:
                number = float(array_of(value).item())
                if number not in (self.copied.get(name), self.workspace.numbers.get(name)):
                    unheeded += [] if math.isnan(number) else [name]
        for name in (name for name in unheeded if name not in self.workspace.numbers):
            cause = f"the parameter '{name}' has no value: MATLAB code sets only a variable"
            remedy = f"Start a line with `{name} = ...;`, or add set_param_value('{name}', {name})."
            self.workspace.spoil(name, InputError(cause, contents.declared_at[name], remedy))
        if unheeded := [name for name in unheeded if name in self.workspace.numbers]:
            contents.note(
                contents.declared_at[unheeded[0]],
                f"MATLAB code gives other values to variables named {listing(unheeded)}. As in "
                "Dynare, that does not set the parameters: `set_param_value` would.",
            )

    def _position(self, name: Value) -> tuple[str, int]:
        names, (text, *_) = self.contents.names("parameter"), as_texts(name, "a parameter's name")
        if (text := text.rstrip()) not in names:
            raise MatlabError(f"'{text}' is not a parameter", remedy=suggest(text, names))
        return text, names.index(text)

    def _set_parameter(self, name: Value, value: Value) -> None:
        (text, position), model = self._position(name), self.matlab["M_"]
        if array_of(value).size != 1:
            raise MatlabError(f"the value of '{text}' must be one number")
        entries, entry = self._parameters(), elements(value)[0]
        if isinstance(entry, complex):
            entry = Unknown(f"a complex number, {entry:.6g}", self.matlab.where)
        entries[position] = self.copied[text] = entry
        self.matlab["M_"], self.matlab[text] = model.with_field("params", entries), value

    def _get_parameter(self, name: Value) -> Value:
        return from_python(self._parameters()[self._position(name)[1]])

    def _parameters(self) -> list[Any]:
        model, where = self.matlab.get("M_"), self.matlab.where
        values = _whole("M_", model, self.seen["M_"], where)["params"]
        return _entries(values, self.contents.names("parameter"), "M_.params", where)


def _with_field(struct: Struct, field: tuple[str, Any]) -> Struct:
    return struct.with_field(*field)


def _is_real_scalar(value: Value | None) -> bool:
    return isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "fb"


def _whole(name: str, value: Value | None, before: Struct, where: Location) -> Struct:
    """One of Dynare's globals, which must still have its fields."""
    if isinstance(value, Unknown):
        raise needed(value, f"`{name}`")
    if not (
        isinstance(value, Struct) and value.items.size == 1 and {*before.fields} <= {*value.fields}
    ):
        raise InputError(f"this removes `{name}`, which Dynare needs", where, "Remove the line.")
    return value


def _entries(value: Value, names: Sequence[str], what: str, where: Location) -> list[Any]:
    if isinstance(value, Unknown):
        return [value] * len(names)
    if not isinstance(value, np.ndarray) or value.size != len(names):
        raise InputError(f"`{what}` must keep one number for each of its {len(names)} names", where)
    return elements(value)
