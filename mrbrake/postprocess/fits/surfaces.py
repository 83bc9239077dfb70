"""The cylinders and flat faces of pieces, and which of them face each other."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from mrbrake.core.numeric import Floats
from mrbrake.geometry.pieces import TOUCHING, Piece

RADIAL, AXIAL = 0, 1
DIGITS = 6


class PartSurface(NamedTuple):
    """All of a piece's outline that lies at one radius or height and looks the same way. It is cut in one pass."""

    piece: str
    axis: int  # RADIAL for a cylinder, and AXIAL for a flat face
    level: float
    normal: int  # 1 if it looks outward or to the front


class Stretch(NamedTuple):
    """One unbroken part of a surface."""

    surface: PartSurface
    low: float
    high: float


class Facing(NamedTuple):
    """Two surfaces that look at each other between `low` and `high`. The first is the inner or the rear one."""

    first: PartSurface
    second: PartSurface
    low: float
    high: float

    @property
    def axis(self) -> int:
        return self.first.axis

    @property
    def width(self) -> float:
        return round(self.second.level - self.first.level, DIGITS)

    @property
    def pieces(self) -> tuple[str, str]:
        return self.first.piece, self.second.piece

    @property
    def crossing(self) -> shapely.LineString:
        """A line across the middle of the space between them, which touches neither."""
        levels = self.first.level + TOUCHING, self.second.level - TOUCHING
        points = np.array([(level, (self.low + self.high) / 2) for level in levels])
        return shapely.LineString(points[:, ::-1] if self.axis else points)

    def seen_from(self, piece: str) -> tuple[PartSurface, PartSurface]:
        """That piece's surface, and then the other."""
        return (self.first, self.second) if self.first.piece == piece else (self.second, self.first)


def outline(shape: shapely.Polygon) -> list[tuple[float, float]]:
    """The corners, anticlockwise, with the first repeated at the end."""
    points = shapely.get_coordinates(shape.exterior).round(DIGITS) + 0.0
    return [(r, z) for r, z in points[:: 1 if shape.exterior.is_ccw else -1].tolist()]


def stretches(piece: Piece) -> list[Stretch]:
    found = []
    for (r0, z0), (r1, z1) in pairwise(outline(piece.shape)):
        if r0 == r1 > 0 and z0 != z1:
            found.append(
                Stretch(PartSurface(piece.name, RADIAL, r0, 1 if z1 > z0 else -1), *sorted((z0, z1)))
            )
        elif z0 == z1 and r0 != r1:
            found.append(Stretch(PartSurface(piece.name, AXIAL, z0, 1 if r1 < r0 else -1), *sorted((r0, r1))))
    return found


def facing(pieces: Iterable[Piece], within: float = 0.0) -> list[Facing]:
    """The surfaces of different pieces that face each other at no more than this distance, whatever is between."""
    every, found = [each for piece in pieces for each in stretches(piece)], []
    for axis in (RADIAL, AXIAL):
        firsts, seconds = (
            [each for each in every if (each.surface.axis, each.surface.normal) == (axis, normal)]
            for normal in (1, -1)
        )
        one, other = _numbers(firsts)[:, :, None], _numbers(seconds)[:, None]
        width, low, high = other[0] - one[0], np.maximum(one[1], other[1]), np.minimum(one[2], other[2])
        near = (width > -TOUCHING) & (width < within + TOUCHING) & (high - low > TOUCHING)
        found += [
            Facing(firsts[i].surface, seconds[j].surface, float(low[i, j]), float(high[i, j]))
            for i, j in np.argwhere(near).tolist()
            if firsts[i].surface.piece != seconds[j].surface.piece
        ]
    return found


def _numbers(found: Sequence[Stretch]) -> Floats:
    return np.array([(each.surface.level, each.low, each.high) for each in found]).T
