"""The errors that a user can cause. Each says where, what, and what to do."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from typing import Self

DYNARE_SUFFIXES = (".mod", ".dyn")


@dataclass(frozen=True)
class Location:
    """A place in a user's file. Lines count from 1. With `is_setting` it is a `--set` instead."""

    file: str
    line: int | None = None
    is_setting: bool = False

    @classmethod
    def of_setting(cls, setting: str) -> Location:
        return cls(f"--set {setting}", is_setting=True)

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


def placed(where: Location | None, text: str) -> str:
    """The text after its place, if that is known."""
    return f"{where}: {text}" if where else text


def in_dynare(where: Location | None) -> bool:
    """Whether a place is in a Dynare file, so that a remedy should be in Dynare's words."""
    return where is not None and where.file.lower().endswith(DYNARE_SUFFIXES)


class Inadmissible(Enum):
    """Why the prior has no mass at some values."""

    NO_STEADY_STATE = "no steady state"
    INDETERMINACY = "indeterminacy: many stable solutions"
    NO_STABLE_SOLUTION = "no stable solution"
    NONSTATIONARY_ERRORS = "errors that are not stationary"
    NONINVERTIBLE_ERRORS = "errors that are not invertible"
    INVALID_COVARIANCE = "an invalid covariance matrix"
    CONSTRAINT = "constraint"
    NUMERICAL = "a root at 1, or a solution that rounding hides"
    OTHER = "other, such as"


class UserError(Exception):
    """Something that the user can mend. The command line shows it without a traceback."""

    exit_status = 2
    reason, subject = Inadmissible.OTHER, ""  # if the fault is in the parameters' values

    def __init__(
        self, cause: str, where: Location | None = None, remedy: str = "", detail: str = ""
    ) -> None:
        super().__init__(cause, where, remedy, detail)
        self.cause = cause
        self.where = where
        self.remedy = remedy
        self.detail = detail

    def because(self, reason: Inadmissible, subject: str = "") -> Self:
        self.reason, self.subject = reason, subject
        return self

    def __str__(self) -> str:
        lines = [placed(self.where, self.cause)]
        lines += [f"    {line}" for line in self.detail.splitlines()]
        return "\n".join([*lines, self.remedy] if self.remedy else lines)


class InputError(UserError):
    """The arguments, the spec or the data are wrong. A command then exits with status 2."""


class ModelError(UserError):
    """The model has no steady state, no unique solution or no likelihood."""

    exit_status = 3


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join names for a message, cutting a long list short."""
    items = [str(name) for name in names]
    if len(items) <= most + 1:  # the last name is no longer than "and 1 more"
        return ", ".join(items)
    return f"{', '.join(items[:most])} and {len(items) - most} more"


def counted(number: int, noun: str) -> str:
    """A count with its noun: '1 root', '2 roots'."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def near_miss(name: str, choices: Iterable[str]) -> str:
    """The remedy for a name that seems to be one of the choices misspelt, or else nothing."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.65)
    return f"Did you mean '{folded[close[0]]}'?" if close else ""


def suggest(name: str, choices: Iterable[str]) -> str:
    """The remedy for a name that is not among the choices."""
    known = list(choices)
    return near_miss(name, known) or (f"Choose from: {listing(known, 20)}." if known else "")


@contextmanager
def writing(path: object) -> Iterator[None]:
    """A failure to write the file becomes the user's error."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write '{path}': {error.strerror}") from None


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
