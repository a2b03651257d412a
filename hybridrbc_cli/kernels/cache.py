"""Where compiled code is kept: a folder of the user's, never the install.

The folder's name covers the kernels' source, the compiler's version and the CPU, so an upgrade or
a home folder shared between machines cannot pick up the wrong code.
"""

from __future__ import annotations

import atexit
import functools
import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import llvmlite
import numba
import platformdirs
from llvmlite import binding
from numba.core.codegen import get_host_cpu_features

F = TypeVar("F", bound=Callable[..., Any])


def cpu() -> tuple[str, str]:
    """The name and features of the CPU that code is compiled for. numba's overrides apply."""
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    return (
        binding.get_host_cpu_name() if name is None else name,
        get_host_cpu_features() if features is None else features,
    )


@functools.cache
def _root() -> Path:
    """The first writable of $HYBRIDRBC_CACHE, the user's cache folder and a temporary one."""
    own = platformdirs.user_cache_dir("hybridrbc", appauthor=False)
    for root in map(Path, filter(None, (os.environ.get("HYBRIDRBC_CACHE"), own))):
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    root = Path(tempfile.mkdtemp(prefix="hybridrbc-"))
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


@functools.cache
def folder(module: str) -> Path:
    """The folder for a kernel module. numba alone would miss a change in a module it imports."""
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        if (name := pending.pop()) not in sources:
            sources[name] = Path(__file__).with_name(f"{name}.py").read_bytes()
            pending += re.findall(
                r"from hybridrbc_cli\.kernels\.(\w+) import", sources[name].decode()
            )
    versions = sys.version, numba.__version__, llvmlite.__version__
    digest = hashlib.sha256(repr((versions, cpu(), sorted(sources.items()))).encode())
    return _root() / f"{module}-{digest.hexdigest()[:20]}"


def is_cold(module: str) -> bool:
    """Whether a kernel module has yet to be compiled on this machine."""
    return not any(folder(module).rglob("*.nbi"))


@contextmanager
def _numba_caches_here(function: Callable[..., Any]) -> Iterator[None]:
    """numba reads this setting when a function is decorated, so other code keeps its own."""
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder(function.__module__.rpartition(".")[2]))
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    with _numba_caches_here(function):
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)


def inner(function: F) -> F:
    """Compile a function that only kernels call. It cannot allocate."""
    return numba.njit(
        no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy", _nrt=False
    )(function)


def callback(function: Callable[..., None], signature: Any) -> Any:
    """Compile a function that kernels call by its address, so that each need not embed a copy."""
    with _numba_caches_here(function):
        return numba.cfunc(signature, cache=True, error_model="numpy")(function)


def cached_bytes(module: str, key: str, make: Callable[[], bytes]) -> bytes:
    """The result of `make`, kept on disk under a checksum so that a damaged file is remade."""
    path = folder(module) / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.o"
    try:
        stored = path.read_bytes()
    except OSError:
        stored = b""
    if stored[:32] == hashlib.sha256(stored[32:]).digest():
        return stored[32:]
    content = make()
    try:
        path.parent.mkdir(exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(hashlib.sha256(content).digest() + content)
        Path(file.name).replace(path)
    except OSError:
        pass  # a full disk costs only a recompilation next time
    return content
