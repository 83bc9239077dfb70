"""One step in time, of second order and stable however stiff the equations are (Alexander's two-stage method)."""

import math
from collections.abc import Callable

from mrbrake.core.numeric import Floats

GAMMA = 1 - 1 / math.sqrt(2)
# For each stage: how far into the step it lies, and its weight in an integral over the step.
STAGES = ((GAMMA, 1 - GAMMA), (1.0, GAMMA))

# Finds the y, from a guess, at which dy/dt = (y − anchor) / lag, at a share of the way through the step.
Stage = Callable[[Floats, Floats, float, float], Floats]


def advance(stage: Stage, start: Floats, step: float) -> Floats:
    """The state one step later.

    `stage` is called as stage(guess, anchor, lag, share), with the same lag both times.
    """
    first = stage(start, start, GAMMA * step, GAMMA)
    change = (first - start) / GAMMA
    return stage(start + change, start + (1 - GAMMA) * change, GAMMA * step, 1.0)
