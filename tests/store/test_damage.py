"""A results file gives what was stored in it, or says that it is damaged."""

import errno
from pathlib import Path

import h5py
import numpy as np
import pytest

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.store import checksums
from hybridrbc_cli.store.draws import put_draws, room_for
from hybridrbc_cli.store.files import amending
from hybridrbc_cli.store.run import load_run
from tests.store.runs import (
    CURRENT,
    FIRST,
    LENGTHEN,
    copied,
    left_behind,
    overwrite,
    overwrite_a_draw,
    stored_rho,
)

pytestmark = pytest.mark.usefixtures("hybridrbc")  # for its folder
NAMES = sorted(path.stem for path in CURRENT.glob("*.h5"))


def assert_damaged(path, sign=""):
    with pytest.raises(InputError, match=f"this file is damaged: .*{sign}"):
        load_run(path)


def unseal(path):
    """As any program does that opens the file for writing."""
    size = path.stat().st_size
    h5py.File(path, "r+").close()
    assert path.stat().st_size < size


@pytest.mark.parametrize("name", NAMES)
def test_bytes_overwritten_anywhere_are_noticed(name):
    path, generator = copied(name), np.random.default_rng(0)
    sound = path.read_bytes()
    ends = [0, 8, 40, *range(len(sound) - 40, len(sound), 4)]
    for offset in [*ends, *generator.integers(len(sound), size=60)]:
        old = sound[offset : offset + generator.choice([1, 8, 512, 4096])]
        new = [generator.bytes(len(old)), bytes(len(old))][generator.integers(2)]
        if new != old:
            overwrite(path, offset, new)
            assert_damaged(path)
            overwrite(path, offset, old)
    load_run(path)


def test_a_file_cut_short_is_damaged():
    sound = copied().read_bytes()
    for length in (8, 50, 3000, len(sound) // 2, len(sound) - 24):
        (path := copied()).write_bytes(sound[:length])
        assert_damaged(path)


@pytest.mark.parametrize(
    "command", ["fevd", "spectra", "irf", "smooth", "forecast", "simulate", "marglik", "report", ""]
)
def test_every_command_says_so_and_leaves_the_file_alone(hybridrbc, command):
    overwrite_a_draw(path := copied())
    before = path.read_bytes()
    outcome = hybridrbc(*([command] if command else [*LENGTHEN, "-o"]), path)
    assert (outcome.status, outcome.out) == (2, "")
    assert "run.h5: this file is damaged" in outcome.err
    assert path.read_bytes() == before and left_behind() == ["run.h5"]


def test_a_failing_drive_or_a_wrong_path_is_not_called_damage(monkeypatch):
    def stale(*arguments):
        raise OSError(errno.ESTALE, "Stale file handle")

    monkeypatch.setattr(checksums, "seal_for", stale)
    Path("loop.h5").symlink_to("loop.h5")
    for path in (copied(), Path("loop.h5"), Path("x" * 300)):
        with pytest.raises(InputError, match=r"^cannot read"):
            load_run(path)


def test_damage_during_a_run_is_not_sealed_in_by_the_next_checkpoint():
    load_run(path := copied())
    overwrite_a_draw(path)
    with pytest.raises(InputError, match="damaged"), amending(path, 0):
        pass


def test_damage_to_a_file_that_was_checked_long_after_it_was_written_is_noticed(monkeypatch):
    monkeypatch.setattr("hybridrbc_cli.store.opening._SETTLED_SECONDS", -10)
    load_run(path := copied())
    overwrite_a_draw(other := copied(to="other.h5"))
    other.replace(path)
    assert_damaged(path)


def test_a_users_own_additions_and_deleted_results_are_no_damage(hybridrbc):
    path = copied("ml-break")
    before = hybridrbc("irf", path, "--json").json
    for note in ("first", "second"):
        with h5py.File(path, "r+") as file:
            file.attrs["note"] = file.require_group("mine").attrs["note"] = note
            del file["results/irf"]
        assert hybridrbc("irf", path, "--json").json == before


def changes(file):
    """The place of every array and attribute but those of HDF5's own dimension scales."""
    places = [("/", name) for name in file.attrs if name not in ("program", "format_version")]

    def visit(name, item):
        places.extend([(name, None)] if isinstance(item, h5py.Dataset) and item.size else [])
        places.extend((name, key) for key in item.attrs if isinstance(item, h5py.Group))

    file.visititems(visit)
    return places


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.exhaustive] * (name not in ("ml-break", "rwmh")))
        for name in NAMES
    ],
)
@pytest.mark.slow
def test_every_value_that_another_program_changes_is_noticed(name):
    unseal(path := copied(name))
    load_run(path)
    with h5py.File(path) as file:
        places = changes(file)
    for place, attribute in places:
        with h5py.File(copied(name), "r+") as file:
            if attribute:
                old = file[place].attrs[attribute]
                file[place].attrs[attribute] = f"1{old}" if isinstance(old, str) else old + 1
            else:
                last = tuple(length - 1 for length in file[place].shape)
                old = file[place][last]
                file[place][last] = old + b"x" if isinstance(old, bytes) else int(old == 0)
        assert_damaged(path)


@pytest.mark.parametrize("place", ["posterior/rho", "observed_data", "results/marglik@json"])
def test_a_part_that_has_gone_is_named(place):
    group, _, attribute = place.partition("@")
    with h5py.File(path := copied("smc"), "r+") as file:
        del (file[group].attrs if attribute else file)[attribute or group]
    assert_damaged(path, f"'{place}.*' is missing")


@pytest.mark.parametrize("first", [0, 100, 256])
def test_the_draws_checksums_follow_draws_that_are_added_or_replaced(monkeypatch, first):
    monkeypatch.setattr(checksums, "_BLOCK", 1000)
    path, block = copied(), np.random.default_rng(0).normal(size=(4, 300, 5))
    with amending(path, room_for(block)) as file:
        put_draws(file, first, block)
    monkeypatch.setattr(checksums, "_BLOCK", 7000)
    unseal(path)
    load_run(path)
    assert stored_rho(path).shape == (4, first + 300)
    overwrite_a_draw(path)
    assert_damaged(path, "'posterior/rho' does not match")


@pytest.mark.parametrize(("command", "version"), [(["fevd"], 1), ([*LENGTHEN, "-o"], 2)])
def test_a_file_of_the_first_release_gains_checksums_when_written(hybridrbc, command, version):
    path = copied(source=FIRST)
    assert hybridrbc(*command, path).status in (0, 4)
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == version
    sound = path.read_bytes()
    overwrite_a_draw(path)
    assert_damaged(path)
    path.write_bytes(sound)
    unseal(path)
    load_run(path)


@pytest.mark.parametrize("record", [b"GCOL", b"TREE", b'{"model"'])
def test_a_file_of_the_first_release_that_cannot_be_read_is_called_damaged(record):
    path = copied(source=FIRST)
    path.write_bytes(path.read_bytes().replace(record, b"?" * len(record)))
    assert_damaged(path)
