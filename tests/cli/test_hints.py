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


def test_a_mod_file_is_not_pointed_to_yaml_keys(hybridrbc, write):
    error = hybridrbc("solve", write("m.mod", MOD.format("x^2 + 1 = e"))).err
    assert "`initval`" in error
    assert "`guess`" not in error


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


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("parameters:\n  rho: 0.5\n  mu = 1\n  sigma: 2", "(?s)spec.yaml:4: .*`name: value`"),
        ("observables:\n  x: `Real GDP` = x", "starts with a backtick"),
        ("observables:\n  x: log(Real GDP) = x", "goes in backticks"),
        ("observables:\n  x: Y = E(x)", "already an expectation"),
        ("observables:\n  x: Y = x;", "only a .mod file has semicolons"),
        ('data:\n  file: "C:\\Users\\me.csv"', "single quotes"),
        ("data: us.csv", "data: {file: us.csv}"),
        ("data: {file: us.csv, sample: 1950-2000}", r"sample: \[1984Q1"),
        ("priors:\n  sd[x]: halfnormal(1)", "under `errors.priors`"),
        ("observables: {x: Y = x}\nerrors: {kind: white, values: {sd: [1]}}", "the squares"),
    ],
)
def test_slips_in_the_text_of_a_spec(write, lines, message):
    write("m.yaml", yaml.safe_dump(AR1))
    with pytest.raises(InputError, match=message):
        load_spec(write("spec.yaml", f"model: m.yaml\n{lines}\n"))


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["m"], "Did you mean 'm.mod'?"),
        (["d.csv"], "looks like data"),
        (["m.mod", "--set", "sample=[1984,2007]"], "--set data.sample="),
        (["variables: [x]\nequations: [x = 0]"], "Save the text to a file"),
    ],
)
def test_slips_on_the_command_line(hybridrbc, write, arguments, hint):
    write("m.mod", MOD.format("x = e"))
    write("d.csv", "x\n1\n2\n")
    assert hint in hybridrbc("check", *arguments).err


@pytest.mark.parametrize(
    ("term", "sd", "note"),
    [
        ("sigma * e", 4, "has the s.d. sigma^2"),
        ("e(+1)", 0, "only as a lead"),
        ("mu", 0, "is in no equation"),
        ("e / sigma", 1, ""),
        ("e(-2)", 2, ""),
    ],
)
def test_a_shock_scaled_twice_or_with_no_effect_gets_a_note(hybridrbc, write, term, sd, note):
    model = write("m.yaml", yaml.safe_dump(AR1 | {"equations": [f"x = {term}"]}))
    outcome = hybridrbc("solve", model, "--set", "sigma=2", "--json")
    assert outcome.json["sd"]["x"] == pytest.approx(sd)
    assert note in " ".join(outcome.err.split())
    assert bool(outcome.err) == bool(note)


def test_a_zero_steady_state_in_logs_is_named(hybridrbc, write):
    model = "{variables: [y, a], shocks: {e: 1}, logs: all, equations: [y = exp(a), a = a(-1)/2+e]}"
    assert "took a toward zero" in hybridrbc("solve", write("m.yaml", model)).err


def test_a_mod_file_with_nothing_observed_is_pointed_to_varobs(hybridrbc, write):
    model = write("m.mod", MOD.format("x = e"))
    assert "`varobs`" in hybridrbc("check", model, "--data", write("d.csv", "x\n1\n2\n")).err


def test_a_spec_is_not_suggested_as_its_own_data(hybridrbc, write):
    write("canada.xlsx", "")
    spec = "{model: hansen, data: {file: canada}, observables: {y: Y = y}}"
    assert "'canada.xlsx'?" in hybridrbc("check", write("canada.yaml", spec)).err
