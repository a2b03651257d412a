"""A recipe's command line as the arguments of a workflow, read with no command-line parser."""

from __future__ import annotations

import importlib.util
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import hybridrbc_cli
from hybridrbc_cli.problems import InputError, suggest
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.spec.outputs import of_format
from hybridrbc_cli.spec.styling import (
    PLOT_FORMATS,
    STYLING_FLAGS,
    TABLE_FORMATS,
    Exports,
    read_exports,
)
from hybridrbc_cli.workflows.dispatch import typed, workflow

_NAMES = {"-o": "output", "--set": "settings"}
_FORMATS = {"table": TABLE_FORMATS, "plot": PLOT_FORMATS}
_SHOWING = ("--json", "--quiet", "-q")  # every step keeps its JSON, and shows no progress itself


@dataclass(frozen=True)
class CommandLine:
    """`sources` belong to no flag. `repeats` warn of flags that later ones override."""

    sources: Sequence[str]
    arguments: dict[str, Any]
    exports: Exports
    repeats: Sequence[Remark]


def parameters(command: str) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(workflow(command)).parameters


def read_line(words: Sequence[str]) -> CommandLine:
    """A flag whose default is False takes no value, and one with () repeats."""
    command, *rest = words
    if command not in (commands := _commands()):
        raise InputError(f"a step cannot run '{command}'", None, suggest(command, commands))
    (positional, _), *keywords = parameters(command).items()
    known = {name: own.default for name, own in keywords if name != "monitor"}
    sources, given = _split(command, rest, known)
    takes_several = positional.endswith("s")
    if not sources or (len(sources) > 1 and not takes_several):
        wanted = "at least one" if takes_several else "one"
        cause = f"`{command}` takes {wanted} spec or run, and this has {len(sources)}"
        raise InputError(cause, None, "Put quotes around a value that has spaces.")
    texts: dict[str, Any] = {positional: sources if takes_several else sources[0]}
    for name, default in known.items():
        if name in given:
            texts[name] = default is False or (given[name] if default == () else given[name][-1])
        elif default is inspect.Parameter.empty:
            raise InputError(f"`{command}` needs {_flag(name)}")
    repeats = [
        Idle.REPEATED_FLAG(flag=_flag(name), times=len(values), last=values[-1], advice="")
        for name, values in given.items()
        if len(values) > 1 and known.get(name, ()) != ()
    ]
    tables, plots = (
        [of_format(Path(file), f"--{name}", formats) for file in given.get(name, ())]
        for name, formats in _FORMATS.items()
    )
    return CommandLine(sources, typed(command, texts), read_exports(tables, plots, given), repeats)


def _commands() -> list[str]:
    names = (name for name in hybridrbc_cli.__all__ if name.islower() and name != "replicate")
    return [name for name in names if importlib.util.find_spec(f"{__package__}.{name}")]


def _split(
    command: str, words: Sequence[str], known: Mapping[str, Any]
) -> tuple[list[str], dict[str, list[str]]]:
    """The sources, and each flag's values by its keyword."""
    names = {_flag(name): name for name in (*known, *_FORMATS, *STYLING_FLAGS)}
    names |= {flag: name for flag, name in _NAMES.items() if name in known}
    sources, given, rest = list[str](), dict[str, list[str]](), iter(words)
    for word in (word for word in rest if word not in _SHOWING):
        if not word.startswith("-"):
            sources.append(word)
        elif word not in names:
            raise InputError(f"`{command}` has no flag {word}", None, suggest(word, names))
        elif known.get(names[word]) is False:
            given[names[word]] = []
        elif (value := next(rest, None)) is None:
            raise InputError(f"{word} needs a value")
        else:
            given.setdefault(names[word], []).append(value)
    return sources, given


def _flag(name: str) -> str:
    return "--set" if name == "settings" else f"--{name.replace('_', '-')}"
