"""The variables of a .mat file, with their classes and shapes.

`unpack` runs this in its child process, so it imports nothing from the package. Each value is
described as [class, shape, content], with the elements in column order.
"""

from __future__ import annotations

import io
import warnings
from typing import Any

OTHER = "other"  # the class of what is not read, such as a table. Its content describes it.

Described = list[Any]


class _Describer:
    def __init__(self, cells: int) -> None:
        self.cells = cells

    def spend(self, cells: int) -> None:
        self.cells -= max(cells, 1)
        if self.cells < 0:
            raise MemoryError

    def plain(self, array: Any, kind: str) -> Described:
        self.spend(array.size)
        flat = array.ravel(order="F")
        if kind == "char":
            return [kind, array.shape, "".join(c or "\0" for c in flat.tolist())]
        if array.dtype.kind == "c":
            return ["complex", array.shape, [flat.real.tolist(), flat.imag.tolist()]]
        if kind in ("double", "single", "logical"):
            return ["logical" if kind == "logical" else "double", array.shape, flat.tolist()]
        return [OTHER, [1, 1], f"a value of class {kind}"]

    def level5(self, value: Any) -> Described:
        import numpy as np

        if hasattr(value, "toarray"):
            self.spend(value.shape[0] * value.shape[1])
            value = value.toarray()
        if type(value) is not np.ndarray:
            return [OTHER, [1, 1], "an object or a function handle"]
        if not (value.dtype.names or value.dtype.kind == "O"):
            kinds = {"U": "char", "b": "logical", "f": "double", "c": "double"}
            return self.plain(value, kinds.get(value.dtype.kind, value.dtype.name))
        self.spend(value.size)
        flat, names = value.ravel(order="F"), value.dtype.names or ()
        if names or any(item is None for item in flat):  # a struct with no fields holds None
            records = [[self.level5(item[name]) for name in names] for item in flat]
            return ["struct", value.shape, [names, records]]
        return ["cell", value.shape, [self.level5(item) for item in flat]]

    def hdf5(self, item: Any) -> Described:
        import h5py
        import numpy as np

        kind = bytes(item.attrs.get("MATLAB_class", b"")).decode()
        if isinstance(item, h5py.Group) and kind == "struct":
            fields = self.members(item)
            if all("MATLAB_class" in item[name].attrs for name in fields):  # else it is an array
                return ["struct", [1, 1], [list(fields), [list(fields.values())]]]
        if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
            return [OTHER, [1, 1], "a struct array, an object or a sparse matrix in version 7.3"]
        self.spend(item.size)
        is_empty = item.attrs.get("MATLAB_empty")
        array: Any = np.zeros([int(n) for n in item[()]]) if is_empty else item[()].T
        if kind == "cell":
            items = [self.hdf5(item.file[link]) for link in array.ravel(order="F")]
            return [kind, array.shape, items]
        if array.dtype.names:
            array = array["real"] + 1j * array["imag"]
        return self.plain(array.astype("u4").view("U1") if kind == "char" else array, kind)

    def members(self, group: Any) -> dict[str, Described]:
        import h5py

        own = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
        return {name: self.hdf5(group[name]) for name in own if not name.startswith("#")}


def describe(content: bytes, most_cells: int) -> dict[str, Described]:
    describer = _Describer(most_cells)
    if content.startswith(b"MATLAB 7.3"):
        import h5py

        with h5py.File(io.BytesIO(content), "r") as file:
            return describer.members(file)
    from scipy.io import loadmat

    # SciPy's `mat_dtype` gives each array its MATLAB class, but drops imaginary parts.
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        found = loadmat(io.BytesIO(content), mat_dtype=True, chars_as_strings=False)
    if any(warning.category.__name__ == "ComplexWarning" for warning in raised):
        found = _with_complex(found, loadmat(io.BytesIO(content), chars_as_strings=False))
    return {name: describer.level5(x) for name, x in found.items() if not name.startswith("__")}


def _with_complex(classed: Any, stored: Any) -> Any:
    """The first reading of a file, with the complex arrays of the second."""
    if isinstance(stored, dict):
        return {name: _with_complex(classed[name], stored[name]) for name in stored}
    dtype = getattr(stored, "dtype", None)
    if dtype is None or not hasattr(stored, "flat"):
        return stored
    for name in dtype.names or ():
        _with_complex(classed[name], stored[name])
    if dtype.kind == "O":
        import numpy as np

        for at in np.ndindex(stored.shape):
            classed[at] = _with_complex(classed[at], stored[at])
    return stored if dtype.kind == "c" else classed
