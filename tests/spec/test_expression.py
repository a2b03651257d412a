import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from hybridrbc_cli.model.duals import Dual, DualScope
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.document import located
from hybridrbc_cli.spec.expression import constant_value, parse_expression, parse_sides


def value(text):
    return constant_value(parse_expression(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "1 + 2 * 3": 7,
        "8 - 2 - 1": 5,
        "8 / 4 / 2": 1,
        "-2^2": -4,
        "2^-1 * 4": 2,
        "2^3^2": 512,
        "2**3": 8,
        "--1 + +.5e1": 6,
        "3 \u2212 1 \u2013 1 \u00d7 4": -2,
        "ln(exp(2)) + log10(1000) + log2(8)": 8,
        "max(1, min(2, 3)) + abs(-1)": 3,
        "tan(0.3) + erf(0.4)": math.tan(0.3) + math.erf(0.4),
        "asin(-0.3) + 2 * acos(-0.7) + asin(1)": math.asin(-0.3)
        + 2 * math.acos(-0.7)
        + math.pi / 2,
        "cbrt(-27) + cbrt(0)": -3,
        "sign(-3) + 10 * sign(0) + 100 * sign(1e-200)": 99,
        "normcdf(-9)": stats.norm.cdf(-9),
        "normcdf(1, 0.5, 2)": stats.norm.cdf(1, 0.5, 2),
        "normpdf(1, 0.5, 2) + normpdf(1)": stats.norm.pdf(1, 0.5, 2) + stats.norm.pdf(1),
    }.items(),
)
def test_arithmetic_has_its_usual_meaning(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("function", "slope"),
    [("asin", 1.25), ("acos", -1.25), ("sign", 0), ("cbrt", 0.6 ** (-2 / 3) / 3)],
)
def test_derived_functions_have_their_textbook_slopes(function, slope):
    scope = DualScope({}, ["x"], lambda name, shift: Dual(-0.6, {name: 1.0}))
    assert parse_expression(f"{function}(x)").evaluate(scope).slopes["x"] == pytest.approx(slope)


def _joined(parts):
    (left, a), sign, (right, b) = parts
    return f"({left}) {sign} ({right})", {"+": a + b, "-": a - b, "*": a * b}[sign]


@settings(derandomize=True, database=None, deadline=None)
@given(
    st.recursive(
        st.integers(-9, 9).map(lambda n: (str(n), n)),
        lambda inner: st.tuples(inner, st.sampled_from("+-*"), inner).map(_joined),
        max_leaves=12,
    )
)
def test_random_integer_arithmetic_is_exact(case):
    assert value(case[0]) == case[1]


def test_leads_lags_differences_and_steady_states_date_each_name():
    expression = parse_expression("diff(log(k(-1)), 4) + lag(c(+1) * a, 2) + steady_state(y(1))")
    uses = {(use.name, use.shift) for use in expression.references(["k", "c", "y"])}
    assert uses == {("k", -1), ("k", -5), ("c", -1), ("a", -2), ("y", None)}


@pytest.mark.parametrize("name", ["lambda", "gamma", "pi", "E", "I", "no", "log", "mean", "β"])
def test_any_identifier_can_name_a_variable(name):
    (use,) = parse_expression(f"2 * {name}(-1)").references([name])
    assert (use.name, use.shift) == (name, -1)


def test_a_relation_gives_its_sides_and_signs():
    sides, signs = parse_sides("1 < 2 + 3 <= 9")
    assert ([constant_value(side) for side in sides], signs) == ([1, 5, 9], ["<", "<="])


@pytest.mark.parametrize("text", ["(1 >= 1)", "((2 != 3))", "(1 == 1 & 2 > 1)", "(1 <= 2) * (1)"])
def test_a_comparison_is_written_so_that_it_can_be_read_again(text):
    assert constant_value(parse_expression(str(parse_expression(text)))) == 1


def test_a_long_sum_needs_no_deep_recursion():
    assert value("+".join(["1"] * 5000)) == 5000


def test_an_error_gives_the_place_the_text_and_a_caret():
    with pytest.raises(InputError) as caught:
        parse_expression(located("a + 2 b", Location("m.yaml", 7)), "equation 'x'")
    assert str(caught.value).split("\n") == [
        "m.yaml:7: equation 'x' lacks an operator before 'b'",
        "    a + 2 b",
        "          ^",
        "Write * for a product.",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    {
        "k +": "ends too soon",
        "(k + 1": "never closed",
        "k[-1]": r"x\(\+1\) and x\(-1\)",
        "k(0.5)": "timing that is not whole",
        "a(-1)": "gives a lead or lag to 'a'",
        "sqr(k)": "Did you mean 'sqrt'",
        "max(k)": "1 arguments, but it takes 2",
        "diff(k, 0)": "wrong arguments",
        "mean(k)": "only for data",
        "1e999": "too large",
        "k = 1": "cannot have '='",
        "k \u00f7 2": "plain keyboard characters",
        "__import__('os')": "unexpected '''",
    }.items(),
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_expression(text).references(["k"])
