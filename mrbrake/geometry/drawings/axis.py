"""Where a drawing's axis is, and the half section that lies beside it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from mrbrake.core.numeric import Floats
from mrbrake.errors import InputError

SPELLING = re.compile(r"\s*([xy])\s*=\s*([-+]?\d*\.?\d+(?:e[-+]?\d+)?)\s*", re.IGNORECASE)
ALIKE = 0.2  # the share of their area by which two sides of a line may differ, and still be halves
SAME = 0.02  # halves that differ by more than this share get a warning


class Axis(NamedTuple):
    """A vertical or horizontal line of the drawing that may be the brake's axis."""

    across: int  # the coordinate that is constant along it: 0 if it is vertical
    at: float  # in mm

    @classmethod
    def parse(cls, text: str, unit_mm: float, key: str) -> "Axis":
        if not (match := SPELLING.fullmatch(text)):
            raise InputError(
                f'{key} = "{text}" must be like "x = 0" or "y = 105", in the drawing\'s own unit.'
            )
        return cls("xy".index(match[1].lower()), unit_mm * float(match[2]))

    def spelt(self, unit_mm: float) -> str:
        return f"{'xy'[self.across]} = {round(self.at / unit_mm, 6) + 0.0:.10g}"

    def turned(self, shape: shapely.Geometry, side: int = 1) -> shapely.Geometry:
        """A shape in (r, z), with r measured from this axis towards the given side."""
        order = [self.across, 1 - self.across]
        return shapely.transform(
            shape, lambda points: ((points[:, order] - [self.at, 0]) * [side, 1]).round(6)
        )

    def half(self, shape: shapely.Geometry, side: int = 1) -> shapely.Geometry:
        """The part of a shape that lies on one side, in (r, z)."""
        turned = self.turned(shape, side)
        r0, z0, r1, z1 = turned.bounds
        return turned if r0 >= 0 else turned.intersection(shapely.box(0, z0 - 1, max(r1, 0) + 1, z1 + 1))

    def side(self, body: shapely.Geometry) -> int:
        """The side that is read: 1 for the right or the upper, or -1 if little is drawn there."""
        return 1 if self.half(body).area >= self.half(body, -1).area / 2 else -1

    def meets(self, shape: shapely.Geometry, reach: float) -> bool:
        low, high = shapely.bounds(shapely.get_parts(shape))[:, self.across :: 2].T
        return bool(((low - reach <= self.at) & (self.at <= high + reach)).any())

    def unlikeness(self, shapes: Sequence[shapely.Geometry]) -> float:
        """The share of the shapes' area that has no mirror image in this axis."""
        odd = sum(self.half(shape).symmetric_difference(self.half(shape, -1)).area for shape in shapes)
        return float(odd / sum(shape.area for shape in shapes))


class Shapes(NamedTuple):
    """What a drawing shows that helps to find its axis."""

    body: shapely.Geometry
    marks: list[shapely.Geometry]  # the shapes that are compared to tell whether two sides are alike
    coil: shapely.Geometry | None = None
    shaft: shapely.Geometry | None = None
    fluid: shapely.Geometry | None = None


def find_axis(shapes: Shapes, centre_lines: Sequence[Floats], reach: float) -> tuple[list[Axis], bool]:
    """The lines that may be the axis, the likeliest first, and whether that one is certain."""
    body, marks, coil, shaft, fluid = shapes
    low, high = np.reshape(body.bounds, (2, 2))
    middle = np.reshape((coil or body).bounds, (2, 2)).mean(axis=0)

    def is_beside(axis: Axis) -> bool:
        return not low[axis.across] + reach < axis.at < high[axis.across] - reach

    def is_possible(axis: Axis) -> bool:
        if coil and axis.half(coil, axis.side(body)).bounds[0] <= reach:
            return False
        return is_beside(axis) or axis.unlikeness(marks) < ALIKE

    mirrors = [Axis(i, middle[i]) for i in (0, 1)]
    drawn = [Axis(i, line[0, i]) for line in centre_lines for i in (0, 1) if np.ptp(line[:, i]) < reach]
    origins = [axis for axis in (Axis(0, 0.0), Axis(1, 0.0)) if is_beside(axis)]
    edges = [Axis(i, end[i]) for i in (0, 1) for end in (low, high)]
    if shaft:
        along = [
            axis
            for axis in (*mirrors, *drawn, *origins, *edges)
            if is_possible(axis) and _follows(axis, shaft, body, reach)
        ]
        # The shaft may be drawn whole, beside one half of the rest.
        centre, rest = np.reshape(shaft.bounds, (2, 2)).mean(axis=0), body.difference(shaft)
        centred = [Axis(i, centre[i]) for i in (0, 1)]
        along += [
            axis
            for axis in centred
            if not axis.half(rest, -axis.side(rest)).area and _follows(axis, shaft, body, reach)
        ]
        if along := _distinct(along, reach):
            touches = along[0].half(shaft, along[0].side(body)).bounds[0] <= reach
            is_marked = along[0] in mirrors or along[0] in drawn
            return along, is_marked or (touches and (along[0] in origins or len(along) == 1))
    # With no names to go by, a half section's own mirror plane looks like an axis. Most are drawn on x = 0.
    on_origin = [axis for axis in origins if min(abs(low[axis.across]), abs(high[axis.across])) <= reach]
    if not coil:
        return _distinct([*filter(is_possible, (*on_origin, *drawn, *mirrors, *origins))], reach), False
    # With two coils it still does, but the fluid crosses that plane, and seldom reaches the axis.
    shown = [
        [axis for axis in group if is_possible(axis) and not (fluid and axis.meets(fluid, reach))]
        for group in (drawn, (*mirrors, *on_origin))
    ]
    likely = _distinct(shown[0] or shown[1], reach)
    first = shown[0] or [axis for axis in likely if axis != mirrors[1]]
    order = *first, mirrors[0], *origins[:1], *drawn, mirrors[1], *origins[1:]
    possible = _distinct([*filter(is_possible, order)], reach)
    return possible, possible[:1] == likely or (len(possible) == 1 and possible[0] not in mirrors)


def _follows(axis: Axis, shaft: shapely.Geometry, body: shapely.Geometry, reach: float) -> bool:
    """Whether the shaft makes up most of what lies nearest to this line."""
    side = axis.side(body)
    r0, z0, _, z1 = axis.half(body, side).bounds
    line = shapely.LineString([(r0 + 2 * reach, z0), (r0 + 2 * reach, z1)])
    return bool(
        axis.turned(shaft, side).intersection(line).length
        > axis.turned(body, side).intersection(line).length / 2
    )


def _distinct(axes: Sequence[Axis], reach: float) -> list[Axis]:
    return [
        axis
        for i, axis in enumerate(axes)
        if not any(other.across == axis.across and abs(other.at - axis.at) <= reach for other in axes[:i])
    ]
