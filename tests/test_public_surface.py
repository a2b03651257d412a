"""What users may rely on is recorded in `public_surface.txt`, and none of it may go.

After adding a command, flag, keyword, spec or recipe key, or JSON field, record it with
`python -m tests.test_public_surface`. That only adds lines.
"""

import inspect
import tempfile
from pathlib import Path

import pytest

import hybridrbc_cli
from hybridrbc_cli.replication.recipe import Recipe
from hybridrbc_cli.spec.json_schema import json_schema
from tests.command_lines import PROGRAM
from tests.json_fields import EXAMPLES, SLOW, json_surface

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
            yield f"{prefix} argument {position}"
            if argument.nargs < 0:  # it takes several as well as one
                yield f"{prefix} argument {position}..."
        for option in (each for each in command.params if each not in arguments):
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{prefix} {flag}{'' if option.is_flag else ' VALUE'}"


def spec_surface():
    yield from key_surface("spec", json_schema())
    yield from key_surface("recipe", Recipe.model_json_schema())


def key_surface(kind, whole):
    """Each key by its path, with the words that it takes. * stands for a name of the user's."""

    def walk(schema, path):
        if "$ref" in schema:
            yield from walk(whole["$defs"][schema["$ref"].rpartition("/")[2]], path)
        for choice in schema.get("anyOf", ()):
            yield from walk(choice, path)
        for word in schema.get("enum", [schema["const"]] if "const" in schema else ()):
            yield f"{path}: {word}"
        for key, inner in schema.get("properties", {}).items():
            yield f"{path}.{key}"
            yield from walk(inner, f"{path}.{key}")
        for key, step in (("additionalProperties", ".*"), ("items", "[]")):
            if isinstance(schema.get(key), dict):
                yield from walk(schema[key], path + step)

    return (f"{kind} {line[1:]}" for line in walk(whole, ""))


def recorded(*starts):
    lines = RECORD.read_text(encoding="utf-8").splitlines()
    return {line for line in lines if line.startswith(starts or "")}


def test_nothing_that_was_promised_has_gone():
    offered = {*python_surface(), *command_surface(), *spec_surface()}
    assert {line for line in recorded() - offered if not line.startswith("json ")} == set()


def test_every_flag_and_spec_key_is_recorded():
    assert {*command_surface(), *spec_surface()} - recorded() == set()


@pytest.mark.parametrize(
    "command", [pytest.param(c, marks=[pytest.mark.slow] * (c in SLOW)) for c in PROGRAM.commands]
)
def test_no_json_field_has_gone(command, tmp_path):
    promised = recorded(f"json {command} ")
    assert promised
    assert promised - json_surface(command, tmp_path) == set()


def test_the_python_api_has_nothing_unrecorded():
    assert set(python_surface()) - recorded() == set()


def test_each_keyword_is_a_flag_of_the_command():
    flags = set(command_surface())
    for name in set(hybridrbc_cli.__all__) & set(PROGRAM.commands):
        for each in inspect.signature(getattr(hybridrbc_cli, name)).parameters.values():
            flag = f"hybridrbc {name} --{each.name.replace('_', '-')}"
            argument = each.default is each.empty or (name, each.name) == ("replicate", "name")
            assert argument or {flag, f"{flag} VALUE"} & flags


if __name__ == "__main__":
    lines = {*recorded(), *python_surface(), *command_surface(), *spec_surface()}
    for name in EXAMPLES:
        with tempfile.TemporaryDirectory() as folder:
            lines |= json_surface(name, Path(folder))
    RECORD.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
