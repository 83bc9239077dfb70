"""How the fluid's torque depends on the flux function."""

from dataclasses import replace

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.geometry.layout import NONE
from mrbrake.postprocess import torque
from mrbrake.postprocess.magnetisation import gap_samples
from mrbrake.solvers.estimate import NUDGE
from mrbrake.solvers.magnetostatics import Equations, State


def shear_slopes(equations: Equations, state: State, speed: float) -> list[Floats]:
    """Of the yield torque and the viscous coefficient, by each unknown."""
    space = equations.space
    samples = gap_samples(equations.problem, space, state.B)
    more, less = (
        torque.terms(equations.problem, replace(samples, B=samples.B * (1 + sign * NUDGE)), speed)
        for sign in (1, -1)
    )
    slopes = []
    for change in (more - less) / (2 * NUDGE):
        pull = np.zeros_like(state.B)
        np.add.at(pull, (space.mesh.gap != NONE).nonzero()[1], change.reshape(-1, pull.shape[1]))
        slopes.append(
            space.assemble(space.against_gradients(pull / (state.B * space.r) ** 2 * state.gradient))
        )
    return slopes
