"""What MATLAB code writes to `options_`: honoured like a command's option, refused, or harmless.

A field that is listed nowhere here chooses an algorithm or an output in Dynare 5.3, or is not read.
"""

from __future__ import annotations

import math

from hybridrbc_cli.matlab.values import Struct, Unknown, Value, array_of, as_number, as_text
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.statements import Statement

_NUMBERS = (
    *("order", "first_obs", "nobs", "presample", "prefilter", "prior_trunc", "qz_criterium"),
    *("lik_init", "Harvey_scale_factor", "kalman_algo", "solve_tolf"),
)
_NUMBERS_OR_OFF = ("hp_filter", "one_sided_hp_filter", "dsge_var")
_TEXTS = ("datafile", "xls_sheet", "xls_range")
_SWITCHES = (
    *("loglinear", "logdata", "diffuse_filter", "relative_irf", "partial_information"),
    *("endogenous_prior", "heteroskedastic_filter", "steadystate.nocheck", "bandpass.indicator"),
)
_HONOURED = (*_NUMBERS, *_NUMBERS_OR_OFF, *_TEXTS, *_SWITCHES)
# A field stands for the option of its own name, but for these.
_OPTIONS = {
    "solve_tolf": "tolf",
    "steadystate.nocheck": "nocheck",
    "bandpass.indicator": "bandpass_filter",
}
_NOT_FOR_ESTIMATION = (
    *("order", "hp_filter", "one_sided_hp_filter", "bandpass_filter", "relative_irf", "nocheck"),
    *("partial_information", "tolf"),
)
_OTHER_MODELS = ("ramsey_policy", "discretionary_policy", "ACES_solver")  # if they are true
_CHANGE_THE_MODEL = ("logged_steady_state", "steadystate_flag", "steadystate_partial", "occbin")
_CHANGE_THE_LIKELIHOOD = (
    *("varobs", "varobs_id", "trend_coeffs", "dataset"),
    *("prior_restrictions", "endogenous_prior_restrictions", "use_calibration_initialization"),
)

# The fields of `options_` in which a change must not go unseen.
WATCHED = tuple(
    name
    for name in (*_HONOURED, *_OTHER_MODELS, *_CHANGE_THE_MODEL, *_CHANGE_THE_LIKELIHOOD)
    if "." not in name
)


def honour(before: Struct, after: Struct, where: Location, contents: ModFile) -> None:
    """Put the changes from `before` to `after` among the options in force, or refuse them."""
    for path in (*WATCHED, *(path for path in _HONOURED if "." in path)):
        if (value := _field(after, path)) is _field(before, path) or value is None:
            continue
        refusal = InputError(f"setting `options_.{path}` is not supported", where, "Remove it.")
        if path in _HONOURED:
            _set(_OPTIONS.get(path, path.lower()), _written(path, value), where, contents)
        elif path in _CHANGE_THE_LIKELIHOOD:
            contents.obstacles.append(refusal)
        elif path in _CHANGE_THE_MODEL or as_number(value, f"`options_.{path}`"):
            raise refusal


def _field(options: Struct, path: str) -> Value | None:
    value: Value | None = options
    for name in path.split("."):
        if not isinstance(value, Unknown):
            value = value[name] if isinstance(value, Struct) and name in value else None
    return value


def _written(path: str, value: Value) -> str | None:
    """The value as a command's option has it. None is no such option."""
    what = f"`options_.{path}`"
    if array_of(value).size == 0:
        return None
    if path in _TEXTS:
        return f"'{as_text(value, what)}'"
    number = as_number(value, what)
    if math.isnan(number) or (number == 0 and path not in _NUMBERS):
        return None
    return "" if path in _SWITCHES else repr(number).removesuffix(".0")


def _set(name: str, text: str | None, where: Location, contents: ModFile) -> None:
    given = {} if text is None else Statement.made_up("options_", {name: text}, where).options()[0]
    contents.settings.pop(name, None)
    contents.settings |= given
    if name not in _NOT_FOR_ESTIMATION:
        contents.options.pop(name, None)
        contents.options |= given
