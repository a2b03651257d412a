"""A recipe's command lines mean to a replication what they would mean if they were typed."""

import shlex

import pytest

from hybridrbc_cli.cli import terminal
from hybridrbc_cli.cli.repeats import REPEATS
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.replication.recipe import load_recipe, recipe_files
from hybridrbc_cli.workflows.command_lines import parameters, read_line
from hybridrbc_cli.workflows.replication_plan import ReplicationPlan, SuppliedFile
from tests.command_lines import PROGRAM


def given(command, arguments):
    """Those that differ from the workflow's defaults."""
    known = parameters(command)
    return {
        name: value
        for name, value in arguments.items()
        if name in known and value not in (None, [], known[name].default)
    }


@pytest.mark.parametrize("paper", recipe_files())
def test_every_step_has_the_arguments_of_the_real_command_line(paper, tmp_path, monkeypatch):
    parsed = []
    monkeypatch.setattr(terminal, "run_command", lambda _, x: parsed.append((x, REPEATS.get())))
    monkeypatch.chdir(tmp_path)
    for folder in ("figures", "tables"):
        (tmp_path / folder).mkdir()
    recipe = load_recipe(paper)
    supplied = dict.fromkeys(recipe.data, SuppliedFile(tmp_path / "theirs.dat", "", True))
    for settings in ((0, False, {}), (7, True, supplied)):
        plan = ReplicationPlan(recipe, *settings, tmp_path, recipe.path.parent.resolve())
        for words in map(plan.words, recipe.steps):
            PROGRAM.main(words, standalone_mode=False)
            (flags, repeats), ours = parsed.pop(), read_line(words)
            assert given(words[0], ours.arguments) == given(words[0], flags)
            assert [remark.facts for remark in ours.repeats] == repeats


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve", "one spec or run, and this has 0"),
        ("solve a b", "one spec or run, and this has 2"),
        ("solve a --horizon", "--horizon needs a value"),
        ("solve a --colour 1", "has no flag --colour"),
    ],
)
def test_a_line_that_is_no_command_is_refused(line, cause):
    with pytest.raises(InputError, match=cause):
        read_line(shlex.split(line))
