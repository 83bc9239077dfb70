"""Marannano, Virzì Mariotti and Duboka: from a vehicle to the first size of its multi-disc brake."""

import math
from dataclasses import dataclass

from mrbrake.core.numeric import MU0

GRAVITY = 9.81


@dataclass(frozen=True)
class Vehicle:
    """The defaults are those of Table 3."""

    mass: float = 1300.0
    wheelbase: float = 2.5
    centre_height: float = 0.5
    front_share: float = 0.6  # the fraction of the static weight on the front axle
    rolling_radius: float = 0.282


def wheel_torques(
    vehicle: Vehicle, adhesion: float = 0.8, design_adhesion: float = 0.6
) -> tuple[float, float]:
    """(1A), (6A) and (7A): the braking torque for each front and each rear wheel.

    `design_adhesion` is the tyre friction coefficient that sets the split between front and rear.
    """
    one_side = adhesion * vehicle.mass * GRAVITY * vehicle.rolling_radius / 2
    front = vehicle.front_share + design_adhesion * vehicle.centre_height / vehicle.wheelbase
    return one_side * front, one_side * (1 - front)


def largest_radius(rim_diameter: float, clearance: float = 3e-3) -> float:
    """(8A): the largest brake radius that fits inside the wheel rim."""
    return rim_diameter / 2 - clearance


def torque(
    yield_stress: float, radius: float, inner_radius: float, faces: int = 4, correction: float = 0.9
) -> float:
    """(17): the yield torque. `correction` is λ."""
    return correction * faces * 2 * math.pi / 3 * yield_stress * (radius**3 - inner_radius**3)


def required_stress(
    wanted_torque: float, radius: float, inner_radius: float, faces: int = 4, correction: float = 0.9
) -> float:
    """(9A): the yield stress that gives the wanted torque."""
    return wanted_torque / torque(1.0, radius, inner_radius, faces, correction)


def ampere_turns(B: float, gap: float, faces: int = 4, relative_permeability: float = 5.0) -> float:
    """(10A): the ampere-turns that give the flux density B in the gaps, with ideal iron."""
    return B * faces * gap / (MU0 * relative_permeability)


def window_area(magnetomotive_force: float, current_density: float = 7e6, fill_factor: float = 0.7) -> float:
    """(11A): the area of the coil window."""
    return magnetomotive_force / (current_density * fill_factor)
