"""A model's forecasts from its posterior on each window.

The first window is sampled in full, and `inference.sequential` carries its posterior on from one
window to the next. A window is sampled anew if a break joins the model there, or if the particles
cannot be carried to it.

Particles cannot find a distant mode that later data come to favour. So every so often, and at the
end, they are compared with a fresh run. If the two differ, the windows since the run before have
not converged. The fresh run then takes over, but the one at the end changes no forecast.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hybridrbc_cli.analysis.contest.windows import (
    Carried,
    Record,
    Split,
    Window,
    constants_at,
    model_marks,
    naming_the_window,
    on_window,
)
from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.inference.convergence import ESS_GOAL, diagnose
from hybridrbc_cli.inference.samplers.sampled import Sampled
from hybridrbc_cli.inference.sequential import Particles, carried, from_run, largest_gap
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.progress import Progress, silent

_MOST_CARRIED = 40  # windows from one fresh run to the next
_LEAST_GAP = 0.1  # that counts. It is that of two normals a quarter of an s.d. apart
_KOLMOGOROV = 2.3  # which chance exceeds once in 20,000 tests


def by_posterior(
    model: HybridModel,
    splits: Sequence[Split],
    sample: Callable[[Target], Sampled],
    count: int,
    seed: int = 0,
    workers: int = 1,
    progress: Progress = silent,
) -> Record:
    """`sample` makes a full run, and `count` is the number of particles."""
    windows: list[Window] = []
    particles, since, sound = None, 0, True
    for number, split in enumerate(splits):
        progress("Carrying the posterior forward", number, len(splits))
        with naming_the_window(split):
            target, gap = Target(on_window(model, split.past), workers), math.nan
            particles = particles and carried(particles, target, seed)
            is_fresh = particles is None or number - since == _MOST_CARRIED
            if is_fresh or number == len(splits) - 1:
                run = sample(target)
                converged = not diagnose(target, run)
                if particles:
                    gap = largest_gap(particles, run.pooled)
                    if gap > _allowed_gap(particles) or not converged:
                        windows[since + 1 :] = [_doubted(x) for x in windows[since + 1 :]]
                        sound = False
                if is_fresh:
                    particles, since, sound = from_run(target, run, count), number, converged
            assert particles is not None
            windows.append(_window(particles, split, sound, is_fresh, gap))
    return Record(windows)


def _allowed_gap(particles: Particles) -> float:
    return max(_LEAST_GAP, _KOLMOGOROV * math.sqrt(1 / particles.ess + 1 / ESS_GOAL))


def _doubted(window: Window) -> Window:
    return replace(window, converged=False)


def _window(particles: Particles, split: Split, sound: bool, fresh: bool, gap: float) -> Window:
    target, (values, weights) = particles.target, particles.draws
    ensemble = Ensemble(target.model, "draws", target.names, values, workers=target.workers)
    centre = weights @ values
    moments = centre, np.sqrt(weights @ (values - centre) ** 2)
    means, sds = (dict(zip(target.names, x.tolist(), strict=True)) for x in moments)
    return Window(
        split.past.last,
        model_marks(ensemble, split, weights),
        means,
        sound,
        constants_at(target.model, ensemble.typical),
        posterior=Carried(sds, particles.ess, particles.stages, fresh, gap),
    )
