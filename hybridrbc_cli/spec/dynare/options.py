"""The options in force at `estimation`: its own, and those that earlier commands left behind."""

from __future__ import annotations

import re

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.dynare.statements import Statement, Tokens, quoted, texts

Options = dict[str, Tokens]  # by name, each with all its tokens

_SEQUENCE = re.compile(r"\[( [0-9]{1,9}( : [0-9]{1,9})?( ,)?)+ \]")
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


def sequence_in(option: Tokens) -> list[str]:
    """The numbers written in a sequence of samples, such as nobs=[100:110] or nobs=[100 120]."""
    text = " ".join(texts(option[2:]))
    is_sequence = option[0].text in ("nobs", "first_obs") and _SEQUENCE.fullmatch(text)
    return re.findall("[0-9]+", text) if is_sequence else []


def count_of(options: Options, name: str, least: int, most: int = 10**9) -> int | None:
    """The option's whole number, if it is given. Of a sequence, the least, which comes first."""
    if name not in options:
        return None
    tokens = options[name]
    number = min(sequence_in(tokens), key=int, default=value_of(tokens))
    if not (number.isdecimal() and len(number) < 10 and least <= int(number) <= most):
        wanted = "0 or 1" if most == 1 else f"one whole number, at least {least}"
        raise InputError(f"{quoted(tokens)} must give {wanted}", tokens[0].where)
    return int(number)
