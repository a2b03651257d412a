"""Files and folders, through the sandbox. What is written is only remembered."""

from __future__ import annotations

import os
import re
from pathlib import Path, PureWindowsPath
from typing import Any

from hybridrbc_cli.matlab import data_files
from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.library.inert import ignore
from hybridrbc_cli.matlab.library.language import matching
from hybridrbc_cli.matlab.library.registry import Invocation, Reach, Takes, builtin
from hybridrbc_cli.matlab.values import (
    EMPTY,
    Array,
    Struct,
    Unknown,
    Value,
    array_of,
    as_integer,
    as_numbers,
    as_text,
    is_text,
    needed,
    unknown_in,
)
from hybridrbc_cli.problems import printable


def _file(call: Invocation, name: Value, *suffixes: str) -> tuple[bytes, Path]:
    sandbox = call.matlab.sandbox
    path = sandbox.require(as_text(name, "the name of the file"), ("", *suffixes))
    return sandbox.content(path), path


def _options_apart(arguments: tuple[Value, ...], what: str) -> tuple[list[str], list[str]]:
    words = [as_text(argument, what) for argument in arguments]
    return [x for x in words if x.startswith("-")], [x for x in words if not x.startswith("-")]


@builtin("load", Takes.ANYTHING, Reach.WORKSPACE)
def _load(*arguments: Value, call: Invocation) -> Value | None:
    """A table of text gives one matrix, which is named after its file."""
    m = call.matlab
    options, (name, *patterns) = _options_apart(arguments, "the file to load")
    for option in set(options) - {"-mat", "-ascii"}:
        raise call.refusal(option)
    path = m.sandbox.require(name, ("", ".mat") if Path(name).suffix else (".mat", ""))
    found = m.sandbox.written.get(path) or data_files.loaded(m.sandbox.content(path), path)
    if isinstance(found, Unknown):
        raise needed(found, f"what '{path.name}' holds")
    if not isinstance(found, Struct):
        if call.outputs:
            return found
        stem = PureWindowsPath(name).stem
        variable = re.sub(r"^(?![A-Za-z])", "X", re.sub(r"\W", "_", stem, flags=re.ASCII))
        found = Struct.of({variable: found})
    variables = {x: found[x] for x in matching(list(found.fields), patterns or ["*"])}
    if call.outputs:
        return Struct.of(variables)
    for variable, value in variables.items():
        m.frame.set(variable, value)
    return None


@builtin("save", Takes.ANYTHING, Reach.FILES)
def _save(*arguments: Value, call: Invocation) -> None:
    m = call.matlab
    ignore(call, "")
    if unknown := unknown_in(*arguments):
        m.sandbox.doubt = unknown
        return
    options, words = _options_apart(arguments, "an input of `save`")
    name, *patterns = words or ["matlab"]
    path = m.sandbox.locate(name if Path(name).suffix or "-ascii" in options else f"{name}.mat")
    if any(not re.fullmatch(r"-(v[467](\.3)?|mat(-binary|7-binary)?)", x) for x in options):
        m.sandbox.written[path] = Unknown(f"`save {options[0]}`, which is not run", m.where)
    else:
        names = matching(m.frame.names(), patterns or ["*"])
        m.sandbox.written[path] = Struct.of({x: m.frame.get(x) for x in names})


# Each with the position of the input that names the file.
_WRITERS = {
    **dict.fromkeys(("csvwrite", "dlmwrite", "xlswrite", "datatomfile", "delete", "rmdir"), 0),
    **dict.fromkeys(("writematrix", "writetable", "writecell", "copyfile", "movefile"), 1),
    "fopen": 0,
}


@builtin(" ".join(_WRITERS), Takes.ANYTHING, Reach.FILES)
def _write(*arguments: Value, call: Invocation) -> Unknown | None:
    m, cause = call.matlab, f"`{call.name}`, which is not run"
    name = arguments[min(_WRITERS[call.name], len(arguments) - 1)]
    if call.name == "fopen" and all(
        is_text(x) and as_text(x) in ("r", "rt") for x in arguments[1:2]
    ):
        return ignore(call, cause)
    if isinstance(name, Unknown) and call.name != "delete":
        m.sandbox.doubt = name
    elif is_text(name):
        bare = as_text(name)
        endings = ("",) if Path(bare).suffix else ("", ".m", ".xls", ".xlsx", ".txt")
        m.sandbox.written |= {m.sandbox.locate(bare + x): Unknown(cause, m.where) for x in endings}
    return ignore(call, cause)


@builtin("fprintf printf fwrite fgetl fgets fscanf fread feof frewind", Takes.ANYTHING)
def _stream(*_: Value, call: Invocation) -> Unknown | None:
    return ignore(call, f"`{call.name}`, which is not run")


