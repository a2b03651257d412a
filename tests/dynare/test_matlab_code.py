"""MATLAB code in a .mod file. The expected values are worked by hand, and Dynare 5.3 gives them."""

import math
import random

import pytest

from hybridrbc_cli.problems import InputError, UserError
from hybridrbc_cli.workflows.loading import load_spec

MODEL = """var y x; varexo e u; parameters rho mu;
rho = 0.5; mu = 2;
model; y = mu + rho*(y(-1) - mu) + e; x = y^2 + u; end;
initval; y = 1; x = 1; end;
shocks; var e; stderr 0.1; var u; stderr 0.2; end;
"""
SOLVE = "\nstoch_simul(order=1, irf=13, nograph);\n"
FILES = {
    "halved.m": "function h = halved(x)\nh = x / 2;",
    "calibrate.m": "chosen = 0.7;\nset_param_value('rho', chosen);",
    "overrule.m": "function overrule()\nglobal M_\nM_.params(1) = 0.8;",
    "values.txt": "rho 0.25\nmu 3\ny 3\nx 9\n",
    "table.txt": "0.1 0.2\n0.3 0.4\n",
}
# Each sets rho to this value.
PROGRAMS = {
    "v = [0.1 0.2\n 0.3 0.4];\nrho = v(2, 1);": 0.3,
    "s.rho = 0.6; h = s.rho; // not a comment in MATLAB\nrho = h;": 0.6,
    "h = 0.1 + ... /* nor\nthis */\n 0.2;\nrho = h;": 0.3,
    "t = 'a % b // c'; h = numel(t);\nrho = 1/h;": 0.1,
    "rho = halved(rho);": 0.25,
    "h = 2**-2 * cbrt(-8);\nrho = h;": -0.5,
    "h = zscore([1 2 3]);": 0.5,
    "calibrate": 0.7,
    "overrule();": 0.8,
    "load table.txt\nrho = table(1, 2);": 0.2,
    "load_params_and_steady_state('values.txt');": 0.25,
    "for i = 1:3\nrho = rho/2;\nend": 0.0625,
    "while rho > 0.2\nrho = rho - 0.2;\nend": 0.1,
    "switch mu\ncase 2\nrho = 0.9;\notherwise\nrho = 0.1;\nend": 0.9,
    "if false\nrho = 0;\nend": 0.5,
    "M_.params(strmatch('rho', M_.param_names, 'exact')) = 0.9;": 0.9,
    "M_.params(1) = 0.9;\nh = rho;\nrho = h/2 + rho/2;": 0.7,
    "set_param_value('mu', 4);\nh = mu + get_param_by_name('mu');\nrho = 1/h;": 0.125,
    "h = 1; rho = 0.9;": 0.5,
    "verbatim;\nrho = 0.9;\nend;": 0.5,
    "verbatim;\nh = 0;\nfor i = 1:2\nh = h + 0.1;\nend\nend;\nrho = h;": 0.2,
    "%{\nrho = 0.9;\n%}": 0.9,
    "h = M_.Sigma_e(2, 2);\nrho = h;": 0.04,
    "rho = y/4;": 0.25,
    "steady;\nrho = 1/x;": 0.25,
    "steady;\nset_param_value('rho', oo_.steady_state(1)/10);": 0.2,
    "steady_state_model; y = 3; mu = y; x = 9; end;\nsteady;\nrho = 1/mu;": 1 / 3,
    "while rand < 0.5\ncheck;\nend": 0.5,
    "start = 1990Q1; h = 2e-1;\nrho = h;": 0.2,
    "var h; change_type(parameters) h; h = 0.1; rho = h;": 0.1,
    "options_.ramsey_policy = 0; options_.qz_criterium = [];": 0.5,
    "resid(2) = 0.3;\nh = resid(2);\nrho = h;": 0.3,
    "resid\nrho = 0.6;": 0.6,
    "figure; plot(rand(3, 1)); h = rand;\nif h > 2, disp(h), end": 0.5,
    "for h = [0.3 0.6]\nset_param_value('rho', h);\nsteady;\nend": 0.6,
}


