"""A spec as layers, each overriding those below: what its model's file brings with it, the specs
that it extends, its own text, and the command line."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any

from hybridrbc_cli.problems import InputError, listing, suggest
from hybridrbc_cli.spec.document import place_of

Document = dict[str, Any]

# Ways of saying one thing under `data`. A key of either side displaces the other side.
_RIVALS = (({"file"}, {"files"}), ({"sample"}, {"first_obs", "nobs"}))
_CUTS = ("sample", "first_obs", "nobs", "presample")
_PRIORS = (("priors",), ("errors", "priors"))
_IDENTIFY = (("svar", "identify"), ("montecarlo", "identify"))


def merge(base: Document, override: Document, path: tuple[str, ...] = ()) -> Document:
    """Mappings merge key by key, anything else is replaced, and `null` removes a key.

    `path` says which section these are, since elsewhere `dist` or `sample` may be a user's name.
    """
    merged = dict(base)
    given = {key for key, value in override.items() if value is not None}
    for rivals in _RIVALS if path == ("data",) else ():
        for these, others in (rivals, rivals[::-1]):
            for other in others if these & given else ():
                merged.pop(other, None)
    for key, value in override.items():
        before = merged.get(key)
        if (*path, key) == ("errors",) and isinstance(before, str):
            before = {"kind": before}
        if (*path, key) == ("realization", "theta") and isinstance(before, int | float):
            before = {"divisible": before, "indivisible": before}
        if value is None:
            merged.pop(key, None)
        elif not (isinstance(value, dict) and isinstance(before, dict)):
            merged[key] = value
        else:
            whole = path in _PRIORS and "dist" in value
            merged[key] = value if whole else merge(before, value, (*path, key))
    if path in _IDENTIFY:
        merged = _identifying(base, override, merged)
    # Order matters in a spec, so a key keeps its position, but it takes the overriding line.
    newer = {key: key for key in override if place_of(key)}
    return {newer.get(key, key): value for key, value in merged.items()}


def _identifying(base: Document, override: Document, merged: Document) -> Document:
    """The first series defines the shock, so only a layer that lists them all may change it."""
    if merged.keys() <= override.keys():
        return {name: merged[name] for name in override if name in merged}
    if base and (first := next(iter(base))) not in merged:
        raise InputError(
            f"without '{first}', the first series of `identify` would be '{next(iter(merged))}'",
            next(place_of(name) for name in override if name == first),
            "List every series of `identify` in the same place, with the growth rate first.",
        )
    return merged


def flatten(layers: Sequence[Document]) -> Document:
    """All the layers merged. One that lists every observable also sets their order, and a matrix
    of the errors keeps to the series that it was written for."""
    document: Document = {}
    written_for: dict[str, list[str]] = {}  # by the name of a matrix under `errors.values`
    breaks_for: list[str] = []
    for layer in layers:
        if section(document, "parameters"):  # or a lower layer's value would hide the model's
            document = merge(document, {"parameters": dict.fromkeys(changed_parameters(layer))})
        document = merge(document, layer) if document else dict(layer)
        observables = section(document, "observables")
        listed = [name for name in section(layer, "observables") if name in observables]
        if listed and len(listed) == len(observables):
            document["observables"] = observables = {name: observables[name] for name in listed}
        written_for |= {key: [*observables] for key in section(section(layer, "errors"), "values")}
        breaks_for = [*observables] if "breaks" in layer else breaks_for
    series = list(section(document, "observables"))

    def realigned(holder: Any, key: str, order: Callable[[str], list[str]]) -> Any:
        if not (isinstance(holder, dict) and (matrices := section(holder, key))):
            return holder
        return holder | {key: {k: _realigned(k, x, order(k), series) for k, x in matrices.items()}}

    if "errors" in document:
        document["errors"] = realigned(document["errors"], "values", written_for.__getitem__)
    if isinstance(changes := document.get("breaks"), list):
        document["breaks"] = [realigned(x, "errors", lambda _: breaks_for) for x in changes]
    return document


def changed_parameters(layer: Document) -> Document:
    """Those in a layer that changes part of the model below it."""
    model = section(layer, "model")
    return {} if model.keys() >= {"variables", "equations"} else section(model, "parameters")


def idle_removals(layers: Sequence[Document]) -> Iterator[str]:
    """A note for each `null` that finds nothing to remove, since its key may be misspelt."""

    def idle(below: Document, layer: Document) -> Iterator[str]:
        for key, value in layer.items() if below else ():
            if value is None and key not in below and key != "model":
                yield f"{place_of(key)}: there is no '{key}' to remove. {suggest(key, below)}"
            yield from idle(section(below, key), section(layer, key))

    for below, layer in zip(accumulate(layers, merge), layers[1:], strict=False):
        yield from idle(below, layer)


def _realigned(name: str, matrix: Any, written_for: list[str], series: list[str]) -> Any:
    """A matrix or a diagonal in the order of `series`. Validation explains one of another size."""

    def fits(items: Any) -> bool:
        return isinstance(items, list) and len(items) == len(written_for) == len(series)

    if not fits(matrix) or all(
        old == new or old not in series for old, new in zip(written_for, series, strict=True)
    ):
        return matrix
    if {*written_for} != {*series}:
        raise InputError(
            f"'{name}' was written for {listing(written_for)}, but the observables are now "
            f"{listing(series)}",
            place_of(name),
            "Give it again where the observables change, or remove it there with null.",
        )
    order = [written_for.index(label) for label in series]
    rows = (matrix[i] for i in order)
    return [[row[j] for j in order] if fits(row) else row for row in rows]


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
    if section(own, "data").keys() & {"file", "files", "sample"} and data.pop("range", None):
        kept["data"] = data
        notes.append(f"{file}: the spec chooses the data, so this file's range is not used.")
    if section(own, "data").keys() & {"file", "files"}:
        data.pop("sheet", None)
        kept |= {"data": data} if "data" in kept else {}
        rows = merge(data, section(own, "data"), ("data",))
        cuts = [key for key in _CUTS if key in data and key in rows]
        if inherited := [f"{key}={data[key]}" for key in cuts if key not in own["data"]]:
            notes.append(f"{file}: the spec's data are read with this file's {listing(inherited)}.")
    elif not data.keys() & {"file", "files"}:
        kept.pop("data", None)
    return kept, notes
