"""The options in force at `estimation`: its own, and those that earlier commands left behind."""

from __future__ import annotations

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.dynare.statements import Statement, Tokens, quoted, texts

Options = dict[str, Tokens]  # by name, each with all its tokens

_DATA = ("datafile", "xls_sheet", "xls_range", "first_obs", "nobs")
_FILTER = ("diffuse_filter", "kalman_algo", "heteroskedastic_filter")
# Dynare writes these options of other commands into `options_`, where `estimation` finds them.
_LEFT_BEHIND = {
    "stoch_simul": ("loglinear",),
    "estimated_params_init": ("use_calibration",),
    "calib_smoother": (*_DATA, *_FILTER, "prefilter", "loglinear"),
    "shock_decomposition": (*_DATA, *_FILTER),
    "realtime_shock_decomposition": _DATA,
    **dict.fromkeys(("bvar_density", "bvar_forecast"), (*_DATA, "prefilter", "presample")),
    **dict.fromkeys(("dynare_sensitivity", "sensitivity"), ("datafile",)),
}


def lasting_options(command: Statement) -> Options:
    """Those of a command's options that bear on a likelihood from there on."""
    if command.word == "estimation":
        return command.options()[0]
    names = _LEFT_BEHIND.get(command.word, ())
    return {name: option for name, option in command.options()[0].items() if name in names}


def value_of(option: Tokens) -> str:
    """What follows its equals sign, without quotes."""
    return "".join(texts(option[2:])).strip("'\"")


def numbers_in(option: Tokens) -> list[float]:
    """Without their signs."""
    return [float(x.text.lower().replace("d", "e")) for x in option if x.kind == "number"]


def count_of(options: Options, name: str, least: int, most: int = 10**9) -> int | None:
    """The option's whole number, if it is given."""
    if name not in options:
        return None
    tokens, text = options[name], value_of(options[name])
    number = text.strip("[]") if len(tokens) == 5 else text  # as in nobs=[100]
    if not (number.isdecimal() and len(number) < 10 and least <= int(number) <= most):
        remedy = "For a sequence of samples, run one spec for each." if "[" in text else ""
        wanted = "0 or 1" if most == 1 else f"one whole number, at least {least}"
        raise InputError(f"{quoted(tokens)} must give {wanted}", tokens[0].where, remedy)
    return int(number)
