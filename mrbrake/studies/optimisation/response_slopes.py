"""The response time of designs near a solved one, by the adjoint of its time steps."""

import math
from functools import cached_property

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.core.stepping import GAMMA
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.model.assembly import Assembly
from mrbrake.model.response import RESPONSE_LEVEL, Stage, Switching, Transient, crossing, readings
from mrbrake.solvers.eddy import EddyEquations
from mrbrake.solvers.space import Space
from mrbrake.studies.optimisation.shear_slopes import shear_slopes

ACCURACY = 1e-9
NUDGE = 1e-7  # of the torque


class Rise:
    """The time steps are held as they are, since their lengths bear only on the error."""

    def __init__(self, assembly: Assembly, mesh: Mesh) -> None:
        self._transient = transient = Transient(assembly, mesh, Switching(), ACCURACY)
        self._times, *_, torques = transient.run((1 + RESPONSE_LEVEL) / 2).T
        self._torques = np.append(torques, transient.end[1])
        self._working = Stage(transient.working.psi, transient.working.psi, math.inf)
        self.time = self._time_of(self._torques)

    def _time_of(self, torques: Floats) -> float:
        return crossing(self._times, torques[:-1], torques[-1], RESPONSE_LEVEL) or 0.0

    @cached_property
    def _terms(self) -> list[tuple[Stage, float, Floats]]:
        """For each stage: what its torque weighs in the time, and what its residual does."""
        equations, nudge = self._transient.equations, NUDGE * self._torques[-1]
        weights = [
            (self._time_of(self._torques + row) - self.time) / nudge
            for row in nudge * np.eye(len(self._torques))
        ]
        terms = []

        def back(stage: Stage, weight: float, later: Floats | float) -> Floats:
            """Gives the time's derivative by the stage's anchor."""
            equations.lag, state = stage.lag, equations.state(stage.psi)
            equations.factorise(state)
            adjoint = equations.solve(weight * shear_slopes(equations, state, 0)[0] + later)
            terms.append((stage, weight, adjoint))
            return equations.induced(adjoint)

        by_start = back(self._working, weights[-1], 0.0)  # which is nothing
        stages, onward = self._transient.stages, (1 - GAMMA) / GAMMA
        for first, second, weight in reversed(
            list(zip(stages[::2], stages[1::2], weights[1:-1], strict=True))
        ):
            if weight or by_start.any():
                by_anchor = back(second, weight, by_start)
                by_start = (1 - onward) * by_anchor + back(first, 0.0, onward * by_anchor)
        return terms

    def change(self, assembly: Assembly, mesh: Mesh) -> float:
        """Less its value for the solved design, this is the change in the time to first order."""
        space = Space(mesh, self._transient.equations.space.unknowns)
        equations = EddyEquations(assembly.problem, space, assembly.winding.resistance)
        total, load = 0.0, assembly.cold_current * equations.load
        for stage, weight, adjoint in self._terms:
            equations.anchor, equations.lag, state = stage.anchor, stage.lag, equations.state(stage.psi)
            total += float(adjoint @ (load - equations.internal(state)))
            total += weight and weight * readings(equations, state)[1]
        return total
