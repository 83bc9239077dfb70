"""The response time of designs near a solved one, by the adjoint of its time steps."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.core.stepping import GAMMA
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.model.assembly import Assembly
from mrbrake.model.response import RESPONSE_LEVEL, Stage, Switching, Transient, crossing, readings
from mrbrake.postprocess.samples import gap_samples
from mrbrake.postprocess.torque import terms
from mrbrake.solvers.eddy import EddyEquations
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import Equations, State
from mrbrake.solvers.space import Space

ACCURACY = 1e-9
NUDGE = 1e-7  # the relative step of a finite difference in the torque or in B


class Rise:
    """The rise of torque at switch-on. Its time steps are held, since their lengths bear only on the error."""

    def __init__(self, assembly: Assembly, mesh: Mesh) -> None:
        self._transient = transient = Transient(assembly, mesh, Switching(), ACCURACY)
        self._times, *_, torques = transient.run((1 + RESPONSE_LEVEL) / 2).T
        self._torques = np.append(torques, transient.end[1])
        self._working = Stage(transient.working.psi, transient.working.psi, math.inf)
        self._idle = Stage(transient.idle.psi, transient.idle.psi, math.inf)
        self.time = self._time_of(self._torques)

    def _time_of(self, torques: Floats) -> float:
        return crossing(self._times, torques[:-1], torques[-1], RESPONSE_LEVEL) or 0.0

    @cached_property
    def _terms(self) -> list[tuple[Stage, float, Floats]]:
        """For each stage: what its torque weighs in the time, and what its residual does."""
        equations, nudge = self._transient.equations, NUDGE * self._torques.max()
        weights = [
            (self._time_of(self._torques + row) - self.time) / nudge
            for row in nudge * np.eye(len(self._torques))
        ]
        found = []

        def back(stage: Stage, weight: float, later: Floats | float) -> Floats:
            """Gives the time's derivative by the stage's anchor."""
            equations.lag, state = stage.lag, equations.state(stage.psi)
            equations.factorise(state)
            adjoint = equations.solve(weight * _torque_slope(equations, state) + later)
            found.append((stage, weight, adjoint))
            return equations.induced(adjoint)

        by_start = back(self._working, weights[-1], 0.0)  # zero, since a steady state has no anchor
        stages, onward = self._transient.stages, (1 - GAMMA) / GAMMA
        for first, second, weight in reversed(
            list(zip(stages[::2], stages[1::2], weights[1:-1], strict=True))
        ):
            if weight or by_start.any():
                by_anchor = back(second, weight, by_start)
                by_start = (1 - onward) * by_anchor + back(first, 0.0, onward * by_anchor)
        if equations.problem.layout.has_magnets:
            back(self._idle, weights[0], by_start)
        return found

    def change(self, assembly: Assembly, mesh: Mesh) -> float:
        """A number that differs from the solved design's by the change in the response time, to first order."""
        space = Space(mesh, self._transient.equations.space.unknowns)
        equations = EddyEquations(assembly.problem, space, assembly.winding.resistance)
        total = 0.0
        for stage, weight, adjoint in self._terms:
            equations.anchor, equations.lag, state = stage.anchor, stage.lag, equations.state(stage.psi)
            total += float(
                adjoint @ equations.residual(state, 0 if stage is self._idle else assembly.cold_current)
            )
            total += weight and weight * readings(equations, state)[1]
        return total


def _torque_slope(equations: Equations, state: State) -> Floats:
    """The yield torque's derivative by each unknown."""
    space = equations.space
    samples = gap_samples(equations.problem, Field.on(space, state.psi))
    more, less = (
        terms(equations.problem, replace(samples, B=samples.B * (1 + sign * NUDGE)), 0)[0] for sign in (1, -1)
    )
    pull = np.zeros_like(state.B)
    np.add.at(
        pull, (space.mesh.gap != NONE).nonzero()[1], (more - less).reshape(-1, pull.shape[1]) / (2 * NUDGE)
    )
    return space.assemble(space.against_gradients(pull / (state.B * space.r) ** 2 * state.gradient))
