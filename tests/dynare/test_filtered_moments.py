"""`moments` against Dynare's filtered theoretical moments."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

FOLDER = Path(__file__).parent / "filtered"
RECORDED = json.loads((FOLDER / "recorded.json").read_text())


@pytest.mark.parametrize("name", ["prices", "spending"])
@pytest.mark.parametrize(
    ("kind", "flag", "tolerance"), [("hp", "--filter=hp", 1e-7), ("bandpass", "--band=8-40", 1e-5)]
)
def test_filtered_moments_are_those_of_dynare(hybridrbc, name, kind, flag, tolerance):
    """Dynare's sum over a grid is accurate only to 1e-5 beside the edge of a band."""
    found = hybridrbc("moments", FOLDER / f"{name}.mod", flag, "--json").json["model"]
    covariance, lagged = map(np.array, RECORDED[f"{name} {kind}"].values())
    sd = np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(sd, sd)
    cross = np.vstack([lagged[::-1, :, 0], correlation[0], lagged[:, 0]]).T
    assert_allclose([*found["sd"].values()], sd, tolerance)
    for ours, theirs in (
        ([[*row.values()] for row in found["correlation"].values()], correlation),
        ([*found["autocorrelations"].values()], lagged.diagonal(axis1=1, axis2=2).T),
        ([*found["cross_correlations"].values()], cross),
    ):
        assert_allclose(ours, theirs, atol=tolerance)
