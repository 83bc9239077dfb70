"""Brakes sized by the closed forms, as cases for the network and the field solution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from scipy.optimize import brentq

from mrbrake.analytic.published import rossa, t_rotor
from mrbrake.core.numeric import MM
from mrbrake.model.case import Case
from mrbrake.model.pipeline import solve
from mrbrake.model.result import Result

CONSTANTS = rossa.Constants()
IDEAL_IRON = {"relative_permeability": 1e7, "density_kg_m3": 7860}
WIRE_AREA = 4.9e-8  # m², as in Rossa's paper
PLATE_THICKNESS = 1 * MM  # Rossa's thickness for stacked discs and drums
# Rossa gives neither a bore nor a single drum's length, so both are fractions of the radius here. A length of half
# the radius makes his largest drum, 170 mm, about 10 dm³.
BORE_RATIO, DRUM_LENGTH_RATIO = 0.2, 0.5
PROPORTIONS = (
    "Rossa's constants, with his linear fluid in all three models and telar-57 for the iron. The bore is a fifth "
    "of the radius and plates are 1 mm thick. A single drum's active length is half its radius, and its coil is square."
)


@dataclass(frozen=True, eq=False)
class SizedBrake:
    """A case, with the torque and the volume that the closed form predicts for it."""

    case: Case
    torque: float
    volume: float

    @cached_property
    def result(self) -> Result:
        return solve(self.case)

    def with_ideal_iron(self) -> "SizedBrake":
        return SizedBrake(self.case.replace({"materials.steel": IDEAL_IRON}), self.torque, self.volume)

    def with_current_factor(self, factor: float) -> "SizedBrake":
        """The same brake at a multiple of its design current. The closed-form torque is proportional to the current."""
        current = factor * self.case.operation.supply
        return SizedBrake(
            self.case.replace({"operation.current_A": current}), factor * self.torque, self.volume
        )


def disc(radius: float, gap: float = CONSTANTS.gap, gaps: int = 2) -> SizedBrake:
    design = rossa.multi_disc(radius, BORE_RATIO * radius, PLATE_THICKNESS, gaps, rossa.Constants(gap=gap))
    family = {"family": "disc"} if gaps == 2 else {"family": "multi-disc", "discs": gaps // 2}
    lengths = _in_mm(
        shaft_radius=design.bore_radius,
        disc_radius=radius,
        disc_thickness=PLATE_THICKNESS,
        gap=gap,
        rim_gap=gap,
        bobbin=0,
        coil_height=design.coil_height,
        yoke=design.yoke,
    )
    envelope = {"shape": "rectangular", "wall_mm": design.wall / MM}
    return SizedBrake(_case(family | lengths | {"envelope": envelope}), design.torque, design.volume)


def drum(radius: float, gap: float = CONSTANTS.gap) -> SizedBrake:
    constants, active = rossa.Constants(gap=gap), DRUM_LENGTH_RATIO * radius
    side = math.sqrt(constants.window(2 * gap * constants.H))
    design = rossa.drum(radius, active, side, constants)
    lengths = _in_mm(
        shaft_radius=BORE_RATIO * radius,
        drum_radius=radius,
        drum_length=active + side,
        drum_thickness=radius - design.bore_radius,
        gap=gap,
        end_gap=1 * MM,  # with the cover, this makes Rossa's 2 mm support
        cover=1 * MM,
        bobbin=0,
        coil_width=side,
        coil_height=design.coil_height,
        yoke=design.yoke,
    )
    return SizedBrake(_case({"family": "drum"} | lengths), design.torque, design.volume)


def multi_drum(radius: float, gap: float = CONSTANTS.gap, gaps: int = 6) -> SizedBrake:
    """A multi-drum brake with a core of this radius. The drums are as long as the core's flux allows."""
    bore = BORE_RATIO * radius
    length = (radius**2 - bore**2) / (2 * radius) * CONSTANTS.iron_B / CONSTANTS.fluid_B
    design = rossa.multi_drum(radius, length, PLATE_THICKNESS, gaps, rossa.Constants(gap=gap))
    lengths = _in_mm(
        shaft_radius=bore,
        core_radius=radius,
        drum_length=length,
        drum_thickness=PLATE_THICKNESS,
        gap=gap,
        end_gap=1 * MM,
        bobbin=0,
        coil_width=design.coil_width,
        wall=design.wall,
        yoke=design.yoke,
        carrier=2 * MM,
        cover=2 * MM,
    )
    return SizedBrake(
        _case({"family": "multi-drum", "drums": gaps // 2} | lengths), design.torque, design.volume
    )


def t_shaped(radius: float, gap: float = CONSTANTS.gap) -> SizedBrake:
    """The flux-area rules with Rossa's constants, no allowance for leakage, and a flange half the radius long."""
    coil_height, shoe, flange = radius / 5, radius / 15, radius / 15
    coil_width = CONSTANTS.window(2 * gap * CONSTANTS.H) / coil_height
    choices = t_rotor.Choices(
        flange_thickness=flange,
        half_web=radius / 20,
        gap=gap,
        separator=radius / 20,
        coil_height=coil_height,
        end_space=gap + shoe + coil_width,
        fluid_B=CONSTANTS.fluid_B,
        iron_B=CONSTANTS.iron_B,
        leakage=1.0,
    )
    design = t_rotor.TRotorDesign(choices, radius, radius / 4)
    assert design.pole_bore_radius
    lengths = _in_mm(
        shaft_radius=BORE_RATIO * radius,
        rotor_radius=radius,
        flange_length=2 * design.half_length,
        flange_thickness=flange,
        web_thickness=2 * choices.half_web,
        gap=gap,
        pole_bore_radius=min(design.pole_bore_radius, design.web_inner_radius),
        separator=choices.separator,
        shoe=shoe,
        coil_width=coil_width,
        coil_height=coil_height,
        wall=design.wall,
        yoke=design.yoke,
    )
    return SizedBrake(
        _case({"family": "t-rotor"} | lengths), design.torque(CONSTANTS.yield_stress), design.volume
    )


def of_volume(
    family: Callable[[float, float], SizedBrake], volume: float, gap: float = CONSTANTS.gap
) -> SizedBrake:
    return family(brentq(lambda radius: family(radius, gap).volume - volume, 5 * MM, 0.5, xtol=1e-7), gap)


def _in_mm(**lengths: float) -> dict[str, Any]:
    return {f"{name}_mm": length / MM for name, length in lengths.items()}


def _case(geometry: dict[str, Any]) -> Case:
    """The case for a geometry, at the current density and fill factor for which its coil window was sized."""
    fluid = {
        "base": "mrf-122eg",
        "relative_permeability": CONSTANTS.relative_permeability,
        "yield_law": {"kind": "power", "k": CONSTANTS.alpha, "beta": 1},
        "viscosity_Pa_s": CONSTANTS.viscosity,
    }
    wire_diameter = math.sqrt(4 * WIRE_AREA / math.pi)
    return Case(
        {
            "geometry": geometry,
            "materials": {"steel": "telar-57", "fluid": fluid},
            "coil": {"wire_diameter_mm": wire_diameter / MM, "fill_factor": CONSTANTS.fill_factor},
            "operation": {"current_A": CONSTANTS.current_density * WIRE_AREA},
        }
    )
