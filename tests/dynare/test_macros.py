import pytest

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.dynare.macros import expand

DEFINITIONS = """
@#define v = [10, 20, 30]
@#define s = "abcd"
@#define flag
@#define long = 1 + \\\\
    2 // a comment
@#define twice(x) = 2*x + long
"""
# As Dynare 5.3 prints them. `-m dynare` checks that.
VALUES = {
    "1/3": "0.333333333333333",
    "1e-7": "1e-07",
    "-2^2": "-4",
    "2^-1": "0.5",
    "7 - 2 - 1": "4",
    "1:3+1": "[1, 2, 3, 4]",
    "6:-2.1:-1": "[6, 3.9, 1.8, -0.3]",
    "[1:2]": "[[1, 2]]",
    "length(3:1)": "0",
    "1+2 in [3]": "true",
    "!0 == 1": "false",
    "1 < 2 == true": "true",
    '"a" == 1': "false",
    '"a" < "b" && !false': "true",
    "0 || 2": "true",
    "mod(-1, 3)": "-1",
    "round(2.5)": "3",
    "max(floor(2.7), sign(-3))": "2",
    "v[2]": "20",
    "v[2:3]": "[20, 30]",
    "v[2:2]": "20",
    "v[1, 3]": "[10, 30]",
    's[2:3] + "//"': "bc//",
    "v + [1] - [20]": "[10, 30, 1]",
    "[3, 1] | [1, 2]": "[3, 1, 2]",
    "[3, 1, 2] & [2, 3]": "[2, 3]",
    "[1, 2] * [3] * [4]": "[(1, 3, 4), (2, 3, 4)]",
    "[i in 1:5 when mod(i, 2) == 0]": "[2, 4]",
    "[i^2 for i in 1:5 when i > 3]": "[16, 25]",
    "[(j, i+1) for (i, j) in (1:2)^2]": "[(1, 2), (2, 2), (1, 3), (2, 3)]",
    "sum(v) + length(s)": "64",
    '(real) "1" + 2': "3",
    "(string) (3 + 4)": "7",
    "(array) 5 + (array) 6": "[5, 6]",
    "(bool) -1.1": "true",
    "isreal(1) && !isstring(v)": "true",
    "defined(flag) && !defined(other)": "true",
    "twice(long)": "9",
}


@pytest.fixture
def expanded(write):
    return lambda text: [line.text for line in expand(write("m.mod", text)) if line.text]


@pytest.mark.parametrize(("expression", "value"), VALUES.items())
def test_macro_expressions_have_dynares_values(expanded, expression, value):
    assert expanded(f"{DEFINITIONS}@{{{expression}}}") == [value]


def test_only_the_first_true_branch_is_taken_and_later_conditions_are_not_evaluated(expanded):
    text = "@#if 0\na\n@#elseif 2\nb\n@#elseif undefined\nc\n@#else\nd\n@#endif"
    assert expanded(text) == ["b"]


def test_ifdef_asks_whether_a_variable_exists_and_not_whether_it_is_true(expanded):
    text = "@#define x = false\n@#ifdef x\na\n@#endif\n@#ifndef x\nb\n@#else\nc\n@#endif"
    assert expanded(text) == ["a", "c"]


def test_options_on_the_first_line_define_variables(expanded):
    assert expanded("// --+ options: nolog, -Dn=3 +--\n@{n}")[1:] == ["3"]


def test_an_included_line_knows_its_own_file_and_line(write):
    included = write("parts/p.inc", "one\n@{n}")
    main = write("m.mod", '@#define n = 2\n@#includepath "parts"\n@#include "p.inc"\nlast')
    places = {line.text: str(line.where) for line in expand(main)}
    assert (places["2"], places["last"]) == (f"{included}:2", f"{main}:4")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n@#define rho = 1\n@{rh0 + rhoo}", r"m.mod:2: .*'rh0' is not defined"),
        ("x\n@#if 1\ny", "m.mod:2: this @#if has no @#endif"),
        ("@#for i in 1:2\n@#endif", "m.mod:2: this @#endif has nothing to close"),
        ("@#if 0\n@#else\n@#else\n@#endif", "m.mod:3: this @#else comes after @#else"),
        ("@#if 0\n@#elseif nope\n@#endif", "m.mod:2: .*'nope'"),
        ("@#defin x = 1", "Did you mean 'define'"),
        ('@#error "no " + "way"', "m.mod:1: .*no way"),
        ('@#include "absent.mod"', "m.mod:1: there is no file"),
        ("@{[1, 2][3]}", "index 3 is not from 1 to 2"),
        ('@{1 + "a"}', "real and string"),
        ("@{1/0}", "has no value"),
        ("@{1", "never closed"),
    ],
)
def test_a_fault_names_its_line(expanded, text, message):
    with pytest.raises(InputError, match=message):
        expanded(text)
