"""What Dynare's estimation of a file has that a spec has no key for."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from hybridrbc_cli.spec.fields import NamedFile

DEFAULT_TAIL = 1e-10  # of `prior_trunc`


class Point(StrEnum):
    """A set of values, as a sentence calls it."""

    SPEC = "its values"
    INITIAL = "Dynare's initial values"
    MODE_FILE = "the values in `mode_file`"


@dataclass(frozen=True)
class DynareSetup:
    """The mappings are by the name of an estimated quantity.

    `labels` are Dynare's own names, in the order of its vectors. It cuts `tail` off each end of a
    prior. `caveats` say where Dynare, or some release of it, would have another posterior.
    """

    initial: Mapping[str, float] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    caveats: Mapping[str, Sequence[str]] = field(default_factory=dict)
    mode_file: NamedFile | None = None
    tail: float = DEFAULT_TAIL
    overridden: Collection[str] = ()  # by a spec's own values

    @property
    def warnings(self) -> list[str]:
        return [sentence for sentences in self.caveats.values() for sentence in sentences]

    def under(self, priors_kept: Collection[str], overridden: Collection[str]) -> DynareSetup:
        """As it stands in a spec that has priors or values of its own."""
        caveats = {name: self.caveats[name] for name in priors_kept}
        return replace(self, caveats=caveats, overridden=overridden)

    def applying(self, values: Mapping[str, float]) -> dict[str, float]:
        """Those of some starting values that the spec does not override."""
        return {name: value for name, value in values.items() if name not in self.overridden}
