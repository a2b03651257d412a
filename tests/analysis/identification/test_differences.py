import numpy as np
import pytest

from hybridrbc_cli.analysis.identification.differences import derivative, step_ladder


def differentiate(function, value, reach=1.0):
    def moved(moves):
        with np.errstate(all="ignore"):
            return function(value + moves)[:, None]

    (slope,), (error,) = derivative(moved, moved(np.zeros(1))[0], step_ladder(value, reach))
    return slope, error


@pytest.mark.parametrize(
    ("function", "value", "exact"),
    [
        (np.exp, 0.0, 1.0),
        (np.log, 1e-6, 1e6),
        (np.log, 1e9, 1e-9),
        (lambda x: 1 + x, 1e-12, 1.0),
        (lambda x: np.where(x < 1, 1 / (1 - x), np.nan), 1 - 2.0**-14, 2.0**28),
        (lambda x: np.where(x >= 0, np.exp(x), np.nan), 0.0, 1.0),
    ],
)
def test_the_error_is_small_and_covers_the_truth_at_any_scale_and_on_an_edge(
    function, value, exact
):
    slope, error = differentiate(function, value)
    assert abs(slope - exact) < 10 * error + 1e-14 * exact < 1e-7 * exact


@pytest.mark.parametrize("noise", [1e-13, 1e-10, 1e-7])
def test_the_error_follows_the_functions_own_noise(noise):
    generator = np.random.default_rng(0)
    points = generator.uniform(-1, 1, 500)

    def noisy(moves):
        return np.exp(points + moves[:, None]) + generator.normal(0, noise, (len(moves), 500))

    slopes, errors = derivative(noisy, np.exp(points), step_ladder(0.0, 1.0))
    assert 0.05 < np.linalg.norm(slopes - np.exp(points)) / np.linalg.norm(errors) < 3


def test_the_steps_shrink_to_keep_clear_of_a_pole():
    slope, error = differentiate(lambda x: np.where(x < 1, 1 / (1 - x), np.nan), 1 - 2.0**-26)
    assert slope == pytest.approx(2.0**52, rel=1e-7) and error < 1e-7 * slope


def test_a_function_that_cannot_move_has_an_infinite_error():
    assert differentiate(lambda x: np.where(x == 1, 1.0, np.nan), 1.0)[1] == np.inf
