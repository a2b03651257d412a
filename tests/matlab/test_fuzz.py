"""Any text gives a result or a located message, within the limits."""

import random
import re
from collections import Counter

import pytest

from hybridrbc_cli.matlab import limits
from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.library.registry import builtins
from hybridrbc_cli.matlab.parser import parse
from hybridrbc_cli.matlab.terms import symbol
from hybridrbc_cli.matlab.tracing import trace
from hybridrbc_cli.matlab.values import Unknown
from tests.matlab import octave

SIGNS = (
    *"()[]{}+-*/\\^=<>,;:.#@%&|!~'\"\n \x00\u00e9\u0663\U0001f600",
    *("end", "if", "for", "while", "try", "catch", "function", "global", "return", "break", "..."),
)
VALUES = (
    *("0", "1", "2", "-1", "0.5", "1e5", "1e9", "1e308", "NaN", "Inf", "2i", "true", "[]", "''"),
    *("[1 2 3]", "[2; 1]", "eye(2)", "ones(2, 2, 2)", "zeros(0, 3)", "ones(60)", "'ab'", "':'"),
    *("'%d'", "['a'; 'b']", "{}", "{1, 'a'}", "{'a'; 'b'}", "struct('a', 1)", "struct('a', {})"),
    *("@sin", "@(x) x - p", "u", "p", "[p 1]", "[p 1; 2 p]", "(p > 0)", "partly", "{u, p}"),
)
SNIPPETS = list(map(octave.code_of, octave.snippets()))


def edited(generator):
    pieces = re.findall(r"\w+|\s+|.", generator.choice(SNIPPETS))
    for _ in range(generator.choice([1, 1, 2, 4])):
        at = generator.randrange(len(pieces))
        new = generator.choice(generator.choice([SIGNS, VALUES, VALUES, pieces, [""]]))
        pieces[at] = generator.choice([new, new, new + pieces[at]])
    return "".join(pieces)


def noise(generator):
    return "".join(generator.choices((*SIGNS, *VALUES), k=generator.randrange(1, 9)))


def called(generator):
    inputs = ", ".join(generator.choices(VALUES, k=generator.choice([0, 1, 1, 1, 2, 2, 2, 3, 4])))
    left = generator.choice(["", "r = ", "r = ", "[r, s] = "])
    return f"{left}{generator.choice(sorted(builtins()))}({inputs}); t = [r; r]'; t(1) = r(end);"


def combined(generator):
    forms = (
        *(f"r = ({{}}) {sign} ({{}});" for sign in r"+ * / \ ^ .^ < == & && || :".split()),  # noqa: SIM905
        *("r = [{}, {}; {}];", "r = {}; r({}) = {};", "r = {}; r({}, {}) = {};", "r = {}; r{{{}}}"),
        *("r = {}; r{{{}}}.a({}) = {};", "r = {}; r({}).a = {};", "r = {}; r({}, {})"),
        *("r = {}; r.({}) = {};", "for r = {}, s = -r; end", "switch {}, case {}, r = 1; end"),
        *("r = {}; r({}) = [];", "r = {}; if {}, r = {}; end", "while {}, break, end"),
    )  # fmt: skip
    return generator.choice(forms).format(*generator.choices(VALUES, k=4))


def outcome(code):
    matlab = Interpreter(octave.HERE / "functions")
    matlab["u"], matlab["p"] = Unknown("a test"), symbol("p", 0.5)
    matlab["partly"] = [1.0, Unknown("a test")]
    try:
        script = parse(code, "fuzz.m")
        matlab.effects(script.statements)
        trace(matlab, lambda: [matlab.run(script)])
    except MatlabError as error:
        assert error.cause and error.where and error.where.line, code
        return "refused"
    except Exception as error:
        error.add_note(code)
        raise
    return "run"


@pytest.mark.parametrize("make", [edited, noise, called, combined])
@pytest.mark.parametrize("count", [150, pytest.param(20_000, marks=pytest.mark.exhaustive)])
def test_any_text_gives_a_result_or_a_located_message(monkeypatch, make, count):
    monkeypatch.setattr(limits, "MAX_STEPS", 20_000)
    generator = random.Random(count)
    seen = Counter(outcome(make(generator)) for _ in range(count))
    assert seen["run"] and seen["refused"]
