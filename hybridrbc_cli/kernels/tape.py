"""Scalar expressions in lanes, interpreted from runs of instructions that share an operation.

A run is decoded once, and its instructions seldom wait for each other, so interpreting is cheap. In
return a model's equations need no compiling, and none of a user's text comes near a compiler.
"""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.kernels.cache import inner
from hybridrbc_cli.kernels.elementary import exp, log, norminv
from hybridrbc_cli.kernels.lanes import Block, Lanes, libm, maximum, sqrt, where
from hybridrbc_cli.kernels.operations import OPERATIONS, Integers

(ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX, LESS) = (
    OPERATIONS[name].code
    for name in ("add", "subtract", "multiply", "divide", "power", "min", "max", "less")
)
(NEGATE, ABS, SQRT, LOG, EXP, SIN, COS, ATAN, TANH) = (
    OPERATIONS[name].code
    for name in ("negate", "abs", "sqrt", "log", "exp", "sin", "cos", "atan", "tanh")
)
(EQUAL, GATE, FLOOR, GAMMALN, NORMINV) = (
    OPERATIONS[name].code for name in ("equal", "gate", "floor", "gammaln", "norminv")
)


@inner
def _rarer(code: int, a: Lanes, b: Lanes) -> Lanes:
    if code == NEGATE:
        return -a
    if code == SQRT:
        return sqrt(a)
    if code == ABS:
        return abs(a)
    if code == LESS:
        return where(a < b, 1.0, 0.0)
    if code == MAX:
        return maximum(a, b)
    if code == MIN:
        return -maximum(-a, -b)
    if code == POWER:
        return libm("pow", (a, b))
    if code == SIN:
        return libm("sin", (a,))
    if code == COS:
        return libm("cos", (a,))
    if code == ATAN:
        return libm("atan", (a,))
    if code == TANH:
        return libm("tanh", (a,))
    if code == EQUAL:
        return where(a == b, 1.0, 0.0)
    if code == GATE:
        return where(abs(a) > 0.0, b, abs(a))
    if code == FLOOR:
        return libm("floor", (a,))
    if code == GAMMALN:
        return where(a >= 0.0, libm("lgamma", (a,)), np.nan)
    if code == NORMINV:
        return norminv(a)
    return libm("erfc", (a,))


@inner
def run_tape(tape: Integers, cells: Block) -> None:
    """Carry out the runs of `tape_order.in_runs`: an operation and a count, then for each
    instruction its result's cell and two operands' cells."""
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)  # so no test for a negative index
    at = np.uint64(0)
    while at < np.uint64(len(tape)):
        code, stop = tape[at], at + two + three * np.uint64(tape[at + one])
        at += two
        if code == MULTIPLY:
            while at < stop:
                cells[tape[at]] = cells[tape[at + one]] * cells[tape[at + two]]
                at += three
        elif code == ADD:
            while at < stop:
                cells[tape[at]] = cells[tape[at + one]] + cells[tape[at + two]]
                at += three
        elif code == SUBTRACT:
            while at < stop:
                cells[tape[at]] = cells[tape[at + one]] - cells[tape[at + two]]
                at += three
        elif code == DIVIDE:
            while at < stop:
                cells[tape[at]] = cells[tape[at + one]] / cells[tape[at + two]]
                at += three
        elif code == LOG:
            while at < stop:
                cells[tape[at]] = log(cells[tape[at + one]])
                at += three
        elif code == EXP:
            while at < stop:
                cells[tape[at]] = exp(cells[tape[at + one]])
                at += three
        else:
            while at < stop:
                cells[tape[at]] = _rarer(code, cells[tape[at + one]], cells[tape[at + two]])
                at += three
