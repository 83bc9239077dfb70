"""Nguyen's single disc, from his study of envelope shapes."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class NguyenDisc:
    """The dimensions of the disc and its gaps, in metres."""

    radius: float
    inner_radius: float
    thickness: float
    gap: float
    rim_gap: float
    shaft_radius: float


Disc = NguyenDisc  # the released name, which must keep working


def saturation_law(B: float, zero_field: float, saturated: float, alpha: float) -> float:
    """(5): a fluid property that rises with B from its zero-field value to its saturated value."""
    return saturated + (zero_field - saturated) * (2 * math.exp(-alpha * B) - math.exp(-2 * alpha * B))


def yield_stress(B: float) -> float:
    """(5): the yield stress, with Nguyen's fit for MRF-132DG."""
    return saturation_law(B, 15.0, 40e3, 2.9)


def viscosity(B: float) -> float:
    """(5): the viscosity, with Nguyen's fit for MRF-132DG."""
    return saturation_law(B, 0.1, 3.8, 4.5)


def seal_torque(shaft_radius: float, friction: float = 125.0) -> float:
    """(3) for one O-ring with no pressure behind it. `friction` is per length of its circumference."""
    return friction * 2 * math.pi * shaft_radius**2


def braking_torque(disc: NguyenDisc, B: float, speed: float) -> float:
    """(1): the total torque, with B uniform over both faces and zero at the rim."""
    outer, inner = disc.radius, disc.inner_radius
    viscous = math.pi * viscosity(B) * speed * (outer**4 - inner**4) / disc.gap
    yielding = 4 * math.pi / 3 * yield_stress(B) * (outer**3 - inner**3)
    rim_stress = yield_stress(0) + viscosity(0) * speed * outer / disc.rim_gap
    rim = 2 * math.pi * outer**2 * disc.thickness * rim_stress
    return viscous + yielding + rim + 2 * seal_torque(disc.shaft_radius)


def off_torque(disc: NguyenDisc, speed: float) -> float:
    """(2): the torque with no field."""
    return braking_torque(disc, 0.0, speed)


def shaft_radius(torque: float) -> float:
    """The shaft radius that section 3 chooses for strength, for torques of 5 to 30 N·m."""
    return 6e-3 if torque <= 10 else 8e-3 if torque <= 20 else 10e-3
