"""The promise that a released results file opens in every later release.

If one of these fails, mend the reader. The files are never written again.
"""

import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

from hybridrbc_cli.presentation.tables import for_screen
from hybridrbc_cli.presentation.view import describe
from hybridrbc_cli.store.draws import stored_draws
from hybridrbc_cli.store.opening import FORMAT_VERSION
from hybridrbc_cli.store.run import load_run, stored_result
from hybridrbc_cli.store.studies import load_study
from tests.presentation import pages
from tests.store.fixtures.write_set import ANALYSES, ends, write_set

reported = pages.reported

FIXTURES = Path(__file__).parent / "fixtures"
STUDIES = ("ivsvar", "montecarlo", "realize", "stability")
FILES = sorted(FIXTURES.glob("format-*/*.h5"))
BAYESIAN = [path for path in FILES if load_run(path).kind == "bayes"]
RANDOM = ("smooth", "forecast")  # over draws, these depend on the order of the random numbers


def each(paths, slow=()):
    """The rest of the suite reads files of the current format, so its set is among the slow."""

    def marks(path):
        current = path.parent.name == f"format-{FORMAT_VERSION}"
        return [pytest.mark.slow] * (current or path.stem in slow)

    cases = [pytest.param(p, id=f"{p.parent.name}/{p.stem}", marks=marks(p)) for p in paths]
    return pytest.mark.parametrize("path", cases)


def expected(path):
    return json.loads((path.parent / "expected.json").read_text())[path.stem]


def leaves(value):
    if isinstance(value, dict):
        return [(key, *leaf) for key, item in value.items() for leaf in leaves(item)]
    return [(x,) for x in np.ravel(np.array(value, dtype=float))]


def assert_close(found, wanted, tolerance):
    found, wanted = leaves(found), leaves(wanted)
    assert [leaf[:-1] for leaf in found] == [leaf[:-1] for leaf in wanted]
    values = ([leaf[-1] for leaf in side] for side in (found, wanted))
    np.testing.assert_allclose(*values, rtol=1e-5, atol=tolerance)


def test_every_format_has_a_small_file_of_every_kind():
    for version in range(1, FORMAT_VERSION + 1):
        runs = [load_run(path) for path in FILES if path.parent.name == f"format-{version}"]
        assert {run.kind for run in runs} >= {"ml", "bayes", *STUDIES}
        assert {run.settings.get("sampler") for run in runs} >= {"auto", "rwmh", "smc"}
    assert max(path.stat().st_size for path in FILES) < 200_000


@each(FILES)
@pytest.mark.slow_but_first
def test_a_file_names_no_folder_and_opens_in_xarray(path):
    content = path.read_bytes() + (path.parent / "expected.json").read_bytes()
    assert not re.findall(rb"""[\s"'](?:/\w+){2,}|[A-Z]:\\\\\w\w""", content)
    with xarray.open_datatree(path, engine="h5netcdf") as tree:
        assert tree.load().attrs["program"] == "hybridrbc"


@each(FILES, slow=("rwmh", "smc", "improper", "unfinished"))
def test_every_analysis_gives_the_figures_that_it_gave(hybridrbc, path):
    shutil.copy(path, "run.h5")
    wanted = expected(path)
    for command, (flags, field) in ANALYSES.items():
        outcome = hybridrbc(command, "run.h5", "--json", *flags)
        if wanted[command] is None:
            assert outcome.status == 2
            assert "not estimates" in outcome.err or "no draws yet" in outcome.err
            continue
        sampled = command in RANDOM and path in BAYESIAN
        assert_close(ends(outcome.json[field]), wanted[command], 0.25 if sampled else 1e-7)
        assert stored_result(Path("run.h5"), command) == outcome.json
    assert hybridrbc("simulate", "run.h5").status == (2 if wanted["fevd"] is None else 0)


