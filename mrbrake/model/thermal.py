"""Where a working brake makes its heat, and how hot it gets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrbrake.core.numeric import RPM, Floats, Ints
from mrbrake.errors import InputError
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.materials.material import TemperatureLaw
from mrbrake.model.case import Case
from mrbrake.model.state import State
from mrbrake.postprocess import advice, torque
from mrbrake.postprocess.magnetisation import Magnetisation
from mrbrake.postprocess.samples import GapSamples, unmagnetised
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.heat import (
    Conduction,
    Heating,
    Surroundings,
    resistance_factor,
)

HOTTEST_WINDING = 180.0  # insulation of class H


def temperature_limits(brake: Brake) -> dict[str, float]:
    """The greatest temperature that each material stands."""
    has_fluid = "fluid" in brake.layout.material
    return {"coil": HOTTEST_WINDING} | ({"fluid": brake.fluid.service.working_range[1]} if has_fluid else {})


class HeatBalance:
    """A brake's heat balance on one mesh. Samples that are passed to it must come from that mesh."""

    def __init__(
        self, case: Case, brake: Brake, mesh: Mesh, order: int, before_morphing: "HeatBalance | None" = None
    ) -> None:
        """If the mesh was morphed, `before_morphing` is the balance on the original mesh, whose unknowns are reused."""
        if case.thermal is None:
            raise InputError(
                "This needs a [thermal] table, with ambient_C, convection_W_per_m2K and emissivity."
            )
        self.case, self.brake, self.mesh = case, brake, mesh
        given = case.thermal
        air = Surroundings(
            given.ambient_C,
            given.area_factor * given.convection_W_per_m2K,
            given.emissivity,
            given.mount_W_per_K,
        )
        self.warming = brake.fluid.warming if brake.has_torque else TemperatureLaw()
        self.conduction: Conduction = Conduction(
            brake, mesh, order, air, before_morphing.conduction if before_morphing else None
        )
        self._fill = np.append(brake.winding.fill, 0)[self.conduction.space.mesh.region[0], None]

    def points(self, samples: GapSamples) -> Ints:
        """The index of each sample among the quadrature points of the solid's mesh."""
        assert samples.point is not None
        triangle, within = np.divmod(samples.point, each := self.conduction.volume.shape[1])
        return np.asarray(self.conduction.solid.searchsorted(triangle) * each + within)

    def heating(self, samples: GapSamples, current: float, speed_rpm: float) -> Heating:
        speed, halves, points = RPM * abs(speed_rpm), self.conduction.halves, self.points(samples)
        seals = self._seal_heat_shares * self.brake.seal_torque * speed / halves
        powers = np.array([[speed], [speed**2]]) / halves * torque.terms(self.brake, samples, speed)
        if samples.surface is not None:
            powers[0] = powers[0].sum() * torque.heat_shares(self.brake, samples)
        shear = np.array(
            [np.bincount(points, power, seals.size).reshape(seals.shape) for power in powers], dtype=float
        )
        copper = (
            self.brake.winding.wire.resistivity
            * (current / self.brake.winding.wire.area) ** 2
            * self._fill
            * self.conduction.volume
        )
        return Heating(seals, shear, self.warming, copper)

    @cached_property
    def _seal_heat_shares(self) -> Floats:
        """Each point's fraction of the seals' heat. It goes into solids near their radius."""
        space, radius = self.conduction.space, self.brake.seal_radius or 1.0
        nearness = -((3 * (space.r / radius - 1)) ** 2)
        materials = space.mesh.by_material.keys()
        # A machine's seals are drawn, but they pass their heat to the shaft on which they rub.
        for name in materials - {"shaft"} if self.brake.machine else materials & {"air", "fluid", "coil"}:
            nearness[space.mesh.by_material[name]] -= 1e6
        weight = np.exp(nearness - nearness.max()) * space.area
        return np.asarray(weight / weight.sum())

    @property
    def capacity(self) -> Floats:
        """J/K at each quadrature point. A coil counts its wire alone."""
        capacity = self.conduction.volume.copy()
        for name, triangles in self.conduction.space.mesh.by_material.items():
            material = self.brake.materials[name]
            share = self._fill[triangles] if name == "coil" else 1
            capacity[triangles] *= share * material.density * material.service.specific_heat
        return capacity

    def steady(self, samples: GapSamples, current: float) -> "MeshTemperatures":
        heating = self.heating(samples, current, self.case.operation.speed_rpm)
        return MeshTemperatures(self, heating, self.conduction.steady(heating))

    def resistance(self, temperature: Floats) -> float:
        """The coil's resistance, with each turn at its own temperature."""
        if not (cold := self.brake.winding.resistance):  # there is no coil
            return 0.0
        factors = resistance_factor(self.conduction.space.values(temperature))
        return cold * float(np.average(factors, weights=self._fill * self.conduction.volume))

    def magnet_C(self, temperature: Floats) -> float | None:
        """The mean temperature of all the magnets."""
        space = self.conduction.space
        if not space.mesh.layout.has_magnets:
            return None
        inside = space.mesh.layout.section.magnetisation[space.mesh.region[0]].any(axis=1)
        return float(np.average(space.values(temperature)[inside], weights=self.conduction.volume[inside]))

    def warnings(self, hottest_fluid: float | None, hottest_coil: float | None) -> Iterator[str]:
        yield from advice.assumed_properties(self.brake, "conductivity_W_per_mK", "specific_heat_J_per_kgK")
        remedy = "lower the speed or the current, or cool it better"
        if hottest_fluid is not None:
            low, high = self.brake.fluid.service.working_range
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
class MeshTemperatures:
    """The temperatures on a mesh at one moment, and what heats the brake then."""

    balance: HeatBalance
    heating: Heating
    temperature: Floats

    def hottest(self, material: str) -> float | None:
        return self.balance.conduction.hottest(self.temperature, material)

    @property
    def heat(self) -> float:
        return self.balance.conduction.heat(self.temperature, self.heating)

    @property
    def resistance(self) -> float:
        return self.balance.resistance(self.temperature)

    @property
    def magnet_C(self) -> float | None:
        return self.balance.magnet_C(self.temperature)

    def nearby(
        self, case: Case, brake: Brake, mesh: Mesh, samples: GapSamples, current: float
    ) -> "MeshTemperatures":
        """The steady temperatures of a slightly different brake on this mesh morphed, by one Newton step."""
        space = self.balance.conduction.space
        balance = HeatBalance(case, brake, mesh, space.element.order, self.balance)
        heating = balance.heating(samples, current, case.operation.speed_rpm)
        change = space.solve(balance.conduction.residual(self.temperature, heating))
        return MeshTemperatures(balance, heating, self.temperature + change)

    def warmed(self, samples: GapSamples) -> GapSamples:
        """Samples of the same mesh, at these temperatures."""
        temperature = self.balance.conduction.space.values(self.temperature).take(
            self.balance.points(samples)
        )
        factors = self.balance.warming.factors(temperature)
        if samples.surface is not None:  # weight by the heat, so that the torque's work equals that heat
            factors[0] = factors[0] @ torque.heat_shares(self.balance.brake, samples)
        return replace(samples, warming=factors)

    def warnings(self) -> Iterator[str]:
        return self.balance.warnings(self.hottest("fluid"), self.hottest("coil"))


class MeshHeat:
    """The heat model of a field solution: conduction on the field's own mesh, warm-started from its last solve."""

    _last: HeatBalance | None = None

    def steady(
        self, case: Case, brake: Brake, magnetisation: Magnetisation, current: float
    ) -> MeshTemperatures:
        field, balance = magnetisation.field, self._last
        assert field
        if not (balance and balance.mesh is field.mesh and balance.case is case):
            balance = self._last = HeatBalance(case, brake, field.mesh, field.order)
        return balance.steady(magnetisation.samples, current)

    def idle(self, case: Case, state: State) -> MeshTemperatures:
        field = state.magnetisation.field
        assert field
        # A separate balance keeps the working point's factorisation intact.
        return HeatBalance(case, state.brake, field.mesh, field.order).steady(unmagnetised(state.samples), 0)
