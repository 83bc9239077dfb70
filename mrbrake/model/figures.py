"""Every number of a result. One that is added here reaches the JSON, summaries, sweeps and the optimiser."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrbrake.analytic.network.circuit import network_for
from mrbrake.core.numeric import MM, RPM, Floats
from mrbrake.core.wording import figure, shown, suggestion
from mrbrake.errors import InputError
from mrbrake.model.assembly import Assembly
from mrbrake.model.case import Case
from mrbrake.model.quantity import Group, Quantities, Quantity, declared
from mrbrake.model.release import Reading, can_release, least_torque, reader
from mrbrake.model.thermal import HeatState
from mrbrake.postprocess import workshop
from mrbrake.postprocess.force import axial_force
from mrbrake.postprocess.magnetisation import Magnetisation
from mrbrake.postprocess.residual import Remnant, remnant_of
from mrbrake.postprocess.samples import GapSamples, unmagnetised
from mrbrake.postprocess.torque import Shear, shear, warming_factors, yield_torques
from mrbrake.solvers.field import Field
from mrbrake.solvers.pointwise import sharpened

NETWORK_FLOOR = 5  # in units of `least_torque`: about what a magnet holds


@dataclass(frozen=True, eq=False, repr=False)
class NetworkCheck(Quantities):
    estimate: float
    of_field: float | None
    least: float

    @Quantity("Yield torque by network", "N·m", of_brake=False)
    def yield_torque_Nm(self) -> float:
        return self.estimate

    @Quantity("Network deviation", of_brake=False, note="from the field solution", spelling="{:+.1%}".format)
    def deviation(self) -> float | None:
        return (
            None
            if self.of_field is None
            else _ratio(self.estimate - self.of_field, max(self.of_field, self.least))
        )


@dataclass(frozen=True, eq=False, repr=False)
class Temperatures(Quantities):
    state: HeatState
    current: float

    @Quantity("Hottest fluid", "°C", note="in the steady state")
    def max_fluid_C(self) -> float | None:
        return self.state.hottest("fluid")

    @Quantity("Hottest coil", "°C")
    def max_coil_C(self) -> float | None:
        return self.state.hottest("coil")

    @Quantity("Magnet temperature", "°C", optional=True, note="the mean, which sets the remanence")
    def magnet_C(self) -> float | None:
        return self.state.magnet_C

    @Quantity("Heat", "W", note="from the fluid, the seals and the hot coil")
    def heat_W(self) -> float:
        return self.state.heat

    @Quantity("Hot resistance", "Ω")
    def resistance_ohm(self) -> float:
        return self.state.resistance

    @Quantity("Power in the hot coil", "W")
    def power_W(self) -> float:
        return self.current**2 * self.resistance_ohm


@dataclass(frozen=True, eq=False, repr=False)
class Figures(Quantities):
    """The numbers that follow from a brake and the integrals of its field. A ratio with a zero denominator is None."""

    assembly: Assembly
    current: float
    samples: GapSamples
    shear: Shear
    linkage: float
    steady: HeatState | None = None
    field: Field | None = None
    # What is known already, and would otherwise be worked out when it is first asked for.
    known_network: Magnetisation | None = None
    known_unpowered: Reading | None = None

    @property
    def _speed(self) -> float:
        return RPM * abs(self.assembly.case.operation.speed_rpm)

    @cached_property
    def _warming(self) -> Floats:
        return warming_factors(self.assembly.problem, self.samples, self._speed)

    def _torque_of(self, reading: Reading) -> float:
        """At the working temperatures: a brake that loses its power is as warm as it was."""
        return float(self._warming * reading.shear @ [1, self._speed]) + self.seal_torque_Nm

    @property
    def least_torque(self) -> float:
        """With magnets, errors are shares of this where the yield torque is less."""
        return float(self.assembly.problem.least_results(self.field.psi)[0]) if self.field else 0.0

    @cached_property
    def network(self) -> Magnetisation | None:
        """The reluctance network's solution. A custom section has none."""
        if self.known_network:
            return self.known_network
        network = network_for(self.assembly.case.geometry, self.assembly.problem)
        return network.solve(self.current) if network else None

    @cached_property
    def unpowered(self) -> Reading:
        """Of a brake with magnets."""
        if not self.current:
            return Reading.of(self.assembly, 0, replace(self.samples, warming=np.ones((2, 1))), self.linkage)
        return self.known_unpowered or reader(self.assembly, self.assembly.case.solver.backend)(0)

    @cached_property
    def released(self) -> Reading | None:
        """FEMM would take minutes to find it."""
        problem, backend = self.assembly.problem, "skfem" if self.field else "analytic"
        return least_torque(problem, reader(self.assembly, backend)) if can_release(problem) else None

    @cached_property
    def remnant(self) -> Remnant | None:
        """None with magnets, and where no material has a coercivity."""
        problem, layout = self.assembly.problem, self.assembly.layout
        is_coercive = any(problem.materials[name].coercivity is not None for name in {*layout.material})
        if layout.has_magnets or not (is_coercive and problem.has_torque):
            return None
        if self.field:
            return remnant_of(problem, self.field, self.current)
        network = network_for(self.assembly.case.geometry, problem)
        return network.remnant(self.current) if network else None

    @property
    def solved_field(self) -> Field:
        if self.field is None:
            raise InputError('solver.backend = "analytic" gives no field: solve with "skfem" to get one.')
        return self.field

    @cached_property
    def pointwise_field(self) -> Field:
        """For values at points. It costs several solves, so it is worked out when the first is asked for."""
        if self.assembly.case.solver.backend != "skfem":
            return self.solved_field
        return sharpened(self.assembly.problem, self.solved_field, self.current)

    @Quantity("Torque", "N·m")
    def torque_Nm(self) -> float:
        return self.yield_torque_Nm + self.viscous_torque_Nm + self.seal_torque_Nm

    @Quantity("Yield torque", "N·m")
    def yield_torque_Nm(self) -> float:
        return self.shear.yielding

    @Quantity("Viscous torque", "N·m")
    def viscous_torque_Nm(self) -> float:
        return self.shear.coefficient * self._speed

    @Quantity("Seal torque", "N·m", needs_field=False)
    def seal_torque_Nm(self) -> float:
        return self.assembly.seal_torque

    @cached_property
    def idle(self) -> HeatState | None:
        """The steady state with no current."""
        return self.steady and self.steady.idle(self.samples)

    @Quantity("Torque at zero current", "N·m", needs_field=False, needs_heat=True)
    def off_torque_Nm(self) -> float:
        if self.assembly.layout.has_magnets:
            return self._torque_of(self.unpowered)
        samples = unmagnetised(self.samples)
        drag = shear(self.assembly.problem, self.idle.warmed(samples) if self.idle else samples, self._speed)
        return drag.torque(self._speed) + self.seal_torque_Nm

    @Quantity(
        "Residual torque",
        "N·m",
        costly=True,
        roughness=0.003,
        note="an estimate of what the steel adds to that",
    )
    def residual_torque_Nm(self) -> float | None:
        return self.remnant.torque * float(self._warming[0]) if self.remnant else None

    @Quantity("Current that cancels it", "A", costly=True, roughness=0.003, optional=True, note="an estimate")
    def cancelling_current_A(self) -> float | None:
        return self.remnant.cancelling_current if self.remnant else None

    @Quantity("Release current", "A", costly=True, roughness=0.003, optional=True, note="of least torque")
    def release_current_A(self) -> float | None:
        return self.released and self.released.current

    @Quantity("Released torque", "N·m", costly=True, roughness=0.01, optional=True)
    def released_torque_Nm(self) -> float | None:
        return self.released and self._torque_of(self.released)

    @Quantity("Axial force", "N", costly=True, roughness=0.003, optional=True, note="along +z")
    def axial_force_N(self) -> float | None:
        parts = self.assembly.case.operation.force_on
        return (
            axial_force(self.assembly.problem, self.pointwise_field, parts) if parts and self.field else None
        )

    @Quantity("Current", "A", needs_field=False, needs_heat=True)
    def current_A(self) -> float:
        return self.current

    @Quantity("Voltage", "V", needs_field=False, needs_heat=True)
    def voltage_V(self) -> float:
        given = self.assembly.case.operation.voltage_V
        return self.coil_voltage if given is None else given

    @property
    def coil_voltage(self) -> float:
        """What this current needs."""
        return self.current * (self.steady.resistance if self.steady else self.resistance_ohm)

    @Quantity("Flux linkage", "Wb")
    def flux_linkage_Wb(self) -> float:
        return self.linkage

    @Quantity("Inductance", "H")
    def inductance_H(self) -> float | None:
        of_magnets = self.unpowered.linkage if self.assembly.layout.has_magnets else 0
        return _ratio(self.linkage - of_magnets, self.current)

    @Quantity("Turns", needs_field=False, spelling=lambda turns: f"{turns:,.1f}".removesuffix(".0"))
    def turns(self) -> float:
        return float(np.abs(self.assembly.winding.turns).max())

    @Quantity("Wire length", "m", needs_field=False)
    def wire_length_m(self) -> float:
        return float(self.assembly.winding.wire_length.sum())

    @Quantity("Resistance", "Ω", needs_field=False, note="at 20 °C")
    def resistance_ohm(self) -> float:
        return self.assembly.winding.resistance

    @Quantity("Power", "W", needs_field=False, needs_heat=True)
    def power_W(self) -> float:
        if self.assembly.case.operation.voltage_V is not None:
            return self.current * self.voltage_V
        return self.current**2 * self.resistance_ohm

    @Quantity(
        "Time constant", "s", note="L/R, without eddy currents", spelling=lambda s: figure(s, "ms", 1e3)
    )
    def time_constant_s(self) -> float | None:
        return _ratio(self.inductance_H, self.resistance_ohm)

    @Quantity(
        "Response time", "s", costly=True, slow=True, roughness=0.003, spelling=lambda s: figure(s, "ms", 1e3)
    )
    def response_time_s(self) -> float | None:
        from mrbrake.model.response import response_time  # slow to import

        return response_time(replace(self.assembly, magnet_C=None))

    @Quantity("Current density", "A/mm²", needs_field=False, needs_heat=True)
    def current_density_A_per_mm2(self) -> float:
        return abs(self.current) / self.assembly.winding.wire.area * MM**2

    @Quantity("Shaft stress", "MPa", note="in torsion")
    def shaft_stress_MPa(self) -> float | None:
        return _ratio(self.torque_Nm / 1e6, workshop.shaft_modulus(self.assembly.layout.section))

    @Quantity("Rim acceleration", "g", needs_field=False, note="at the outermost sheared fluid")
    def rim_acceleration_g(self) -> float | None:
        return workshop.rim_acceleration(self.assembly.problem, self._speed)

    @Quantity("Mass", "kg", needs_field=False)
    def mass_kg(self) -> float:
        return sum(self.assembly.masses.values())

    @Quantity("Outer radius", "mm", needs_field=False)
    def outer_radius_mm(self) -> float:
        return _tidy(self.assembly.layout.extent[0] / MM)

    @Quantity("Length", "mm", needs_field=False, length_power=1)
    def length_mm(self) -> float:
        _, bottom, top = self.assembly.layout.extent
        return _tidy((top - bottom) / MM)

    @Quantity("Volume", "m³", needs_field=False, length_power=1, spelling=lambda m3: figure(m3, "cm³", 1e6))
    def volume_m3(self) -> float:
        return math.pi * self.outer_radius_mm**2 * self.length_mm * MM**3

    @Quantity("Torque density", "N·m/m³", length_power=-1)
    def torque_density_Nm_per_m3(self) -> float:
        return self.yield_torque_Nm / self.volume_m3

    @Quantity("Efficiency", "N·m/W")
    def efficiency_Nm_per_W(self) -> float | None:
        return _ratio(self.yield_torque_Nm, self.power_W)

    @Quantity("Controllability", "/s")
    def controllability_per_s(self) -> float | None:
        return _ratio(self.yield_torque_Nm, self.shear.coefficient)

    @Quantity("Reactivity", "N·m/s")
    def reactivity_Nm_per_s(self) -> float | None:
        return _ratio(self.yield_torque_Nm, self.time_constant_s)

    @Quantity(
        "Mesh error",
        of_brake=False,
        note="of the yield torque, estimated",
        spelling=lambda share: f"{100 * share:.2g}%",
    )
    def error_estimate(self) -> float | None:
        return self.field.error_estimate if self.field else None

    @Group(NetworkCheck)
    def analytic(self) -> NetworkCheck | None:
        if self.network is None:
            return None
        problem = self.assembly.problem
        estimate = float(yield_torques(problem, self.network.samples).sum())
        if self.steady:  # the network knows no temperature, so it is softened as the field solution is
            estimate *= float(self._warming[0])
        return NetworkCheck(
            estimate, self.yield_torque_Nm if self.field else None, NETWORK_FLOOR * self.least_torque
        )

    @Group(Temperatures)
    def thermal(self) -> Temperatures | None:
        return Temperatures(self.steady, self.current) if self.steady else None


def quantities(case: Case, *named: str) -> dict[str, Quantity]:
    """Those that this case has, by dotted key. Costly ones must be named."""
    return {
        key: quantity
        for key, quantity in declared(Figures).items()
        if (case.thermal or not key.startswith("thermal.")) and (key in named or not quantity.costly)
    }


def find_quantity(key: str, case: Case, where: str) -> Quantity:
    """The one that a user names under `where`."""
    known = quantities(case, *declared(Figures))
    if key.startswith("thermal.") and not case.thermal:
        raise InputError(f"{where} = {shown(key)} needs a [thermal] table in the case: add one.")
    if key not in known:
        raise InputError(
            f"{where} = {shown(key)} is no result.{suggestion(key, known)} Accepted: {', '.join(known)}."
        )
    return known[key]


def _tidy(length: float) -> float:
    """A sum of dimensions must not pass a limit by its last bit."""
    return float(f"{length:.14g}")


def _ratio(numerator: float | None, denominator: float | None) -> float | None:
    if numerator is None or not denominator:
        return None
    ratio = numerator / denominator
    return ratio if math.isfinite(ratio) else None
