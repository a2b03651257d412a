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

from docs.tools.pages import DOCS, contents
from docs.tools.reference import markdown
from hybridrbc_cli.cli.main import app

COMMANDS: dict[str, Any] = typer.main.get_command(app).commands  # type: ignore[attr-defined]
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


def _related(name: str) -> Iterator[str]:
    """The guides that link to this command's page, and then the rest of its reference."""
    for section, kind in (("how-to", "How-to"), ("explanation", "Explanation")):
        for page in contents(DOCS / section):
            if re.search(rf"(commands|json)/{name}\.md", page.text):
                yield f"- {kind}: [{page.title}](../../{section}/{page.path.name})"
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
