"""Adds points that grade FEMM's mesh, so that one parameter refines it everywhere.

FEMM's own controls are one element size for each block and a fixed grading at corners. Halving those sizes would
leave the corners and the air as they were, so two meshes could agree with each other and both be wrong.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from mrbrake.core.numeric import Floats
from mrbrake.geometry.layout import NONE, Layout, locate, outline_bends
from mrbrake.geometry.meshing.outline import Outline

GRADING_EXPONENT = 0.6  # elements grow as this power of the distance from a corner
# At this distance from a corner, as a fraction of the brake's size, the element size is `coarseness` times the distance.
REFERENCE_DISTANCE = 0.1
AIR_GROWTH = 2.0  # the extra growth of the element size with distance outside the brake
CLEARANCE = 0.6  # the least distance from an added point to a segment, in element sizes
QUADRANT_OFFSETS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 4

SizeFunction = Callable[[Floats], Floats]


def graded(layout: Layout, outline: Outline, coarseness: float) -> Outline:
    """The outline with its segments subdivided, and with points added inside its cells."""
    corners, reference = KDTree(_corners(layout, outline)), REFERENCE_DISTANCE * layout.size
    body = shapely.union_all(layout.faces)

    def sizes(points: Floats) -> Floats:
        distance = np.maximum(
            corners.query(points)[0] / reference, coarseness ** (1 / (1 - GRADING_EXPONENT))
        )
        outside = shapely.distance(body, shapely.points(points))
        return np.asarray(coarseness * (reference * distance**GRADING_EXPONENT + AIR_GROWTH * outside))

    divided = _divided(outline, sizes)
    interior = _interior_points(outline, sizes, coarseness * reference)
    return replace(divided, points=np.vstack([divided.points, interior]))


def _corners(layout: Layout, outline: Outline) -> Floats:
    """The brake's points at which its lines bend by more than about 15°, or branch."""
    points = outline.points
    degree, bend = outline_bends(points, outline.segments)
    sharp = (np.hypot(*bend.T) > 0.25) | (degree > 2)
    in_brake = locate(layout.faces, points) != NONE
    return np.asarray(points[in_brake & sharp if (in_brake & sharp).any() else in_brake])


def _divided(outline: Outline, sizes: SizeFunction) -> Outline:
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


def _interior_points(outline: Outline, sizes: SizeFunction, unit: float) -> Floats:
    """The centres of the leaves of a quadtree refined to `sizes`, except those too close to a segment."""
    lines = shapely.multilinestrings(outline.points[outline.segments])
    inside = shapely.union_all(shapely.get_parts(shapely.polygonize([lines])))
    width = unit * 2 ** np.ceil(np.log2(np.ptp(outline.points, axis=0).max() / unit))
    centres, found = outline.points.min(axis=0, keepdims=True) + width / 2, []
    while len(centres):
        centres = centres[shapely.dwithin(inside, shapely.points(centres), width)]
        large = width > sizes(centres)
        leaves = shapely.points(centres[~large])
        free = shapely.contains(inside, leaves) & ~shapely.dwithin(lines, leaves, CLEARANCE * width)
        found.append(centres[~large][free])
        centres = (centres[large, None] + width * QUADRANT_OFFSETS).reshape(-1, 2)
        width /= 2
    return np.vstack(found)
