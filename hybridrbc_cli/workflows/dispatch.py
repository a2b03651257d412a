"""A workflow by its command's name: the way in for flags, keywords and a replication's steps."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, get_origin, get_type_hints

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.workflows.arguments import check_level
from hybridrbc_cli.workflows.idle_settings import idle_settings
from hybridrbc_cli.workflows.monitor import Monitor


def workflow(command: str) -> Callable[..., CommandResult]:
    """The function of that name, in the module of that name. Its keywords are the flags."""
    return getattr(importlib.import_module(f"{__package__}.{command}"), command)


def run_workflow(command: str, arguments: Mapping[str, Any], monitor: Monitor) -> CommandResult:
    """An argument that is None has its default."""
    given = {name: value for name, value in arguments.items() if value is not None}
    if "level" in given:
        check_level(given["level"])
    monitor.warn(idle := idle_settings(command, given))
    return workflow(command)(**given, monitor=monitor).also_warning(idle)


def typed(command: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Arguments that are text, or lists of it, as the types that the workflow declares."""
    from pydantic import TypeAdapter, ValidationError

    hints, values = get_type_hints(workflow(command), include_extras=True), {}
    for name, text in arguments.items():
        if isinstance(text, list) and len(text) == 1 and get_origin(hints[name]) is not Sequence:
            (text,) = text
        try:
            values[name] = TypeAdapter(hints[name]).validate_python(text)
        except ValidationError as error:
            reason = error.errors()[0]["msg"].replace("Input", "It", 1)
            raise InputError(
                f"--{name.replace('_', '-')} cannot be {text!r}", None, f"{reason}."
            ) from None
    return values
