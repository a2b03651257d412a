"""`groups` of shocks in `fevd`, `spectra` and `smooth`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.variance import variance_shares
from tests.helpers import model_of, write_spec

MODEL = {
    "variables": ["x"],
    "shocks": {"a": "s", "b": 2, "c": "3 - s", "d": 4},
    "parameters": {"s": 1},
    "equations": ["x = a + b + c + d"],
}
GROUPS = {"real side": ["c", "a"], "money": "b"}


@pytest.fixture
def spec(tmp_path):
    data = {"Y": np.random.default_rng(0).normal(size=30)}
    errors = {"kind": "white", "values": {"covariance": 5}}
    sections = {"observables": {"y": "Y = x"}, "errors": errors, "groups": GROUPS}
    return write_spec(tmp_path, data, model=MODEL, **sections)


SHARES = {"real side": 5 / 30, "money": 4 / 30, "other shocks": 16 / 30, "errors": 5 / 30}


@pytest.mark.parametrize(
    ("command", "field"),
    [("fevd", "group_shares"), ("spectra", "group_shares"), ("spectra", "group_coherency")],
)
def test_a_group_has_its_shocks_share_and_they_keep_their_own(hybridrbc, spec, command, field):
    found = hybridrbc(command, spec, "--json").json
    assert {name: own[-1] for name, own in found[field]["y"].items()} == pytest.approx(SHARES)
    assert list(found["shares"]["y"]) == [*"abcd", "errors"]
    assert found["groups"] == {"real side": ["c", "a"], "money": ["b"], "other shocks": ["d"]}


def test_white_noises_share_each_observation_by_their_variances(hybridrbc, spec):
    found = hybridrbc("smooth", spec, "--draws=2", "--json").json
    parts = found["group_decomposition"]["y"]
    assert list(parts) == [*SHARES, "initial state", "steady path"]
    for name, share in SHARES.items():
        assert_allclose(parts[name], share * np.array(found["data"]["y"]))


def test_a_groups_band_is_that_of_the_sum_and_not_the_sum_of_the_bands(spec):
    draws = Ensemble(model_of(spec), "draws", ["s"], np.array([[1.0], [2.0]]))
    found = variance_shares(draws, horizons=[1])
    assert found.shares.sd[0, 0] == pytest.approx(1.5 / 30)
    assert_allclose([found.group_shares.lower[0, 0], found.group_shares.upper[0, 0]], 5 / 30)


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["fevd", "spectra", "smooth --show=decomposition --draws=2"])
def test_the_screen_and_the_plot_show_the_groups(hybridrbc, spec, tmp_path, flags):
    command, *flags = flags.split()
    shown = hybridrbc(command, spec, *flags, "--plot=groups.svg").out
    assert "real side (c, a); money (b); other shocks (d)" in " ".join(shown.split())
    assert "real side" in (tmp_path / "groups.svg").read_text()


@pytest.mark.slow
def test_a_run_can_be_grouped_afterwards(hybridrbc, ml_run):
    for setting in ("groups.all=[e]", "groups={all: [e]}"):
        found = hybridrbc("fevd", ml_run, "--set", setting, "--json").json
        assert found["group_shares_se"]["y"]["all"] == found["shares_se"]["y"]["e"]


@pytest.mark.parametrize(
    ("setting", "phrase"),
    [
        ("groups.more=[dd]", "lists 'dd', which is not a shock"),
        ("groups.more=[d,a]", "'a' is already in the group 'real side'"),
        ("groups.more=[]", "has no shocks"),
        ("groups.errors=[d]", "Rename the group"),
    ],
)
def test_groups_that_would_not_add_up_are_refused(hybridrbc, spec, setting, phrase):
    outcome = hybridrbc("fevd", spec, "--set", setting)
    assert outcome.status == 2 and phrase in outcome.err
