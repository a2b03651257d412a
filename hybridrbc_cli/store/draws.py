"""Draws in the results file: the groups `posterior` and `sample_stats`, or else `prior`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.store.arrays import add_scale, new_group, read_json, safe_name, write_json
from hybridrbc_cli.store.checksums import forget_checksums
from hybridrbc_cli.store.opening import reading

STATISTICS = ("lp", "total_log_likelihood")
_CHUNK_VALUES = 1024


def _title(file: h5py.File) -> str:
    return "prior" if file.attrs["kind"] == "prior" else "posterior"


def _columns(file: h5py.File, names: Sequence[str]) -> dict[str, Sequence[str]]:
    """By group. Draws from the prior have no statistics."""
    title, columns = _title(file), [safe_name(name) for name in names]
    return {title: columns} if title == "prior" else {title: columns, "sample_stats": STATISTICS}


def _chunk(chains: int) -> tuple[int, int]:
    return chains, max(1, _CHUNK_VALUES // chains)


def start_draws(file: h5py.File, names: Sequence[str], chains: int) -> None:
    """The groups, with no draws yet."""
    for title, columns in _columns(file, names).items():
        group = new_group(file, title)
        chain = add_scale(group, "chain", np.arange(chains))
        draw = add_scale(group, "draw", np.arange(0), maxshape=(None,), chunks=(256,))
        for column in columns:
            dataset = group.create_dataset(
                column, (chains, 0), float, maxshape=(chains, None), chunks=_chunk(chains)
            )
            dataset.dims[0].attach_scale(chain)
            dataset.dims[1].attach_scale(draw)
    write_json(file[_title(file)], "names", list(names))


def room_for(block: Floats) -> int:
    """An upper bound on the bytes that `put_draws` adds."""
    chains, _, columns = block.shape
    return int(1.2 * block.nbytes) + (columns + 2) * (8 * int(np.prod(_chunk(chains))) + 8192)


def put_draws(file: h5py.File, first: int, block: Floats) -> None:
    """Make `block`, chain x draw x (parameters, statistics), the draws from number `first` on."""
    stop, columns = first + block.shape[1], iter(np.moveaxis(block, 2, 0))
    for title, names in _columns(file, read_json(file[_title(file)], "names")).items():
        group = file[title]
        if first < len(group["draw"]):
            forget_checksums(group)
        group["draw"].resize((stop,))
        group["draw"][first:] = np.arange(first, stop)
        for name in names:
            group[name].resize(stop, axis=1)
            group[name][:, first:] = next(columns)


class StoredDraws:
    """Reads draws a parameter or a selection at a time, so that memory stays small."""

    def __init__(self, file: h5py.File) -> None:
        self._file, self._group = file, file[_title(file)]
        self.names: list[str] = read_json(self._group, "names")
        self.chains, self.length = self._group[safe_name(self.names[0])].shape

    def series(self, name: str, stride: int = 1) -> Floats:
        """Chain x draw, for a parameter."""
        return self._strided(self._group[safe_name(name)], stride)

    def log_densities(self, stride: int = 1) -> tuple[Floats, Floats]:
        """Chain x draw: the log prior of the values, and the log likelihood."""
        both, likelihood = (
            self._strided(self._file["sample_stats"][x], stride) for x in STATISTICS
        )
        return both - likelihood, likelihood

    def stride_for(self, most: int) -> int:
        """The thinning that leaves at most `most` draws in all, or one from each chain."""
        return max(1, -(-self.length // max(1, most // self.chains)))

    def thinned(self, most: int) -> Floats:
        """Chain x draw x parameter, evenly thinned by `stride_for(most)`."""
        return np.stack([self.series(name, self.stride_for(most)) for name in self.names], axis=2)

    def selection(self, count: int) -> Floats:
        """Draw x parameter: `count` draws spread over all chains, or all if there are no more."""
        pooled = self.thinned(2 * count + self.chains).reshape(-1, len(self.names))
        return pooled[np.linspace(0, len(pooled) - 1, min(count, len(pooled))).astype(int)]

    def _strided(self, dataset: h5py.Dataset, stride: int) -> Floats:
        span = stride * max(1, (1 << 18) // (stride * self.chains))
        parts = [
            dataset[:, first : first + span - stride + 1][:, ::stride].copy()
            for first in range(0, self.length, span)
        ]
        return np.hstack(parts) if parts else np.empty((self.chains, 0))


@contextmanager
def stored_draws(path: Path) -> Iterator[StoredDraws]:
    with reading(path) as file:
        yield StoredDraws(file)
