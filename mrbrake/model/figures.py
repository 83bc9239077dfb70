"""Every number of a result. One that is added here reaches the JSON, summaries, sweeps and the optimiser."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrbrake.core.numeric import MM, RPM
from mrbrake.core.wording import figure, shown, suggestion
from mrbrake.errors import InputError
from mrbrake.model.assembly import Assembly
from mrbrake.model.case import Case
from mrbrake.model.quantity import Group, Quantities, Quantity, declared
from mrbrake.model.thermal import HeatState
from mrbrake.postprocess import workshop
from mrbrake.postprocess.magnetisation import GapSamples, Magnetisation
from mrbrake.postprocess.torque import Shear, shear, softening, yield_torques
from mrbrake.solvers.field import Field


@dataclass(frozen=True, eq=False, repr=False)
class NetworkCheck(Quantities):
    estimate: float
    of_field: float | None

    @Quantity("Yield torque by network", "N·m", of_brake=False)
    def yield_torque_Nm(self) -> float:
        return self.estimate

    @Quantity("Network deviation", of_brake=False, note="from the field solution", spelling="{:+.1%}".format)
    def deviation(self) -> float | None:
        return None if self.of_field is None else _ratio(self.estimate - self.of_field, self.of_field)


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
    network: Magnetisation | None = None

    @Quantity("Torque", "N·m")
    def torque_Nm(self) -> float:
        return self.yield_torque_Nm + self.viscous_torque_Nm + self.seal_torque_Nm

    @Quantity("Yield torque", "N·m")
    def yield_torque_Nm(self) -> float:
        return self.shear.yielding

    @Quantity("Viscous torque", "N·m")
    def viscous_torque_Nm(self) -> float:
        return self.shear.coefficient * RPM * abs(self.assembly.case.operation.speed_rpm)

    @Quantity("Seal torque", "N·m", needs_field=False)
    def seal_torque_Nm(self) -> float:
        return self.assembly.seal_torque

    @cached_property
    def idle(self) -> HeatState | None:
        """The steady state with no current."""
        return self.steady and self.steady.idle()

    @Quantity("Torque at zero current", "N·m", needs_field=False, needs_heat=True)
    def off_torque_Nm(self) -> float:
        samples, speed = replace(self.samples, B=np.zeros(1)), RPM * self.assembly.case.operation.speed_rpm
        drag = shear(self.assembly.problem, self.idle.warmed(samples) if self.idle else samples, speed)
        return drag.torque(speed) + self.seal_torque_Nm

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
        return _ratio(self.linkage, self.current)

    @Quantity("Turns", needs_field=False)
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

    @Quantity("Response time", "s", costly=True, roughness=0.003, spelling=lambda s: figure(s, "ms", 1e3))
    def response_time_s(self) -> float | None:
        from mrbrake.model.response import response_time  # slow to import

        return response_time(self.assembly)

    @Quantity("Current density", "A/mm²", needs_field=False, needs_heat=True)
    def current_density_A_per_mm2(self) -> float:
        return abs(self.current) / self.assembly.winding.wire.area * MM**2

    @Quantity("Shaft stress", "MPa", note="in torsion")
    def shaft_stress_MPa(self) -> float | None:
        return _ratio(self.torque_Nm / 1e6, workshop.shaft_modulus(self.assembly.layout.section))

    @Quantity("Rim acceleration", "g", needs_field=False, note="at the outermost sheared fluid")
    def rim_acceleration_g(self) -> float | None:
        speed = RPM * self.assembly.case.operation.speed_rpm
        return workshop.rim_acceleration(self.assembly.layout.section, speed)

    @Quantity("Mass", "kg", needs_field=False)
    def mass_kg(self) -> float:
        return sum(self.assembly.masses.values())

    @Quantity("Outer radius", "mm", needs_field=False)
    def outer_radius_mm(self) -> float:
        return self.assembly.layout.extent[0] / MM

    @Quantity("Length", "mm", needs_field=False, length_power=1)
    def length_mm(self) -> float:
        _, bottom, top = self.assembly.layout.extent
        return (top - bottom) / MM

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
            estimate *= softening(problem, self.samples)
        return NetworkCheck(estimate, self.yield_torque_Nm if self.field else None)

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


def _ratio(numerator: float | None, denominator: float | None) -> float | None:
    if numerator is None or not denominator:
        return None
    ratio = numerator / denominator
    return ratio if math.isfinite(ratio) else None
