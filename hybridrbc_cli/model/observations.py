"""The data that a spec's observables name, read and checked."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from hybridrbc_cli.problems import InputError, counted, in_dynare, listing
from hybridrbc_cli.series.columns import fold
from hybridrbc_cli.series.dataset import load_dataset
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.aggregation import PERIOD, columns_of
from hybridrbc_cli.spec.data import DataSpec
from hybridrbc_cli.spec.schema import Spec

# A column that marks a table of `simulate` which could be mistaken for the spec's data file.
SIMULATED_MARK = "already_transformed"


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
        if in_dynare(spec.theory.where("variables")):
            remedy = (
                "Give its data file with --data."
                if spec.observables
                else "List the observed variables in `varobs`."
            ) + " `solve` needs only a model."
        raise InputError(f"this spec has no `{missing}`", spec.where(), remedy)
    left = {name: equality.left for name, equality in spec.observables.items()}
    right = {name: equality.right for name, equality in spec.observables.items()}
    dataset = load_dataset(spec.data, left.values())
    sample = dataset.evaluate(left)
    doubts = dataset.level_warnings(left, right)
    notes = [*dataset.notes, *aggregation_notes(spec)]
    if SIMULATED_MARK in dataset.columns and (sides := computed_from_namesakes(spec)):
        doubts.append(
            f"These data are the table of `simulate`, whose columns are already {listing(sides)}. "
            "This spec computes its observables from them, and so does it twice. Give `simulate` "
            "an `output` (-o), and use that file as the data."
        )
    doubts += [*_aggregated_twice(spec), *(spec.dynare.warnings if spec.dynare else ())]
    return Observations(sample, notes, [*dataset.warnings, *doubts])


def computed_from_namesakes(spec: Spec) -> list[str]:
    """The left sides that transform a column which has the name of one of the spec's series."""
    names, found = {fold(name) for name in (*spec.observables, *spec.all_implied)}, []
    data = spec.data or DataSpec.model_construct()
    for name, sides in spec.observables.items():
        text = str(sides.left)
        is_plain = fold(text.strip("`")) == fold(name) and text not in data.series
        stands_in = spec.data is None and text == str(sides.right)  # for a model's own variable
        if not (is_plain or stands_in) and names & set(map(fold, columns_of(sides.left, data))):
            found.append(text)
    return found


def aggregation_notes(spec: Spec) -> Iterator[str]:
    """What each observable of lower frequency is set equal to."""
    if not (data := spec.data):
        return
    unused, period = dict(data.lower_frequency), PERIOD.get(data.frequency or "")
    for name, own in spec.aggregations.items():
        longer = PERIOD[own.coverage.frequency]
        columns = columns_of(spec.observables[name].left, data)
        note = f"'{name}' is observed once a {longer}, in its last {period}"
        if own.is_trivial:
            note += f", as that {period}'s value."
        else:
            weights = listing(f"{weight:.4g}" for weight in own.weights)
            offset = f"{own.offset:.6g} plus " * (abs(own.offset) > 1e-12)
            note += (
                f", as {offset}the sum of its values in the last {len(own.weights)} {period}s, "
                f"with weights {weights}."
            )
        if not own.coverage.at_end:
            note += f" A {longer} that is not wholly in the sample is left out."
        if others := [column for column in columns if column not in data.lower_frequency]:
            taken = "last value" if own.coverage.at_end else "mean"
            note += f" It takes the {longer}'s {taken} of {listing(others)}."
        unused = {column: text for column, text in unused.items() if column not in columns}
        yield note
    if unused:
        yield f"`lower_frequency` lists {listing(unused)}, which no observable uses."


def _aggregated_twice(spec: Spec) -> Iterator[str]:
    """Warnings of right sides that seem to be written for the longer period already."""
    series = spec.theory.series
    for name, own in spec.aggregations.items():
        uses = spec.observables[name].right.references(series)
        reach = max((-(use.shift or 0) for use in uses if use.name in series), default=0)
        if not own.is_trivial and reach - own.lags >= own.coverage.span - 1:
            longer = PERIOD[own.coverage.frequency]
            yield (
                f"The right side of '{name}' reaches back {counted(reach, 'period')}, as if it "
                f"were for a {longer}. Write it for one period of the model, since "
                f"`lower_frequency` turns it into a {longer}'s value."
            )
