"""The split of a state, on transitions that are built from their roots."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from hybridrbc_cli.kernels.unit_roots import RootSplit, state_sizes, unit_roots
from tests.kernels.hard_systems import ON_THE_CIRCLE, TURN


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ON_THE_CIRCLE)
def test_the_split_finds_the_roots_that_a_badly_scaled_transition_was_built_from(kind, seed):
    generator, own = np.random.default_rng(seed), ON_THE_CIRCLE[kind]
    modes = block_diag(own, 0.95 * TURN, np.diag([0.0, -0.6, 0.99]))
    size, count = len(modes), len(own)
    rotation = np.linalg.qr(generator.normal(size=(size, size)))[0]
    units = 10 ** generator.uniform(-6, 6, (size, 1))
    vectors, inverse = units * rotation, rotation.T / units.T
    transition = vectors @ modes @ inverse
    split = RootSplit.of(transition, state_sizes(transition, vectors))
    assert_allclose(np.poly(split.roots), np.poly(own), atol=1e-8)
    assert split.loads(inverse).tolist() == [True] * count + [False] * (size - count)
    assert_allclose(
        inverse @ split.stationary @ vectors, np.diag(np.arange(size) >= count), 0, 1e-6
    )


@pytest.mark.parametrize(
    ("roots", "count"),
    [
        ([0.9999, 0.999999, 1.000002], 0),
        ([0.9999999, -1.0000001], 2),
        ([0.9999, 1.0001], 0),
        ([0.999999, 1], 1),
        ([0.9999, 1, 1.0001], 1),
        (1 + 1e-5 * np.exp(2j * np.pi * np.arange(3) / 3), 3),
    ],
)
def test_a_unit_root_is_within_a_millionth_of_the_circle_or_a_part_of_one_that_is(roots, count):
    assert len(unit_roots(np.array(roots, dtype=complex))) == count
