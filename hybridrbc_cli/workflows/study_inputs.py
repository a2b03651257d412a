"""The inputs of `ivsvar`, `montecarlo` and `realize`, each with its warnings.

`check` reads them too, so a method is imported only when it is asked for: the SVARs load numba.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from hybridrbc_cli.realization.history import HistoricalData, read_history
from hybridrbc_cli.results import realize_data
from hybridrbc_cli.results.idle import Idle
from hybridrbc_cli.results.remarks import Remark, about_data
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.workflows.idle_sections import idle_in_estimators, idle_in_realization

if TYPE_CHECKING:
    from hybridrbc_cli.svar.data import SvarData
    from hybridrbc_cli.svar.experiment import Experiment


def svar_input(spec: Spec) -> tuple[SvarData, list[Remark]]:
    from hybridrbc_cli.results.svar_remarks import series_warnings
    from hybridrbc_cli.svar.data import read_svar_data

    data = read_svar_data(spec)
    idle = idle_in_estimators(data.section)
    return data, [*about_data(data.warnings), *idle, *series_warnings(data)]


def montecarlo_input(spec: Spec, seed: int = 0) -> tuple[Experiment, list[Remark]]:
    from hybridrbc_cli.results.montecarlo import design_warnings
    from hybridrbc_cli.svar.experiment import plan_experiment

    experiment = plan_experiment(spec, seed)
    warnings = [*idle_in_estimators(experiment.section), *design_warnings(experiment)]
    if spec.errors.kind != "none" or spec.breaks or spec.volatility:
        warnings.append(Idle.MODEL_ALONE())
    return experiment, warnings


def realization_input(spec: Spec) -> tuple[HistoricalData, list[Remark]]:
    history = read_history(spec)
    idle = idle_in_realization(history.settings)
    return history, [*about_data(history.warnings), *idle, *realize_data.series_warnings(history)]
