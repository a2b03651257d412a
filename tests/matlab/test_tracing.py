"""A trace made at one point, evaluated at others, must give what plain runs give there."""

import math
import random

import numpy as np
import pytest
from scipy.optimize import fsolve

from hybridrbc_cli.matlab import terms
from hybridrbc_cli.matlab.errors import MatlabError, UntraceableError
from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.terms import Term, ancestors, symbol
from hybridrbc_cli.matlab.tracing import trace
from hybridrbc_cli.matlab.values import Struct, Unknown, elements

GIVEN = {"a": 0.4, "b": 1.5}


def replay(results, known):
    """The results' values, given those of the inputs."""
    known = dict(known)

    def at(x):
        return known[x] if isinstance(x, Term) else float(x)

    for term in ancestors(results):
        if term in known:
            continue
        if term.operation == "root":
            root, index = term.label

            def residuals(x, root=root, outer={x: known[x] for x in term.operands}):  # noqa: B006
                return replay(root.residuals, outer | dict(zip(root.unknowns, x, strict=True)))

            known[term] = fsolve(residuals, root.solution, xtol=1e-12, full_output=True)[0][index]
        else:
            with np.errstate(all="ignore"):
                known[term] = float(terms._FUNCTIONS[term.operation](*map(at, term.operands)))
    return list(map(at, results))


@pytest.fixture
def traced(write, tmp_path):
    def trace_body(body):
        write("f.m", f"function y = f(a, b)\n{body}")
        matlab, inputs = Interpreter(tmp_path), [symbol(*item) for item in GIVEN.items()]
        return matlab, inputs, trace(matlab, "f", *inputs)

    return trace_body


@pytest.mark.parametrize(
    "body",
    [
        "y = [a + b, a - b, a * b, a / b, b^a, -a, b \\ a];",
        "y = [exp(a) log(b) sqrt(b) abs(a) tan(a) asin(a) acos(a) atanh(a) erf(a) erfinv(a)];",
        "y = [sinh(a) cosh(a) asinh(a) acosh(b + 1) log10(b) log1p(b) gamma(b) gammaln(b)];",
        "c = 9 * a; y = [floor(c) ceil(c) round(c) fix(c) sign(a) mod(c, b) rem(c, b)];",
        "y = [normcdf(a, 1, b) normpdf(a) norminv(b / 3) logncdf(a, 0, b) lognpdf(a, 0, b)];",
        "x = [a b; 1 2]; y = [sum(x) prod(x) mean(x) max(x) min(x, [], 2)' cumsum(x(1, :))];",
        "y = [norm([a b]) dot([a b], [1 2]) diff([a b 1]) polyval([a b 1], 2) linspace(a, b, 3)];",
        "x = [a 1 0; b 0 2; 1 a b]; y = [(x \\ [1; a; 2])' det(x) trace(inv(x)) trace(x^2)];",
        "y = kron([a 1], diag([b 2]))';",
        "y = +[a > 0, a <= 0 | b > 1, ~(a > 0), a == a, any([a b] < 0), all([a b] > 0), isnan(a)];",
        "s.p = zeros(3, 1); s.p(2) = a; c = {s}; eval('z = c{1}.p * b;'); y = z;",
        "if a > 0.5, y = b; elseif a > 0, y = -b; else, y = 7; end",
        "y = 0; for k = 1:3, if a > k / 4 && b > 1 || a < -0.5, y = y + k; end, end",
        "y = 1; if a < 0, return, end, y = 2; if b > 1, if a > 0.5, return, end, y = 3; end",
        "y = g(a) + g(-a);\nfunction z = g(x)\nz = 1; if x < 0, z = x; return, end, z = 5 * x;",
        "for k = 1:3, y = k; if a < k / 4, return, end, end, y = 9;",
        "switch sign(a), case 1, y = b; case {-2, 0}, y = 3; otherwise, y = 2; end",
        "s.x = 1; if a > 0, s.x = b; end, y = s.x;",
        "if a < 0, error('negative'); end, y = a;",
        "assert(a < b); y = a;",
        "y = 0; if b > 1, if a < 0, x = [1 2]; x(3); end, y = 1; end",
        "if a < 0, return, end, y = a;",
        "y = sqrt(a); if ~isreal(y), y = -1; end",
        "fprintf('%f', a); disp(['a is ' num2str(a)]); y = a;",
        "y = fzero(@(x) x^3 + b * x - a, 0.5);",
        "[x, f, flag] = fzero(@(x, c) exp(x) - c, [-9 9], [], b); y = [x f flag];",
        "y = fsolve(@(x) [x(1) + x(2) - a; exp(x(2)) - b - x(1) / 9], [a; 0], optimset());",
        "y = csolve(@(x) 3 * x + fzero(@(z) z^3 + z - x - b, 1) - a, 1, [], 1e-9, 50);",
        "y = fzero(@(x) g(x) - a, 1);\nfunction z = g(x)\nif x > 0, z = 2 * x; else, z = x; end",
    ],
)
def test_a_trace_holds_at_other_values(traced, body):
    matlab, inputs, recorded = traced(body)
    outputs, generator = elements(recorded.outputs[0]), random.Random(0)
    given = elements(matlab.call("f", *GIVEN.values())[0])
    assert list(map(terms.value_of, outputs)) == pytest.approx(given, abs=1e-10)
    for _ in range(3 if "solve" in body else 12):
        point = [generator.uniform(-0.9, 0.9), generator.uniform(0.2, 2)]
        known = dict(zip(inputs, point, strict=True))
        if any(replay([failure.condition for failure in recorded.failures], known)):
            with pytest.raises(MatlabError):
                matlab.call("f", *point)
        else:
            plain = elements(matlab.call("f", *point)[0])
            assert replay(outputs, known) == pytest.approx(plain, abs=1e-9)


