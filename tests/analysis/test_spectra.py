import numpy as np
import pytest

from hybridrbc_cli.analysis.dynamics import Dynamics
from hybridrbc_cli.analysis.poles import Poles
from hybridrbc_cli.analysis.spectra import band_variances, default_bands


@pytest.mark.parametrize("seed", range(5))
def test_bands_add_up_to_the_variance_of_random_badly_scaled_systems(seed):
    generator = np.random.default_rng(seed)
    batch, states = 8, int(generator.integers(1, 9))
    transition = generator.standard_normal((batch, states, states))
    radius = np.abs(np.linalg.eigvals(transition)).max(axis=1)
    transition *= ((1 - 10 ** generator.uniform(-5, 0, batch)) / radius)[:, None, None]
    units = 10 ** generator.uniform(-5, 5, (states, 1))
    dynamics = Dynamics(
        units * transition / units.T,
        units * generator.standard_normal((batch, states, 3)),
        generator.standard_normal((batch, 2, states)) / units.T,
        generator.standard_normal((batch, 2, 3)),
        Poles.of_trends(np.zeros((batch, 2, 3))),
    )
    total = band_variances(dynamics, default_bands(4)).sum(axis=2)
    np.testing.assert_allclose(total, dynamics.stationary_variances(), rtol=1e-7)
