import dataclasses
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc

import h5py
import numpy as np
import pytest

from hybridrbc_cli.inference.samplers import auto, checkpoint, loop
from hybridrbc_cli.kernels.processor import LANES
from hybridrbc_cli.store.checkpoints import load_checkpoint
from hybridrbc_cli.store.files import sole_writer
from tests.helpers import ar1_spec

FLAGS = {
    "auto": ["--draws", 300, "--starts", 3],
    "rwmh": [
        "--sampler",
        "rwmh",
        "--draws",
        900,
        "--burn",
        100,
        "--thin",
        7,
        "--chains",
        20,
        "--starts",
        3,
    ],
    "smc": ["--sampler", "smc", "--draws", 256],
}


def draws(path):
    with h5py.File(path) as file:
        found = {
            f"{g}/{name}": x[()]
            for g in ("posterior", "sample_stats")
            for name, x in file[g].items()
        }
    assert len({x.shape for x in found.values() if x.ndim == 2}) == 1
    return found


def assert_same_draws(first, second):
    np.testing.assert_equal(draws(first), draws(second))
    assert draws(first)["posterior/rho"].size


def start(*arguments, **options):
    command = [sys.executable, "-m", "hybridrbc_cli", "estimate", *map(str, arguments)]
    environment = {**os.environ, "HYBRIDRBC_CHECKPOINT_SECONDS": "0"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=environment, **pipes, **options)


def wait_for_a_checkpoint(process, path):
    """Until the file is next replaced, or the process ends."""

    def stamp():
        return path.stat().st_mtime_ns if path.exists() else None

    before = stamp()
    while process.poll() is None and stamp() == before:
        time.sleep(0.002)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", FLAGS)
def test_the_draws_do_not_depend_on_workers_or_on_interruptions(
    hybridrbc, tmp_path, monkeypatch, sampler
):
    arguments = ["estimate", ar1_spec(tmp_path), *FLAGS[sampler], "--json"]
    whole = hybridrbc(*arguments, "-o", "whole.h5", "--workers", 1).json
    update, calls = loop._Loop.update, []

    def interrupt_every_other_step(*parts, **changes):
        update(*parts, **changes)
        calls.append(None)
        if len(calls) % 2 == 0:
            raise KeyboardInterrupt

    monkeypatch.setattr(loop._Loop, "update", interrupt_every_other_step)
    monkeypatch.setattr(loop, "_SECONDS_A_PIECE", 100)
    for _ in range(4):
        outcome = hybridrbc(*arguments, "-o", "broken.h5", "--resume", "--workers", 3)
        assert outcome.status in (0, 4, 130)
    assert len(calls) > 4
    monkeypatch.setattr(loop._Loop, "update", update)
    assert hybridrbc(*arguments, "-o", "broken.h5", "--resume").json == whole
    assert_same_draws("whole.h5", "broken.h5")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sampler", "flags"),
    [
        ("auto", ["--starts", 3, "--draws", 4000]),
        ("auto", ["--starts", 3]),
        ("rwmh", ["--starts", 3, "--draws", 40_000]),
        ("smc", ["--draws", 4096]),
    ],
)
def test_a_run_killed_at_random_moments_resumes_to_the_same_draws(
    hybridrbc, tmp_path, sampler, flags
):
    arguments, path = [ar1_spec(tmp_path), "--sampler", sampler, *flags], tmp_path / "killed.h5"
    assert hybridrbc("estimate", *arguments, "-o", "whole.h5").status in (0, 4)
    generator, kills = np.random.default_rng(), 0  # the moments cannot be repeated anyway
    for _ in range(4):
        process = start(*arguments, "-o", path, "--resume")
        wait_for_a_checkpoint(process, path)
        time.sleep(generator.uniform(0, 0.4))
        process.kill()
        process.communicate()
        kills += process.returncode == -signal.SIGKILL
        draws(path)
    assert kills
    assert hybridrbc("estimate", *arguments, "-o", path, "--resume").status in (0, 4)
    assert_same_draws("whole.h5", path)
    assert not list(tmp_path.glob(".killed*"))


