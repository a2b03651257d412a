"""A page for each section of a spec, and one for a recipe, from their schemas."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from docs.tools.reference import markdown
from hybridrbc_cli.replication.recipe import Recipe
from hybridrbc_cli.spec.json_schema import Schema, complete_schema, described

SCHEMA, RECIPE = complete_schema(), described(Recipe)
_ORIGIN = "the docstrings in hybridrbc_cli/spec"
_GUIDES = {
    "model": "[Model files](../model-file.md) has the rules for equations and the steady state.",
    "data": "[Data files](../data-files.md) says which formats, layouts and dates are read.",
    "errors": "[Specs](../spec.md#errors) has the formula, and the default priors.",
    "breaks": "[Specs](../spec.md#breaks) says what carries over a break.",
    "volatility": "[Handle 2020](../../how-to/handle-2020.md) has an example.",
    "initial_state": "[The initial state](../../explanation/initial-state.md) compares the starts.",
    "estimation": "[The sampler](../../explanation/sampler.md) says what these settings control.",
    "svar": "[Long-run SVARs](../../explanation/long-run-svars.md) defines the methods.",
    "montecarlo": "[Long-run SVARs](../../explanation/long-run-svars.md) defines the methods.",
    "realization": "[Realizations](../../explanation/realizations.md) has the model.",
}


def key_pages() -> Iterator[tuple[str, str]]:
    keys = SCHEMA["properties"]
    sections = {key: section for key in keys if (section := _section(keys[key]))}
    guide = "[Specs](../spec.md) has the rules for observables, errors and priors."
    table = _table(SCHEMA, {key: f"{key}.md" for key in sections})
    parts = ["<!-- topic: start 0 -->", markdown.paragraph(SCHEMA["description"]), guide, table]
    yield "reference/keys/spec.md", markdown.page("The top level of a spec", _ORIGIN, *parts)
    for rank, (key, section) in enumerate(sections.items(), 1):
        about = section.get("description", keys[key]["description"]).split("\n\n")
        parts = [*map(markdown.paragraph, about), _GUIDES.get(key, ""), *_tables(key, section)]
        text = markdown.page(f"Keys of {key}", _ORIGIN, f"<!-- topic: start {rank} -->", *parts)
        yield f"reference/keys/{key}.md", text
    yield "reference/keys/recipe.md", _recipe_page(rank=len(sections) + 1)


def _recipe_page(rank: int) -> str:
    keys = RECIPE["properties"]
    sections = {key: section for key in keys if (section := _section(keys[key]))}
    guide = "[Recipes](../recipes.md) has the rules for paths, agreement and recorded values."
    parts = [f"<!-- topic: start {rank} -->", markdown.paragraph(RECIPE["description"]), guide]
    parts.append(_table(RECIPE, {key: f"#{key}" for key in sections}))
    for key, section in sections.items():
        parts += [f"## {key}", markdown.paragraph(section["description"]), *_tables(key, section)]
    return markdown.page("A recipe", "the docstrings in hybridrbc_cli/replication", *parts)


def _tables(path: str, section: Schema) -> Iterator[str]:
    """A section's keys, and then those of the sections inside it."""
    keys = section["properties"]
    inner = {key: found for key in keys if (found := _section(keys[key]))}
    passed_on = [item for found in inner.values() for item in found["properties"].items()]
    ordered = dict(sorted(keys.items(), key=lambda item: item in passed_on))
    yield _table({**section, "properties": ordered}, {key: f"#{path}{key}" for key in inner})
    for key, found in inner.items():
        own = {name: x for name, x in found["properties"].items() if x != keys.get(name)}
        yield f"## {path}.{key}"
        yield markdown.paragraph(found.get("description", ""))
        yield _table({**found, "properties": own}, {})
        if shared := [name for name in found["properties"] if name not in own]:
            yield markdown.paragraph(f"It also takes {markdown.codes(shared, 'and')}, as above.")


def _table(section: Schema, links: dict[str, str]) -> str:
    rows = []
    for key, schema in section["properties"].items():
        meaning, _, default = schema.get("description", "").partition(" Default: ")
        if key in section.get("required", ()):
            default = "Required"
        if words := _unmentioned_words(schema, meaning):
            meaning += f" Choices: {markdown.codes(words)}."
        if "maximum" in schema:
            meaning += f" The limit is {schema['maximum']:,}."
        name = f"[`{key}`]({links[key]})" if key in links else f"`{key}`"
        rows.append([name, default.removesuffix(".") or _default(schema), meaning])
    return markdown.table(["Key", "Default", "Meaning"], rows)


def _default(schema: Schema) -> str:
    value = schema.get("default")
    if value in (None, [], "") or isinstance(value, dict):
        return ""
    return "`" + re.sub(r'"|\.0\b', "", json.dumps(value)) + "`"


def _unmentioned_words(schema: Schema, meaning: str) -> list[str]:
    """All the words that a key takes, unless its description names them all."""
    words = list(dict.fromkeys(word for part in _parts(schema) for word in part.get("enum", ())))
    return [] if all(f"`{word}`" in meaning for word in words) else words


def _section(schema: Schema) -> Schema | None:
    names = [part["$ref"].rpartition("/")[2] for part in _parts(schema) if "$ref" in part]
    return (SCHEMA["$defs"] | RECIPE["$defs"])[names[0]] if names else None


def _parts(schema: Any) -> Iterator[Schema]:
    """A key's schema, and those of its alternatives, items and entries."""
    if isinstance(schema, dict):
        yield schema
        inside = map(schema.get, ("items", "additionalProperties", "propertyNames"))
        for part in (*schema.get("anyOf", ()), *inside):
            yield from _parts(part)
