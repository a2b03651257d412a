import json
from pathlib import Path

import pytest

from hybridrbc_cli import bundled
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.loading import load_spec, resolved, validate

MODEL = """
variables: [no, on]
shocks: {e: sigma}
parameters: {rho: 0.9, sigma: 1e-2, lambda: 1/4}
equations:
  first: no = rho * no(-1) + e
  second: on = lambda * no
"""
BASE = """
model: model.yaml
parameters: {rho: 0.8}
data:
  file: d.csv
  sample: [1948:1, 1950:4]
observables:
  one: A = no
  two: B = on
errors: {kind: var, p: 2}
priors:
  rho: {dist: normal, mean: 0.5, sd: 0.1}
  sigma: uniform(0, 1)
"""


@pytest.fixture
def child(write, tmp_path, monkeypatch):
    """Load a spec in another folder than the one that it extends."""
    monkeypatch.chdir(tmp_path)
    write("base/model.yaml", MODEL)
    write("base/base.yaml", BASE)

    def load(text="", *settings, **options):
        write("child.yaml", f"extends: base/base.yaml\n{text}")
        return load_spec("child.yaml", settings, **options)

    return load


def test_yaml_1_1s_traps_do_no_harm(child):
    spec = child()
    assert spec.theory.variables == ["no", "on"]
    assert spec.parameter_values == {"rho": 0.8, "sigma": 0.01, "lambda": 0.25}
    assert spec.data.sample == ("1948:1", "1950:4")


def test_a_path_is_relative_to_the_file_that_names_it(child):
    assert child().data.file.path == Path("base/d.csv")
    assert child("data: {file: e.csv}").data.file.path == Path("e.csv")
    assert child("", data_file=Path("f.csv")).data.file.path == Path("f.csv")


def test_mappings_merge_and_keep_their_order_and_null_removes(child):
    spec = child("observables: {three: C = on, one: D = no}\nerrors: {p: 1}\npriors: {sigma: null}")
    assert list(spec.observables) == ["one", "two", "three"]
    assert str(spec.observables["one"]) == "D = no"
    assert (spec.errors.kind, spec.errors.p, list(spec.priors)) == ("var", 1, ["rho"])


def test_a_layer_that_lists_every_observable_sets_their_order_and_matrices_follow(child, write):
    values = "values: {ar1: [[0.1, 0.2], [0.3, 0.4]], ar2: [0.5, 0.6]}"
    breaks = "breaks: [{at: 1949Q1, errors: {ar1: [0.7, 0.8]}}]\n"
    write("base/base.yaml", BASE.replace("p: 2", f"p: 2, {values}") + breaks)
    spec = child("observables: {two: B = on, one: A = no}\nerrors: {values: {covariance: [2, 1]}}")
    assert list(spec.observables) == ["two", "one"]
    assert spec.errors.values == {
        "ar1": [[0.4, 0.3], [0.2, 0.1]],
        "ar2": [[0.6, 0], [0, 0.5]],
        "covariance": [[2, 0], [0, 1]],
    }
    assert spec.breaks[0].errors == {"ar1": [[0.8, 0], [0, 0.7]]}
    renamed = child("observables: {two: null, three: C = on}")
    assert renamed.errors.values["ar1"] == [[0.1, 0.2], [0.3, 0.4]]
    with pytest.raises(InputError, match="'ar1' was written for one, two, but"):
        child("observables: {one: null, three: C = on}")


@pytest.mark.parametrize(("name", "other"), [("dist", "rho"), ("nobs", "sample")])
def test_a_parameter_named_like_a_key_displaces_no_other(write, name, other):
    path = write(
        "spec.yaml",
        f"""
        model: {{variables: [x], parameters: {{{name}: 0, {other}: 0}}, equations: [x]}}
        parameters: {{{other}: 2}}
        priors: {{{other}: flat}}
        """,
    )
    spec = load_spec(path, [f"{name}=1", f"priors.{name}=flat"])
    assert spec.parameter_values == {name: 1, other: 2}
    assert list(spec.priors) == [other, name]


def test_a_bare_kind_of_errors_can_be_added_to(child):
    errors = child("errors: ar", "errors.p=3").errors
    assert (errors.kind, errors.p) == ("ar", 3)


def test_a_prior_is_replaced_whole(child):
    spec = child("priors: {rho: {dist: uniform, lower: 0, upper: 1}}")
    assert str(spec.priors["rho"]) == "uniform(0, 1)"


def test_one_way_of_choosing_data_displaces_the_other(child):
    data = child("data: {files: [a.csv], nobs: 8}").data
    assert (data.file, data.sample, data.nobs) == (None, None, 8)


def test_set_overrides_a_parameter_or_any_key(child):
    spec = child("", "rho=1/2", "errors.kind=ar", "data.sample=[1949Q1, null]", "priors.rho=null")
    assert (spec.parameter_values["rho"], spec.errors.kind) == (0.5, "ar")
    assert (spec.data.sample, list(spec.priors)) == (("1949Q1", None), ["sigma"])


def test_part_of_a_named_model_can_be_overridden(child):
    spec = child("model: {equations: {second: on = no(-1)}}", "model.logs=[on]")
    assert (str(spec.theory.equations["second"]), spec.theory.logs) == ("on = no(-1)", ["on"])


