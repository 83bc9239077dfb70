"""Finds a drawing's axis of rotation, and the half section that lies beside it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from mrbrake.core.numeric import Floats
from mrbrake.errors import InputError

AXIS_PATTERN = re.compile(r"\s*([xyz])\s*=\s*([-+]?\d*\.?\d+(?:e[-+]?\d+)?)\s*", re.IGNORECASE)
# Two sides of a line count as mirror halves if they differ by less than this fraction of their area.
MAX_ASYMMETRY = 0.2
ASYMMETRY_WARNING = 0.02  # halves that differ by more than this fraction get a warning


class DrawingAxis(NamedTuple):
    """A vertical or horizontal line of the drawing that may be the brake's axis."""

    coordinate: int  # the index of the coordinate that is constant along it: 0 if it is vertical
    position: float  # the value of that coordinate, in mm

    @classmethod
    def parse(cls, text: str, unit_mm: float, key: str, plane: str) -> "DrawingAxis":
        if not (match := AXIS_PATTERN.fullmatch(text)) or match[1].lower() not in plane:
            raise InputError(
                f'{key} = "{text}" must be like "{plane[0]} = 0" or "{plane[1]} = 105", in the drawing\'s own unit.'
            )
        return cls(plane.index(match[1].lower()), unit_mm * float(match[2]))

    def as_text(self, unit_mm: float, plane: str) -> str:
        """The axis as `geometry.dxf_axis` gives it, such as "x = 148"."""
        return f"{plane[self.coordinate]} = {round(self.position / unit_mm, 6) + 0.0:.10g}"

    def to_rz(self, shape: shapely.Geometry, side: int = 1) -> shapely.Geometry:
        """A shape in (r, z), with r measured from this axis towards the given side."""
        order = [self.coordinate, 1 - self.coordinate]
        return shapely.transform(
            shape, lambda points: ((points[:, order] - [self.position, 0]) * [side, 1]).round(6)
        )

    def half(self, shape: shapely.Geometry, side: int = 1) -> shapely.Geometry:
        """The part of a shape that lies on one side, in (r, z)."""
        in_rz = self.to_rz(shape, side)
        r0, z0, r1, z1 = in_rz.bounds
        return in_rz if r0 >= 0 else in_rz.intersection(shapely.box(0, z0 - 1, max(r1, 0) + 1, z1 + 1))

    def side(self, body: shapely.Geometry) -> int:
        """The side that is read: 1 for the right or the upper, or -1 if little is drawn there."""
        return 1 if self.half(body).area >= self.half(body, -1).area / 2 else -1

    def meets(self, shape: shapely.Geometry, tolerance: float) -> bool:
        low, high = shapely.bounds(shapely.get_parts(shape))[:, self.coordinate :: 2].T
        return bool(((low - tolerance <= self.position) & (self.position <= high + tolerance)).any())

    def asymmetry(self, shapes: Sequence[shapely.Geometry]) -> float:
        """The fraction of the shapes' area that has no mirror image in this axis."""
        unmatched = sum(self.half(shape).symmetric_difference(self.half(shape, -1)).area for shape in shapes)
        return float(unmatched / sum(shape.area for shape in shapes))


class AxisClues(NamedTuple):
    """The shapes in a drawing that help to find its axis."""

    body: shapely.Geometry
    features: list[shapely.Geometry]  # the shapes that are tested for mirror symmetry
    coil: shapely.Geometry | None = None
    shaft: shapely.Geometry | None = None
    fluid: shapely.Geometry | None = None


