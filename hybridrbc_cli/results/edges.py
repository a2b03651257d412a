"""The boundaries that a maximum is on, as a sentence lists them."""

from __future__ import annotations

import re
from collections.abc import Iterable

# A run's file keeps each edge as text. That of a later regime ends with the regime's start.
_DATED = re.compile(r"(.+?)(?: from (\S+) on)?$", re.DOTALL)


def merged_edges(edges: Iterable[str]) -> list[str]:
    """Each once, with all the regimes in which it is reached."""
    starts: dict[str, list[str]] = {}
    for text in dict.fromkeys(edges):
        edge, start = _DATED.findall(text)[0]
        starts.setdefault(edge, []).append(start)
    return [edge + _regimes(own) for edge, own in starts.items()]


def _regimes(starts: list[str]) -> str:
    """The first regime has no start."""
    if not (later := [start for start in starts if start]):
        return ""
    dates = " and ".join(filter(None, [", ".join(later[:-1]), later[-1]]))
    first = " in the first regime and" * ("" in starts)
    noun = "regimes that start" if later[1:] else "regime that starts"
    return f"{first} in the {noun} in {dates}"
