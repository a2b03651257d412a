"""The stable solution of a linear rational-expectations model, by structure-preserving doubling.

The model is  L s(t-1) + C y(t) + H E f(t+1) + B e(t) = 0,  where s and f are the entries of y that
appear with a lag and with a lead. The unknown is X in f(t) = X s(t-1). With f measured from a trial
X, one period relates its two ends by the first standard form,

    s(t) = E s(t-1) + Y f(t+1),        f(t) = X s(t-1) + F f(t+1).

Two such spans make one of the same form and twice the length. With N = (I - X Y)^-1,

    X += F N X E,        Y += E Y N F,        E = E (E + Y N X E),        F = F N F.

The product of E and F vanishes as fast as the repeated squares of the largest stable root over the
smallest unstable one. So X converges quadratically, also if that stable root is on the unit circle.
A generic trial X keeps every matrix inverted here regular. This runs in lanes, and `qz.py` is its
twin.
"""

from __future__ import annotations

from hybridrbc_cli.kernels.cache import inner
from hybridrbc_cli.kernels.lanes import Block, Lanes, Mask, any_lane, maximum, splat, view, where
from hybridrbc_cli.kernels.linalg import add_product, copy, largest, product, solve_in_place, take
from hybridrbc_cli.kernels.operations import Integers

_DOUBLINGS = 34
_VANISHED, _EXPLODED = 1e-17, 1e100  # of |E| |F|
_REFINE_ABOVE = 1e-11  # relative residuals
_ACCEPT_BELOW = 1e-7


@inner
def _rules_given(
    rules: Block, model: Block, trial: Block, states: Integers, n: int, leads: int, width: int
) -> None:
    """From model = [C | L | H | B], put -(C + H X S)^-1 [L | H | B] in the same columns.

    `rules` and `model` are n x width, `trial` is X (leads x lags), and S picks the `states` from y.
    """
    lags = len(states)
    for i in range(n):
        for j in range(width):
            rules[i, j] = model[i, j] if j < n else -model[i, j]
        for k in range(leads):
            for j in range(lags):
                rules[i, states[j]] += model[i, n + lags + k] * trial[k, j]
        scale = 1.0 / largest(view(rules, i * width, width), 1, n)
        for j in range(width):
            rules[i, j] *= scale
    solve_in_place(rules, n, width)


@inner
def _double(
    e: Block, y: Block, x: Block, f: Block, lags: int, leads: int, active: Mask, free: Block
) -> Mask:
    """Double the span until x has converged, in the active lanes. Return those in which it did.

    e is lags x lags, y is lags x leads, x is leads x lags and f is leads x leads.
    """
    width = 2 * leads + lags
    joint, free = take(free, leads, width)
    g, h = view(joint, leads, width), view(joint, leads + lags, width)
    size = max(lags, leads)
    first, free = take(free, size, size)
    second, free = take(free, size, size)
    converged = active & ~active
    for _ in range(_DOUBLINGS):
        remainder = largest(e, lags, lags) * largest(f, leads, leads)
        converged |= active & (remainder < _VANISHED)
        active &= (remainder >= _VANISHED) & (remainder < _EXPLODED)
        if not any_lane(active):
            break
        # [g | h] = (I - x y)^-1 [x e | f]
        product(joint, x, y, leads, lags, leads)
        for i in range(leads):
            for j in range(leads):
                joint[i, j] = (1.0 if i == j else 0.0) - joint[i, j]
        product(g, x, e, leads, lags, lags)
        copy(h, f, leads, leads)
        solve_in_place(joint, leads, width)
        # x += f g,  f = f h,  y += e y h,  e = e (e + y g)
        product(first, f, g, leads, leads, lags)
        for i in range(leads):
            for j in range(lags):
                x[i, j] += where(active, first[i, j], 0.0)
        product(first, f, h, leads, leads, leads)
        copy(f, first, leads, leads)
        product(first, e, y, lags, lags, leads)
        add_product(y, first, h, lags, leads, leads)
        product(second, e, e, lags, lags, lags)
        add_product(second, first, g, lags, leads, lags)
        copy(e, second, lags, lags)
    return converged


@inner
def _double_numbers(e: Lanes, y: Lanes, x: Lanes, f: Lanes, active: Mask) -> tuple[Lanes, Mask]:
    """The same for one lag and one lead, as a growth model has. It returns x too."""
    converged = active & ~active
    for _ in range(_DOUBLINGS):
        remainder = abs(e) * abs(f)
        converged |= active & (remainder < _VANISHED)
        active &= (remainder >= _VANISHED) & (remainder < _EXPLODED)
        if not any_lane(active):
            break
        inverse = 1.0 / (1.0 - x * y)
        step = e * f * inverse
        x, y = x + where(active, step * x, 0.0), y + step * y
        e, f = e * e * inverse, f * f * inverse
    return x, converged


@inner
def stable_solution(sizes: Integers, inputs: Block, outputs: Block, free: Block) -> None:
    """Inputs ([C | L | H | B], trial X). Outputs ([P | V | Q], whether X solves the model).

    The solution is y(t) = P s(t-1) + Q e(t). It is the one stable solution if the rows s of P and
    the rows f of V both have stable roots, which the caller checks.
    `sizes` is (variables, lags, leads, shocks), then the indices of s and of f in y. L and P have a
    column for each lag, H and V for each lead, and B and Q for each shock. X is leads x lags.
    """
    n, lags, leads, shocks = sizes[0], sizes[1], sizes[2], sizes[3]
    states, forward = sizes[4 : 4 + lags], sizes[4 + lags : 4 + lags + leads]
    width = n + lags + leads + shocks
    model, inputs = take(inputs, n, width)
    trial, inputs = take(inputs, leads, lags)
    rules, free = take(free, n, width)
    e, free = take(free, lags, lags)
    y, free = take(free, lags, leads)
    x, free = take(free, leads, lags)
    f, free = take(free, leads, leads)

    scale = largest(trial, leads, lags) + 1e-6
    solved = active = splat(0.0) == 0.0
    for attempt in range(3):
        _rules_given(rules, model, trial, states, n, leads, width)
        for i in range(leads):
            for j in range(lags):
                x[i, j] = rules[forward[i], n + j] - trial[i, j]
        if attempt:
            residual = largest(x, leads, lags) / maximum(scale, largest(trial, leads, lags))
            active = solved & (residual > _REFINE_ABOVE)
            if attempt == 2 or not any_lane(active):
                solved &= residual < _ACCEPT_BELOW
                break
        for i in range(lags):
            for j in range(lags):
                e[i, j] = rules[states[i], n + j]
            for j in range(leads):
                y[i, j] = rules[states[i], n + lags + j]
        for i in range(leads):
            for j in range(leads):
                f[i, j] = rules[forward[i], n + lags + j]
        if lags == leads == 1:
            x[0], converged = _double_numbers(e[0], y[0], x[0], f[0], active)
        else:
            converged = _double(e, y, x, f, lags, leads, active, free)
        solved &= converged | ~active
        for i in range(leads):
            for j in range(lags):
                trial[i, j] += where(converged, x[i, j], 0.0)

    result, outputs = take(outputs, n, width - n)
    copy(result, view(rules, n, width), n, width - n)
    outputs[0] = where(solved & (largest(result, n, width - n) < 1e100), 1.0, 0.0)
