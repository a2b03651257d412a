"""A paper has labels, symbols and words where the screen has declared names and code."""

import pytest

import hybridrbc_cli as rbc
from hybridrbc_cli.presentation.files import export
from hybridrbc_cli.presentation.glossary import Glossary
from hybridrbc_cli.presentation.latex_text import escaped, set_name
from hybridrbc_cli.presentation.priors import in_words
from hybridrbc_cli.presentation.tables import Table
from hybridrbc_cli.presentation.view import View
from hybridrbc_cli.spec.labels import LabelSpec
from hybridrbc_cli.spec.priors import parse_prior
from hybridrbc_cli.spec.styling import Exports, read_styling
from tests.helpers import ar1_spec

LONG = {"dy": "Output growth", "a": "Technology shock", "n": "Hours", "log_n": "Hours"}
GLOSSARY = Glossary({name: LabelSpec(long=long) for name, long in LONG.items()})


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("dy", "Output growth"),
        ("dy, cumulated", "Output growth, cumulated"),
        ("dy@1984Q1", "Output growth @1984Q1"),
        ("n", "Hours (n)"),
    ],
)
def test_a_label_stands_alone_unless_it_is_shared(name, shown):
    assert set_name(name, GLOSSARY, brief=False).latex == GLOSSARY.drawn(name, 40) == shown


def test_a_caption_has_its_subjects_labels_unless_they_could_be_other_words():
    assert GLOSSARY.caption("dy after the a shock", ["dy", "a"]) == (
        "Output growth after the Technology shock"
    )
    assert GLOSSARY.caption("a at a lag", ["a"]) == "a at a lag"


def test_our_notes_have_the_tables_names_and_a_users_note_stays_text(tmp_path):
    table = Table("Shares", ["name", "inf"], [["rho_b", 1], ["dy, cumulated", 2], ["a", 3]])
    note, path = "As a rule rho_b moves 'dy' at `inf`.", tmp_path / "t.tex"
    export(View([table], [note], glossary=GLOSSARY), Exports([path]))
    assert r"As a rule $\rho _{b}$ moves Output growth at $\infty$." in path.read_text()
    styling = read_styling({"note": [note]})
    export(View([table], glossary=GLOSSARY), Exports([path], styling=styling))
    assert escaped(note) in path.read_text()


def test_a_long_word_breaks_at_its_hyphen():
    assert escaped("maximum-likelihood") == r"maximum-\allowbreak{}likelihood"


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("inv_gamma1(mean=0.01, sd=inf)", "Inverse gamma-1 (mean 0.01, s.d. \N{INFINITY})"),
        ("uniform(0, 1)", "Uniform on [0, 1]"),
        ("gamma(shape=2, rate=4, upper=3)", "Gamma (shape 2, rate 4) below 3"),
        ("normal(1, 0.5, lower=0)", "Normal (mean 1, s.d. 0.5) above 0"),
    ],
)
def test_a_prior_is_its_familys_name_and_its_numbers(written, words):
    assert in_words(parse_prior(written)) == words


def test_a_caption_that_the_user_replaces_opens_the_note(tmp_path):
    table, path = Table("Percent due to a", ["x"], [[1]], subjects=["a"]), tmp_path / "t.tex"
    styling = read_styling({"title": ["Shares"]})
    export(View([table], ["Rough."], glossary=GLOSSARY), Exports([path], styling=styling))
    assert "Note: Percent due to Technology shock. Rough." in path.read_text()


def test_one_rename_serves_a_levels_row_and_its_panel(tmp_path):
    result, path = rbc.irf(ar1_spec(tmp_path), cumulate=["y"]), tmp_path / "t.md"
    rename = {"y, cumulated": "Output"}
    result.save(path, rename=rename)
    (panel,) = result.figure(rename=rename, units={"y": "points"}).axes
    assert (panel.get_title(), panel.get_ylabel()) == ("Output", "points")
    assert "| Output |" in path.read_text()
