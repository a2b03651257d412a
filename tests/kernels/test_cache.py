"""Whatever happens to the cache, the numbers are right and nothing fails."""

import errno
import importlib
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from hybridrbc_cli.kernels import cache
from hybridrbc_cli.workflows.compilation import announce_regressions
from tests.conftest import CASES

# Kernels that compile in a moment. A copy of cache.py beside them takes them for its own.
TINY = """
from numba import types
from tiny_cache import callback, kernel

@kernel
def add_up(values):
    total = 0.0
    for value in values:
        total += value
    return total

def _triple(x):
    return 3 * x

def triple():
    return callback(_triple, types.int64(types.int64))
"""
ADD_UP = """
import sys, numpy, tiny
print("ready", flush=True)
sys.stdin.read()
for kind in sys.argv[1:]:
    print(tiny.add_up(numpy.arange(101, dtype=kind)))
print(len(tiny.add_up.stats.cache_misses))
"""
LIKELIHOODS = """
import sys
from tests.helpers import compiled_likelihood, model_of
print("ready", flush=True)
sys.stdin.read()
for unroll in (True, False):
    print(compiled_likelihood(model_of(sys.argv[1]), unroll=unroll)[0])
"""
DAMAGE = {
    "empty": lambda content, other: b"",
    "truncated": lambda content, other: content[: len(content) // 2],
    "one bit": lambda content, other: content[:999] + bytes([content[999] ^ 1]) + content[1000:],
    "swapped": lambda content, other: other,
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Import the tiny kernels afresh, as a new process would. Returns them and their cache.py."""
    shutil.copy(cache.__file__, tmp_path / "tiny_cache.py")
    (tmp_path / "tiny.py").write_text(TINY)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("HYBRIDRBC_CACHE", str(tmp_path / "cache"))

    def forget():
        for name in ("tiny", "tiny_cache"):
            sys.modules.pop(name, None)

    def fresh():
        forget()
        return importlib.import_module("tiny"), importlib.import_module("tiny_cache")

    yield fresh
    forget()


def compilations(tiny):
    """How many of the two kernels had to be compiled to give their right answers."""
    triple = tiny.triple()
    assert (tiny.add_up(np.arange(101.0)), triple.ctypes(14)) == (5050, 42)
    return len(tiny.add_up.stats.cache_misses) + 1 - triple.cache_hits


def together(script, jobs, folder):
    """Run a process for each (arguments, environment), all at one signal. Returns their numbers."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", script, *arguments],
            cwd=folder,
            env={**os.environ, **environment},
            text=True,
            **pipes,
        )
        for arguments, environment in jobs
    ]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.close()
    numbers = []
    for process in processes:
        with process:
            assert (process.stderr.read(), process.wait()) == ("", 0)
            numbers.append([float(line) for line in process.stdout])
    return numbers


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.slow_but_first
def test_damaged_code_is_never_run_and_is_replaced(start, damage):
    tiny, store = start()
    assert store.is_cold("tiny") and compilations(tiny) == 2 and not store.is_cold("tiny")
    files = sorted(store.folder("tiny").iterdir())
    contents = [path.read_bytes() for path in files]
    for path, content, other in zip(files, contents, contents[::-1], strict=True):
        path.write_bytes(DAMAGE[damage](content, other))
    tiny, store = start()
    assert store.is_cold("tiny") and compilations(tiny) == 2
    tiny, store = start()
    assert not store.is_cold("tiny") and compilations(tiny) == 0


