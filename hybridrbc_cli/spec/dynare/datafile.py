"""A spec's `data` section, from the options of `estimation` or from `data` and `set_time`."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from hybridrbc_cli.problems import InputError, Location, listing, near_miss
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.options import Options, count_of, sequence_in, value_of
from hybridrbc_cli.spec.dynare.statements import Tokens, quoted, texts

DATA_SUFFIXES = (".m", ".mat", ".csv", ".xlsx", ".xls")
_OF_DATA_COMMAND = ("file", "first_obs", "last_obs", "nobs", "xls_sheet", "xls_range")
_DATE = re.compile(r"(\d{1,4})(?:[YA]|(Q)([1-4])|(M)(1[0-2]|0?[1-9]))((?:[-+]\d{1,5})*)")


def file_alone(contents: ModFile) -> dict[Text, Any]:
    """The part of the section that no other option can spoil."""
    option = contents.options.get("datafile") or _data_command(contents).get("file")
    if option is None or "estimation" not in contents.kept:
        return {}
    return {located("file", option[0].where): _file(contents, option)}


def data_section(contents: ModFile, has_trends: bool) -> dict[Text, Any]:
    if "estimation" not in contents.kept:
        return {}
    options, command, file = contents.options, _data_command(contents), file_alone(contents)
    presample = count_of(options, "presample", 0)
    centred = has_trends and count_of(options, "prefilter", 0, 1)
    if command:
        _review_data_command(contents, command, has_trends)
    else:
        _review_smoothers(contents)
        _review_sequences(contents)
    section = _sample(command or options)
    # Dynare counts every row, even one in which nothing is observed.
    first, last = section.get("sample") or (None, None)
    counts_rows = options.keys() & {"lik_init", "heteroskedastic_filter"}
    if (has_trends or presample or counts_rows) and not first:
        section["first_obs"] = section["first_obs"] or 1
    if centred and not last:
        section["nobs"] = section["nobs"] or "all"
    section |= {"presample": presample, "origin": "middle" if centred else None}
    if any(name.lower().endswith((".xls", ".xlsx")) for name in file.values()):
        for key in ("sheet", "range"):
            section[key] = value_of((options | command).get(f"xls_{key}", ()))
    for statement in contents.kept.get("set_time", []):
        section["start"] = _date(statement.tokens[2:-1], statement.where)
    where = contents.kept["data" if command else "estimation"][-1].where
    return file | {located(key, where): value for key, value in section.items() if value}


def _data_command(contents: ModFile) -> Options:
    statements = contents.kept.get("data", [])
    return {name: option for one in statements for name, option in one.options()[0].items()}


def _sample(options: Options) -> dict[str, Any]:
    """`first_obs` is a row's number or a date, and `last_obs` is a date."""
    ends = [options.get(name, ()) for name in ("first_obs", "last_obs")]
    if not re.search("[A-Za-z]", value_of(ends[0])):
        ends[0] = ()
    dates = [_date(option[2:], option[0].where) if option else None for option in ends]
    if dates[1] and "nobs" in options:
        cause = "`last_obs` and `nobs` both end the sample"
        raise InputError(cause, options["nobs"][0].where, "Remove one.")
    return {
        "sample": dates if any(dates) else None,
        "first_obs": None if dates[0] else count_of(options, "first_obs", 1),
        "nobs": count_of(options, "nobs", 1),
    }


def _date(tokens: Tokens, where: Location) -> Text:
    """A date in Dynare's form, such as 1990Y, 1990M1 or 1990Q1+4, in ours."""
    if not (match := _DATE.fullmatch("".join(texts(tokens)).upper())):
        cause = f"{quoted(tokens)} is not a year, a quarter or a month"
        raise InputError(cause, where, "Write it as 1990Y, 1990Q1 or 1990M1.")
    letter, within = match[2] or match[4] or "", int(match[3] or match[5] or 1)
    per_year = {"": 1, "Q": 4, "M": 12}[letter]
    later = sum(map(int, re.findall(r"[-+]\d+", match[6])))
    year, past = divmod(int(match[1]) * per_year + within - 1 + later, per_year)
    return located(f"{year}{letter}{past + 1}" if letter else str(year), where)


def _review_data_command(contents: ModFile, command: Options, has_trends: bool) -> None:
    options = contents.options
    for name, option in command.items():
        if name not in _OF_DATA_COMMAND:
            remedy = near_miss(name, _OF_DATA_COMMAND) or "Save the series, and name that `file`."
            cause = f"the option {quoted(option)} of `data` is not supported"
            raise InputError(cause, option[0].where, remedy)
    if "datafile" in options:
        cause = "`datafile` and the `data` command both name the data"
        raise InputError(cause, options["datafile"][0].where, "Remove one.")
    for option in (options[name] for name in ("first_obs", "nobs") if name in options):
        if has_trends and option is options.get("first_obs"):
            cause = f"beside the `data` command, {quoted(option)} would only shift the trends"
            raise InputError(cause, option[0].where, "Remove it, or give it to `data` as a date.")
        sentence = f"as in Dynare, the `data` command chooses the sample, and not {quoted(option)}."
        contents.note(option[0].where, sentence)
    for option in (command[name] for name in ("xls_sheet", "xls_range") if name in command):
        sentence = f"{quoted(option)} is used. Dynare 5.3 reads it only in `estimation`."
        contents.note(option[0].where, sentence)


def _review_smoothers(contents: ModFile) -> None:
    """Dynare's smoother leaves the length of its sample behind as `nobs`, though none was given."""
    options = contents.options
    for smoother in contents.kept.get("calib_smoother", []) if "nobs" not in options else ():
        if _start(smoother.options()[0]) != _start(options):
            contents.note(
                smoother.where,
                "`estimation` starts elsewhere, and its sample runs to the end of the data. Dynare "
                "would keep the length of this one: give `nobs` to settle it.",
            )


def _review_sequences(contents: ModFile) -> None:
    for name, option in contents.options.items():
        if len(set(sequence_in(option))) > 1:
            contents.note(
                option[0].where,
                f"Dynare estimates once for each sample of {quoted(option)}. Only the first is "
                f"used here, with {name}={count_of(contents.options, name, 1)}. For another, "
                f"give --set data.{name}=N.",
            )


def _start(options: Options) -> tuple[str, str]:
    return value_of(options.get("datafile", ())), value_of(options.get("first_obs", ())) or "1"


def _file(contents: ModFile, option: Tokens) -> Text:
    """The data file, which Dynare looks for beside the main file, under several endings."""
    folder, where = contents.path.parent, option[0].where
    name = value_of(option).replace("\\", "/")
    if not name.lower().endswith(DATA_SUFFIXES):
        found = [name + end for end in DATA_SUFFIXES if os.path.isfile(folder / (name + end))]  # noqa: PTH113
        name = found[0] if found else f"{name}.mat"
    if Path(where.file).parent != folder:
        name = str((folder / name).absolute())
    return located(name, where)


def check_datafile(path: Path, where: Location | None) -> None:
    """Refuse a `datafile` that is not there. One with no ending has been given .mat by now."""
    if os.path.lexists(path):
        return
    cause, stem = f"there is no file '{path}'", path.with_suffix("")
    if path.suffix == ".mat" and not any(os.path.lexists(f"{stem}{x}") for x in DATA_SUFFIXES):
        cause = f"there is no file '{stem}' with any of the endings {listing(DATA_SUFFIXES)}"
    remedy = "`datafile` is relative to the model file. Correct it, or name the data with --data."
    raise InputError(cause, where, remedy)
