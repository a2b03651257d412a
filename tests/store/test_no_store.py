"""With --no-store, nothing is written to a run or beside it, even for a moment."""

import os
import shutil
from pathlib import Path

import pytest

import hybridrbc_cli as rbc
from hybridrbc_cli.store.run import stored_result
from hybridrbc_cli.store.versions import Versions, waiting_folder

RUN = Path(__file__).parent / "fixtures" / "format-2" / "auto.h5"
LONG_AGO = (10**18, 10**18)
STORING = [
    "irf",
    "fevd",
    "spectra",
    "moments",
    "smooth",
    "forecast",
    "simulate",
    "marglik",
    "diagnose",
]


@pytest.fixture
def run(tmp_path):
    (folder := tmp_path / "runs").mkdir()
    return Path(shutil.copyfile(RUN, folder / "run.h5"))


def watch(folder):
    """A function that says whether all is as it was. A passing file changes its folder's date."""

    def state():
        paths = [folder, *sorted(folder.rglob("*"))]
        return [(x, x.stat().st_mtime_ns, x.is_file() and x.read_bytes()) for x in paths]

    os.utime(folder, ns=LONG_AGO)
    before = state()
    return lambda: state() == before


@pytest.mark.slow_but_first
@pytest.mark.parametrize("command", STORING)
def test_the_result_is_the_same_and_the_run_is_untouched(hybridrbc, run, command):
    untouched = watch(run.parent)
    unstored = hybridrbc(command, run, "--no-store", "--json").json
    assert untouched()
    assert hybridrbc(command, run, "--json").json == unstored
    assert not untouched() and stored_result(run, command)


def test_a_read_only_run_gives_no_warning(hybridrbc, run):
    run.chmod(0o444)
    assert "read-only" in hybridrbc("irf", run).err
    assert "read-only" not in hybridrbc("irf", run, "--no-store").err


@pytest.mark.filterwarnings("ignore::hybridrbc_cli.ResultWarning")
@pytest.mark.filterwarnings("ignore::hybridrbc_cli.ConvergenceWarning")
def test_the_python_keyword_leaves_even_a_waiting_version_where_it_is(run):
    waiting_folder(run).mkdir()
    shutil.copyfile(RUN, waiting_folder(run) / f"00000001-{Versions(run)._digest()}.h5")
    untouched = watch(run.parent)
    rbc.irf(run, no_store=True)
    assert untouched()
    rbc.irf(run)
    assert not waiting_folder(run).exists()


@pytest.mark.slow
def test_report_needs_no_flag_to_leave_a_run_untouched(hybridrbc, run):
    untouched = watch(run.parent)
    assert hybridrbc("report", run, "--draws=20").status == 0
    assert untouched()


@pytest.mark.slow
def test_batch_leaves_its_finished_runs_untouched(hybridrbc):
    line = "batch", RUN.with_name("plain.yaml"), "--method=ml", "--workers=1", "-o", "runs"
    hybridrbc(*line)
    run = Path("runs/plain.h5")
    before = run.stat().st_mtime_ns, run.read_bytes(), sorted(run.parent.iterdir())
    hybridrbc(*line)
    assert (run.stat().st_mtime_ns, run.read_bytes(), sorted(run.parent.iterdir())) == before
