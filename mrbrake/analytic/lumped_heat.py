"""A quick estimate of the greatest temperatures in a duty cycle: one lumped body, plus the rises in film and coil."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrbrake.materials.material import KELVIN
from mrbrake.postprocess.mass import part_masses
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.heat import STEFAN_BOLTZMANN, Surroundings

USUAL_RISE_K = 50  # at which radiation is linearised


class Interval(NamedTuple):
    duration: float
    friction: float  # W
    copper: float  # W


def peak_temperatures(brake: Brake, air: Surroundings, intervals: Sequence[Interval]) -> tuple[float, float]:
    """The greatest temperatures of the fluid and of the coil, in °C."""
    capacities = {
        key: mass * brake.materials[key[1]].service.specific_heat for key, mass in part_masses(brake).items()
    }
    capacity = sum(capacities.values())
    of_coil = sum(each for key, each in capacities.items() if key[1] == "coil")
    radius, bottom, top = brake.layout.extent
    transfer = (
        air.convection + 4 * air.emissivity * STEFAN_BOLTZMANN * (air.ambient + USUAL_RISE_K + KELVIN) ** 3
    )
    conductance = air.mount + transfer * 2 * math.pi * radius * (radius + top - bottom)

    r, length, width = brake.films
    area, steel = 2 * math.pi * float(r @ length), brake.materials["steel"]
    effusivity = math.sqrt(steel.service.thermal_conductivity * steel.density * steel.service.specific_heat)
    # The thermal resistance from the middle of an evenly heated film to its walls.
    across_film = float(np.median(width)) / (8 * brake.fluid.service.thermal_conductivity * area)
    coils = brake.turns != 0
    window = float(brake.layout.region_area[coils].mean())
    volume = float(brake.layout.region_volume[coils].sum())
    # Likewise for the centre of a square bar that is heated evenly, and cooled on all sides.
    across_coil = window / (14 * brake.materials["coil"].service.thermal_conductivity * volume)

    body = winding = fluid_peak = coil_peak = 0.0
    for duration, friction, copper in intervals:
        body += ((friction + copper) / conductance - body) * -math.expm1(-duration * conductance / capacity)
        winding += (copper * across_coil - winding) * -math.expm1(-duration / (across_coil * of_coil))
        # Each wall is a half space, until the heat has crossed it.
        walls = (
            min(math.sqrt(duration / math.pi) / effusivity, radius / 10 / steel.service.thermal_conductivity)
            / area
        )
        fluid_peak = max(fluid_peak, body + friction * (across_film + walls))
        coil_peak = max(coil_peak, body + winding)
    return air.ambient + fluid_peak, air.ambient + coil_peak