@pytest.fixture
def load(write):
    for name, text in FILES.items():
        write(name, text)
    return lambda text, *settings: load_spec(write("m.mod", text), settings)


def said(capsys):
    return " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(("program", "rho"), PROGRAMS.items())
def test_a_program_sets_the_parameter_as_in_dynare(load, program, rho):
    assert load(MODEL + program + SOLVE).parameter_values["rho"] == pytest.approx(rho)


@pytest.mark.parametrize(
    ("program", "expected"),
    {
        "M_.Sigma_e(1, 1) = 0.09;": (0.3, 0.2, 0),
        "M_.Sigma_e(1, 2) = 0.01;\nM_.Sigma_e(2, 1) = 0.01;": (0.1, 0.2, 0.5),
        "Sigma_e = [1 (-1/2); 4];": (1, 2, -0.25),
        "Sigma_e = [1; -0.5, (2*mu)];": (1, 2, -0.25),
        "v = [3 4];\nshocks; var u; stderr v(2); end;": (0.1, 4, 0),
        "steady;\nshocks; var u; stderr x/10; end;": (0.1, 0.4, 0),
        "shocks; var e; periods 1:2; values 1; var u = 1; end;": (0.1, 1, 0),
    }.items(),
)
def test_a_program_sets_the_shocks_as_in_dynare(hybridrbc, write, program, expected):
    irf = hybridrbc("solve", write("m.mod", MODEL + program + SOLVE), "--json").json["irf"]
    first, second, correlation = expected
    assert irf["e"]["y"][0] == pytest.approx(first)
    assert irf["e"]["x"][0] == pytest.approx(4 * first + correlation * second)
    assert irf["u"]["x"][0] == pytest.approx(second * math.sqrt(1 - correlation**2))


@pytest.mark.parametrize(
    ("program", "message"),
    {
        "h = rand;\nrho = h;": "m.mod:6: .*rand",
        "h = 0.1;\nif rand > 0.5, h = 0.2; end\nrho = h;": "m.mod:7: .*rand",
        "if rand > 0.5\nrho = 0.1;\nend": "m.mod:7: .*rand.*could change anything",
        "v = 1;\nh = v(2);\nrho = h;": "m.mod:7: .*cannot be run",
        "h = sqrt(-1);\nset_param_value('rho', h);": "m.mod:7: .*complex",
        "set_param_value('rhoo', 1);": "m.mod:6: (?s:.*)Did you mean 'rho'",
        "missing_script": "m.mod:6: 'missing_script' is not",
        "y_ = 1; send_endogenous_variables_to_workspace\nh = y;\nrho = h;": "m.mod:6: .*paths",
        "load missing": "m.mod:6: .*missing",
        "if mu > 1, error('mu is too large'), end": "m.mod:6: .*mu is too large",
        "try\nshocks; var e = -1; end;\ncatch\nend": "m.mod:7: this variance is -1",
        "clear all": "m.mod:6: this removes `M_`",
        "M_.params = 1;": "m.mod:6: `M_.params` must keep",
        "M_.endo_names{1} = 'z';": "m.mod:6: a change to `M_.endo_names`",
        "M_.Sigma_e(1, 2) = 0.01;": "m.mod:6: `M_.Sigma_e` must be symmetric",
        "M_.Sigma_e(1, 1) = rand;": "m.mod:6: .*rand",
        "Sigma_e = [1 0; 0 1];": "m.mod:6: `Sigma_e` must be a triangle",
        "options_.ramsey_policy = 1;": "m.mod:6: setting `options_.ramsey_policy`",
        "options_.partial_information = 1;": "partial_information",
        "options_.loglinear = oo_.mean(1);": "loglinear",
        "options_.datafile = mu{1};": "m.mod:6: `options_.datafile`",
        "options_.steadystate_flag(1) = 1;": "m.mod:6: setting `options_.steadystate_flag`",
        "if rand, set_param_value('mu', 1); end\nh = mu;\nmu = 2; rho = h;": "m.mod:6: .*rand",
        "f = fopen('values.txt', 'w');\nload_params_and_steady_state('values.txt');": "may write",
        "save_params_and_steady_state('values.txt'); load_params_and_steady_state('values.txt');": (
            "m.mod:6: earlier lines may write"
        ),
        "calibrate\nf = fopen('calibrate.m', 'w');\ncalibrate": "after the code has written it",
        "h = [1 2": "m.mod:[67]: ",
        "rho.prior(shape=beta, mean=0.5, stdev=0.1);": "m.mod:6: this form of a prior",
    }.items(),
)
def test_code_that_could_reach_the_model_and_is_not_run_is_an_error(load, program, message):
    with pytest.raises(InputError, match=message):
        load(MODEL + program + SOLVE)


