"""A page for each command, from what its `--help` says."""

from __future__ import annotations

import functools
import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args, get_type_hints

import typer
from typer.models import OptionInfo

from docs.tools.pages import DOCS, Page, contents
from docs.tools.reference import markdown
from hybridrbc_cli.cli.main import app

COMMANDS: dict[str, Any] = typer.main.get_command(app).commands  # type: ignore[attr-defined]
_FEW_GUIDES = 6  # if more run a command, most only do so on the way to another
_SHARED = 4  # a flag that this many commands describe alike is listed after a command's own


@dataclass(frozen=True)
class Flag:
    """A flag or an argument. `default` and `meaning` are Markdown."""

    names: tuple[str, ...]
    value: str
    default: str
    meaning: str

    @property
    def row(self) -> list[str]:
        *short, long = sorted(self.names, key=len)
        forms = [*short, f"{long} {self.value}".strip()]
        return [", ".join(f"`{form}`" for form in forms), self.default, self.meaning]


@functools.cache
def flags(command: str) -> list[Flag]:
    hints = get_type_hints(COMMANDS[command].callback, include_extras=True)
    options = (each for each in COMMANDS[command].params if each.param_type_name == "option")
    return [_flag(option, list(_parts(hints.get(option.name)))) for option in options]


def command_pages() -> Iterator[tuple[str, str]]:
    for rank, name in enumerate(COMMANDS):
        yield f"reference/commands/{name}.md", _page(name, rank)


def _page(name: str, rank: int) -> str:
    about, _, examples = inspect.cleandoc(COMMANDS[name].help).partition("\b")
    arguments = [each for each in COMMANDS[name].params if each.param_type_name == "argument"]
    usage = " ".join(["hybridrbc", name, *(each.metavar for each in arguments), "[FLAGS]"])
    everywhere = [flag for command in COMMANDS for flag in flags(command)]
    rows = [flag.row for flag in sorted(flags(name), key=lambda x: everywhere.count(x) >= _SHARED)]
    lines = textwrap.dedent(examples.strip().partition("\n")[2])
    return markdown.page(
        f"hybridrbc {name}",
        "the command's `--help`",
        f"<!-- topic: start {rank} -->",
        *(markdown.paragraph(markdown.from_plain(text)) for text in about.split("\n\n")),
        f"```\n{usage}\n```",
        markdown.table(
            ["Argument", "Meaning"],
            ([f"`{each.metavar}`", markdown.from_plain(each.help)] for each in arguments),
        ),
        f"## Examples\n\n```sh\n{lines}\n```",
        "## Flags",
        markdown.table(["Flag", "Default", "Meaning"], rows),
        "## See also",
        "\n".join(_related(name)),
    )


@functools.cache
def _guides() -> list[Page]:
    return [*contents(DOCS / "how-to"), *contents(DOCS / "explanation")]


def _related(name: str) -> Iterator[str]:
    """The guides that are about this command, and then the rest of its reference."""
    users = [page for page in _guides() if f"hybridrbc {name} " in page.text]
    for page in _guides():
        is_named = re.search(rf"`{name}[` ]", page.opening) or f"commands/{name}.md" in page.text
        if is_named or (page in users and len(users) <= _FEW_GUIDES):
            section = page.path.parent.name
            yield f"- {section.capitalize()}: [{page.title}](../../{section}/{page.path.name})"
    yield f"- [The fields of its `--json`](../json/{name}.md)"
    if name != "init":
        yield f"- [The Python function](../python/{name}.md)"
    yield "- [What all commands share](../command-line.md), such as their exit statuses"


def _parts(hint: Any) -> Iterator[Any]:
    """The types, choices and declarations in a type hint. Typer's own view differs by version."""
    yield hint
    for inner in get_args(hint):
        yield from _parts(inner)


def _flag(option: Any, hint: list[Any]) -> Flag:
    meaning, _, default = (option.help or "").partition("[default: ")
    default = markdown.from_plain(default.removesuffix("]"))
    if option.required:
        default = "Required"
    elif not default and option.default is not None and not option.is_flag:
        default = f"`{option.default}`"
    meaning = markdown.from_plain(meaning.strip())
    for declared in hint:
        if isinstance(declared, OptionInfo) and declared.max is not None:
            meaning += f" The limit is {declared.max:,}."
    choices = "|".join(part for part in hint if isinstance(part, str))
    value = option.metavar or choices or ("N" if int in hint else "X")
    names = (*option.opts, *option.secondary_opts)
    return Flag(names, "" if option.is_flag else value, default, meaning)
