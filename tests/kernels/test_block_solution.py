"""The solution by blocks against QZ on the whole model."""

import numpy as np
import pytest

from hybridrbc_cli.kernels import twins
from hybridrbc_cli.kernels.block_solution import LikelyModel, solve_by_blocks
from hybridrbc_cli.kernels.graph import dot
from hybridrbc_cli.kernels.linear_model import LinearModel, MatrixCover, compressed
from hybridrbc_cli.kernels.stationary import is_stable
from tests.kernels.hard_systems import with_pattern

SHOCKS = 2


def solver(matrices, states, forward, wanted):
    """For each matrix: 1 if it has one stable solution, and three periods of responses to each
    shock, which do not depend on what the state is."""

    def shortened(matrix, covers=None):
        model = LinearModel(matrix, states, forward)
        covers = covers or [MatrixCover.of(part) for part in model.parts[1:3]]
        return compressed(model, *covers), covers

    def outputs(matrix, graph):
        model, covers = shortened(matrix)
        lags = len(model.states)
        reference = LikelyModel(
            shortened(matrices[0], covers)[0].matrix, np.zeros((len(model.matrix), lags))
        )
        found = solve_by_blocks(graph, model, wanted, reference)
        unique, responses = found.solved, [found.rules[:, lags:]]
        for block in found.backward + found.forward:
            unique = unique * is_stable(block)
        for _ in range(2):
            responses.append(dot(found.rules[:, :lags], responses[-1][model.states]))
        return [unique, *np.array(responses)[:, wanted].flat]

    return with_pattern((matrices != 0).any(axis=0), outputs)(matrices)


def check_against_qz(matrices, states, forward, wanted):
    """Returns which of them have one stable solution."""
    results = solver(matrices, states, forward, wanted)
    for matrix, (unique, *found) in zip(matrices, results, strict=True):
        rules = twins.stable_solution(matrix, states, forward).rules
        assert unique == (rules is not None)
        if unique:
            responses = [rules[:, -SHOCKS:]]
            for _ in range(2):
                responses.append(rules[:, : len(states)] @ responses[-1][states])
            expected = np.array(responses)[:, wanted].ravel()
            np.testing.assert_allclose(found, expected, atol=1e-8 * np.abs(responses).max())
    return results[:, 0] == 1


def triangular_models(generator, count):
    """Blocks that are static, backward, forward or both, with some too strong to be stable."""
    sizes = generator.choice([1, 1, 1, 2, 3, 14], generator.integers(2, 7))
    block = np.repeat(np.arange(len(sizes)), sizes)
    n, inside, earlier = len(block), np.equal.outer(block, block), np.greater.outer(block, block)
    dates = []
    for chance in (1.0, 0.7, 0.5):
        own = inside & (generator.random(len(sizes)) < chance)[block]
        few = (generator.random(n) < 0.25) | (sizes[block] < 4) | (chance == 1)
        density = np.where(own, 2 / sizes[block], earlier / n)
        dates.append((generator.random((n, n)) < density) & few)
    states, forward = (np.flatnonzero(used.any(axis=0)) for used in dates[1:])
    pattern = np.hstack([dates[0], dates[1][:, states], dates[2][:, forward], np.ones((n, SHOCKS))])
    strength = generator.uniform(0.2, 1.1, (count, 1, 1))
    matrices = strength * generator.normal(size=(count, *pattern.shape)) * pattern
    matrices[:, np.arange(n), np.arange(n)] = 1.0
    matrices *= 10.0 ** generator.integers(-4, 5, (count, n, 1))
    return matrices[:, generator.permutation(n)], states, forward


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(s, marks=pytest.mark.slow) for s in range(4, 30))]
)
def test_blocks_and_qz_agree_on_the_responses_and_on_whether_there_are_any(seed):
    generator = np.random.default_rng(seed)
    matrices, states, forward = triangular_models(generator, 24)
    wanted = np.unique(generator.integers(len(matrices[0]), size=3)).tolist()
    assert check_against_qz(matrices, states, forward, wanted).any()


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_an_equation_whose_lags_are_summed_may_have_any_size(size):
    """x = 0.5 x(-1) + 0.2 z(-1) + u and z = v."""
    matrix = np.array([[-1, 0, 0.5, 0.2, 1, 0], [0, -1, 0, 0, 0, 1]]) * [[size], [1]]
    (found,) = solver(matrix[None], np.array([0, 1]), np.array([], dtype=int), wanted=[0])
    np.testing.assert_allclose(found, [1, 1, 0, 0.5, 0.2, 0.25, 0.1])


def test_explosive_debt_pins_down_inflation_that_is_indeterminate_alone():
    """a p = p(+1) + u and b = g b(-1) - p + v have one solution if one of a and g is above 1."""
    values = [(1.5, 0.5), (0.5, 1.5), (0.5, 0.5), (1.5, 1.5)]
    matrices = np.array([[[a, 0, 0, -1, -1, 0], [1, 1, -g, 0, 0, -1]] for a, g in values])
    unique = check_against_qz(matrices, np.array([1]), np.array([0]), wanted=[0])
    assert unique.tolist() == [True, True, False, False]


def test_a_block_that_nothing_wanted_depends_on_must_still_be_stable():
    values = [(0.5, 0.5), (1.5, 0.5), (0.5, 1.5), (1 - 1e-6, 1 - 1e-6), (1 + 2e-6, 0.5), (0.5, 1.0)]
    matrices = np.array(
        [[[1, 0, 0, 0, 0, 1, 0], [1, 1, 0, -a, 0, 0, 1], [0, 1, 1, 0, -b, 0, 0]] for a, b in values]
    )
    unique = check_against_qz(matrices, np.array([1]), np.array([2]), wanted=[0])
    assert unique.tolist() == [True, False, False, True, False, False]
