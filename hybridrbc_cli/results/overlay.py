"""What `irf` finds when one of its sources is a run of `ivsvar`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hybridrbc_cli.results.base import CommandResult
from hybridrbc_cli.results.counterparts import ModelSide, SvarSide, banded_fields
from hybridrbc_cli.results.remarks import Trust, Verdict
from hybridrbc_cli.spec.labels import Labels


@dataclass(frozen=True)
class Overlay(CommandResult):
    svar: SvarSide
    models: Sequence[ModelSide]
    verdicts: Mapping[str, Verdict]  # by the models' labels
    long_names: Labels

    @property
    def labels(self) -> Labels:
        return self.long_names

    @property
    def converged(self) -> bool:
        return all(verdict.trust is not Trust.DISTRUST for verdict in self.verdicts.values())

    @property
    def under_prior(self) -> bool:
        return all(model.uncertainty == "prior" for model in self.models)

    @property
    def exit_status(self) -> int:
        """As for any analysis, it has succeeded even if a run has not converged."""
        return 0

    def fields(self) -> dict[str, Any]:
        """The first model's, with the models and then the SVAR's methods under `variants`."""
        svar, by_method = self.svar, dict[str, dict[str, Any]]()
        for name, own in svar.responses.items():
            for method, path in own.items():
                by_method.setdefault(method, {})[name] = path
        models = [x.fields() | x.regime_fields("irf", x.shock) for x in self.models]
        variants = [{"label": x.label, **own} for x, own in zip(self.models, models, strict=True)]
        for method, paths in by_method.items():
            basis = {"label": method, "uncertainty": "bootstrap", "level": svar.confidence}
            variants.append(basis | {"shock": svar.shock} | banded_fields("irf", paths, svar.shock))
        return models[0] | svar.fields() | {"variants": variants}
