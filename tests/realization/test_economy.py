import numpy as np
import pytest

from hybridrbc_cli.realization.euler import moment_conditions
from hybridrbc_cli.realization.paths import (
    InfeasibleRulesError,
    dynamic_simulation,
    on_actual_capital,
)
from hybridrbc_cli.realization.shocks import MeasuredShocks

LABOUR = pytest.mark.parametrize("divisible", [True, False])


@LABOUR
@pytest.mark.parametrize("seed", range(5))
def test_steady_state_root_and_start_are_those_of_the_perturbation_solution(world, divisible, seed):
    bounds = {"alpha": (0.2, 0.45), "beta": (0.93, 0.995), "delta": (0.01, 0.12), "mu": (-0.5, 1)}
    bounds |= {"growth": (1, 1.03), "government_share": (0.05, 0.3), "rho_z": (0, 0.99)}
    rng = np.random.default_rng(seed)
    values = {name: rng.uniform(*ends) for name, ends in bounds.items()}
    known = world(divisible, rho_g=values["rho_z"], **values)
    economy = known.economy
    assert [economy.consumption, economy.hours, economy.capital] == pytest.approx(
        [known.steady_state[name] for name in "cnk"]
    )
    assert economy.capital_root(known.rules) == pytest.approx(known.capital_root)
    assert economy.linear_rules(values["rho_z"]) == pytest.approx(known.rules, abs=1e-9)


@LABOUR
def test_paths_follow_the_rules_the_technology_and_the_resource_constraint(world, divisible):
    known = world(divisible, order=2, rho_z=1.2, rho_z2=-0.3)
    e, drawn = known.economy, known.shocks(80, 0)
    z, g = drawn.technology, drawn.government
    paths = dynamic_simulation(e, known.rules, MeasuredShocks(z, g, -0.1))
    k, y, c = e.capital * np.exp(paths.capital), np.exp(paths.output), np.exp(paths.consumption)
    assert paths.capital[0] == -0.1
    assert y == pytest.approx(np.exp(z + 0.33 * paths.capital + 0.67 * paths.hours))
    left = (1 - e.delta) * k + y - e.consumption * c - e.government * np.exp(g)
    assert e.growth * k[1:] == pytest.approx(left[:-1])
    assert paths.hours[7] == pytest.approx(known.rules[1] @ [1, z[7], z[6], g[7], paths.capital[7]])


def test_rules_applied_to_their_own_capital_give_the_same_paths(world):
    known = world(True)
    shocks = known.shocks(60, 1)
    own = dynamic_simulation(known.economy, known.rules, shocks)
    applied = on_actual_capital(known.economy, known.rules, shocks, own.capital)
    for name, path in vars(own).items():
        assert getattr(applied, name) == pytest.approx(path, abs=1e-12)


@LABOUR
def test_euler_errors_are_zero_at_the_steady_state(world, divisible):
    known, still = world(divisible, mu=0.6), np.zeros(30)
    conditions = moment_conditions(
        known.economy, known.rules, MeasuredShocks(still, still, 0.0), "errors"
    )
    assert conditions.errors == pytest.approx(0, abs=1e-13)


@LABOUR
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("instruments", ["states", "errors"])
def test_the_jacobian_equals_finite_differences(world, divisible, order, instruments):
    known = world(divisible, order, mu=0.4, sigma_z=0.02, sigma_g=0.04)
    shocks = known.shocks(70, 2)
    rules = known.rules + np.random.default_rng(3).normal(0, 0.02, known.rules.shape)

    def at(step):
        return moment_conditions(known.economy, rules + step.reshape(2, -1), shocks, instruments)

    slopes = [(at(step).moments - at(-step).moments) / 2e-6 for step in 1e-6 * np.eye(rules.size)]
    assert at(np.zeros(rules.size)).jacobian == pytest.approx(np.array(slopes).T, abs=1e-8)


@pytest.mark.parametrize(
    ("row", "column", "value", "cause"),
    [
        (0, -1, -0.5, "capital is explosive"),
        (0, -1, 60, "capital is explosive"),  # a root below -1
        (0, 0, 3.5, "capital turns negative"),
        (1, 0, 1.8, "hours exceed"),
        (1, 0, 15, "capital explodes"),
        (0, 0, 800, "explodes"),
    ],
)
def test_rules_that_no_economy_could_follow_are_refused(world, row, column, value, cause):
    known = world(True)
    known.rules[row, column] = value
    with pytest.raises(InfeasibleRulesError, match=cause):
        dynamic_simulation(known.economy, known.rules, known.shocks(50, 0))
