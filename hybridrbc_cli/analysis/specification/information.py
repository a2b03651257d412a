"""The Fisher information in thousands of directions, as the covariance of simulated scores.

In the notation of `identification/jacobian.py`, a sample whose standardised innovations are z has
the score  a'z + (z'Bz - trace B) / 2.  That is linear in the change of the process: with w(t) the
weights of (y(t), x(t)) in z'Ly, and c(t) the mean of (1, x(t-1)) given the sample, it is

    sum over t of  w(t)' d[c | M] c(t) + w(t)' dW w(t) / 2,

plus the like for the first state, less its mean. So one pass back and one forward give a sample's
gradient in the process's entries, and a matrix product then gives its score in every direction.

Directions that change the data's distribution alike have the same score in every sample. So chance
blurs the size of the information by a few percent, but hides no exact dependence.
"""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.analysis.identification.jacobian import diffuse_levels, probe_paths
from hybridrbc_cli.analysis.identification.process import Process, ProcessMap
from hybridrbc_cli.analysis.identification.whitening import Whitening
from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.problems import ModelError

_SAMPLES_AT_ONCE = 250


def simulated_gradients(
    processes: ProcessMap, entries: Floats, samples: int, generator: np.random.Generator
) -> Floats:
    """G, entry x sample. A change d of the process's `entries` has the information |d G|^2."""
    model, process = processes.model, processes.process(entries)
    data = model.sample.values
    whitening = Whitening.of(process, ~np.isnan(data), processes.pivots)
    if whitening is None:
        cause = "at its estimates the model predicts a series exactly, so no term can be tested"
        raise ModelError(cause, None, "Keep the shocks' and errors' s.d.s away from zero.")
    levels, parts = diffuse_levels(process, data, processes.pivots), []
    for first in range(0, samples, _SAMPLES_AT_ONCE):
        noise = generator.standard_normal((*data.shape, min(_SAMPLES_AT_ONCE, samples - first)))
        parts.append(_gradients(process, whitening, levels, noise))
        if model.presample:  # which is conditioned on
            noise[model.presample :] = 0
            parts[-1] -= _gradients(process, whitening, levels, noise)
    gradients = np.vstack(parts)
    return np.asarray((gradients - gradients.mean(axis=0)).T / np.sqrt(samples - 1))


def _gradients(process: Process, whitening: Whitening, levels: Floats, noise: Floats) -> Floats:
    """Sample x entry, but for a constant. `noise` is z, period x series x sample."""
    paths, in_force = probe_paths(process, whitening, levels, noise), np.array(process.in_force)
    stages = [(paths.first_weights[None], paths.first_causes[None])]
    for number in range(len(process.systems)):
        stages.append((paths.weights[in_force == number], paths.causes[in_force == number]))
    blocks = []
    for weights, causes in stages:
        own = np.ascontiguousarray(weights[..., 1:].T)  # sample x row x period
        means = np.ascontiguousarray((causes[..., 1:] + causes[..., :1]).T)
        blocks += [own @ means.mT, own @ own.mT / 2]
    return np.hstack([block.reshape(noise.shape[2], -1) for block in blocks])
