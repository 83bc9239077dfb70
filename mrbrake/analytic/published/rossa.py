"""Rossa, Jaegy, Lozada and Micaelli, "Design Considerations for Magnetorheological Brakes".

Each function sizes a brake so that its gaps reach a wanted flux density, with ideal iron and a linear fluid.
"""

import math
from dataclasses import dataclass

from mrbrake.core.numeric import MU0


@dataclass(frozen=True)
class Constants:
    """The defaults are those of section 3.3."""

    fluid_B: float = 0.7
    iron_B: float = 1.4
    relative_permeability: float = 6.0
    alpha: float = 0.22  # yield stress per unit H, in Pa/(A/m)
    viscosity: float = 0.1
    gap: float = 0.5e-3
    current_density: float = 6e6
    fill_factor: float = 0.7
    resistivity: float = 17e-9

    @property
    def H(self) -> float:
        return self.fluid_B / (MU0 * self.relative_permeability)

    @property
    def yield_stress(self) -> float:
        return self.alpha * self.H

    def window(self, ampere_turns: float) -> float:
        """The area of the coil window that holds these ampere-turns."""
        return ampere_turns / (self.current_density * self.fill_factor)


@dataclass(frozen=True, kw_only=True)
class RossaDesign:
    """A sized brake, with the four figures of merit of section 2."""

    constants: Constants
    torque: float
    viscous_coefficient: float  # viscous torque per unit speed
    ampere_turns: float
    flux: float
    coil_radius: float  # mean
    coil_width: float  # axial
    coil_height: float  # radial
    wall: float  # axial thickness of the steel that carries flux outward; for a drum, each pole's length
    yoke: float
    outer_radius: float
    length: float
    bore_radius: float  # the flux needs no steel inside this radius

    @property
    def volume(self) -> float:
        """(7): the volume of the enclosing cylinder. The source misprints R as r."""
        return math.pi * self.outer_radius**2 * self.length

    @property
    def power(self) -> float:
        """(5), (22) and (28): the power lost in the coil."""
        return self._volts_per_turn * self.ampere_turns

    @property
    def time_constant(self) -> float:
        """(6): the coil's inductance divided by its resistance."""
        return self.flux / self._volts_per_turn

    @property
    def torque_density(self) -> float:
        """(11), (18), (24) and (32): torque per unit volume."""
        return self.torque / self.volume

    @property
    def efficiency(self) -> float:
        """(9), (15) and (29): torque per unit coil power."""
        return self.torque / self.power

    @property
    def controllability(self) -> float:
        """(12), (17) and (31): yield torque divided by the viscous coefficient."""
        return self.torque / self.viscous_coefficient

    @property
    def reactivity(self) -> float:
        """(10), (19), (25) and (33): torque divided by the time constant."""
        return self.torque / self.time_constant

    @property
    def _volts_per_turn(self) -> float:
        return 2 * math.pi * self.coil_radius * self.constants.resistivity * self.constants.current_density


Design = RossaDesign  # the released name, which must keep working


def disc(radius: float, inner_radius: float, thickness: float, constants: Constants) -> RossaDesign:
    """(3) to (12): sizes a single-disc brake."""
    return multi_disc(radius, inner_radius, thickness, 2, constants)


def multi_disc(
    radius: float, inner_radius: float, thickness: float, gaps: int, constants: Constants
) -> RossaDesign:
    """(20) to (25): sizes a multi-disc brake. The coil is as long as the stack, and clears the rim by one gap."""
    gap = constants.gap
    flux = constants.fluid_B * math.pi * (radius**2 - inner_radius**2)
    iron_section = flux / constants.iron_B
    ampere_turns = gaps * gap * constants.H
    stack = gaps * gap + (gaps - 1) * thickness
    coil_height = constants.window(ampere_turns) / stack
    coil_outer = radius + gap + coil_height
    outer_radius = _ring_outer_radius(coil_outer, iron_section)
    wall = iron_section / (2 * math.pi * radius)
    return RossaDesign(
        constants=constants,
        torque=gaps * 2 * math.pi / 3 * (radius**3 - inner_radius**3) * constants.yield_stress,
        viscous_coefficient=gaps * math.pi / 2 * constants.viscosity * (radius**4 - inner_radius**4) / gap,
        ampere_turns=ampere_turns,
        flux=flux,
        coil_radius=coil_outer - coil_height / 2,
        coil_width=stack,
        coil_height=coil_height,
        wall=wall,
        yoke=outer_radius - coil_outer,
        outer_radius=outer_radius,
        length=stack + 2 * wall,
        bore_radius=inner_radius,
    )


