"""A variable that has to be positive, but whose steady state is zero, is named. Advice works."""

import pytest
import yaml

CAPITAL = (0.3 / (1 / 0.99 - 0.97)) ** (1 / 0.7)
GROWTH = {
    "production": "y = z * k(-1)^0.3",
    "capital": "k = 0.97 * k(-1) + y - c",
    "euler": "1 / c = 0.99 / c(+1) * (0.3 * y(+1) / k + 0.97)",
    "technology": "z = 0.9 * z(-1) + e",
}
CLOSED = {"k": f"{CAPITAL} * z^(1 / 0.7)", "y": "z * k^0.3", "c": "y - 0.03 * k"}


@pytest.fixture
def solve(hybridrbc, write):
    def run(equations, variables="yckz", **sections):
        model = {"variables": [*variables], "shocks": {"e": 0.01}, "equations": equations}
        text = yaml.safe_dump(model | sections, sort_keys=False)
        return hybridrbc("solve", write("m.yaml", text), "--json")

    return run


def test_technology_that_its_own_equation_sets_to_zero_is_named(hybridrbc, fault):
    expected = fault("zero-level")
    outcome = hybridrbc(*expected["command"].split()[1:])
    assert outcome.status == expected["exit_status"]
    assert "'technology' sets the steady state of z to 0" in outcome.err
    assert "'production' multiplies by it" in outcome.err
    assert "exp(z)" in outcome.err and "log(z)" in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "sections", "phrase"),
    [
        ({}, {"logs": "all"}, "and take 'z' out of `logs`"),
        ({}, {"steady_state": {"z": 0} | CLOSED}, "closed form of z must agree"),
        ({}, {"steady_state": {"z": 1} | CLOSED}, "closed form of z must agree"),
        ({"production": "y / z = k(-1)^0.3"}, {}, "divides by it"),
        ({"production": "log(y) = log(z(-1)) + 0.3 * log(k(-1))"}, {}, "takes the log of it"),
        ({"technology": "z - 0.3 = 0.9 * z(-1) - 0.1 - 0.2 + e"}, {}, "multiplies by it"),
    ],
)
def test_a_zero_factor_is_named_however_it_is_written(solve, changes, sections, phrase):
    outcome = solve(GROWTH | changes, **sections)
    assert outcome.status == 3 and "'technology' sets the steady state of z to 0" in outcome.err
    assert phrase in outcome.err


@pytest.mark.slow
def test_two_zero_factors_that_share_their_equations_are_both_named(solve):
    changes = {
        "production": "y = z * a * k(-1)^0.3",
        "technology": "z = 0.9 * z(-1) + 0.05 * a(-1) + e",
        "spillover": "a = 0.5 * a(-1) + 0.05 * z(-1)",
    }
    message = solve(GROWTH | changes, "yckza").err
    assert "equations 'technology', 'spillover' set the steady state of z to 0" in message
    assert "Do the same for a." in message


@pytest.mark.parametrize(
    "advice",
    [{"technology": "log(z) = 0.9 * log(z(-1)) + e"}, {"production": "y = exp(z) * k(-1)^0.3"}],
)
def test_either_remedy_for_a_zero_factor_works(solve, advice):
    assert solve(GROWTH | advice).json["steady_state"]["k"] == pytest.approx(CAPITAL)


def test_a_tax_rate_of_zero_is_not_blamed_for_another_fault(solve):
    message = solve(["t = 0.9 * t(-1) + e", "r = t * y", "y^2 + 1 = e"], "try").err
    assert "no steady state was found" in message and "to 0" not in message


@pytest.mark.parametrize(
    ("equation", "sections", "level"),
    [
        ("a = 0.3 * a(-1) + e", {}, "0"),
        ("a = 0.999 * a(-1) + e", {"guess": {"a": 40}}, "0"),
        ("a + a^3 = 0.5 * a(-1) + e", {}, "0"),
        ("a = 0.5 * a(-1) + e", {"steady_state": {"a": "0.1 + 0.2 - 0.3"}}, "0"),
        ("a = 0.5 * a(-1) + e", {"steady_state": {"a": "0.3 - 0.2 - 0.1"}}, "0"),
        ("a = 0.5 * a(-1) - 1 + e", {}, "-2"),
    ],
)
@pytest.mark.slow_but_first
def test_a_level_with_no_log_is_named_and_solves_in_levels(solve, equation, sections, level):
    equations = ["y = exp(a)", equation]
    message = solve(equations, "ya", logs="all", **sections).err
    assert f"'a' is approximated in logs, but its steady state is {level}\n" in message
    assert "take 'a' out of `logs`" in message
    found = solve(equations, "ya", logs=["y"], **sections).json
    assert found["steady_state"]["a"] == pytest.approx(float(level))
