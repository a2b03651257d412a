"""The data of a spec: its files read and joined, ready to give samples."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hybridrbc_cli.problems import InputError, counted
from hybridrbc_cli.series.columns import Table
from hybridrbc_cli.series.evaluation import Computed, Evaluator
from hybridrbc_cli.series.grid import MAX_CELLS
from hybridrbc_cli.series.join import join
from hybridrbc_cli.series.levels import sign_of_levels
from hybridrbc_cli.series.periods import FREQUENCY, PER_YEAR, Period, parse_period
from hybridrbc_cli.series.reader import read_table
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.data import DataSpec
from hybridrbc_cli.spec.expression import Expression


class Dataset:
    """`notes` say what was read and decided. `warnings` say what looks wrong."""

    def __init__(self, spec: DataSpec, table: Table) -> None:
        self.first, self.last = table.first, table.last
        self.columns = tuple(column.name for column in table.columns if not column.problem)
        self.notes = list(table.notes)
        self.warnings = list(table.warnings)
        self._spec = spec
        self._ends = self._counted_ends() or (self._sample_end(0), self._sample_end(1))
        first, last = (self._ends[0] or self.first), (self._ends[1] or self.last)
        rows = slice(first - self.first, last - self.first + 1)
        self._evaluator = Evaluator(table, spec.series, rows)
        self.warnings += self._evaluator.warnings
        in_quarters = [end for end in spec.sample or () if end and "q" in end.lower()]
        if in_quarters and self.first.per_year == 12 and not spec.frequency:
            self._doubt_the_frequency(f"The sample names the quarter {in_quarters[0]}", 4)
        if spec.presample:
            self.notes.append(
                f"The likelihood leaves out the first {counted(spec.presample, 'period')} of the "
                "sample, which only start the filter."
            )

    def evaluate(self, expressions: Mapping[str, Expression], cut: bool = True) -> Sample:
        """Compute the expressions on all the data, then cut them to the sample.

        Without `cut` the result spans the files, and what cannot be computed outside the sample
        is missing.
        """
        results = [self._compute(expression) for expression in expressions.values()]
        rows = self._sample_rows(results)
        if cut and rows != self._evaluator.sample:  # `mean` needs the open ends, known only now
            self._evaluator = Evaluator(self._evaluator.table, self._spec.series, rows)
            results = [self._compute(expression) for expression in expressions.values()]
        for expression, result in zip(expressions.values(), results, strict=True):
            self._verify(expression, result, rows)
        if not self._spec.frequency and (sparse := self._sparse(results)):
            self._doubt_the_frequency(*sparse)
        values = np.column_stack([result.values for result in results])
        if not cut:
            return Sample(self.first, tuple(expressions), values)
        means = {n: own.means for n, own in zip(expressions, results, strict=True) if own.means}
        return Sample(self.first + rows.start, tuple(expressions), values[rows], means)

    def level_warnings(
        self,
        expressions: Mapping[str, Expression],
        model_sides: Mapping[str, Expression] | None = None,
    ) -> list[str]:
        """A sentence for each expression that gives levels where logs were probably meant.

        `model_sides` has, under the same names, what the data are set equal to.
        """
        results = [self._compute(expression) for expression in expressions.values()]
        rows = self._sample_rows(results)
        warnings = []
        for (name, expression), result in zip(expressions.items(), results, strict=True):
            sign = sign_of_levels(result.values[rows], (model_sides or {}).get(name))
            if sign and not result.logged:
                warnings.append(f"'{name}' {sign}. Did you mean log({expression})?")
        return warnings

    def _compute(self, expression: Expression) -> Computed:
        result = self._evaluator.compute(expression)
        if not result.inputs:
            raise expression.error("uses no column of the data", expression.tree.span)
        return result

    def _sparse(self, results: list[Computed]) -> tuple[str, int] | None:
        """A column in use that is of a lower frequency than the rows: in words, and that number."""
        for column, _ in (entry for result in results for entry in result.inputs):
            if (own := column.own_per_year(self.first.per_year)) < self.first.per_year:
                return f"The column '{column.name}' is {FREQUENCY[own]}", own
        return None

    def _doubt_the_frequency(self, sign: str, per_year: int) -> None:
        ours = FREQUENCY[self.first.per_year]
        doubt = (
            f"{sign}, but the rows are {ours}, and so the model is taken to be {ours}. Under "
            f"`data`, set `frequency: {FREQUENCY[per_year]}`, or `frequency: {ours}` to confirm it."
        )
        self.warnings += [] if doubt in self.warnings else [doubt]

    def _counted_ends(self) -> tuple[Period, Period | None] | None:
        """The sample that `first_obs` and `nobs` give."""
        start, count = self._spec.first_obs, self._spec.nobs
        if not (start or count):
            return None
        first = self.first + ((start or 1) - 1)
        last = first + (count - 1) if count else None
        if (last or first) > self.last:
            raise InputError(
                f"the sample reaches observation {(last or first) - self.first + 1:,}, but the "
                f"data have {counted(self.last - self.first + 1, 'period')}",
                self._spec.where("nobs" if count else "first_obs"),
                "Lower `first_obs` or `nobs`, or give dates under `data.sample` in a spec.",
            )
        return first, last

    def _sample_end(self, side: int) -> Period | None:
        text = self._spec.sample[side] if self._spec.sample else None
        if text is None:
            return None
        where = self._spec.where("sample", side)
        period = parse_period(text, self.first.per_year, where, end=bool(side))
        if not self.first <= period <= self.last:
            raise InputError(
                f"the sample {'ends' if side else 'starts'} in {period}, "
                f"but the data run from {self.first} to {self.last}",
                where,
                "Choose dates in that range, or null for as far as the data go.",
            )
        return period

    def _sample_rows(self, results: list[Computed]) -> slice:
        present = np.flatnonzero(np.any([~result.missing for result in results], axis=0))
        start, stop = present[[0, -1]] if present.size else (0, self.last - self.first)
        first, last = self._ends
        if first and last and first > last:
            cause = f"the sample starts in {first}, after it ends in {last}"
            raise InputError(cause, self._spec.where("sample"), "Write it as [first, last].")
        start = first - self.first if first else start
        stop = last - self.first if last else max(start, stop)
        return slice(int(min(start, stop)), int(stop) + 1)

    def _verify(self, expression: Expression, result: Computed, rows: slice) -> None:
        spoilt = np.flatnonzero(result.spoilt[rows])
        if spoilt.size:
            raise self._evaluator.explain(result, rows.start + int(spoilt[0]))
        if result.missing[rows].all():
            present = np.flatnonzero(~result.missing)
            remedy = "Check that its columns have values in the same periods."
            if present.size:
                remedy = f"It runs from {self.first + present[0]} to {self.first + present[-1]}."
            elif sparse := self._sparse([result]):
                remedy = f"{sparse[0]}. Set `frequency: {FREQUENCY[sparse[1]]}` under `data`."
            span = f"{self.first + rows.start} to {self.first + (rows.stop - 1)}"
            cause = f"has no observation in the sample, {span}"
            raise expression.error(cause, expression.tree.span, remedy)


def load_dataset(spec: DataSpec) -> Dataset:
    """Read the spec's files, bring them to one frequency and join them on their dates."""
    per_year = PER_YEAR[spec.frequency] if spec.frequency else None
    tables, cells = [], 0
    for source in spec.sources():
        tables.append(read_table(source, per_year))
        cells += tables[-1].periods * len(tables[-1].columns)
        if cells > MAX_CELLS:
            cause = f"together the files have more than the limit of {MAX_CELLS:,} cells"
            raise InputError(cause, source.file.where, "Keep only the series and dates in use.")
    return Dataset(spec, join(tables, spec))
