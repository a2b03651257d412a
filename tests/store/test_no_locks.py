"""Some Lustre and NFS mounts have no `flock`."""

import errno
import fcntl
import os
import shutil
import subprocess
import sys

import pytest

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.store.files import amending, sole_writer
from hybridrbc_cli.store.run import load_run, stored_result
from tests.store.runs import CURRENT, LENGTHEN, copied, left_behind

NO_FLOCK = "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }"


@pytest.fixture
def refuse(hybridrbc, monkeypatch):
    def refusing(number, module=fcntl, function="flock"):
        def fail(*arguments):
            raise OSError(number, os.strerror(number))

        monkeypatch.setattr(module, function, fail)

    return refusing


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_each_way_of_saying_so_is_understood(refuse, number):
    refuse(number)
    with sole_writer(copied()) as enforced:
        assert not enforced


def test_a_run_goes_on_with_one_note(hybridrbc, refuse):
    usual = hybridrbc(*LENGTHEN, "-o", copied())
    refuse(errno.ENOSYS)
    refuse(errno.EINVAL, os, "fsync")
    outcome = hybridrbc(*LENGTHEN, "-o", copied())
    assert outcome.json == usual.json and left_behind() == ["run.h5"]
    assert (usual.err.count("no locks"), outcome.err.count("no locks")) == (0, 1)


@pytest.mark.slow
def test_a_batch_has_one_note(hybridrbc, refuse):
    refuse(errno.ENOLCK)
    flags = "--seeds", "1,2", "--set", "estimation={method: ml, starts: 1}", "--workers", 1
    outcome = hybridrbc("batch", CURRENT / "plain.yaml", *flags, "-o", "jobs")
    assert outcome.status == 0 and outcome.err.count("no locks") == 1


def test_results_are_stored_but_not_under_a_run_that_may_be_going_on(hybridrbc, refuse):
    refuse(errno.ENOLCK)
    shares = hybridrbc("fevd", path := copied(), "--json").json
    assert stored_result(path, "fevd") == shares
    outcome = hybridrbc("fevd", path := copied("unfinished"), "--json")
    assert "may still be writing" in outcome.json["warnings"][-1]
    assert path.read_bytes() == (CURRENT / "unfinished.h5").read_bytes()


def test_a_writer_stops_rather_than_mix_its_draws_with_anothers(refuse):
    refuse(errno.ENOSYS)
    with sole_writer(path := copied()):
        with amending(path, 0) as file:
            file.attrs["mine"] = 1
        copied("smc")
        with pytest.raises(InputError, match="another process"), amending(path, 0):
            pass
    assert load_run(path).settings["sampler"] == "smc"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs a C compiler")
def test_hdf5_takes_no_locks_of_its_own_even_when_told_to(hybridrbc, write, tmp_path):
    subprocess.run(["cc", "-shared", "-o", "no.so", write("no.c", NO_FLOCK)], check=True)
    environment = {"LD_PRELOAD": str(tmp_path / "no.so"), "HDF5_USE_FILE_LOCKING": "TRUE"}
    command = [sys.executable, "-m", "hybridrbc_cli", *map(str, LENGTHEN), "-o", copied()]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode in (0, 4) and done.stderr.count("no locks") == 1
    assert stored_result(tmp_path / "run.h5", "estimate")["draws"] == 560
