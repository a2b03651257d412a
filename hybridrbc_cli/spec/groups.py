"""The key `groups`: shocks whose shares and contributions are also reported together."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Annotated

from pydantic import AfterValidator

from hybridrbc_cli.problems import InputError, Location, suggest

UNGROUPED = "other shocks"
RESERVED = (UNGROUPED, "errors", "error block", "initial state", "steady path")


def _group_name(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise ValueError("cannot name a group: it must be printable, and not blank")
    return name


GroupName = Annotated[str, AfterValidator(_group_name)]


def verify_groups(
    groups: Mapping[str, Sequence[str]],
    shocks: Collection[str],
    where: Callable[..., Location | None],
) -> None:
    """`where` gives the place of a group, or of one of its entries."""
    homes: dict[str, str] = {}
    for name, members in groups.items():
        if name in RESERVED:
            cause = f"'{name}' is the name of another part of every decomposition"
            raise InputError(cause, where(name), "Rename the group.")
        if not members:
            raise InputError(f"the group '{name}' has no shocks", where(name), "List some.")
        for i, shock in enumerate(members):
            if shock not in shocks:
                cause = f"the group '{name}' lists '{shock}', which is not a shock"
                raise InputError(cause, where(name, i), suggest(shock, shocks))
            if shock in homes:
                cause = f"'{shock}' is already in the group '{homes[shock]}'"
                remedy = "List each shock once, so that the groups' parts add up."
                raise InputError(cause, where(name, i), remedy)
            homes[shock] = name
