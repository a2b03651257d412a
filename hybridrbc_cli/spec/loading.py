"""From a path or a bundled name to a validated `Spec`: `extends`, the model file, overrides."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hybridrbc_cli import bundled
from hybridrbc_cli.problems import DYNARE_SUFFIXES, InputError, Location, in_dynare, suggest
from hybridrbc_cli.spec.complaints import explained
from hybridrbc_cli.spec.data import DataSpec
from hybridrbc_cli.spec.document import located, parse_yaml, place_of, read_document
from hybridrbc_cli.spec.dynare.setup import DynareSetup
from hybridrbc_cli.spec.dynare.translated import Solver, Translation
from hybridrbc_cli.spec.fields import locate, named_file, to_limit
from hybridrbc_cli.spec.idle_keys import idle_keys
from hybridrbc_cli.spec.layers import (
    Document,
    changed_parameters,
    flatten,
    idle_removals,
    section,
    still_applying,
)
from hybridrbc_cli.spec.lending import lent
from hybridrbc_cli.spec.model_file import ModelSpec
from hybridrbc_cli.spec.montecarlo import MonteCarloSpec
from hybridrbc_cli.spec.outputs import spare, tell
from hybridrbc_cli.spec.realization import in_section
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.spec.slips import doubtful_shocks
from hybridrbc_cli.spec.svar import SvarSpec

MAX_EXTENDS = 20


def load_spec(
    source: str | Path,
    settings: Sequence[str] = (),
    data_file: Path | None = None,
    solver: Solver | None = None,
) -> Spec:
    """Read a spec, or a model file as a spec with nothing else.

    `settings` are `NAME=VALUE` for a parameter or `section.key=VALUE` for any key. A .mod file
    that computes values from its own steady state needs the `solver`.
    """
    layers = _extended(_find(str(source), {**bundled.models(), **bundled.specs()}), ())
    if {"realization", "model"}.intersection(flatten(layers)) == {"realization"}:
        settings = [in_section(setting) for setting in settings]
    layers += map(_setting, settings)
    if data_file is not None:
        layers.append({"data": {"file": located(str(data_file), Location("--data"))}})
    position = _naming_the_model(layers)
    if position is None:
        return _assembled(layers)
    own, name = flatten(layers), layers[position]["model"]
    path = _find(name, bundled.models())
    found = _read_model(path, place_of(name), own, solver)
    defaults, notes = still_applying(found.defaults, own, str(path))
    obstacle = found.obstacle
    if obstacle and own.keys() & {"data", "observables", "errors", "priors"}:
        raise obstacle
    if obstacle:
        notes.append(f"{obstacle.where}: {obstacle.cause}. So this file cannot be taken to data.")
    layers[position : position + 1] = [layers[position] | {"model": None}, {"model": found.model}]
    spec = _assembled([defaults, *layers])
    spec.from_dynare(found.setup and _still_set_up(found.setup, spec, own), obstacle)
    tell([*found.notes, *notes, *found.stale({*spec.priors, *spec.parameters})])
    return spec


def _still_set_up(setup: DynareSetup, spec: Spec, own: Document) -> DynareSetup:
    """Without the priors and the values that the spec has replaced."""
    priors = spec.priors | spec.errors.priors
    kept = [name for name in setup.labels if name in priors and in_dynare(priors[name].where)]
    valued = {*spec.parameters, *changed_parameters(own), *(setup.labels.keys() - priors.keys())}
    if "covariance" in section(section(own, "errors"), "values"):
        valued |= spec.errors.priors.keys()
    return setup.under(kept, valued)


def _assembled(layers: list[Document]) -> Spec:
    """The layers as one spec, with notes on overrides that have no effect."""
    document = flatten(layers)
    try:
        spec = validate(document)
    except InputError as error:
        raise _key_without_its_section(document) or error from None
    for source in spec.data.sources() if spec.data else ():
        spare(source.file.path)
    tell([*idle_removals(layers), *idle_keys(spec, layers), *doubtful_shocks(spec)])
    if spec.model and (changed := [name for x in layers for name in changed_parameters(x)]):
        words = re.findall(r"\w+", str(resolved(spec)))
        known = spec.model.parameters
        tell(
            f"{place_of(name)}: nothing uses the parameter '{name}'. "
            + suggest(name, [other for other in known if other != name])
            for name in changed
            if name in known and words.count(name) == 1
        )
    return spec


def _key_without_its_section(document: Document) -> InputError | None:
    """For a setting such as `lags=2`, which is read as a parameter but is a key of `svar`."""
    declared = section(section(document, "model"), "parameters")
    for name in section(document, "parameters"):
        where = place_of(name)
        if name in declared or not (where and where.is_setting):
            continue
        for key, schema in (("svar", SvarSpec), ("montecarlo", MonteCarloSpec)):
            if key in document and name in schema.model_fields:
                remedy = f"Did you mean `{key}.{name}`? A key is set with its section's name."
                return InputError(f"this spec has no parameter '{name}'", where, remedy)
    return None


def _naming_the_model(layers: list[Document]) -> int | None:
    """The layer whose `model` is a file, unless a later one has a whole model of its own."""
    for position, layer in reversed(list(enumerate(layers))):
        if isinstance(layer.get("model"), str):
            return position
        keys = section(layer, "model").keys()
        if "model" in layer and (not keys or keys >= {"variables", "equations"}):
            break
    return None


def _read_model(
    path: Path, named_at: Location | None, own: Document, solver: Solver | None
) -> Translation:
    """A model's file: Dynare's, plain YAML, or a spec with the model in it, as `convert` writes."""
    if is_dynare(path):
        from hybridrbc_cli.spec.dynare.translation import translate

        supplied = {}
        for name, value in section(own, "parameters").items():
            with contextlib.suppress(ValueError):  # validation explains it
                supplied[name] = to_limit(value)
        return translate(path, named_at, supplied, solver)
    document = read_document(path, named_at)
    if "extends" in document and _naming_the_model(layers := _extended(path, ())) is None:
        document = flatten(layers)
    if isinstance(document.get("model"), dict):
        return Translation(document.pop("model"), document)
    return Translation(document)


def is_dynare(path: Path) -> bool:
    return path.suffix.lower() in DYNARE_SUFFIXES


def validate(document: Document) -> Spec:
    """A `Spec` from plain data, with pydantic's complaints put in the user's terms."""
    try:
        spec = Spec.model_validate(document)
    except ValidationError as error:
        raise explained(error, document) from None
    if spec.data:
        spec.data.look_for(_names_in_data(spec))
    return spec


def _names_in_data(spec: Spec) -> Iterator[str]:
    """The words of every expression that is computed from the data."""
    assert spec.data
    named = spec.data.series | (spec.svar.series if spec.svar else {})
    texts = [str(expression) for expression in named.values()]
    texts += [str(equality.left) for equality in spec.observables.values()]
    for quoted, plain in re.findall(r"`([^`]+)`|([^\W\d]\w*)", " ".join(texts)):
        yield quoted or plain


def resolved(spec: Spec) -> Document:
    """Plain data, with the model in it and every default filled in, that `validate` reads back."""
    document = spec.model_dump(mode="json", exclude_none=True)
    if spec.data:  # a default written out for one file would override the key shared by all
        document["data"] = spec.data.model_dump(mode="json", exclude_unset=True)
    return document


def _find(name: str, examples: dict[str, Path]) -> Path:
    """A file if there is one, and otherwise the bundled example of that name."""
    if "\n" in name.strip():
        remedy = "Save the text to a file, and give its path. From Python, a dictionary works too."
        raise InputError("this is text, not the name of a file", place_of(name), remedy)
    if not name:
        raise InputError("the name of a spec or model file is empty", place_of(name))
    path = named_file(name).path
    spare(path)
    if lent(path) is not None:
        return path
    if os.path.isfile(path) or Path(name).suffix or Path(name).name != name:  # noqa: PTH113
        return path
    if name in examples:
        return examples[name]
    cause = f"'{name}' is neither a file nor a bundled example"
    endings = (".yaml", ".yml", *DYNARE_SUFFIXES)
    files = [name + ending for ending in endings if os.path.isfile(f"{path}{ending}")]  # noqa: PTH113
    remedy = f"Did you mean '{files[0]}'?" if files else suggest(name, examples)
    raise InputError(cause, place_of(name), remedy)


def _extended(
    path: Path, children: tuple[Path, ...], named_at: Location | None = None
) -> list[Document]:
    """A spec's layers, from the one that extends no other."""
    if is_dynare(path):
        return [{located("model", Location(str(path))): located(str(path), None)}]
    given = lent(path)
    document: Document = dict(given) if isinstance(given, dict) else read_document(path, named_at)
    if path.resolve() in children:
        raise InputError(f"'{path}' extends itself", named_at, "Remove one `extends` of the loop.")
    if len(children) > MAX_EXTENDS:
        raise InputError(f"`extends` goes more than {MAX_EXTENDS} specs deep", named_at)
    layers = []
    if "extends" in document:
        where = locate(document, ("extends",))
        parent = document.pop("extends")
        if not isinstance(parent, str):
            raise InputError("`extends` should be one path or bundled name", where)
        examples = {**bundled.models(), **bundled.specs()}
        layers = _extended(_find(parent, examples), (*children, path.resolve()), where)
    inherits_a_model = bool(layers) and all(layer.keys() == {"model"} for layer in layers)
    changes_it = inherits_a_model and document.keys() - {"parameters"} <= {*ModelSpec.model_fields}
    if changes_it or "equations" in document or "variables" in document:
        document = {located("model", Location(str(path), None if given else 1)): document}
    return [*layers, document]