def test_a_whole_model_replaces_a_named_one(child):
    text = "model: {variables: [no, on], parameters: {rho: 0, sigma: 0}, equations: [no, on]}"
    assert list(child(text).theory.equations) == ["1", "2"]


def test_a_model_file_is_a_spec_and_can_be_extended(child, write):
    assert load_spec("base/model.yaml", ["rho=0.1"]).parameter_values["rho"] == 0.1
    write("logs.yaml", "extends: base/model.yaml\nlogs: all")
    write("priors.yaml", "extends: base/model.yaml\npriors: {rho: flat}")
    assert load_spec("logs.yaml").theory.logs == "all"
    assert list(load_spec("priors.yaml").priors) == ["rho"]


@pytest.mark.parametrize("name", bundled.specs())
def test_a_resolved_spec_reads_back_as_itself(name):
    document = resolved(load_spec(name))
    assert resolved(validate(json.loads(json.dumps(document, allow_nan=False)))) == document


@pytest.mark.parametrize(
    ("text", "message"),
    {
        "\nprior: {}": "child.yaml:3: unknown key 'prior'\nDid you mean 'priors'",
        "errors:\n  kind: arma": "child.yaml:3: `errors.kind` should be .*'varma'",
        "errors:\n  p: 1.5": "child.yaml:3: `errors.p` should be a whole number",
        "parameters:\n  rho: 0,9": "child.yaml:3: .*decimal point, not a comma",
        "parameters:\n  rho: 2 * sigma": "child.yaml:3: (?s:.*)`definitions`",
        "parameters:\n  rh: 1": "child.yaml:3: the model has no parameter 'rh'\nDid you mean 'rho'",
        "priors:\n  no: flat": "child.yaml:3: 'no' is a variable, not a parameter",
        "observables:\n  one: A": "child.yaml:3: observable 'one' has no '='",
        "observables:\n  one: A = no(+1)": "child.yaml:3: observable 'one' cannot use a lead",
        "constraints:\n- 0 < rho > 1": "child.yaml:3: .*all point one way",
        "data:\n  sample: [1, 2]\n  nobs: 3": "both choose the periods",
        "model: hansn": "child.yaml:2: 'hansn' is neither (?s:.*)Did you mean 'hansen'",
        "model: base/modle.yaml": "child.yaml:2: there is no file (?s:.*)'model.yaml'",
    }.items(),
)
def test_a_mistake_in_a_spec_names_its_file_line_and_remedy(child, text, message):
    with pytest.raises(InputError, match=message):
        child(text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "lambda * no",
            "lamda * no",
            "model.yaml:6: equation 'second' uses 'lamda'(?s:.*)'lambda'",
        ),
        ("  second: on = lambda * no\n", "", "model.yaml:4: .*1 equation for 2 variables"),
        ("{e: sigma}", "{e: no}", "model.yaml:2: .*cannot use the variable 'no'"),
        ("{e: sigma}", "{rho: sigma}", "model.yaml:3: 'rho' is declared twice"),
        ("[no, on]", "[no, true]", "model.yaml:1: .*Put quotes around true"),
    ],
)
def test_a_mistake_in_a_model_is_blamed_on_the_model_file(child, write, old, new, message):
    write("base/model.yaml", MODEL.replace(old, new))
    with pytest.raises(InputError, match=message):
        child()


@pytest.mark.parametrize(
    ("setting", "message"),
    {
        "rho": "--set rho: this is not NAME=VALUE",
        "roh=1": "--set roh=1: the model has no parameter 'roh'",
        "errors.knd=ar": "--set errors.knd=ar: unknown key 'knd'",
    }.items(),
)
def test_a_mistake_in_a_setting_is_blamed_on_the_setting(child, setting, message):
    with pytest.raises(InputError, match=message):
        child("", setting)


def test_the_highest_layer_sets_a_parameter_under_either_key(child):
    assert child("", "model.parameters.rho=0.1").parameter_values["rho"] == 0.1
    assert child("model: {parameters: {rho: 0.1}}", "rho=0.2").parameter_values["rho"] == 0.2
    both = "model: {parameters: {rho: 0.1}}\nparameters: {rho: 0.3}"
    assert child(both).parameter_values["rho"] == 0.3


def test_a_spec_can_name_a_model_file_that_extends_another(child, write):
    write("variant.yaml", "extends: base/model.yaml\nparameters: {lambda: 2}")
    assert child("model: variant.yaml").parameter_values == {"rho": 0.8, "sigma": 0.01, "lambda": 2}


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("priors: {rhoo: null}", "child.yaml:2: there is no 'rhoo' to remove. Did you mean 'rho'?"),
        (
            "model: {parameters: {rhoo: 0}}",
            "nothing uses the parameter 'rhoo'. Did you mean 'rho'?",
        ),
        ("priors: {rho: null}", ""),
        ("model: {parameters: {mu: 0}}\nobservables: {one: A = mu + no}", ""),
    ],
)
def test_an_override_with_no_effect_gets_a_note(child, capsys, text, note):
    child(text)
    said = capsys.readouterr().err
    assert note in said if note else not said


@pytest.mark.parametrize("name", ["volatility", "groups", "moments"])
def test_a_parameter_with_the_name_of_a_section_can_be_set_to_a_fraction(write, name):
    path = write("model.yaml", MODEL.replace("sigma", name))
    assert load_spec(path, [f"{name}=1/4"]).parameter_values[name] == 0.25
