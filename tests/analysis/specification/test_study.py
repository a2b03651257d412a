"""The search's size and power, briefly and in full."""

import pytest

from tests.analysis.specification.study import DESIGNS, rates, worth


@pytest.mark.slow
@pytest.mark.parametrize("name", DESIGNS)
def test_a_large_missing_term_is_found_and_none_is_made_up(name):
    """In the full study these fail in 3% of samples or fewer, so one sample of each is a check."""
    assert rates(name, 30, 1)["found"] == 1
    assert rates(name, 0, 1)["any_supported"] == 0


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", DESIGNS)
def test_the_size_is_at_most_a_tenth_and_the_power_at_15_points_is_nine_tenths(name):
    assert rates(name, 0, 100)["any_supported"] <= 0.1
    assert rates(name, 15, 100)["found"] >= 0.9


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", DESIGNS)
def test_the_planted_terms_have_their_stated_worth(name):
    economy, planted = DESIGNS[name]
    found = [worth(economy, coefficient) for coefficient in planted.values()]
    assert found == pytest.approx(list(planted), abs=0.3)
