import math

import pytest

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.document import parse_yaml, place_of, read_document


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "1e-5": 1e-5,
        "1E5": 1e5,
        ".5": 0.5,
        "010": 10,
        "-.inf": -math.inf,
        "true": True,
        "~": None,
        "'1e-5'": "1e-5",
        **{text: text for text in ("1948:1", "1948-01-01", "no", "on", "Y", "1_000", "=", "<<")},
    }.items(),
)
def test_scalars_follow_yaml_1_2(text, expected):
    found = parse_yaml(f"key: {text}", "f")["key"]
    assert found == expected
    assert isinstance(found, type(expected))


def test_keys_are_always_text():
    assert list(parse_yaml("no: 1\ntrue: 2\n3: 3", "f")) == ["no", "true", "3"]


def test_a_tag_never_builds_an_object():
    assert parse_yaml("a: !!python/object/apply:len [[1]]", "f") == {"a": [[1]]}


def test_keys_and_text_know_their_lines():
    document = parse_yaml("# note\na:\n  - x\n  - y\n", "f.yaml")
    assert [str(place_of(text)) for text in (*document, *document["a"])] == [
        "f.yaml:2",
        "f.yaml:3",
        "f.yaml:4",
    ]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends_make_no_difference(tmp_path, encoding, ending):
    path = tmp_path / "spec.yaml"
    path.write_bytes(
        ending.join(["# Fève", "name: Guay \u2013 é", "rho: 1e-2", ""]).encode(encoding)
    )
    document = read_document(path)
    assert document == {"name": "Guay \u2013 é", "rho": 0.01}
    assert place_of(list(document)[1]).line == 3


def test_text_pasted_with_non_breaking_spaces_reads_the_same():
    assert parse_yaml("a:\n\u00a0\u00a0b:\u00a01\u200b", "f") == {"a": {"b": 1}}


@pytest.mark.parametrize(
    ("text", "message"),
    {
        "a: 1\nb: 2\na: 3": "f:3: 'a' is repeated: it is also on line 1",
        "a:\n\tb: 1": "f:2: (?s:.*)not tabs",
        "a: [1, 2\nb: 3": "f:2: (?s:.*)each bracket is closed",
        "a: {rho: uniform(0, 1)}": r"f:1: 'uniform\(0' ends at a comma",
        "a: 1\nb: \x07": "f:2: this line has a control character",
        "```yaml\na: 1\n```": "Delete the lines that start with ```",
        'a: "\\U7fffffff"': "out of range",
        "[a]: 1": "a key must be plain text",
        "a: *nowhere": "undefined alias",
    }.items(),
)
def test_a_mistake_names_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(text, "f")
