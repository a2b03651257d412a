import os

import pytest

from hybridrbc_cli.kernels.cores import ALLOCATIONS, available_cores

HOST = 64
DISK = "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n"


def v2(top="/", folder="/sys/fs/cgroup"):
    return f"30 22 0:26 {top} {folder} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"


def v1(controllers, top="/"):
    return f"31 22 0:27 {top} /sys/fs/cgroup/{controllers} ro - cgroup cgroup rw,{controllers}\n"


def cfs(folder, quota, period=100_000):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": period}


@pytest.fixture
def cores(tmp_path, write, monkeypatch):
    """The count on a made-up host with these memberships, mounts and files of control groups."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(HOST), raising=False)
    for name in ALLOCATIONS:
        monkeypatch.delenv(name, raising=False)

    def count(memberships, mounts, files):
        write("proc/self/cgroup", f"{memberships}\n")
        write("proc/self/mountinfo", DISK + mounts)
        for name, content in files.items():
            write(f"sys/fs/cgroup/{name}", f"{content}\n")
        return available_cores(tmp_path)

    return count


@pytest.mark.parametrize(
    ("quota", "expected"),
    [
        ("400000 100000", 4),
        ("150000 100000", 2),
        ("10000 100000", 1),
        ("150000 50000", 3),
        ("12800000 100000", HOST),
        *((unlimited, HOST) for unlimited in ("max 100000", "", "many", "100000 0", "0 100000")),
    ],
)
def test_a_container_gets_its_quota_rounded_up(cores, quota, expected):
    assert cores("0::/", v2(), {"cpu.max": quota}) == expected


@pytest.mark.parametrize("tightest", ["", "pods/", "pods/a:b/", "pods/a:b/job/"])
def test_the_tightest_of_nested_groups_binds_and_a_neighbour_does_not(cores, tightest):
    files = {"pods/cpu.max": "800000 100000", "pods/a:b/job/cpu.max": "max 100000"}
    files |= {"pods/other/cpu.max": "100000 100000", f"{tightest}cpu.max": "300000 100000"}
    assert cores("0::/pods/a:b/job", v2(), files) == 3


@pytest.mark.parametrize("controllers", ["cpu", "cpu,cpuacct", "cpuacct,cpu"])
@pytest.mark.parametrize(("quota", "expected"), [(250_000, 3), (-1, HOST)])
def test_version_1_is_read_beside_other_hierarchies(cores, controllers, quota, expected):
    memberships = f"5:cpuset:/elsewhere\n4:{controllers}:/slurm/job\n1:name=systemd:/\n0::/"
    mounts = v1("cpuset") + v1(controllers) + v2(folder="/sys/fs/cgroup/unified")
    files = cfs(f"{controllers}/slurm", quota) | cfs(f"{controllers}/slurm/job", -1)
    assert cores(memberships, mounts, files | cfs(f"{controllers}/elsewhere", 1000)) == expected


def test_a_container_may_have_its_own_group_mounted_as_the_top(cores):
    mounts = v1("cpu", top=r"/docker/my\040box")
    assert cores("4:cpu:/docker/my box", mounts, cfs("cpu", 500_000)) == 5
    assert cores("4:cpu:/docker/my box/inner", mounts, cfs("cpu/inner", 200_000)) == 2


def test_the_quota_of_a_group_that_the_process_is_outside_does_not_bind(cores):
    files = {"cpu.max": "100000 100000"}
    assert cores("0::/../other", v2(), files) == HOST
    assert cores("0::/other", v2(top="/box"), files) == HOST


def test_a_system_with_no_control_groups_has_all_its_cores(cores, tmp_path, monkeypatch):
    assert available_cores(tmp_path) == cores("", "", {}) == HOST
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.setattr(os, "cpu_count", lambda: None)
    assert available_cores(tmp_path) == 1


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "8"}, 4),
        ({"SLURM_CPUS_ON_NODE": "8"}, 8),
        ({"SLURM_CPUS_ON_NODE": "32"}, 16),
        ({"SLURM_CPUS_PER_TASK": "", "SLURM_CPUS_ON_NODE": "0", "NSLOTS": "2(x3)"}, 16),
        ({"NSLOTS": "6"}, 6),
    ],
)
def test_a_job_on_a_cluster_keeps_to_its_allocation(cores, monkeypatch, variables, expected):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert cores("0::/", v2(), {"cpu.max": "1600000 100000"}) == expected
