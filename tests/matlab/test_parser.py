"""Where statements end, and what a syntax error says. test_octave.py has what they mean."""

import pytest

from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.parser import parse, read_statement
from hybridrbc_cli.problems import Location


@pytest.mark.parametrize(
    "statement",
    [
        "a = 1;",
        "a = [1 2;\n3 4]\n",
        "a = b' + ... ;\n c';",
        "disp('a;b'),",
        "hold on\n",
        "cd ..\n",
        "if x(end), for k = 1:2\n% end\nend, end;",
        "\n%{\nend\n%}\nswitch a, case 'end', end\n",
    ],
)
def test_a_statement_ends_before_text_that_is_not_matlab(statement):
    found, end = read_statement(f"var y;{statement}$ ' @#", 6, "m.mod")
    assert found and end == 6 + len(statement)


@pytest.mark.parametrize(
    ("code", "message"),
    {
        "a = 1;\nb = 2 +* 3;": "m.m:2: MATLAB expects a value here, and finds '*'\n"
        "    b = 2 +* 3;\n           ^",
        "a = 'open;\n": "m.m:1: this text has no closing '",
        "\nfor k = 1:2\na = 1;": "m.m:2: this 'for' has no 'end'",
        "a = [1 2\nb\n": "m.m:1: this '[' is never closed",
        "a = 1;\nend": "m.m:2: this 'end' belongs to no block",
        "a + 1 = 2;": "m.m:1: only a variable or a part of one can be assigned to",
        'a = "x" + "y";': "m.m:1: strings cannot be joined by +",
        "a = \x1b[0m": "m.m:1: MATLAB expects a value here, and finds '\\x1b'",
    }.items(),
)
def test_a_syntax_error_shows_its_place(code, message):
    with pytest.raises(MatlabError) as raised:
        parse(code, "m.m")
    assert str(raised.value).startswith(message)


def test_a_host_says_where_each_offset_is():
    script = parse("a = 1;\nb = 2;", lambda offset: Location("included.mod", 100 + offset))
    assert [statement.where.line for statement in script.statements] == [100, 107]


def test_an_error_in_a_function_is_placed_in_its_file(run, write):
    write("f.m", "function y = f(rate)\n\ny = rat + 1;")
    with pytest.raises(MatlabError, match=r"f\.m:3: 'rat' is not .*\nDid you mean 'rate'"):
        run("f(1)")
