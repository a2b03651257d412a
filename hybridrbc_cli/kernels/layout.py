"""The constants that the compiled machine and the code that programs it must agree on."""

from __future__ import annotations

from enum import IntEnum

# Chains that share a random stream and are stored together, on every processor.
GROUP = 16

# A model's root is a unit root if it is closer than this to the unit circle. It is Dynare's default
# `qz_criterium`, less a margin that keeps rounding from deciding about a root of 0.999999.
UNIT_CIRCLE = 0.999e-6
# A state has a stationary distribution only if its roots are further than this inside the circle.
UNIT_ROOT = 1e-8
# The plain solvers refuse a result whose relative error may be larger than this.
ACCURACY = 1e-5
# Doubling keeps about 8 digits while no power of the transition has a diagonal entry above this.
HUMP = 50.0
# A forecast error variance below this share of the series' first one is rounding noise.
SINGULAR = 1e-13

# Gauss-Newton: the most iterations and halvings, the longest step in logs, and when to stop.
NEWTON_ITERATIONS = 150
NEWTON_HALVINGS = 20
NEWTON_STALLS = 4  # shortened steps that gain under 1%, after which a start is given up
NEWTON_LOG_STEP = 2.0
NEWTON_STEP_TOLERANCE = 1e-9
NEWTON_RESIDUAL_TOLERANCE = 1e-15


class Stage(IntEnum):
    """What one stage of a program does."""

    TAPE = 0
    NEWTON = 1
    DOUBLING = 2
    LYAPUNOV = 3
    CALL = 4  # a kernel that is compiled on its own, as each filter is
