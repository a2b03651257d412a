"""The files that MATLAB code may read. It can write none.

It may read any regular file within the model's folder or a path that the user gives. Elsewhere it
may read code and data, by their extensions, at a path that the code spells out. A link must lead to
a place that may be read itself.
"""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from hybridrbc_cli.formats.grid import MAX_BYTES
from hybridrbc_cli.formats.text import read_bytes
from hybridrbc_cli.matlab import tree
from hybridrbc_cli.matlab.errors import LimitError, MatlabError, UnsupportedError
from hybridrbc_cli.matlab.limits import MAX_MEMORY, spend
from hybridrbc_cli.matlab.values import Struct, Unknown, as_text, is_text, needed
from hybridrbc_cli.problems import InputError, printable

SUFFIXES = (".m", ".mat", ".txt", ".csv", ".tsv", ".dat", ".prn", ".asc", ".xls", ".xlsx")

_DEVICE = re.compile(r"(?i)(?:^|/)(?:con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$) *(?:[.:/]|$)")
_MAX_NAME = 1000


class Sandbox:
    """`read` has each file that was read, and `written` what the code would have written.

    `doubt` is set once skipped code may have written some file.
    """

    def __init__(self, folder: Path, paths: Iterable[Path], files: Mapping[str, bytes] | None):
        self.folder = self.current = _normal(folder)
        self.search_path = [_normal(path) for path in paths]
        self.read: dict[Path, bytes] = {}
        self.written: dict[Path, Struct | Unknown] = {}
        self.doubt: Unknown | None = None
        self.scripts: dict[Path, tree.Script] = {}
        self.sources: list[Any] = []  # code whose text has not been gathered into `_spelt` yet
        self._spelt: set[str] = set()
        self._roots = [self.folder, *self.search_path]
        self._named_folders: set[Path] = set()
        self._listings: dict[Path, dict[str, str]] = {}
        self._functions: dict[str, Path | None] = {}
        given = {_normal(self.folder / name): content for name, content in (files or {}).items()}
        self._given = None if files is None else given

    def locate(self, name: str) -> Path:
        """The path that a name stands for, which need not exist."""
        spend(10)
        slashed = name.replace("\\", "/")
        is_remote = slashed.startswith(("//", "/??/")) or "://" in slashed
        if len(name) > _MAX_NAME or not name.isprintable() or _DEVICE.search(slashed):
            raise self._refusal(name, "is not the name of an ordinary file")
        if is_remote and not self._is_inside(_normal(Path(slashed))):
            raise self._refusal(name, "is on a network")
        return _normal(self.current / slashed)

    def find(self, name: str, suffixes: Iterable[str] = ("",)) -> Path | None:
        """The file of this name, in the current folder or else along the search path."""
        self.locate(name)
        for suffix in suffixes:
            for folder in (self.current, *self.search_path):
                path = _normal(folder / (name.replace("\\", "/") + suffix))
                if path in self.written:
                    return path
                if not self._may_look(path, name):
                    if suffix and Path(name).suffix:
                        continue
                    raise self._refusal(name, "is outside the model's folder")
                if (stored := self._as_stored(path)) and self._is_file(stored):
                    return stored
        return None

    def require(self, name: str, suffixes: Iterable[str] = ("",)) -> Path:
        if self.doubt:
            raise needed(self.doubt, f"whether '{printable(name[:200])}' has been overwritten")
        if not (path := self.find(name, suffixes)):
            remedy = "Put it beside the model, or name its folder with `addpath`."
            raise MatlabError(f"there is no file '{printable(name)}'", remedy=remedy)
        return path

    def function_file(self, name: str) -> Path | None:
        if name not in self._functions:
            file = f"{name}.m"
            folders = (self.current / "private", self.current, *self.search_path)
            spend(len(folders))
            found = (folder / file for folder in folders if file in self._listing(folder))
            self._functions[name] = next(filter(self._is_file, found), None)
        return self._functions[name]

    def content(self, path: Path) -> bytes:
        """That of a file that `find` or `function_file` gave."""
        if path in self.written:
            cause = f"'{path.name}' is read after the code has written it, and no file is written"
            raise UnsupportedError(cause, remedy="Run this part in MATLAB or Octave beforehand.")
        if path not in self.read:
            self.read[path] = self._given[path] if self._given is not None else self._fetch(path)
            if sum(map(len, self.read.values())) > MAX_MEMORY:
                raise LimitError(f"the files read pass the limit of {MAX_MEMORY >> 20} MB in all")
        spend(100 + len(self.read[path]) // 1000)
        return self.read[path]

    def open_folder(self, name: str) -> Path | None:
        """A folder that `cd` or `addpath` names, if it exists."""
        path = self.locate(name)
        if not (self._is_inside(path) or path in self._named_folders or self._is_spelt(name)):
            raise self._refusal(name, "is outside the model's folder")
        if not (stored := self._as_stored(path)) or not self.is_folder(stored):
            return None
        if not self._is_inside(stored):
            self._named_folders.add(stored)
        return stored

    def set_folders(self, current: Path, search_path: list[Path]) -> None:
        self.current, self.search_path = current, list(dict.fromkeys(search_path))
        self._functions.clear()

    def subfolders(self, folder: Path) -> list[Path]:
        """Those within the model's folder, at any depth, but for links."""
        found = [folder]
        for parent in found:
            children = [parent / name for name in sorted(set(self._listing(parent).values()))]
            spend(5 * len(children))
            plain = (x for x in children if x.name[0] not in ".@+" and not x.is_symlink())
            found += [x for x in plain if self._is_inside(x) and self.is_folder(x)]
        return found

    def is_folder(self, path: Path) -> bool:
        if self._given is not None:
            return path == self.folder or any(path in file.parents for file in self._given)
        return stat.S_ISDIR(_mode(path))

    def _is_file(self, path: Path) -> bool:
        return path in self._given if self._given is not None else stat.S_ISREG(_mode(path))

    def _fetch(self, path: Path) -> bytes:
        real = path.resolve()
        is_named = real.parent == path.parent.resolve() and not self._is_inside(path)
        if not any(real.is_relative_to(root.resolve()) for root in self._roots) and not (
            is_named and real.suffix.lower() in SUFFIXES
        ):
            raise self._refusal(path.name, "is a link to a place outside the model's folder")
        try:
            return read_bytes(real, MAX_BYTES)
        except InputError as error:
            raise UnsupportedError(error.cause) from None

    def _is_inside(self, path: Path) -> bool:
        return any(path.is_relative_to(root) for root in self._roots)

    def _may_look(self, path: Path, name: str) -> bool:
        if self._is_inside(path):
            return True
        if path.suffix.lower() not in SUFFIXES:
            return False
        folder = name.replace("\\", "/").rpartition("/")[0]
        return path.parent in self._named_folders or self._is_spelt(name) or self._is_spelt(folder)

    def _is_spelt(self, name: str) -> bool:
        """Whether the code has the path in quotes, whole or as the parts that `fullfile` joins."""
        while self.sources:
            constants = (x for x in tree.walk(self.sources.pop()) if isinstance(x, tree.Constant))
            self._spelt.update(_plain(as_text(x.value)) for x in constants if is_text(x.value))
        path = _plain(name).removeprefix(_plain(str(self.current)) + "/")
        return bool(path) and (path in self._spelt or self._spelt.issuperset(path.split("/")))

    def _listing(self, folder: Path) -> dict[str, str]:
        """The names in a folder, each under itself and in lower case with a '/' in front."""
        if folder not in self._listings:
            try:
                names = self._names_in(folder)
            except (OSError, ValueError):
                names = []
            spend(20 + len(names) // 5)
            self._listings[folder] = {f"/{n.lower()}": n for n in names} | {n: n for n in names}
        return self._listings[folder]

    def _names_in(self, folder: Path) -> list[str]:
        if self._given is None:
            return sorted(path.name for path in folder.iterdir())
        inside = (file for file in self._given if folder in file.parents)
        return [file.relative_to(folder).parts[0] for file in inside]

    def _as_stored(self, path: Path) -> Path | None:
        """The path in the case that it has on disk, since many files are written on Windows."""
        if path == path.parent or self.folder.is_relative_to(path):
            return path
        if not (parent := self._as_stored(path.parent)):
            return None
        names = self._listing(parent)
        name = names.get(path.name) or names.get(f"/{path.name.lower()}")
        return parent / name if name else None

    def _refusal(self, name: str, reason: str) -> UnsupportedError:
        return UnsupportedError(
            f"'{printable(name[:200])}' {reason}, so MATLAB code may not read it",
            remedy="Copy it into the model's folder.",
        )


def _normal(path: Path) -> Path:
    """Absolute and without '..', by the text alone."""
    return Path(os.path.normpath(path.absolute()))


def _mode(path: Path) -> int:
    try:
        return path.stat().st_mode
    except (OSError, ValueError):
        return 0


def _plain(name: str) -> str:
    return name.replace("\\", "/").strip("/")
