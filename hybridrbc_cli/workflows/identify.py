"""`identify`: which parameters the data cannot tell apart, and which they say little about."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from hybridrbc_cli.analysis.identification.study import study_identification
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.results.identify import Identification, RankRemark
from hybridrbc_cli.results.sources import Source
from hybridrbc_cli.spec.priors import PriorSpec
from hybridrbc_cli.workflows.arguments import RANK_DRAWS, Natural, RankDraws, Workers
from hybridrbc_cli.workflows.compilation import announce_compilation
from hybridrbc_cli.workflows.monitor import Monitor
from hybridrbc_cli.workflows.sources import open_source


def identify(
    source: str,
    *,
    draws: RankDraws = RANK_DRAWS,
    seed: Natural = 0,
    settings: Sequence[str] = (),
    data: Path | None = None,
    workers: Workers | None = None,
    monitor: Monitor,
) -> Identification:
    opened = open_source(source, settings, data, workers=workers, needs_data=False)
    announce_compilation(monitor.progress)
    monitor.progress("Checking identification")
    return analyse(opened, draws, seed)


def analyse(source: Source, draws: int, seed: int) -> Identification:
    ensemble, model, warnings = source.ensemble, source.ensemble.model, list(source.warnings)
    if not model.quantities.estimated:
        model, draws = _with_all_free(model), 0
        warnings.append(RankRemark.NO_PRIORS())
    study = study_identification(model, ensemble.typical, draws, seed, ensemble.workers)
    if not study.local.has_density:
        warnings.append(RankRemark.NO_DENSITY())
    if len(study.draws) < draws:
        warnings.append(RankRemark.FEW_DRAWS(found=len(study.draws), asked=draws))
    return Identification(source, study, warnings=warnings)


def _with_all_free(model: HybridModel) -> HybridModel:
    """With a flat prior on each parameter that no target sets."""
    spec = model.spec
    names = [name for name in spec.parameter_values if name not in spec.theory.targets]
    if not names:
        remedy = "Write its coefficients as parameters, and give those to check a prior."
        raise InputError("this model has no parameters to identify", spec.where(), remedy)
    priors = {name: PriorSpec("flat", {}) for name in names}
    return HybridModel(spec.model_copy(update={"priors": priors}), model.sample)
