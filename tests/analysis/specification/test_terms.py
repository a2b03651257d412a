"""Which terms are tried."""

import pytest

from hybridrbc_cli.analysis.specification.terms import (
    Candidate,
    list_candidates,
    switched_off_terms,
)
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.loading import load_spec, validate
from tests.analysis.specification.economies import NEW_KEYNESIAN

MODEL = validate(NEW_KEYNESIAN.spec).theory


def terms(**narrowing):
    return [(x.equation, x.term) for x in list_candidates(MODEL, **narrowing)]


def test_an_equation_gets_what_it_lacks_and_a_disturbance():
    lacking = ["y(-1)", "y(+1)", "pi(-1)", "r(-1)", "r", "r(+1)", "g(-1)", "g", "g(+1)"]
    expected = [("phillips", term) for term in (*lacking, "disturbance")]
    assert terms(equations=["phillips"]) == expected


@pytest.mark.parametrize("coefficient", [0.0, 0.1])
def test_a_term_with_a_coefficient_of_zero_is_one_that_its_equation_lacks(coefficient):
    spec = validate(NEW_KEYNESIAN.true_spec(coefficient))
    off = switched_off_terms(HybridModel(spec, NEW_KEYNESIAN.sample(0.0, 0, periods=20)), {})
    tried = list_candidates(spec.theory, switched_off=off)
    assert off == ({Candidate("phillips", "pi", -1)} if coefficient == 0 else set())
    assert (tried == list_candidates(MODEL)) == (coefficient == 0)


def test_smets_and_wouters_model_has_about_4700_candidates():
    assert 4650 < len(list_candidates(load_spec("smets-wouters").theory)) < 4750


def test_variables_and_named_terms_add_up_without_repeats():
    found = terms(equations=["policy"], variables=["y"], terms=["pi( -2 )", "y(1)", "r(-1)"])
    assert [term for _, term in found] == ["y(-1)", "y(+1)", "pi(-2)", "r(-1)"]


def test_a_named_term_is_tried_in_every_equation():
    assert terms(terms=["disturbance"]) == [(label, "disturbance") for label in MODEL.equations]


@pytest.mark.parametrize(
    ("narrowing", "message"),
    [
        ({"equations": ["philips"]}, "Did you mean 'phillips'"),
        ({"variables": ["cost"]}, "no variable 'cost'"),
        ({"terms": ["q(-1)"]}, "no variable 'q'"),
        ({"terms": ["y * r"]}, "--term cannot be"),
        ({"terms": ["y(-401)"]}, "--term cannot be"),
    ],
)
def test_a_wrong_name_is_explained(narrowing, message):
    with pytest.raises(InputError, match=message):
        terms(**narrowing)
