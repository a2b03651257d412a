"""A run of a .mod file that another release began, and whose starts that release read otherwise.

The translation of an unchanged file can improve. Where that leaves the posterior as it was, the run
goes on as it began, so its draws and its stored spec stay of a piece.
"""

from __future__ import annotations

import math
from pathlib import Path
from typing import cast

from hybridrbc_cli import __version__
from hybridrbc_cli.choices import METHODS
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import UserError, in_dynare
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.resuming import spec_differences
from hybridrbc_cli.store.run import load_run, stored_versions


def as_begun(spec: Spec, path: Path) -> Spec:
    """The spec with the starts of the run at `path`, if there is such a run, and else as it is.

    The values of estimated parameters only start a search. A guess may choose among steady states,
    and the initial state may matter too, so those two must give the same likelihood.
    """
    if not (spec.model and in_dynare(spec.model.where("variables")) and path.exists()):
        return spec
    run = load_run(path)
    is_ours = stored_versions(path)["hybridrbc"] == __version__
    if is_ours or run.kind not in METHODS or run.sample is None:
        return spec
    old, model = run.spec.theory, spec.model
    values = {
        name: old.parameters[name]
        for name in spec.priors.keys() & old.parameters.keys() & model.parameters.keys()
        if in_dynare(model.where("parameters", name))
    }
    model = model.model_copy(update={"parameters": model.parameters | values})
    valued = spec.model_copy(update={"model": model})
    model = model.model_copy(update={"guess": old.guess})
    begun = spec.model_copy(update={"model": model, "initial_state": run.spec.initial_state})
    if any(spec_differences(run.spec, begun)):
        return valued
    before, now = (_log_likelihood(x, run.sample) for x in (begun, valued))
    return begun if math.isclose(before, now, rel_tol=1e-8) else valued


def _log_likelihood(spec: Spec, sample: Sample) -> float:
    """At the spec's values. It is NaN if there is none."""
    try:
        return cast(float, HybridModel(spec, sample).log_likelihood({}, Conditions()))
    except UserError:
        return math.nan
