"""What `batch` returns: how each job ended."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from hybridrbc_cli.problems import listing
from hybridrbc_cli.results.base import NOT_CONVERGED, CommandResult
from hybridrbc_cli.results.remarks import Remark, RemarkKind

if TYPE_CHECKING:
    from hybridrbc_cli.results.ivsvar import SvarResult
    from hybridrbc_cli.spec.labels import Labels


class BatchRemark(RemarkKind):
    OF_JOBS = "{jobs}: {warning}"
    ONLY_A_START = (
        "{name} has a prior, so it is estimated, and --grid moves only a start of the search. To "
        "hold it at each value, add --set priors.{name}=null."
    )
    LOCAL_SVARS = "SVARs run on this machine, so --scheduler has no effect."
    NOT_AN_SVAR = (
        "{key} has no effect on an estimation. To run this spec's SVARs, add --method ivsvar."
    )


@dataclass(frozen=True)
class JobOutcome:
    """`result` is the stored JSON of its command. A job with none has an `error` and its status.

    A job of `ivsvar` also has what that found, and a short `label` among the others.
    """

    name: str
    result: Mapping[str, Any] | None = None
    skipped: bool = False
    error: str | None = None
    exit_status: int = 0
    svar: SvarResult | None = None
    label: str = ""

    @property
    def status(self) -> Literal["converged", "not converged", "finished", "failed"]:
        if self.result is None:
            return "failed"
        if self.svar:
            return "finished"
        return "converged" if self.result["converged"] else "not converged"


@dataclass(frozen=True)
class Batch(CommandResult):
    folder: Path
    jobs: Sequence[JobOutcome]

    @property
    def converged(self) -> bool:
        return all(job.status != "not converged" for job in self.jobs)

    @property
    def exit_status(self) -> int:
        unsound = (job for job in self.jobs if job.status in ("not converged", "failed"))
        return min((job.exit_status or NOT_CONVERGED for job in unsound), default=0)

    @property
    def labels(self) -> Labels:
        svars = (job.svar for job in reversed(self.jobs) if job.svar)
        return {name: label for svar in svars for name, label in svar.labels.items()}

    def fields(self) -> dict[str, Any]:
        keys = ("status", "skipped", "error", "result")
        return {"jobs": [{"run": x.name} | {k: getattr(x, k) for k in keys} for x in self.jobs]}


def job_warnings(jobs: Sequence[JobOutcome]) -> list[Remark]:
    """Each once, with the jobs that had it."""
    warned: dict[str, list[str]] = {}
    for job in jobs:
        for warning in (job.result or {}).get("warnings", ()):
            warned.setdefault(warning, []).append(job.name)
    return [BatchRemark.OF_JOBS(jobs=listing(names, 3), warning=x) for x, names in warned.items()]
