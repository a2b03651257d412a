"""Sums over a spec's `groups` of shocks. The shocks are independent once they are separated, so a
group's share of a variance, or its contribution to a path, is the sum of its shocks'."""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble, Estimate
from hybridrbc_cli.analysis.systems import source_names
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.spec.groups import UNGROUPED
from hybridrbc_cli.spec.schema import Spec


def shock_groups(spec: Spec) -> dict[str, list[str]]:
    """The spec's groups, and one of the shocks that are in none. It is empty with no `groups`."""
    listed = {shock for members in spec.groups.values() for shock in members}
    rest = [shock for shock in spec.theory.shocks if shock not in listed]
    return spec.groups | {UNGROUPED: rest} if listed and rest else spec.groups


def group_names(spec: Spec) -> list[str]:
    """As `source_names`, with the groups in place of the shocks."""
    return [*shock_groups(spec), source_names(spec)[-1]]


def by_group(parts: Floats, spec: Spec) -> Floats:
    """The last axis but one starts with the shocks, and their groups take their place."""
    shocks = list(spec.theory.shocks)
    positions = ([*map(shocks.index, members)] for members in shock_groups(spec).values())
    sums = [parts[..., own, :].sum(axis=-2, keepdims=True) for own in positions]
    return np.concatenate([*sums, parts[..., len(shocks) :, :]], axis=-2)


def grouped_shares(ensemble: Ensemble, shares: Floats) -> Estimate | None:
    """From row x series x source x tick. The sums come first, since bands do not add up."""
    spec = ensemble.model.spec
    return ensemble.summarise(by_group(shares, spec)).within(0, 1) if spec.groups else None
