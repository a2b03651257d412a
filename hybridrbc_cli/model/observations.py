"""The data that a spec's observables name, read and checked."""

from __future__ import annotations

from dataclasses import dataclass

from hybridrbc_cli.problems import InputError, in_dynare
from hybridrbc_cli.series.dataset import load_dataset
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.schema import Spec


@dataclass(frozen=True)
class Observations:
    """The left sides of the observables, with what the reader decided and what it doubts."""

    sample: Sample
    notes: list[str]
    warnings: list[str]


def read_observations(spec: Spec) -> Observations:
    spec.check_unobstructed()
    if spec.data is None or not spec.observables:
        missing = "data" if spec.data is None else "observables"
        remedy = "`hybridrbc init` lists examples to copy. `solve` needs only a model."
        if in_dynare(spec.theory.where("variables")) and not spec.observables:
            remedy = "List the observed variables in `varobs`. `solve` needs only a model."
        raise InputError(f"this spec has no `{missing}`", spec.where(), remedy)
    dataset = load_dataset(spec.data)
    left = {name: equality.left for name, equality in spec.observables.items()}
    right = {name: equality.right for name, equality in spec.observables.items()}
    sample = dataset.evaluate(left)
    doubts = dataset.level_warnings(left, right)
    return Observations(sample, list(dataset.notes), [*dataset.warnings, *doubts])
