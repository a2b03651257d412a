"""Unknown values, and what code that is not run may have changed."""

import pytest

from hybridrbc_cli.matlab.errors import MatlabError, UnsupportedError
from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.parser import parse
from hybridrbc_cli.matlab.values import Struct, Unknown, as_number

SETTER = "function y = setter(x)\nglobal g\ng.a = 5; y = x;"


@pytest.mark.parametrize(
    "code",
    [
        "r = 2 * exp(u) + 1;",
        "x = [1 2 3]; x(2) = u; r = sum(x);",
        "x = [1 2 3]; r = x(u);",
        "x = [1 2 3]; x(u) = 0; r = x(1);",
        "x = []; x(:, 1) = u; r = numel(x);",
        "r = numel([1 u]);",
        "r = numel({u{:}});",
        "s.a = u; r = isequal(s, s);",
        "c = {u}; r = strcmp(c, 'a');",
        "r = 1; if u > 0, r = 2; end",
        "r = 1; if 0, elseif u, else, r = 2; end",
        "r = 1; switch u, case 1, r = 2; end",
        "r = 0; for k = 1:u, r = r + 1; end",
        "r = 0; while r < u, r = r + 1; end",
        "r = 0; for k = 1:3, r = k; if u, break, end, end",
        "r = 0; for k = 1:3, if u, continue, end, r = k; end",
        "r = early(u);",
        "r = 1; try, sum(eye(2), [1 2]); catch, r = 2; end",
        "1 + 1; rand; r = ans;",
        "r = 1; try, chol(u); catch, r = 2; end",
        "r = 1; try, if u, error('a'), end, r = 2; end",
        "r = 1; try, x = not_here; catch, r = 2; end",
        "s.a = 1; if u, s.b = 1; end, r = isfield(s, 'b');",
        "if u, setter(1); end, r = g.a;",
        "f = @(x) setter(x); if u, f(1); end, r = g.a;",
        "global h; h = @setter; if u, indirect(); end, r = g.a;",
        "delete early.m; r = isfile('early.m');",
        "u && setter(1); r = g.a;",
        "fmincon(@setter, 1); r = g.a;",
        "fzero('setter', u); r = g.a;",
        "cellfun(@setter, u); r = g.a;",
        "r = fzero(@(x) x - u, 0);",
        "save kept u; clear u; load kept; r = u;",
    ],
)
def test_an_unknown_spreads(run, write, code):
    write("setter.m", SETTER)
    write("indirect.m", "function indirect()\nglobal h\nh(1);")
    write("early.m", "function y = early(x)\ny = 1; if x, return, end, y = 2;")
    assert isinstance(run(f"global g; g.a = 1; u = rand; {code}")["r"], Unknown)


@pytest.mark.parametrize(
    "code",
    [
        "x = [7 2 3]; x(2) = u; r = x(1);",
        "x = zeros(1, 7); x(2) = u; r = numel(2 * x);",
        "s.a = u; s.b = 7; t = s; r = t.b;",
        "c = {u, 7}; r = c{2};",
        "r = u; r = 7;",
        "s.a = 1; s.b = 7; if u, s.a = 2; plot(s.b), end, r = s.b;",
        "g.b = 7; if u, setter(1); end, r = g.b;",
        "for r = 1:7, for k = 1:3, if u, break, end, end, end",
        "r = 7; if u, error('stop'), end",
        "try, close all; r = 7; end",
        "figure; h = plot(u); set(h, 'Color', 'r'); hold on, title(num2str(u)); r = 7;",
    ],
)
def test_an_unknown_spreads_no_further(run, write, code):
    write("setter.m", SETTER)
    assert as_number(run(f"global g; g.a = 1; u = rand; {code}")["r"]) == 7


def test_an_unknown_that_is_needed_names_its_cause_and_place(run):
    matlab = run("a = 1;\nb = randn;\nc = a + b;")
    with pytest.raises(UnsupportedError, match=r"m\.m:2: beta depends on a random number"):
        as_number(matlab["c"], "beta")
    assert list(matlab.ignored) == ["randn"]


@pytest.mark.parametrize(
    "code",
    [
        "if u, eval('a = 2'); end",
        "if u, load x; end",
        "if u, clear; end",
        "if u, not_here(1); end",
        "if u, not_here; end",
        "if u, sneaky(); end",
        "if u, feval(name, 1); end",
        "if u, return, end",
        "eval(u);",
        "load(u);",
        "if u, save x; end, load x;",
    ],
)
def test_code_that_could_change_anything_is_not_skipped(run, write, code):
    write("sneaky.m", "function sneaky()\nassignin('base', 'a', 2);")
    write("x.mat", "1")
    with pytest.raises(UnsupportedError, match="random number"):
        run(f"u = rand; name = 'sneaky'; {code}")


def test_effects_follow_scripts_and_the_globals_of_functions(write, tmp_path):
    write("setter.m", SETTER)
    write("part.m", "z.k(2) = w;")
    (statement,) = parse("for n = 1:3, [a, ~] = max(setter(n)); part; end", "m.m").statements
    effects = Interpreter(tmp_path).effects(statement)
    assert effects.writes == {("n",), ("a",), ("g", "a"), ("z", "k")} and not effects.anything
    assert "w" in effects.reads and effects.calls == {"max", "setter", "part"}


def test_a_host_has_functions_open_structs_and_a_say_in_failures(run, tmp_path):
    matlab, failures = Interpreter(tmp_path), []
    matlab.declare_global("M")
    matlab["M"] = Struct.of({"p": 1.0}, rest=Unknown("a field that the host lacks"))
    matlab.define(
        "put", lambda x: matlab.__setitem__("M", matlab["M"].with_field("p", x)), [("M",)]
    )
    matlab.on_failure = lambda statement, error: failures.append(error.where.line)
    run("for k = 1:2\nx = [1 2] * [3 4];\nput(M.p + k);\nend\ny = M.other;", matlab)
    assert failures == [2, 2] and as_number(matlab["M"]["p"]) == 4
    assert isinstance(matlab["y"], Unknown)
    assert isinstance(run("if y, put(1), end", matlab)["M"], Unknown)


def test_a_complex_number_is_never_taken_for_a_real_one(run):
    with pytest.raises(MatlabError, match="beta is a complex number"):
        as_number(run("r = (-0.5)^0.3;")["r"], "beta")
    with pytest.raises(UnsupportedError, match="complex number is compared"):
        run("r = sqrt(-4) > 1;")
