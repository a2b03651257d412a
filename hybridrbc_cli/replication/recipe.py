"""A recipe: the commands that make a paper's results, and any figures that were published."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from pydantic import PrivateAttr, ValidationError

from hybridrbc_cli import bundled
from hybridrbc_cli.problems import InputError, Location, near_miss, suggest
from hybridrbc_cli.replication.exhibits import Exhibit, Reason, Wording
from hybridrbc_cli.replication.steps import Step
from hybridrbc_cli.spec.complaints import explained
from hybridrbc_cli.spec.document import read_document
from hybridrbc_cli.spec.fields import Count, Section, short_for

FOLDER = bundled.ROOT / "specs" / "replications"
SUMMARIES = ("summary.md", "summary.json", "summary.tex")


class DataSet(Section):
    """Data that `--data` may replace with the authors' own file."""

    bundled: str
    """What the recipe's own data are, in a sentence."""

    authors: str
    """What `--data` takes, as the end of a sentence."""

    settings: list[str] = []
    """Each NAME=VALUE that the steps' specs need, as with `--set`, to read the authors' file."""

    total: float | None = None
    """The sum of all the series that `check` then shows, by which that file is recognised."""


class Recipe(Section):
    """The commands that make a paper's results, for `replicate`."""

    title: Wording = ""
    """A short title. Default: the file's name."""

    paper: str = ""
    """The paper's citation, as a sentence."""

    minutes: Count | None = None
    """About how long it takes on one core."""

    steps: dict[str, Annotated[Step, short_for("run", str | Step)]]
    """The commands, by name. They run in order."""

    exhibits: dict[str, Exhibit] = {}
    """The paper's tables and figures, by the names that it gives them."""

    reasons: dict[str, Reason] = {}
    """Why some of our figures differ from the published ones, by name."""

    data: dict[str, DataSet] = {}
    """The data sets that `--data` may replace, by name."""

    _path: Path = PrivateAttr(default_factory=Path)
    _is_bundled: bool = PrivateAttr(default=False)

    def verify(self) -> None:
        if not self.steps:
            remedy = "Add a line such as `model: solve model.yaml`."
            raise InputError("a recipe needs at least one step", self.where("steps"), remedy)
        for position, name in enumerate(self.steps):
            self._verify_step(name, list(self.steps)[:position])
        stems = [_stem(name) for name in self.exhibits]
        for name, exhibit in self.exhibits.items():
            if not _stem(name) or stems.count(_stem(name)) > 1:
                cause = f"the exhibit '{name}' needs letters or digits that set it apart"
                raise InputError(cause, self.where("exhibits", name))
            self._verify_exhibit(exhibit)

    def _verify_step(self, name: str, earlier: list[str]) -> None:
        step, where = self.steps[name], self.where("steps", name)
        taken = ["ledger", *map(str.casefold, earlier)]
        if not re.fullmatch(r"\w[\w .-]{0,79}", name) or name.casefold() in taken:
            remedy = "It names files, so use letters, digits, _ and -, and no name twice."
            raise InputError(f"a step cannot be called '{name}'", where, remedy)
        if step.data is not None and step.data not in self.data:
            raise InputError(
                f"there are no data '{step.data}'", where, suggest(step.data, self.data)
            )
        for file in filter(step.writes, self.documents):
            raise InputError(f"this step would write '{file}', as the summary does", where)
        for other_name in earlier:
            other = self.steps[other_name]
            for file in (*filter(other.writes, step.outputs), *filter(step.writes, other.outputs)):
                raise InputError(f"two steps write '{file}'", where, f"The other is {other_name}.")
            if other.reads_from(step):
                cause = f"the step {other_name} reads what {name} writes later"
                raise InputError(cause, self.where("steps", other_name), "Steps run in order.")

    def _verify_exhibit(self, exhibit: Exhibit) -> None:
        for kind, files in (("table", exhibit.tables), ("plot", exhibit.plots)):
            known = [file for step in self.steps.values() for file in step.values(f"--{kind}")]
            suffixes = {Path(file).suffix for file in known}
            for file in files:
                if not (any(self._writers(file)) and Path(file).suffix in suffixes):
                    cause = f"there is no {kind} '{file}' among the files that steps write"
                    raise InputError(cause, exhibit.where(f"{kind}s"), suggest(file, known))
        for cover in (cover for cover in exhibit.differs if cover.reason not in self.reasons):
            remedy = suggest(cover.reason, self.reasons)
            raise InputError(f"there is no reason '{cover.reason}'", cover.where(), remedy)
        for step, _, where in exhibit.references():
            if step not in self.steps:
                raise InputError(f"there is no step '{step}'", where, suggest(step, self.steps))

    @property
    def path(self) -> Path:
        return self._path

    @property
    def name(self) -> str:
        return self._path.stem

    @property
    def heading(self) -> str:
        return self.title or self.name

    @property
    def is_bundled(self) -> bool:
        """Whether it was asked for by name, and so is not the user's to edit or record."""
        return self._is_bundled

    @property
    def has_published(self) -> bool:
        return any(exhibit.panels for exhibit in self.exhibits.values())

    @property
    def documents(self) -> list[str]:
        """The files that may be written from the steps' results."""
        names = [*SUMMARIES]
        for name, exhibit in self.exhibits.items():
            names += [table_file(name, x) for x in ("md", "csv", "tex") if exhibit.panels]
            names += [curves_file(name)] if exhibit.curves else []
        return names

    def needs(self, name: str) -> list[str]:
        """The steps whose files a step reads."""
        return self._needs[name]

    @functools.cached_property
    def _needs(self) -> dict[str, list[str]]:
        return {
            name: [x for x, other in self.steps.items() if x != name and step.reads_from(other)]
            for name, step in self.steps.items()
        }

    def lineage(self, names: list[str]) -> list[str]:
        """These steps and all that they rest on, in order."""
        found = set(names)
        for name in reversed(self.steps):
            if name in found:
                found.update(self.needs(name))
        return [name for name in self.steps if name in found]

    def is_shortened(self, names: list[str]) -> bool:
        """Whether `--quick` changes what these steps give."""
        return any(self.steps[name].quick for name in self.lineage(names))

    def steps_behind(self, exhibit: Exhibit) -> list[str]:
        """The steps whose results an exhibit shows."""
        named = [step for step, _, _ in exhibit.references()]
        writing = [x for file in (*exhibit.tables, *exhibit.plots) for x in self._writers(file)]
        return list(dict.fromkeys([*named, *writing]))

    def _writers(self, file: str) -> Iterator[str]:
        return (name for name, step in self.steps.items() if step.writes(file))


