"""The checksums by which a damaged results file is told from a sound one. All are CRC-32.

The seal follows the last byte that HDF5 uses, and covers every byte before it. It is tested before
HDF5 sees the file, since damaged records can make that library crash or never return.

Any other program that opens the file for writing drops the seal, even if it changes nothing. Then
the root attribute `checksums` decides, which has an entry for each array and attribute of the run.
"""

from __future__ import annotations

import errno
import io
import json
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.store.arrays import read_json, write_json

CHECKSUMS = "checksums"
_MARK = b"hybridrbc seal "
_SEAL_BYTES = len(_MARK) + 8
_END_ADDRESS = 40  # where a superblock of version 0 says how many bytes HDF5 uses
_BLOCK = 1 << 20
# How HDF5 reports a damaged record.
_UNREADABLE = (LookupError, ValueError, TypeError, OverflowError, RuntimeError, MemoryError)
# Anything else at the root is the user's own.
_ROOT_ATTRIBUTES = ("format_version", "program", "kind", "seed", "versions", "settings")
_GROUPS = ("spec", "observed_data", "posterior", "sample_stats", "sampler", "estimate", "results")
_AS_JSON = ("versions", "settings", "json", "error_priors", "names", "position", "edges")


def damaged(path: Path, sign: str) -> InputError:
    remedy = "Use another copy of it, or move it away and run the command that made it again."
    return InputError(f"this file is damaged: {sign}", Location(str(path)), remedy)


@contextmanager
def blaming_damage(path: Path) -> Iterator[None]:
    """An error of the system's, such as a lost network drive, says nothing about the file."""
    try:
        yield
    except (OSError, *_UNREADABLE) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):  # a wild address
            raise InputError(f"cannot read '{path}': {error.strerror}") from None
        raise damaged(path, f"part of it cannot be read ({error})") from None


def seal_for(stream: io.FileIO, length: int) -> bytes:
    """The seal of the first `length` bytes, after which the stream is left."""
    checksum = stream.seek(0)
    for start in range(0, length, _BLOCK):
        checksum = zlib.crc32(stream.read(min(_BLOCK, length - start)), checksum)
    return b"%s%08x" % (_MARK, checksum)


def last_bytes(stream: io.FileIO) -> bytes:
    """The seal, if the file has one."""
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - _SEAL_BYTES))
    return stream.read(_SEAL_BYTES)


def check_seal(stream: io.FileIO, path: Path) -> bool:
    """Whether there is a seal. One that was itself overwritten is known by the room it takes."""
    seal, length = last_bytes(stream), stream.tell() - _SEAL_BYTES
    stream.seek(_END_ADDRESS)
    if not seal.startswith(_MARK) and not 0 < int.from_bytes(stream.read(8), "little") == length:
        return False
    if seal != seal_for(stream, length):
        raise damaged(path, "its bytes do not match their checksum")
    return True


def record_checksums(file: h5py.File, only_results: bool = False) -> None:
    """Draws are only ever added to, so their checksums go on from where they had got to."""
    before = _recorded(file)
    entries = {k: x for k, x in before.items() if only_results and not k.startswith("results")}
    for name, item in _contents(file, ["results"] if only_results else _groups(file)):
        growing = isinstance(item, h5py.Dataset) and item.maxshape[-1:] == (None,)
        entries[name] = _entry(item, *(before.get(name, ()) if growing else ()))
    write_json(file, CHECKSUMS, entries)


def forget_checksums(group: h5py.Group) -> None:
    """For a group whose draws are about to be replaced, and not added to."""
    file, prefix = group.file, f"{group.name[1:]}/"
    write_json(
        file, CHECKSUMS, {k: x for k, x in _recorded(file).items() if not k.startswith(prefix)}
    )


def check_contents(file: h5py.File, path: Path) -> None:
    """Format 1 has no checksums, and is only read through. A stored result may be deleted."""
    with blaming_damage(path):
        found = {}
        for name, item in _contents(file, _groups(file)):
            found[name] = _entry(item)
            if isinstance(item, h5py.Dataset):
                list(item.attrs)  # which readers need, to tell an axis from an array
            elif name.rpartition("@")[2] in _AS_JSON and isinstance(item, str):
                json.loads(item)
        recorded = read_json(file, CHECKSUMS) if file.attrs["format_version"] > 1 else {}
        for name, entry in recorded.items():
            if name in found and found[name] != entry:
                raise damaged(path, f"'{name}' does not match its checksum")
            result = "/".join(name.partition("@")[0].split("/")[:2])
            if name not in found and (result in file or not name.startswith("results/")):
                raise damaged(path, f"'{name}' is missing")


def _groups(file: h5py.File) -> Sequence[str]:
    """In a run of another kind, a group `prior` is the user's own."""
    return (*_GROUPS, "prior") if file.attrs["kind"] == "prior" else _GROUPS


def _recorded(file: h5py.File) -> dict[str, list[int]]:
    return read_json(file, CHECKSUMS) if CHECKSUMS in file.attrs else {}


def _contents(file: h5py.File, groups: Sequence[str]) -> Iterator[tuple[str, Any]]:
    """Each dataset as `group/name`, and the value of each group's attribute as `group@name`."""
    yield from ((f"@{name}", file.attrs[name]) for name in _ROOT_ATTRIBUTES)
    pending = [(name, file[name]) for name in groups if name in file]
    while pending:
        place, group = pending.pop()
        yield from ((f"{place}@{name}", value) for name, value in group.attrs.items())
        for name in group:
            if isinstance(item := group[name], h5py.Group):
                pending.append((f"{place}/{name}", item))
            else:
                yield f"{place}/{name}", item


def _entry(item: Any, checksum: int = 0, start: int = 0) -> list[int]:
    """The checksum of the values with the last axis slowest, and the length of that axis.

    `checksum` is that of the values before `start` on that axis.
    """
    if not isinstance(item, h5py.Dataset) or not item.shape:
        item = np.atleast_1d(np.asarray(item, dtype=object if isinstance(item, str) else None))
    elif item.chunks is None and item.nbytes <= 64 * _BLOCK:
        item = item[()]  # HDF5 reads the columns of a contiguous array very slowly
    *others, length = item.shape
    span = max(1, _BLOCK // max(1, 8 * int(np.prod(others))))
    for first in range(start, length, span):
        checksum = zlib.crc32(_as_bytes(item[..., first : first + span].T), checksum)
    return [checksum, length]


def _as_bytes(values: Any) -> bytes:
    if values.dtype != object:
        return values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()
    return b"".join((x if isinstance(x, bytes) else str(x).encode()) + b"\0" for x in values.flat)
