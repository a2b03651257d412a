"""The data of a spec: its files read and joined, ready to give samples."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from hybridrbc_cli.formats.grid import MAX_CELLS
from hybridrbc_cli.problems import InputError, counted
from hybridrbc_cli.series.columns import ColumnIndex, DataTable
from hybridrbc_cli.series.evaluation import Computed, Evaluator
from hybridrbc_cli.series.join import join
from hybridrbc_cli.series.levels import sign_of_levels
from hybridrbc_cli.series.lower_frequency import CoarseColumn, CoarseEvaluator, lines_to_add
from hybridrbc_cli.series.other_rows import with_other_rows
from hybridrbc_cli.series.periods import FREQUENCY, PER_YEAR, Period, parse_period
from hybridrbc_cli.series.reader import check_shared_keys, read_table
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.aggregation import PERIOD, Coverage, aggregation_of, columns_of
from hybridrbc_cli.spec.data import DataSpec
from hybridrbc_cli.spec.expression import Expression


class Dataset:
    """`notes` say what was read and decided. `warnings` say what looks wrong.

    `observed` are the left sides of a likelihood's observables. No other method can use a column of
    lower frequency, so without them one is refused, and none is advised.
    """

    def __init__(
        self, spec: DataSpec, tables: list[DataTable], observed: Collection[Expression] = ()
    ) -> None:
        table = join(tables, spec)
        self.first, self.last = table.first, table.last
        self.columns = tuple(column.name for column in table.columns if not column.problem)
        self.notes = list(table.notes)
        self.warnings = list(table.warnings)
        self._spec, self._tables, self._observed = spec, tables, observed
        self._coarse: dict[Coverage, CoarseEvaluator] = {}
        self._doubt_an_annual_file()
        self._ends = self._chosen_ends()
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
        rows = self._sample_rows(expressions.values(), results)
        if cut and rows != self._evaluator.sample:  # `mean` needs the open ends, known only now
            self._evaluator = Evaluator(self._evaluator.table, self._spec.series, rows)
            self._coarse.clear()
            results = [self._compute(expression) for expression in expressions.values()]
        for expression, result in zip(expressions.values(), results, strict=True):
            self._verify(expression, result, rows)
        if sparse := self._sparse(results):
            self._doubt_a_sparse_column(*sparse)
        values = np.column_stack([result.values for result in results])
        if not cut:
            return Sample(self.first, tuple(expressions), values)
        means = {n: own.means for n, own in zip(expressions, results, strict=True) if own.means}
        return Sample(self.first + rows.start, tuple(expressions), values[rows], means)

    def with_means_over(
        self, expressions: Mapping[str, Expression], first: Period, last: Period
    ) -> Sample:
        """The expressions over all the files, with `mean` taken from `first` to `last` alone."""
        other, rows = copy.copy(self), slice(first - self.first, last - self.first + 1)
        other._evaluator = Evaluator(self._evaluator.table, self._spec.series, rows)
        other._coarse = {}
        values = np.column_stack([other._compute(x).values for x in expressions.values()])
        return Sample(self.first, tuple(expressions), values)

    def level_warnings(
        self,
        expressions: Mapping[str, Expression],
        model_sides: Mapping[str, Expression] | None = None,
    ) -> list[str]:
        """A sentence for each expression that gives levels where logs were probably meant.

        `model_sides` has, under the same names, what the data are set equal to.
        """
        results = [self._compute(expression) for expression in expressions.values()]
        rows = self._sample_rows(expressions.values(), results)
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
        self._verify_frequencies(expression)
        own = self._evaluator_of(expression)
        return result if own is self._evaluator else own.compute(expression)

    def _coverage(self, expression: Expression) -> Coverage | None:
        aggregation = aggregation_of(expression, self._spec)
        return aggregation.coverage if aggregation else None

    def _evaluator_of(self, expression: Expression) -> Evaluator | CoarseEvaluator:
        base, coverage = self._evaluator, self._coverage(expression)
        if coverage and coverage not in self._coarse:
            own = CoarseEvaluator(base.table, self._spec.series, base.sample, coverage)
            self._coarse[coverage] = own
        return self._coarse[coverage] if coverage else base

    def _verify_frequencies(self, expression: Expression) -> None:
        """Refuse a column of lower frequency, unless the spec says how to observe it."""
        if not any(isinstance(column, CoarseColumn) for column in self._evaluator.table.columns):
            return
        ours, span = FREQUENCY[self.first.per_year], expression.tree.span
        for name in columns_of(expression, self._spec):
            column = self._evaluator.index.find(name)[0]
            if not isinstance(column, CoarseColumn):
                continue
            if self._observed and column.listed_as:
                if name == column.listed_as:
                    continue
                cause = f"uses '{name}', which `lower_frequency` calls '{column.listed_as}'"
                raise expression.error(cause, span, "Spell it the same in both.")
            own = FREQUENCY[column.per_year]
            cause = f"uses '{name}' of {column.file}, which is {own}, and cannot be made {ours}"
            remedy = self._advice(self.first.per_year) or (
                f"This method needs a value in every period, so give {ours} data."
            )
            lowered = f"set `frequency: {own}`"
            lowered += " and remove `lower_frequency`" * bool(self._spec.lower_frequency)
            raise expression.error(cause, span, f"{remedy} Or, to make all data {own}, {lowered}.")

    def _advice(self, per_year: int) -> str:
        """How to observe the columns in use whose frequency is below `per_year`, if any are."""
        own = {c: c.own_per_year(t.first.per_year) for t in self._tables for c in t.columns}
        index = ColumnIndex(list(own))
        listed = {column for name in self._spec.lower_frequency for column in index.find(name)}
        lower = {
            name: own[column]
            for expression in self._observed
            for name in columns_of(expression, self._spec)
            for column in index.find(name)
            if own[column] < per_year and column not in listed
        }
        return lines_to_add(lower, per_year, self._spec) if lower else ""

    def _doubt_an_annual_file(self) -> None:
        """One annual download, such as of population, changes the period of a quarterly model."""
        files = {table.first.per_year: table.columns[0].file for table in self._tables}
        if not self._spec.frequency and 1 in files and len(files) > 1:
            higher = sorted(files)[1]
            self.warnings.append(
                f"{files[1]} is annual, so {files[higher]} is made annual too, and the model is "
                "taken to be annual. Set `frequency: annual` to confirm it. "
                + (self._advice(higher) or f"Or give {FREQUENCY[higher]} data in its place.")
            )

    def _sparse(self, results: list[Computed]) -> tuple[str, int] | None:
        """A column in use that is of a lower frequency than the rows: in words, and that number."""
        for column, _ in (entry for result in results for entry in result.inputs):
            own = column.own_per_year(self.first.per_year)
            if own < self.first.per_year and column in self._evaluator.table.columns:
                return f"The column '{column.name}' is {FREQUENCY[own]}", own
        return None

    def _doubt_a_sparse_column(self, sign: str, per_year: int) -> None:
        if advice := self._advice(self.first.per_year):
            ours, own = FREQUENCY[self.first.per_year], FREQUENCY[per_year]
            self.warnings.append(
                f"{sign}, but the model is taken to be {ours}, so each value counts for the one "
                f"{PERIOD[ours]} whose row it is in. {advice} Or, to make the model {own}, set "
                f"`frequency: {own}`."
            )
        elif not (self._spec.frequency or self._observed):
            self._doubt_the_frequency(sign, per_year)

    def _doubt_the_frequency(self, sign: str, per_year: int) -> None:
        ours = FREQUENCY[self.first.per_year]
        doubt = (
            f"{sign}, but the rows are {ours}, and so the model is taken to be {ours}. Under "
            f"`data`, set `frequency: {FREQUENCY[per_year]}`, or `frequency: {ours}` to confirm it."
        )
        self.warnings += [] if doubt in self.warnings else [doubt]

    def _chosen_ends(self) -> tuple[Period | None, Period | None]:
        """Those that `sample` gives, or else `first_obs` and `nobs`."""
        spec, first, last = self._spec, self._sample_end(0), self._sample_end(1)
        if not (spec.first_obs or spec.nobs):
            return first, last
        first = first or self.first + ((spec.first_obs or 1) - 1)
        if spec.nobs:
            last = first + (spec.length - 1) if spec.length else self.last
        if (reached := max(first, last or first)) > self.last:
            raise InputError(
                f"the sample reaches observation {reached - self.first + 1:,}, but the "
                f"data have {counted(self.last - self.first + 1, 'period')}",
                spec.where("nobs" if spec.length else "first_obs"),
                "Lower `first_obs` or `nobs`, or give dates under `data.sample` in a spec.",
            )
        return first, last

    def _sample_end(self, side: int) -> Period | None:
        text = self._spec.sample[side] if self._spec.sample else None
        if text is None:
            return None
        where = self._spec.where("sample", side)
        try:
            period = parse_period(text, self.first.per_year, where, end=bool(side))
        except InputError as error:
            mixed = any(table.first.per_year > 1 for table in self._tables)
            if mixed and self.first.per_year == 1 and not self._spec.frequency:
                error.remedy = f"{error.remedy} {self._advice(4)}".strip()
            raise
        if not self.first <= period <= self.last:
            raise InputError(
                f"the sample {'ends' if side else 'starts'} in {period}, "
                f"but the data run from {self.first} to {self.last}",
                where,
                "Choose dates in that range, or null for as far as the data go.",
            )
        return period

    def _sample_rows(self, expressions: Iterable[Expression], results: list[Computed]) -> slice:
        covered = []
        for expression, result in zip(expressions, results, strict=True):
            if (present := np.flatnonzero(~result.missing)).size:
                coverage = self._coverage(expression)
                covered += [present[0] - (coverage.periods - 1 if coverage else 0), present[-1]]
        start, stop = min(covered, default=0), max(covered, default=self.last - self.first)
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
            raise self._evaluator_of(expression).explain(result, rows.start + int(spoilt[0]))
        if result.missing[rows].all():
            present = np.flatnonzero(~result.missing)
            remedy = "Check that its columns have values in the same periods."
            if present.size:
                remedy = f"It runs from {self.first + present[0]} to {self.first + present[-1]}."
            elif sparse := self._sparse([result]):
                remedy = f"{sparse[0]}. Set `frequency: {FREQUENCY[sparse[1]]}` under `data`."
                remedy = f"{remedy} {self._advice(self.first.per_year)}".strip()
            if (coverage := self._coverage(expression)) and not coverage.at_end:
                remedy += f" Only a {PERIOD[coverage.frequency]} wholly in the sample counts."
            span = f"{self.first + rows.start} to {self.first + (rows.stop - 1)}"
            cause = f"has no observation in the sample, {span}"
            raise expression.error(cause, expression.tree.span, remedy)


def load_dataset(spec: DataSpec, observed: Collection[Expression] = ()) -> Dataset:
    """Read the spec's files, bring them to one frequency and join them on their dates."""
    per_year = PER_YEAR[spec.frequency] if spec.frequency else None
    sources, tables, cells = spec.sources(), [], 0
    for source in sources:
        tables.append(read_table(source, per_year))
        cells += tables[-1].periods * len(tables[-1].columns)
        if cells > MAX_CELLS:
            cause = f"together the files have more than the limit of {MAX_CELLS:,} cells"
            raise InputError(cause, source.file.where, "Keep only the series and dates in use.")
    warnings = check_shared_keys(sources, tables)
    pairs = zip(tables, sources, strict=True)
    tables = [part for table, source in pairs for part in with_other_rows(table, source, spec)]
    dataset = Dataset(spec, tables, observed)
    dataset.warnings += warnings
    return dataset
