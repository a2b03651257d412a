"""A spec with a term added, as plain data. What is estimated and what is written are the same."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass

from hybridrbc_cli.analysis.specification.terms import Candidate
from hybridrbc_cli.model.equations import written
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.spec.fields import Equality
from hybridrbc_cli.spec.layers import Document
from hybridrbc_cli.spec.loading import resolved, validate
from hybridrbc_cli.spec.priors import PriorSpec


@dataclass(frozen=True)
class Extension:
    """`coefficient` names the new parameter, which for a disturbance is its s.d."""

    document: Document
    coefficient: str


def term_prior(candidate: Candidate, scale: float) -> PriorSpec:
    if candidate.is_disturbance:
        return PriorSpec("halfnormal", {"scale": scale})
    return PriorSpec("normal", {"mean": 0.0, "sd": scale})


def with_term(
    model: HybridModel,
    candidate: Candidate,
    scale: float,
    value: float,
    estimates: Mapping[str, float],
) -> Extension:
    """The coefficient has this `value`, and a prior of this `scale`. The `estimates` of the other
    parameters go with it, since the model may have no solution at the spec's own values."""
    document, label = editable(model), candidate.equation
    theory, place = document["model"], re.sub(r"[^A-Za-z0-9]+", "_", label).strip("_")[:24]
    if candidate.variable is None:
        shock = unused_name(model, f"disturbance_{place}")
        coefficient, text = unused_name(model, f"sd_{shock}"), shock
        theory.setdefault("shocks", {})[shock] = coefficient
    else:
        timing = "" if not candidate.shift else "_lag" if candidate.shift < 0 else "_lead"
        coefficient = unused_name(model, f"b_{place}_{candidate.variable}{timing}")
        text = f"{coefficient} * {deviation(candidate.variable, candidate.shift)}"
    theory["equations"][label] = plus(model.spec.theory.equations[label], text)
    theory.setdefault("parameters", {})[coefficient] = value
    own = {name: x for name, x in estimates.items() if name in model.spec.priors}
    document["parameters"] = document.get("parameters", {}) | own
    document.setdefault("priors", {})[coefficient] = str(term_prior(candidate, scale))
    return Extension(document, coefficient)


def editable(model: HybridModel) -> Document:
    """Its spec, without the defaults. Breaks list what changes, so no new parameter does."""
    spec = model.spec
    document = spec.model_dump(mode="json", exclude_defaults=True)
    document = {key: section for key, section in document.items() if section != {}}
    if all(prior.family != "flat" for prior in spec.priors.values()):
        document.get("estimation", {}).pop("method", None)  # `marglik` needs a posterior
    if spec.data and spec.data.files:  # a file's own default overrides the key shared by all
        document["data"]["files"] = resolved(spec)["data"]["files"]
    for regime, change in enumerate(document.get("breaks", ()), 1):
        if change.get("changes", "all") == "all":
            change["changes"] = [q.base for q in model.quantities.estimated if q.regime == regime]
    return document


def rebuilt(model: HybridModel, document: Document) -> HybridModel:
    """Another spec's model, on the same sample. Implied series do not bear on its fit."""
    spec = validate(document | {"implied": {}})
    return HybridModel(spec, model.sample, model.periods_since_origin)


def deviation(variable: str, shift: int) -> str:
    return f"({written(variable, shift)} - steady_state({variable}))"


def plus(equation: Equality, text: str) -> str:
    return f"{equation.left} = {equation.right} + {text}"


def unused_name(model: HybridModel, stem: str) -> str:
    """One with which no name in the spec begins, so that it can be a prefix too."""
    spec, theory = model.spec, model.spec.theory
    taken = {*theory.constants, *theory.series, *theory.steady_state, *spec.parameters}
    names = itertools.chain([stem], (f"{stem}{number}" for number in itertools.count(2)))
    return next(name for name in names if not any(other.startswith(name) for other in taken))
