"""Any text gives a result or a `UserError`. Any other exception fails these tests.

Random characters rarely get past the first line, so most cases are valid files with random edits.
"""

import json
import os
import random
import re
import shutil
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hybridrbc_cli import bundled
from hybridrbc_cli.inference.priors.distributions import Distribution
from hybridrbc_cli.matlab.data_script import read_script
from hybridrbc_cli.problems import UserError
from hybridrbc_cli.spec.expression import constant_value, parse_sides
from hybridrbc_cli.spec.functions import FUNCTIONS
from hybridrbc_cli.spec.loading import load_spec, resolved, validate
from hybridrbc_cli.spec.priors import parse_prior

TESTS = Path(__file__).parents[1]
MODELS = TESTS / "dynare" / "models"
SCALE = int(os.environ.get("HYBRIDRBC_FUZZ_SCALE", "1"))
ODD = (
    *"()[]{}+-*/^=<>,;:.#@%$&|!?'\"`\\~\n\t \x00\u00e9\u00b2\u0663\u2028\U0001f600",
    *("0", "-1", "1e308", "1e999", "1e-320", "9" * 400, "0.5", "inf", "nan", "null", "true"),
    *("[]", "{}", "()", ".inf", "&a", "*a", "end", "/*", "*/", "//", "...", "@{", "\n@#", "\n- "),
)
SEEDED = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60 * SCALE,
    suppress_health_check=list(HealthCheck),
)


def outcome(function, *arguments):
    try:
        function(*arguments)
    except UserError as error:
        assert error.cause and str(error)
        return "refused"
    return "read"


def edited(text, generator):
    """The text with a few of its words or lines dropped, replaced, added or swapped."""
    by_line = generator.random() < 0.2
    pieces = text.splitlines(keepends=True) if by_line else re.findall(r"[\w.]+|\s+|.", text)
    for _ in range(generator.choice([1, 1, 2, 4])):
        at, other = generator.randrange(len(pieces)), generator.randrange(len(pieces))
        new = generator.choice([generator.choice(ODD), pieces[other], ""])
        pieces[at] = generator.choice([new, new, new + pieces[at]])
    return "".join(pieces)


def without_comments(path, mark):
    return re.sub(rf"(?m)(^|\s){mark}.*", "", path.read_text())


def read_expression(text):
    for side in parse_sides(text)[0]:
        side.references(["k", "y"])
        constant_value(side)


def read_spec(path):
    """What is accepted must also survive the trip through a results file."""
    document = json.loads(json.dumps(resolved(load_spec(path)), allow_nan=False))
    assert outcome(validate, document) == "read"


@SEEDED
@given(st.text() | st.lists(st.sampled_from(ODD)).map("".join))
def test_arbitrary_characters_give_a_result_or_a_clean_error(tmp_path, text):
    found = {outcome(read_expression, text), outcome(read_script, text, "d.m")}
    for name in ("spec.yaml", "model.mod"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        found.add(outcome(read_spec, tmp_path / name))
    assert "refused" in found


@SEEDED
@given(st.binary())
def test_arbitrary_bytes_are_never_a_model(tmp_path, content):
    (tmp_path / "model.mod").write_bytes(content)
    (tmp_path / "spec.yaml").write_bytes(b"model: " + content)
    assert outcome(read_spec, tmp_path / "model.mod") == "refused"
    assert outcome(lambda: load_spec(tmp_path / "spec.yaml").theory) == "refused"


def test_edited_expressions_and_priors_give_a_result_or_a_clean_error():
    generator, seen = random.Random(0), Counter()
    priors = [
        f"{family}(mean=0.5, sd=0.2, min=0.1, lower=0.2, upper=0.9)"
        for family in ("beta", "gamma", "lognormal", "inv_gamma", "inv_gamma1", "weibull")
    ]
    for _ in range(1000 * SCALE):
        text = f"-{generator.choice(FUNCTIONS)}(2 * (0.5 - 1)^2) / max(1, 3) <= diff(4, 2)"
        seen[outcome(read_expression, edited(text, generator))] += 1
        prior = edited(generator.choice(priors), generator)
        seen[outcome(lambda prior=prior: Distribution(parse_prior(prior)))] += 1
    assert min(seen["read"], seen["refused"]) > 100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "pattern", "mark"),
    [
        (bundled.ROOT / "specs", "**/*.yaml", "#"),
        (TESTS / "reference", "cases/point-*.yaml", "#"),
        (MODELS, "*.mod", "//"),
    ],
    ids=["bundled", "reference", "mod"],
)
def test_edited_files_give_a_result_or_a_clean_error(tmp_path, folder, pattern, mark):
    generator, seen = random.Random(0), Counter()
    paths = sorted(shutil.copytree(folder, tmp_path / "copy").glob(pattern))
    for _ in range((500 if mark == "//" else 120) * SCALE):
        source = generator.choice(paths)
        path = source.with_stem("edited")
        path.write_text(edited(without_comments(source, mark), generator), encoding="utf-8")
        seen[outcome(read_spec, path)] += 1
    assert min(seen["read"], seen["refused"]) > 5