def _stem(exhibit: str) -> str:
    return re.sub(r"\W+", "-", exhibit.lower()).strip("-")


def table_file(exhibit: str, suffix: str) -> str:
    return f"tables/{_stem(exhibit)}.{suffix}"


def curves_file(exhibit: str) -> str:
    return f"figures/{_stem(exhibit)}.png"


def recipe_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.yaml"))}


def load_recipe(name: str) -> Recipe:
    """A bundled paper by its name, or else a file."""
    files, path = recipe_files(), Path(name)
    if name not in files and not (path.suffix or path.name != name or path.is_file()):
        own = [file for file in (f"{name}.yaml", f"{name}.yml") if Path(file).is_file()]
        remedy = f"Did you mean '{own[0]}'?" if own else suggest(name, files)
        raise InputError(f"there is no replication '{name}'", None, remedy)
    path = files.get(name, path)
    document = read_document(path)
    if not near_miss("steps", document):
        remedy = "`hybridrbc init recipe DIR` writes one to start from."
        raise InputError("this is not a recipe: it has no `steps`", Location(str(path)), remedy)
    try:
        recipe = Recipe.model_validate(document)
    except ValidationError as error:
        raise explained(error, document) from None
    recipe._path, recipe._is_bundled = path, name in files
    return recipe
