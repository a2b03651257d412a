import numpy as np
import pytest

from hybridrbc_cli.analysis.counterparts.linear_forms import LinearForm
from hybridrbc_cli.analysis.counterparts.units import LOG, Units, units_of
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.expression import parse_expression
from hybridrbc_cli.spec.loading import load_spec


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("log(Y)", Units(LOG, 1, False)),
        ("400 * (log(Y) - log(Y(-1)))", Units(LOG, 400, True)),
        ("log(Y / N / lag(Y / N)) * 100", Units(LOG, 100, True)),
        ("L - mean(L)", Units(LOG, 100, False)),
        ("diff(L) / 4", Units(LOG, 25, True)),
        ("RATE / 4", Units("rate", 0.25, False)),
        ("log(Y / K(-1))", None),
        ("diff(log(Y), 4)", None),
        ("diff(diff(log(Y)))", None),
        ("log(Y) - L", None),
        ("Y / N", None),
        ("Y / mean(Y)", None),
    ],
)
def test_units_are_read_from_an_expression(text, units):
    assert units_of(parse_expression(text), {"L": parse_expression("100 * log(H / N)")}) == units


@pytest.fixture(scope="module")
def hansen():
    return load_spec("hansen-var")


def test_a_form_has_the_changes_of_its_expression(hansen):
    paths = np.random.default_rng(0).normal(size=(11, 9))
    output, hours, y, c = paths[0], paths[2], np.exp(paths[4]), np.exp(paths[5])
    text = "3 - diff(output - 2 * hours) / 4 + log(5 * y^2 / c(-1) * exp(hours)) - -output"
    exact = -np.diff(output - 2 * hours) / 4 + np.log(y[1:] ** 2 / c[:-1]) + (hours + output)[1:]
    assert LinearForm.of(parse_expression(text), hansen)(paths)[1:] == pytest.approx(exact)


@pytest.mark.parametrize(
    "text", ["y", "log(y + c)", "log(-1 * y)", "hours^2", "hours - hours", "2"]
)
def test_what_is_no_weighted_sum_is_refused(hansen, text):
    with pytest.raises(InputError):
        LinearForm.of(parse_expression(text), hansen)
