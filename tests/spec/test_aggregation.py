"""What a left side with annual columns is, in terms of its values by quarter."""

import numpy as np
import pytest

from hybridrbc_cli.analysis.formulas import data_names, formula, shifted
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.aggregation import aggregation_of
from hybridrbc_cli.spec.data import DataSpec
from hybridrbc_cli.spec.expression import parse_expression

RULES = {"S": "sum", "T": "sum", "M": "mean", "E": "end", "F": "end"}  # Q is quarterly


def aggregation(text, **keys):
    listed = {name: f"annual {rule}" for name, rule in RULES.items()}
    keys = {"file": "data.csv", "frequency": "quarterly", "lower_frequency": listed} | keys
    return aggregation_of(parse_expression(text), DataSpec.model_validate(keys))


def computed(text, columns):
    expression = parse_expression(text)
    function = formula(expression, data_names(expression))
    return function(lambda name, shift: shifted(columns[name], shift))


@pytest.mark.parametrize(
    "text",
    [
        *("S", "M", "E", "3 - S / 2", "S - 2 * T + 5", "S / Q", "S / T", "S * M", "-S"),
        *("log(S)", "100 * log10(S / Q) - 7", "log(S + T)", "log(S) - log(M)", "log(1 + M / 400)"),
        *("sqrt(S)", "S^0.3 / T^2", "exp(log(S) / 2)", "log(M / (9 - M))", "max(E, F) + tanh(Q)"),
        *("diff(S)", "diff(E)", "diff(log(S))", "400 * log(S / S(-1)) + 1", "diff(log(E / Q))"),
        *("diff(log(M), 2)", "diff(diff(log(S)))", "log(S(-1))", "E(-1)", "diff(S / T)"),
        *("log((S / Q) / lag(S / Q))", "diff(log(S)) - diff(log(Q))", "log(sqrt(S / S(-1)))"),
    ],
)
def test_the_weights_give_the_annual_value_to_first_order(text):
    """The quarters move by 1e-5, and the two sides must agree to the square of that."""
    generator = np.random.default_rng(0)
    quarters = {
        name: level * (1 + 1e-5 * generator.standard_normal(20))
        for level, name in enumerate([*RULES, "Q"], 2)
    }
    ways = {"sum": lambda x: x.sum(1), "mean": lambda x: x.mean(1), "end": lambda x: x[:, -1]}
    rules = RULES | {"Q": "end" if "E" in text else "mean"}
    years = {name: ways[rules[name]](x.reshape(5, 4)) for name, x in quarters.items()}
    found = aggregation(text)
    made = found.offset + np.convolve(computed(text, quarters), found.weights)[3:20:4]
    expected = computed(text, years)[2:]
    assert np.abs(made[2:] - expected).max() < 1e-3 * np.ptp(expected)


def test_annual_growth_has_the_triangular_weights():
    assert aggregation("diff(log(S))").weights == tuple(np.array([1, 2, 3, 4, 3, 2, 1]) / 4)
    assert aggregation("diff(log(E))").weights == (1, 1, 1, 1)


def test_series_are_seen_through_and_may_take_a_columns_name():
    series = {"S": "log(S / Q)", "growth": "S - S(-1)"}
    assert aggregation("growth", series=series) == aggregation("diff(log(S))")
    assert aggregation("S", series={"S": "Q"}) is None


def test_a_demeaned_series_has_no_offset():
    for text in ("log(S) - mean(log(S))", "log(S / mean(S))", "S / mean(S) - 1"):
        found = aggregation(text)
        assert (found.weights, found.offset) == ((0.25,) * 4, pytest.approx(0))
    assert aggregation("diff(S) - mean(diff(S))") == aggregation("diff(S)")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        *((text, "from a sum") for text in ("S + M", "log(1 + S)", "exp(S)", "log(S)^2", "S - Q")),
        *((text, "leads or lags") for text in ("S / S(-1) - 1", "log(S / T(-1))", "E(+1)")),
        *((text, "leads or lags") for text in ("M - 0.9 * M(-1)", "diff(M) + Q", "S - S")),
        *((text, "not the mean") for text in ("abs(M)", "log(max(M, 1))")),
        ("E / S", "do not cover the same"),
        ("diff(S, 50)", "more than 120"),
    ],
)
def test_a_left_side_that_is_no_weighted_sum_is_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        aggregation(text)
