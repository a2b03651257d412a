import json
import os
import shutil
import textwrap
from dataclasses import dataclass
from pathlib import Path

for library in ("OPENBLAS", "MKL", "OMP"):  # as the command line does, before NumPy loads
    os.environ[f"{library}_NUM_THREADS"] = "1"

import pytest  # noqa: E402

from hybridrbc_cli.cli.main import run  # noqa: E402

CASES = Path(__file__).parent / "reference" / "cases"
FAULTS = Path(__file__).parent / "faults" / "cases"


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    begun = set()
    for item in items:
        if item.get_closest_marker("slow_but_first") and not item.get_closest_marker("exhaustive"):
            if item.function in begun:
                item.add_marker(pytest.mark.slow)
            begun.add(item.function)


@pytest.fixture(scope="session")
def outside():
    """The folder of other people's files, which are read in place and never committed.

    CI always names it, so there a missing folder or file is a failure and never a skip.
    """
    folder = os.environ.get("HYBRIDRBC_OUTSIDE")
    if not folder:
        pytest.skip("HYBRIDRBC_OUTSIDE does not name the folder of third-party data")
    if not Path(folder).is_dir():
        pytest.fail(f"HYBRIDRBC_OUTSIDE names '{folder}', which is not a folder")
    return Path(folder).resolve()


@pytest.fixture
def write(tmp_path):
    """Write a file in the test's folder, and return its path."""

    def write_file(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write_file


@dataclass(frozen=True)
class Case:
    """A reference case. `data` is the file to use in place of the spec's, if it is not shipped."""

    path: Path
    data: Path | None
    expected: dict

    @property
    def arguments(self):
        return [self.path, "--data", self.data] if self.data else [self.path]


@pytest.fixture(scope="session")
def case(request):
    def load(name):
        path = CASES / f"{name}.yaml"
        data = None
        if "ych.dat" in path.read_text():
            data = request.getfixturevalue("outside") / "ireland" / "ych.dat"
        return Case(path, data, json.loads(path.with_suffix(".json").read_text()))

    return load


@pytest.fixture
def fault(tmp_path):
    """Copy a case of `faults/cases` into the test's folder, and return what it must give."""

    def copy(name):
        shutil.copytree(FAULTS / name, tmp_path, dirs_exist_ok=True)
        return json.loads((tmp_path / "expected.json").read_text(encoding="utf-8"))

    return copy


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status in (0, 4), self.err
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"JSON has {word}"))


@pytest.fixture
def hybridrbc(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in the test's folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call
