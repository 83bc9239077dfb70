"""A first design of each family about a rotor of given radius, by the rules of Rossa and of the T-rotor paper.

Every section of iron is the gap's area times B in the fluid over B in the iron, and the coil's window holds
the ampere-turns of the gaps and the iron. Lengths are in mm.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

LEAKAGE = 1.2  # flux in the iron over flux through the gaps


@dataclass(frozen=True)
class Basis:
    """What is settled before the radius."""

    shaft: float
    gap: float
    count: int  # of rotor discs or drums
    slenderness: float  # lengthens a drum, a flange or a disc's coil
    flux_ratio: float  # B in the fluid over B in the iron
    fluid_H: float  # A/mm
    iron_H: float  # A/mm
    window_density: float  # ampere-turns per mm² of window

    def iron_area(self, gap_area: float) -> float:
        return LEAKAGE * self.flux_ratio * gap_area

    def window(self, gaps_crossed: int, iron_path: float) -> float:
        return (gaps_crossed * self.gap * self.fluid_H + iron_path * self.iron_H) / self.window_density


Draft = tuple[dict[str, Any], float]  # the [geometry] table, and the area of each coil's window


def _outside(radius: float, area: float) -> float:
    """The thickness of a ring of this area that starts at the radius."""
    return math.sqrt(radius**2 + area / math.pi) - radius


def _bore(radius: float, area: float, least: float) -> float:
    """The inner radius of a ring of this area that ends at the radius."""
    return math.sqrt(max(radius**2 - area / math.pi, least**2))


def _spacer(R: float) -> float:
    return max(0.015 * R, 0.3)


def disc(R: float, basis: Basis) -> Draft:
    n, g = basis.count, basis.gap
    inner = basis.shaft if n == 1 else max(basis.shaft, 0.45 * R)
    t, rim = max((0.06 if n == 1 else 0.025) * R, 0.5), 1.5 * g
    iron, L = basis.iron_area(math.pi * (R**2 - inner**2)), (2 * n - 1) * t + 2 * n * g
    window = basis.window(2 * n, 1.5 * R + L)
    width = basis.slenderness * max(L, math.sqrt(window))
    coil_outer = R + rim + _spacer(R) + window / width
    geometry = {
        "shaft_radius_mm": basis.shaft,
        "inner_radius_mm": inner,
        "disc_radius_mm": R,
        "disc_thickness_mm": t,
        "gap_mm": g,
        "rim_gap_mm": rim,
        "bobbin_mm": _spacer(R),
        "coil_height_mm": window / width,
        "coil_width_mm": width,
        "yoke_mm": _outside(coil_outer, iron),
        "envelope": {"shape": "rectangular", "wall_mm": iron / (2 * math.pi * R) + (width - L) / 2},
    }
    return geometry, window


def multi_disc(R: float, basis: Basis) -> Draft:
    geometry, window = disc(R, basis)
    return {"discs": basis.count} | geometry, window


def drum(R: float, basis: Basis) -> Draft:
    pole, g = 0.3 * basis.slenderness * R, basis.gap
    iron, window = basis.iron_area(2 * math.pi * R * pole), basis.window(2, 2 * pole + R)
    width = max(1.3 * math.sqrt(window), 6 * g)
    geometry = {
        "shaft_radius_mm": basis.shaft,
        "drum_radius_mm": R,
        "drum_length_mm": 2 * pole + width,
        "drum_thickness_mm": 0.99 * (R - _bore(R, iron, basis.shaft)),
        "gap_mm": g,
        "end_gap_mm": 3 * g,
        "bobbin_mm": _spacer(R),
        "coil_width_mm": width,
        "coil_height_mm": window / width,
        "yoke_mm": _outside(R + g + _spacer(R) + window / width, iron),
        "cover_mm": 3 * _spacer(R),
    }
    return geometry, window


def multi_drum(R: float, basis: Basis) -> Draft:
    """R is the core's radius, where the gap is narrowest."""
    n, g, L, t = basis.count, basis.gap, 0.35 * basis.slenderness * R, max(0.025 * R, 0.5)
    span = 2 * n * g + (2 * n - 1) * t
    iron, window = basis.iron_area(2 * math.pi * R * L), basis.window(2 * n, 2 * L + R + 2 * span)
    geometry = {
        "drums": n,
        "shaft_radius_mm": basis.shaft,
        "core_bore_radius_mm": _bore(R, iron, basis.shaft),
        "core_radius_mm": R,
        "drum_length_mm": L,
        "drum_thickness_mm": t,
        "gap_mm": g,
        "end_gap_mm": 2 * g,
        "bobbin_mm": _spacer(R),
        "coil_width_mm": window / span,
        "wall_mm": iron / (2 * math.pi * R),
        "yoke_mm": _outside(R + span, iron),
        "carrier_mm": 3 * _spacer(R),
        "cover_mm": 3 * _spacer(R),
    }
    return geometry, window


def t_rotor(R: float, basis: Basis) -> Draft:
    g, f, separator = basis.gap, max(0.08 * R, 0.6), 3 * basis.gap
    half, pole = max(0.3 * basis.slenderness * R, f / 2 + 2 * g), R - f - g
    iron, window = basis.iron_area(2 * math.pi * R * half), basis.window(2, 2 * half + R)
    height = f + 2 * g + separator
    geometry = {
        "shaft_radius_mm": basis.shaft,
        "rotor_radius_mm": R,
        "flange_length_mm": 2 * half,
        "flange_thickness_mm": f,
        "web_thickness_mm": f,
        "gap_mm": g,
        "pole_bore_radius_mm": _bore(pole, iron, basis.shaft),
        "separator_mm": separator,
        "shoe_mm": f / 2,
        "coil_width_mm": window / height,
        "coil_height_mm": height,
        "wall_mm": iron / (2 * math.pi * max(pole, basis.shaft)),
        "yoke_mm": _outside(R + g + separator, iron),
    }
    return geometry, window


DRAFTS: dict[str, Callable[[float, Basis], Draft]] = {
    "disc": disc,
    "multi-disc": multi_disc,
    "drum": drum,
    "multi-drum": multi_drum,
    "t-rotor": t_rotor,
}
