"""MATLAB code for the steady state: it follows the parameters, or it says that it cannot."""

import numpy as np
import pytest
import scipy.optimize
import scipy.special

from hybridrbc_cli.problems import InputError, ModelError
from hybridrbc_cli.spec.dynare.translation import translate
from hybridrbc_cli.spec.loading import load_spec
from tests.dynare.test_steady_states import FOLDER, solved
from tests.helpers import compiled_likelihood, model_of
from tests.model.test_targets import assert_means

MOD = """var x; varexo e; parameters a n m;
a = 2.5; n = 3; m = 1;
model; x = m + e; end;
shocks; var e; stderr 1; end;
"""
HEAD = """function [ys, params, check] = m_steadystate(ys, exo, M_, options_)
params = M_.params; check = 0; a = params(1); n = params(2); m = params(3);
"""


@pytest.fixture
def setting_m(write):
    """The model x = m + e, with a steady-state file whose code sets m."""

    def write_both(code, more=""):
        write("m_steadystate.m", f"{HEAD}{code}\nparams(2:3) = [n; m]; ys = m;\n")
        return write("m.mod", MOD + more)

    return write_both


def iterated(a):
    return scipy.optimize.brentq(lambda m: m - np.exp(-a * m / 4), 0, 1, xtol=1e-15)


LOOP = "m = 1; while abs(m - exp(-a*m/4)) > 1e-14, m = exp(-a*m/4); end"
NESTED = "m = fsolve(@(v) fzero(@(w) w^3 - v, 1) - a, 5);"
TRACED = {
    "m = fzero(@(v) v*exp(v) - a, 1);": [*scipy.special.lambertw([0.5, 4]).real, None],
    "m = fzero(@(v) v - a, [0 3]);": [0.5, None, None],
    NESTED: [0.125, 64, -1],
    "if a > 1, m = log(a - 1); elseif a > 0, m = a; else, check = 1; return; end": [
        0.5,
        np.log(3),
        None,
    ],
    "if a > 3 || a < 0, error('too far'); end; m = max(a, 1)^2;": [1, None, None],
    "if a > 0, m = fzero(@(v) v^2 - a, 1); else, m = 7; end": [0.5**0.5, 2, 7],
    "m = [1 2] * ([a 1; 0 2] \\ [n; 4]);": [6, 4.25, 3],
    "m = -a^2 - (1 - a) - 1/(2/a) + 2^-a;": [2**-0.5 - 1, -14.9375, -0.5],
    "m = n + 1; n = 2*a;": [2, 9, -1],  # n is read before it is set
}


@pytest.mark.parametrize("code", TRACED)
def test_recorded_code_follows_a_parameter_plainly_and_in_lanes(setting_m, tmp_path, code):
    """Only the translated model is used, and not the file."""
    model = _plain(translate(setting_m(code)).model)
    (tmp_path / "m_steadystate.m").unlink()
    assert_means(tmp_path, model, [0.5, 4.0, -1.0], TRACED[code])


def _plain(data):
    if isinstance(data, dict):
        return {str(key): _plain(value) for key, value in data.items()}
    if isinstance(data, list):
        return list(map(_plain, data))
    return str(data) if isinstance(data, str) else data


def test_the_likelihood_in_lanes_is_dynares_away_from_the_calibration(write):
    """From Dynare 5.3's `dsge_likelihood`. The points take both branches, and fail the check."""
    write("y.csv", "\n".join(["y", *(f"{1 + 0.02 * np.sin(1.3 * t):.4f}" for t in range(12))]))
    keys = f"model: {FOLDER / 'labour.mod'}\ndata: {{file: y.csv}}\nobservables: {{y: y = y}}"
    points = [[2, 0.99, 9], [1.2, 0.985, 8], [3, 0.995, 10], [2, 0.95, 9]]
    found = compiled_likelihood(model_of(write("s.yaml", keys)), ["sigma", "beta", "ratio"], points)
    assert found == pytest.approx([31.738024270, 29.855653631, 18.423814867, -np.inf], abs=1e-7)


def test_the_convention_before_dynare_4_6_has_global_parameters_and_padded_names(write):
    code = """function [ys, check] = any_name(ys, exo)
    global M_
    for i = 1:M_.param_nbr, eval([deblank(M_.param_names(i, :)) ' = M_.params(i);']); end
    M_.params(strmatch('m', M_.param_names, 'exact')) = a*n;
    ys = get_param_by_name('m'); check = a < 0;"""
    write("m_steadystate.m", code)
    path = write("m.mod", MOD)
    assert solved(path, "a=5")[1].steady_state == {"x": 15}
    with pytest.raises(ModelError, match=r"m_steadystate\.m returns check = 0"):
        solved(path, "a=-1")


