"""The record that a replication keeps in its folder, by which it resumes and never mixes runs."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from hybridrbc_cli.problems import InputError, listing
from hybridrbc_cli.spec.styling import files_named
from hybridrbc_cli.store.files import cannot_write, receive
from hybridrbc_cli.store.resuming import setting_differences

LEDGER = "steps/ledger.json"

_REMEDY = "Use another folder, or add --force to start again in this one."


@dataclass(frozen=True)
class Claim:
    """The files that a step writes, and a digest of everything that they depend on."""

    digest: str
    files: Sequence[str]


class _Entry(BaseModel):
    """`exit_status` is None from the step's start until its files are complete.

    `result` is then the digest of its JSON, from which figures are read.
    """

    digest: str
    files: list[str] = []
    result: str = ""
    exit_status: int | None = None

    def is_intact(self, folder: Path, step: str) -> bool:
        path = folder / step_file(step)
        return path.is_file() and self.result == file_digest(path)


class _Record(BaseModel):
    replication: str
    settings: dict[str, str]
    steps: dict[str, _Entry] = {}
    documents: list[str] = []


def step_file(step: str, suffix: str = "json") -> str:
    return f"steps/{step}.{suffix}"


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def kept_json(path: Path) -> dict[str, Any] | None:
    """None if the file has been damaged, so that its step runs again."""
    try:
        result = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return result if isinstance(result, dict) else None


class Ledger:
    """Opening it refuses a folder that holds other work, or with `force` clears that work away.

    `documents` are the files that are written from the steps' results. They are removed, so that
    none can outlive the results that it describes. With `redo`, a step whose basis has changed
    loses its files and runs again, where otherwise the folder is refused.
    """

    def __init__(
        self,
        folder: Path,
        replication: str,
        settings: Mapping[str, str],
        claims: Mapping[str, Claim],
        documents: Sequence[str],
        force: bool,
        redo: bool,
    ) -> None:
        self._folder, self._claims = folder, claims
        self._record = _Record(replication=replication, settings=dict(settings))
        old = self._read(force)
        if old and old.replication != replication:
            cause = f"'{folder}' holds the replication {old.replication}"
            raise InputError(cause, None, "Use another folder.")
        entries = old.steps if old else {}
        changed = [n for n in claims if n in entries and entries[n].digest != claims[n].digest]
        if old and not force:
            self._refuse_changes(old, [] if redo else changed)
        due = [name for name in claims if force or name in changed or name not in entries]
        earlier = old.documents if old else []
        fresh = [file for file in documents if file not in earlier]
        wanted = self._found([*(file for name in due for file in claims[name].files), *fresh])
        # A step that has left the recipe keeps its files, until another wants their place.
        written = {name: self._found(entry.files) for name, entry in entries.items()}
        outdated = [n for n in entries if n in due or not set(written[n]).isdisjoint(wanted)]
        ours = [path for name in outdated for path in written[name]]
        strays = [path for path in wanted if path not in ours]
        if strays and not force:
            cause = f"'{folder}' has files that this replication did not write"
            raise InputError(cause, None, _REMEDY, listing(x.relative_to(folder) for x in strays))
        self._record.steps = {n: x for n, x in entries.items() if not (force or n in outdated)}
        self._record.documents = list(documents)
        self._remove([*self._found(earlier), *ours, *strays])
        self._save()

    def finished(self, step: str) -> int | None:
        """The exit status of a step that need not run again."""
        entry = self._record.steps.get(step)
        whole = all(self._found([file]) for file in self._claims[step].files)
        if entry and whole and entry.is_intact(self._folder, step):
            return entry.exit_status
        return None

    def begin(self, steps: Iterable[str]) -> None:
        """Record that these are unfinished: a step that is about to run, and what rests on it."""
        for step in steps:
            claim = self._claims[step]
            self._record.steps[step] = _Entry(digest=claim.digest, files=list(claim.files))
        self._save()

    def end(self, step: str, exit_status: int) -> None:
        self._record.steps[step].exit_status = exit_status
        self._record.steps[step].result = file_digest(self._folder / step_file(step))
        self._save()

    def _save(self) -> None:
        receive(self._folder / LEDGER, self._record.model_dump_json(indent=1).encode())

    def _read(self, force: bool) -> _Record | None:
        path = self._folder / LEDGER
        try:
            return _Record.model_validate_json(path.read_bytes()) if path.exists() else None
        except (OSError, ValidationError):
            if force:
                return None
            raise InputError(f"cannot read the record '{path}'", None, _REMEDY) from None

    def _refuse_changes(self, old: _Record, changed: Sequence[str]) -> None:
        if changes := setting_differences(old.settings, self._record.settings):
            cause = f"'{self._folder}' holds this replication with other settings"
            raise InputError(cause, None, _REMEDY, "\n".join(changes))
        if changed:
            cause = f"'{self._folder}' holds steps from another version of hybridrbc or its specs"
            raise InputError(cause, None, _REMEDY, listing(changed))

    def _found(self, files: Iterable[str]) -> list[Path]:
        """Those that exist within the folder. A name may be of a series."""
        inside = (file for file in map(Path, files) if not (file.anchor or ".." in file.parts))
        paths = [path for file in inside for path in files_named(self._folder / file)]
        return [path for path in paths if path.is_file()]

    def _remove(self, paths: Sequence[Path]) -> None:
        for path in paths:
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise cannot_write(path, error) from None
