"""Points that make FEMM's mesh as fine as is asked, everywhere at once.

FEMM's own controls are one size for each cell and a fixed grading at corners. Halving those sizes would leave
the corners and the air as they were, so two meshes could agree with each other and both be wrong.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from mrbrake.core.numeric import Floats
from mrbrake.geometry.layout import NONE, Layout, locate, outline_bends
from mrbrake.solvers.femm.outline import Outline

GRADING = 0.6  # elements grow as this power of the distance from a corner
NEAR = (
    0.1  # in sizes of the brake: the distance at which an element's size is `coarseness` times that distance
)
IN_AIR = 2.0  # the further growth with distance outside the brake
CLEARANCE = 0.6  # between a point and a segment, in elements
QUARTERS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 4

Sizes = Callable[[Floats], Floats]


def graded(layout: Layout, outline: Outline, coarseness: float) -> Outline:
    """The outline with its segments divided and its cells sown with points."""
    corners, near = KDTree(_corners(layout, outline)), NEAR * layout.size
    body = shapely.union_all(layout.faces)

    def sizes(points: Floats) -> Floats:
        distance = np.maximum(corners.query(points)[0] / near, coarseness ** (1 / (1 - GRADING)))
        outside = shapely.distance(body, shapely.points(points))
        return np.asarray(coarseness * (near * distance**GRADING + IN_AIR * outside))

    divided = _divided(outline, sizes)
    sown = _sown(outline, sizes, coarseness * near)
    return replace(divided, points=np.vstack([divided.points, sown]))


def _corners(layout: Layout, outline: Outline) -> Floats:
    """The brake's points at which its lines bend by more than about 15°, or branch."""
    points = outline.points
    meeting, pull = outline_bends(points, outline.segments)
    sharp = (np.hypot(*pull.T) > 0.25) | (meeting > 2)
    of_brake = locate(layout.faces, points) != NONE
    return np.asarray(points[of_brake & sharp if (of_brake & sharp).any() else of_brake])


def _divided(outline: Outline, sizes: Sizes) -> Outline:
    points, segments, fixed = outline.points, outline.segments.copy(), outline.fixed
    while True:
        start, end = points[segments.T]
        middle = (start + end) / 2
        long = np.flatnonzero(np.hypot(*(end - start).T) > sizes(middle))
        if not len(long):
            return replace(outline, points=points, segments=segments, fixed=fixed)
        new = len(points) + np.arange(len(long))
        segments = np.vstack([segments, np.column_stack([new, segments[long, 1]])])
        segments[long, 1] = new
        points, fixed = np.vstack([points, middle[long]]), np.append(fixed, fixed[long])


def _sown(outline: Outline, sizes: Sizes, unit: float) -> Floats:
    """The centres of squares that are quartered until they are small enough, where the segments leave room."""
    lines = shapely.multilinestrings(outline.points[outline.segments])
    inside = shapely.union_all(shapely.get_parts(shapely.polygonize([lines])))
    width = unit * 2 ** np.ceil(np.log2(np.ptp(outline.points, axis=0).max() / unit))
    centres, found = outline.points.min(axis=0, keepdims=True) + width / 2, []
    while len(centres):
        centres = centres[shapely.dwithin(inside, shapely.points(centres), width)]
        large = width > sizes(centres)
        spots = shapely.points(centres[~large])
        free = shapely.contains(inside, spots) & ~shapely.dwithin(lines, spots, CLEARANCE * width)
        found.append(centres[~large][free])
        centres = (centres[large, None] + width * QUARTERS).reshape(-1, 2)
        width /= 2
    return np.vstack(found)
