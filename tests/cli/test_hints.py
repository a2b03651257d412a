"""A likely slip is met with a remedy in the words of the file that the user wrote."""

import pytest
import yaml

from hybridrbc_cli.problems import InputError, listing
from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.spec.priors import parse_prior
from tests.helpers import AR1

MOD = "var x; varexo e; model; {}; end; shocks; var e; stderr 1; end;"


@pytest.mark.parametrize(
    ("section", "hint"),
    [
        ({"priors": {"e": "halfnormal(1)"}}, "the parameter 'sigma'"),
        ({"observables": {"x": "x = log(GDP)"}}, "on the right: log(GDP) = x"),
        ({"errors": "var(2)"}, "{kind: var, p: 2}"),
        ({"errors": {"kind": "VARMA(2, 1)"}}, "{kind: varma, p: 2, q: 1}"),
    ],
)
def test_slips_in_a_spec(write, section, hint):
    with pytest.raises(InputError) as caught:
        load_spec(write("spec.yaml", yaml.safe_dump({"model": AR1, **section})))
    assert hint in caught.value.remedy
    assert caught.value.where.line


@pytest.mark.parametrize(
    ("written", "ours"),
    [
        ("beta_pdf, 0.7, 0.1", "beta(mean=0.7, sd=0.1)"),
        ("gamma, 2, 1", "gamma(mean=2, sd=1)"),
        ("INV_GAMMA_PDF(0.1, inf)", "inv_gamma1(mean=0.1, sd=inf)"),
        ("uniform_pdf, , , 0, 2;", "uniform(0, 2)"),
        ("uniform_pdf, 0.5, 0.2", "uniform(lower, upper)"),
    ],
)
def test_a_prior_in_dynares_form_is_shown_in_ours(written, ours):
    with pytest.raises(InputError) as caught:
        parse_prior(written)
    assert caught.value.remedy == f"Write {ours}."


@pytest.mark.parametrize(
    ("equation", "hint", "key"),
    [("x^2 + 1 = e", "`initval`", "`guess`"), ("x = x(-1) + e", "their trend", "`trends`")],
)
def test_a_mod_file_is_not_pointed_to_yaml_keys(hybridrbc, write, equation, hint, key):
    error = hybridrbc("solve", write("m.mod", MOD.format(equation))).err
    assert hint in error
    assert key not in error


def test_a_missing_datafile_names_the_endings_tried(hybridrbc, write):
    path = write("m.mod", MOD.format("x = e") + "varobs x; estimation(datafile=mydata);")
    error = hybridrbc("check", path).err
    assert "mydata' with any of the endings .m, .mat, .csv" in error
    assert "--data" in error


def test_variables_takes_no_names(hybridrbc):
    outcome = hybridrbc("irf", "hansen", "--variables", "y", "c")
    assert outcome.status == 2
    assert "--variables takes no names" in outcome.err
    assert hybridrbc("irf", "hansen", "--variables", "hansen-var", "--horizon", 1).status == 0


def test_a_list_is_never_cut_by_one():
    assert listing("abc", 2) == "a, b, c"
    assert listing("abcd", 2) == "a, b and 2 more"
