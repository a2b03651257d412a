import json
import math
import re

import numpy as np
import pytest
from scipy import stats

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.document import parse_yaml
from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.store.run import load_run

AR = """var y; varexo e; parameters rho mu;
rho = 0.5; mu = 2;
model; y = mu + rho*(y(-1) - mu) + e; end;
shocks; var e; stderr 0.1; end;
"""
Y = [2.1, 1.9, 2.3, 2.2, 1.8, 2.0]


@pytest.fixture
def load(write):
    return lambda text, *settings: load_spec(write("m.mod", text), settings)


@pytest.fixture
def estimating(write):
    """Write the AR(1) model with its data, and with these lines and options."""
    write("d.csv", "\n".join(["date,y", *(f"{1990 + i},{y}" for i, y in enumerate(Y))]))

    def write_model(options="", lines="estimated_params; rho, beta_pdf, 0.5, 0.1; end;"):
        return write("m.mod", f"{AR}varobs y;\n{lines}\nestimation(datafile=d{options});")

    return write_model


def conditional(values, mean=2.0):
    """The log density of an AR(1) given its first value."""
    gaps = np.array(values) - mean
    return stats.norm.logpdf(gaps[1:], 0.5 * gaps[:-1], 0.1).sum()


def exact(values, mean=2.0):
    first = stats.norm.logpdf((np.array(values) - mean)[0], 0, 0.1 / math.sqrt(0.75))
    return first + conditional(values, mean)


@pytest.mark.parametrize(
    ("options", "lines", "expected"),
    [
        ("", "", exact(Y)),
        (", first_obs=2, nobs=3", "", exact(Y[1:4])),
        (", first_obs=2, presample=2", "", conditional(Y[2:])),
        (", prefilter=1, nobs=4", "", exact(Y[:4], np.mean(Y[:4]))),
        (
            ", first_obs=3",
            "observation_trends; y (mu/100); end;",
            exact(Y[2:], 2.06 + 0.02 * np.r_[:4]),
        ),
        (", loglinear, logdata", "", exact(2 * np.array(Y), 2 * math.log(2)) + 6 * math.log(2)),
    ],
)
def test_likelihood_options_give_the_closed_form(hybridrbc, estimating, options, lines, expected):
    found = hybridrbc("check", estimating(options, lines), "--json").json["log_likelihood"]
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    {
        ", nobs=7": "m.mod:7: the sample reaches observation 7, but the data have 6 periods",
        ", presample=6": "m.mod:7: a presample of 6 periods leaves no observations",
        ", nobs=[3:1:5]": "one whole number",
        ", order=2": "m.mod:7: .*first-order",
        ",\n lik_init=4": "m.mod:8: .*lik_init",
        ", diffuse_filter, lik_init=2": "contradicts",
        ", dsge_var=0.5": "DSGE-VAR",
        ", prior_trunc=0.01": "prior_trunc",
        ", prefiltr=1": "Did you mean 'prefilter'",
    }.items(),
)
def test_what_would_change_the_likelihood_stops_check_but_not_solve(
    hybridrbc, estimating, write, options, message
):
    path = estimating(options)
    for source in (path, write("spec.yaml", "model: m.mod\nerrors: white")):
        outcome = hybridrbc("check", source)
        assert outcome.status == 2
        assert re.search(message, outcome.err.partition("error: ")[2])
    solved = hybridrbc("solve", path, "--json")
    assert solved.json["steady_state"] == {"y": pytest.approx(2)}
    assert ("cannot be taken to data" in " ".join(solved.err.split())) == (
        "=7" not in options and "=6" not in options
    )


