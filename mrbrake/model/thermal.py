"""Where a working brake makes its heat, and how hot it gets."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from mrbrake.core.numeric import RPM, Floats, Ints
from mrbrake.errors import InputError, SolveError
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.materials.material import COPPER_RESISTIVITY, Warming
from mrbrake.model.assembly import Assembly
from mrbrake.postprocess import advice, torque
from mrbrake.postprocess.samples import GapSamples, unmagnetised
from mrbrake.solvers.heat import (
    HOTTEST,
    MOST_STEPS,
    Conduction,
    Heating,
    Runaway,
    Surroundings,
    resistance_factor,
    runaway,
)
from mrbrake.solvers.problem import Problem

HOTTEST_WINDING = 180.0  # insulation of class H
SPAN_OF_REMANENCE_K = 200  # no magnet loses all of it over less


def temperature_limits(problem: Problem) -> dict[str, float]:
    """What each material stands."""
    has_fluid = "fluid" in problem.layout.material
    return {"coil": HOTTEST_WINDING} | (
        {"fluid": problem.fluid.service.working_range[1]} if has_fluid else {}
    )


class Thermal:
    """A brake's heat balance on one mesh, which any samples must be of."""

    def __init__(self, assembly: Assembly, mesh: Mesh, order: int, like: "Thermal | None" = None) -> None:
        """`like` is the same balance before the mesh moved."""
        case, winding, problem = assembly.case, assembly.winding, assembly.problem
        if case.thermal is None:
            raise InputError(
                "This needs a [thermal] table, with ambient_C, convection_W_per_m2K and emissivity."
            )
        self.assembly, self.problem, self.mesh = assembly, problem, mesh
        given = case.thermal
        air = Surroundings(
            given.ambient_C,
            given.area_factor * given.convection_W_per_m2K,
            given.emissivity,
            given.mount_W_per_K,
        )
        self.warming = problem.fluid.warming if problem.has_torque else Warming()
        self.conduction: Conduction = Conduction(problem, mesh, order, air, like.conduction if like else None)
        self._fill = np.append(winding.fill, 0)[self.conduction.space.mesh.region[0], None]

    def points(self, samples: GapSamples) -> Ints:
        """Among the quadrature points of the solid's mesh."""
        assert samples.point is not None
        triangle, within = np.divmod(samples.point, each := self.conduction.volume.shape[1])
        return np.asarray(self.conduction.solid.searchsorted(triangle) * each + within)

    def heating(self, samples: GapSamples, current: float, speed_rpm: float) -> Heating:
        speed, halves, points = RPM * abs(speed_rpm), self.conduction.halves, self.points(samples)
        seals = self._round_the_seals * self.assembly.seal_torque * speed / halves
        powers = np.array([[speed], [speed**2]]) / halves * torque.terms(self.problem, samples, speed)
        if samples.surface is not None:
            powers[0] = powers[0].sum() * torque.heat_shares(self.problem, samples)
        shear = np.array(
            [np.bincount(points, power, seals.size).reshape(seals.shape) for power in powers], dtype=float
        )
        copper = (
            COPPER_RESISTIVITY
            * (current / self.assembly.winding.wire.area) ** 2
            * self._fill
            * self.conduction.volume
        )
        return Heating(seals, shear, self.warming, copper)

    @cached_property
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

    def steady(self, samples: GapSamples, current: float) -> "HeatState":
        heating = self.heating(samples, current, self.assembly.case.operation.speed_rpm)
        return HeatState(self, heating, self.conduction.steady(heating))

    def resistance(self, temperature: Floats) -> float:
        """Of the coil, each turn at its own temperature."""
        factors = resistance_factor(self.conduction.space.values(temperature))
        return self.assembly.winding.resistance and self.assembly.winding.resistance * float(
            np.average(factors, weights=self._fill * self.conduction.volume)
        )

    def magnet_C(self, temperature: Floats) -> float | None:
        """The mean over all the magnets."""
        space = self.conduction.space
        if not space.mesh.layout.has_magnets:
            return None
        inside = space.mesh.layout.section.magnetisation[space.mesh.region[0]].any(axis=1)
        return float(np.average(space.values(temperature)[inside], weights=self.conduction.volume[inside]))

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

    @property
    def resistance(self) -> float:
        return self.thermal.resistance(self.temperature)

    @property
    def magnet_C(self) -> float | None:
        return self.thermal.magnet_C(self.temperature)

    @property
    def excess(self) -> float:
        """The most degrees by which a material passes its limit."""
        return max(
            (self.hottest(name) or 0) - limit
            for name, limit in temperature_limits(self.thermal.problem).items()
        )

    def idle(self, samples: GapSamples) -> "HeatState":
        """The steady state at the same speed with no current. It has a factorisation of its own."""
        thermal = self.thermal
        return Thermal(thermal.assembly, thermal.mesh, thermal.conduction.space.element.order).steady(
            unmagnetised(samples), 0
        )

    def nearby(self, assembly: Assembly, mesh: Mesh, samples: GapSamples, current: float) -> "HeatState":
        """The steady state of a slightly different brake, on this mesh moved, by one step of Newton's method."""
        thermal = Thermal(assembly, mesh, self.thermal.conduction.space.element.order, self.thermal)
        heating = thermal.heating(samples, current, assembly.case.operation.speed_rpm)
        change = self.thermal.conduction.space.solve(thermal.conduction.surplus(self.temperature, heating))
        return HeatState(thermal, heating, self.temperature + change)

    def warmed(self, samples: GapSamples) -> GapSamples:
        """Samples of the same mesh, at these temperatures."""
        temperature = self.thermal.conduction.space.values(self.temperature).take(
            self.thermal.points(samples)
        )
        factors = self.thermal.warming.factors(temperature)
        if samples.surface is not None:  # so that its torque does the work that became heat
            factors[0] = factors[0] @ torque.heat_shares(self.thermal.problem, samples)
        return replace(samples, warming=factors)

    def warnings(self) -> Iterator[str]:
        return self.thermal.warnings(self.hottest("fluid"), self.hottest("coil"))


