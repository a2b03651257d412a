"""What a replication's numbers depend on: its steps' command lines, specs, data and program."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hybridrbc_cli import bundled
from hybridrbc_cli.formats.text import is_hdf5
from hybridrbc_cli.problems import DYNARE_SUFFIXES, InputError, UserError, near_miss
from hybridrbc_cli.replication.recipe import Recipe
from hybridrbc_cli.replication.steps import file_names, input_places
from hybridrbc_cli.series.reader import read_table
from hybridrbc_cli.spec.data import DataFile
from hybridrbc_cli.spec.loading import resolved
from hybridrbc_cli.spec.outputs import diverting_notes
from hybridrbc_cli.store.ledger import Claim, file_digest, step_file
from hybridrbc_cli.workflows.batch_jobs import grid_points
from hybridrbc_cli.workflows.check import check
from hybridrbc_cli.workflows.command_lines import parameters, read_line
from hybridrbc_cli.workflows.loading import load_spec
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.pools.installations import examiner

_SPEC_SUFFIXES = (".yaml", ".yml", *DYNARE_SUFFIXES)


@dataclass(frozen=True)
class SuppliedFile:
    """A file from `--data`. `authentic` is whether its numbers are the authors', if we can tell."""

    path: Path
    digest: str
    authentic: bool | None


@dataclass(frozen=True)
class ReplicationPlan:
    """Steps run in the output `folder`. `home` is the recipe's own. Both paths are resolved."""

    recipe: Recipe
    seed: int
    quick: bool
    supplied: Mapping[str, SuppliedFile]
    folder: Path
    home: Path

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
        words = self._as_written(name)
        inputs = list(self._inputs(words))
        for place, file in inputs:
            before, _, after = words[place].rpartition(file)
            words[place] = before + self._from_folder(self.home / file) + after
        known, step = parameters(words[0]), self.recipe.steps[name]
        if "no_store" in known and any(is_hdf5(self.home / file) for _, file in inputs):
            words += ["--no-store"]
        if step.data and step.data in self.supplied:
            words += ["--data", str(self.supplied[step.data].path)]
            words += [word for x in self.recipe.data[step.data].settings for word in ("--set", x)]
        is_random = "seed" in known and (step.command != "forecast" or "--evaluate" in words)
        if self.seed and is_random and "--seed" not in words:  # else a spec's own seed holds
            words += ["--seed", str(self.seed)]
        return words

    def claims(self) -> dict[str, Claim]:
        claims: dict[str, Claim] = {}
        program = examiner()()["digest"]  # two installs from git can share a version number
        for name, step in self.recipe.steps.items():
            words, supplied = self._as_written(name), self.supplied.get(step.data or "")
            with contextlib.chdir(self.folder), diverting_notes(lambda _: None):
                specs = list(self._specs(name))
            basis = [
                [program, self.seed, words, specs],
                [file_digest(self.home / file) for _, file in self._inputs(words)],
                supplied and [supplied.digest, self.recipe.data[step.data or ""].settings],
                [claims[earlier].digest for earlier in self.recipe.needs(name)],
            ]
            digest = hashlib.sha256(json.dumps(basis).encode()).hexdigest()
            files = [step_file(name), step_file(name, "txt"), *self._files(name)]
            claims[name] = Claim(digest, files)
        return claims

    def _files(self, name: str) -> list[str]:
        """A batch's are named one by one, since its folder may hold the user's own files too."""
        step = self.recipe.steps[name]
        if step.command != "batch":
            return step.outputs
        given, points = read_line(self.words(name)).arguments, []
        with contextlib.suppress(UserError):  # which the step reports, having written nothing
            points = grid_points(given["sources"], given.get("grid", ()), given.get("seeds"))
        folder = Path(given["output"])
        own = [folder / "summary.csv", *(folder / f"{point.name}.h5" for point in points)]
        return [*(x for x in step.outputs if Path(x) != folder), *(x.as_posix() for x in own)]

    def _as_written(self, name: str) -> list[str]:
        step = self.recipe.steps[name]
        return [*step.run, *(step.quick if self.quick else ())]

    def _inputs(self, words: list[str]) -> Iterator[tuple[int, str]]:
        """Each file beside the recipe that a command line names, and the word that names it."""
        for place in input_places(words):
            for file in file_names(words[place]):
                if Path(file).suffix and _is_input(self.recipe, self.home, file):
                    yield place, file

    def _from_folder(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path.parent.resolve() / path.name, self.folder)).as_posix()
        except ValueError:  # on another drive
            return str(path)

    def _specs(self, name: str) -> Iterator[str]:
        """In full, each spec that a step names: as it is, and as the step's flags change it."""
        words, examples = self.words(name), bundled.models() | bundled.specs()
        arguments = read_line(words).arguments
        changes = arguments.get("settings", ()), arguments.get("data")
        for source in (x for place in input_places(words) for x in file_names(words[place])):
            is_spec = source in examples or source.lower().endswith(_SPEC_SUFFIXES)
            if is_spec and not _is_written(self.recipe, source):
                yield _spec_basis(source)
                yield from [_spec_basis(source, *changes)] if any(changes) else ()


