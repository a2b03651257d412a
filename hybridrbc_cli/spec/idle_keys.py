"""Keys of a spec that are valid, and that the rest of the spec leaves with no effect."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hybridrbc_cli.problems import near_miss, placed
from hybridrbc_cli.spec.document import place_of
from hybridrbc_cli.spec.layers import Document, section
from hybridrbc_cli.spec.schema import Spec


def idle_keys(spec: Spec, layers: Sequence[Document]) -> Iterator[str]:
    """A note for each."""
    yield from _of_errors(spec, layers)
    if spec.data and spec.data.origin and spec.model and not spec.model.trends:
        yield f"{spec.data.where('origin')}: `origin` has no effect: the model has no trends."
    if spec.model and spec.initial_state == "diffuse":
        for name in spec.model.stochastic_trends:
            if "initial" in spec.model.trends[name].model_fields_set:
                yield (
                    f"{spec.where('initial_state')}: the trend '{name}' starts diffuse, so the "
                    "likelihood does not depend on its `initial`."
                )
    yield from _of_labels(spec)


def _of_labels(spec: Spec) -> Iterator[str]:
    """A model alone may label the observables of its specs, which are often named like its
    variables. So there only what looks like a misspelt parameter or shock gets a note."""
    if not (model := spec.model):
        return
    known = [*model.series, *model.constants, *spec.observables, *spec.implied]
    for name in (name for name in model.labels if name not in known):
        meant = near_miss(name, known if spec.observables else [*model.constants, *model.shocks])
        if meant or spec.observables:
            sentence = f"`labels` names '{name}', which is not declared. {meant}"
            yield placed(model.where("labels", name), sentence.strip())


def _of_errors(spec: Spec, layers: Sequence[Document]) -> Iterator[str]:
    """A variant that changes `kind` inherits keys for the old one, and those are let be."""
    errors = spec.errors
    none = errors.kind == "none"
    idle = {"p": errors.p and not errors.ar, "q": errors.q and not errors.ma}
    idle |= dict.fromkeys(("values", "priors", "fixed"), none)
    unused_priors = {"ar": not errors.ar, "ma": not errors.ma, "correlation": errors.diagonal}
    for layer in reversed(layers):
        own = section(layer, "errors")
        keys = {key: key for key, value in own.items() if value and idle.get(key)}
        for key, value in () if none else section(own, "priors").items():
            if value and unused_priors.get(key):
                keys[key] = f"priors.{key}"
        for key, name in keys.items():
            yield f"{place_of(key)}: `{name}` has no effect on errors of kind '{errors.kind}'."
        if "kind" in own or isinstance(layer.get("errors"), str):
            return