def with_warm_magnets(steady_at: Callable[[float], HeatState], guess: float, accuracy: float) -> HeatState:
    """The state in which the magnets are as warm as their remanence took them to be, by the secant method."""
    slope, before = -1.0, None
    for _ in range(MOST_STEPS):
        state = steady_at(guess)
        if state.magnet_C is None or abs(miss := state.magnet_C - guess) <= accuracy * SPAN_OF_REMANENCE_K:
            return state
        if before:
            slope = min((miss - before[1]) / (guess - before[0]), -0.5)
        before, guess = (guess, miss), guess - miss / slope
    raise SolveError("The magnets' temperature did not settle: check remanence_coefficient_per_K.")


def driven(supply: Assembly, steady_at: Callable[[float], HeatState], accuracy: float) -> float:
    """The current in the steady state. Under a voltage it falls as the coil warms."""
    case, cold = supply.case, supply.cold_current
    if not (case.thermal and case.operation.voltage_V):
        return cold

    @cache
    def shortfall(share: float) -> float:
        """Of what the voltage would drive, as shares of the cold current. A coil that runs away passes nothing."""
        try:
            return supply.winding.resistance / steady_at(share * cold).resistance - share
        except Runaway:
            return -share

    from scipy.optimize import brentq  # slow to import

    most, least = (1 / float(resistance_factor(end)) for end in (case.thermal.ambient_C - 1, HOTTEST))
    low = next(
        (
            share
            for share in (0.99 * (most + shortfall(most)), least)
            if share >= least and shortfall(share) > 0
        ),
        0,
    )
    if not low or abs(shortfall(share := brentq(shortfall, low, most, xtol=accuracy))) > 0.01:
        raise runaway()
    return float(share * cold)
