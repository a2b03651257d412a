"""How many cores this process may keep busy, which is the default number of workers.

A container or a cluster's job often sees every core of its host, and is allowed the time of a few.
More workers than that would take turns, each with its own memory.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# Slurm sets the first only if --cpus-per-task was given. The rest are Torque, Grid Engine and LSF.
ALLOCATIONS = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "PBS_NUM_PPN",
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
)


def available_cores(root: Path = Path("/")) -> int:
    """The least of the cores that it may run on, its job's allocation and its CPU quotas.

    A quota of 1.5 cores takes two workers to use. `root` holds Linux's `proc` and `sys`.
    """
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [visible or 1, *_allocations(), *map(_quota, _control_groups(root))]
    return math.ceil(min(limit for limit in limits if limit > 0))


def _allocations() -> list[int]:
    values = (os.environ.get(name, "") for name in ALLOCATIONS)
    return [int(value) for value in values if value.isdecimal()]


def _quota(group: Path) -> float:
    """In cores. For no limit, version 2 has the quota `max`, and version 1 a negative one."""
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError, ZeroDivisionError):
            quota, period = (int(x) for name in files for x in (group / name).read_text().split())
            return quota / period
    return math.inf


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of this process's control group and of those above it, whose quotas all bind."""
    try:
        memberships, mounts = (
            os.fsdecode((root / "proc/self" / name).read_bytes())
            for name in ("cgroup", "mountinfo")
        )
    except OSError:
        return
    # A membership is ID:CONTROLLERS:GROUP, and version 2 lists no controllers.
    groups = {
        controller: PurePosixPath(group)
        for controllers, group in re.findall(r"^\d+:([^:\n]*):(.*)$", memberships, re.MULTILINE)
        for controller in controllers.split(",")
    }
    # A mount shows the groups below `top`, which in a container may be its own group.
    mount = r"^\S+ \S+ \S+ (\S+) /(\S*) .* - (cgroup2?) \S* (\S+)$"
    for top, folder, kind, options in re.findall(mount, mounts, re.MULTILINE):
        if kind == "cgroup" and "cpu" not in options.split(","):
            continue
        group = groups.get("cpu" if kind == "cgroup" else "")
        if group and group.is_relative_to(_unescaped(top)) and ".." not in group.parts:
            below = group.relative_to(_unescaped(top))
            yield from (root / _unescaped(folder) / step for step in (below, *below.parents))


def _unescaped(path: str) -> str:
    """The table of mounts writes spaces and backslashes in octal."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)