def find_axis(
    shapes: AxisClues, centre_lines: Sequence[Floats], tolerance: float
) -> tuple[list[DrawingAxis], bool]:
    """The lines that may be the axis, the likeliest first, and whether that one is certain."""
    body, features, coil, shaft, fluid = shapes
    low, high = np.reshape(body.bounds, (2, 2))
    middle = np.reshape((coil or body).bounds, (2, 2)).mean(axis=0)

    def is_beside(axis: DrawingAxis) -> bool:
        """Whether the axis lies outside the body or on its edge, rather than through it."""
        return not low[axis.coordinate] + tolerance < axis.position < high[axis.coordinate] - tolerance

    def is_possible(axis: DrawingAxis) -> bool:
        if coil and axis.half(coil, axis.side(body)).bounds[0] <= tolerance:
            return False
        return is_beside(axis) or axis.asymmetry(features) < MAX_ASYMMETRY

    mid_lines = [DrawingAxis(i, middle[i]) for i in (0, 1)]
    drawn = [
        DrawingAxis(i, line[0, i]) for line in centre_lines for i in (0, 1) if np.ptp(line[:, i]) < tolerance
    ]
    origins = [axis for axis in (DrawingAxis(0, 0.0), DrawingAxis(1, 0.0)) if is_beside(axis)]
    edges = [DrawingAxis(i, end[i]) for i in (0, 1) for end in (low, high)]
    if shaft:
        on_shaft = [
            axis
            for axis in (*mid_lines, *drawn, *origins, *edges)
            if is_possible(axis) and _runs_along_shaft(axis, shaft, body, tolerance)
        ]
        # The shaft may be drawn on both sides of the axis, while the other parts are drawn on one side only.
        centre, rest = np.reshape(shaft.bounds, (2, 2)).mean(axis=0), body.difference(shaft)
        centred = [DrawingAxis(i, centre[i]) for i in (0, 1)]
        on_shaft += [
            axis
            for axis in centred
            if not axis.half(rest, -axis.side(rest)).area and _runs_along_shaft(axis, shaft, body, tolerance)
        ]
        if on_shaft := _distinct(on_shaft, tolerance):
            touches = on_shaft[0].half(shaft, on_shaft[0].side(body)).bounds[0] <= tolerance
            is_marked = on_shaft[0] in mid_lines or on_shaft[0] in drawn
            return on_shaft, is_marked or (touches and (on_shaft[0] in origins or len(on_shaft) == 1))
    # Without named layers, a half section's own mirror plane looks like an axis. Most are drawn on x = 0.
    on_origin = [
        axis for axis in origins if min(abs(low[axis.coordinate]), abs(high[axis.coordinate])) <= tolerance
    ]
    if not coil:
        return _distinct([*filter(is_possible, (*on_origin, *drawn, *mid_lines, *origins))], tolerance), False
    # With two coils the mirror plane also looks like an axis, but the fluid crosses it, and seldom reaches the axis.
    supported = [
        [axis for axis in group if is_possible(axis) and not (fluid and axis.meets(fluid, tolerance))]
        for group in (drawn, (*mid_lines, *on_origin))
    ]
    likely = _distinct(supported[0] or supported[1], tolerance)
    first = supported[0] or [axis for axis in likely if axis != mid_lines[1]]
    order = *first, mid_lines[0], *origins[:1], *drawn, mid_lines[1], *origins[1:]
    possible = _distinct([*filter(is_possible, order)], tolerance)
    return possible, possible[:1] == likely or (len(possible) == 1 and possible[0] not in mid_lines)


def _runs_along_shaft(
    axis: DrawingAxis, shaft: shapely.Geometry, body: shapely.Geometry, tolerance: float
) -> bool:
    """Whether the shaft makes up most of what lies nearest to this line."""
    side = axis.side(body)
    r0, z0, _, z1 = axis.half(body, side).bounds
    line = shapely.LineString([(r0 + 2 * tolerance, z0), (r0 + 2 * tolerance, z1)])
    return bool(
        axis.to_rz(shaft, side).intersection(line).length
        > axis.to_rz(body, side).intersection(line).length / 2
    )


def _distinct(axes: Sequence[DrawingAxis], tolerance: float) -> list[DrawingAxis]:
    return [
        axis
        for i, axis in enumerate(axes)
        if not any(
            other.coordinate == axis.coordinate and abs(other.position - axis.position) <= tolerance
            for other in axes[:i]
        )
    ]