@each(FILES, slow=("auto", "rwmh", "break", "unfinished"))
def test_marglik_gives_the_figure_that_it_gave(hybridrbc, path):
    wanted = expected(path)
    outcome = hybridrbc("marglik", shutil.copy(path, "run.h5"), "--json", "--quiet")
    if wanted["marglik"] is None:
        assert outcome.status == 2
    else:
        (entry,) = outcome.json["runs"]
        assert abs(entry["log_marginal_likelihood"] - wanted["marglik"]) < 0.01 + 5 * entry["se"]


@each(FILES, slow=("auto", "rwmh", "smc", "improper", "unfinished"))
@pytest.mark.slow_but_first
def test_the_report_has_the_numbers_that_the_command_showed(reported, path):
    page = reported(path)
    assert ("Not available" in page.text) == (path.stem == "warming")
    tables = "\n".join(expected(path)["shown"])
    number = r"-?\d[\d,]*\.\d+"
    shown = set(re.findall(number, re.sub(r"(?s)The errors' cov.*?\n\n", "", tables + "\n\n")))
    assert shown <= set(re.findall(number, page.text))
    assert shown or path.stem in ("warming", "unfinished")


@each([path for path in FILES if load_run(path).kind in STUDIES])
def test_a_study_is_read_back_whole(path):
    run = load_run(path)
    result = load_study(run)
    tables = "\n".join(map(for_screen, describe(result).tables)).splitlines()
    # Tables may be added, and a row of figures may say that it is the estimate and not a band.
    rows = [[word for word in line.split() if word != "estimate"] for line in tables]
    for line in expected(path)["shown"]:
        if line.strip("-"):
            assert [word for word in line.split() if word != "estimate"] in rows
    stored = stored_result(path, run.kind)
    assert result.payload.keys() >= stored.keys()
    assert result.payload["warnings"] == stored["warnings"]


@each(BAYESIAN)
def test_resume_lengthens_a_run_and_keeps_its_draws(hybridrbc, path):
    shutil.copy(path, "run.h5")
    spec, settings = path.parent / expected(path)["command"].split()[1], load_run(path).settings
    draws = settings["draws"] + 64 * (settings["sampler"] != "smc")  # which can only be finished
    result = hybridrbc("estimate", spec, "-o", "run.h5", "--resume", "--draws", draws, "--json")
    assert result.json["draws"] == draws
    with stored_draws(path) as old, stored_draws(Path("run.h5")) as new:
        assert new.length == draws // settings["thin"]
        for name in old.names:
            np.testing.assert_array_equal(new.series(name)[:, : old.length], old.series(name))
            if old.length and new.length > old.length:  # the stored kernel still works
                before, after = old.series(name), new.series(name)[:, old.length :]
                assert abs(after.mean() - before.mean()) < before.std()
                assert 0.5 < after.std() / before.std() < 2


@pytest.mark.parametrize("command", [*ANALYSES, "simulate", "marglik", "report", "estimate"])
def test_a_newer_format_is_refused_and_left_alone(hybridrbc, command):
    folder = FIXTURES / f"format-{FORMAT_VERSION}"
    path = Path(shutil.copy(folder / "rwmh.h5", "run.h5"))
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
        del file["spec"], file.attrs["settings"]  # nothing else need be where it was
    before = path.read_bytes()
    resuming = [folder / "plain.yaml", "--resume", "-o"] if command == "estimate" else []
    outcome = hybridrbc(command, *resuming, path)
    assert outcome.status == 2
    assert f"has format {FORMAT_VERSION + 1}" in outcome.err and "Upgrade" in outcome.err
    assert path.read_bytes() == before


@pytest.mark.exhaustive
def test_the_next_formats_set_can_be_written(tmp_path):
    write_set(tmp_path / "set")
    written = {path.name: load_run(path).kind for path in (tmp_path / "set").glob("*.h5")}
    current = (FIXTURES / f"format-{FORMAT_VERSION}").glob("*.h5")
    assert written == {path.name: load_run(path).kind for path in current}
