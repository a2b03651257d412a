"""Resume and `batch` notice a change to any key of a spec that is not exempt."""

import copy
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.estimation import EstimationSpec
from hybridrbc_cli.spec.fields import Section
from hybridrbc_cli.spec.loading import validate
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.resuming import EXEMPT, run_differences
from hybridrbc_cli.store.run import Run

SAMPLE = Sample(Period(8000, 4), ("y",), np.arange(9.0)[:, None], {})
BASE = {
    "model": {
        "variables": ["x", "z"],
        "shocks": {"e": "1", "u": "1"},
        "parameters": {"rho": 0.5},
        "equations": {"1": "x = rho * x(-1) + e", "2": "z = u"},
        "trends": {"T": {"growth": "1.01"}},
    },
    "data": {"file": "a.csv", "frequency": "quarterly"},
    "observables": {"y": "Y = x"},
    "errors": {"kind": "varma"},
    "breaks": [{"at": "2001Q1", "changes": ["rho"]}],
    "volatility": [{"from": "2001Q1", "scale": 2}],
    "initial_state": {"variance": 10},
}
# Another value for each key. In a mapping or a list of sections, it goes to the first.
COMPARED = {
    "model.variables": ["z", "x"],
    "model.logs": ["x"],
    "model.shocks": {"u": "1", "e": "1"},
    "model.correlations": [["e", "u", "0.1"]],
    "model.definitions": {"half": "rho / 2"},
    "model.equations": {"1": "x = rho * x(-1) - e", "2": "z = u"},
    "model.steady_state": {"x": "0"},
    "model.targets": {"rho": "rho = 0.5"},
    "model.conditions": {"positive": "(rho > 0)"},
    "model.guess": {"x": "1"},
    "model.trends.growth": "1.02",
    "model.trends.initial": "2",
    "parameters": {"rho": 0.6},
    "data.first_obs": 2,
    "data.presample": 2,
    "data.origin": "1990Q1",
    "data.lower_frequency": {"Y": "annual sum"},
    "observables": {"y": "Y = z"},
    "implied": {"twice": "2 * y"},
    "errors.kind": "var",
    "errors.p": 2,
    "errors.q": 2,
    "errors.values": {"ar1": 0.1},
    "errors.priors": {"sd": "halfnormal(1)"},
    "errors.fixed": True,
    "priors": {"rho": "uniform(0, 1)"},
    "constraints": ["rho < 0.9"],
    "breaks.at": "2001Q2",
    "breaks.changes": "all",
    "breaks.parameters": {"rho": 0.1},
    "breaks.errors": {"ar1": 0.1},
    "volatility.from": "2001Q2",
    "volatility.to": "2002Q1",
    "volatility.of": "e",
    "volatility.scale": "3",
    "initial_state.variance": 100,
}


def sections_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [found for argument in get_args(annotation) for found in sections_in(argument)]


def keys_of(section, prefix=""):
    """The path of every key. Those inside an exempt one go with it."""
    for name, field in section.model_fields.items():
        path = prefix + name
        inner = [] if path in EXEMPT else sections_in(field.annotation)
        yield from [key for x in inner for key in keys_of(x, f"{path}.")] or [path]


def changed(path, value):
    document = place = copy.deepcopy(BASE)
    *sections, key = path.split(".")
    for name in sections:
        place = place.setdefault(name, {})
        place = place[0] if isinstance(place, list) else place.get("T", place)
    place[key] = value
    return document


def differences(old, new, used=None, required=None):
    run = Run(Path("run.h5"), "bayes", old, SAMPLE, used or {})
    return list(run_differences(run, new, SAMPLE, required))


def test_every_key_is_either_exempt_or_shown_to_be_compared():
    """For a new key, add a value to COMPARED, or else its reason to `resuming.EXEMPT`."""
    assert sorted(keys_of(Spec)) == sorted([*COMPARED, *EXEMPT])


@pytest.mark.parametrize("path", COMPARED)
def test_a_change_is_noticed_and_named(path):
    found = differences(validate(BASE), validate(changed(path, COMPARED[path])))
    named = [line.partition(":")[0].split(".") for line in found]
    assert named and all(set(path.split(".")) <= set(parts) for parts in named)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("model.name", "another"),
        ("data", {"files": ["b.xlsx"], "sheet": 2, "first_obs": 1, "series": {"Y": "GDP"}}),
        ("estimation", {"draws": 9, "budget": 9, "workers": 3}),
    ],
)
def test_what_bears_on_no_draw_may_change(path, value):
    assert differences(validate(BASE), validate(changed(path, value))) == []


def test_a_parameter_is_compared_by_its_value_wherever_that_is_given():
    in_the_model = validate(changed("model.parameters", {"rho": 0.6}))
    assert differences(validate(BASE), in_the_model) == ["parameters.rho: was 0.5, now 0.6"]
    assert differences(validate(changed("parameters", {"rho": 0.6})), in_the_model) == []


def test_settings_are_compared_with_those_that_the_run_used():
    spec = validate(BASE)
    found = differences(spec, spec, {"seed": 7, "thin": 2}, {"method": "ml", "seed": 0})
    assert found == ["method: was bayes, now ml", "seed: was 7, now 0"]


def test_a_later_releases_keys_are_compared_and_an_older_run_has_their_defaults():
    class LaterEstimation(EstimationSpec):
        tempering: float = 1.0

    class Later(Spec):
        filter: str = "kalman"
        estimation: LaterEstimation = LaterEstimation()

    stored = Later.model_validate(validate(BASE).model_dump(mode="json", exclude_none=True))
    assert differences(stored, Later.model_validate(BASE | {"filter": "kalman"})) == []
    later = BASE | {"filter": "particle", "estimation": {"tempering": 0.5}}
    assert differences(stored, Later.model_validate(later)) == [
        "estimation.tempering: was 1.0, now 0.5",
        "filter: was kalman, now particle",
    ]
