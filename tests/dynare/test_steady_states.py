"""Equations and steady states of .mod files, against what Dynare computed for them."""

import json
from pathlib import Path

import numpy as np
import pytest

from hybridrbc_cli.model.moments import impulse_responses
from hybridrbc_cli.model.solution import solve
from hybridrbc_cli.problems import InputError, ModelError
from hybridrbc_cli.results.steady_state import SteadyRemark, steady_state_warnings
from hybridrbc_cli.spec.dynare.translation import translate
from hybridrbc_cli.spec.dynare.writing import as_document, as_yaml
from hybridrbc_cli.spec.loading import load_spec, resolved, validate
from hybridrbc_cli.workflows import solve as workflow
from hybridrbc_cli.workflows.monitor import Monitor

FOLDER = Path(__file__).parent / "steady_states"
RECORDED = json.loads((FOLDER / "recorded.json").read_text())
WARNINGS = {
    "levels": [SteadyRemark.OPEN],
    "rounded": [SteadyRemark.INEXACT],
    "unchecked": [SteadyRemark.INEXACT],
}


def solved(path, *settings):
    spec = load_spec(path, settings)
    return spec.theory, solve(spec.theory, spec.parameter_values)


def edited(write, name, old, new):
    text = (FOLDER / f"{name}.mod").read_text()
    assert old in text
    return write("edited.mod", text.replace(old, new))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.mod")), ids=lambda path: path.stem)
def test_the_converted_model_alone_gives_dynares_steady_state_and_responses(write, path):
    document = as_document(translate(path).for_writing(model_only=True), None)
    spec = load_spec(write("alone.yaml", as_yaml(document, [])))
    model = validate(resolved(spec)).theory  # as a results file gives it back
    solution = solve(model, spec.parameter_values)
    theirs = RECORDED[path.stem]
    assert solution.steady_state == pytest.approx(theirs["steady_state"], abs=1e-8)
    per_unit = impulse_responses(solution, 3)[[0, 3]] / solution.shock_root.diagonal()
    np.testing.assert_allclose(per_unit.T, theirs["responses"], atol=1e-7)
    assert [x.kind for x in steady_state_warnings(model, solution)] == WARNINGS.get(path.stem, [])


def test_closed_forms_that_dynare_refuses_are_refused(write):
    for path in (("unchecked", "steady(nocheck)", "steady"), ("rounded", "1.414214", "1.4142")):
        with pytest.raises(ModelError, match="does not satisfy 1 equation"):
            solved(edited(write, *path))


def test_the_log_of_a_negative_number_is_refused_unless_another_cancels_it(write):
    with pytest.raises(ModelError, match="no steady state"):
        solved(edited(write, "deficit", "gap = log(nx) - log(target)", "gap = log(nx)"))


def test_trends_that_do_not_cancel_get_a_note(write):
    assert not any("cancel" in note for note in translate(FOLDER / "trends.mod").notes)
    notes = translate(edited(write, "trends", "A^(1 - alpha)", "A")).notes
    assert any("edited.mod:17: the trends do not cancel" in note for note in notes)


def test_a_difference_of_a_growing_variable_is_refused(write):
    with pytest.raises(InputError, match="`diff` cannot be in an equation with a trend"):
        translate(edited(write, "trends", "p - p(-3)", "diff(p)"))


def test_var_log_adds_the_log_of_the_variable(write):
    model, solution = solved(edited(write, "rounded", "var x;", "var(log) x;"))
    x, log_x = solution.impact[:, 0]
    assert model.variables == ["x", "LOG_x"] and log_x == pytest.approx(x / 1.414214)


def test_a_level_that_only_initval_gives_is_taken_from_it_with_a_warning(write):
    equations = "R = 1.01*p(+1); R/steady_state(R) = (p/steady_state(p))^2*exp(e);"
    text = f"var R p; varexo e; model; {equations} end; initval; R = 1.05; p = 1; end;"
    model, solution = solved(write("m.mod", text))
    assert solution.steady_state["p"] == pytest.approx((1 + 1.01 * 1.05) / (1 + 1.01**2))
    assert [x.kind for x in steady_state_warnings(model, solution)] == [SteadyRemark.OPEN]


def test_an_expectation_starts_from_its_value_at_initval(write):
    text = "var x; varexo e; model; log(EXPECTATION(-1)(x - 3)) = e; end; initval; x = 5; end;"
    assert translate(write("m.mod", text)).model["guess"] == {"x": 5, "expected": 2}


OPEN_LEVEL = """var y c; varexo e;
model; y = 0.1*steady_state(y) + 0.9*y(-1) + e; c = y^2; end;
initval; y = 2; c = {c}; end;
steady;
{later}
stoch_simul(order=1);
"""


@pytest.mark.parametrize("later", ["", "disp(oo_.steady_state)", "x = 1;\nsteady;\nx = 2;"])
@pytest.mark.parametrize("c, warnings", [(3, [SteadyRemark.OPEN]), (4, [])])
def test_code_after_steady_does_not_hide_that_a_level_is_arbitrary(write, later, c, warnings):
    found = workflow.solve(
        str(write("m.mod", OPEN_LEVEL.format(c=c, later=later))), monitor=Monitor()
    )
    assert [x.kind for x in found.warnings] == warnings


@pytest.mark.parametrize("date", ["1", "+2"])
def test_what_is_known_today_is_its_own_expectation_at_a_later_date(write, date):
    equations = f"x = 0.5*x(-1) + e; y = EXPECTATION({date})(3*x);"
    _, solution = solved(write("m.mod", f"var x y; varexo e; model; {equations} end;"))
    assert solution.impact[:2, 0] == pytest.approx([1, 3])
