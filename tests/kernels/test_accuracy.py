"""On hard systems, each solver gives every entry accurately, however small, or refuses."""

from functools import partial

import numpy as np
import pytest

from hybridrbc_cli.analysis.dynamics import Dynamics
from hybridrbc_cli.analysis.poles import Poles
from hybridrbc_cli.analysis.spectra import band_variances
from hybridrbc_cli.kernels import qz, routines, stein, twins
from hybridrbc_cli.kernels.graph import array, dot
from hybridrbc_cli.kernels.program import Program
from hybridrbc_cli.kernels.stationary import stability_margin
from hybridrbc_cli.problems import ModelError
from tests.kernels import hard_systems
from tests.kernels.hard_systems import FORWARD, KINDS, SIZE, STATES


@pytest.fixture(scope="module", params=KINDS)
def processes(request):
    """Each is A, B and the exact covariance."""
    generator = np.random.default_rng(KINDS.index(request.param))
    drawn = [hard_systems.hard_process(generator, request.param) for _ in range(16)]
    return [(a, b, hard_systems.exact_covariance(a, b @ b.T)) for a, b in drawn]


@pytest.fixture(scope="module")
def compiled_lyapunov():
    def outputs(x):
        covariance, stable = routines.lyapunov(*array(x).reshape(2, SIZE, SIZE))
        return [stable, *covariance.flat]

    program = Program(2 * SIZE**2, outputs)
    return lambda pairs: program(np.array([np.ravel([a, b @ b.T]) for a, b, *_ in pairs]))


def test_both_paths_give_each_stationary_covariance_in_its_own_units(processes, compiled_lyapunov):
    for (a, b, exact), (stable, *flat) in zip(processes, compiled_lyapunov(processes), strict=True):
        plain, plainly_stable = twins.lyapunov(a, b @ b.T)
        assert stable and plainly_stable
        for found in (plain, np.reshape(flat, a.shape)):
            assert hard_systems.relative_errors(found, exact, a).max() < 1e-7


def test_a_lane_with_repeated_roots_does_not_change_its_neighbours(compiled_lyapunov):
    generator = np.random.default_rng(0)
    pairs = [hard_systems.hard_process(generator, kind) for kind in KINDS * 3]
    np.testing.assert_array_equal(
        compiled_lyapunov(pairs), [compiled_lyapunov([pair])[0] for pair in pairs]
    )


@pytest.mark.parametrize("by", ["doubling", "spectrum"])
def test_the_analyses_split_the_exact_variances(processes, by):
    for a, b, exact in processes:
        dynamics = Dynamics(a[None], b[None], a[None], b[None], Poles.of_trends(0 * b[None]))
        whole = [(2, np.inf)]
        parts = (
            dynamics.stationary_variances() if by == "doubling" else band_variances(dynamics, whole)
        )
        found = np.diag(parts.reshape(SIZE, -1).sum(axis=1))
        assert hard_systems.relative_errors(found, exact, a).diagonal().max() < 1e-5


def test_variances_that_no_solver_gets_right_are_refused():
    transition = hard_systems.autoregression([0.998] * 5)
    with pytest.raises(ModelError, match="cannot be computed accurately"):
        twins.lyapunov(transition, np.diag([1.0, 0, 0, 0, 0]))
    assert stability_margin(transition) >= 0  # which needs no accuracy, so never refuses


def test_a_wrong_small_variance_is_noticed_beside_a_large_one(monkeypatch):
    """A solver that leaves the small variance out has a normwise residual of 1e-24."""
    transition, noise, honest = np.diag([0.5, 0.9]), np.diag([1e12, 1e-12]), stein.by_doubling
    monkeypatch.setattr(stein, "by_doubling", lambda *x: honest(*x) * [[1, 1], [1, 0.1]])
    found, _ = twins.lyapunov(transition, noise)
    np.testing.assert_allclose(found.diagonal(), [1e12 / 0.75, 1e-12 / 0.19], rtol=1e-12)


