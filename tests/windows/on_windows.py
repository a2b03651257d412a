"""The installed program on Windows, through its command line. `make test-windows` runs this under
Wine. On Windows itself: python -m pytest --noconftest tests/windows/on_windows.py

A process is slow to start under Wine, so there are few of them, and the model is small.
"""

import ctypes
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
import pytest

RHO = "\N{GREEK SMALL LETTER RHO}"
SPEC = f"""
model:
  variables: [x]
  shocks: {{e: sigma}}
  parameters: {{{RHO}: 0.5, sigma: 1}}
  equations: [x = {RHO} * x(-1) + e]
data: {{file: data.csv}}
observables: {{y: Y = x}}
errors: none
priors:
  {RHO}: uniform(-1, 1)
  sigma: halfnormal(2)
"""
DRAWS = 200_000
SAMPLING = ("--sampler", "rwmh", "--chains", 4, "--draws", DRAWS, "--thin", 100, "--starts", 2)
ESTIMATE = ("estimate", "spec.yaml", *SAMPLING, "--workers", 1, "--json", "--resume", "-o")
SERIES = np.convolve(np.random.default_rng(0).normal(size=200), 0.6 ** np.arange(30))[100:200]
MINUTES = 15  # after which a command has hung


def start(*words, **environment):
    return subprocess.Popen(
        [sys.executable, "-m", "hybridrbc_cli", *map(str, words)],
        env={**os.environ, "HYBRIDRBC_CHECKPOINT_SECONDS": "0", **environment},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    )


def finish(process, statuses=(0,)):
    """What it printed, and what it said on standard error, as one line."""
    try:
        out, err = process.communicate(timeout=60 * MINUTES)
    finally:
        process.kill()
    assert process.returncode in statuses and "Traceback" not in err, err
    return out, " ".join(err.split())


def hybridrbc(*words, statuses=(0,), **environment):
    return finish(start(*words, **environment), statuses)


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None, process.communicate()
        time.sleep(0.1)


def draws(path):
    with h5py.File(path) as file:
        return file["posterior"][RHO][()]


def has_draws(path):
    try:
        return draws(path).size > 0
    except OSError:  # it is not there yet, or is being replaced
        return False


def beside(name):
    return sorted(path.name for path in Path().glob(f"*{name}*"))


@contextmanager
def scanning(path):
    """Have the file open, and share it with nobody."""
    kernel = ctypes.WinDLL("kernel32")
    kernel.CreateFileW.restype = ctypes.c_ssize_t
    handle = kernel.CreateFileW(str(path), 0x80000000, 0, None, 3, 0, None)
    try:
        yield handle != -1
    finally:
        kernel.CloseHandle(ctypes.c_void_p(handle))


