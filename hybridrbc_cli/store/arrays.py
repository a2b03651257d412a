"""Labelled arrays in HDF5 groups, laid out as netCDF so that xarray and ArviZ open them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.results.labelled import Labelled

_RESERVED = ("chain", "draw", "time")


def safe_name(name: str) -> str:
    """A user's name as one HDF5 link: percent-encoded where it would be a path or an axis."""
    encoded = name.replace("%", "%25").replace("/", "%2F")
    if encoded in _RESERVED or encoded.startswith((".", "_")):
        return f"%{ord(encoded[0]):02X}{encoded[1:]}"
    return encoded


def new_group(parent: h5py.Group, name: str) -> h5py.Group:
    """An empty group, in place of any of that name."""
    if name in parent:
        del parent[name]
    return parent.create_group(name, track_order=True)


def add_scale(group: h5py.Group, axis: str, ticks: Any, **options: Any) -> h5py.Dataset:
    ticks = np.asarray(ticks)
    if ticks.dtype.kind in "UO":
        ticks = np.array([str(tick) for tick in ticks], dtype=h5py.string_dtype())
    scale = group.create_dataset(axis, data=ticks, **options)
    scale.make_scale(axis)
    return scale


def write_labelled(group: h5py.Group, content: Labelled) -> None:
    for name, (axes, values) in content.arrays.items():
        values = np.asarray(values)
        dataset = group.create_dataset(
            name, data=values.astype("i1") if values.dtype == bool else values
        )
        for position, axis in enumerate(axes):
            if axis not in group:
                add_scale(group, axis, content.labels.get(axis, range(values.shape[position])))
            dataset.dims[position].attach_scale(group[axis])


def write_plain(group: h5py.Group, arrays: Mapping[str, Any]) -> None:
    """Arrays whose axes have no meaning to a reader."""
    axes = {name: [f"{name}_{i}" for i in range(np.ndim(x))] for name, x in arrays.items()}
    write_labelled(group, Labelled({name: (axes[name], x) for name, x in arrays.items()}))


def rewrite_plain(parent: h5py.Group, name: str, arrays: Mapping[str, Any]) -> h5py.Group:
    """`write_plain` to the group of that name, in the room that it has if the arrays still fit."""
    group, wanted = parent.get(name), {key: np.asarray(x) for key, x in arrays.items()}
    held = {key: x for key, x in (group or {}).items() if not x.is_scale}
    if not held or _forms(held) != _forms(wanted):
        group = new_group(parent, name)
        write_plain(group, wanted)
        return group
    for key, values in wanted.items():
        held[key][...] = values
    return group


def _forms(arrays: Mapping[str, Any]) -> dict[str, Any]:
    return {name: (x.shape, "i1" if x.dtype == bool else x.dtype) for name, x in arrays.items()}


def read_plain(group: h5py.Group) -> dict[str, Any]:
    return {name: dataset[()] for name, dataset in group.items() if not dataset.is_scale}


def write_json(group: h5py.Group, name: str, value: Any) -> None:
    """An attribute that is there is overwritten, since HDF5 never reclaims a deleted one's text."""
    group.attrs.modify(name, json.dumps(value))


def numbers(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Stored fields that are all numbers, with null as NaN and "inf" as infinity."""
    return {k: x if isinstance(x, int) else float(np.float64(x)) for k, x in fields.items()}


def stored_floats(values: Any) -> Floats:
    """JSON's null is NaN, its "inf" is infinity, and a mapping is a row of its values."""
    if isinstance(values, Mapping):
        return np.array([stored_floats(value) for value in values.values()])
    return np.array(values, dtype=float)


def read_json(group: h5py.Group, name: str) -> Any:
    return json.loads(group.attrs[name])
