import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.sandbox.regression.gmm import LinearIVGMM

from hybridrbc_cli.realization.euler import MomentConditions, moment_conditions
from hybridrbc_cli.realization.gmm import estimate_rules, search
from hybridrbc_cli.realization.history import read_history
from hybridrbc_cli.realization.precision import precision
from hybridrbc_cli.realization.shocks import MeasuredShocks, detrend
from hybridrbc_cli.realization.study import run_study
from hybridrbc_cli.spec.loading import load_spec

FAR = np.array([[0.02, 0.1, 0.2, 0.9], [-0.02, -0.3, -0.3, 0.1]])
TOLERANCES = pytest.mark.parametrize(("divisible", "tolerance"), [(True, 0.03), (False, 0.06)])


@TOLERANCES
@pytest.mark.slow
def test_rules_on_50000_periods_are_near_the_perturbation_solution(world, divisible, tolerance):
    known = world(divisible)
    assert np.abs(FAR - known.rules)[:, 1:].min() > 0.25
    found = search(known.economy, known.shocks(50_000, 0), "states", FAR)
    print(f"largest gap {np.abs(found.rules - known.rules).max():.3f}")
    assert found.rules == pytest.approx(known.rules, abs=tolerance)


@pytest.mark.slow
@TOLERANCES
@pytest.mark.parametrize("changes", [{"mu": 0.7}, {"rho_z": 1.3, "rho_z2": -0.4}])
def test_so_are_second_order_rules_and_those_with_spending_in_utility(
    world, divisible, tolerance, changes
):
    known = world(divisible, 2, **changes)
    found = search(known.economy, known.shocks(50_000, 0), "states", np.insert(FAR, 2, 0.3, axis=1))
    print(f"largest gap {np.abs(found.rules - known.rules).max():.3f}")
    assert found.rules == pytest.approx(known.rules, abs=tolerance)


@pytest.mark.slow
def test_so_are_the_commands_rules_from_a_file_of_levels(hybridrbc, world, country, levels):
    calibration = {"beta": 0.99, "delta": 0.021, "models": "[divisible-1, indivisible-1]"}
    start = "{consumption: {z: 0.1, g: 0.2, k: 0.9}, hours: {z: -0.3, g: -0.3, k: 0.1}}"
    spec = country(levels(world(True).shocks(50_000, 0), growth=1.00264), None, **calibration)
    models = hybridrbc("realize", spec, "--json", "--set", f"start={start}").json["models"]
    for model, divisible, tolerance in zip(models.values(), (1, 0), (0.03, 0.06), strict=True):
        rules = np.array([list(rule.values()) for rule in model["rules"].values()])
        assert rules == pytest.approx(world(divisible).rules, abs=tolerance)


@pytest.mark.parametrize("name", ["divisible-1", "divisible-2", "indivisible-1", "indivisible-2"])
def test_the_quarterly_rules_are_the_same_from_a_range_of_starts(name):
    spec = load_spec("smith-zin-quarterly", [f"realization.models={name}"])
    study = run_study(read_history(spec))
    model, rng = study.models[name], np.random.default_rng(0)
    lower = [[-0.05, 0, -0.5, 0.4], [-0.05, -1, -0.5, -1]]
    upper = [[0.05, 1.5, 0.5, 1.5], [0.05, 1.5, 0.5, 0]]
    for _ in range(25):
        start = rng.uniform(lower, upper)
        if model.economy.order == 2:
            start = np.insert(start, 2, rng.uniform(-0.5, 0.5, 2), axis=1)
        found = search(model.economy, study.measured.shocks, "states", start)
        assert found.rules == pytest.approx(model.fit.rules, abs=1e-6)


def regression(rng, periods, instruments, relevance=1.0):
    """A heteroskedastic instrumental-variables problem, at its identity-weighted estimate."""
    z = np.column_stack([np.ones(periods), rng.normal(size=(periods, instruments - 1))])
    noise = rng.normal(size=periods) * (0.5 + np.abs(z[:, 1]))
    x = z[:, :2].copy()
    x[:, 1] = relevance * z[:, 1:].sum(axis=1) + 0.5 * noise + rng.normal(size=periods)
    y = x @ [1.0, 2.0] + noise
    errors = y - x @ np.linalg.lstsq(z.T @ x, z.T @ y)[0]
    return y, x, z, MomentConditions(errors[:, None], z, -x[:, None], np.zeros((*z.shape, 2)))


@pytest.mark.parametrize("instruments", [2, 5])
def test_standard_errors_are_those_of_statsmodels(instruments):
    y, x, z, conditions = regression(np.random.default_rng(0), 400, instruments)
    other = LinearIVGMM(y, x, z).fit(
        maxiter=0,
        inv_weights=np.eye(instruments),
        has_optimal_weights=False,
        wargs={"centered": False},
        optim_args={"disp": 0},
    )
    found = precision(conditions)
    assert found.se == pytest.approx(other.bse, rel=1e-8)
    assert (found.test is None) == (instruments == 2)


def test_the_j_test_is_chi_squared_under_the_null_and_rejects_a_bad_instrument():
    rng = np.random.default_rng(0)
    tests = [precision(regression(rng, 500, 4)[-1]).test for _ in range(500)]
    assert {test.df for test in tests} == {2}
    assert stats.kstest([test.statistic for test in tests], "chi2", (2,)).pvalue > 0.01
    assert tests[0].p_value == pytest.approx(np.exp(-tests[0].statistic / 2))
    conditions = regression(rng, 500, 4)[-1]
    conditions.instruments[:, -1] += conditions.errors[:, 0]
    assert precision(conditions).test.p_value < 1e-6


@pytest.mark.parametrize("relevance", [0.05, 1.0])
def test_strength_is_the_first_stage_f_statistic(relevance):
    _, x, z, conditions = regression(np.random.default_rng(1), 400, 2, relevance)
    first_stage = sm.OLS(x[:, 1], z).fit()
    assert precision(conditions).strength == pytest.approx(first_stage.fvalue * 400 / 398)


def replications(known, draws):
    fits = [(estimate_rules(known.economy, shocks, "states").rules, shocks) for shocks in draws]
    se = [precision(moment_conditions(known.economy, *fit, "states")).se for fit in fits]
    return np.array([rules.ravel() for rules, _ in fits]) - known.rules.ravel(), np.array(se)


@pytest.mark.slow
@pytest.mark.parametrize("divisible", [True, False])
def test_standard_errors_match_the_spread_over_long_samples(world, divisible):
    known = world(divisible)
    misses, se = replications(known, [known.shocks(2000, seed) for seed in range(150)])
    elasticities = [1, 2, 3, 5, 6, 7]
    ratio = (se.mean(axis=0) / misses.std(axis=0))[elasticities]
    print(f"standard error over spread {ratio.min():.2f} to {ratio.max():.2f}")
    assert ratio == pytest.approx(1, abs=0.2)


@pytest.mark.slow
def test_detrending_a_short_sample_makes_consumption_respond_too_little(world):
    known = world(False)
    draws = [known.shocks(152, seed) for seed in range(200)]
    misses, se = replications(
        known,
        [MeasuredShocks(detrend(s.technology)[0], detrend(s.government)[0], 0.0) for s in draws],
    )
    print(f"true {known.rules[0, 1]:.2f} bias {misses[:, 1].mean():.2f} se {se[:, 1].mean():.2f}")
    assert misses[:, 1].mean() < -se[:, 1].mean()