@builtin("csvread dlmread")
def _delimited(name: Value, *rest: Value, call: Invocation) -> Array:
    """After any delimiter come the first row and column, from 0, or a range of all four ends."""
    delimiter = "," if call.name == "csvread" else ""
    if call.name == "dlmread" and rest:
        delimiter, rest = as_text(rest[0]).replace("\\t", "\t"), rest[1:]
    if len(rest) in (1, 3) and (is_text(rest[-1]) or array_of(rest[-1]).size == 4):
        ends = rest[-1]
        area = data_files.area(as_text(ends)) if is_text(ends) else _area(as_numbers(ends))
    else:
        top, left = [*map(as_integer, rest), 0, 0][:2]
        area = slice(top, None), slice(left, None)
    return data_files.delimited(*_file(call, name), delimiter, area)


def _area(ends: Array) -> data_files.Area:
    top, left, bottom, right = map(int, ends.flat)
    return slice(top, bottom + 1), slice(left, right + 1)


@builtin("xlsread")
def _xlsread(name: Value, *rest: Value, call: Invocation) -> tuple[Value, Value, Value]:
    """xlsread(file, sheet, range), of which either of the last two may be left out."""
    if len(rest) == 1 and is_text(rest[0]) and ":" in as_text(rest[0]):
        rest = (EMPTY, *rest)
    sheet, ends = [*rest, EMPTY, EMPTY][:2]
    chosen = (
        1 if not array_of(sheet).size else as_text(sheet) if is_text(sheet) else as_integer(sheet)
    )
    content, path = _file(call, name, ".xls", ".xlsx", ".csv")
    return data_files.spreadsheet(content, path, chosen, data_files.area(as_text(ends)))


@builtin("readmatrix importdata")
def _read_numbers(name: Value, *, call: Invocation) -> Value:
    return data_files.imported(*_file(call, name), as_struct=call.name == "importdata")


@builtin("pwd")
def _pwd(*, call: Invocation) -> str:
    return str(call.matlab.sandbox.current)


@builtin("cd chdir", Takes.ANYTHING, Reach.ANYTHING)
def _cd(name: Value | None = None, *, call: Invocation) -> str | None:
    sandbox = call.matlab.sandbox
    before = str(sandbox.current)
    if name is not None:
        if not (folder := sandbox.open_folder(as_text(name, "the folder"))):
            raise MatlabError(f"there is no folder '{printable(as_text(name))}'")
        sandbox.set_folders(folder, sandbox.search_path)
    return before if call.outputs else None


@builtin("addpath rmpath", Takes.ANYTHING, Reach.ANYTHING)
def _addpath(*arguments: Value, call: Invocation) -> None:
    """A folder that is not there is passed over, as MATLAB does with a warning."""
    sandbox = call.matlab.sandbox
    options, lists = _options_apart(arguments, "the folder")
    names = [name for joined in lists for name in re.split(r";|(?<!\b[A-Za-z]):", joined) if name]
    folders, old = [x for x in map(sandbox.open_folder, names) if x], sandbox.search_path
    if call.name == "rmpath":
        sandbox.set_folders(sandbox.current, [x for x in old if x not in folders])
    else:
        sandbox.set_folders(sandbox.current, old + folders if "-end" in options else folders + old)


@builtin("genpath")
def _genpath(name: Value, *, call: Invocation) -> str:
    sandbox = call.matlab.sandbox
    folder = sandbox.open_folder(as_text(name))
    return ";".join(map(str, sandbox.subfolders(folder) if folder else []))


@builtin("isfile isfolder isdir")
def _is_there(name: Value, *, call: Invocation) -> Any:
    sandbox = call.matlab.sandbox
    found = (sandbox.find if call.name == "isfile" else sandbox.open_folder)(as_text(name))
    written = sandbox.written.get(found) if found else None
    return written if isinstance(written, Unknown) else sandbox.doubt or found is not None


@builtin("filesep pathsep")
def _separator(*, call: Invocation) -> str:
    return os.sep if call.name == "filesep" else os.pathsep


@builtin("fullfile")
def _fullfile(*pieces: Value) -> str:
    return re.sub(r"(?<=[^/])//+", "/", "/".join(filter(None, map(as_text, pieces))))


@builtin("fileparts")
def _fileparts(name: Value) -> tuple[str, str, str]:
    path = as_text(name)
    cut = max(path.rfind("/"), path.rfind("\\"))
    stem, dot, ending = path[cut + 1 :].rpartition(".")
    return path[: max(cut, 1) if cut >= 0 else 0], *((stem, dot + ending) if dot else (ending, ""))
