"""What the admissible region cuts from the prior, and why.

The compiled model says which of its conditions each draw fails first, but only the plain one can
say why: too few explosive roots and too many fail the same condition. So the draws are grouped by
that condition, and a sample of each group is explained.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.graph import Node, Scalar
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.kernels.program import Program
from hybridrbc_cli.model.conditions import Conditions, Explain, Margin
from hybridrbc_cli.problems import Inadmissible, UserError

_FEW, _MANY = 40, 400  # draws explained in a group: many only if the few have several reasons


@dataclass(frozen=True)
class PriorCut:
    """A `share` of the prior. `subject` is the constraint, or an example of an `OTHER` reason."""

    reason: Inadmissible
    subject: str
    share: float


@dataclass
class _Listed(Conditions):
    required: list[Scalar] = field(default_factory=list)
    preferred: list[Scalar] = field(default_factory=list)

    def require(self, flag: Scalar, explain: Explain) -> None:
        super().require(flag, explain)
        self.required.append(flag)

    def prefer_inside(self, margin: Margin, explain: Explain) -> None:
        super().prefer_inside(margin, explain)
        self.preferred.append(margin.inside)


def prior_cuts(target: Target, values: Floats) -> list[PriorCut]:
    """By falling share, from draw x parameter `values` of the uncut prior. A draw that fails in
    several ways counts under the first: the model's solution, then its errors, then constraints."""

    def flags(inputs: list[Node]) -> list[Scalar]:
        conditions = _Listed()
        _build(target, dict(zip(target.names, inputs, strict=True)), conditions)
        every = dict.fromkeys([*conditions.required, *conditions.preferred])
        return [1.0, *(flag for flag in every if isinstance(flag, Node))]

    first_failed = (Program(target.size, flags)(values, target.workers) != 1).argmax(axis=1)
    shares, example = defaultdict[tuple[Inadmissible, str], float](float), ""
    for condition in np.unique(first_failed[first_failed > 0]):
        group = values[first_failed == condition]
        reasons = [_reason(target, row) for row in group[:_FEW]]
        if len({reason for reason, _ in reasons}) > 1:
            reasons += [_reason(target, row) for row in group[_FEW:_MANY]]
        for reason, subject in reasons:
            if reason is Inadmissible.OTHER:
                subject = example = example or subject
            shares[reason, subject] += len(group) / len(reasons) / len(values)
    return sorted((PriorCut(*key, x) for key, x in shares.items()), key=lambda cut: -cut.share)


def _build(target: Target, values: dict[str, Scalar], conditions: Conditions) -> None:
    target.model.observed_space(values, conditions)
    target.prior.truncate(values, conditions)


def _reason(target: Target, values: Floats) -> tuple[Inadmissible, str]:
    conditions = Conditions()
    try:
        with np.errstate(all="ignore"):
            _build(target, dict(zip(target.names, values.tolist(), strict=True)), conditions)
        if conditions.objections:
            raise conditions.objections[0]
    except UserError as error:
        return error.reason, error.cause if error.reason is Inadmissible.OTHER else error.subject
    except (ArithmeticError, np.linalg.LinAlgError):
        pass
    return Inadmissible.NUMERICAL, ""
