"""The smoother's memory is bounded, and its batches change no result."""

import subprocess
import sys

import numpy as np
import pytest

from hybridrbc_cli.analysis import smoother


@pytest.mark.parametrize("run", ["ml_run", "bayes_run"])
@pytest.mark.slow
def test_small_batches_give_the_same_means_and_bands(hybridrbc, monkeypatch, request, run):
    words = "smooth", request.getfixturevalue(run), "--draws", 300, "--json"
    whole = hybridrbc(*words).json
    monkeypatch.setattr(smoother, "_BATCH_BYTES", 2e6)
    split = hybridrbc(*words).json
    np.testing.assert_allclose(split["model"]["y"], whole["model"]["y"], atol=1e-9)
    assert split["model_sd"]["y"] != whole["model_sd"]["y"]
    assert np.mean(split["model_sd"]["y"]) == pytest.approx(np.mean(whole["model_sd"]["y"]), 0.03)


# A child's peak starts at the size of its parent, so a small process stands between.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_megabytes(folder, *words):
    command = [sys.executable, "-m", "hybridrbc_cli", *words, "--quiet"]
    return (
        int(subprocess.check_output([sys.executable, "-c", MEASURE, *command], cwd=folder)) / 1000
    )


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read as Linux gives it")
def test_smooth_and_report_take_under_700_mb_on_a_long_sample(hybridrbc, fault, tmp_path):
    fault("smooth-memory")
    assert peak_megabytes(tmp_path, "smooth", "spec.yaml", "--draws=1000", "--json") < 700
    hybridrbc("estimate", "spec.yaml", "--method=ml", "--starts=2", "-o", "run.h5")
    assert peak_megabytes(tmp_path, "report", "run.h5") < 700