def test_a_count_can_be_set_but_not_estimated_and_the_rest_still_follows(setting_m, write):
    path = setting_m("m = 0; for i = 1:n, m = m + a^i; end")
    assert any("So n can be set, but not estimated" in note for note in translate(path).notes)
    assert solved(path, "n=2", "a=3")[1].steady_state == {"x": 12}
    assert load_spec(write("a.yaml", "model: m.mod\npriors: {a: 'uniform(0, 5)'}")).priors
    with pytest.raises(InputError, match="'n' cannot be estimated"):
        load_spec(write("n.yaml", "model: m.mod\npriors: {n: 'uniform(0, 5)'}"))


def test_a_parameter_that_a_loop_sets_is_never_stale(setting_m, write, hybridrbc):
    path = setting_m(LOOP, "estimated_params; a, normal_pdf, 2, 0.1; end;")
    assert solved(path, "a=1")[1].steady_state["x"] == pytest.approx(iterated(1))
    assert "'a' is estimated, but" in translate(path).obstacle.cause
    assert hybridrbc("convert", path, "--model-only", "-o", "m.yaml").status == 0
    assert solved("m.yaml", "n=9")[1].steady_state["x"] == pytest.approx(iterated(2.5))
    with pytest.raises(ModelError, match="a keeps the value"):
        solved("m.yaml", "a=1")


@pytest.mark.parametrize(
    ("code", "held"),
    [
        ("m = 0; while abs(m - a/n) > 1e-14, m = (m + a/n)/2; end", "a, n"),
        ("m = 0; while m^2 < a, m = m + 0.05; end", "a"),
    ],
    ids=["a ratio", "a grid"],
)
def test_a_source_that_a_small_common_move_would_hide_is_held(setting_m, code, held):
    conditions = translate(setting_m(code, "n = 3.5;")).model["conditions"]
    assert ", ".join(label.split()[0] for label in conditions) == held


def test_what_one_call_saves_reaches_neither_the_next_nor_the_file(setting_m):
    code = "if exist('kept.mat', 'file'), load kept, else, m = 2*a; save kept m, end"
    assert solved(setting_m(code, "steady;\nh = 1;"), "a=4")[1].steady_state == {"x": 8}
    with pytest.raises(InputError, match="what the steady state's code saves"):
        translate(setting_m(code, "steady;\nload kept"))


def test_a_loop_that_sets_no_parameter_starts_a_search_that_follows_them(write, tmp_path):
    write("m_steadystate.m", f"{HEAD}{LOOP}\nys(1) = m; ys(2) = m;")
    text = MOD.replace("var x;", "var x s;").replace("x = m + e;", "x = s + e; s = exp(-a*s/4);")
    model = _plain(translate(write("m.mod", text)).model)
    assert "conditions" not in model
    assert_means(tmp_path, model, [0.5, 4.0], [iterated(0.5), iterated(4)])


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("m = 2*m;", "depends on how often the steady state is computed"),
        ("m = rand;", r"m_steadystate\.m:3: .* a random number"),
        ("m = a + M_.Sigma_e(1, 1)/2;", r"m_steadystate\.m:3: .* depends on `M_\.Sigma_e`"),
        ("global M_; M_.Sigma_e(1, 1) = a;", r"a change to `M_\.Sigma_e`"),
        ("m = a; ys = []; params(3) = m; return", "gives 0 values for 1 variable"),
    ],
)
def test_code_whose_result_cannot_be_had_is_refused(setting_m, code, message):
    with pytest.raises(InputError, match=message):
        translate(setting_m(code))


def test_a_parameter_that_the_code_needs_and_lacks_is_named(setting_m, write):
    setting_m("m = a;")
    with pytest.raises(InputError, match="These parameters have no value: a"):
        translate(write("m.mod", MOD.replace("a = 2.5; ", "")))


def test_a_later_line_sees_the_parameter_that_the_code_set(setting_m, hybridrbc):
    path = setting_m("m = 3*a;", "steady;\nshocks; var e; stderr m; end;")
    assert hybridrbc("solve", path, "--json").json["sd"]["x"] == 7.5


def test_a_function_in_the_block_and_the_model_follows_the_parameters():
    """x^2 + y = a, and y is b (x - b)^1.5 + b x above b, and b x below it."""
    assert solved(FOLDER / "functions.mod", "a=0.08")[1].steady_state == (
        pytest.approx({"x": 0.12**0.5 - 0.2, "y": 0.4 * (0.12**0.5 - 0.2)})
    )


def test_a_function_in_the_model_that_calls_a_solver_is_refused(write):
    write("f.m", "function y = f(x)\ny = fzero(@(v) v^3 - x, 1);")
    text = "external_function(name=f);\n" + MOD.replace("m + e", "f(x(-1)) + e")
    with pytest.raises(InputError, match=r"m\.mod:4: 'f' cannot be turned into a formula"):
        translate(write("m.mod", text))