@pytest.mark.parametrize(
    "body",
    [
        "y = b;\nwhile y > a, y = y / 2; end",
        "y = 0;\nfor k = 1:b, y = k; end",
        "x = [1 2 3];\ny = x(1 + (a > 0));",
        "for y = 1:9\nif y > b, break, end, end",
        "x = [a 1; 1 b];\ny = eig(x);",
        "y = 1;\ntry, if a > 0, error('x'), end, catch, y = 2; end",
        "y = 1;\nif a > 1, y = no_such_function(a); end",
        "y = 1;\nif a > 0, y = f(a - 1, b); end",
    ],
)
def test_what_cannot_be_recorded_is_refused_at_its_line(traced, body):
    with pytest.raises(UntraceableError) as raised:
        traced(body)
    assert raised.value.where.line == 3


def test_a_comparison_of_what_would_be_complex_is_a_failure(traced):
    _, (a, b), recorded = traced("y = 1; if log(a) > -5, y = 2; end")
    conditions = [failure.condition for failure in recorded.failures]
    assert any(replay(conditions, {a: -1, b: 1})) and not any(replay(conditions, {a: 1, b: 1}))


def test_sides_of_different_sizes_give_an_unknown(traced):
    assert isinstance(traced("if a > 0, y = [1 2]; else, y = 1; end")[2].outputs[0], Unknown)


def test_a_root_keeps_its_bracket_and_solution(traced):
    (y,) = elements(traced("y = fzero(@(x) x^2 - b, [0 b]);")[2].outputs[0])
    root, _ = y.label
    assert root.solution == pytest.approx([math.sqrt(1.5)]) and root.where.line == 2
    assert root.bracket == (0, *y.operands)


def test_a_root_that_needs_no_parameter_is_a_number(traced):
    assert elements(traced("y = fzero(@(x) x - 2, 1);")[2].outputs[0]) == [2]


def test_a_global_is_merged_across_an_early_return(write, tmp_path):
    write("f.m", "function f()\nglobal M\nif M.p(1) < 0, return, end\nM.p(2) = 2 * M.p(1);")
    matlab, a = Interpreter(tmp_path), symbol("a", 1)
    matlab.declare_global("M")
    matlab["M"] = Struct.of({"p": [a, 7.0]})
    trace(matlab, "f", outputs=0)
    assert [replay(elements(matlab["M"]["p"]), {a: x})[1] for x in (-1, 3)] == [7, 6]
