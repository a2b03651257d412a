"""Dynare's global structures `M_`, `oo_` and `options_`, as a file's MATLAB code first finds them.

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
from hybridrbc_cli.spec.dynare.settings import WATCHED

GLOBALS = ("M_", "oo_", "options_", "estim_params_", "bayestopt_", "estimation_info", "dataset_")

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


def structures(contents: ModFile, names_are_rows: bool) -> dict[str, Struct]:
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
