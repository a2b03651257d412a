"""What `simulate` draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hybridrbc_cli.analysis.simulation import Simulation
from hybridrbc_cli.analysis.systems import innovation_names, variable_names
from hybridrbc_cli.results.analysed import Analysed
from hybridrbc_cli.results.blocks import Block, as_json
from hybridrbc_cli.results.remarks import Remark, RemarkKind
from hybridrbc_cli.results.strict_json import span_fields
from hybridrbc_cli.series.sample import Sample


class DataFileRemark(RemarkKind):
    CONSTANT = "The model leaves {columns} free, so the file holds that constant."
    DEMEANED = "The spec takes out sample means as it reads, as it does with real data."
    OBSERVABLES = (
        "The data expressions cannot be solved for their columns, so the file has the observables."
    )
    READ_WITH = "The spec reads the file with: {flags}"
    UNREADABLE = "'{path}' has the observables, but the spec's `data` must be edited to read it."
    SEVERAL = "Wrote '{first}' to '{last}'. The notes below are on the first, and --json has all."
    SOME_UNREADABLE = "The spec's `data` must be edited to read {paths}."


class SimulationRemark(RemarkKind):
    WIDE_START = (
        "As in the likelihood, the first period's variables are drawn with a variance of "
        "{variance:g}, so the early periods are not typical of the model. For a sample that is, "
        "add --set initial_state=stationary."
    )


@dataclass(frozen=True)
class Simulated(Analysed):
    """If a file was written, the spec reads exactly these data from it with `flags`."""

    simulation: Simulation
    seed: int
    file_notes: Sequence[Remark] = ()
    flags: Sequence[str] | None = None

    @property
    def sample(self) -> Sample:
        """The observables, and the series that they imply."""
        return Sample(self.simulation.observed.first, tuple(self.names), self.simulation.series)

    @property
    def blocks(self) -> list[Block]:
        own, spec, time = self.simulation, self.model.spec, [str(t) for t in self.sample.dates]
        return [
            Block.plain("data", own.series.T, series=self.names, time=time),
            Block.plain("states", own.variables.T, variable=variable_names(spec), time=time),
            Block.plain("shocks", own.innovations.T, shock=innovation_names(spec), time=time),
        ]

    def fields(self) -> dict[str, Any]:
        return {
            **span_fields(self.sample.first, self.sample.last),
            "seed": self.seed,
            "parameters": self.simulation.values,
            **as_json(self.blocks),
            "read_with": self.flags,
        }
