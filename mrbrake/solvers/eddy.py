"""The field's equations at one stage of a time step, with eddy currents and the coil's circuit."""

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.magnetostatics import Equations, Iterate
from mrbrake.solvers.space import Space


class EddyEquations(Equations):
    """dψ/dt stands for (ψ − anchor) / lag.

    A conductor carries the current density −σ (dψ/dt) / r, whether or not it turns. Under a voltage the coil
    carries the final current less (d linkage / dt) / R, which adds a term of rank one to the matrix.
    """

    def __init__(self, brake: Brake, space: Space, resistance: float) -> None:
        """An infinite resistance holds the current fixed."""
        super().__init__(brake, space)
        self.resistance, self.anchor, self.lag = resistance, np.zeros(self.space.size), np.inf
        self._conductance = np.zeros_like(self.weight)
        for name, triangles in space.mesh.by_material.items():
            self._conductance[triangles] = (
                brake.materials[name].service.electrical_conductivity * self.weight[triangles]
            )

    def opposing_current(self, psi: Floats) -> float:
        return float(self.linkage @ (psi - self.anchor)) / (self.lag * self.resistance)

    def eddy_delay(self, psi: Floats, current: float) -> float:
        """The mean time by which eddy currents hold back the flux `psi` that a current adds, if all were linear."""
        return float(np.vdot(self._conductance, self.space.values(psi) ** 2) / (current * self.load @ psi))

    def induced(self, change: Floats) -> Floats:
        """The ampere-turns that oppose this change of ψ within the lag. The map is symmetric."""
        eddies = self._conductance * self.space.values(change)
        in_coil = float(self.linkage @ change) / self.resistance
        return (self.space.assemble(eddies @ self.space.element.values.T) + in_coil * self.load) / self.lag

    def internal(self, iterate: Iterate) -> Floats:
        return super().internal(iterate) + self.induced(iterate.psi - self.anchor)

    def energy(self, iterate: Iterate) -> float:
        change = iterate.psi - self.anchor
        eddies = float(np.vdot(self._conductance, self.space.values(change) ** 2)) / self.lag
        return (
            super().energy(iterate)
            + (eddies + self.opposing_current(iterate.psi) * float(self.load @ change)) / 2
        )

    def factorise(self, iterate: Iterate) -> None:
        matrices = self.space.stiffness(*self.tangent(iterate), iterate.gradient)
        self.space.factorise(matrices + self.space.mass(self._conductance / self.lag))
        self._of_coil = self.space.solve(self.load)

    def solve(self, right: Floats) -> Floats:
        """By Sherman and Morrison's formula."""
        plain = self.space.solve(right)
        reaction = self.linkage @ plain / (self.lag * self.resistance + self.linkage @ self._of_coil)
        return np.asarray(plain - reaction * self._of_coil)
