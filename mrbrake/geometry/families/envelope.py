"""Outlines of a disc brake's housing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mrbrake.core.numeric import Floats
from mrbrake.core.schema import Length, Offset, Table
from mrbrake.geometry.families.family import Rule


@dataclass(frozen=True)
class Interior:
    """The radii and lengths that the envelope must enclose, in mm."""

    shaft: float
    disc: float
    chamber: float  # the fluid's outer radius
    coil_inner: float
    coil_outer: float
    outer: float
    half_length: float  # half the axial length of the fluid chamber
    overhang: float  # how far the coil extends beyond the chamber's face; negative if it is shorter


BREAKS_THROUGH = "the coil breaks through the wall"


def distances_to_chords(points: NDArray[np.complex128], outline: NDArray[np.complex128]) -> Floats:
    """A row for each point, with its distance from each straight piece of the outline. Points are r + iz."""
    along = np.diff(outline)
    local = (points[:, None] - outline[:-1]) / np.where(along == 0, 1e-9, along)
    return np.asarray(np.abs((local - local.real.clip(0, 1)) * along))


class Envelope(Table):
    shape: str

    def points(self, inside: Interior) -> list[tuple[float, float]]:
        """The outline's corners as (radius, wall thickness), from the shaft outwards. Walls start at the chamber's face."""
        raise NotImplementedError

    def rules(self, inside: Interior) -> list[Rule]:
        raise NotImplementedError

    def _rule(self, key: str, above: float, otherwise: str) -> Rule:
        return Rule(f"envelope.{key}", getattr(self, key), "above", above, otherwise)

    def _between(self, key: str, low: float, high: float, otherwise: str) -> list[Rule]:
        return [
            self._rule(key, low, otherwise),
            Rule(f"envelope.{key}", getattr(self, key), "below", high, otherwise),
        ]


class Rectangular(Envelope):
    wall_mm: Length

    def points(self, inside: Interior) -> list[tuple[float, float]]:
        return [(inside.shaft, self.wall_mm), (inside.outer, self.wall_mm)]

    def rules(self, inside: Interior) -> list[Rule]:
        return [self._rule("wall_mm", inside.overhang, BREAKS_THROUGH)]


class FiveSegment(Envelope):
    wall_outer_mm: Offset
    wall_coil_mm: Offset
    wall_disc_mm: Length
    mid_radius_mm: Length
    wall_mid_mm: Length
    wall_shaft_mm: Length

    def points(self, inside: Interior) -> list[tuple[float, float]]:
        return [
            (inside.shaft, self.wall_shaft_mm),
            (self.mid_radius_mm, self.wall_mid_mm),
            (inside.disc, self.wall_disc_mm),
            (inside.coil_outer, self.wall_coil_mm),
            (inside.outer, self.wall_outer_mm),
        ]

    def rules(self, inside: Interior) -> list[Rule]:
        def clears(radius: float, wall: float, otherwise: str) -> Rule:
            # The outline is straight from the disc's rim to the coil's outside.
            share = (radius - inside.disc) / (inside.coil_outer - inside.disc)
            return self._rule("wall_disc_mm", (wall - share * self.wall_coil_mm) / (1 - share), otherwise)

        return [
            *self._between(
                "mid_radius_mm", inside.shaft, inside.disc, "its point is not between shaft and rim"
            ),
            self._rule("wall_outer_mm", -inside.half_length, "the outline crosses the mid-plane"),
            self._rule("wall_coil_mm", inside.overhang, BREAKS_THROUGH),
            clears(inside.coil_inner, inside.overhang, BREAKS_THROUGH),
            clears(inside.chamber, inside.overhang, "the bobbin breaks through the wall"),
            clears(inside.coil_inner, 0, "the bobbin breaks through the wall"),
        ]


class SevenSegment(FiveSegment):
    yoke_radius_mm: Length
    wall_yoke_mm: Offset
    extra_radius_mm: Length
    wall_extra_mm: Length

    def points(self, inside: Interior) -> list[tuple[float, float]]:
        added = [(self.yoke_radius_mm, self.wall_yoke_mm), (self.extra_radius_mm, self.wall_extra_mm)]
        return sorted(super().points(inside) + added)

    def rules(self, inside: Interior) -> list[Rule]:
        return [
            *super().rules(inside),
            *self._between("yoke_radius_mm", inside.coil_outer, inside.outer, "its point is not on the yoke"),
            *self._between(
                "extra_radius_mm", inside.shaft, inside.disc, "its point is not between shaft and rim"
            ),
            self._rule("wall_yoke_mm", -inside.half_length, "the outline crosses the mid-plane"),
        ]
