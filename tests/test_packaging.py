import functools
import os
import re
import shlex
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
import yaml

from docs.tools.examples import Printed, check, steps
from docs.tools.pages import DOCS, Page
from hybridrbc_cli import __version__
from tests.command_lines import parse
from tests.lower_bounds import RUNTIME, lower_bounds

ROOT = Path(__file__).parents[1]


def build(kind, source, folder):
    command = [sys.executable, "-m", "hatchling", "build", "-t", kind, "-d", folder]
    subprocess.run(command, cwd=source, check=True, capture_output=True)
    return next(folder.iterdir())


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Move to an empty folder. `install(source)` gives the command of a copy installed nearby."""
    site, empty = tmp_path / "site", tmp_path / "empty"
    empty.mkdir()
    monkeypatch.chdir(empty)
    monkeypatch.setenv("PYTHONPATH", str(site))

    def run(*words):
        return subprocess.run(words, capture_output=True, text=True)

    def installed(source):
        offline = ("--no-deps", "--no-index", "--no-build-isolation")
        done = run(sys.executable, "-m", "pip", "install", *offline, "--target", site, source)
        assert done.returncode == 0, done.stderr
        where = run(sys.executable, "-c", "from hybridrbc_cli import bundled; print(bundled.ROOT)")
        assert Path(where.stdout.strip()).is_relative_to(site.resolve())
        return functools.partial(run, site / "bin" / "hybridrbc")

    return installed


@pytest.mark.slow
def test_a_wheel_built_from_the_sdist_is_whole_and_works_in_an_empty_folder(install, tmp_path):
    with tarfile.open(build("sdist", ROOT, tmp_path / "sdist")) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    wheel = build("wheel", next((tmp_path / "source").iterdir()), tmp_path / "wheel")
    needed = {
        f"{prefix}{path.relative_to(ROOT).as_posix()}"
        for folder in ("hybridrbc_cli", "specs", "data")
        for prefix in ["" if folder == "hybridrbc_cli" else "hybridrbc_cli/_bundled/"]
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert "hybridrbc_cli/py.typed" in needed and needed - set(archive.namelist()) == set()

    short = "estimate hansen-varma -o run.h5 --sampler rwmh --draws 20 --burn 0 --starts 1"
    done = install(wheel)(*short.split())
    assert done.returncode == 4 and "ma1[hours,hours]" in done.stdout, done.stderr


@pytest.mark.exhaustive
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_first_tutorial(source, install, tmp_path):
    """The git URL installs the last commit, without any changes made since."""
    wheel = source == "wheel"
    command = install(build("wheel", ROOT, tmp_path / "wheel") if wheel else f"git+{ROOT.as_uri()}")
    for step in steps(Page(DOCS / "tutorials" / "first-estimation.md")):
        if step.words[0] == "cd":
            os.chdir(step.words[1])
        else:
            done = command(*step.arguments)
            check(Printed(step, done.returncode, done.stdout, done.stderr))
    assert "Herbst and Schorfheide" in Path("report.html").read_text("utf-8")


def test_every_library_that_the_package_imports_is_declared_with_a_lower_bound():
    statement = re.compile(r"^ *(?:from (\w+)\S* import |import (\w+)\S*(?: as \w+)?$)", re.M)
    modules = set()
    for path in (ROOT / "hybridrbc_cli").rglob("*.py"):
        modules.update(map("".join, statement.findall(path.read_text("utf-8"))))
    modules -= {*sys.stdlib_module_names, "hybridrbc_cli"}
    declared = {name.replace("-", "_") for name in lower_bounds(RUNTIME)}
    assert "numpy" in modules and {{"yaml": "pyyaml"}.get(x, x) for x in modules} <= declared


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == __version__


def test_the_example_workflow_uploads_what_its_command_writes():
    page = (ROOT / "docs" / "how-to" / "replicate-in-ci.md").read_text()
    workflow = yaml.safe_load(re.search(r"```yaml\n(name: .*?)```", page, re.DOTALL)[1])
    *steps, upload = workflow["jobs"]["replicate"]["steps"]
    (command,) = [step["run"] for step in steps if step.get("run", "").startswith("hybridrbc ")]
    words = shlex.split(command)[1:]
    assert parse(words) and words[words.index("-o") + 1] in upload["with"]["path"].split()