def test_an_endless_loop_around_a_dynare_statement_is_stopped(load, monkeypatch):
    monkeypatch.setattr("hybridrbc_cli.spec.dynare.driver.MAX_WORK", 10_000)
    with pytest.raises(InputError, match=r"m\.mod:7: .*too often"):
        load(f"{MODEL}while true\nrho = 0.5;\nend")


def test_a_long_plotting_script_costs_one_note(load, capsys):
    script = "figure; h = oo_.irfs.y_e;\nplot(h); title('y');\n" * 20
    load(MODEL + script + SOLVE + script + "this is ( not even MATLAB")
    assert said(capsys).count("note:") == 1


@pytest.mark.parametrize(
    ("program", "note"),
    {
        "h = 1; rho = 0.9;": "other values to variables named rho",
        "h = mu; g = 2*h;\nrho = 1/g;": "'rho' is computed once, here, and does not follow mu",
        "estimated_params; rho, 0.1; end; varobs y; calib_smoother(parameter_set=prior_mean);": (
            "can leave rho at other values"
        ),
        "steady;\nrho = 1/x;": "'rho' is computed once, here, and does not follow mu",
        "options_.bandpass.indicator = 1;": "does not use bandpass_filter",
        "endval; y = 2; end; simul(periods=5);": "perfect-foresight experiment is left out",
        "for i = 1:2\nstoch_simul(order=1);\nend": "this loop's first pass",
    }.items(),
)
def test_what_may_surprise_gets_a_note(load, capsys, program, note):
    load(MODEL + program + SOLVE, "mu=2")
    assert note in said(capsys)


def test_a_variable_of_a_parameters_name_does_not_give_it_a_value(load):
    with pytest.raises(InputError, match=r"add set_param_value\('rho', rho\)"):
        load("rho = 0.5;\n" + MODEL.replace("rho = 0.5;", ""))


def test_a_users_function_hides_dynares_of_that_name(load, write):
    write("resid.m", "function r = resid(x)\nr = x - 0.3;")
    assert load(f"{MODEL}h = fzero(@resid, 1);\nrho = h;").parameter_values["rho"] == pytest.approx(
        0.3
    )


def test_a_parameter_that_a_steady_state_file_sets_is_read_after_steady(load, write):
    header = "function [ys, params, check] = m_steadystate(ys, exo, M_, options_)"
    body = "params = M_.params; params(2) = 4; ys = [4; 16]; check = 0;"
    write("m_steadystate.m", f"{header}\n{body}")
    for value in ("mu", "get_param_by_name('mu')"):
        assert load(f"{MODEL}steady;\nrho = 1/{value};{SOLVE}").parameter_values["rho"] == 0.25


def test_a_call_of_stoch_simul_from_matlab_fixes_the_model(load):
    call = "[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, []);"
    assert load(f"{MODEL}rho = 0.6;\n{call}\nrho = 0.7;").parameter_values["rho"] == 0.6


ESTIMATE = "varobs y;\nestimated_params; rho, beta_pdf, 0.5, 0.1; end;\nestimation(datafile=d);"


def test_options_that_matlab_sets_reach_the_estimation(load):
    settings = "options_.presample = 4; options_.first_obs = 3; options_.order = 2;\n"
    spec = load(f"{MODEL}options_.loglinear = 1;\n{settings}options_.loglinear = 0;\n{ESTIMATE}")
    assert (spec.data.presample, spec.data.first_obs) == (4, 3)
    assert str(spec.observables["y"]) == "y = y"


