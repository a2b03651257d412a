"""What a replication's numbers depend on: its steps' command lines, specs, data and program."""

from __future__ import annotations

import hashlib
import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hybridrbc_cli import bundled
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.replication.recipe import Recipe
from hybridrbc_cli.spec.loading import resolved
from hybridrbc_cli.store.ledger import Claim, file_digest, step_file
from hybridrbc_cli.workflows.check import check
from hybridrbc_cli.workflows.command_lines import parameters
from hybridrbc_cli.workflows.loading import load_spec
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.pools.installations import examiner


@dataclass(frozen=True)
class SuppliedFile:
    """A file from `--data`. `authentic` is whether its numbers are the authors', if we can tell."""

    path: Path
    digest: str
    authentic: bool | None


@dataclass(frozen=True)
class ReplicationPlan:
    recipe: Recipe
    seed: int
    quick: bool
    supplied: Mapping[str, SuppliedFile]

    @property
    def settings(self) -> dict[str, str]:
        """In the words of a refusal to mix two replications in a folder."""
        data = {
            f"{name} data": f"a file with SHA-256 {self.supplied[name].digest[:16]}"
            if name in self.supplied
            else "bundled"
            for name in self.recipe.data
        }
        quick = "on" if self.quick else "off"
        return {"--seed": str(self.seed), "--quick": quick, **data}

    @property
    def authentic(self) -> list[str]:
        """The data sets that are known to be the authors' own."""
        return [name for name, file in self.supplied.items() if file.authentic]

    def command(self, name: str) -> str:
        return shlex.join(["hybridrbc", *self.words(name)])

    def words(self, name: str) -> list[str]:
        """A step's command line, but for the flags that do not change its numbers."""
        step = self.recipe.steps[name]
        words = [*step.run, *(step.quick if self.quick else ())]
        if step.data and step.data in self.supplied:
            words += ["--data", str(self.supplied[step.data].path)]
            words += [word for x in self.recipe.data[step.data].settings for word in ("--set", x)]
        return words + (["--seed", str(self.seed)] if "seed" in parameters(words[0]) else [])

    def claims(self) -> dict[str, Claim]:
        claims: dict[str, Claim] = {}
        digests = {str(file.path): file.digest for file in self.supplied.values()}
        program = examiner()()["digest"]  # two installs from git can share a version number
        examples = bundled.models() | bundled.specs()
        for name, step in self.recipe.steps.items():
            basis = [
                program,
                [digests.get(word, word) for word in self.words(name)],  # a data file may move
                [_spec_basis(examples[source]) for source in step.sources if source in examples],
                [claims[earlier].digest for earlier in self.recipe.needs(name)],
            ]
            digest = hashlib.sha256(json.dumps(basis).encode()).hexdigest()
            claims[name] = Claim(digest, [step_file(name), step_file(name, "txt"), *step.outputs])
        return claims


def _spec_basis(path: Path) -> dict[str, Any]:
    """A bundled spec in full, with its data file's contents in place of where it is installed."""
    spec = load_spec(path)
    document = resolved(spec)
    if spec.data and spec.data.file:
        document["data"]["file"] = file_digest(spec.data.file.path)
    return document


def recognise(recipe: Recipe, paths: Sequence[Path]) -> dict[str, SuppliedFile]:
    """Each file as the first of the paper's data sets for which `check` accepts it."""
    supplied: dict[str, SuppliedFile] = {}
    for path in paths:
        wanted, complaints = [name for name in recipe.data if name not in supplied], []
        if not wanted:
            raise InputError(f"'{path}' is one --data file more than this paper has")
        if not path.is_file():
            raise InputError(f"there is no file '{path}'")
        for name in wanted:
            spec = next(step for step in recipe.steps.values() if step.data == name).sources[0]
            try:
                settings = recipe.data[name].settings
                checked = check(spec, data=path, settings=settings, monitor=Monitor())
            except InputError as error:
                complaints.append(f"as the {name} data: {error.cause}")
                continue
            known = recipe.data[name].total
            total = np.nansum(list(checked.fields()["data"].values()))
            authentic = None if known is None else bool(abs(total - known) <= 1e-4)
            supplied[name] = SuppliedFile(path.resolve(), file_digest(path), authentic)
            break
        else:
            remedy = "\n".join(f"--data takes {recipe.data[name].authors}" for name in wanted)
            cause = f"'{path}' is not laid out as the authors' data"
            raise InputError(cause, None, remedy, "\n".join(complaints))
    return supplied
