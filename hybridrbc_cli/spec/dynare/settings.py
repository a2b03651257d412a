"""What MATLAB code writes to `options_`: honoured like a command's option, refused, or harmless.

A field that is listed nowhere here chooses an algorithm or an output in Dynare 5.3, or is not read.
"""

from __future__ import annotations

from collections.abc import Iterator

from hybridrbc_cli.matlab.values import Struct, Unknown, Value, as_number, as_text
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.statements import Statement

_NUMBERS = (
    "order",
    "first_obs",
    "nobs",
    "presample",
    "prefilter",
    "lik_init",
    "Harvey_scale_factor",
    "kalman_algo",
    "prior_trunc",
)
_RENAMED = {"solve_tolf": "tolf", "qz_criterium": "qz_criterium"}
_NUMBERS_OR_OFF = ("hp_filter", "one_sided_hp_filter", "dsge_var")
_TEXTS = ("datafile", "xls_sheet", "xls_range")
# Each is the option of this name if it is true.
_SWITCHES = {
    **{name: name for name in ("loglinear", "logdata", "diffuse_filter", "relative_irf")},
    **{
        name: name for name in ("partial_information", "endogenous_prior", "heteroskedastic_filter")
    },
    **{"steadystate.nocheck": "nocheck", "bandpass.indicator": "bandpass_filter"},
}
_NOT_FOR_ESTIMATION = (
    *("order", "hp_filter", "one_sided_hp_filter", "bandpass_filter", "relative_irf", "nocheck"),
    *("partial_information", "tolf"),
)
_CHANGE_THE_MODEL = (
    *("ramsey_policy", "discretionary_policy", "ACES_solver", "logged_steady_state"),
    *("steadystate_flag", "steadystate_partial", "occbin"),
)
_CHANGE_THE_LIKELIHOOD = (
    *("varobs", "varobs_id", "trend_coeffs", "dataset"),
    *("prior_restrictions", "endogenous_prior_restrictions", "use_calibration_initialization"),
)

# The fields of `options_` in which a change must not go unseen.
WATCHED = (
    *(*_NUMBERS, *_NUMBERS_OR_OFF, *_TEXTS, *_CHANGE_THE_MODEL, *_CHANGE_THE_LIKELIHOOD),
    *(name for name in _SWITCHES if "." not in name),
)


def honour(before: Struct, after: Struct, where: Location, contents: ModFile) -> None:
    """Put the changes from `before` to `after` among the options in force, or refuse them."""
    for path, value in _changes(before, after):
        refusal = InputError(f"setting `options_.{path}` is not supported", where, "Remove it.")
        if path in _CHANGE_THE_MODEL:
            raise refusal
        if path in _CHANGE_THE_LIKELIHOOD:
            contents.obstacles.append(refusal)
        elif path in (*_NUMBERS, *_NUMBERS_OR_OFF, *_TEXTS, *_SWITCHES, *_RENAMED):
            _set(path, value, where, contents)


def _changes(before: Struct, after: Struct) -> Iterator[tuple[str, Value]]:
    for name in after.fields:
        if name not in before or after[name] is not before[name]:
            value = after[name]
            yield name, value
            for path in (path for path in _SWITCHES if path.startswith(f"{name}.")):
                field = path.removeprefix(f"{name}.")
                if isinstance(value, Struct) and field in value:
                    yield path, value[field]
                elif isinstance(value, Unknown):
                    yield path, value


def _set(path: str, value: Value, where: Location, contents: ModFile) -> None:
    name, what = (_SWITCHES | _RENAMED).get(path, path), f"`options_.{path}`"
    try:
        if path in _TEXTS:
            text = f"'{as_text(value, what)}'"
            is_off = text == "''"
        else:
            number = as_number(value, what)
            text = "" if path in _SWITCHES else repr(number).removesuffix(".0")
            is_off = text == "nan" or (number == 0 and path in (*_SWITCHES, *_NUMBERS_OR_OFF))
    except InputError as error:
        error.where = error.where or where
        raise
    given = {} if is_off else Statement.made_up("options_", {name: text}, where).options()[0]
    for options in (
        contents.settings,
        *([] if name in _NOT_FOR_ESTIMATION else [contents.options]),
    ):
        options.pop(name, None)
        options |= given
