"""Nothing on a command line is read and then dropped in silence."""

from pathlib import Path

import pytest

from hybridrbc_cli.spec.loading import load_spec
from tests.command_lines import PROGRAM
from tests.helpers import ar1_spec


@pytest.fixture
def spec(tmp_path):
    return ar1_spec(tmp_path)


def test_every_table_and_plot_is_written(hybridrbc, spec, tmp_path):
    files = {"a.csv": "--table", "b.md": "--table", "c.svg": "--plot", "d.pdf": "--plot"}
    done = hybridrbc("solve", spec, *(word for name in files for word in (files[name], name)))
    assert (done.status, done.err) == (0, "")
    assert all((tmp_path / name).stat().st_size for name in files)


def test_every_command_takes_several_tables_and_plots():
    flags = [flag for command in PROGRAM.commands.values() for flag in command.params]
    assert {flag.multiple for flag in flags if {"--table", "--plot"} & {*flag.opts}} == {True}


def test_no_table_of_several_replaces_the_data(hybridrbc, spec):
    done = hybridrbc("check", spec, "--table", "spec.csv", "--table", "other.csv")
    assert done.status == 2
    assert "would replace 'spec.csv'" in done.err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("check --data none.csv --data spec.csv", "the last, 'spec.csv', is used. To read several"),
        ("fevd --horizons 1 --horizons 4", "give one list"),
        ("solve --horizon=3 --horizon 2", "--horizon was given 2 times"),
        ("solve --set rho=0.1 --set parameters.rho=0.2", "0.2 is used, and not 0.1"),
        ("solve --set errors.kind=ar", "`solve` does not read `errors`"),
        ("fevd --set estimation.draws=5", "`fevd` does not read `estimation`"),
        ("fevd --level 0.5", "--level has no effect"),
        ("irf --level 0.5", "--level has no effect"),
        ("spectra --draws 10", "--draws has no effect"),
        ("forecast --draws 10", "--draws has no effect"),
        ("estimate -o r.h5 --method ml --starts 2 --set estimation.thin=3", "no use for `thin`"),
    ],
)
def test_unused_input_gets_one_warning(hybridrbc, spec, words, said):
    done = hybridrbc(*words.split(), spec, "--json", "--quiet")
    (warning,) = done.json["warnings"]
    assert said in warning
    assert done.err.count("warning:") == 1


@pytest.mark.parametrize(
    "words",
    [
        "irf --set rho=0.1 --set rho=0.2",
        "solve --set rho=0.1 --set rho=0.1 --quiet",
        "spectra --level 0.5",
        "forecast --level 0.5",
    ],
)
def test_input_that_is_used_gets_none(hybridrbc, spec, words):
    done = hybridrbc(*words.split(), spec, "--json", "--quiet")
    assert (done.json["warnings"], done.err) == ([], "")


def test_letters_that_a_plot_cannot_draw_get_a_plain_warning(hybridrbc, tmp_path, recwarn):
    spec = ar1_spec(tmp_path, observables={"产出": "Y = mu + x"})
    done = hybridrbc("check", spec, "--plot", "data.png")
    assert "font lacks some letters" in done.err
    assert not recwarn.list


@pytest.mark.parametrize(
    ("sections", "settings", "said"),
    [
        ({"errors": {"kind": "var", "q": 1}}, [], "`q` has no effect on errors of kind 'var'"),
        ({"errors": "white"}, ["errors.p=2"], "`p` has no effect"),
        ({"errors": {"kind": "ar", "priors": {"ma": "normal(0, 1)"}}}, [], "`priors.ma` has no"),
        ({"errors": {"kind": "none", "values": {"covariance": 1}}}, [], "`values` has no effect"),
        ({}, ["data.origin=1950Q1"], "`origin` has no effect"),
        ({"errors": {"kind": "varma", "q": 2}}, ["errors.kind=var"], ""),
        ({"errors": {"kind": "var", "p": 2, "q": 0}}, [], ""),
    ],
)
def test_a_key_with_no_effect_gets_a_note_unless_inherited(
    tmp_path, capsys, sections, settings, said
):
    load_spec(ar1_spec(tmp_path, **sections), settings)
    notes = " ".join(capsys.readouterr().err.split())
    assert said in notes
    assert notes.count("note:") == bool(said)


def test_solve_says_that_it_leaves_out_a_break(hybridrbc, tmp_path):
    spec = ar1_spec(tmp_path, breaks=[{"at": "1960Q1", "parameters": {"rho": 0.1}}])
    assert "the first regime" in hybridrbc("solve", spec).err


def test_report_says_that_a_stored_study_keeps_its_bands(hybridrbc):
    study = Path(__file__).parents[1] / "store" / "fixtures" / "format-1" / "stability.h5"
    assert "no use for --level" in hybridrbc("report", study, "--level", 0.5).err


def test_a_grid_of_an_estimated_parameter_gets_advice_that_works(hybridrbc, spec):
    words = "batch", spec, "--grid=rho=0.2", "--method=ml", "--set=estimation.starts=2", "--json"
    (warning,) = hybridrbc(*words, "-o", "free").json["warnings"]
    advice = warning.removesuffix(".").split()[-2:]
    held = hybridrbc(*words, "-o", "held", *advice).json
    assert held["warnings"] == []
    assert set(held["jobs"][0]["result"]["parameters"]) == {"mu", "sigma"}
