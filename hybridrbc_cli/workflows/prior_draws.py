"""`estimate --method prior`: draws from the admissible prior, which needs no data."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from hybridrbc_cli.inference.evidence.admissible_prior import DEFAULT_DRAWS, MOST_DRAWS, draw_prior
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.problems import InputError, listing
from hybridrbc_cli.progress import Progress
from hybridrbc_cli.results.prior_draws import PriorDraws
from hybridrbc_cli.results.remarks import Remark
from hybridrbc_cli.spec.estimation import EstimationSpec
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.store.prior_draws import write_prior
from hybridrbc_cli.store.run import Run


def prior_settings(asked: EstimationSpec) -> dict[str, int]:
    """All that the method `prior` reads."""
    if asked.draws and not 2 <= asked.draws <= MOST_DRAWS:
        raise InputError(
            f"--method prior makes from 2 to {MOST_DRAWS:,} draws, not {asked.draws:,}"
        )
    return {"seed": asked.seed, "draws": asked.draws or DEFAULT_DRAWS}


def draw_into(
    path: Path,
    target: Target,
    asked: EstimationSpec,
    progress: Progress,
    doubts: Sequence[Remark],
    dataless: Spec | None = None,
) -> PriorDraws:
    """`dataless` is the spec as it was given, if the target's sample only stands in for data."""
    model, settings = target.model, prior_settings(asked)
    if dataless and (names := target.prior.scaled_to_data):
        raise InputError(
            f"the default prior of {listing(names, 3)} is scaled to the data, and there are none",
            dataless.where("errors"),
            "Give the data, or give these priors under `errors.priors`.",
        )
    prior = draw_prior(target, settings["draws"], settings["seed"], progress)
    result = PriorDraws.of(target, prior).also_warning(doubts)
    spec, sample = (dataless, None) if dataless else (model.spec, model.sample)
    write_prior(Run(path, "prior", spec, sample, settings), result)
    return result
