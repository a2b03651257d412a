"""The commands as Typer sees them, for tests that parse a command line without running it."""

import typer

from hybridrbc_cli.cli.main import app

PROGRAM = typer.main.get_command(app)


def parse(words):
    """The values of a command's arguments and flags. Bad usage raises."""
    name, *rest = words
    if name.startswith("-"):
        assert name in {"--help", *(flag for option in PROGRAM.params for flag in option.opts)}
        return {}
    return {} if "--help" in rest else PROGRAM.commands[name].make_context(name, rest).params
