"""A page for each name of the Python API, from its docstring and its command's flags."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from typing import Any

import hybridrbc_cli
from docs.tools.reference import markdown
from docs.tools.reference.commands import COMMANDS, flags


def function_pages() -> Iterator[tuple[str, str]]:
    order = [*COMMANDS, *sorted(hybridrbc_cli.__all__, key=lambda name: name[0].isupper())]
    for name in hybridrbc_cli.__all__:
        member = getattr(hybridrbc_cli, name)
        parts = _class(member) if inspect.isclass(member) else _function(member)
        topic = f"<!-- topic: start {order.index(name)} -->"
        text = markdown.page(f"rbc.{name}", "the docstring", topic, *_about(member), *parts)
        yield f"reference/python/{name}.md", text


def _about(member: Any) -> list[str]:
    paragraphs = (inspect.getdoc(member) or "").split("\n\n")
    return [text if text.startswith("    ") else markdown.paragraph(text) for text in paragraphs]


def _function(function: Any) -> Iterator[str]:
    name = function.__name__
    yield _signature(function, f"rbc.{name}")
    if name not in COMMANDS:
        return
    described = {flag_name: flag for flag in flags(name) for flag_name in flag.names}
    rows = [
        [f"`{key}`", _default(flag.default, parameter), _for_python(flag.meaning)]
        for key, parameter in inspect.signature(function).parameters.items()
        if (flag := described.get(f"--{key.replace('_', '-')}"))
    ]
    yield markdown.paragraph(
        f"It does what [`hybridrbc {name}`](../commands/{name}.md) does, and returns a "
        f"[`Result`](Result.md) with [these fields](../json/{name}.md) in its `json`. A keyword "
        "that is left at `None` has the default below. "
        "[The Python API](../python.md#arguments) says which types each may have."
    )
    yield markdown.table(["Keyword", "Default", "Meaning"], rows)


def _default(of_flag: str, parameter: inspect.Parameter) -> str:
    """A keyword may be optional where its flag is not."""
    is_optional = of_flag == "Required" and parameter.default is not parameter.empty
    return "Optional" if is_optional else _for_python(of_flag)


def _for_python(text: str) -> str:
    """A flag's help, with keywords in place of flags."""
    text = re.sub(r"`--([\w-]+)`", lambda flag: f"`{flag[1].replace('-', '_')}`", text)
    return text.replace(" Repeatable.", " It takes several.")


def _class(kind: type) -> Iterator[str]:
    if kind.__base__ is not object:
        yield f"It is a subclass of `{kind.__mro__[1].__name__}`."
    if issubclass(kind, Exception):
        return
    for name, member in vars(kind).items():
        if not name.startswith("_"):
            yield f"## {name}"
            if inspect.isfunction(member):
                yield _signature(member, f"result.{name}")
            yield from _about(member)


def _signature(function: Any, name: str) -> str:
    signature = inspect.signature(function)
    given = [each for each in signature.parameters.values() if each.name != "self"]
    bare = [each.replace(annotation=each.empty) for each in given]
    call = f"{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"
    return f"```\n{markdown.paragraph(call, indent='    ', width=96)}\n```"
