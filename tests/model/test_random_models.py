"""The compiled likelihood against the plain one, on random models with only some values free."""

import numpy as np
import pytest
import yaml

from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.layout import GROUP
from hybridrbc_cli.problems import UserError
from tests.helpers import compiled_likelihood, model_of, write_spec

PARAMETERS = {"p0": 1.0, "p1": 0.9, "p2": 0.8, "p3": 0.95}
# The shifts that each kind of equation may give to a variable.
SHIFTS = {"static": [0], "exogenous": [-1], "backward": [0, -1, -2], "forward": [0, -1, 1, 1, 2]}


def scaled(generator, size):
    """A number, or a multiple of a parameter, so that some of each matrix is constant."""
    factor = generator.choice(["", "", *(f" * {name}" for name in PARAMETERS)])
    return f"({size:.8g}){factor}"


def random_model(generator, size):
    """Each variable is a contraction of the others, so there is one stable solution."""
    variables, shocks = [f"x{i}" for i in range(size)], [f"e{i}" for i in range(1 + size // 2)]
    kinds = generator.permutation(list(SHIFTS))[: generator.integers(1, 5)]
    equations = []
    for name, kind in zip(variables, generator.choice(kinds, size), strict=True):
        others = [name] if kind == "exogenous" else [name, *generator.choice(variables, 2)]
        uses = [(x, generator.choice(SHIFTS[kind])) for x in others]
        reach = generator.choice([0.5, 0.9, 0.9999]) * generator.dirichlet(np.ones(len(uses)))
        terms = [
            f"{scaled(generator, share * generator.choice([1, 1, -1]))} * {x}({shift:+d})"
            for (x, shift), share in zip(uses, reach, strict=True)
            if shift or x != name
        ]
        terms.append(f"{generator.choice(shocks)}({generator.choice([0, 0, 0, 0, -1, -2])})")
        equations.append(f"{name} = {' + '.join([*terms, scaled(generator, 1e-4)])}")
    growths = ["1.01", "1.01 * p0", "exp(0.3 * p1 * x0)", "1.01 * exp(e0)"]
    return {
        "variables": variables,
        "shocks": {name: scaled(generator, 1) for name in shocks},
        "correlations": [["e0", "e1", "0.4 * p2"]] if size > 1 and generator.random() < 0.3 else [],
        "parameters": PARAMETERS,
        "equations": equations,
        "trends": {"X": {"growth": str(generator.choice(growths))}} if size % 3 else {},
    }


def random_errors(generator, series):
    """Half the entries are 0, and the covariance may be singular."""
    kind = str(generator.choice(["none", "white", "ar", "ar", "var", "var", "var", "varma"]))
    if kind == "none":
        return {"kind": kind}
    p, q = generator.integers(kind != "varma", 4).item(), generator.integers(1, 3).item()
    names = [f"ar{j + 1}" for j in range(p * (kind != "white"))]
    names += [f"ma{j + 1}" for j in range(q * (kind == "varma"))]
    used = np.eye(series) if kind in ("white", "ar") else np.ones((series, series))
    values = {}
    for name in names:
        matrix = used * generator.uniform(-1, 1, used.shape) * (generator.random(used.shape) < 0.6)
        reach = generator.choice([0.5, 0.9999]) / (p if name < "m" else q)
        values[name] = reach * matrix / max(np.abs(matrix).sum(axis=1).max(), 1e-9)
    root = used * generator.normal(scale=0.3, size=used.shape) + np.eye(series)
    root[:, 0] *= generator.random() < 0.8
    values["covariance"] = root @ root.T
    fixed = [name for name in values if generator.random() < 0.4]
    fixed += [] if values["covariance"].diagonal().all() else ["covariance"]
    values = {name: matrix.tolist() for name, matrix in values.items()}
    return {"kind": kind, "p": p, "q": q, "values": values, "fixed": fixed}


def random_spec(folder, generator, size):
    model, series = random_model(generator, size), generator.integers(1, 6).item()
    errors = random_errors(generator, series)
    series = min(series, 1 + size // 2) if errors["kind"] == "none" else series
    data = generator.normal(size=(series, 70))
    if generator.random() < 0.3:
        first = generator.integers(1, 60)
        data[:, first : first + 8][generator.random((series, 8)) < 0.6] = np.nan
    forms = ["{}", "{}", "p3 * {} + p0", "diff({})", "{} + e0"]
    forms += ["{} + log(X)", "{} + diff(log(X))"] if model["trends"] else []
    observed = np.resize(generator.permutation(model["variables"]), series)
    breaks = [{"at": "1956Q3", "changes": "all"}, {"at": "1962Q1", "parameters": {"p1": 0.5}}]
    return write_spec(
        folder,
        {f"Y{k}": column for k, column in enumerate(data)},
        model=model,
        data={"presample": generator.choice([0, 0, 1, 21]).item()},
        observables={
            f"y{k}": f"Y{k} = {generator.choice(forms).format(x)}" for k, x in enumerate(observed)
        },
        errors=errors,
        priors={x: "uniform(0, 2)" for x in PARAMETERS if x == "p3" or generator.random() < 0.4},
        breaks=[change for change in breaks if generator.random() < 0.25],
    )


def plain_or_none(target, point):
    try:
        return target.explain(point)
    except UserError:
        return -np.inf


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 7, 10, 17])
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(s, marks=pytest.mark.exhaustive) for s in range(1, 6))]
)
@pytest.mark.slow_but_first
def test_both_compiled_filters_agree_with_the_plain_path(tmp_path, seed, size):
    """Points far from the spec's come first, to leave their NaNs in the machine's memory."""
    generator = np.random.default_rng([seed, size])
    target = Target(model_of(random_spec(tmp_path, generator, size)))
    origin = target.prior.inverse(0.999 * target.prior.spec_values[None])
    spread = np.repeat([[3], [0.02]], GROUP, axis=0)
    points = origin + spread * generator.normal(size=(len(spread), target.size))
    points[-1] = origin  # beside a root near 1, all the rest may be explosive
    rows = [0, 1, GROUP, GROUP + 1, -1]
    expected = [plain_or_none(target, point) for point in points[rows]]
    assert np.isfinite(expected).any() or target.model.spec.errors.kind == "none"
    unrolled, prior = target.densities(points)
    looped = compiled_likelihood(target.model, target.names, target.values(points)[0], unroll=False)
    for found in (unrolled, looped):
        np.testing.assert_allclose(np.where(prior > -np.inf, found, -np.inf)[rows], expected, 1e-8)


