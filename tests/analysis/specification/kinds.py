"""One small model in every kind of spec that can be estimated."""

import copy

import numpy as np

from hybridrbc_cli.spec.layers import merge
from tests.analysis.specification.economies import GROWTH, simulated
from tests.helpers import write_spec

_PRICE_LEVEL = {
    "variables": ["y", "c", "k", "a", "p"],
    "logs": ["y", "c", "k", "a"],
    "equations": {"price": "p = p(-1) + log(a) + nominal"},
    "shocks": {"nominal": 0.01},
    "steady_state": {"p": 0},
}
_NO_ERRORS = {
    "model": {
        "shocks": {"spending": 0.01},
        "equations": {"capital": "k = 0.9 * k(-1) + y - c - spending"},
    },
}
KINDS = {
    "logs": {},
    "levels": {"model": {"logs": []}},
    "no errors": _NO_ERRORS,
    "varma": {"errors": {"kind": "varma", "priors": {"ma": "normal(0, 0.2)"}}},
    "searched steady state": {"model": {"guess": {"k": 4, "y": 1.6, "c": 1.2, "a": 1}}},
    "long lag": {
        "model": {"equations": {"productivity": "log(a) = rho * log(a(-3)) + technology"}}
    },
    "trend": {
        "model": {"trends": {"X": {"growth": "a^0.01"}}},
        "observables": {"output": "Y = log(y * X)"},
    },
    "break": {"breaks": [{"at": "1965Q1", "changes": "all"}]},
    "gaps and presample": {"data": {"presample": 6}},
    "volatility": {"volatility": [{"from": "1960Q1", "to": "1962Q4", "scale": 1.5}]},
    "wide start": {"initial_state": {"variance": 0.1}, "data": {"presample": 2}},
    "unit root": {
        "model": _PRICE_LEVEL,
        "initial_state": "diffuse",
        "observables": {"consumption": "C = log(c) + p"},
    },
    "mixed frequency": {
        "data": {"frequency": "quarterly", "lower_frequency": {"C": "annual mean"}}
    },
}


def document_of(kind):
    document = merge(copy.deepcopy(GROWTH.spec), copy.deepcopy(KINDS[kind]))
    if kind == "no errors":
        del document["errors"]
    if kind == "searched steady state":
        del document["model"]["steady_state"]
    return document


def spec_of(folder, kind, document=None):
    """With 120 quarters of data from nearly the same model."""
    source = document_of(kind if kind in ("no errors", "long lag", "trend") else "logs")
    generator = np.random.default_rng(0)
    output, consumption = simulated(source, generator, 120).values.T
    if kind == "gaps and presample":
        output[[0, 30, 31, 119]] = consumption[50:60] = np.nan
    if kind == "unit root":
        consumption += 0.01 * generator.normal(size=120).cumsum()
    if kind == "mixed frequency":
        annual = consumption.reshape(-1, 4).mean(axis=1)
        consumption[:], consumption[3::4] = np.nan, annual
    return write_spec(folder, {"Y": output, "C": consumption}, **document or document_of(kind))
