"""Outlines of a disc brake's housing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mrbrake.core.numeric import Floats, Ints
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
    least_wall_mm: Length | None = None

    def points(self, inside: Interior) -> list[tuple[float, float]]:
        """The outline's corners as (radius, wall thickness), from the shaft outwards. Walls start at the chamber's face."""
        return [(radius, getattr(self, key)) for radius, key in self._corners(inside)]

    def rules(self, inside: Interior) -> list[Rule]:
        return self._shape_rules(inside) + self._least_wall_rules(inside)

    def _corners(self, inside: Interior) -> list[tuple[float, str]]:
        """Each corner's radius, and the key of its wall."""
        raise NotImplementedError

    def _shape_rules(self, inside: Interior) -> list[Rule]:
        raise NotImplementedError

    def _wall_rules(self, inside: Interior, points: Ints, margins: Floats, otherwise: str) -> list[Rule]:
        """A rule for each of these points of the outline, with the given margin, on the key of that point's wall."""
        keys = [key for _, key in self._corners(inside)]
        return [
            self._at_least(keys[k], getattr(self, keys[k]), margin, otherwise)
            for k, margin in zip(points.tolist(), margins.tolist(), strict=True)
        ]

    def _least_wall_rules(self, inside: Interior) -> list[Rule]:
        """Rules that keep `least_wall_mm` of steel round the chamber and the coil."""
        if (least := self.least_wall_mm) is None:
            return []
        r, wall = np.array(self.points(inside)).T
        clearances = []
        for inner, outer, top in (
            (inside.shaft, inside.coil_inner, 0),
            (inside.chamber, inside.coil_outer, inside.overhang),
        ):
            beside, above = np.maximum(inner - r, r - outer), wall - top
            clearances.append(
                np.hypot(beside.clip(min=0), above.clip(min=0)) + np.maximum(beside, above).clip(max=0)
            )
        # A chord may pass closer to a corner than its ends do. The two nearest get a rule, as both may be active.
        corners = np.array([inside.coil_inner, inside.chamber, inside.coil_outer]) + 1j * np.array(
            [0, inside.overhang, inside.overhang]
        )
        distances = distances_to_chords(corners, r + 1j * wall)
        chords = distances.argsort(axis=1)[:, :2]
        to_corners = np.take_along_axis(distances, chords, axis=1)
        to_corners[:, 0] *= np.sign(np.interp(corners.real, r, wall) - corners.imag)

        thin = f"the wall is thinner than least_wall_mm = {least:g}"
        points = np.concatenate([np.arange(len(r)), chords.T.ravel()])
        margins = np.concatenate([np.minimum(*clearances), to_corners.T.ravel()]) - least
        yoke = Rule("yoke_mm", inside.outer - inside.coil_outer, "at least", least, thin)
        return [*self._wall_rules(inside, points, margins, thin), yoke]

    @staticmethod
    def _at_least(key: str, wall: float, margin: float, otherwise: str) -> Rule:
        return Rule(f"envelope.{key}", wall, "at least", wall - margin, otherwise)

    def _rule(self, key: str, above: float, otherwise: str) -> Rule:
        return Rule(f"envelope.{key}", getattr(self, key), "above", above, otherwise)

    def _between(self, key: str, low: float, high: float, otherwise: str) -> list[Rule]:
        return [
            self._rule(key, low, otherwise),
            Rule(f"envelope.{key}", getattr(self, key), "below", high, otherwise),
        ]


class Rectangular(Envelope):
    wall_mm: Length

    def _corners(self, inside: Interior) -> list[tuple[float, str]]:
        return [(inside.shaft, "wall_mm"), (inside.outer, "wall_mm")]

    def _shape_rules(self, inside: Interior) -> list[Rule]:
        return [self._rule("wall_mm", inside.overhang, BREAKS_THROUGH)]


class FiveSegment(Envelope):
    wall_outer_mm: Offset
    wall_coil_mm: Offset
    wall_disc_mm: Length
    mid_radius_mm: Length
    wall_mid_mm: Length
    wall_shaft_mm: Length

    def _corners(self, inside: Interior) -> list[tuple[float, str]]:
        return [
            (inside.shaft, "wall_shaft_mm"),
            (self.mid_radius_mm, "wall_mid_mm"),
            (inside.disc, "wall_disc_mm"),
            (inside.coil_outer, "wall_coil_mm"),
            (inside.outer, "wall_outer_mm"),
        ]

    def _shape_rules(self, inside: Interior) -> list[Rule]:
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

    def _corners(self, inside: Interior) -> list[tuple[float, str]]:
        added = [(self.yoke_radius_mm, "wall_yoke_mm"), (self.extra_radius_mm, "wall_extra_mm")]
        return sorted(
            super()._corners(inside) + added, key=lambda corner: (corner[0], getattr(self, corner[1]))
        )

    def _shape_rules(self, inside: Interior) -> list[Rule]:
        return [
            *super()._shape_rules(inside),
            *self._between("yoke_radius_mm", inside.coil_outer, inside.outer, "its point is not on the yoke"),
            *self._between(
                "extra_radius_mm", inside.shaft, inside.disc, "its point is not between shaft and rim"
            ),
            self._rule("wall_yoke_mm", -inside.half_length, "the outline crosses the mid-plane"),
        ]
