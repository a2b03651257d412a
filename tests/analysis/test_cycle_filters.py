import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hp_filter import hpfilter

from hybridrbc_cli.analysis.cycle_filters import BandPass, Difference, HodrickPrescott

WALKS = 100 + np.random.default_rng(0).normal(0.3, 1, (90, 2)).cumsum(axis=0)


def test_the_cycles_of_a_sample_are_those_of_statsmodels():
    assert_allclose(HodrickPrescott(1600).cycles(WALKS)[:, 1], hpfilter(WALKS[:, 1])[0], atol=1e-8)
    assert_allclose(BandPass(6, 32).cycles(WALKS), cffilter(WALKS, 6, 32)[0], atol=1e-10)


def test_with_gaps_the_hp_trend_is_the_least_squares_fit_to_what_is_seen():
    seen = ~np.isin(np.arange(90), [0, 1, 30, 31, 32, 60, 89])
    design = np.vstack([np.eye(90)[seen], 10 * np.diff(np.eye(90), 2, axis=0)])
    trend = np.linalg.lstsq(design, np.vstack([WALKS[seen], np.zeros((88, 2))]))[0]
    data = np.where(seen[:, None], WALKS, np.nan)
    assert_allclose(HodrickPrescott(100).cycles(data), data - trend, atol=1e-8)


@pytest.mark.parametrize("cycle", [HodrickPrescott(1600), BandPass(6, 32), Difference()])
def test_a_filter_passes_a_wave_by_its_gain_whatever_line_it_is_on(cycle):
    time, frequency = np.arange(4001.0), 2 * np.pi / 20
    wave = np.where(time == 100, np.nan, np.sin(frequency * time) + 5 + 0.2 * time)
    middle = cycle.cycles(wave[:, None])[1000:3000, 0]
    assert middle.std() * 2**0.5 == pytest.approx(cycle.gain(np.array(frequency)), rel=1e-3)
