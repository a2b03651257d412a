"""An analysis's labelled arrays, from which its JSON, its CSV and its stored form all follow."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridrbc_cli.analysis.ensemble import Estimate
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.results.labelled import Labelled
from hybridrbc_cli.results.strict_json import by_name

# For each kind of uncertainty: the suffix of a field, and the part of an `Estimate` that it holds.
_BAND = {"lower": "lower", "upper": "upper"}
_PARTS = {
    "point": {},
    "delta": {"se": "sd", **_BAND},
    "random": {"sd": "sd", **_BAND},
    "draws": {"mean": "mean", "sd": "sd", **_BAND},
}


@dataclass(frozen=True)
class Block:
    """In JSON the last axis is a list, unless it is `keyed` like the others.

    Its constructors take the axes as keywords, in order, each with its ticks.
    """

    name: str
    axes: Mapping[str, Sequence[Any]]
    parts: Mapping[str, Floats]  # by suffix. The value itself has none
    keyed: bool = False

    @classmethod
    def plain(cls, name: str, values: Floats, **axes: Sequence[Any]) -> Block:
        return cls(name, axes, {"": values})

    @classmethod
    def banded(cls, name: str, values: Any, **axes: Sequence[Any]) -> Block:
        """`values` are three arrays: the value, and the lower and upper ends of its band."""
        return cls(name, axes, dict(zip(("", *_BAND), values, strict=True)))

    @classmethod
    def uncertain(cls, name: str, estimate: Estimate, kind: str, **axes: Sequence[Any]) -> Block:
        extra = {suffix: getattr(estimate, part) for suffix, part in _PARTS[kind].items()}
        return cls(name, axes, {"": estimate.value, **extra})

    @property
    def fields(self) -> dict[str, Floats]:
        return {f"{self.name}_{suffix}".rstrip("_"): x for suffix, x in self.parts.items()}

    def renamed(self, axes: Collection[str], name: Callable[[str], str]) -> Block:
        """With other names for the ticks of these axes."""
        ticks = {axis: [*map(name, own)] for axis, own in self.axes.items() if axis in axes}
        return replace(self, axes={**self.axes, **ticks})


def as_json(blocks: Sequence[Block]) -> dict[str, Any]:
    return {
        field: by_name(values, *list(block.axes.values())[: None if block.keyed else -1])
        for block in blocks
        for field, values in block.fields.items()
    }


def as_labelled(blocks: Sequence[Block]) -> Labelled:
    kept = [block for block in blocks if all(map(len, block.axes.values()))]
    arrays = {name: (list(b.axes), values) for b in kept for name, values in b.fields.items()}
    return Labelled(arrays, {axis: ticks for b in kept for axis, ticks in b.axes.items()})


def stacked(axis: str, ticks: Sequence[str], groups: Sequence[Sequence[Block]]) -> list[Block]:
    """Like blocks from several groups, along a new first axis."""
    return [
        Block(
            like[0].name,
            {axis: ticks, **like[0].axes},
            {suffix: np.stack([b.parts[suffix] for b in like]) for suffix in like[0].parts},
        )
        for like in zip(*groups, strict=True)
    ]
