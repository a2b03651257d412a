"""What every workflow returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from hybridrbc_cli.results.remarks import Remark, worded
from hybridrbc_cli.results.strict_json import to_json

if TYPE_CHECKING:
    from hybridrbc_cli.spec.labels import Labels

NOT_CONVERGED = 4


@dataclass(frozen=True, kw_only=True)
class CommandResult(ABC):
    """The module of the same name in `presentation` shows it."""

    warnings: Sequence[Remark] = ()

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """The fields of its JSON, but for the warnings."""

    @property
    def converged(self) -> bool:
        """Whether every run and search that it rests on has converged."""
        return True

    @property
    def labels(self) -> Labels:
        """What its model's names are called in plots and typeset tables."""
        return {}

    @property
    def under_prior(self) -> bool:
        """Whether it is an analysis of draws from the prior, as its titles and JSON then say."""
        return False

    @property
    def exit_status(self) -> int:
        return 0 if self.converged else NOT_CONVERGED

    @property
    def payload(self) -> dict[str, Any]:
        basis = {"under_prior": True} if self.under_prior else {}
        return {**self.fields(), **basis, "warnings": worded(self.warnings)}

    def to_json(self) -> str:
        return to_json(self.payload)

    def also_warning(self, warnings: Iterable[Remark]) -> Self:
        """With these ahead of its own."""
        return replace(self, warnings=[*warnings, *self.warnings])
