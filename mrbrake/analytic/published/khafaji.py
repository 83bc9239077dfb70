"""Khafaji's dissertation: a disc brake's torques and reluctances, their sensitivities, and two friction brakes.

A sensitivity coefficient is d ln(result) / d ln(argument). Each set is keyed by its function's arguments.
"""

import math

Coefficients = dict[str, float]


def shoe_torque(a: float, b: float, c: float, angle: float) -> float:
    """(3.12): the single-shoe friction brake, in the dimensionless lengths of (3.11). `angle` is γ."""
    return a / (_shoe_factor(angle) * (b + c) - 1)


def shoe_sensitivities(a: float, b: float, c: float, angle: float) -> Coefficients:
    """(3.15): the sensitivity coefficients of `shoe_torque`. The source's Sγ is misprinted, and is corrected here."""
    factor = _shoe_factor(angle)
    per_length = -factor / (factor * (b + c) - 1)
    factor_slope = (1 + math.cos(angle)) / (angle + math.sin(angle)) - 0.5 / math.tan(angle / 2)
    return {
        "a": 1.0,
        "b": per_length * b,
        "c": per_length * c,
        "angle": per_length * (b + c) * angle * factor_slope,
    }


def _shoe_factor(angle: float) -> float:
    return (angle + math.sin(angle)) / (4 * math.sin(angle / 2))


def viscous_torque(radius: float, inner_radius: float, speed: float, viscosity: float, gap: float) -> float:
    """The second term of (5.1), for one face. (3.61) is its dimensionless form."""
    return math.pi / 2 * viscosity * speed * (radius**4 - inner_radius**4) / gap


def viscous_sensitivities(radius: float, inner_radius: float) -> Coefficients:
    """(3.65): the sensitivity coefficients of `viscous_torque`."""
    inner = -4 * inner_radius**4 / (radius**4 - inner_radius**4)
    return {"radius": 4 - inner, "inner_radius": inner, "speed": 1.0, "viscosity": 1.0, "gap": -1.0}


def field_torque(radius: float, inner_radius: float, k: float, H: float, beta: float) -> float:
    """The first term of (5.1), for one face with the yield stress k H^β. (3.62) is its dimensionless form."""
    return 2 * math.pi / 3 * k * math.pow(H, beta) * (radius**3 - inner_radius**3)


def field_sensitivities(radius: float, inner_radius: float, H: float, beta: float) -> Coefficients:
    """(3.68): the sensitivity coefficients of `field_torque`."""
    inner = -3 * inner_radius**3 / (radius**3 - inner_radius**3)
    return {"radius": 3 - inner, "inner_radius": inner, "k": 1.0, "H": beta, "beta": beta * math.log(H)}


def variable_gap_torque(
    radius: float,
    inner_radius: float,
    speed: float,
    viscosity: float,
    gaps: tuple[float, float],
    yield_stress: float = 0.0,
) -> float:
    """(5.4): the torque of a disc with unequal gaps, which is (5.7) when they are equal.

    The yield stress is taken as independent of the gap. At a fixed current it would rise as a gap closes.
    """
    viscous = sum(viscous_torque(radius, inner_radius, speed, viscosity, gap) for gap in gaps)
    return viscous + 2 * field_torque(radius, inner_radius, yield_stress, 1, 1)


def axial_reluctance(length: float, permeability: float, inner: float, outer: float) -> float:
    """Sections A, C and D of (3.52): the reluctance of a ring to axial flux."""
    return length / (math.pi * permeability * (outer**2 - inner**2))


def axial_sensitivities(inner: float, outer: float) -> Coefficients:
    """(3.76), (3.82) and (3.85): the sensitivity coefficients of `axial_reluctance`.

    The source's last coefficient is misprinted, and is corrected here.
    """
    span = outer**2 - inner**2
    return {"length": 1.0, "permeability": -1.0, "inner": 2 * inner**2 / span, "outer": -2 * outer**2 / span}


def radial_reluctance(width: float, permeability: float, inner: float, outer: float) -> float:
    """(3.51), and section B of (3.52): the reluctance of a ring to radial flux."""
    return math.log(outer / inner) / (2 * math.pi * permeability * width)


def radial_sensitivities(inner: float, outer: float) -> Coefficients:
    """(3.79): the sensitivity coefficients of `radial_reluctance`."""
    logarithm = math.log(outer / inner)
    return {"width": -1.0, "permeability": -1.0, "inner": -1 / logarithm, "outer": 1 / logarithm}


def circuit_reluctance(
    *,
    disc_radii: tuple[float, float],
    yoke_radii: tuple[float, float],
    wall: float,
    yoke_length: float,
    disc_thickness: float,
    gap: float,
    iron_permeability: float,
    fluid_permeability: float,
) -> float:
    """(3.53): yoke, two walls, two gaps and the disc. Permeabilities are absolute.

    As published, a wall counts only across the yoke's radii, which leaves out most of its reluctance.
    """
    return (
        axial_reluctance(yoke_length, iron_permeability, *yoke_radii)
        + 2 * radial_reluctance(wall, iron_permeability, *yoke_radii)
        + 2 * axial_reluctance(gap, fluid_permeability, *disc_radii)
        + axial_reluctance(disc_thickness, iron_permeability, *disc_radii)
    )


def coil_power(ampere_turns: float, coil_radius: float, resistivity: float, current_density: float) -> float:
    """(3.58): the power lost in the coil. With flux × reluctance for the ampere-turns it is (3.59)."""
    return 2 * math.pi * coil_radius * resistivity * current_density * ampere_turns


def efficiency(torque: float, speed: float, power: float) -> float:
    """(3.55): the braking power divided by the coil's power. Rossa's efficiency leaves the speed out."""
    return torque * speed / power


def characteristic_time(inertia: float, speed: float, torque: float) -> float:
    """The time t₀ of Appendix A.2: how long the nominal torque takes to stop the shaft."""
    return inertia * speed / torque


def friction_disc_uniform_pressure(radius: float, pressure: float, friction: float) -> float:
    """(A.3): the torque of one face with no bore."""
    return 2 * math.pi / 3 * pressure * friction * radius**3


def friction_disc_uniform_wear(radius: float, pressure: float, friction: float) -> float:
    """(A.7): the torque of one face with the best bore, radius / √3. `pressure` is the greatest."""
    return friction_disc_uniform_pressure(radius, pressure, friction) / math.sqrt(3)
