"""What the search for a missing term finds, as plain data whose fields are those of its JSON."""

from __future__ import annotations

import math
from dataclasses import dataclass

from hybridrbc_cli.analysis.specification.screen import DropReason
from hybridrbc_cli.analysis.specification.terms import DISTURBANCE

STRONG = 20.0  # the least Bayes factor that counts as support, however few terms were tried
SHARE_HORIZON = 8  # periods, for the errors' shares of forecast error variance


@dataclass(frozen=True)
class NamedTerm:
    equation: str
    term: str

    @property
    def is_disturbance(self) -> bool:
        return self.term == DISTURBANCE


@dataclass(frozen=True)
class ScreenedTerm(NamedTerm):
    """`gain` is in log density: that of the refit if there was one, and else the score test's."""

    z: float
    gain: float
    refitted: bool


@dataclass(frozen=True)
class DroppedTerm(NamedTerm):
    reason: DropReason
    parameters: list[str]


@dataclass(frozen=True)
class ErrorShares:
    """The error block's share of each series' variance, without a term and with it."""

    before: dict[str, float]
    after: dict[str, float]
    taken_over: float  # the part of their mean that is gone


@dataclass(frozen=True)
class Suggestion(NamedTerm):
    """`estimate` is the posterior's median. Suggestions of one `group` cannot be told apart."""

    estimate: float
    lower: float
    upper: float
    sd: float
    log_bayes_factor: float
    log_bayes_factor_se: float
    supported: bool
    settled: bool
    prior: str
    prior_scale: float
    with_narrower_prior: float
    with_wider_prior: float
    group: int
    equivalents: list[NamedTerm]
    error_shares: ErrorShares | None


@dataclass(frozen=True)
class TermFindings:
    """`suggestions` and `screened` have the strongest first. `level` is that of the intervals."""

    suggestions: list[Suggestion]
    screened: list[ScreenedTerm]
    dropped: list[DroppedTerm]
    level: float

    @property
    def threshold(self) -> float:
        return support_threshold(len(self.screened))


def support_threshold(tried: int) -> float:
    """The log Bayes factor beyond which a term is more probable than no term, if the model as it is
    has half of the prior probability, and the terms that were tried share the rest."""
    return math.log(max(tried, STRONG))
