"""Every result of a brake from its reluctance network, with heat and eddy currents on the same blocks.

A field solution calibrates them, so they need only follow the dimensions in the right way.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from mrbrake.analytic.network.blocks import BlockLayout
from mrbrake.analytic.network.circuit import Network, grid_for
from mrbrake.analytic.network.conduction import BlockConduction
from mrbrake.core.numeric import RPM, Floats, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.materials.material import KELVIN
from mrbrake.model.assembly import Assembly
from mrbrake.model.case import Case
from mrbrake.model.figures import Figures
from mrbrake.model.release import Reading, least_torque
from mrbrake.model.thermal import HeatState
from mrbrake.postprocess.magnetisation import Magnetisation
from mrbrake.postprocess.samples import GapSamples, unmagnetised
from mrbrake.postprocess.torque import shear, terms
from mrbrake.solvers.heat import HOTTEST, STEFAN_BOLTZMANN, resistance_factor

MOST_PASSES = 30
SETTLED = 1e-6  # of the absolute temperature


@dataclass(frozen=True, eq=False)
class BlockHeat:
    """Steady temperatures on the network's blocks, in place of a HeatState. A runaway is only very hot."""

    assembly: Assembly
    layout: BlockLayout
    conduction: BlockConduction
    celsius: Floats  # of each block
    heat: float = 0.0

    def _volumes(self, material: str) -> Floats:
        made_of = np.array([region.material == material for region in self.layout.section.regions])
        return np.asarray(made_of[self.layout.region[0]] * self.layout.moment)

    @cached_property
    def _sheared(self) -> Ints:
        """The block of each of the network's samples."""
        return np.tile(np.flatnonzero(self.layout.gap[0] != NONE), 4)

    @cached_property
    def resistance(self) -> float:
        celsius = np.average(self.celsius, weights=self._volumes("coil"))
        return self.assembly.winding.resistance * float(resistance_factor(min(celsius, HOTTEST / 3)))

    @property
    def magnet_C(self) -> float:
        return float(np.average(self.celsius, weights=self._volumes("magnet")))

    def hottest(self, material: str) -> float:
        return float(self.celsius[self._volumes(material) > 0].max())

    def warmed(self, samples: GapSamples) -> GapSamples:
        return replace(
            samples, warming=self.assembly.problem.fluid.warming.factors(self.celsius[self._sheared])
        )

    def idle(self, samples: GapSamples) -> "BlockHeat":
        state = self
        for _ in range(MOST_PASSES // 3):
            state = state.stepped(unmagnetised(samples), 0)
        return state

    def stepped(self, samples: GapSamples, current: float) -> "BlockHeat":
        """The state one step nearer to steady. The fluid's friction and the radiation need Newton's method."""
        assembly, skin, count = self.assembly, self.conduction.skin, len(self.celsius)
        air, speed = assembly.case.thermal, RPM * abs(assembly.case.operation.speed_rpm)
        assert air
        powers, warming = (
            terms(assembly.problem, samples, speed) * [[speed], [speed**2]],
            assembly.problem.fluid.warming,
        )
        friction, slope = (
            np.bincount(self._sheared, (powers * law(self.celsius[self._sheared])).sum(axis=0), count)
            for law in (warming.factors, warming.slopes)
        )
        coil, shaft = self._volumes("coil"), self._volumes("shaft")
        watts = (
            friction
            + current**2 * self.resistance * coil / coil.sum()
            + assembly.seal_torque * speed * shaft / shaft.sum()
        )
        rise, kelvin, glow = (
            self.celsius - air.ambient_C,
            self.celsius + KELVIN,
            air.emissivity * STEFAN_BOLTZMANN * skin,
        )
        bends = 4 * glow * kelvin**3 - slope.clip(max=0)
        leaks = bends + skin * (air.area_factor * air.convection_W_per_m2K + air.mount_W_per_K / skin.sum())
        rise = self.conduction.rises(
            watts - glow * (kelvin**4 - (air.ambient_C + KELVIN) ** 4) + bends * rise, leaks
        )
        return replace(self, celsius=air.ambient_C + rise.clip(min=0), heat=float(watts.sum()))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate(Figures):
    """A brake's results from its reluctance network alone."""

    circuit: Network
    strength: float
    magnetisation: Magnetisation

    def _read(self, current: float) -> Reading:
        found = self.circuit.solve(self.strength * current)
        return Reading.of(self.assembly, current, found.samples, found.flux_linkage)

    @cached_property
    def unpowered(self) -> Reading:
        return self._read(0)

    @cached_property
    def released(self) -> Reading | None:
        return least_torque(self.assembly.problem, self._read)

    @cached_property
    def response_time_s(self) -> float:
        """The time to 90%, as if the coil and the eddy currents made one time constant."""
        return math.log(10) * (
            (self.time_constant_s or 0) + self.circuit.eddy_delay(self.strength * self.current)
        )


def estimate(
    case: Case, strength: float = 1.0, magnet_C: float | None = None, like: Estimate | None = None
) -> Estimate:
    """Solves a case on the network. It must state its turns or its fill factor.

    `strength` multiplies the coil's effect, which moves the network's release to where the field has it. A `like`
    estimate gives the first guess.
    """
    section, parity = case.geometry.section(), {"multi-drum": 0, "t-rotor": -1}.get(case.geometry.family, 1)
    grid = grid_for(case.geometry, section, parity)
    assert grid
    assembly = Assembly(case, layout := BlockLayout.of(section, grid, parity), magnet_C)
    circuit, current, heat = Network(grid, assembly.problem), assembly.cold_current, None
    circuit.guesses = like.circuit.guesses if like else {}
    if case.thermal:
        before = cast(BlockHeat, like.steady).celsius if like else np.zeros(0)
        start = (
            before
            if len(before) == len(layout.area)
            else np.full(len(layout.area), case.thermal.ambient_C + 50)
        )
        heat = BlockHeat(assembly, layout, BlockConduction(layout, case.materials), start)
    for _ in range(MOST_PASSES):
        if heat and case.operation.voltage_V:
            current = case.operation.voltage_V / heat.resistance
        found = circuit.solve(strength * current)
        if not heat:
            break
        heat, before = heat.stepped(found.samples, current), heat.celsius
        if np.abs(heat.celsius - before).max() < SETTLED * (heat.celsius.max() + KELVIN):
            break
    samples = heat.warmed(found.samples) if heat else found.samples
    drag = shear(assembly.problem, samples, RPM * case.operation.speed_rpm)
    return Estimate(
        assembly,
        current,
        samples,
        drag,
        found.flux_linkage,
        cast(HeatState, heat),
        circuit=circuit,
        strength=strength,
        magnetisation=found,
    )
