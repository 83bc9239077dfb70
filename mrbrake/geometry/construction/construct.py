"""From a magnetic section and a [construction] table to a machine."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mrbrake.core.numeric import MM
from mrbrake.errors import InputError
from mrbrake.geometry.construction.builder import Builder
from mrbrake.geometry.construction.families.disc import build_discs, disc_sizes
from mrbrake.geometry.construction.families.drum import build_drum, drum_sizes
from mrbrake.geometry.construction.families.multi_drum import build_drums, drums_sizes
from mrbrake.geometry.construction.families.t_rotor import build_t_rotor, t_rotor_sizes
from mrbrake.geometry.construction.hardware import DesignLoads, Hardware, choose, up
from mrbrake.geometry.construction.machine import POCKET, Machine
from mrbrake.geometry.construction.table import DEEPEST_POCKET, LEAST_POCKET, Construction
from mrbrake.geometry.families.family import Family


class FamilyBuild(NamedTuple):
    build: Callable[[Builder, Any], Family]  # draws the machine, and returns its core
    # Lower bounds on a template's sizes, to leave room for the hardware. "hub" is the radius at which steel may start.
    least_sizes: Callable[[Hardware], dict[str, float]]
    has_fixed_window: bool = False  # if so, the former narrows the coil, and does not widen the window


BUILDS = {
    "disc": FamilyBuild(build_discs, disc_sizes),
    "multi-disc": FamilyBuild(build_discs, disc_sizes),
    "drum": FamilyBuild(build_drum, drum_sizes),
    "multi-drum": FamilyBuild(build_drums, drums_sizes, has_fixed_window=True),
    "t-rotor": FamilyBuild(build_t_rotor, t_rotor_sizes),
}
MAX_DEEPENINGS = 8
STRONG_FLUID_MPA = 0.05  # the yield stress of a usual fluid near saturation
STRONG_SHAFT_MPA = 60.0  # in torsion; a keyed shaft of soft steel is then near its limit


def check_constructible(geometry: Family) -> None:
    if geometry.family not in BUILDS:
        raise InputError(
            f"[construction] is for the built-in families ({', '.join(BUILDS)}): a custom section draws its own "
            "bearings, seals and joints as regions. Remove the table."
        )


@lru_cache(maxsize=2)  # the working points of one brake share it
def construct(
    geometry: Family, given: Construction, pressure_bar: float, axial: float, strength: float
) -> Machine:
    """The machine for a pressure, an axial load in N, and the least yield strength of its materials in Pa."""
    shaft, radius = geometry.shaft_surface_mm, outer_radius(geometry)
    torque = 1e3 * (given.torque_Nm or _likely_torque(geometry))
    loads = DesignLoads(torque, pressure_bar / 10, axial, strength / 1e6)
    hardware = choose(given, loads, shaft, geometry.shaft_bore_radius_mm, radius)

    def with_pocket(depth: float) -> Machine:
        builder = Builder(hardware, depth)
        return builder.machine(BUILDS[geometry.family].build(builder, geometry))

    machine = with_pocket(given.pocket_mm or LEAST_POCKET)
    if given.pocket_mm:
        return machine
    # The rotor's boss takes room in a deep pocket, so the depth that is needed is approached from below.
    for _ in range(MAX_DEEPENINGS):
        if (shortage := machine.air_needed(given.hottest_C) / machine.raster.volumes()[POCKET]) <= 1:
            break
        machine = with_pocket(min(up(machine.pocket * shortage, 0.5), DEEPEST_POCKET))
    return machine


def outer_radius(geometry: Family) -> float:
    return float(np.vstack(geometry.section().polygons)[:, 0].max()) / MM


def rating(torque: float) -> float:
    """A torque, rounded up to two digits."""
    return up(torque, 10.0 ** (math.floor(math.log10(torque)) - 1))


def _likely_torque(geometry: Family) -> float:
    """In N·m: what the gaps give with a saturated fluid, or what the shaft stands if that is less."""
    radii = [(gap.start[0] / MM, gap.end[0] / MM, gap.length / MM) for gap in geometry.section().gaps]
    by_fluid = STRONG_FLUID_MPA * sum(
        2 * math.pi * length * (a * a + a * b + b * b) / 3 for a, b, length in radii
    )
    by_shaft = STRONG_SHAFT_MPA * math.pi / 2 * geometry.shaft_surface_mm**3
    return rating(min(by_fluid, by_shaft or math.inf) / 1e3)
