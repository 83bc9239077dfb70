"""Khafaji's solenoid, (6.5) and (6.12): an armature on a return spring, with a constant inductance."""

import math
from collections.abc import Sequence
from typing import Annotated

from mrbrake.core.schema import Between, Table

# Sticking and the end stops act within this fraction of √(mass / stiffness), which keeps the rates continuous.
CONTACT_TIME = 1e-3


class Solenoid(Table):
    mass_kg: Annotated[float, Between(1e-4, 1e3, "kg")]
    stiffness_N_per_m: Annotated[float, Between(1, 1e9, "N/m")]
    damping_Ns_per_m: Annotated[float, Between(0, 1e7, "N·s/m")]
    friction_N: Annotated[float, Between(0, 1e6, "N")] = 0.0
    resistance_ohm: Annotated[float, Between(1e-3, 1e5, "ohm")]
    inductance_H: Annotated[float, Between(1e-6, 1e3, "H")]
    inductance_slope_H_per_m: Annotated[float, Between(1e-4, 1e6, "H/m")]

    def holding_current(self, travel: float) -> float:
        """The current at which the magnetic force balances the spring."""
        return math.sqrt(2 * self.stiffness_N_per_m * travel / self.inductance_slope_H_per_m)

    def rates(self, state: Sequence[float], demand: float, stroke: float) -> list[float]:
        """The rates of travel, velocity and current in SI units, under the voltage that holds the demanded travel."""
        travel, velocity, current = state
        mass, slope = self.mass_kg, self.inductance_slope_H_per_m
        instant = CONTACT_TIME * math.sqrt(mass / self.stiffness_N_per_m)
        force = slope * current**2 / 2 - self.stiffness_N_per_m * travel - self.damping_Ns_per_m * velocity
        # Dry friction gives the force that would stop the armature, up to its limit.
        friction = min(max(force + mass * velocity / instant, -self.friction_N), self.friction_N)
        # Each end stop limits the acceleration so that the armature lands without bouncing.
        least, most = (((stop - travel) / instant - 2 * velocity) / instant for stop in (0, stroke))
        voltage = self.resistance_ohm * (self.holding_current(demand) - current) - slope * current * velocity
        return [velocity, min(max((force - friction) / mass, least), most), voltage / self.inductance_H]
