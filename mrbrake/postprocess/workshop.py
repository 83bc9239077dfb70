"""Warnings of a design that cannot be built or run. The manual gives each threshold's source."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from mrbrake.core.numeric import MM, RPM, Floats
from mrbrake.geometry.section import Section
from mrbrake.geometry.winding import whole_layers
from mrbrake.postprocess.samples import SURFACE
from mrbrake.solvers.brake import Brake

GRAVITY = 9.80665
YIELDING_SHAFT_MPA = 118.0  # annealed AISI 304's 205 MPa, in shear
WORKING_SHAFT_MPA = 40.0
FULLEST_WINDOW = 0.8  # bare round wire in square layers fills 0.785
NARROWEST_GAP = 50e-6  # five particles of 10 µm
DENSEST_A_PER_MM2 = 25.0
FASTEST_RIM_G = 500.0


@lru_cache(maxsize=2)
def shaft_modulus(section: Section) -> float | None:
    """Torque over the stress at the surface, in the thinnest step of the shaft. None if the section has none."""
    moduli = []
    for region in (each for each in section.regions if each.material == "shaft"):
        radii = region.polygon[:, 0]
        bore = max(radii.min(), section.shaft_bore)
        outside = radii[radii > radii.min() + 1e-3 * radii.max()]
        if len(outside):
            moduli.append(float(math.pi / 2 * (outside.min() ** 4 - bore**4) / outside.min()))
    return min(moduli, default=None)


def rim_acceleration(brake: Brake, speed: float, surface: Floats | None = None) -> float | None:
    """The centripetal acceleration of the outermost sheared fluid in g, at a speed in rad/s."""
    radii = [float(gap.polygon[:, 0].max()) for gap in brake.layout.section.gaps]
    radii = radii or (brake.films[0] if surface is None else surface[:, 0]).tolist()
    return speed**2 * max(radii) / GRAVITY if radii else None


def weak_shaft(section: Section, torque: float) -> Iterator[str]:
    stress_MPa = torque / 1e6 / (shaft_modulus(section) or math.inf)
    if stress_MPa > YIELDING_SHAFT_MPA:
        radius = (2 * torque / (math.pi * 1e6 * WORKING_SHAFT_MPA)) ** (1 / 3) / MM
        yield (
            f"The shaft carries {stress_MPa:,.0f} MPa in torsion, and a soft steel yields at about {YIELDING_SHAFT_MPA:g}: "
            f"raise the shaft's radius (geometry.shaft_radius_mm) to {radius:.3g} mm, for {WORKING_SHAFT_MPA:g} MPa, "
            "and any bore round it by as much."
        )


def crowded_coils(brake: Brake) -> Iterator[str]:
    """Warns of coils that do not fit. A wire with no stated enamel may fill a little more than square layers do."""
    section, winding, wire = brake.layout.section, brake.winding, brake.winding.wire
    for coil, room in zip(
        np.flatnonzero(winding.turns).tolist(), whole_layers(brake.layout, wire), strict=True
    ):
        fault, turns = f'The wire of "{section.regions[coil].name}" does not fit', abs(winding.turns[coil])
        if not room.turns:
            yield f"{fault}: at {wire.outer / MM:g} mm it is thicker than the window. Use a thinner wire."
        elif wire.outer > wire.bare and turns > room.turns + 1e-6:
            yield (
                f"{fault}: with its enamel, whole layers hold {room.turns} turns, not {turns:.0f}. "
                "Use fewer turns, a thinner coil.wire or a larger window."
            )
        elif (fill := winding.fill[coil]) > FULLEST_WINDOW + 1e-9:
            yield (
                f"{fault}: bare copper would fill {fill:.0%} of the window, and "
                f"{FULLEST_WINDOW:.0%} is about the most that can be wound. Use at most "
                f"{int(turns * FULLEST_WINDOW / fill)} turns, a smaller coil.wire_diameter_mm or a larger window."
            )


def narrow_gaps(brake: Brake) -> Iterator[str]:
    widths = {gap.name: gap.width for gap in brake.layout.section.gaps}
    if brake.walls and brake.has_torque:  # a wedge of fluid thins to nothing, so its tip does not count
        _, length, width = brake.films
        widths = {SURFACE: float(np.quantile(width, 0.1, weights=length, method="inverted_cdf"))}
    name = min(widths, key=widths.__getitem__, default=None)
    if name is not None and widths[name] < NARROWEST_GAP * (1 - 1e-6):
        yield (
            f'The gap "{name}" is {widths[name] * 1e6:.3g} µm wide, and iron particles are up to about 10 µm across. '
            f"They would jam or be filtered out: widen it to at least {NARROWEST_GAP / MM:g} mm."
        )


def burning_coil(density_A_per_mm2: float) -> Iterator[str]:
    if density_A_per_mm2 > DENSEST_A_PER_MM2:
        yield (
            f"The current density is {density_A_per_mm2:,.0f} A/mm², and past about {DENSEST_A_PER_MM2:g} no coil survives "
            "more than a short pulse: lower the current, or wind the ampere-turns into a larger window."
        )


def centrifuging(brake: Brake, speed_rpm: float) -> Iterator[str]:
    acceleration_g = rim_acceleration(brake, RPM * speed_rpm)
    if acceleration_g and acceleration_g > FASTEST_RIM_G:
        speed = abs(speed_rpm) * math.sqrt(FASTEST_RIM_G / acceleration_g)
        yield (
            f"The fluid at the rim feels {acceleration_g:,.0f} g, and past about {FASTEST_RIM_G:g} its iron will "
            f"centrifuge out: keep the speed under {int(speed):,} rpm, or use more gaps at a smaller radius."
        )
