"""A spec as layers, each overriding those below: what its model's file brings with it, the specs
that it extends, its own text, and the command line."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from hybridrbc_cli.problems import listing
from hybridrbc_cli.spec.document import place_of

Document = dict[str, Any]

# Ways of saying one thing. A key of either side displaces the other side.
_RIVALS = (({"file"}, {"files"}), ({"sample"}, {"first_obs", "nobs"}))


def merge(base: Document, override: Document) -> Document:
    """Mappings merge key by key, anything else is replaced, and `null` removes a key."""
    merged = dict(base)
    given = {key for key, value in override.items() if value is not None}
    for rivals in _RIVALS:
        for these, others in (rivals, rivals[::-1]):
            for other in others if these & given else ():
                merged.pop(other, None)
    for key, value in override.items():
        before = merged.get(key)
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict) and isinstance(before, dict) and "dist" not in value:
            merged[key] = merge(before, value)
        else:
            merged[key] = value
    # Order matters in a spec, so a key keeps its position, but it takes the overriding line.
    newer = {key: key for key in override if place_of(key)}
    return {newer.get(key, key): value for key, value in merged.items()}


def flatten(layers: Sequence[Document]) -> Document:
    return functools.reduce(merge, layers)


def section(document: Document, key: str) -> Document:
    """A section's keys, or none if it is not a mapping. Validation explains that later."""
    value = document.get(key)
    return value if isinstance(value, dict) else {}


def still_applying(defaults: Document, own: Document, file: str) -> tuple[Document, list[str]]:
    """The defaults from a model's file that do not clash with the spec, and notes on the rest.

    Merging all of them would add the file's series to a spec's own list of observables, or leave
    the file's fixed error variances inside the spec's own error block.
    """
    kept, notes = dict(defaults), []
    theirs, ours = section(defaults, "observables"), section(own, "observables")
    if theirs and ours.keys() - theirs.keys():
        del kept["observables"]
        notes.append(f"{file}: the spec's observables replace this file's.")
    new_errors = isinstance(own.get("errors"), str) or "kind" in section(own, "errors")
    if "errors" in kept and (new_errors or "observables" not in kept):
        del kept["errors"]
        notes.append(f"{file}: its measurement errors are left out, in favour of the spec's.")
    data = dict(section(defaults, "data"))
    if section(own, "data").keys() & {"file", "files"}:
        data.pop("sheet", None)
        kept |= {"data": data} if "data" in kept else {}
        rows = merge(data, section(own, "data"))
        cuts = [key for key in ("first_obs", "nobs", "presample") if key in data and key in rows]
        if inherited := [f"{key}={data[key]}" for key in cuts if key not in own["data"]]:
            notes.append(f"{file}: the spec's data are read with this file's {listing(inherited)}.")
    elif not data.keys() & {"file", "files"}:
        kept.pop("data", None)
    return kept, notes