def test_a_full_disk_costs_only_time_and_leaves_no_litter(start, monkeypatch):
    def fill(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    tiny, store = start()
    monkeypatch.setattr(Path, "write_bytes", fill)
    assert compilations(tiny) == 2
    assert not list(store.folder("tiny").iterdir())


def test_the_cache_may_be_deleted_during_a_run(start, tmp_path):
    tiny, _ = start()
    shutil.rmtree(tmp_path / "cache")
    assert (compilations(tiny), compilations(start()[0])) == (2, 0)


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """Nobody can make a folder inside a file. Returns the place that is left for the cache."""
    (refusing := tmp_path / "file").touch()
    for name in ("HOME", "XDG_CACHE_HOME", "HYBRIDRBC_CACHE"):
        monkeypatch.setenv(name, str(refusing / name))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"hybridrbc-cache-{os.getuid()}"


def test_with_a_read_only_home_code_is_still_compiled_only_once(start, homeless):
    assert (compilations(start()[0]), compilations(start()[0])) == (2, 0)
    assert homeless.stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("fault", ["shared", "link", "foreign"])
def test_a_temporary_folder_that_others_could_fill_is_not_used(start, homeless, monkeypatch, fault):
    if fault == "link":
        homeless.symlink_to(homeless.parent)
    elif fault == "shared":
        homeless.mkdir()
        homeless.chmod(0o777)
    else:
        monkeypatch.setattr(os, "getuid", lambda: homeless.parent.stat().st_uid + 1)
    tiny, store = start()
    assert store.root() is None and compilations(tiny) == 2 and store.is_cold("tiny")


def test_a_refusal_is_not_tried_again_and_again_as_on_windows(start, tmp_path, monkeypatch):
    """There a folder's permissions do not show in `os.access`."""
    tries, real_open = [], os.open

    def refuse(path, *arguments, **options):
        if Path(path).is_relative_to(tmp_path / "cache"):
            tries.append(path)
            raise PermissionError(errno.EACCES, "Access is denied")
        return real_open(path, *arguments, **options)

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(os, "open", refuse)
    monkeypatch.setattr(cache, "tempfile", None)  # which is what tries again
    assert cache.root.__wrapped__() != tmp_path / "cache" and len(tries) == 1


def test_a_folder_that_is_passed_over_gets_a_note(homeless, monkeypatch, capsys):
    for name in ("root", "folder"):
        monkeypatch.setattr(cache, name, getattr(cache, name).__wrapped__)
    announce_regressions(print)
    assert "HYBRIDRBC_CACHE' cannot be written" in " ".join(capsys.readouterr().err.split())
    monkeypatch.setenv("HYBRIDRBC_CACHE", str(homeless.parent))  # as the note advises
    announce_regressions(print)
    assert not capsys.readouterr().err


def test_each_cpu_and_architecture_has_its_own_folder(start, monkeypatch):
    folders = set()
    for triple in ("x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"):
        for name, features in (("generic", ""), ("haswell", ""), ("haswell", "+avx2")):
            monkeypatch.setattr(cache.binding, "get_process_triple", lambda triple=triple: triple)
            monkeypatch.setattr(cache.numba.config, "CPU_NAME", name)
            monkeypatch.setattr(cache.numba.config, "CPU_FEATURES", features)
            folders.add(cache.folder.__wrapped__("machine"))
    assert len(folders) == 6


@pytest.mark.parametrize(
    "line",
    [
        "from hybridrbc_cli.kernels.part import x",
        "from hybridrbc_cli.kernels import other, part",
        "from hybridrbc_cli.kernels import (\n    other,\n    part,\n)",
    ],
)
def test_a_change_in_an_imported_module_changes_the_folder(start, write, line):
    write("whole.py", line)
    write("part.py", "x = 1")
    before = start()[1].folder("whole")
    write("part.py", "x = 2")
    assert start()[1].folder("whole") != before


@pytest.mark.parametrize(
    ("line", "edited"),
    [
        ("from hybridrbc_cli.kernels.filters.part import x", "filters/part.py"),
        ("from hybridrbc_cli.kernels.filters import other, part", "filters/part.py"),
        ("from hybridrbc_cli.kernels.filters import x", "filters/__init__.py"),
        ("import hybridrbc_cli.kernels.filters.part", "filters/part.py"),
        ("from hybridrbc_cli.kernels.filters import part", "base.py"),
        ("", "filters/whole.py"),
    ],
)
def test_a_change_in_a_subpackage_changes_the_folder(start, tmp_path, line, edited):
    (tmp_path / "filters").mkdir()
    (tmp_path / "filters/whole.py").write_text(line)
    (tmp_path / "filters/part.py").write_text("from hybridrbc_cli.kernels import base")
    for name in ("filters/__init__.py", "filters/unused.py", "base.py"):
        (tmp_path / name).touch()

    def folder_after_editing(name):
        with (tmp_path / name).open("a") as source:
            source.write("\nx = 2")
        return start()[1].folder("hybridrbc_cli.kernels.filters.whole")

    before = start()[1].folder("filters.whole")
    assert folder_after_editing("filters/unused.py") == before
    assert folder_after_editing(edited) != before


@pytest.mark.slow
@pytest.mark.usefixtures("start")
def test_simultaneous_first_runs_leave_each_signature_its_own_code(tmp_path):
    kinds = ["float64", "int64", "float32", "float64"]
    firsts = together(ADD_UP, [([kind], {}) for kind in kinds], tmp_path)
    assert [total for total, _ in firsts] == [5050] * 4
    assert together(ADD_UP, [(kinds, {})], tmp_path) == [[5050] * 4 + [0]]


@pytest.mark.exhaustive
def test_the_real_core_is_right_on_one_cache_for_many_cpus_at_once_and_after_damage(tmp_path):
    cpus = [{}, {}, {"NUMBA_CPU_NAME": "generic"}]
    if platform.machine() == "x86_64" and "+avx2" in cache.cpu()[1]:
        cpus.append({"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"})
    case = CASES / "point-varma.yaml"
    expected = json.loads(case.with_suffix(".json").read_text())["log_likelihood"]
    jobs = [([case], {**cpu, "HYBRIDRBC_CACHE": str(tmp_path)}) for cpu in cpus]

    def check(jobs):
        found = together(LIKELIHOODS, jobs, Path(__file__).parents[2])
        np.testing.assert_allclose(found, np.full((len(jobs), 2), expected), rtol=0, atol=1e-4)
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/*")}

    files = check(jobs)
    assert check(jobs) == files
    for path in files:
        path.write_bytes(DAMAGE["truncated"](path.read_bytes(), b""))
    check(jobs[:1])
