"""The heat model of a reluctance network: steady temperatures on its blocks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrbrake.analytic.network.blocks import BlockLayout
from mrbrake.analytic.network.conduction import BlockConduction
from mrbrake.core.numeric import RPM, Floats, Ints
from mrbrake.materials.material import COPPER_TEMPERATURE_COEFFICIENT, KELVIN
from mrbrake.model.case import Case
from mrbrake.model.state import State, Temperatures
from mrbrake.postprocess.magnetisation import Magnetisation
from mrbrake.postprocess.samples import GapSamples, unmagnetised
from mrbrake.postprocess.torque import terms
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.heat import STEFAN_BOLTZMANN, resistance_factor

MAX_STEPS = 30
# Newton's last step, relative to the absolute temperature; the error is about its square.
NEWTON_TOLERANCE = 1e-4
FIRST_RISE_K = 50
# Properties are frozen above this temperature, so a design that would run away stays finite and keeps a gradient.
CEILING_C = 333.0


class BlockHeat:
    """Finite volumes on a network's blocks. Arrays have an entry for each block."""

    def __init__(self, layout: BlockLayout, brake: Brake, sheared: Ints, start: Temperatures | None) -> None:
        """`sheared` is the block of each sample of the gaps."""
        self._conduction, self.warming = BlockConduction(layout, brake.materials), brake.fluid.warming
        by_region = np.array([*(region.material for region in layout.section.regions), "air"])
        material = by_region[layout.region[0]]
        volumes = {name: (material == name) * layout.moment for name in ("coil", "shaft", "fluid", "magnet")}
        self.shares = {name: volume / volume.sum() for name, volume in volumes.items() if volume.any()}
        self.sheared = sheared
        self._start = start.celsius if isinstance(start, BlockTemperatures) else np.zeros(0)

    def steady(
        self, case: Case, brake: Brake, magnetisation: Magnetisation, current: float
    ) -> "BlockTemperatures":
        temperatures = self._solve(case, brake, magnetisation.samples, current)
        self._start = temperatures.celsius
        return temperatures

    def idle(self, case: Case, state: State) -> "BlockTemperatures":
        return self._solve(case, state.brake, unmagnetised(state.samples), 0)

    def _solve(self, case: Case, brake: Brake, samples: GapSamples, current: float) -> "BlockTemperatures":
        """Newton's method for friction and radiation. The coil's heat is linear, and is added by superposition."""
        air, speed, skin = case.thermal, RPM * abs(case.operation.speed_rpm), self._conduction.skin
        assert air
        celsius = (
            np.full(len(skin), air.ambient_C + FIRST_RISE_K) if len(self._start) != len(skin) else self._start
        )
        powers = terms(brake, samples, speed) * [[speed], [speed**2]]
        convection = skin * (air.area_factor * air.convection_W_per_m2K + air.mount_W_per_K / skin.sum())
        emission, coil = air.emissivity * STEFAN_BOLTZMANN * skin, self.shares["coil"]
        seals = brake.seal_torque * speed * self.shares.get("shaft", self.shares["fluid"])
        cold_power = current**2 * brake.winding.resistance
        for _ in range(MAX_STEPS):
            friction, slope = (
                np.bincount(self.sheared, (powers * law(celsius[self.sheared])).sum(axis=0), len(skin))
                for law in (self.warming.factors, self.warming.slopes)
            )
            kelvin = celsius + KELVIN
            tangent = 4 * emission * kelvin**3 - slope.clip(max=0)
            watts = friction + seals - emission * (kelvin**4 - (air.ambient_C + KELVIN) ** 4)
            loads = np.column_stack([watts + tangent * (celsius - air.ambient_C), cold_power * coil])
            rise, by_coil = self._conduction.rises(loads, tangent + convection).T
            factor = _coil_factor(air.ambient_C + coil @ rise, coil @ by_coil)
            celsius, before = air.ambient_C + (rise + factor * by_coil).clip(min=0), celsius
            if np.abs(celsius - before).max() < NEWTON_TOLERANCE * kelvin.max():
                break
        heat = float((friction + slope * (celsius - before) + seals).sum()) + factor * cold_power
        return BlockTemperatures(self, celsius, heat, factor * brake.winding.resistance)


def _coil_factor(without_C: float, cold_rise: float) -> float:
    """The coil's resistance over that at 20 °C.

    `without_C` is its temperature with no current, and `cold_rise` the rise that its heat at 20 °C would add.
    """
    margin, most = 1 - COPPER_TEMPERATURE_COEFFICIENT * cold_rise, float(resistance_factor(CEILING_C))
    return min(float(resistance_factor(without_C)) / margin, most) if margin > 0 else most


@dataclass(frozen=True, eq=False)
class BlockTemperatures:
    model: BlockHeat
    celsius: Floats
    heat: float
    resistance: float

    @property
    def magnet_C(self) -> float | None:
        shares = self.model.shares.get("magnet")
        return None if shares is None else min(float(shares @ self.celsius), CEILING_C)

    def hottest(self, material: str) -> float:
        return float(self.celsius[self.model.shares[material] > 0].max())

    def warmed(self, samples: GapSamples) -> GapSamples:
        return replace(samples, warming=self.model.warming.factors(self.celsius[self.model.sheared]))

    def warnings(self) -> Iterator[str]:
        return iter(())  # the chosen design is solved again on a mesh, which gives the warnings
