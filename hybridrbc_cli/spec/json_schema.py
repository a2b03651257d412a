"""The JSON Schema that editors use to complete and check specs and model files.

It describes a file as written, before `extends` and the model's defaults are merged in. So no key
is required, and any value may be null. A key's description is the docstring under it in its
section's class. `make schema` writes it to specs/schema.json.
"""

from __future__ import annotations

import ast
import inspect
import itertools
import json
import sys
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from hybridrbc_cli.spec.fields import Section
from hybridrbc_cli.spec.initial_state import NAMED_STARTS
from hybridrbc_cli.spec.schema import Spec

Schema = dict[str, Any]

_TEXT: Schema = {"type": "string"}
_NUMBER: Schema = {"type": ["number", "string"]}
_EXTENDS = "The path or bundled name of another spec or model file. This one overrides parts of it."


def _docstrings(section: type) -> dict[str, str]:
    """The text under each key of a section. It is read here, so that no command pays for it."""
    found = {}
    for owner in reversed([base for base in section.__mro__ if issubclass(base, Section)]):
        module = ast.parse(inspect.getsource(sys.modules[owner.__module__]))
        bodies = {node.name: node.body for node in module.body if isinstance(node, ast.ClassDef)}
        for pair in itertools.pairwise(bodies.get(owner.__name__, [])):
            match pair:
                case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                    found[key] = " ".join(text.split())
    return found


class _Generator(GenerateJsonSchema):
    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Schema:
        section = super().model_schema(schema)
        for key, text in _docstrings(schema["cls"]).items():
            section["properties"][key]["description"] = text
        return section

    def function_before_schema(self, schema: Any) -> Schema:
        """What is converted before validation may be short: one item for a list, or a diagonal."""
        full = super().function_before_schema(schema)
        if full.get("type") == "array" or "anyOf" in full:
            short = {"type": ["number", "string", "array"], "items": {"not": {"type": "object"}}}
            return {"anyOf": [full, short]}
        return full


def _loosened(schema: Any) -> Any:
    """The schema with every entry of every mapping optional, and removable by null."""
    if isinstance(schema, list):
        return [_loosened(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    loose = {key: _loosened(value) for key, value in schema.items() if key != "required"}
    if schema.get("type") == "object":
        loose.pop("propertyNames", None)
        if "properties" in schema:
            pairs = schema["properties"].items()
            loose["properties"] = {key: _or_null(_loosened(value)) for key, value in pairs}
        if isinstance(schema.get("additionalProperties"), dict):
            loose["additionalProperties"] = _or_null(loose["additionalProperties"])
    return loose


def _or_null(schema: Schema) -> Schema:
    notes: Schema = {key: schema.pop(key) for key in ("default", "description") if key in schema}
    choices = schema["anyOf"] if schema.keys() == {"anyOf"} else [schema]
    null = {"type": "null"}
    return {"anyOf": [*(choice for choice in choices if choice != null), null], **notes}


def _accept(keys: Schema, key: str, *forms: Schema) -> None:
    """Let a key be written in any of these forms."""
    notes = {note: keys[key][note] for note in ("default", "description") if note in keys[key]}
    keys[key] = {"anyOf": [{k: x for k, x in f.items() if k not in notes} for f in forms], **notes}


def described(section: type[Section]) -> Schema:
    """A section's schema, with each key's description."""
    return section.model_json_schema(schema_generator=_Generator)


def complete_schema() -> Schema:
    """A spec once its layers are merged, with the keys that it then requires."""
    schema = described(Spec)
    sections, spec = schema["$defs"], schema["properties"]
    model = sections["ModelSpec"]["properties"]
    kinds = sections["ErrorsSpec"]["properties"]["kind"]
    _accept(model, "equations", model["equations"], {"type": "array", "items": _TEXT})
    _accept(model, "name", _NUMBER)
    _accept(spec, "model", _TEXT, {"$ref": "#/$defs/ModelSpec"})
    _accept(spec, "errors", kinds, {"$ref": "#/$defs/ErrorsSpec"})
    _accept(spec, "initial_state", {"enum": list(NAMED_STARTS)}, {"$ref": "#/$defs/WideStart"})
    schema["properties"] = {"extends": {**_TEXT, "description": _EXTENDS}, **spec}
    return schema


def json_schema() -> Schema:
    schema = complete_schema()
    sections, spec = schema.pop("$defs"), schema["properties"]
    model = sections["ModelSpec"]["properties"]
    schema["properties"] = model | spec  # a model file has the model's keys at the top
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **_loosened(schema),
        "title": "A hybridrbc spec or model file",
        "$defs": {name: _loosened(section) for name, section in sections.items()},
    }


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(json_schema(), indent=1) + "\n", encoding="utf-8")
