"""What `check` finds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.remarks import RemarkKind
from hybridrbc_cli.results.strict_json import by_name, span_fields
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.labels import Labels
from hybridrbc_cli.spec.schema import Spec


class CheckRemark(RemarkKind):
    OUTSIDE = "{name} is {value:g}, outside its prior, {prior}."
    UNUSED = "No equation or observable uses {names}, so the data say nothing of it."


class Likelihood(NamedTuple):
    prior: Prior
    log: float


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
        fields: dict[str, Any] = dict.fromkeys(("first", "last", "periods", "log_likelihood"))
        for job in self.jobs:
            if (sample := job.sample) is not None:
                fields |= span_fields(sample.first, sample.last)
                fields["data"] = by_name(sample.values.T, sample.names)
            if job.likelihood:
                fields["log_likelihood"] = job.likelihood.log
                fields["priors"] = {k: str(x) for k, x in job.likelihood.prior.written.items()}
        return fields