def drum(
    radius: float, active_length: float, coil_width: float, constants: Constants, cover: float = 2e-3
) -> RossaDesign:
    """(13) to (19): sizes a drum, for a gap much thinner than the radius. `active_length` is the paper's L − h.

    The flux crosses two gaps in series, each half that long, so the reluctance is twice what (13) says.
    """
    gap = constants.gap
    flux = constants.fluid_B * math.pi * radius * active_length
    iron_section = flux / constants.iron_B
    ampere_turns = 2 * gap * constants.H
    coil_height = constants.window(ampere_turns) / coil_width
    coil_outer = radius + gap + coil_height
    outer_radius = _ring_outer_radius(coil_outer, iron_section)
    return RossaDesign(
        constants=constants,
        torque=2 * math.pi * radius**2 * active_length * constants.yield_stress,
        viscous_coefficient=2 * math.pi * constants.viscosity * active_length * radius**3 / gap,
        ampere_turns=ampere_turns,
        flux=flux,
        coil_radius=coil_outer - coil_height / 2,
        coil_width=coil_width,
        coil_height=coil_height,
        wall=active_length / 2,
        yoke=outer_radius - coil_outer,
        outer_radius=outer_radius,
        length=active_length + coil_width + 2 * cover,
        bore_radius=_ring_inner_radius(radius, iron_section),
    )


def multi_drum(
    core_radius: float, length: float, thickness: float, gaps: int, constants: Constants
) -> RossaDesign:
    """(26) to (33): sizes a multi-drum brake, gap by gap. B has the wanted value at the core, and falls as 1 / r."""
    gap = constants.gap
    middles = [core_radius + k * (thickness + gap) + gap / 2 for k in range(gaps)]
    chamber_radius = middles[-1] + gap / 2
    flux = constants.fluid_B * 2 * math.pi * core_radius * length
    iron_section = flux / constants.iron_B
    ampere_turns = constants.H * core_radius * sum(math.log((r + gap / 2) / (r - gap / 2)) for r in middles)
    coil_height = chamber_radius - core_radius
    coil_width = constants.window(ampere_turns) / coil_height
    outer_radius = _ring_outer_radius(chamber_radius, iron_section)
    wall = iron_section / (2 * math.pi * core_radius)
    return RossaDesign(
        constants=constants,
        torque=2 * math.pi * length * constants.yield_stress * core_radius * sum(middles),
        viscous_coefficient=2 * math.pi * constants.viscosity * length * sum(r**3 for r in middles) / gap,
        ampere_turns=ampere_turns,
        flux=flux,
        coil_radius=core_radius + coil_height / 2,
        coil_width=coil_width,
        coil_height=coil_height,
        wall=wall,
        yoke=outer_radius - chamber_radius,
        outer_radius=outer_radius,
        length=length + coil_width + 2 * wall,  # the far support is as thick as the wall
        bore_radius=_ring_inner_radius(core_radius, iron_section),
    )


def _ring_outer_radius(radius: float, section: float) -> float:
    return math.sqrt(radius**2 + section / math.pi)


def _ring_inner_radius(radius: float, section: float) -> float:
    if section > math.pi * radius**2 * (1 + 1e-12):
        raise ValueError("Even a solid core cannot carry this flux: shorten the drum.")
    return math.sqrt(max(radius**2 - section / math.pi, 0.0))
