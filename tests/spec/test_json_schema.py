import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from hybridrbc_cli import bundled
from hybridrbc_cli.spec.document import parse_yaml, read_document
from hybridrbc_cli.spec.json_schema import json_schema

SHIPPED = bundled.ROOT / "specs" / "schema.json"
REFERENCE = Path(__file__).parents[1] / "reference"
VALIDATOR = Draft202012Validator(json_schema())


def complaints(document):
    return [error.message for error in VALIDATOR.iter_errors(document)]


def test_the_shipped_schema_is_valid_and_current():
    shipped = json.loads(SHIPPED.read_text())
    Draft202012Validator.check_schema(shipped)
    assert shipped == json_schema(), "The keys of a spec have changed: run `make schema`."


def test_every_bundled_and_reference_file_fits_the_schema():
    paths = [*SHIPPED.parent.rglob("*.yaml"), *REFERENCE.rglob("*.yaml")]
    paths = [x for x in paths if "replications" not in x.parts[-3:]]  # recipes, not specs
    assert len(paths) > 20
    assert {path.name: found for path in paths if (found := complaints(read_document(path)))} == {}


@pytest.mark.parametrize(
    "text",
    [
        "errors: var",
        "errors: {p: 2, values: {ar1: [0.5, 0.5], covariance: 1}}",
        "priors: {rho: null, a: {dist: beta, mean: 0.5, sd: 0.1}}",
        "data: {files: [a.csv, {file: b.csv, sheet: 2}], sample: [1948Q1, null]}",
        "breaks: [{at: 1980, changes: rho}]",
        "equations: [x = e]",
    ],
)
def test_short_forms_fit_the_schema(text):
    assert complaints(parse_yaml(text, "f")) == []


@pytest.mark.parametrize(
    "text", ["prior: {}", "errors: {kind: arma}", "data: {fil: a}", "estimation: {chains: 0}"]
)
def test_mistakes_do_not_fit_the_schema(text):
    assert complaints(parse_yaml(text, "f"))
