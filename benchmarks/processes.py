"""Running a command as a user does, with its wall time and peak memory."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

# A child's peak memory starts from its parent's size, so a small process stands in between.
_WATCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:])
seconds, usage = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print("\\n", seconds, usage.ru_utime + usage.ru_stime, peak, end="")
sys.exit(status)
"""
_NOT_CONVERGED = 4


@dataclass(frozen=True)
class Finished:
    seconds: float
    cpu_seconds: float
    peak_bytes: float
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def python(*arguments, cache=None, release=None):
    """Run this Python in a temporary folder. `cache` replaces the user's cache of compiled code,
    and `release` is a checkout whose package replaces this one."""
    command = [sys.executable, "-c", _WATCHER, sys.executable, *map(str, arguments)]
    environment = {**os.environ, **({"HYBRIDRBC_CACHE": str(cache)} if cache else {})}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    if release:
        environment["PYTHONPATH"] = str(release)
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode not in (0, _NOT_CONVERGED):
        sys.exit(f"{' '.join(command[3:])} failed:\n{done.stderr}")
    out, _, usage = done.stdout.rpartition("\n")
    return Finished(*map(float, usage.split()), out, done.stderr)


def hybridrbc(*arguments, cache=None, release=None):
    return python("-m", "hybridrbc_cli", *arguments, cache=cache, release=release)


def estimate(*arguments, cache=None, output="run.h5", release=None):
    flags = "-o", output, "--force", "--json"
    return hybridrbc("estimate", *arguments, *flags, cache=cache, release=release)


def warm(command, *arguments, **options):
    """A command that compiled nothing: one that did is run again."""
    from hybridrbc_cli.kernels import cache

    root = cache.folder("machine").parent
    before, done = files_in(root), command(*arguments, **options)
    return done if files_in(root) == before else command(*arguments, **options)


def warm_estimate(*arguments, **options):
    return warm(estimate, *arguments, **options)


def files_in(folder):
    """Each file below a folder, with the time that it was written."""
    return {(path, path.stat().st_mtime_ns) for path in Path(folder).rglob("*") if path.is_file()}
