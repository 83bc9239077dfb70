"""The field's equations at one stage of a time step, with eddy currents and the coil's circuit."""

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.magnetostatics import Equations, Iterate
from mrbrake.solvers.space import Space


class EddyEquations(Equations):
    """An implicit stage, in which dψ/dt = (ψ − base) / stage_step.

    A conductor carries the current density −σ (dψ/dt) / r, whether or not it turns. Under a voltage the coil carries
    the steady current minus (d linkage / dt) / R, which adds a term of rank one to the matrix.
    """

    def __init__(self, brake: Brake, space: Space, resistance: float) -> None:
        """An infinite resistance holds the current fixed."""
        super().__init__(brake, space)
        self.resistance, self.base, self.stage_step = resistance, np.zeros(self.space.size), np.inf
        self._conductance = np.zeros_like(self.weight)
        for name, triangles in space.mesh.by_material.items():
            self._conductance[triangles] = (
                brake.materials[name].service.electrical_conductivity * self.weight[triangles]
            )

    def opposing_current(self, psi: Floats) -> float:
        return float(self.linkage @ (psi - self.base)) / (self.stage_step * self.resistance)

    def eddy_delay(self, psi: Floats, current: float) -> float:
        """The mean time by which eddy currents delay the flux `psi` that a current adds, in linear materials."""
        return float(np.vdot(self._conductance, self.space.values(psi) ** 2) / (current * self.load @ psi))

    def induced(self, change: Floats) -> Floats:
        """The induced ampere-turns that oppose this change of ψ over one stage. The operator is symmetric."""
        eddies = self._conductance * self.space.values(change)
        in_coil = float(self.linkage @ change) / self.resistance
        return (
            self.space.assemble(eddies @ self.space.element.values.T) + in_coil * self.load
        ) / self.stage_step

    def internal(self, iterate: Iterate) -> Floats:
        return super().internal(iterate) + self.induced(iterate.psi - self.base)

    def energy(self, iterate: Iterate) -> float:
        change = iterate.psi - self.base
        eddies = float(np.vdot(self._conductance, self.space.values(change) ** 2)) / self.stage_step
        return (
            super().energy(iterate)
            + (eddies + self.opposing_current(iterate.psi) * float(self.load @ change)) / 2
        )

    def factorise(self, iterate: Iterate) -> None:
        matrices = self.space.stiffness(*self.tangent(iterate), iterate.gradient)
        self.space.factorise(matrices + self.space.mass(self._conductance / self.stage_step))
        self._coil_solution = self.space.solve(self.load)

    def solve(self, right: Floats) -> Floats:
        """Includes the coil's rank-one term by the Sherman-Morrison formula."""
        plain = self.space.solve(right)
        reaction = (
            self.linkage @ plain / (self.stage_step * self.resistance + self.linkage @ self._coil_solution)
        )
        return np.asarray(plain - reaction * self._coil_solution)