def with_levels_and_windows(path, generator):
    """Add two levels and a variable that follows them, each in units of its own. Some series then
    load on those, the start is wide or diffuse, and some periods are scaled."""
    spec = yaml.safe_load(path.read_text())
    model, (a, b, c) = spec["model"], 10.0 ** generator.integers(-2, 3, 3)
    drift = generator.choice(["", f" + {b / a} * u(-1)"])
    model["variables"] += ["u", "v", "w"]
    model["equations"] += [
        f"u = u(-1) + {a} * (diff(x0) * p2 + e0)",
        f"v = {generator.choice(['', '-'])}v(-1) + {b} * e0(-1){drift}",
        f"w = 0.4 * p3 * w(-1) + 0.3 * w(+1) + {c} * (u / {a} + p1 * v / {b})",
    ]
    terms = ["", f" + u / {a}", f" + p3 * v / {b}", f" + w / {c}"]
    for name in spec["observables"]:
        spec["observables"][name] += str(generator.choice(terms))
    firsts, names = generator.integers(1948, 1968, generator.integers(3)), ["all", "e0"]
    spec["volatility"] = [
        {"from": int(x), "to": int(x + 2), "of": str(generator.choice(names)), "scale": "3 * p3"}
        for x in firsts
    ]
    spec["initial_state"] = ["diffuse", "diffuse", {"variance": 10}][generator.integers(3)]
    path.write_text(yaml.safe_dump(spec, sort_keys=False))
    return path


@pytest.mark.parametrize("size", [2, 5, 12])
@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(seed, marks=pytest.mark.exhaustive if seed else pytest.mark.slow)
        for seed in range(12)
    ],
)
def test_the_paths_agree_from_any_start_and_with_scaled_periods(tmp_path, seed, size):
    generator = np.random.default_rng([seed, size, 1])
    path = with_levels_and_windows(random_spec(tmp_path, generator, size), generator)
    target = Target(model_of(path))
    points = target.prior.inverse(np.outer([0.999, 0.9, 0.7], target.prior.spec_values))
    expected = [plain_or_none(target, point) for point in points]
    assert np.isfinite(expected).any() or target.model.spec.errors.kind == "none"
    likelihood, prior = target.densities(points)
    np.testing.assert_allclose(np.where(prior > -np.inf, likelihood, -np.inf), expected, 1e-7)
