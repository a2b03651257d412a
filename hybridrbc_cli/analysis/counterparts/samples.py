"""The same SVAR on data simulated from a model: the experiment of Fève and Guay (2010).

Each sample has a draw of the parameters and of the first state, then the shocks and the errors. It
covers the SVAR's own dates, so it meets the model's breaks and windows of volatility where the data
do. The SVAR's estimates over such samples are their predictive distribution under the model.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybridrbc_cli.analysis.counterparts.matches import Match
from hybridrbc_cli.analysis.ensemble import Arrays, Ensemble, over_draws, resampled
from hybridrbc_cli.analysis.smoother import StatePaths, batch_sizes, draw_disturbances
from hybridrbc_cli.analysis.systems import StateSpaces, state_spaces
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.model.schedule import BEFORE, Schedule
from hybridrbc_cli.problems import InputError
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.svar.data import SvarData
from hybridrbc_cli.svar.requirements import verify_first_step, verify_second_steps
from hybridrbc_cli.svar.study import permanent_responses


def periods_after(model: Sample, svar: Sample) -> int:
    """From the start of the model's sample to that of the SVAR's. Undated ones start together."""
    return 0 if model.first.undated or svar.first.undated else svar.first - model.first


def simulated_estimates(
    ensemble: Ensemble,
    matches: Mapping[str, Match],
    data: SvarData,
    keys: Sequence[tuple[str, str]],
    samples: int,
    seed: int,
) -> dict[tuple[str, str], Floats]:
    """Sample x period, for each (series, method) of `keys`. The ensemble is draws or a point."""
    ensemble = _with_a_usual_start(ensemble)
    spaces_at = state_spaces(ensemble)
    simulator = _Simulator(matches, data, periods_after(ensemble.model.sample, data.sample))

    def estimate(values: Floats, chunk: int) -> Arrays:
        generator = stream(seed, "artificial samples", chunk)
        identify, responding = simulator.draw(spaces_at(values), len(values), generator)
        if not chunk:
            _verify(data, identify[0], {name: x[0] for name, x in responding.items()})
        found = permanent_responses(data, identify, responding)
        return {"estimates": np.stack([found[key] for key in keys], axis=1)}

    rows = replace(ensemble, values=ensemble.values[np.arange(samples) % len(ensemble.values)])
    estimates = rows.compute(estimate, batch_sizes(ensemble.model, 1)[0])["estimates"]
    return dict(zip(keys, estimates.swapaxes(0, 1), strict=True))


def _with_a_usual_start(ensemble: Ensemble) -> Ensemble:
    """A wide start is a device of the filter's, and no state that the economy could be in."""
    model = ensemble.model
    if not model.is_wide:
        return ensemble
    model = resampled(
        model, model.spec.model_copy(update={"initial_state": "diffuse"}), model.sample
    )
    if ensemble.method == "draws":
        ensemble = replace(
            ensemble, values=over_draws(model, ensemble.names, ensemble.values, {}).values
        )
    return replace(ensemble, model=model)


def _verify(data: SvarData, identify: Floats, responding: Mapping[str, Floats]) -> None:
    span = "a sample simulated from the model"
    try:
        verify_first_step(data.section, identify, span, data.terms)
        verify_second_steps(data.section, data.methods, identify, responding, span)
    except InputError as error:
        remedy = (
            "The model needs as many shocks and errors as a VAR has series, and its variables have "
            "no errors. Match its observables, or give it `errors`."
        )
        raise InputError(error.cause, None, remedy) from None


@dataclass(frozen=True)
class _Simulator:
    matches: Mapping[str, Match]
    data: SvarData
    offset: int  # of the SVAR's first period, from the model's

    def draw(
        self, spaces: StateSpaces, count: int, generator: np.random.Generator
    ) -> tuple[Floats, dict[str, Floats]]:
        """`count` samples in the shapes of `SvarData`: one a row, or all for a single row."""
        lags = spaces.schedule.at(0).lags + max(x.form.longest_lag for x in self.matches.values())
        start, periods = min(0, self.offset - lags - 1), self.data.sample.periods
        entries = spaces.schedule.entries.items()
        moved = {first if first == BEFORE else first - start: own for first, own in entries}
        spaces, length = replace(spaces, schedule=Schedule(moved)), self.offset + periods - start
        drawn = draw_disturbances(spaces, length, count // len(spaces.mean), generator)
        paths = StatePaths.of(spaces, drawn.in_levels(spaces))
        read = paths.read(lambda systems: systems.series.followed_by(systems.variables))
        quantities = read.transpose(1, 3, 2, 0).reshape(count, -1, length)
        series = {name: x(quantities)[:, -periods - 1 :] for name, x in self.matches.items()}
        section = self.data.section
        identify = np.stack([series[name][:, 1:] for name in section.identify], axis=1)
        return identify, {name: series[name] for name in section.responses if name in series}
