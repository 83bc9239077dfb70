"""A case as it is built, before any current flows."""

from dataclasses import dataclass
from functools import cached_property

from mrbrake.core.numeric import MM
from mrbrake.geometry.layout import Layout
from mrbrake.model.case import Case
from mrbrake.postprocess.mass import part_masses
from mrbrake.postprocess.torque import seal_torque
from mrbrake.postprocess.winding import Winding
from mrbrake.solvers.problem import Problem


@dataclass(frozen=True, eq=False)
class Assembly:
    """The section laid out, with its coils wound and its seals fitted."""

    case: Case
    layout: Layout

    @cached_property
    def winding(self) -> Winding:
        coil = self.case.coil
        return Winding.of(self.layout, MM * coil.wire_diameter_mm, coil.turns, coil.fill_factor)

    @cached_property
    def problem(self) -> Problem:
        solver = self.case.solver
        return Problem(
            self.layout, self.case.materials, self.winding.turns, solver.boundary == "open", solver.tolerance
        )

    @cached_property
    def masses(self) -> dict[tuple[str, str], float]:
        """Of the parts, by name and material."""
        return part_masses(self.layout, self.case.materials, self.winding)

    @property
    def seal_radius(self) -> float:
        given = self.case.seals.radius_mm
        return MM * (self.case.geometry.seal_radius_mm if given is None else given)

    @property
    def seal_torque(self) -> float:
        return seal_torque(self.case.seals.count, self.case.seals.friction_N_per_m, self.seal_radius)
