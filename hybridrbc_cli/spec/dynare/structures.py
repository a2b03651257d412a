"""Dynare's global structures `M_`, `oo_` and `options_`, as a file's MATLAB code finds them.

They have the declared variables and no auxiliary ones. A field that is not here reads as unknown.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from hybridrbc_cli.matlab.values import Struct, Unknown, Value, cell_of, text_matrix
from hybridrbc_cli.problems import Location
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.options import value_of
from hybridrbc_cli.spec.dynare.settings import WATCHED

GLOBALS = ("M_", "oo_", "options_", "estim_params_", "bayestopt_", "estimation_info", "dataset_")
# The vectors that have the values of each kind of declared name.
VECTORS = {
    ("M_", "params"): "parameter",
    ("oo_", "steady_state"): "variable",
    ("oo_", "exo_steady_state"): "shock",
}
COVARIANCES = ("Sigma_e", "H")

_PREFIXES = {"variable": "endo", "shock": "exo", "parameter": "param"}
_SWITCHES = (
    "TeX noprint nograph nodisplay nocorr nomoments nofunctions debug console_mode pruning "
    "loglinear logdata diffuse_filter relative_irf partial_information block bytecode use_dll "
    "ramsey_policy discretionary_policy"
)
# The defaults of Dynare 5.3.
DEFAULT_OPTIONS: dict[str, Any] = {
    **dict.fromkeys(_SWITCHES.split(), False),
    **{"order": 2, "irf": 40, "periods": 0, "drop": 100, "ar": 5, "hp_filter": 0, "verbosity": 1},
    **{"presample": 0, "prefilter": 0, "lik_init": 1, "first_obs": math.nan, "nobs": math.nan},
    **{"solve_tolf": np.finfo(float).eps ** (1 / 3), "solve_tolx": np.finfo(float).eps ** (2 / 3)},
    **{"solve_algo": 4, "dynare_version": "5.3", "steadystate": {"nocheck": False}},
}


def at_the_start(contents: ModFile, names_are_rows: bool) -> dict[str, Struct]:
    """All but the fields that change as the file runs: values, variances and the steady state."""
    where = Location(str(contents.path))

    def struct(name: str, fields: dict[str, Any]) -> Struct:
        return Struct.of(fields, Unknown(f"a field of `{name}` that only Dynare computes", where))

    observed = {"varobs": _column(contents.observed)} if contents.observed else {}
    bandpass = {"bandpass": struct("options_", {"indicator": False})}
    watched = {name: Unknown(f"Dynare's own `options_.{name}`", where) for name in WATCHED}
    given = {
        "M_": _model(contents, text_matrix if names_are_rows else _column),
        "options_": watched | DEFAULT_OPTIONS | observed | bandpass,
    }
    return {name: struct(name, given.get(name, {})) for name in GLOBALS}


def as_it_stands(contents: ModFile) -> dict[str, dict[str, Any]]:
    """The fields that change as the file runs."""
    fields: dict[str, dict[str, Any]] = {"M_": {}, "oo_": {}, "options_": {}}
    for (name, field), kind in VECTORS.items():
        fields[name][field] = [entry(declared, contents) for declared in contents.names(kind)]
    for field in COVARIANCES:
        matrix = contents.moments.matrix(subjects_of(field, contents))
        fields["M_"][field] = matrix if field == "Sigma_e" or matrix.any() else 0.0
    for field in DEFAULT_OPTIONS:
        if option := contents.settings.get(field.lower()):
            try:
                fields["options_"][field] = float(value_of(option) or 1)
            except ValueError:
                fields["options_"][field] = Unknown(f"the option `{field}`", option[0].where)
    return fields


def entry(name: str, contents: ModFile) -> float | Unknown:
    """A declared name's value, which is NaN if it has not been set."""
    if error := contents.workspace.failures.get(name):
        return Unknown(f"'{name}', which has no value here: {error.cause}", error.where)
    return contents.workspace.numbers.get(name, math.nan)


def subjects_of(covariance: str, contents: ModFile) -> list[str]:
    return contents.names("shock") if covariance == "Sigma_e" else list(contents.observed)


def _model(contents: ModFile, listed: Callable[[list[str]], Value]) -> dict[str, Any]:
    stem = contents.path.stem
    fields: dict[str, Any] = {"fname": stem, "dname": stem, "dynare_version": "5.3"}
    for kind, prefix in _PREFIXES.items():
        names = contents.names(kind)
        labels = [(name, contents.labels.get(name, {})) for name in names]
        fields |= {
            f"{prefix}_nbr": len(names),
            f"{prefix}_names": listed(names),
            f"{prefix}_names_long": listed([own.get("long", name) for name, own in labels]),
            f"{prefix}_names_tex": listed([own.get("latex", name) for name, own in labels]),
        }
    return fields | {"orig_endo_nbr": fields["endo_nbr"], "exo_det_nbr": 0}


def _column(names: Collection[str]) -> Value:
    return cell_of(map(str, names), (len(names), 1))
