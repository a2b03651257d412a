"""The errors' roots, against the zeros of their lag polynomials."""

import numpy as np
from numpy.polynomial import Polynomial

from hybridrbc_cli.model.derived import error_summaries
from tests.helpers import AR1, model_of, write_spec


def test_the_roots_are_the_inverse_zeros_of_the_determinant_of_each_lag_polynomial(tmp_path):
    generator = np.random.default_rng(0)
    path = write_spec(
        tmp_path,
        dict(zip("AB", generator.normal(size=(2, 20)), strict=True)),
        model=AR1,
        observables={"a": "A = x", "b": "B = x"},
        errors={"kind": "varma", "p": 3, "q": 2},
    )
    model = model_of(path)
    draws = {q.name: generator.uniform(-0.5, 0.5, (2, 3)) for q in model.quantities.estimated}
    found = error_summaries(model, draws)
    for family, order, sign in (("ar", 3, -1), ("ma", 2, 1)):
        lags = range(1, order + 1)
        aa, ab, ba, bb = (
            Polynomial([i == j, *(sign * draws[f"{family}{n}[{i},{j}]"][1, 2] for n in lags)])
            for i in "ab"
            for j in "ab"
        )
        expected = np.sort(1 / np.abs((aa * bb - ab * ba).roots()))[::-1]
        roots = [found[f"{family}_root[{k + 1}]"][1, 2] for k in range(2 * order)]
        np.testing.assert_allclose(roots, expected, rtol=1e-9)
