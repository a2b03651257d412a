"""Models with many modes, whose posteriors are known by quadrature."""

import itertools

import numpy as np
from scipy import linalg, special, stats

from tests.helpers import simulate_ar1, write_spec


def free_signs(folder, means, sd=1.0, periods=100):
    """Series i is b_i times a standard normal, under a normal prior: 2^n modes.

    Returns the spec, each loading's posterior mean and the log marginal likelihood.
    """
    data = np.random.default_rng(len(means)).normal(size=(len(means), periods))
    numbers = range(1, len(means) + 1)
    model = {
        "variables": [f"x{i}" for i in numbers],
        "shocks": {f"e{i}": 1 for i in numbers},
        "parameters": {f"b{i}": 1 for i in numbers},
        "equations": [f"x{i} = b{i} * e{i}" for i in numbers],
    }
    spec = write_spec(
        folder,
        {f"Y{i}": data[i - 1] for i in numbers},
        model=model,
        observables={f"y{i}": f"Y{i} = x{i}" for i in numbers},
        priors={f"b{i}": f"normal({means[i - 1]}, {sd})" for i in numbers},
    )
    grid, step = np.linspace(-4, 4, 4000, retstep=True)
    logs = stats.norm.logpdf(data[..., None], 0, np.abs(grid)).sum(axis=1)
    logs += stats.norm.logpdf(grid, np.array(means)[:, None], sd)
    posterior = dict(zip(model["parameters"], special.softmax(logs, axis=1) @ grid, strict=True))
    return spec, posterior, (special.logsumexp(logs, axis=1) + np.log(step)).sum()


def like_shocks(folder, roots=(-0.8, 0.2, 0.9), periods=200, points=40):
    """One series is the sum of AR(1) shocks with one prior, which can take each other's places.

    Returns the same as `free_signs`.
    """
    generator, names = np.random.default_rng(0), [f"r{i}" for i in range(len(roots))]
    series = sum(simulate_ar1(generator, periods, root) for root in roots)
    model = {
        "variables": [f"x{name}" for name in names],
        "shocks": {f"e{name}": 1 for name in names},
        "parameters": dict.fromkeys(names, 0.5),
        "equations": [f"x{name} = {name} * x{name}(-1) + e{name}" for name in names],
    }
    spec = write_spec(
        folder,
        {"Y": series},
        model=model,
        observables={"y": "Y = " + " + ".join(model["variables"])},
        priors=dict.fromkeys(names, "uniform(-1, 1)"),
    )
    grid, weights = np.polynomial.legendre.leggauss(points)
    autocovariances = grid[:, None] ** np.arange(periods) / (1 - grid[:, None] ** 2)
    logs, means = [], []
    for cell in map(list, itertools.combinations_with_replacement(range(points), len(roots))):
        root = linalg.cholesky(linalg.toeplitz(autocovariances[cell].sum(axis=0)), lower=True)
        whitened = linalg.solve_triangular(root, series, lower=True)
        orders = len(set(itertools.permutations(cell)))
        density = stats.norm.logpdf(whitened).sum() - np.log(root.diagonal()).sum()
        logs.append(density + np.log(orders * np.prod(weights[cell] / 2)))
        means.append(grid[cell].mean())
    return spec, dict.fromkeys(names, special.softmax(logs) @ means), special.logsumexp(logs)
