"""The response time of designs near a solved one, by the adjoint of its time steps."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from mrbrake.core.numeric import Floats, Ints
from mrbrake.core.stepping import GAMMA
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.model.response import RESPONSE_LEVEL, Stage, Switching, Transient, crossing, linkage_and_torque
from mrbrake.postprocess.samples import gap_samples
from mrbrake.postprocess.torque import terms
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.eddy import EddyEquations
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import Equations, Iterate
from mrbrake.solvers.space import Space

ACCURACY = 1e-9
FD_STEP = 1e-7  # the relative step of a finite difference in the torque or in B


class ResponseAdjoint:
    """The rise of torque at switch-on. The time steps are frozen, since their lengths affect only the error."""

    def __init__(self, brake: Brake, current: float, mesh: Mesh) -> None:
        self._transient = transient = Transient(brake, current, mesh, Switching(), ACCURACY)
        self._times, *_, torques = transient.run((1 + RESPONSE_LEVEL) / 2).T
        self._torques = np.append(torques, transient.end[1])
        self._working = Stage(transient.working.psi, transient.working.psi, math.inf)
        self._idle = Stage(transient.idle.psi, transient.idle.psi, math.inf)
        self._time = self._crossing(self._torques)
        self._solved, self._path = (brake, current, mesh), shear_path(transient.equations, transient.working)

    def _crossing(self, torques: Floats) -> float:
        return crossing(self._times, torques[:-1], torques[-1], RESPONSE_LEVEL) or 0.0

    @cached_property
    def _terms(self) -> list[tuple[Stage, float, Floats]]:
        """For each stage: the derivative of the time by its torque, and the adjoint of its residual."""
        equations, delta = self._transient.equations, FD_STEP * self._torques.max()
        weights = [
            (self._crossing(self._torques + row) - self._time) / delta
            for row in delta * np.eye(len(self._torques))
        ]
        found = []

        def adjoint_step(stage: Stage, weight: float, later: Floats | float) -> Floats:
            """One step of the discrete adjoint. It gives the response time's derivative with respect to `base`."""
            equations.stage_step, iterate = stage.stage_step, equations.iterate(stage.psi)
            equations.factorise(iterate)
            adjoint = equations.solve(weight * _torque_slope(equations, iterate) + later)
            found.append((stage, weight, adjoint))
            return equations.induced(adjoint)

        by_start = adjoint_step(self._working, weights[-1], 0.0)  # zero, since a steady state has no history
        stages, extrapolation = self._transient.stages, (1 - GAMMA) / GAMMA
        for first, second, weight in reversed(
            list(zip(stages[::2], stages[1::2], weights[1:-1], strict=True))
        ):
            if weight or by_start.any():
                by_base = adjoint_step(second, weight, by_start)
                by_start = (1 - extrapolation) * by_base + adjoint_step(first, 0.0, extrapolation * by_base)
        if equations.brake.layout.has_magnets:
            adjoint_step(self._idle, weights[0], by_start)
        return found

    def time_of(self, brake: Brake, current: float, mesh: Mesh) -> float:
        """The response time of a nearby design, to first order."""
        return self._time + (self._lagrangian(brake, current, mesh) - self._own_lagrangian)

    @cached_property
    def _own_lagrangian(self) -> float:
        return self._lagrangian(*self._solved)

    def _lagrangian(self, brake: Brake, current: float, mesh: Mesh) -> float:
        """The weighted torques and residuals of the stages. Its design derivative is that of the response time."""
        space = Space(mesh, self._transient.equations.space.unknowns)
        equations = EddyEquations(replace(brake, shear_path=self._path), space, brake.winding.resistance)
        total = 0.0
        for stage, weight, adjoint in self._terms:
            equations.base, equations.stage_step, iterate = (
                stage.base,
                stage.stage_step,
                equations.iterate(stage.psi),
            )
            total += float(adjoint @ equations.residual(iterate, 0 if stage is self._idle else current))
            total += weight and weight * linkage_and_torque(equations, iterate)[1]
        return total


def shear_path(equations: Equations, iterate: Iterate) -> Ints | None:
    """The path of the weakest surface, if the section marks no gaps."""
    brake = equations.brake
    return gap_samples(brake, Field.on(equations.space, iterate.psi)).path if brake.walls else None


def _torque_slope(equations: Equations, iterate: Iterate) -> Floats:
    """The yield torque's derivative by each unknown."""
    space = equations.space
    samples = gap_samples(equations.brake, Field.on(space, iterate.psi))
    more, less = (
        terms(equations.brake, replace(samples, B=samples.B * (1 + sign * FD_STEP)), 0)[0] for sign in (1, -1)
    )
    assert samples.point is not None
    by_log_B = np.bincount(samples.point, more - less, iterate.B.size).reshape(iterate.B.shape) / (
        2 * FD_STEP
    )
    return space.assemble(space.against_gradients(by_log_B / (iterate.B * space.r) ** 2 * iterate.gradient))
