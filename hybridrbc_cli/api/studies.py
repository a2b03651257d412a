"""The functions for the methods that need no likelihood. Each is the command of its name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from hybridrbc_cli.api.results import Result
from hybridrbc_cli.api.signatures import File, Run, Settings, Source, Spec, call_for_run
from hybridrbc_cli.choices import SvarFigure

if TYPE_CHECKING:
    from pandas import DataFrame


def ivsvar(
    spec: Spec,
    data: DataFrame | File | None = None,
    *,
    output: File | None = None,
    shocks: File | None = None,
    horizons: str | Iterable[int] | None = None,
    show: SvarFigure | None = None,
    force: bool = False,
    set: Settings | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Result:
    """Responses by long-run SVARs, in one step or two, with variance shares and a decomposition.

    `shocks` is a CSV file to write the shocks to. `horizons` are those of the shares, where 1 is
    impact. `show` chooses the result's figure and main table.
    """
    return call_for_run("ivsvar", locals())


def montecarlo(
    spec: Source,
    *,
    svar: Run | None = None,
    match: Mapping[str, str] | None = None,
    shock: str | None = None,
    samples: int | None = None,
    output: File | None = None,
    force: bool = False,
    set: Settings | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The SVAR estimators' bias, error and coverage on data simulated from a model.

    With `svar`, a run of `ivsvar`, `spec` may be an estimated run. The result then has the model's
    true responses, and what that SVAR finds on `samples` simulated samples and on the real data.
    `match` writes the SVAR's series in the model's, and `shock` is the model's counterpart of its
    first shock.
    """
    return call_for_run("montecarlo", locals())


def realize(
    spec: Spec,
    data: DataFrame | File | None = None,
    *,
    output: File | None = None,
    force: bool = False,
    set: Settings | None = None,
) -> Result:
    """Retrace history from its own measured shocks, as in Smith and Zin (1997).

    It estimates a growth model's decision rules by GMM, and compares their paths with the data.
    `spec` needs `data` and `realization`. `set` takes the latter's keys by their bare names.
    """
    return call_for_run("realize", locals())