@pytest.mark.slow
def test_a_run_begun_with_lanes_of_one_width_resumes_with_another(hybridrbc, tmp_path, monkeypatch):
    arguments, update = [ar1_spec(tmp_path), *FLAGS["auto"], "--chains", 21], loop._Loop.update

    def interrupt_among_the_draws(running, *parts, **changes):
        update(running, *parts, **changes)
        if running.now.done >= 20:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(loop, "_SECONDS_A_PIECE", 0)
        patch.setattr(loop._Loop, "update", interrupt_among_the_draws)
        assert hybridrbc("estimate", *arguments, "-o", "same.h5").status == 130
    assert 0 < load_checkpoint(tmp_path / "same.h5").done < 300
    shutil.copy("same.h5", "other.h5")
    assert hybridrbc("estimate", *arguments, "-o", "same.h5", "--resume").status in (0, 4)
    monkeypatch.setenv("HYBRIDRBC_LANES", "8" if LANES == 4 else "4")
    process = start(*arguments, "-o", "other.h5", "--resume")
    assert process.communicate() and process.returncode in (0, 4)

    for name, expected in draws("same.h5").items():
        np.testing.assert_allclose(draws("other.h5")[name], expected, rtol=1e-9, atol=1e-9)
    same, other = (load_checkpoint(tmp_path / name).state for name in ("same.h5", "other.h5"))
    assert other.chains.shape == (2, 5, 16)
    np.testing.assert_allclose(other.chains, same.chains, rtol=1e-9, atol=1e-9)
    assert [g.random() for g in other.generators] == [g.random() for g in same.generators]


@pytest.mark.slow
@pytest.mark.parametrize("stop", ["interrupt", "full disk"])
def test_an_interrupt_or_a_full_disk_ends_cleanly_and_can_be_resumed(hybridrbc, tmp_path, stop):
    arguments = [
        ar1_spec(tmp_path),
        "--sampler",
        "rwmh",
        "--draws",
        8000,
        "--burn",
        0,
        "--starts",
        3,
    ]
    hybridrbc("estimate", *arguments, "-o", "whole.h5")
    path = tmp_path / "stopped.h5"
    if stop == "interrupt":
        process = start(*arguments, "-o", path)
        wait_for_a_checkpoint(process, path)
        process.send_signal(signal.SIGINT)
    else:
        limit = (6 << 20, 6 << 20)
        process = start(
            *arguments,
            "-o",
            path,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
        )
    _, err = process.communicate()
    assert process.returncode == (130 if stop == "interrupt" else 2) and "Traceback" not in err
    assert draws(path)["posterior/rho"].shape[1] < 8000
    hybridrbc("estimate", *arguments, "-o", path, "--resume")
    assert_same_draws("whole.h5", path)


@pytest.mark.parametrize("sampler", ["auto", "rwmh"])
@pytest.mark.slow_but_first
def test_a_finished_run_is_lengthened_to_the_draws_of_a_longer_one(hybridrbc, tmp_path, sampler):
    spec = ar1_spec(tmp_path)
    hybridrbc("estimate", spec, *FLAGS[sampler], "--draws", 1000, "-o", "long.h5")
    hybridrbc("estimate", spec, *FLAGS[sampler], "-o", "short.h5")
    hybridrbc("fevd", "short.h5")
    assert (
        hybridrbc("estimate", spec, "-o", "short.h5", "--resume", "--draws", 1000, "--json").json[
            "draws"
        ]
        == 1000
    )
    assert_same_draws("long.h5", "short.h5")
    with h5py.File("short.h5") as file:
        assert list(file["results"]) == ["estimate"]  # the variance shares were of fewer draws


@pytest.mark.slow
def test_a_poor_kernel_is_learnt_again_and_an_interruption_changes_nothing(
    hybridrbc, tmp_path, monkeypatch
):
    stops = []

    def tune(warm_up):
        again = len(warm_up.kept.get("pool", ())) == 12_800  # the draws of the first look
        if again and stops:
            raise stops.pop()
        tuned = auto.init(warm_up)
        moves = tuned.state.arrays
        crawl = {**moves, "kinds": 0 * moves["kinds"], "steps": 0 * moves["steps"] + 0.01}
        crawling = dataclasses.replace(tuned.state, arrays=crawl)
        return tuned if again else dataclasses.replace(tuned, state=crawling)

    monkeypatch.setattr(auto, "SAMPLER", dataclasses.replace(auto.SAMPLER, init=tune))
    monkeypatch.setattr(loop, "MOST_DESCRIBED", 12_800)
    arguments = ("estimate", ar1_spec(tmp_path), "--starts", 3, "--json", "--resume", "-o")
    whole = hybridrbc(*arguments, "whole.h5").json
    assert whole["converged"] and load_checkpoint(tmp_path / "whole.h5").facts == {"relearnt": 1}
    stops.append(KeyboardInterrupt)
    assert hybridrbc(*arguments, "broken.h5").status == 130
    assert draws("broken.h5")["posterior/rho"].size == 0
    assert hybridrbc(*arguments, "broken.h5").json == whole
    assert_same_draws("whole.h5", "broken.h5")


