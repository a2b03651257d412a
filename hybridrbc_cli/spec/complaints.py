"""Pydantic's complaints about a spec, in the user's terms and at the user's line."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.fields import locate
from hybridrbc_cli.spec.layers import Document

_FORMS = {
    "model.variables": "variables: [y, c, k]",
    "model.shocks": "shocks: {e: sigma}",
    "data": "data: {file: us.csv}",
    "data.file": "file: us.csv`, or `files: [us.csv, more.csv]",
    "data.sample": "sample: [1984Q1, 2007Q4]",
}


def explained(error: ValidationError, document: Document) -> InputError:
    problems = error.errors()
    # A union reports each alternative. The one that got furthest is what the user meant.
    path, value = _follow(problems[0]["loc"], document)
    rivals = [p for p in problems if _follow(p["loc"], document)[0][: len(path)] == path]
    problem = max(rivals, key=lambda p: len(_follow(p["loc"], document)[0]))
    path, value = _follow(problem["loc"], document)
    name = ".".join(str(step + 1 if isinstance(step, int) else step) for step in path)
    where = locate(document, path)
    if problem["type"] == "missing" and isinstance(problem["loc"][-1], str):
        return InputError(f"`{name or 'the spec'}` lacks the key `{problem['loc'][-1]}`", where)
    alternatives = [p for p in rivals if _follow(p["loc"], document)[0] == path]
    wishes = list(dict.fromkeys(_wish(p["type"], p["msg"]) for p in alternatives))
    wish = " or ".join([wishes[0], *(wish.removeprefix("should be ") for wish in wishes[1:])])
    if problem["loc"][-1] == "[key]":
        of_errors = path[0] == "priors" and str(path[-1]).endswith("]")
        remedy = "Priors on the error block go under `errors.priors`." if of_errors else ""
        return InputError(f"'{path[-1]}' {wish}", where, remedy)
    shown = "nothing" if value is None else repr(str(value) if isinstance(value, str) else value)
    form = _FORMS.get(re.sub(r"\.\d+$", "", name))
    remedy = f"Write it as in `{form}`." if form else ""
    return InputError(f"`{name}` {wish}", where, remedy, f"found: {shown[:80]}")


def _wish(kind: str, message: str) -> str:
    if kind in ("model_type", "dict_type"):
        return "should be a mapping of `key: value` lines"
    if kind == "missing":
        return "has too few items"
    message = message.removeprefix("Value error, ").replace(" after validation", "")
    for subject in ("Input ", "List ", "Tuple ", "String ", "Dictionary "):
        message = message.removeprefix(subject)
    return (
        message.replace("valid tuple", "list")
        .replace("a valid integer", "a whole number")
        .replace("valid ", "")
    )


def _follow(steps: Sequence[str | int], value: Any) -> tuple[tuple[str | int, ...], Any]:
    """The steps of a pydantic location that are in the document, and the value they lead to."""
    path: list[str | int] = []
    for step in steps:
        index = int(step) - 1 if isinstance(step, str) and step.isdecimal() else step
        if isinstance(value, dict) and step in value:
            path.append(step)
        elif isinstance(value, list) and isinstance(index, int) and 0 <= index < len(value):
            path.append(index)  # a plain list of equations is numbered from 1
        else:
            continue
        value = value[path[-1]]  # type: ignore[index]
    return tuple(path), value
