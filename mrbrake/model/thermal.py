"""Where a working brake makes its heat, and how hot it gets."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mrbrake.core.numeric import RPM, Floats
from mrbrake.errors import InputError
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.materials.material import COPPER_RESISTIVITY
from mrbrake.model.assembly import Assembly
from mrbrake.postprocess import advice, torque
from mrbrake.postprocess.magnetisation import GapSamples
from mrbrake.solvers.heat import Conduction, Heating, Surroundings

HOTTEST_WINDING = 180.0  # insulation of class H


class Thermal:
    """A brake's heat balance on one mesh. `B` is always |B| at that mesh's quadrature points."""

    def __init__(self, assembly: Assembly, mesh: Mesh, order: int, like: "Thermal | None" = None) -> None:
        """`like` is the same balance before the mesh moved."""
        case, winding, problem = assembly.case, assembly.winding, assembly.problem
        if case.thermal is None:
            raise InputError(
                "This needs a [thermal] table, with ambient_C, convection_W_per_m2K and emissivity."
            )
        self.assembly, self.problem = assembly, problem
        air = Surroundings(case.thermal.ambient_C, case.thermal.convection_W_per_m2K, case.thermal.emissivity)
        self.conduction: Conduction = Conduction(problem, mesh, order, air, like.conduction if like else None)
        self._fill = np.append(winding.fill, 0)[self.conduction.space.mesh.region[0], None]

    def heating(self, B: Floats, current: float, speed_rpm: float) -> Heating:
        space, speed = self.conduction.space, RPM * abs(speed_rpm)
        sheared = np.flatnonzero(space.mesh.gap[0] != NONE)
        gap, r = space.mesh.gap[0, sheared].repeat(B.shape[1]), space.r[sheared].ravel()
        weight = self.problem.gap_weight[gap] * space.area[sheared].ravel()
        samples = GapSamples(gap, r, weight, B[self.conduction.solid[sheared]].ravel())
        friction = self._round_the_seals() * self.assembly.seal_torque * speed / self.conduction.halves
        friction[sheared] += (
            np.array([speed, speed**2]) @ torque.terms(self.problem, samples, speed)
        ).reshape(-1, B.shape[1])
        copper = (
            COPPER_RESISTIVITY
            * (current / self.assembly.winding.wire_area) ** 2
            * self._fill
            * self.conduction.volume
        )
        return Heating(friction, copper)

    def _round_the_seals(self) -> Floats:
        """Shares of the seals' heat. They are not in the section, so it goes into the solid parts near their radius."""
        space, radius = self.conduction.space, self.assembly.seal_radius or 1.0
        nearness = -((3 * (space.r / radius - 1)) ** 2)
        for name in space.mesh.by_material.keys() & {"air", "fluid", "coil"}:
            nearness[space.mesh.by_material[name]] -= 1e6
        weight = np.exp(nearness - nearness.max()) * space.area
        return np.asarray(weight / weight.sum())

    @property
    def capacity(self) -> Floats:
        """J/K at each quadrature point. A coil counts its wire alone."""
        capacity = self.conduction.volume.copy()
        for name, triangles in self.conduction.space.mesh.by_material.items():
            material = self.problem.materials[name]
            share = self._fill[triangles] if name == "coil" else 1
            capacity[triangles] *= share * material.density * material.service.specific_heat
        return capacity

    def steady(self, B: Floats, current: float) -> "HeatState":
        heating = self.heating(B, current, self.assembly.case.operation.speed_rpm)
        return HeatState(self, heating, self.conduction.steady(heating))

    def warnings(self, hottest_fluid: float | None, hottest_coil: float | None) -> Iterator[str]:
        yield from advice.assumed_properties(self.problem, "conductivity_W_per_mK", "specific_heat_J_per_kgK")
        remedy = "lower the speed or the current, or cool it better"
        if hottest_fluid is not None:
            low, high = self.problem.fluid.service.working_range
            if hottest_fluid > high:
                yield (
                    f"The fluid reaches {hottest_fluid:.0f} °C, past its working range, "
                    f"which ends at {high:g} °C: {remedy}."
                )
            if self.conduction.surroundings.ambient < low:
                yield (
                    f"thermal.ambient_C is below the fluid's working range, "
                    f"which starts at {low:g} °C: choose another fluid."
                )
        if hottest_coil is not None and hottest_coil > HOTTEST_WINDING:
            yield f"The coil reaches {hottest_coil:.0f} °C, more than usual wire enamels stand: {remedy}."


@dataclass(frozen=True, eq=False)
class HeatState:
    """The temperatures at one moment, and what heats the brake then."""

    thermal: Thermal
    heating: Heating
    temperature: Floats

    def hottest(self, material: str) -> float | None:
        return self.thermal.conduction.hottest(self.temperature, material)

    @property
    def heat(self) -> float:
        return self.thermal.conduction.heat(self.temperature, self.heating)

    def warnings(self) -> Iterator[str]:
        return self.thermal.warnings(self.hottest("fluid"), self.hottest("coil"))