def test_priors_and_measurement_errors_may_come_from_matlab(load):
    text = ESTIMATE.replace("0.5, 0.1", "p(1), p(2)")
    spec = load(f"{MODEL}p = [0.7 0.2]; M_.H = 0.25;\n{text}")
    assert str(spec.priors["rho"]) == "beta(mean=0.7, sd=0.2)"
    assert spec.errors.values == {"covariance": [[0.25]]}


def test_an_estimation_that_is_never_run_leaves_the_model_at_stoch_simul(load):
    spec = load(f"{MODEL}{SOLVE}rho = 0.9;\nif false\n{ESTIMATE}\nend")
    assert (spec.parameter_values["rho"], spec.data) == (0.5, None)


def test_results_of_stoch_simul_may_be_read_on_the_way_to_the_estimation(load):
    spec = load(f"{MODEL}{SOLVE}plot(y_e); h = oo_.dr.ys(2);\nrho = 1/h;\n{ESTIMATE}")
    assert spec.parameter_values["rho"] == pytest.approx(0.25)


def test_a_fault_after_stoch_simul_stops_only_the_likelihood(load, capsys):
    spec = load(f"{MODEL}{SOLVE}rho = y_e(2);\nmu = rho;\n{ESTIMATE}")
    assert spec.parameter_values["mu"] == 2
    assert "results of `stoch_simul`" in (notes := said(capsys))
    assert "cannot be taken to data" in notes


@pytest.mark.parametrize(
    ("code", "is_noted"),
    {
        "save d rho": True,
        "system('make d.m');": True,
        "csvwrite('table.txt', [4; 5; 6]);": True,
        "save results rho": False,
    }.items(),
)
def test_data_that_the_file_may_write_get_a_note(load, write, capsys, code, is_noted):
    write("d.m", "y = load('table.txt');")
    load(f"{MODEL}{code}\n{ESTIMATE}")
    assert ("may write its own data" in said(capsys)) == is_noted


def test_names_are_rows_of_text_in_code_that_was_written_for_dynare_4(load):
    loop = "s.rho = 0.9;\nname = deblank(M_.param_names(1, :));\nM_.params(1) = eval(['s.' name]);"
    assert load(MODEL + loop + SOLVE).parameter_values["rho"] == 0.9


def test_what_convert_writes_stands_alone_and_keeps_the_labels(hybridrbc, write):
    script = write("calibrate.m", FILES["calibrate.m"])
    text = MODEL.replace("var y x", r"var y ${\hat y}$ (long_name='Output, 100%', kind='a') x $x$")
    text = text.replace("varexo e", r"varexo e $\eta$")
    path = write("m.mod", f"{text}calibrate{SOLVE}")
    hybridrbc("convert", path, "-o", "m.yaml")
    script.unlink()
    path.unlink()
    model = load_spec(path.with_suffix(".yaml")).theory
    assert model.parameters["rho"] == 0.7
    assert (model.labels["y"].long, model.labels["y"].latex) == ("Output, 100%", r"{\hat y}")
    assert model.labels["stderr_e"].latex == r"\mathrm{sd}(\eta)"


def test_any_shuffle_of_a_file_gives_a_model_or_a_located_error(load):
    generator = random.Random(0)
    lines = "\n".join([*PROGRAMS, "M_ = oo_;", "options_ = 1;", "M_.H = {};", "return"]).split("\n")
    for _ in range(40):
        program = "\n".join(generator.choices(lines, k=3)).replace("while", "if")
        try:
            load(MODEL + program + SOLVE)
        except UserError as error:
            assert error.where is not None, program


def test_a_helper_may_have_a_greek_name_and_use_dynares_ln(write):
    path = write("m.mod", f"{MODEL}θ = ln(2);\nrho = θ;{SOLVE}")
    assert load_spec(path).parameter_values["rho"] == pytest.approx(math.log(2))
