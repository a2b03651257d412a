"""The comparison of collections must be able to fail. Dynare's side is a closed form here."""

import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from tests.dynare.corpus import reference
from tests.dynare.corpus.__main__ import GROUPS, outcome

AR = """var y; varexo e; parameters rho; rho = 0.5;
model; y = 1 + rho*y(-1) + e; end;
shocks; var e; stderr 0.1; end;
stoch_simul(order=1);"""
EXACT = {
    "values": 0.5,
    "covariance": 0.01,
    "steady_state": 2.0,
    "responses": 0.5 ** np.arange(13),
    "sd": 0.1 / np.sqrt(0.75),
}


def word_for(path, usual=(), tight=()):
    solutions = {"usual": EXACT | dict(usual), "tight": EXACT | dict(tight)}
    theirs = {"order": 1, "variables": "y", "shocks": "e", "parameters": "rho"}
    counts = {group: Counter() for group in GROUPS}
    return outcome(path, theirs | {"calibrated": solutions}, counts)[0]


@pytest.mark.parametrize("figure", EXACT)
def test_a_gap_in_any_figure_is_found_unless_a_tighter_tolerance_closes_it(write, figure):
    path, off = write("m.mod", AR), {figure: EXACT[figure] * (1 + 1e-5)}
    assert word_for(path) == "agrees"
    assert word_for(path, usual=off) == "tolerance"
    assert word_for(path, usual=off, tight=off) == "DIFFERS"


def test_a_file_that_only_dynare_takes_is_refused(write):
    assert word_for(write("m.mod", AR.replace("rho = 0.5;", ""))) == "refused"


@pytest.mark.dynare
def test_dynares_side_records_solutions_likelihoods_and_failures(tmp_path, monkeypatch):
    monkeypatch.setattr(reference, "CACHE", tmp_path / "cache")
    folder = shutil.copytree(Path(__file__).parent / "models", tmp_path / "models")
    (folder / "explosive.mod").write_text(AR.replace("0.5", "1.5"))
    paths = [folder / f"{name}.mod" for name in ("growth", "keynes", "explosive")]
    reference.record(paths)
    counts = {group: Counter() for group in GROUPS}
    words = [outcome(path, reference.recorded(path), counts)[0] for path in paths]
    assert set(words[:2]) <= {"agrees", "tolerance"} and words[2] == "Dynare fails"
    assert sum(counts.values(), Counter()) == Counter(files=2, solve=2, estimate=1, likelihood=1)
