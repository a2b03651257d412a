import itertools

import numpy as np
import pytest

from hybridrbc_cli.analysis.identification.local import LocalRank


def judged(matrix, error=1e-11, generator=None):
    """The matrix with errors of this relative size, and in random units."""
    generator = generator or np.random.default_rng(0)
    size = matrix.shape[1]
    errors = error * np.maximum(np.linalg.norm(matrix, axis=0), 1)
    noisy = generator.normal(size=(99, len(matrix))) @ matrix / 10
    noisy += generator.normal(size=noisy.shape) * errors / 10
    units = 10 ** generator.uniform(-8, 8, size)
    return LocalRank.of(np.linalg.qr(noisy / units, mode="r"), errors / units, units, units, True)


@pytest.mark.parametrize("seed", range(20))
def test_each_group_is_a_circuit_and_the_fixes_leave_full_rank(seed):
    generator = np.random.default_rng(seed)
    matrix = generator.integers(1, 4, (5, 8)) * (generator.random((5, 8)) < 0.35) * 1.0
    found = judged(matrix, generator=generator)

    def nullity(columns):
        return len(columns) - (np.linalg.matrix_rank(matrix[:, list(columns)]) if columns else 0)

    assert found.rank == np.linalg.matrix_rank(matrix) and not found.doubtful
    for members in (group.members for group in found.flat):
        assert nullity(members) == 1
        assert not any(map(nullity, itertools.combinations(members, len(members) - 1)))
    assert nullity({*range(8)} - {group.fix for group in found.flat}) == 0
    smallest = next(
        n for n in range(1, 9) if any(map(nullity, itertools.combinations(range(8), n)))
    )
    assert len(found.flat[0].members) == smallest


@pytest.mark.parametrize(("gap", "flat", "doubtful"), [(0, 1, 0), (1e-6, 0, 1), (1e-3, 0, 0)])
def test_a_slope_near_the_error_is_in_doubt(gap, flat, doubtful):
    found = judged(np.array([[1, 1, 0], [0, gap, 0], [0, 0, 1]]), error=1e-8)
    assert (len(found.flat), len(found.doubtful)) == (flat, doubtful)
    assert all(group.members == (0, 1) for group in (*found.flat, *found.doubtful))


def test_rough_derivatives_never_make_a_direction_flat():
    found = judged(np.array([[1, 1], [0, 1e-3]]), error=1e-2)
    assert found.rank == 2 and found.doubtful
