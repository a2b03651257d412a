"""What `irf` and `montecarlo` share when they set a model beside an SVAR.

A banded path is an array of (value, lower end, upper end) x period.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.results.remarks import RemarkKind
from hybridrbc_cli.spec.labels import CUMULATED

ENDS = ("", "_lower", "_upper")  # of the JSON fields of a banded path
Dates = tuple[str, ...]  # a regime's first and last period, or nothing if there is no break


class MatchRemark(RemarkKind):
    OTHER_SIZE = (
        "Check the units of {match}: its changes are {size:.2g} times as large in the model{whose} "
        "as in the SVAR's data."
    )
    OTHER_SERIES = (
        "The SVAR and the model may not measure the same thing in {match}: on their data, its "
        "changes have a correlation of only {correlation:.2f}."
    )
    LEFT_OUT = "Nothing in the model is matched to {names:'}. To compare more, add --match."
    UNSIGNED = (
        "The SVAR's shock is signed to raise '{series}', which {reason}. So the model's shock is "
        "taken as it is, and may have the opposite sign."
    )
    SCALED = (
        "`volatility` scales '{shock}' {windows}. The model's response is to its usual s.d., but "
        "the SVAR's is to the average over its sample, so their sizes are not comparable."
    )
    HORIZON = "The SVAR's responses end at period {horizon}. For more, raise its `svar.horizon`."
    CUT = (
        "{share:.0%} of the draws from the estimate's normal distribution were not admissible, so "
        "that is a poor guide to the parameters' uncertainty. A Bayesian run is a better one."
    )


@dataclass(frozen=True)
class CheckedMatch:
    """`size` and `correlation` are those of an `Agreement`."""

    equation: str
    size: float
    correlation: float


@dataclass(frozen=True)
class ModelSide:
    """A model's responses to `sign` standard deviations of its shock, in the SVAR's units.

    `regimes` has those that the SVAR's sample meets, by their `Dates`.
    `uncertainty` is "point", "delta", "draws", "prior" or "asymptotic". `level` is its coverage.
    """

    label: str
    shock: str
    sign: float
    uncertainty: str
    level: float
    matches: Mapping[str, CheckedMatch]
    regimes: Mapping[Dates, Mapping[str, Floats]]  # banded paths, by series

    def fields(self) -> dict[str, Any]:
        return {
            "shock": self.shock,
            "sign": self.sign,
            "uncertainty": self.uncertainty,
            "level": self.level,
            "matches": {name: asdict(match) for name, match in self.matches.items()},
        }

    def regime_fields(self, name: str, nest: str | None = None) -> dict[str, Any]:
        """The first regime's paths as the field `name`, and with a break each one's."""
        found = [banded_fields(name, paths, nest) for paths in self.regimes.values()]
        dated = zip(self.regimes, found, strict=True)
        regimes = [{"first": at[0], "last": at[1], **own} for at, own in dated if at]
        return found[0] | ({"regimes": regimes} if regimes else {})


@dataclass(frozen=True)
class SvarSide:
    """An SVAR's responses to its first shock. `percent` has the series that are 100 times a log."""

    shock: str
    first: str
    last: str
    confidence: float
    cumulated: Sequence[str]
    percent: Sequence[str]
    responses: Mapping[str, Mapping[str, Floats]]  # banded paths, by series and method

    @property
    def horizon(self) -> int:
        return int(next(x for own in self.responses.values() for x in own.values()).shape[1]) - 1

    def title(self, name: str) -> str:
        return name + CUMULATED * (name in self.cumulated)

    def fields(self) -> dict[str, Any]:
        names = ("shock", "first", "last", "confidence", "percent")
        own = {name: getattr(self, name) for name in names}
        return {"horizon": self.horizon, "cumulated": self.cumulated, "svar": own}


def banded_fields(
    name: str, paths: Mapping[str, Floats], nest: str | None = None
) -> dict[str, Any]:
    """`name`, `name_lower` and `name_upper`, each by series, and under the key `nest` if any."""
    parts = ({series: path[k] for series, path in paths.items()} for k in range(len(ENDS)))
    return {name + end: {nest: x} if nest else x for end, x in zip(ENDS, parts, strict=True)}
