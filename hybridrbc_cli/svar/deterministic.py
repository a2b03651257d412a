"""The deterministic terms that join the constant in every regression of an SVAR.

    trend    t, which is 1 in the sample's first period
    shift    1 from its date on
    dummy    1 at its date alone

Each is dated as the regression's left side.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.series.periods import Period, parse_period
from hybridrbc_cli.spec.svar import SvarSpec


@dataclass(frozen=True)
class DeterministicTerm:
    kind: Literal["trend", "shift", "dummy"]
    date: Period  # a trend's is the sample's first
    where: Location | None = None

    def __str__(self) -> str:
        return "trend" if self.kind == "trend" else f"{self.kind} {self.date}"

    def column(self, last: Period, length: int) -> Floats:
        since = (last - self.date) + np.arange(1.0 - length, 1)
        if self.kind == "trend":
            return since + 1
        return (since >= 0 if self.kind == "shift" else since == 0).astype(float)


@dataclass(frozen=True)
class Deterministic:
    """The terms of samples that end at the date `last`, wherever they start."""

    terms: tuple[DeterministicTerm, ...] = ()
    last: Period = Period(0, 1)  # noqa: RUF009 (it is frozen)

    @classmethod
    def of(cls, section: SvarSpec, first: Period, periods: int) -> Deterministic:
        """For a sample of these dates. Under `dummies`, a year stands for each of its periods."""
        last = first + (periods - 1)
        terms = [DeterministicTerm("trend", first, section.where("trend"))] * section.trend
        for position, text in enumerate(section.shifts):
            where = section.where("shifts", position)
            terms.append(
                DeterministicTerm("shift", parse_period(text, last.per_year, where), where)
            )
        for position, text in enumerate(section.dummies):
            where = section.where("dummies", position)
            start, end = (parse_period(text, last.per_year, where, end=x) for x in (False, True))
            terms += [DeterministicTerm("dummy", start + k, where) for k in range(end - start + 1)]
        for term in terms:
            if not first <= term.date <= last:
                cause = f"the {term.kind} at {term.date} is outside the sample ({first} to {last})"
                remedy = f"Remove the {term.kind}, or lengthen `data.sample`."
                raise InputError(cause, term.where, remedy)
        return cls(tuple(terms), last)

    def __len__(self) -> int:
        return len(self.terms)

    @property
    def names(self) -> list[str]:
        return [str(term) for term in self.terms]

    @property
    def any_lasting(self) -> bool:
        """Whether there is a trend or a shift."""
        return any(term.kind != "dummy" for term in self.terms)

    def columns(self, length: int) -> Floats:
        """Term x time, over the sample's last `length` periods."""
        return np.array([x.column(self.last, length) for x in self.terms]).reshape(-1, length)

    def verify(self, length: int, regression: str, remedy: str) -> None:
        """That a regression on the last `length` periods can tell all the terms apart.

        `remedy` says how to make it start earlier.
        """
        first, design = self.last - (length - 1), np.vstack([np.ones(length), self.columns(length)])
        span = f"{regression}, which is fitted from {first} to {self.last}"
        for count, term in enumerate(self.terms, 1):
            if np.linalg.matrix_rank(design[: count + 1]) > count:
                continue
            subject = f"the {term.kind} at {term.date}"
            if term.date < first + (term.kind == "shift"):
                cause = f"{subject} is too early for {span}: it does not vary there"
                raise InputError(cause, term.where, f"Remove the {term.kind}, or {remedy}.")
            if str(term) in self.names[: count - 1]:
                raise InputError(f"{subject} is listed twice", term.where, "Remove one.")
            cause = f"{subject} is collinear with the constant and the other terms in {span}"
            raise InputError(cause, term.where, f"Remove the {term.kind}: the others do its work.")


CONSTANT = Deterministic()  # alone
