"""What `check` finds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.remarks import RemarkKind
from hybridrbc_cli.results.strict_json import by_name, span_fields
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.dynare.setup import Point
from hybridrbc_cli.spec.labels import Labels
from hybridrbc_cli.spec.schema import Spec


class CheckRemark(RemarkKind):
    OUTSIDE = "{name} is {value:g}, outside its prior, {prior}."
    UNUSED = "No equation or observable uses {names}, so the data say nothing of it."
    PASSED_OVER = "There is no likelihood at {point}: {cause}. It is given at {other} instead."
    AT_MODE_FILE = (
        "With `mode_file`, Dynare starts from that file, and prints the figure there: the log "
        "likelihood is {log:.4f}, and the log posterior {log_posterior:.4f}."
    )
    MODE_FILE_UNUSED = "With `mode_file`, Dynare would start from that file, but {cause}."


class Likelihood(NamedTuple):
    """`log_prior` is in Dynare's convention: it is renormalised neither for its bounds nor for the
    admissible region. Maximum likelihood has none."""

    prior: Prior
    point: Point
    values: Mapping[str, float]  # of what is estimated
    log: float
    log_prior: float | None

    @property
    def log_posterior(self) -> float:
        return self.log + (self.log_prior or 0.0)


@dataclass(frozen=True)
class CheckedJob:
    """A section of a spec that is valid, with any data that it read and the reader's `notes`."""

    spec: Spec
    section: Literal["model", "data", "svar", "montecarlo", "realization"]
    sample: Sample | None = None
    notes: Sequence[str] = ()
    likelihood: Likelihood | None = None


@dataclass(frozen=True)
class Checked(CommandResult):
    jobs: Sequence[CheckedJob]

    @property
    def labels(self) -> Labels:
        return self.jobs[0].spec.labels if self.jobs else {}

    def fields(self) -> dict[str, Any]:
        """Those of the last job that read data."""
        fields: dict[str, Any] = dict.fromkeys(("first", "last", "periods"))
        fields |= dict.fromkeys(("log_likelihood", "log_prior", "log_posterior"))
        for job in self.jobs:
            if (sample := job.sample) is not None:
                fields |= span_fields(sample.first, sample.last)
                fields["data"] = by_name(sample.values.T, sample.names)
            if job.likelihood:
                fields["log_likelihood"] = job.likelihood.log
                if job.likelihood.log_prior is not None:
                    fields["log_prior"] = job.likelihood.log_prior
                    fields["log_posterior"] = job.likelihood.log_posterior
                fields["priors"] = {k: str(x) for k, x in job.likelihood.prior.written.items()}
        return fields
