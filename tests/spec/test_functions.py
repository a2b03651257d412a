"""Comparisons, selects and the rarer functions: as floats, with slopes, and in lanes."""

import itertools
import math

import numpy as np
import pytest
import scipy.special

from hybridrbc_cli.kernels.program import Program
from hybridrbc_cli.model.duals import Dual, DualScope
from hybridrbc_cli.presentation.page.mathml import Typesetter
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.expression import constant_value, parse_expression
from tests.helpers import model_of, write_spec


def value_and_slope(text, x):
    dual = parse_expression(text).evaluate(DualScope({}, (), lambda *_: Dual(x, {"x": 1.0})))
    return [dual.value, dual.slopes["x"]]


@pytest.mark.parametrize("sign", ["<", "<=", ">", ">=", "==", "!="])
def test_a_comparison_is_one_or_zero_as_in_python(sign):
    for a, b in itertools.product([-1, 0, 2.5], repeat=2):
        assert constant_value(parse_expression(f"({a} {sign} {b})")) == eval(f"{a} {sign} {b}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(1 + 1 > 1 & 3 < 2 * 2)", 1),
        ("(1 | 0 & 0)", 1),
        ("(0 | -3) + (2 & 5) + not(0) + not(7)", 3),
        ("(0 & log(-1)) + (1 | log(-1))", 1),
        ("select(2 > 3, 1 / 0, 4)", 4),
        ("floor(-2.5)", -3),
        ("norminv(0.975, 1, 2)", 1 + 2 * 1.959963984540054),
    ],
)
def test_precedence_and_what_is_left_unevaluated(text, expected):
    assert constant_value(parse_expression(text)) == pytest.approx(expected, rel=1e-15)


def test_a_condition_that_is_no_number_chooses_nothing():
    assert math.isnan(constant_value(parse_expression("select(log(-1), 1, 2)")))


@pytest.mark.parametrize(
    ("text", "message"),
    [("x > 0", "goes in brackets"), ("(0 < x < 1)", "two comparisons"), ("x == 1", "single =")],
)
def test_a_comparison_that_may_be_a_slip_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_expression(text)


SIGNED, SHARES = [-40.0, -0.6, 0.3, 7.0], [1e-200, 1e-9, 0.02, 0.49, 0.5, 0.8, 1 - 1e-12]
CASES = {
    "select(x > 0, sqrt(x), log(-x))": (
        SIGNED,
        lambda x: np.where(x > 0, abs(x) ** 0.5, np.log(abs(x))),
        lambda x: np.where(x > 0, 0.5 / abs(x) ** 0.5, 1 / x),
    ),
    "(x >= 0) * x + floor(x + 0.5)": (
        SIGNED,
        lambda x: np.maximum(x, 0) + np.floor(x + 0.5),
        lambda x: (x > 0) * 1.0,
    ),
    "gammaln(x)": ([1e-3, 0.4, 3.0, 250.0], scipy.special.gammaln, scipy.special.digamma),
    "norminv(x)": (
        SHARES,
        scipy.special.ndtri,
        lambda p: np.sqrt(2 * np.pi) * np.exp(scipy.special.ndtri(p) ** 2 / 2),
    ),
    "sinh(x)": (SIGNED, np.sinh, np.cosh),
    "cosh(x)": (SIGNED, np.cosh, np.sinh),
    "asinh(x)": (SIGNED, np.arcsinh, lambda x: (x * x + 1) ** -0.5),
    "acosh(x)": ([1.2, 30.0], np.arccosh, lambda x: (x * x - 1) ** -0.5),
    "atanh(x)": ([-0.9, 0.2], np.arctanh, lambda x: 1 / (1 - x * x)),
}


@pytest.mark.parametrize("text", CASES)
def test_values_and_slopes_equal_scipy_as_floats_and_in_lanes(text):
    points, value, slope = CASES[text]
    expected = np.column_stack([value(np.array(points)), slope(np.array(points))])
    plain = [value_and_slope(text, x) for x in points]
    in_lanes = Program(1, lambda x: value_and_slope(text, x[0]))(np.array(points)[:, None])
    np.testing.assert_allclose(plain, expected, rtol=1e-12)
    np.testing.assert_allclose(in_lanes, expected, rtol=1e-12)


def test_in_data_a_select_splices_and_a_column_may_have_a_rare_functions_name(tmp_path):
    columns = {"Floor": [4.0, -1.0, 9.0, 2.0], "B": [7.0, np.nan, 1.0, np.nan]}
    model = {"variables": ["x"], "shocks": {"e": 1}, "equations": ["x = e"]}
    left = "select(floor(-1) > 0, sqrt(floor(-1)), B + floor(0.5 * floor))"
    spec = write_spec(tmp_path, columns, model=model, observables={"y": f"{left} = x"})
    assert model_of(spec).sample.values[:, 0].tolist() == [2, 5, 3]


def test_a_comparison_is_typeset_in_brackets():
    markup = Typesetter().typeset(parse_expression("2 * (a <= b & c)").tree)
    assert markup.striptags() == "2\N{DOT OPERATOR}[[a\N{LESS-THAN OR EQUAL TO}b]\N{LOGICAL AND}c]"
