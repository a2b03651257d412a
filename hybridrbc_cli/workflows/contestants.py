"""The entries of a forecast contest, and the data as each window would have had them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hybridrbc_cli.analysis.contest.benchmarks import Benchmark
from hybridrbc_cli.analysis.contest.scores import MODEL
from hybridrbc_cli.analysis.contest.windows import Split, splits
from hybridrbc_cli.analysis.formulas import data_names, formula, takes_means, terms_of
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError, UserError, listing
from hybridrbc_cli.results.evaluation import EvaluationRemark
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.results.report import short_names
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.series.dataset import load_dataset
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.spec.expression import Expression
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.workflows.sources import open_source

_BENCHMARKS = (
    "--against takes a spec, a run, or a benchmark: rw, rw-drift, or with any number of lags ar4, "
    "ar4-const, var4, var4-const or bvar4. Repeat the flag for several."
)
_SAME_DATA = "Contestants must have the same series, in the same units, over the same sample."


@dataclass(frozen=True)
class Entrant:
    """A model in a contest, with its sample cut at the end of each window."""

    model: HybridModel
    splits: Sequence[Split]
    warnings: Sequence[Remark]


def entry_of(source: Source, first: Period, horizon: int, series: Sequence[str]) -> Entrant:
    model, warnings = source.ensemble.model, list(source.data_warnings)
    if not (known_in := _as_known(model)):
        warnings.append(EvaluationRemark.WHOLE_SAMPLE_MEANS())
    if leading := _leading(model.spec):
        warnings.append(EvaluationRemark.LEADS(names=leading))
    cuts = splits(model, first, horizon, known_in or (lambda last: model.sample.values), series)
    return Entrant(model, cuts, warnings)


def _as_known(model: HybridModel) -> Callable[[Period], Floats] | None:
    """From a window's last period to the sample with that window's means. It needs the data files,
    so there is none if a run's have gone or changed."""
    spec, sample = model.spec, model.sample
    if spec.data is None or not takes_means(spec):
        return lambda last: sample.values
    left = {name: sides.left for name, sides in spec.observables.items()}
    with contextlib.suppress(InputError):
        dataset = load_dataset(spec.data, left.values())

        def known_in(last: Period) -> Floats:
            whole = dataset.with_means_over(left, sample.first, last)
            return whole.between(sample.first, sample.last)

        covers = dataset.first.per_year == sample.first.per_year and dataset.first <= sample.first
        if covers and not _differences(known_in(sample.last), sample.values).any():
            return known_in
    return None


def _leading(spec: Spec) -> list[str]:
    """The observables whose value in a period is made from the data of a later one."""
    leads: dict[str, int] = {}

    def lead(expression: Expression) -> int:
        terms = terms_of(formula(expression, data_names(expression)))
        return max((shift + leads.get(name, 0) for name, shift in terms), default=0)

    for name, expression in (spec.data.series if spec.data else {}).items():
        leads[name] = lead(expression)
    return [name for name, sides in spec.observables.items() if lead(sides.left) > 0]


def _differences(first: Floats, second: Floats) -> Floats:
    """Period x series: where two samples differ by more than a file's rounding, or by a gap."""
    noise = 1e-8 * np.nanmax(np.abs(second), axis=0)
    return np.asarray((np.abs(first - second) > noise) | (np.isnan(first) != np.isnan(second)))


def read_rivals(
    texts: Sequence[str], own: Entrant, horizon: int, settings: Sequence[str], data: Path | None
) -> dict[str, Benchmark | Entrant]:
    """By name. Other models get the flags that change the data, and no others."""
    shared = [setting for setting in settings if setting.strip().startswith("data.")]
    files = [text for text in texts if not Benchmark.named(text)]
    names, rivals = _names_of(files), dict[str, Benchmark | Entrant]()
    for text in texts:
        benchmark = Benchmark.named(text)
        if (name := benchmark.name if benchmark else names[text]) in rivals:
            raise InputError(f"--against has {name} twice", None, "Give each rival once.")
        with naming_the_rival(text):
            rivals[name] = (
                _checked(benchmark, own) if benchmark else _model(text, own, horizon, shared, data)
            )
    return rivals


def _names_of(files: Sequence[str]) -> Mapping[str, str]:
    """A file's name without its ending, unless that could be taken for another contestant's."""
    stems, longer = [Path(text).stem for text in files], short_names(list(map(Path, files)))

    def name(stem: str, text: str) -> str:
        if stems.count(stem) == 1 and stem != MODEL and not Benchmark.named(stem):
            return stem
        return f"./{text}" if text == stem else text

    return dict(zip(files, map(name, stems, longer), strict=True))


@contextlib.contextmanager
def naming_the_rival(name: str) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        error.cause = f"--against {name}: {error.cause}"
        raise


def _checked(benchmark: Benchmark, own: Entrant) -> Benchmark:
    if not own.splits[0].joint.any():
        cause = "it needs a series that is observed in every period, and there is none"
        raise InputError(cause, None, "Give another spec as the rival.")
    if not benchmark.suits(own.splits[0]):
        later = (split.past.last + 1 for split in own.splits if benchmark.suits(split))
        start = f"give --first a date from {date} on" if (date := next(later, None)) else ""
        cause = "the first window has too few periods with no gap to estimate it"
        raise InputError(cause, None, f"Use fewer lags{', or ' * bool(start)}{start}.")
    return benchmark


def _model(
    text: str, own: Entrant, horizon: int, settings: Sequence[str], data: Path | None
) -> Entrant:
    try:
        source = open_source(text, settings, data, no_store=True)
    except InputError as error:
        if not (error.where or Path(text).suffix or Path(text).exists()):
            error.remedy = f"{_BENCHMARKS}\n{error.remedy}".strip()
        raise
    ours, theirs = own.model.sample, source.ensemble.model.sample
    if lacking := [f"'{name}'" for name in ours.names if name not in theirs.names]:
        remedy = (
            "Series are matched by name. A rival may have more than the model, so make the one "
            "with fewer the SOURCE."
        )
        raise InputError(f"it does not observe {listing(lacking)}", None, remedy)
    spans = [f"{sample.first} to {sample.last}" for sample in (theirs, ours)]
    if spans[0] != spans[1]:
        remedy = f"{_SAME_DATA} `--set data.sample=[FIRST,LAST]` applies to them all."
        raise InputError(f"its sample is {spans[0]}, but the model's is {spans[1]}", None, remedy)
    entry = entry_of(source, own.splits[0].past.last + 1, horizon, ours.names)
    for split, other in zip(entry.splits[::-1], own.splits[::-1], strict=True):
        values = np.vstack([split.past.values[:, split.columns], split.actual])
        wanted = np.vstack([other.past.values, other.actual])
        for t, k in np.argwhere(_differences(values, wanted))[:1]:
            cause = (
                f"its '{ours.names[k]}' is {values[t, k]:.8g} in {ours.first + int(t)}, but the "
                f"model's is {wanted[t, k]:.8g}"
            )
            raise InputError(cause, None, _SAME_DATA)
    return entry
