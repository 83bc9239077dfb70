"""The T-shaped rotor between two opposed coils. Areas and torques are those of one half, as in the source."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from scipy.optimize import brentq, minimize_scalar


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The values that the designer fixes first. The source's own are in its Table 1, which is not available."""

    flange_thickness: float  # l2
    half_web: float  # l3
    gap: float
    separator: float  # l9
    coil_height: float  # radial: it sets the inner pole's outer radius, R2 + l7
    end_space: float  # l10: from the flange's end to the wall
    fluid_B: float
    iron_B: float
    leakage: float  # σ


@dataclass(frozen=True)
class TRotorDesign:
    """The dimensions that the flux-area rules (8) give for a rotor."""

    choices: Choices
    radius: float  # R1
    half_length: float  # l1

    @property
    def areas(self) -> tuple[float, float, float, float]:
        """S1 to S4: the active areas of the flange's outside, end and inside, and of the web.

        S4 is S1 − S2 − S3, limited to between zero and the web's whole face.
        """
        choices, radius = self.choices, self.radius
        outside = 2 * math.pi * radius * self.half_length
        end = math.pi * (radius**2 - (radius - choices.flange_thickness) ** 2)
        inside = 2 * math.pi * self._web_radius * (self.half_length - choices.half_web - choices.gap)
        return outside, end, inside, min(max(outside - end - inside, 0.0), math.pi * self._web_radius**2)

    @property
    def iron_section(self) -> float:
        """S5 and S6: the cross-sectional area of iron that the flux needs."""
        return self.areas[0] * self.choices.leakage * self.choices.fluid_B / self.choices.iron_B

    @property
    def web_inner_radius(self) -> float:
        """r3, where the web's active face starts."""
        return math.sqrt(max(self._web_radius**2 - self.areas[3] / math.pi, 0.0))

    @property
    def yoke(self) -> float:
        """l5: the radial thickness of the yoke."""
        return math.sqrt(self._yoke_bore**2 + self.iron_section / math.pi) - self._yoke_bore

    @property
    def wall(self) -> float:
        """l6: the axial thickness of the end wall."""
        return self.iron_section / (2 * math.pi * self._pole_radius)

    @property
    def pole_bore_radius(self) -> float | None:
        """The largest R2 that keeps (9), read as S7 ≥ S5. None if even a solid pole is too small."""
        square = self._pole_radius**2 - self.iron_section / math.pi
        return math.sqrt(square) if square >= 0 else None

    @property
    def volume(self) -> float:
        """(12): the volume of the enclosing cylinder."""
        length = 2 * (self.half_length + self.wall + self.choices.end_space)
        return math.pi * (self._yoke_bore + self.yoke) ** 2 * length

    def area_torques(self, yield_stress: float) -> tuple[float, float, float, float]:
        """(10): the torque of each area, with r2 read as R1. The rules make the yield stress the same in all four."""
        outside, _, inside, _ = self.areas
        bore, half_gap = self.radius - self.choices.flange_thickness, self.choices.gap / 2
        return (
            yield_stress * outside * (self.radius + half_gap),
            yield_stress * 2 * math.pi / 3 * (self.radius**3 - bore**3),
            yield_stress * inside * (bore - half_gap),
            yield_stress * 2 * math.pi / 3 * (self._web_radius**3 - self.web_inner_radius**3),
        )

    def torque(self, yield_stress: float) -> float:
        """(11): the torque of both halves together."""
        return 2 * sum(self.area_torques(yield_stress))

    def ampere_turns(self, fluid_H: float, iron_H: float) -> float:
        """(13): the ampere-turns of each coil.

        The source's flux path is not available, so this one follows the middle of each iron section.
        """
        axial = self.half_length / 2 + self.choices.end_space + self.wall / 2
        pole_middle = (self._pole_radius + (self.pole_bore_radius or 0.0)) / 2
        radial = self._yoke_bore + self.yoke / 2 - pole_middle
        fluid = 2 * self.choices.gap
        return magnetomotive_force([(fluid_H, fluid), (iron_H, 2 * (axial + radial) - fluid)])

    @property
    def _web_radius(self) -> float:
        return self.radius - self.choices.flange_thickness - self.choices.gap

    @property
    def _yoke_bore(self) -> float:
        return self.radius + self.choices.gap + self.choices.separator

    @property
    def _pole_radius(self) -> float:
        return self._yoke_bore - self.choices.coil_height


Design = TRotorDesign  # the released name, which must keep working


def magnetomotive_force(path: Iterable[tuple[float, float]]) -> float:
    """(13): Ampère's law, from the H and the length of each segment of the flux path."""
    return sum(H * length for H, length in path)


def sized(torque: float, yield_stress: float, radius: float, choices: Choices) -> TRotorDesign:
    """The rotor of this radius that gives the torque, by (8), (10) and (11).

    The flange cannot be shorter than the web and its gaps, so too large a radius gives more than is asked.
    """

    def excess(half_length: float) -> float:
        return TRotorDesign(choices, radius, half_length).torque(yield_stress) - torque

    shortest = choices.half_web + choices.gap
    if excess(shortest) >= 0:
        return TRotorDesign(choices, radius, shortest)
    outside_alone = torque / (4 * math.pi * radius**2 * yield_stress)
    return TRotorDesign(choices, radius, brentq(excess, shortest, shortest + outside_alone, xtol=1e-14))


def least_volume(
    torque: float, yield_stress: float, radii: tuple[float, float], choices: Choices
) -> TRotorDesign:
    """The design of least volume (12) between two radii. Check `pole_bore_radius` afterwards, as the source checks (9)."""
    found = minimize_scalar(
        lambda radius: sized(torque, yield_stress, radius, choices).volume,
        bounds=radii,
        method="bounded",
        options={"xatol": 1e-8},
    )
    return sized(torque, yield_stress, float(found.x), choices)
