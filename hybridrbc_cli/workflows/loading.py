"""Loading a spec, with the solver that a .mod file needs if it reads its own steady state."""

from __future__ import annotations

import functools
from typing import Any, cast

from hybridrbc_cli.spec import loading
from hybridrbc_cli.spec.dynare.translated import Settled


def steady_state(document: dict[str, Any]) -> Settled:
    """The levels of a model's variables, and the values of its parameters and definitions."""
    from hybridrbc_cli.model.conditions import Conditions
    from hybridrbc_cli.model.steady_state import find_steady_state

    model = loading.validate({"model": document}).theory
    found = find_steady_state(model, model.parameters, Conditions())
    values = {name: float(cast(float, x)) for name, x in (found.constants | found.levels).items()}
    return Settled(values, bool(found.arbitrary))


load_spec = functools.partial(loading.load_spec, solver=steady_state)
