"""A family described by its thicknesses in mm, which is how `size` and `design` make brakes.

These thicknesses are called "sizes", and are the design variables. Any sizes above their lower bounds make a valid
brake, whose dimensions are their sums. So a search needs only bounds, and if the sizes are multiples of the machining
step, so is every dimension.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple

Sizes = Mapping[str, float]
Snap = Callable[[float], float]  # rounds a radius to the machining step, where it is not a sum of sizes
# A size's kind sets its lower bound. A "structure" is a wall of the housing. A "share" is not a length, but a fraction
# that places a corner of the outline.
Kind = Literal["wall", "structure", "gap", "free", "share"]
SizeTable = dict[str, tuple[Kind, float]]  # each size's kind, and its initial value for a rotor of radius 1

# "skin" is the thickness of any part that carries neither flux nor torque.
COMMON_SIZES: SizeTable = {"shaft": ("wall", 0.12), "skin": ("wall", 0), "gap": ("gap", 0)}
LEAKAGE = 1.2  # the flux in the iron over the flux through the gaps


class Dimensions(NamedTuple):
    geometry: dict[str, Any]  # the [geometry] table
    window_side: float  # the side of the coil's window that is not the size "coil"
    thinnest: float = 1e3  # the thinnest of the walls that are not sizes themselves
    margin: float = 1e3  # the least margin of any rules that the sizes could break
    sharpest: float = 90.0  # the least angle of the outline's corners, in degrees


@dataclass(frozen=True)
class SizingRules:
    """The rules of Rossa and of the T-rotor paper, with the values that are chosen before the radius.

    Each section of iron is the gap's area times B in the fluid over B in the iron. The coil's window holds the
    ampere-turns of the gaps and the iron.
    """

    shaft: float
    gap: float
    slenderness: float  # lengthens a drum, a flange or a disc's coil
    flux_ratio: float  # B in the fluid over B in the iron
    fluid_H: float  # A/mm
    iron_H: float  # A/mm
    window_density: float  # ampere-turns per mm² of window

    def iron_area(self, gap_area: float) -> float:
        return LEAKAGE * self.flux_ratio * gap_area

    def window(self, gaps_crossed: int, iron_path: float) -> float:
        return (gaps_crossed * self.gap * self.fluid_H + iron_path * self.iron_H) / self.window_density

    def common_sizes(self, radius: float) -> dict[str, float]:
        return {"shaft": self.shaft, "gap": self.gap, "skin": max(0.015 * radius, 0.3)}


@dataclass(frozen=True)
class Template(ABC):
    """A family with its count of rotors and its envelope: all of a geometry but its sizes."""

    count: int = 1  # of rotor discs or drums
    envelope: str = ""
    has_magnet: bool = False

    _: KW_ONLY
    family: str
    count_key: str = ""  # the key that holds the count, in a family that has one
    counts: tuple[int, int] = (1, 1000)  # the fewest and the most that a search tries
    usual_count: int = 1
    takes_envelope: bool = False
    takes_magnet: bool = False
    materials: Mapping[str, Any] = field(default_factory=dict, compare=False)  # a custom section's own

    @abstractmethod
    def sizes(self) -> SizeTable: ...

    @abstractmethod
    def dimensions(self, s: Sizes, snap: Snap) -> Dimensions: ...

    def proportions(self, R: float, rules: SizingRules) -> Sizes:
        """The sizes of a first design about a rotor of radius R."""
        raise NotImplementedError

    def limits(self) -> dict[str, tuple[float, float]]:
        """Any bounds that replace those of a size's kind."""
        return {}

    def example_sizes(self) -> Sizes:
        """The sizes of some valid brake."""
        return {name: 1 + 1000 * share for name, (_, share) in self.sizes().items()}

    def table(self, **lengths: float) -> dict[str, Any]:
        """A [geometry] table with these lengths in mm."""
        count = {self.count_key: self.count} if self.count_key else {}
        return {"family": self.family, **count, **{f"{key}_mm": value for key, value in lengths.items()}}

    def __str__(self) -> str:
        words = [self.family]
        if self.count_key.endswith("s"):
            words.append(f"{self.count} {self.count_key if self.count > 1 else self.count_key[:-1]}")
        elif self.count_key:
            words.append(f"{self.count_key} = {self.count}")
        if self.envelope:
            words.append(self.envelope)
        return ", ".join(words)


def ring_outside(radius: float, area: float) -> float:
    """The thickness of a ring of this area that starts at the radius."""
    return math.sqrt(radius**2 + area / math.pi) - radius


def ring_inside(radius: float, area: float, least_bore: float) -> float:
    """The thickness of a ring of this area that ends at the radius, or of the thickest that fits."""
    return radius - math.sqrt(max(radius**2 - area / math.pi, least_bore**2))
