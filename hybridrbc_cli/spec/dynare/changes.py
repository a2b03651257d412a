"""What MATLAB code has done to Dynare's globals: taken into the model, or refused."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.values import (
    Struct,
    Unknown,
    Value,
    as_number,
    as_numbers,
    elements,
    from_python,
    needed,
)
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.dynare import settings
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.structures import COVARIANCES, GLOBALS, VECTORS, subjects_of

_HARMLESS = ("dname", "sigma_e_is_diagonal", "endo_histval", "det_shocks", "exo_det_length")
_FOR_ESTIMATION = ("Correlation_matrix", "Correlation_matrix_ME", "heteroskedastic_shocks")


class Watch:
    """MATLAB's values are never changed in place, so a changed one is another object."""

    def __init__(self, contents: ModFile, matlab: Interpreter) -> None:
        self.contents, self.matlab = contents, matlab
        self.seen: dict[str, Any] = {name: matlab[name] for name in GLOBALS}
        self.covariances: dict[str, Location] = {}  # those that have changed, and where

    def struct(self, name: str, where: Location) -> Struct:
        """One of the globals as it is now, which must still have its fields."""
        value = self.matlab.get(name)
        if isinstance(value, Unknown):
            raise needed(value, f"`{name}`")
        is_one = isinstance(value, Struct) and value.items.size == 1
        if isinstance(value, Struct) and is_one and {*self.seen[name].fields} <= {*value.fields}:
            return value
        raise InputError(f"this removes `{name}`, which Dynare needs", where, "Remove the line.")

    def notice(self, where: Location, sources: Collection[str] = ()) -> None:
        """Take the changes that the statement at `where` made from the names in `sources`."""
        for name, before in self.seen.items():
            if self.matlab.get(name) is before:
                continue
            if name == "options_":
                with placing(where):
                    settings.honour(before, self.struct(name, where), where, self.contents)
            elif name in ("M_", "oo_"):
                after = self.struct(name, where)
                for field in after.fields:
                    if field not in before or after[field] is not before[field]:
                        self._take_field(name, field, after[field], where, sources)
            elif name in ("estim_params_", "estimation_info"):
                cause, remedy = f"a change to `{name}` is not supported", "Use `estimated_params`."
                self.contents.obstacles.append(InputError(cause, where, remedy))
            self.seen[name] = self.matlab.get(name)

    def _take_field(
        self, name: str, field: str, value: Value, where: Location, sources: Collection[str]
    ) -> None:
        refusal = InputError(f"a change to `{name}.{field}` is not supported", where, "Remove it.")
        if kind := VECTORS.get((name, field)):
            names, what = self.contents.names(kind), f"{name}.{field}"
            old, new = (entries(x, names, what, where) for x in (self.seen[name][field], value))
            for declared, was, now in zip(names, old, new, strict=True):
                if repr(was) != repr(now):  # by which NaN equals NaN
                    self._take_value(declared, now, where, sources)
        elif name == "oo_" or field in _HARMLESS or field.endswith(("_tex", "_long")):
            return
        elif field in COVARIANCES:
            self.covariances[field] = where
        elif field in _FOR_ESTIMATION:
            self.contents.obstacles.append(refusal)
        else:
            raise refusal

    def _take_value(self, name: str, entry: Any, where: Location, sources: Collection[str]) -> None:
        kind = self.contents.kinds[name]
        try:
            with placing(where):
                number = as_number(from_python(entry), f"the {kind} '{name}'")
        except MatlabError as error:
            if kind != "parameter":
                raise
            self.contents.workspace.spoil(name, error)
            if isinstance(entry, Unknown):  # `set_param_value` would have set its namesake too
                self.matlab[name] = entry
        else:
            self.contents.give(name, number, where, sources)

    def take_covariances(self) -> None:
        """These wait for the next Dynare statement, since code may write them entry by entry."""
        for field, where in self.covariances.items():
            names, what = subjects_of(field, self.contents), f"`M_.{field}`"
            with placing(where):
                matrix = as_numbers(self.seen["M_"][field], what)
            if field == "H" and not matrix.any():
                matrix = np.zeros((len(names), len(names)))
            self.contents.moments.write(names, matrix, what, where)
        self.covariances.clear()


def entries(vector: Value, names: Sequence[str], what: str, where: Location) -> list[Any]:
    """One for each name: a number, an unknown, or a symbol in a steady-state file."""
    if isinstance(vector, Unknown):
        return [vector] * len(names)
    if not isinstance(vector, np.ndarray) or vector.size != len(names):
        raise InputError(f"`{what}` must keep one number for each of its {len(names)} names", where)
    return elements(vector)


@contextmanager
def placing(where: Location) -> Iterator[None]:
    """An error that has no place gets this one."""
    try:
        yield
    except InputError as error:
        error.where = error.where or where
        raise