@pytest.fixture(scope="module", autouse=True)
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("work") / f"my {RHO} models"
    folder.mkdir()
    rows = (f"{1990 + t // 4}Q{t % 4 + 1},{y}" for t, y in enumerate(SERIES))
    (folder / "data.csv").write_text("\n".join(["date,Y", *rows]))
    (folder / "spec.yaml").write_text(SPEC, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        yield


@pytest.fixture(scope="module")
def whole():
    """The summary of an undisturbed run, which is in whole.h5."""
    return json.loads(hybridrbc(*ESTIMATE, "whole.h5")[0])


def test_an_estimate_agrees_with_least_squares_and_leaves_only_its_file(whole):
    slope = SERIES[1:] @ SERIES[:-1] / (SERIES[:-1] @ SERIES[:-1])
    assert whole["parameters"][RHO]["mean"] == pytest.approx(slope, abs=0.03)
    assert beside("whole") == ["whole.h5"]


def test_redirected_output_spells_a_greek_name(whole):
    out, _ = hybridrbc(*(word for word in ESTIMATE if word != "--json"), "whole.h5")
    assert RHO in out and "\\u" not in out


@pytest.mark.parametrize(
    ("command", "files"),
    [
        ("check hansen-var", []),
        ("solve hansen-var", []),
        ("estimate spec.yaml --method ml --starts 2 -o ml.h5", ["ml.h5"]),
        ("marglik whole.h5", []),
        ("fevd whole.h5 --table shares.csv", ["shares.csv"]),
        ("irf whole.h5 --plot irf.png", ["irf.png"]),
        ("smooth whole.h5 --draws 50", []),
        ("forecast whole.h5 --draws 50", []),
        ("report whole.h5 --draws 50", ["report.html"]),
        ("ivsvar feve-guay-hours --set svar.bootstrap=40 -o svar.h5", ["svar.h5"]),
        (
            "batch spec.yaml --seeds 1,2 --set estimation.method=ml --workers 2 -o jobs",
            ["jobs/spec_seed=2.h5"],
        ),
    ],
    ids=lambda value: value.split()[0] if isinstance(value, str) else "",
)
def test_a_main_command_works(whole, command, files):
    out, _ = hybridrbc(*command.split(), "--json")
    assert json.loads(out) and all(Path(file).stat().st_size for file in files)
    assert not list(Path().rglob(".*"))


def test_a_killed_run_leaves_no_lock_and_resumes_to_the_same_draws(whole):
    path, process = Path("killed.h5"), start(*ESTIMATE, "killed.h5")
    wait_until(lambda: has_draws(path), process)
    process.kill()
    process.communicate()
    assert 0 < draws(path).shape[1] < DRAWS // 100 and ".killed.h5.lock" not in beside("killed")
    assert json.loads(hybridrbc(*ESTIMATE, path)[0]) == whole
    np.testing.assert_array_equal(draws(path), draws("whole.h5"))
    assert beside("killed") == ["killed.h5"]


def test_a_second_writer_is_refused():
    from hybridrbc_cli.store.files import sole_writer

    with sole_writer(Path("busy.h5")):
        assert "another process is writing" in hybridrbc(*ESTIMATE, "busy.h5", statuses=[2])[1]
    assert not beside("busy")


def test_a_run_that_a_notebook_holds_to_the_end_loses_nothing(whole):
    path, process = Path("held.h5"), start(*ESTIMATE, "held.h5")
    wait_until(path.exists, process)
    with h5py.File(path):
        out, err = finish(process)
        assert json.loads(out) == whole and "Another program has 'held.h5' open" in err
        out, _ = hybridrbc("report", path, "--draws", 50, "-o", "page.html", "--json")
        assert json.loads(out)["runs"][0]["trust"] != "distrust"
    hybridrbc("fevd", path)
    assert beside("held") == ["held.h5"]
    np.testing.assert_array_equal(draws(path), draws("whole.h5"))


def test_a_scanner_that_keeps_opening_every_file_changes_nothing(whole):
    process, scans = start(*ESTIMATE, "scanned.h5"), 0
    while process.poll() is None:
        for name in beside("scanned"):
            with scanning(name) as opened:
                scans += opened
                time.sleep(0.1)
        time.sleep(0.1)
    assert json.loads(finish(process)[0]) == whole and scans > 2
    np.testing.assert_array_equal(draws("scanned.h5"), draws("whole.h5"))


def test_overwritten_draws_are_noticed(whole):
    with h5py.File(path := Path(shutil.copy("whole.h5", "bad.h5"))) as file:
        offset = file["posterior"][RHO].id.get_chunk_info(0).byte_offset
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(bytes(8))
    assert "this file is damaged" in hybridrbc("fevd", path, statuses=[2])[1]


def test_a_cache_folder_that_cannot_be_written_is_passed_over(whole):
    refusing = os.environ.get("READ_ONLY_FOLDER", r"C:\Windows\System32")
    with pytest.raises(PermissionError):
        Path(refusing, "probe").touch()
    out, _ = hybridrbc(*ESTIMATE, "whole.h5", HYBRIDRBC_CACHE=refusing)
    assert json.loads(out) == whole
