"""What users may rely on is recorded in `public_surface.txt`, and none of it may go.

After adding a command, flag or keyword, record it with `python -m tests.test_public_surface`.
That only adds lines.
"""

import inspect
from pathlib import Path

import hybridrbc_cli
from tests.command_lines import PROGRAM

RECORD = Path(__file__).with_name("public_surface.txt")


def python_surface():
    for name in hybridrbc_cli.__all__:
        member = getattr(hybridrbc_cli, name)
        if inspect.isclass(member):
            yield f"python {name} is a {member.__base__.__name__}"
            continue
        for position, each in enumerate(inspect.signature(member).parameters.values()):
            place = "by name" if each.kind is each.KEYWORD_ONLY else f"at {position}"
            star = "*" * (each.kind is each.VAR_POSITIONAL)
            default = "" if each.default is each.empty else f"={each.default!r}"
            yield f"python {name}({star}{each.name}{default}) {place}"
    yield from (f"python Result.{name}" for name in dir(hybridrbc_cli.Result) if name[0] != "_")


def command_surface():
    for name, command in {"": PROGRAM, **PROGRAM.commands}.items():
        prefix = f"hybridrbc {name}".strip()
        yield prefix
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for position, argument in enumerate(arguments):
            yield f"{prefix} argument {position}{'...' * (argument.nargs < 0)}"
        for option in (each for each in command.params if each not in arguments):
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{prefix} {flag}{'' if option.is_flag else ' VALUE'}"


def recorded():
    return set(RECORD.read_text().splitlines())


def test_nothing_that_was_promised_has_gone():
    assert recorded() - {*python_surface(), *command_surface()} == set()


def test_the_python_api_has_nothing_unrecorded_or_undocumented():
    assert set(python_surface()) - recorded() == set()
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text()
    assert [name for name in hybridrbc_cli.__all__ if f"`{name}" not in page] == []


def test_each_keyword_is_a_flag_of_the_command():
    flags = set(command_surface())
    for name in set(hybridrbc_cli.__all__) & set(PROGRAM.commands):
        for each in inspect.signature(getattr(hybridrbc_cli, name)).parameters.values():
            flag = f"hybridrbc {name} --{each.name.replace('_', '-')}"
            assert each.default is each.empty or {flag, f"{flag} VALUE"} & flags


if __name__ == "__main__":
    lines = sorted({*recorded(), *python_surface(), *command_surface()})
    RECORD.write_text("".join(f"{line}\n" for line in lines))
