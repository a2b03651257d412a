"""The JSON Schema that editors use to complete and check specs and model files.

It describes a file as written, before `extends` and the model's defaults are merged in. So no key
is required, and any value may be null. `make schema` writes it to specs/schema.json.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from hybridrbc_cli.spec.initial_state import NAMED_STARTS
from hybridrbc_cli.spec.schema import Spec

Schema = dict[str, Any]

_TEXT: Schema = {"type": "string"}
_NUMBER: Schema = {"type": ["number", "string"]}
_DESCRIPTIONS = {
    "extends": "Another spec, of which this one overrides parts",
    "model": "A YAML or Dynare model file, the name of a bundled model, or the model itself",
    "parameters": "Name: value",
    "data": "The data files, the sample, and series computed from their columns",
    "observables": "Name: data expression = model expression",
    "implied": "Name: expression in observables",
    "errors": "The time-series block for what the theory misses",
    "priors": "Parameter: distribution. These are estimated, and the rest stay fixed",
    "constraints": "Inequalities in parameters and steady-state values",
    "breaks": "Dates from which some values change",
    "volatility": "Periods in which some innovations' standard deviations are scaled",
    "initial_state": "Where the filter starts: stationary, diffuse or {variance: 10}",
    "estimation": "Defaults for the flags of `estimate`",
    "variables": "The endogenous variables, stationary",
    "logs": "The variables that are approximated in logs: all, or a list",
    "shocks": "Innovation: its standard deviation",
    "correlations": "A list of [shock, shock, expression]",
    "definitions": "Derived parameters, in order",
    "equations": "Name: left = right, or a plain list",
    "steady_state": "Closed forms, in order",
    "guess": "Starting values for the variables with no closed form",
    "labels": "Name: {long: words, latex: symbol}, for plots and typeset tables",
    "trends": "Name: {growth: expression, initial: expression}",
}


class _Generator(GenerateJsonSchema):
    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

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


def json_schema() -> Schema:
    schema = Spec.model_json_schema(schema_generator=_Generator)
    sections, spec = schema.pop("$defs"), schema["properties"]
    model = sections["ModelSpec"]["properties"]
    model["equations"] = {"anyOf": [model["equations"], {"type": "array", "items": _TEXT}]}
    model["name"] = dict(_NUMBER)
    spec["extends"] = dict(_TEXT)
    spec["model"] = {"anyOf": [_TEXT, {"$ref": "#/$defs/ModelSpec"}]}
    kinds = sections["ErrorsSpec"]["properties"]["kind"]
    spec["errors"] = {"anyOf": [kinds, {"$ref": "#/$defs/ErrorsSpec"}]}
    starts = [{"enum": list(NAMED_STARTS)}, {"$ref": "#/$defs/WideStart"}]
    spec["initial_state"] = {"anyOf": starts, "default": "stationary"}
    for keys in (spec, model):
        for key in keys.keys() & _DESCRIPTIONS:
            keys[key]["description"] = _DESCRIPTIONS[key]
    schema["properties"] = model | spec  # a model file has the model's keys at the top
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **_loosened(schema),
        "title": "A hybridrbc spec or model file",
        "$defs": {name: _loosened(section) for name, section in sections.items()},
    }


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(json_schema(), indent=1) + "\n", encoding="utf-8")
