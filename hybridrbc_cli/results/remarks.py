"""Warnings and verdicts as values. Code reads a remark's kind and facts, and people its wording.

class FitRemark(RemarkKind):
    ON_BOUNDARY = "The maximum is on a boundary: {edges}."

remark = FitRemark.ON_BOUNDARY(edges=["rho", "sigma"])
"""

from __future__ import annotations

import string
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, StrEnum
from typing import Any

from hybridrbc_cli.problems import UserError, counted, listing


class RemarkKind(Enum):
    """A member's value is its wording, with the names of its facts in braces.

    A fact that is a list is joined by commas, and `{lost:#draw}` gives '1 draw' or '2 draws'.
    `{names:'}` quotes each entry of a list, and `{signs:/; }` puts what follows the slash between
    them. `{clause:capital}` starts a sentence.
    """

    def __call__(self, **facts: Any) -> Remark:
        return Remark(self, facts)


class ConvergenceKind(RemarkKind):
    """The base of the remarks which say that a run or a search has not converged."""


@dataclass(frozen=True)
class Remark:
    kind: RemarkKind
    facts: Mapping[str, Any]

    def __str__(self) -> str:
        return _Wording().format(self.kind.value, **self.facts).strip()


class _Wording(string.Formatter):
    def format_field(self, value: Any, form: str) -> str:
        if form.startswith("#"):
            return counted(value, form[1:])
        if form == "'":
            return listing(f"'{name}'" for name in value)
        if form.startswith("/"):
            return form[1:].join(map(str, value))
        if form == "capital":
            return str(value)[:1].upper() + str(value)[1:]
        return listing(value) if isinstance(value, list | tuple) else format(value, form)


class Trust(StrEnum):
    SOUND = "sound"
    CARE = "care"
    DISTRUST = "distrust"
    MISSING = "missing"  # there is nothing to judge


@dataclass(frozen=True)
class Verdict:
    """Whether a result's figures can be used, and why."""

    trust: Trust
    reason: Remark

    def __str__(self) -> str:
        return str(self.reason)


class Relayed(RemarkKind):
    """What was worded elsewhere, by the code that knew the file and line."""

    DATA = "{text}"
    STORED = "{stored}"  # read back from a results file
    LABELLED = "{label}: {remark}"  # of one source among several
    NOT_STORED = "This result was not stored in the run: {cause}."
    OBJECTION = "{place}{cause}. {remedy}"


def about_data(texts: Iterable[str]) -> list[Remark]:
    return [Relayed.DATA(text=text) for text in texts]


def as_stored(texts: Iterable[str]) -> list[Remark]:
    return [Relayed.STORED(stored=text) for text in texts]


def objection(error: UserError) -> Remark:
    """An error that does not stop this command."""
    place = f"{error.where}: " if error.where else ""
    return Relayed.OBJECTION(place=place, cause=error.cause, remedy=error.remedy)


def worded(remarks: Iterable[Remark]) -> list[str]:
    """Each sentence once."""
    return list(dict.fromkeys(map(str, remarks)))
