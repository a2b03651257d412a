"""What `identify` finds, and what `estimate` says of it beforehand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from hybridrbc_cli.analysis.identification.rank import Dependence
from hybridrbc_cli.analysis.identification.study import (
    RankStudy,
    lasting_dependences,
    shows_every_moment,
)
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.remarks import Remark, RemarkKind, Trust, Verdict


class Finding(StrEnum):
    WEAK = "weak"
    DOUBTFUL = "doubtful"
    UNIDENTIFIED = "unidentified"


class FlatDirection(RemarkKind):
    ALONE = "{fix} has no effect on the data's distribution, to first order. Fix it."
    TIED = (
        "The data cannot tell {names} apart: a change in one can be offset by the rest. "
        "Fix one of them, such as {fix}."
    )
    DOUBTFUL = (
        "A direction in {names} may be flat: its slope cannot be told from the numerical error. "
        "Fixing {fix} would remove it."
    )
    BEFORE_ESTIMATING = (
        "Not every parameter is identified. {directions:/ } Only the prior and its bounds decide "
        "along such a direction. `hybridrbc identify` says more."
    )


class RankRemark(RemarkKind):
    NO_PRIORS = "The spec estimates nothing, so all the model's parameters are checked."
    NO_DENSITY = (
        "The model predicts some of its series exactly, so it has no likelihood and there are no "
        "standard errors. The rank is that of its means and autocovariances."
    )
    FEW_DRAWS = (
        "The rank could be taken at only {found} of {asked:#draw} from the prior, as the others "
        "give the model no stable solution, or no likelihood."
    )


class RankVerdict(RemarkKind):
    IDENTIFIED = (
        "Every parameter is identified near these values. That does not rule out a distant point "
        "that fits as well."
    )
    SPECIAL = (
        "Not identified at these values, but that is special to them: the rank is full at other "
        "values. Estimates near these will be poorly determined."
    )
    NOT_IDENTIFIED = "Not identified, however long the sample. Fixing {fixes} would mend that."
    NOT_BY_THIS_SAMPLE = (
        "Not identified at any values by this sample, which may be too short for it. Fixing "
        "{fixes} would mend that."
    )
    NOT_HERE = "Not identified at these values. Fixing {fixes} would mend that."
    DOUBTFUL = (
        "The rank is in doubt at these values: it is between {least} and {most}. Treat {names} as "
        "unidentified, or try values further from any edge."
    )


@dataclass(frozen=True)
class Identification(Analysed):
    study: RankStudy

    @property
    def weak(self) -> list[str]:
        """The weakest first."""
        return [name for name, own in self.study.strengths.items() if own.is_weak]

    @property
    def findings(self) -> dict[str, Finding]:
        """The gravest, for each parameter that has one."""
        names, local = self.study.names, self.study.local
        return (
            dict.fromkeys(self.weak, Finding.WEAK)
            | {names[j]: Finding.DOUBTFUL for group in local.doubtful for j in group.members}
            | {names[j]: Finding.UNIDENTIFIED for group in local.flat for j in group.members}
        )

    @property
    def directions(self) -> list[Remark]:
        names, local = self.study.names, self.study.local
        doubts = (
            FlatDirection.DOUBTFUL(names=group.named(names), fix=names[group.fix])
            for group in local.doubtful
        )
        return [*(_flat_direction(group, names) for group in local.flat), *doubts]

    @property
    def conclusion(self) -> Verdict:
        names, local, generic = self.study.names, self.study.local, self.study.generic
        if local.is_full:
            return Verdict(Trust.SOUND, RankVerdict.IDENTIFIED())
        if not local.flat:
            doubted = [*dict.fromkeys(x for group in local.doubtful for x in group.named(names))]
            bounds = {"least": local.least_rank, "most": local.rank}
            return Verdict(Trust.CARE, RankVerdict.DOUBTFUL(names=doubted, **bounds))
        if generic.is_full:
            return Verdict(Trust.CARE, RankVerdict.SPECIAL())
        is_lasting = self.study.draws and generic.flat
        kind = RankVerdict.NOT_HERE
        if is_lasting:
            is_long = shows_every_moment(self.model)
            kind = RankVerdict.NOT_IDENTIFIED if is_long else RankVerdict.NOT_BY_THIS_SAMPLE
        groups = (generic if is_lasting else local).flat
        return Verdict(Trust.CARE, kind(fixes=[names[group.fix] for group in groups]))

    def fields(self) -> dict[str, Any]:
        study, names, local = self.study, self.study.names, self.study.local
        return {
            "rank": local.rank,
            "size": len(names),
            "unidentified": [group.named(names) for group in local.flat],
            "fix": [names[group.fix] for group in local.flat],
            "doubtful": [group.named(names) for group in local.doubtful],
            "weak": self.weak,
            "periods": self.model.sample.periods,
            "parameters": {
                name: vars(own) | {"ratio": own.ratio} for name, own in study.strengths.items()
            },
            "prior_draws": [
                {
                    "rank": draw.rank,
                    "unidentified": [group.named(names) for group in draw.flat],
                    "doubtful": [group.named(names) for group in draw.doubtful],
                }
                for draw in study.draws
            ],
            "verdict": str(self.conclusion),
        }


def identification_warnings(model: HybridModel) -> list[Remark]:
    """Of flat directions at all values. Those of the starting values alone do no harm."""
    names = [quantity.name for quantity in model.quantities.estimated]
    directions = [_flat_direction(group, names) for group in lasting_dependences(model)]
    return [FlatDirection.BEFORE_ESTIMATING(directions=directions)] if directions else []


def _flat_direction(group: Dependence, names: Sequence[str]) -> Remark:
    kind = FlatDirection.TIED if len(group.members) > 1 else FlatDirection.ALONE
    return kind(names=group.named(names), fix=names[group.fix])
