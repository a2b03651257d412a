"""Badly scaled, nearly singular and redundant systems, with solutions that no float solver gave."""

import decimal

import numpy as np
from scipy.linalg import block_diag

from hybridrbc_cli.kernels.graph import zeros
from hybridrbc_cli.kernels.program import Program

SIZE = 5
KINDS = ["sparse", "rounding noise", "pure delays", "redundant", "repeated roots"]

TURN = np.array([[np.cos(1.0), np.sin(1.0)], [-np.sin(1.0), np.cos(1.0)]])
ON_THE_CIRCLE = {
    "one": np.eye(1),
    "minus one": -np.eye(1),
    "a cycle": TURN,
    "three walks": np.eye(3),
    "double": np.eye(2) + np.eye(2, k=1),
    "triple, beside a walk": block_diag(np.eye(3) + np.eye(3, k=1), 1),
}


def exact_covariance(transition, noise):
    """The sum of A^k W A'^k, in 90 decimal digits."""
    power, total = (np.vectorize(decimal.Decimal, [object])(x) for x in (transition, noise))
    with decimal.localcontext(prec=90):
        while np.abs(power).max() > 1e-70:
            total, power = total + power @ total @ power.T, power @ power
    return total.astype(float)


def autoregression(roots):
    return np.vstack([-np.poly(roots)[1:], np.eye(len(roots))[:-1]])


def hard_process(generator, kind):
    """A and B in s(t) = A s(t-1) + B e(t), in units that differ by up to 1e24."""

    def sparse(columns):
        return generator.normal(size=(SIZE, columns)) * (generator.random((SIZE, columns)) < 0.5)

    transition, push = sparse(SIZE), sparse(2)
    push[0, 0] = 1
    if kind == "redundant":  # the last state is the first over again, and the second their gap
        transition[-1], push[-1], transition[1], push[1] = transition[0], push[0], 0, 0
        transition[1, [0, -1]] = 3, -3
    radius = max(np.abs(np.linalg.eigvals(transition)).max(), 0.5)
    transition *= generator.choice([0.5, 0.95, 0.99999]) / radius
    units = 10.0 ** generator.uniform(-12, 12, SIZE)
    if kind == "rounding noise":
        transition += (transition == 0) * sparse(SIZE) * 10.0 ** generator.uniform(-34, -16)
    elif kind == "pure delays":
        transition, push = np.eye(SIZE, k=-1), np.eye(SIZE, 2) * [1, 0]
        units = np.cumprod(10.0 ** generator.uniform(-15, -10, SIZE)) * 1e30
    elif kind == "repeated roots":
        repeats, distance = [(2, 1e-3), (2, 3e-5), (3, 5e-3), (4, 3e-2)][generator.integers(4)]
        near = 1 - distance * generator.uniform(1, 2, repeats)
        transition = autoregression(np.r_[near, generator.uniform(-0.5, 0.5, SIZE - repeats)])
    return transition * units[:, None] / units, push * units[:, None]


def relative_errors(found, exact, transition):
    """Each in units of its own two states: their s.d.s, or their terms' where those cancel."""
    sd = np.sqrt(np.abs(exact.diagonal()))
    sizes = np.maximum(sd, np.abs(transition) @ sd) + 1e-150
    return np.abs(found - exact) / np.outer(sizes, sizes)


VARIABLES, STATES, FORWARD = 7, [0, 1, 2, 4], [2, 3, 5]


def model_with_rules(generator, closeness=1.0, root=None):
    """[C | L | H | B] and its rules [P | V | Q]. They are in eighths, so the products are exact.

    The second equation is the first, plus `closeness` times one of its own. With `root`, one
    stable root is that, and one explosive root is its inverse.
    """
    lags, leads, density = len(STATES), len(FORWARD), generator.choice([0.15, 0.3, 0.6])

    def eighths(columns, density):
        shape = VARIABLES, columns
        return generator.integers(-8, 9, shape) / 8 * (generator.random(shape) < density)

    while True:
        policy, news = eighths(lags, density), eighths(leads, density)
        joined = np.eye(VARIABLES) + eighths(VARIABLES, density / 2)
        if root:
            policy[STATES[0]], news[FORWARD[1]] = root * np.eye(lags)[0], root * np.eye(leads)[1]
        roots = np.abs([*np.linalg.eigvals(policy[STATES]), *np.linalg.eigvals(news[FORWARD])])
        if (roots > 0.95).sum() == 2 * bool(root) and np.linalg.cond(joined) < 30:
            break
    joined[1] = joined[0] + closeness * joined[1]
    rules = np.hstack([policy, news, eighths(2, 0.5)])
    given = -joined @ rules
    joined[:, STATES] -= given[:, lags : lags + leads] @ policy[FORWARD]
    return np.hstack([joined, given]), rules


def in_other_units(generator, model, digits):
    """The model with each variable, shock and equation rescaled, and the factors of its rules."""
    units, shocks, rows = (10.0 ** generator.uniform(-digits, digits, n) for n in (7, 2, (7, 1)))
    causes = np.r_[units[STATES], units[FORWARD], shocks]
    return model / np.r_[units, causes] * rows, units[:, None] / causes


def with_pattern(pattern, function):
    """A program of one matrix, whose entries outside `pattern` are recorded as the constant 0."""

    def outputs(x):
        matrix = zeros(*pattern.shape)
        matrix[pattern] = x
        return function(matrix, x[0].graph)

    program = Program(int(pattern.sum()), outputs)
    return lambda matrices: program(np.array(matrices)[:, pattern])
