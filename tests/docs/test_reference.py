"""The generated pages, and the descriptions in the source that they are made from."""

import inspect

import hybridrbc_cli
from docs.tools.pages import pages
from docs.tools.reference.__main__ import generated
from docs.tools.reference.commands import COMMANDS, flags
from docs.tools.reference.keys import SCHEMA
from docs.tools.reference.markdown import from_plain, is_generated


def test_the_generated_pages_are_current():
    kept = {(page.path, page.text) for page in pages() if is_generated(page.text)}
    assert {path for path, _ in kept ^ set(generated())} == set(), "Run `make reference`."


def test_every_flag_is_described():
    assert [(name, x.names) for name in COMMANDS for x in flags(name) if not x.meaning] == []


def test_every_key_is_described():
    sections = [SCHEMA, *SCHEMA["$defs"].values()]
    keys = [item for section in sections for item in section.get("properties", {}).items()]
    assert [key for key, schema in keys if "description" not in schema] == []


def test_every_public_name_has_a_docstring():
    members = [getattr(hybridrbc_cli, name) for name in hybridrbc_cli.__all__]
    assert [member for member in members if not inspect.getdoc(member)] == []


def test_plain_help_keeps_its_signs_in_markdown():
    assert (
        from_plain("a*b < $1, with --no-store or `--x`")
        == r"a\*b \< \$1, with `--no-store` or `--x`"
    )
