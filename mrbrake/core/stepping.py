"""One time step by Alexander's two-stage SDIRK method, which is of second order and L-stable."""

import math
from collections.abc import Callable

from mrbrake.core.numeric import Floats

GAMMA = 1 - 1 / math.sqrt(2)
# For each stage: its time as a fraction of the step, and its quadrature weight.
STAGES = ((GAMMA, 1 - GAMMA), (1.0, GAMMA))

# Solves one implicit stage. Given (guess, base, stage_step, fraction), it returns the y for which y = base +
# stage_step × dy/dt, with dy/dt evaluated at that fraction of the step.
StageSolver = Callable[[Floats, Floats, float, float], Floats]


def advance(stage: StageSolver, start: Floats, step: float) -> Floats:
    """The state one step later. Both calls of `stage` have the same `stage_step`, so they can share a matrix."""
    first = stage(start, start, GAMMA * step, GAMMA)
    change = (first - start) / GAMMA
    return stage(start + change, start + (1 - GAMMA) * change, GAMMA * step, 1.0)