def _setting(setting: str) -> Document:
    where = Location.of_setting(setting)
    name, equals, text = (part.strip() for part in setting.partition("="))
    if not (name and equals and text):
        raise InputError("this is not NAME=VALUE", where, "Write, for instance, --set rho=0.95.")
    value = _relocated(parse_yaml(text, where.file), where)
    if "." not in name and (name.endswith("]") or "@" in name):
        remedy = "Set errors.values.ar1, errors.values.covariance or breaks, each as a whole."
        raise InputError(f"'{name}' is not a key of a spec", where, remedy)
    if name in DataSpec.model_fields and isinstance(value, list):
        raise InputError(f"'{name}' is not a parameter", where, f"Write --set data.{name}={text}.")
    whole_section = name in Spec.model_fields and not _is_a_number(value)
    path = name.split(".") if "." in name or whole_section else ["parameters", name]
    if path[0] in ModelSpec.model_fields.keys() - Spec.model_fields.keys():
        remedy = f"Did you mean `model.{name}`? A key is set with its section's name."
        raise InputError(f"unknown key '{path[0]}'", where, remedy)
    for key in reversed(path):
        value = {located(key, where): value}
    return dict(value)


def _is_a_number(value: Any) -> bool:
    """Such as 1/3, for a parameter that has the name of a section."""
    try:
        to_limit(value)
    except (ValueError, InputError):
        return False
    return True


def _relocated(value: Any, where: Location) -> Any:
    if isinstance(value, dict):
        return {located(key, where): _relocated(item, where) for key, item in value.items()}
    if isinstance(value, list):
        return [_relocated(item, where) for item in value]
    return located(value, where) if isinstance(value, str) else value
