import re
import shlex

import pytest

from hybridrbc_cli import __version__, bundled
from tests.command_lines import PROGRAM, parse


@pytest.mark.parametrize("name", PROGRAM.commands)
def test_each_commands_help_has_an_example_that_parses(hybridrbc, name):
    outcome = hybridrbc(name, "--help")
    examples = [shlex.split(line) for line in re.findall(r"^ +hybridrbc (.*)", outcome.out, re.M)]
    assert outcome.status == 0 and name in [words[0] for words in examples]
    for words in examples:
        source = parse(words).get("source")
        assert not source or "." in source or source in {*bundled.specs(), *bundled.models()}


def test_the_version_is_shown(hybridrbc):
    assert hybridrbc("--version").out == f"hybridrbc {__version__}\n"


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
@pytest.mark.parametrize(
    ("typed", "offered"),
    [("est", "estimate"), ("estimate x --sam", "--sampler"), ("estimate x --sampler r", "rwmh")],
)
def test_a_shell_is_offered_commands_flags_and_choices(
    hybridrbc, monkeypatch, shell, typed, offered
):
    request = {
        "_HYBRIDRBC_COMPLETE": f"complete_{shell}",
        "COMP_WORDS": f"hybridrbc {typed}",
        "COMP_CWORD": str(len(typed.split())),
        "_TYPER_COMPLETE_ARGS": f"hybridrbc {typed}",
        "_TYPER_COMPLETE_FISH_ACTION": "get-args",
    }
    for name, value in request.items():
        monkeypatch.setenv(name, value)
    outcome = hybridrbc()
    assert offered in outcome.out and "check" not in outcome.out