def test_resuming_says_what_changed_and_leaves_the_file_alone(hybridrbc, tmp_path):
    spec = ar1_spec(tmp_path)
    hybridrbc("estimate", spec, *FLAGS["rwmh"], "-o", "run.h5")
    saved = (tmp_path / "run.h5").read_bytes()
    lines = (tmp_path / "spec.csv").read_text().split("\n")
    (tmp_path / "revised.csv").write_text("\n".join([*lines[:5], "1951Q1,9", *lines[6:]]))
    for flags, phrase in {
        (
            "--set",
            "priors.mu=normal(0, 3)",
        ): "priors.mu: was normal(mean=0, sd=2), now normal(mean=0, sd=3)",
        ("--set", "sigma=2"): "parameters.sigma: was 1.0, now 2.0",
        ("--data", "revised.csv"): "'y' differs in 1 period, first in 1951Q1",
        ("--set", "implied.twice=2 * y"): "implied.twice: was absent",
        ("--seed", 1): "seed: was 0, now 1",
        ("--set", "estimation.chains=3"): "chains: was 20, now 3",
        ("--draws", 10): "already has 900 draws",
    }.items():
        outcome = hybridrbc("estimate", spec, "-o", "run.h5", "--resume", *flags)
        assert outcome.status == 2 and phrase in outcome.err
    assert (tmp_path / "run.h5").read_bytes() == saved


@pytest.mark.slow
def test_two_processes_cannot_write_one_file(tmp_path):
    with sole_writer(tmp_path / "run.h5"):
        process = start(ar1_spec(tmp_path), "-o", tmp_path / "run.h5", "--force")
        _, err = process.communicate()
    assert process.returncode == 2 and "another process is writing" in err


@pytest.mark.slow
def test_memory_does_not_grow_with_the_number_of_draws(hybridrbc, tmp_path, monkeypatch):
    # The clock decides how many draws wait to be saved, and when two workers' arrays coincide.
    for module in (loop, checkpoint):
        monkeypatch.setattr(module, "MOST_PENDING", 8 << 20)
    flags = "--sampler=rwmh", "--thin=1", "--workers=1", "-o", "run.h5", "--force"
    spec, peaks = ar1_spec(tmp_path, series=np.arange(8.0) % 3), []
    million = 31_250  # draws of each of 32 chains: the most that the diagnostics read
    for count in (100, million, 6 * million):  # the first loads the libraries
        tracemalloc.start()
        hybridrbc("estimate", spec, "--draws", count, *flags)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (tmp_path / "run.h5").stat().st_size > 2 * peaks[2]
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.slow
def test_the_summary_does_not_depend_on_how_the_work_was_cut(hybridrbc, tmp_path, monkeypatch):
    flags = "--sampler=rwmh", "--chains=7", "--draws=301", "--burn=3", "--starts=2", "--json"
    summaries = []
    for seconds in (0.0, 1e-4, 10.0):
        monkeypatch.setattr(loop, "_SECONDS_A_PIECE", seconds)
        summaries.append(hybridrbc("estimate", ar1_spec(tmp_path), "-o", "r.h5", "--force", *flags))
    assert summaries[0].json == summaries[1].json == summaries[2].json


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        (["--budget", 9999, "--draws", 50], "`draws` is 50"),
        (["--budget", 9999, "--set", "estimation.draws=50"], "`draws` is 50"),
        (["--budget", 9999, "--sampler", "rwmh"], "is for --sampler auto"),
        (["--starts", 3, "--sampler", "smc"], "takes no --starts"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(hybridrbc, tmp_path, flags, phrase):
    outcome = hybridrbc("estimate", ar1_spec(tmp_path), "-o", "run.h5", *flags)
    assert outcome.status == 2 and phrase in outcome.err and not (tmp_path / "run.h5").exists()


@pytest.mark.slow
def test_on_resuming_a_budget_overrides_the_specs_draws_only_as_a_flag(hybridrbc, tmp_path):
    def length(*flags, **keys):
        spec = ar1_spec(tmp_path, estimation={"starts": 3, **keys})
        return hybridrbc("estimate", spec, "-o", "r.h5", "--resume", "--json", *flags).json["draws"]

    assert length(draws=10) == length(draws=10, budget=10**6) == 10
    assert length(draws=20) == 20
    assert length("--budget", 10**6, draws=20) > 20