def test_a_spec_overrides_the_files_defaults_key_by_key(estimating, write):
    estimating(", first_obs=2, presample=1", "estimated_params; rho, 0.4, 0, 1; mu, 1; end;")
    text = """
        model: m.mod
        data: {sample: [1992, 1995]}
        errors: varma
        priors: {mu: null, stderr_e: halfnormal(1)}
    """
    spec = load_spec(write("spec.yaml", text))
    priors = {name: str(prior) for name, prior in spec.priors.items()}
    assert priors == {"rho": "flat(0, 1)", "stderr_e": "halfnormal(scale=1)"}
    assert (spec.data.first_obs, spec.data.presample, spec.data.file.path.name) == (
        None,
        1,
        "d.csv",
    )
    assert (list(spec.observables), spec.estimation.method) == (["y"], "ml")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("observables: {output: y = y}", "observables replace"),
        ("errors: {kind: ar}", "measurement errors are left out"),
    ],
)
def test_a_specs_own_observables_or_errors_replace_the_files(estimating, write, capsys, text, note):
    estimating("", "shocks; var y = 0.04; end;")
    assert load_spec(write("a.yaml", "model: m.mod")).errors.values == {"covariance": [[0.04]]}
    spec = load_spec(write("b.yaml", f"model: m.mod\n{text}"))
    assert (len(spec.observables), spec.errors.values, spec.errors.fixed) == (1, {}, False)
    assert note in " ".join(capsys.readouterr().err.split())


def test_other_data_keep_the_files_sample_and_a_note_says_so(hybridrbc, estimating, write):
    other = write("other.csv", "\n".join(["y", *map(str, Y[::-1])]))
    outcome = hybridrbc("check", estimating(", nobs=3"), "--data", other, "--json")
    assert outcome.json["log_likelihood"] == pytest.approx(exact(Y[::-1][:3]))
    assert "with this file's nobs=3" in " ".join(outcome.err.split())


def test_a_results_file_stands_alone(hybridrbc, estimating):
    path = estimating(", presample=1", "estimated_params; mu, 2, 0, 5; end;")
    fit = hybridrbc("estimate", path, "-o", "run.h5", "--json", "--workers", 1).json
    least_squares = np.mean(np.array(Y[1:]) - 0.5 * np.array(Y[:-1])) / 0.5
    assert fit["parameters"]["mu"]["estimate"] == pytest.approx(least_squares, abs=1e-4)
    path.unlink()
    spec = load_run(path.with_name("run.h5")).spec
    assert (spec.data.presample, spec.parameter_values["stderr_e"]) == (1, 0.1)


def test_skipped_commands_are_noted_on_standard_error(hybridrbc, write):
    path = write("m.mod", f"close all\n{AR}steady; check;\nstoch_simul y;\nplot(y_e')\nrho = 0.9;")
    outcome = hybridrbc("solve", path.name, "--json")
    assert outcome.json["irf"]["e"]["y"][:2] == pytest.approx([0.1, 0.05])
    notes = " ".join(outcome.err.split())
    assert "skipped MATLAB code (line 1, line 8), steady (line 6), check (line 6)" in notes
    assert "m.mod:7: `stoch_simul` works at order 2" in notes
    assert "m.mod:9: this comes after the `stoch_simul` on line 7" in notes


def test_the_model_is_taken_at_the_estimation_if_there_is_one(load):
    text = f"{AR}stoch_simul; set_param_value('rho', 0.7);\nestimation; rho = 0.1;"
    assert load(text).parameter_values["rho"] == 0.7


def test_a_computed_parameter_is_a_number_and_a_note_says_so(load, capsys):
    spec = load(AR.replace("mu = 2", "\nhalf = rho/2\nmu = 8*half"), "rho=0.9")
    assert spec.parameter_values["mu"] == 2
    assert "'mu' is computed once, here, and does not follow rho" in " ".join(
        capsys.readouterr().err.split()
    )


@pytest.mark.parametrize(
    ("after", "size"),
    [("", "mu / 10"), ("mu = 3;", "stderr_e"), ("estimated_params; mu, 1; end;", "stderr_e")],
)
def test_a_shocks_size_follows_a_parameter_only_where_dynares_would(load, after, size):
    spec = load(AR.replace("stderr 0.1", "stderr mu/10") + after)
    assert str(spec.theory.shocks["e"]) == size
    assert spec.parameter_values.get("stderr_e", 0.2) == 0.2


def test_a_recalibrated_parameter_follows_the_others(hybridrbc, write):
    block = "steady_state_model; y = 4*rho; mu = y; end;"
    solved = hybridrbc("solve", write("m.mod", AR + block), "--json", "--set", "rho=0.75").json
    assert solved["steady_state"] == {"y": 3}


