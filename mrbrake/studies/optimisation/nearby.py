"""Fields and results of a design very near a solved one, right to first order.

They take one step of Newton's method with the solved design's factorisation.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.model.assembly import Assembly
from mrbrake.model.figures import Figures
from mrbrake.model.release import Reading
from mrbrake.model.thermal import HeatState
from mrbrake.postprocess.magnetisation import flux_linkage
from mrbrake.postprocess.samples import gap_samples, unmagnetised
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import Equations, State
from mrbrake.solvers.space import Space


class Tangent:
    """A solved field and its factorised Jacobian, which nothing else may refactorise."""

    def __init__(self, equations: Equations, state: State, current: float) -> None:
        self.equations, self.state, self.current = equations, state, current
        equations.factorise(state)

    def field(self, assembly: Assembly, mesh: Mesh, current: float) -> Field:
        """The field of a nearby design, whose mesh is this one moved."""
        space = Space(mesh, self.equations.space.unknowns)
        equations = Equations(assembly.problem, space)
        psi = self.state.psi + self.equations.solve(
            equations.residual(equations.state(self.state.psi), current)
        )
        return Field.on(space, psi)

    def reading(self, assembly: Assembly, mesh: Mesh, change: float = 0.0) -> Reading:
        field, problem = self.field(assembly, mesh, self.current + change), assembly.problem
        samples = gap_samples(problem, field)
        return Reading.of(assembly, self.current + change, samples, flux_linkage(problem, field))


class Solved(Protocol):
    """The states of the solved design, besides its working one."""

    @property
    def idle(self) -> HeatState | None: ...

    @property
    def unpowered(self) -> Tangent: ...

    @property
    def released(self) -> tuple[Tangent, float] | None:
        """The field at the release, and a change of current that is small beside the torque's trough."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Nearby(Figures):
    """The results of a design near a solved one."""

    solved: Solved
    network = None  # it has no derivative

    @cached_property
    def idle(self) -> HeatState | None:
        idle = self.solved.idle
        return idle and idle.nearby(self.assembly, self.solved_field.mesh, unmagnetised(self.samples), 0)

    @cached_property
    def unpowered(self) -> Reading:
        return self.solved.unpowered.reading(self.assembly, self.solved_field.mesh)

    @cached_property
    def released(self) -> Reading | None:
        """The release, at the least of a parabola through the torque's square."""
        if self.solved.released is None:
            return None
        (tangent, step), mesh = self.solved.released, self.solved_field.mesh
        readings = [tangent.reading(self.assembly, mesh, change) for change in (-step, 0, step)]
        less, middle, more = (reading.shear.yielding**2 for reading in readings)
        offset = (less - more) / (2 * (less - 2 * middle + more))
        least = readings[1].shear._replace(yielding=math.sqrt(max(middle - offset * (less - more) / 4, 0)))
        return readings[1]._replace(current=tangent.current + step * offset, shear=least)

    @cached_property
    def pointwise_field(self) -> Field:
        return self.solved_field
