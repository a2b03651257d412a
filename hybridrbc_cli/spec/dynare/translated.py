"""A model's file as plain data. It is apart from the reader, which YAML files need not load."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from hybridrbc_cli.problems import InputError, Location, listing
from hybridrbc_cli.spec.document import place_of
from hybridrbc_cli.spec.dynare.setup import DynareSetup


class Settled(NamedTuple):
    """A steady state: the variables' levels and the definitions' values. It is arbitrary if the
    equations leave it open, and the starting values are not one."""

    values: Mapping[str, float]
    is_arbitrary: bool = False


Solver = Callable[[dict[str, Any]], Settled]  # of a model file's data


@dataclass(frozen=True)
class Translation:
    """`defaults` are the sections of a spec other than `model`.

    With an `obstacle` the model can be solved, but not taken to data. `computed` has, for each
    parameter that was computed from others, its line and those others.
    """

    model: dict[str, Any]
    defaults: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    obstacle: InputError | None = None
    computed: dict[str, tuple[Location, Collection[str]]] = field(default_factory=dict)
    setup: DynareSetup | None = None

    def for_writing(self, model_only: bool) -> Translation:
        """What `convert` writes. An obstacle would be lost in YAML, so here it is an error."""
        if model_only:
            return replace(self, defaults={})
        if obstacle := self.obstacle:
            obstacle.remedy = f"{obstacle.remedy} --model-only converts the model alone.".strip()
            raise obstacle
        if "data" not in self.defaults or "file" in self.defaults["data"]:
            return self
        where = place_of(next(iter(self.defaults["data"])))
        remedy = "Add it, or convert the model alone with --model-only."
        raise InputError("`estimation` chooses a sample, but has no `datafile`", where, remedy)

    def stale(self, moving: set[str]) -> list[str]:
        """Notes on the parameters that were computed from ones that are set or estimated."""
        return [
            f"{where}: '{name}' is computed once, here, and does not follow "
            f"{listing(sorted(moving.intersection(sources)))}. If it should, make it a local "
            "definition (#) in the model block."
            for name, (where, sources) in self.computed.items()
            if name not in moving and moving.intersection(sources)
        ]