def verify_steps(recipe: Recipe) -> None:
    """Refuse a faulty command line, or a spec that is not there, before any step has run."""
    examples, home = bundled.models() | bundled.specs(), recipe.path.parent
    for name, step in recipe.steps.items():
        where = recipe.where("steps", name, "run")
        try:
            line = read_line(step.run)
            read_line([*step.run, *step.quick])
        except InputError as error:
            raise InputError(f"in the step {name}, {error.cause}", where, error.remedy) from None
        for source in line.sources:
            if _is_input(recipe, home, source):
                _verify_spec(home, source, line.arguments)
            elif not (source in examples or _is_written(recipe, source)):
                written = [file for other in recipe.steps.values() for file in other.outputs]
                known = [*written, *(path.name for path in home.glob("*.*")), *examples]
                cause = f"'{source}' is not a file, a bundled example or an earlier step's output"
                remedy = near_miss(source, known) or "Paths are relative to the recipe."
                raise InputError(cause, where, remedy)


def _verify_spec(home: Path, source: str, arguments: Mapping[str, Any]) -> None:
    """So that a slip in it does not cost the results of an earlier run. Flags may complete it."""
    if not source.lower().endswith(_SPEC_SUFFIXES) or "grid" in arguments:
        return
    with diverting_notes(lambda _: None):
        try:
            load_spec(home / source)
        except UserError as error:
            with contextlib.suppress(UserError), contextlib.chdir(home):
                load_spec(source, arguments.get("settings", ()), arguments.get("data"))
                return
            raise error


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises on a name that is too long)


def _is_written(recipe: Recipe, file: str) -> bool:
    return any(step.writes(file) for step in recipe.steps.values())


def _is_input(recipe: Recipe, home: Path, file: str) -> bool:
    return not _is_written(recipe, file) and _is_file(home / file)


def _spec_basis(source: str, settings: Sequence[str] = (), data: Path | None = None) -> str:
    """With its data files' contents in place of their paths. A faulty spec gives its fault."""
    try:
        spec = load_spec(source, settings, data)
    except UserError as error:
        return error.cause
    text = json.dumps(resolved(spec))
    for file in spec.data.sources() if spec.data else ():
        text = text.replace(json.dumps(str(file.file.path)), _data_basis(file))
    return text


def _data_basis(source: DataFile) -> str:
    """A script may read other files, so it is known by the numbers that it gives too."""
    path = source.file.path
    basis = file_digest(path) if _is_file(path) else "absent"
    with contextlib.suppress(UserError):
        for column in read_table(source, None).columns if path.suffix == ".m" else ():
            basis += hashlib.sha256(column.values.tobytes()).hexdigest()
    return basis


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
            step = next((step for step in recipe.steps.values() if step.data == name), None)
            if step is None:
                raise InputError(f"no step has `data: {name}`", recipe.where("data", name))
            source = read_line(step.run).sources[0]
            spec = str(own) if _is_file(own := recipe.path.parent / source) else source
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