@pytest.mark.parametrize("digits", [0, 6, 12])
@pytest.mark.parametrize(
    ("noise", "hardship"),
    [(0, {}), (1e-17, {}), (0, {"closeness": 2.0**-20}), (0, {"root": 1 - 2.0**-20})],
    ids=["sparse", "rounding noise", "nearly dependent", "roots near 1"],
)
def test_qz_gives_every_rule_accurately_in_any_units(digits, noise, hardship):
    generator = np.random.default_rng(digits)
    for _ in range(12):
        model, rules = hard_systems.model_with_rules(generator, **hardship)
        model += noise * (model == 0) * generator.choice([-1, 0, 0, 0, 0, 1], model.shape)
        scaled, factors = hard_systems.in_other_units(generator, model, digits)
        found = twins.stable_solution(scaled, STATES, FORWARD).rules / factors
        np.testing.assert_allclose(found, rules, atol=1e-7 if hardship else 1e-12, rtol=0)
        if not (noise or hardship):
            np.testing.assert_array_equal(found == 0, rules == 0)


@pytest.mark.parametrize("bits", [32, 36, 40, np.inf])
def test_qz_is_right_or_blames_the_equations_as_two_of_them_become_one(bits):
    generator = np.random.default_rng(0)
    for _ in range(12):
        model, rules = hard_systems.model_with_rules(generator, closeness=2.0**-bits)
        pencil = twins.stable_solution(model, STATES, FORWARD)
        if pencil.rules is None:
            assert pencil.singular or (pencil.inaccurate and bits < 40)
        else:
            np.testing.assert_allclose(pencil.rules, rules, atol=1e-5, rtol=0)


def test_a_faulty_decomposition_is_corrected_or_refused(monkeypatch):
    model, rules = hard_systems.model_with_rules(np.random.default_rng(0))
    honest = qz._ordered

    def faulty(*pencil):
        roots, basis = honest(*pencil)
        return roots, basis + 1e-3

    monkeypatch.setattr(qz, "_ordered", faulty)
    np.testing.assert_allclose(qz.stable_solution(model, STATES, FORWARD).rules, rules, atol=1e-12)
    monkeypatch.setattr(qz, "_NEWTON_STEPS", 1)
    pencil = qz.stable_solution(model, STATES, FORWARD)
    assert pencil.rules is None and pencil.inaccurate


def test_newton_does_not_take_the_least_residuals_for_a_root():
    def table(x):  # x = 1, and x = 1.001
        return np.array([[1.0, x[0] - 1, 1.0], [1.0, x[0] - 1.001, 1.0]])

    assert not twins.find_root(table, np.zeros(1), np.array([False]))[1]


@pytest.mark.parametrize("seed", range(3))
def test_both_newtons_find_a_known_root_of_badly_scaled_and_redundant_equations(seed):
    """Five equations in three unknowns: the fourth is nearly the first, and the fifth their sum."""
    generator = np.random.default_rng(seed)
    mixing = np.eye(4, 3) + generator.uniform(-0.3, 0.3, (4, 3))
    mixing[3] = mixing[0] + 1e-9 * mixing[3]
    mixing = np.vstack([mixing, mixing[0] + mixing[3]]) * 10.0 ** generator.uniform(-9, 9, (5, 1))
    units = 10.0 ** generator.uniform(-3, 9, 3)

    def table(root, unknowns):  # each unknown enters as g + g^3, where g is its gap from the root
        gaps = array(
            [x * (1 / unit) - at for x, unit, at in zip(unknowns, units, root, strict=True)]
        )
        slopes = mixing * ((1 + 3 * gaps * gaps) * (1 / units))
        values = dot(mixing, gaps + gaps * gaps * gaps)
        return array(np.column_stack([slopes, values, np.abs(mixing).sum(axis=1)]))

    def outputs(x):
        root, found = routines.record_root(
            x[0].graph, lambda u: table(x, u), np.zeros((1, 3)), [0] * 3
        )
        return [found, *root]

    roots = generator.uniform(-5, 5, (8, 3))
    for root, (found, *compiled) in zip(roots, Program(3, outputs)(roots), strict=True):
        plain, converged = twins.find_root(partial(table, root), np.zeros(3), np.zeros(3, bool))
        assert found and converged
        np.testing.assert_allclose([plain, compiled] / units, [root, root], atol=1e-10)


def test_a_linear_solve_is_not_misled_by_a_rounding_error_in_large_units():
    matrix, units = np.array([[1, 0.5], [1e-17, 1]]), np.array([1e-12, 1e12])
    found = twins.solve_linear(matrix * units[:, None] / units, units * [1.3, 0.6])
    np.testing.assert_allclose(found / units, [1, 0.6], rtol=1e-12)