def test_an_unset_parameter_takes_the_specs_value_or_else_its_prior_mean(load):
    text = AR.replace("mu = 2;", "mu = fzero(@f, 1);")
    assert load(text, "mu=1/4").parameter_values["mu"] == 0.25
    assert load(text + "estimated_params; mu, normal_pdf, 3, 1; end;").parameter_values["mu"] == 3


def test_the_companion_blocks_amend_initial_values_and_bounds(load):
    spec = load(
        AR.replace("mu = 2;", "")
        + """estimated_params; mu, normal_pdf, 3, 1; stderr e, normal_pdf, 1, 1; end;
        estimated_params_init; mu, 2.5; end;
        estimated_params_bounds; mu, 1, 2*2; end;"""
    )
    assert spec.parameter_values["mu"] == 2.5
    assert [str(prior) for prior in spec.priors.values()] == [
        "normal(mean=3, sd=1, lower=1, upper=4)",
        "normal(mean=1, sd=1, lower=0)",
    ]


def test_a_linear_model_with_no_constants_needs_no_search_for_its_steady_state(load):
    assert load(AR.replace("mu + rho*(y(-1) - mu)", "rho*y(-1)/mu")).theory.unknowns == []
    assert load(AR).theory.unknowns == ["y"]


def test_added_names_never_clash_with_the_files(load):
    spec = load(f"parameters stderr_e; stderr_e = 7;\n{AR}")
    assert spec.parameter_values["stderr_e"] == 7
    assert spec.parameter_values[str(spec.theory.shocks["e"])] == 0.1


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp932", "cp1251"])
def test_encodings_and_line_ends_make_no_difference(tmp_path, encoding):
    text = f"// \u0420\u0411\u0426 \u2026 \u0418\n{AR}".replace("\n", "\r\n")
    (tmp_path / "m.mod").write_bytes(text.encode(encoding) + b"%\x81\x8d" * (encoding == "cp932"))
    assert load_spec(tmp_path / "m.mod").parameter_values == {"rho": 0.5, "mu": 2, "stderr_e": 0.1}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rho*(", "\nrh0*(", "m.mod:4: 'rh0' is not declared"),
        ("rho*(", "rhoo(-1)*(", "m.mod:3: (?s:.*)Did you mean 'rho'"),
        ("rho = 0.5;", "", "m.mod:1: the parameter 'rho' has no value"),
        ("rho = 0.5;", "rho = 0.5", "m.mod:2: this assignment lacks its semicolon"),
        ("mu = 2;\nmodel;", "mu = 2\nmodel;", "m.mod:2: this assignment lacks its semicolon"),
        ("+ e; end;", "+ e;", "m.mod:3: this `model` block has no `end;`"),
        ("0.1; end;", "0.1;\nvar e = 4; end;", "m.mod:5: this block sets e twice: also on line 4"),
        ("rho = 0.5;", "rho = 1/0;", "m.mod:2: the parameter 'rho' is inf"),
        ("rho = 0.5;", "rho = 0.5^2^3;", "m.mod:2: a\\^b\\^c is ambiguous"),
        ("rho = 0.5;", "x = 1; rho = 0.5;", "m.mod:1: .*MATLAB code sets only a variable"),
        ("rho = 0.5;", "x = 1;\n[x, z] = f(1);\nrho = x;", "m.mod:3: 'f' is not"),
        ("var y;", "var y", "m.mod:1: `varexo` is in a list of names"),
        ("var y;", "var(deflator=A) y;", "m.mod:1: 'A' is not declared"),
        ("+ e; end;", "+ e end;", "m.mod:3: a semicolon is missing before `end`"),
        ("+ e;", "+ e*(mu & 1);", "m.mod:3: `&` is not supported"),
        ("model;", "model; [bind='floor']", "m.mod:3: the tag `bind`"),
        ("stderr 0.1;", "periods 1; values 1;", "m.mod:4: .*perfect-foresight"),
        ("var e; stderr 0.1;", "var e = -1;", "m.mod:4: this variance is -1"),
        ("var e; stderr", "var u; stderr", "m.mod:4: `u` is not declared as a shock"),
        ("0.1; end;", "0.1;", "m.mod:4: this `shocks` block has no `end;`"),
        ("shocks;", "steady\nshocks;", "m.mod:4: `steady` lacks its semicolon"),
        ("shocks;", "steady;\nmu = y; shocks;", "m.mod:4: .*that `steady` gives to 'y'"),
        ("shocks;", "shoks;", "Did you mean 'shocks'"),
        ("shocks;", "/* shocks;", "m.mod:4: this comment is never closed"),
        ("shocks;", "load values\nshocks;", "m.mod:4: there is no file 'values'"),
        ("shocks;", "endval; y = 1; end; shocks;", "m.mod:4: `endval` is not supported"),
        ("shocks;", "stoch_simul; ramsey_model; shocks;", "m.mod:4: .*optimal policy"),
        ("shocks;", "steady_state_model; y = mu; mu = 1; end; shocks;", "then recalibrated"),
        ("shocks;", "steady_state_model; [y, k] = f(mu); end; shocks;", "m.mod:4: 'f' is not"),
    ],
)
def test_what_is_wrong_or_unsupported_is_an_error_with_its_line(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(AR.replace(old, new, 1))


@pytest.mark.parametrize(
    ("line", "message"),
    {
        "rho, 0.5, 0, beta_pdf, 0.5, 0.1": "wrong number of fields",
        "rho, beta_pdf, 0.5, 0.9": "sd must be below 0.5",
        "rho, betta_pdf, 0.5, 0.1": "Did you mean 'beta_pdf'",
        "rho, uniform_pdf, 0.5, 0.1, 0, 1": "either its bounds",
        "rho, gamma, 0.5, 0.1": "Did you mean 'gamma_pdf'",
        "e, inv_gamma_pdf, 0.5, 0.1": "`stderr e`",
        "rho, 0.5; rho, 0.6": "estimated twice",
    }.items(),
)
def test_a_bad_prior_is_an_error_with_its_line(hybridrbc, estimating, line, message):
    outcome = hybridrbc("check", estimating("", f"estimated_params; {line}; end;"))
    assert outcome.status == 2
    assert "m.mod:6: " in outcome.err
    assert message in outcome.err


def test_convert_keeps_awkward_names_and_labels_as_text(hybridrbc, write):
    text = "var true no; varexo e; model; [name='a: #b'] true = e; [name='1e3'] no = 09; end;"
    model = parse_yaml(hybridrbc("convert", write("1e3.mod", text)).out, "out")
    assert (model["name"], model["variables"]) == ("1e3", ["true", "no"])
    assert model["equations"] == {"a: #b": "true = e", "1e3": "no = 09"}


def test_convert_overwrites_only_with_force_and_never_a_mod_file(hybridrbc, write):
    path, existing = write("m.mod", AR), write("m.yaml", "mine")
    assert hybridrbc("convert", path, "-o", existing).status == 2
    assert hybridrbc("convert", path, "-o", path, "--force").status == 2
    assert (existing.read_text(), path.read_text()) == ("mine", AR)
    result = hybridrbc("convert", path, "-o", existing, "--force", "--json").json
    assert json.loads(json.dumps(parse_yaml(existing.read_text(), "m"))) == result["spec"]


def test_convert_refuses_what_yaml_would_lose_unless_only_the_model_is_wanted(
    hybridrbc, estimating
):
    path = estimating(", lik_init=4")
    assert "--model-only" in hybridrbc("convert", path).err
    assert "priors" not in hybridrbc("convert", path, "--model-only", "--json").json["spec"]


def test_an_expectation_may_hold_a_shock_beside_closed_forms(hybridrbc, write):
    text = AR.replace("+ e;", "+ e - EXPECTATION(-1)(e);") + "steady_state_model; y = mu; end;"
    responses = hybridrbc("solve", write("m.mod", text), "--json").json["irf"]["e"]["y"]
    assert responses[:2] == pytest.approx([0.1, 0.05])


def test_a_note_says_that_moments_are_not_filtered(load, capsys):
    load(f"{AR}stoch_simul(order=1, hp_filter=1600);")
    assert "does not use hp_filter" in " ".join(capsys.readouterr().err.split())


def test_the_covariances_of_dynare_plus_plus_are_not_taken_for_a_mere_variable(load):
    with pytest.raises(InputError, match="`vcov` belongs to Dynare"):
        load(AR.replace("shocks; var e; stderr 0.1; end;", "vcov = [0.01];"))
    assert load(f"{AR}vcov = [0.04];").parameter_values["stderr_e"] == 0.1
